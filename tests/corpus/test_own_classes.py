"""Classes and groups of a user's data, where a slip would change the scores in silence."""

import warnings

import numpy as np
import pytest
import shapely
from PIL import Image
from scipy import ndimage
from shapely import affinity

from xshapebench.corpus.folder import Folder
from xshapebench.corpus.table import Table
from xshapebench.tasks.groups import shape_groups
from xshapeenc.errors import InputError
from xshapeenc.geometry.convert import to_polygons, unit_masks


def stars(count):
    radii = np.random.default_rng(0).uniform(0.4, 1, (count, 9))
    points = radii * np.exp(2j * np.pi * np.arange(9) / 9)
    return list(shapely.polygons(100 * points.view(float).reshape(count, 9, 2)))


def table(path, classes, shapes=None, **settings):
    rows = zip(classes, shapes or stars(len(classes)), strict=True)
    path.write_text("kind;wkt\n" + "".join(f"{kind};{shape}\n" for kind, shape in rows))
    return Table(path, "kind", **settings)


def folder(path, names, masks=None, **settings):
    masks = unit_masks(stars(len(names)), 48) if masks is None else masks
    for name, mask in zip(names, masks, strict=True):
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(np.pad(mask, 4)).save(path / f"{name}.png")
    return Folder(path, **settings)


def test_a_whole_number_is_one_class_however_it_is_written(tmp_path):
    data = table(tmp_path / "t.csv", ["1", "1.0", "1,00", "2.0", "1.1", "1.10", "01"]).load()
    assert data.labels.tolist() == ["1", "1", "1", "2", "1.1", "1.10", "01"]


def test_na_as_a_class_is_told_of_or_skipped(tmp_path):
    classes = ["oak", "NA", "oak", "elm", "NA"]
    with pytest.warns(UserWarning, match="2 of 5 rows have NA .*skip=true"):
        assert table(tmp_path / "t.csv", classes).load().labels.tolist() == classes
    with pytest.warns(UserWarning, match="2 of 5 rows .*were left out"):
        assert table(tmp_path / "t.csv", classes, skip=True).load().ids.tolist() == list("023")


def test_classes_that_differ_in_case_or_spaces_are_told_of(tmp_path):
    with pytest.warns(UserWarning, match="case or spaces, such as 'Red oak' and 'red  oak'"):
        table(tmp_path / "t.csv", ["Red oak", "red  oak", "elm", "elm"]).load()
    with pytest.warns(UserWarning, match="case or spaces"):
        folder(tmp_path / "set", ["red oak/1", "redoak/1", "elm/1"]).load()


def test_the_outer_folders_are_the_classes_unless_a_level_is_set(tmp_path):
    names = [f"sp{species}/day{day}/1" for species in (1, 2, 3) for day in (1, 2)]
    with pytest.warns(UserWarning, match=r"level=2 takes the inner ones \(day1, day2\)"):
        assert set(folder(tmp_path, names).load().labels) == {"sp1", "sp2", "sp3"}
    with warnings.catch_warnings(action="error"):
        assert set(Folder(tmp_path, level=2).load().labels) == {"day1", "day2"}


@pytest.mark.parametrize(
    "names",
    [
        ["train/cat/1", "test/cat/1", "train/dog/1"],
        ["cat/masks/1", "cat/masks/2", "dog/masks/1"],
        ["cat/1", "cat/more/1", "dog/1"],
    ],
)
def test_a_split_or_a_lone_folder_is_no_class(tmp_path, names):
    with warnings.catch_warnings(action="error"):
        assert folder(tmp_path, names).load().labels.tolist() == ["cat", "cat", "dog"]


@pytest.mark.parametrize(
    "change", [np.rot90, np.fliplr, lambda mask: ndimage.rotate(mask, 33, order=0)]
)
def test_copies_in_a_folder_are_counted_or_grouped(tmp_path, change):
    masks = [each for mask in unit_masks(stars(6), 200) for each in (mask, change(mask))]
    names = [f"{'ab'[i // 6]}/{i // 2}_{i % 2}" for i in range(12)]
    with pytest.warns(UserWarning, match="12 of 12 shapes have a copy.*group=copies"):
        assert folder(tmp_path, names, masks).load().groups is None
    for rule in ("copies", "name", r"(\d+)_"):
        with warnings.catch_warnings(action="error"):
            data = Folder(tmp_path, group=rule).load()
        assert shape_groups(data, duplicates=False).tolist() == [i // 2 for i in range(12)]


def test_copies_in_a_table_are_found_at_any_size(tmp_path):
    shapes = stars(8)
    shapes += [affinity.rotate(affinity.scale(shape, -3, 3), 71) for shape in shapes[:2]]
    with pytest.warns(UserWarning, match="4 of 10 shapes have a copy"):
        table(tmp_path / "t.csv", "ab" * 5, shapes).load()
    data = table(tmp_path / "t.csv", "ab" * 5, shapes, group="copies").load()
    assert data.groups.tolist() == list("0123456701")


def test_files_are_grouped_by_their_folder_and_a_rule_must_fit(tmp_path):
    names = ["cat/tom/1", "cat/tom/2", "dog/rex/1"]
    data = folder(tmp_path, names, level=1, group="folder").load()
    assert data.groups.tolist() == ["cat/tom", "cat/tom", "dog/rex"]
    with pytest.raises(InputError, match=r"finds nothing in dog/rex/1\.png"):
        Folder(tmp_path, level=1, group="tom").load()


@pytest.mark.parametrize("drawn", ["_cp_outlines.txt", ".tps", "_cp_masks.png"])
def test_outlines_in_class_folders_stand_for_their_photographs(tmp_path, drawn):
    for name, side in (("cat", 4), ("dog", 7)):
        (tmp_path / name).mkdir()
        Image.effect_noise((20, 20), 60).save(tmp_path / name / "1.tif")
        ring, file = [(1, 1), (side + 1, 1), (side + 1, 11), (1, 11)], tmp_path / name / f"1{drawn}"
        if drawn == ".tps":
            file.write_text("LM=0\nOUTLINES=1\nPOINTS=4\n" + "".join(f"{x} {y}\n" for x, y in ring))
        elif drawn.endswith(".txt"):
            file.write_text(",".join(map(str, np.ravel(ring))))
        else:
            Image.fromarray(np.pad(np.ones((10, side), np.uint16), 9)).save(file)
    data = Folder(tmp_path).load()
    assert data.labels.tolist() == ["cat", "dog"]
    np.testing.assert_allclose(shapely.area(to_polygons(data.shapes[:])), [40, 70], atol=0.6)
