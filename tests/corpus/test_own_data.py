import gzip
import json
import shutil

import numpy as np
import pytest
import shapely
import tifffile
from PIL import Image

from xshapebench.corpus import own, table
from xshapebench.corpus.base import MissingData
from xshapebench.corpus.folder import Folder
from xshapebench.corpus.table import Table
from xshapebench.scripts.engine.config import build, compose
from xshapeenc.errors import InputError

BOXES = [shapely.box(1000 * i, 500, 1000 * i + 10 + i, 510) for i in range(4)]
ROWS = [{"id": f"s{i}", "Kind": 3 + i % 2, "slide": "ab"[i // 2]} for i in range(4)]


def csv_file(path, rows=ROWS, shapes=BOXES):
    lines = [[*rows[0], "wkt"], *([*r.values(), s] for r, s in zip(rows, shapes, strict=True))]
    path.write_text("".join(";".join(map(str, line)) + "\n" for line in lines))
    return path


def geojson(shapes, rows=ROWS):
    features = [
        {"type": "Feature", "properties": row, "geometry": shape.__geo_interface__}
        for row, shape in zip(rows, shapes, strict=False)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_a_table_gives_classes_and_groups_whatever_its_format(tmp_path):
    file = csv_file(tmp_path / "cells.csv")
    settings = ["dataset=table", f"dataset.path={file}", "dataset.label=kind", "cache_dir=null"]
    cells = build(compose([*settings, "dataset.group=slide"]).dataset)
    data = cells.load()
    assert shapely.equals(data.shapes, BOXES).all()
    assert data.ids.tolist() == ["s0", "s1", "s2", "s3"]
    assert (data.labels.tolist(), data.groups.tolist()) == (list("3434"), list("aabb"))
    floats = [row | {"Kind": float(row["Kind"]), "note": "x"} for row in ROWS]
    (other := tmp_path / "cells.geojson").write_text(geojson(BOXES, floats))
    assert Table(other, "Kind", "slide", crs="planar").fingerprint() == cells.fingerprint()


def test_a_table_is_read_again_when_its_file_or_a_setting_changes(tmp_path, monkeypatch):
    file, cache = csv_file(tmp_path / "cells.csv"), tmp_path / "cache"
    settings = [("kind", None), ("slide", None), ("kind", "slide")]
    found = [Table(file, *columns, cache).fingerprint() for columns in settings]
    found.append(Table(file, "kind", None, cache, id_column="slide").fingerprint())
    with monkeypatch.context() as patch:
        patch.setattr(table, "read_shapes", None)
        assert Table(file, "kind", None, cache).fingerprint() == found[0]
    csv_file(file, shapes=BOXES[::-1])
    assert len({*found, Table(file, "kind", None, cache).fingerprint()}) == 5


def test_rows_without_a_class_are_never_lost_in_silence(tmp_path):
    file = csv_file(tmp_path / "cells.csv", [*ROWS[:3], ROWS[3] | {"Kind": ""}])
    with pytest.raises(InputError, match=r"1 of 4 rows have no 'Kind', such as id 's3'.*skip=true"):
        Table(file, "kind").load()
    for _ in ("read", "cached, in another process"):
        own._warn_once.cache_clear()
        with pytest.warns(UserWarning, match="1 of 4 rows"):
            data = Table(file, "kind", cache_dir=tmp_path / "cache", skip=True).load()
        assert data.ids.tolist() == ["s0", "s1", "s2"]
        assert shapely.equals(data.shapes, BOXES[:3]).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "set dataset.label .*: id, Kind, slide"),
        ({"label": "type"}, "no column 'type'; it has: id, Kind, slide"),
        ({"label": "kind", "group": "well"}, "no column 'well'"),
        ({"label": "id"}, r"4 class\(es\) to 4 shapes"),
        ({"label": "kind", "colour": "red"}, "one of skip, crs"),
    ],
)
def test_a_table_says_what_is_wrong(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        Table(csv_file(tmp_path / "cells.csv"), **settings).load()


def test_a_missing_table_says_what_to_set(tmp_path):
    with pytest.raises(InputError, match=r"dataset\.path=FILE"):
        Table().fingerprint()
    with pytest.raises(MissingData, match="does not exist"):
        Table(tmp_path / "none.csv", "kind").fingerprint()


def test_coco_may_mix_polygons_and_run_lengths(tmp_path):
    outline, runs = (
        [[2, 2, 8, 2, 8, 6, 2, 6]],
        {"size": [20, 20], "counts": [42, 4, *[16, 4] * 5, 254]},
    )
    annotations = [
        {"id": i, "image_id": i // 2, "category_id": i % 2, "segmentation": [outline, runs][i % 2]}
        for i in range(4)
    ]
    images = [{"id": i, "file_name": f"{i}.jpg", "width": 20, "height": 20} for i in range(2)]
    classes = [{"id": 0, "name": "drawn"}, {"id": 1, "name": "painted"}]
    coco = {"images": images, "categories": classes, "annotations": annotations}
    (tmp_path / "coco.json").write_text(json.dumps(coco))
    data = Table(tmp_path / "coco.json", "class", "image").load()
    assert data.labels.tolist() == ["drawn", "painted"] * 2
    assert data.groups.tolist() == ["0.jpg", "0.jpg", "1.jpg", "1.jpg"]
    np.testing.assert_allclose(shapely.bounds(data.shapes), [[2, 14, 8, 18]] * 4)


def cells(count):
    """A label image of bars that touch, labelled 3, 6, 9, ..."""
    image = np.zeros((40, 60), np.uint16)
    for number in range(count):
        image[5:20, 5 + 8 * number : 13 + 8 * number] = 3 * (number + 1)
    return image


def save(folder, files):
    for name, content in files.items():
        (file := folder / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str | bytes):
            file.write_bytes(content.encode() if isinstance(content, str) else content)
        elif name.endswith(".npy"):
            np.save(file, content)
        elif name.endswith(".tif"):
            tifffile.imwrite(file, content, photometric="minisblack")
        else:
            Image.fromarray(content).save(file)
    return folder


@pytest.mark.parametrize("suffix", ["png", "tif", "npy"])
def test_label_images_give_one_shape_an_object_grouped_by_image(tmp_path, suffix):
    files = {
        f"live/a.{suffix}": cells(3),
        f"live/b.{suffix}": cells(1),
        f"dead/a.{suffix}": cells(2),
    }
    folder = save(tmp_path / "set", files)
    data = Folder(folder).load()
    ids = ["dead/a.*:3", "dead/a.*:6", "live/a.*:3", "live/a.*:6", "live/a.*:9", "live/b.*:3"]
    assert data.ids.tolist() == [id_.replace("*", suffix) for id_ in ids]
    assert data.labels.tolist() == ["dead"] * 2 + ["live"] * 4
    assert data.groups.tolist() == [id_.partition(":")[0] for id_ in data.ids]
    np.testing.assert_allclose(shapely.bounds(data.shapes[4]), [21, 20, 29, 35])
    archive = shutil.make_archive(tmp_path / "set", "gztar", tmp_path, "set")
    assert Folder(archive).fingerprint() == Folder(folder).fingerprint()
    assert Folder(folder, grouped=False).load().groups is None
    assert Folder(folder, grouped=False).fingerprint() != Folder(folder).fingerprint()


def test_a_stack_gives_one_mask_a_page(tmp_path):
    masks = np.array([cells(count) > 0 for count in (1, 2, 3, 4)])
    data = Folder(save(tmp_path, {"a/x.tif": np.uint8(255 * masks), "b/y.png": masks[0]})).load()
    np.testing.assert_array_equal(data.shapes[:], masks[[0, 1, 2, 3, 0]])
    assert data.groups.tolist() == ["a/x.tif"] * 4 + ["b/y.png"]


def test_plain_silhouettes_have_no_groups_and_the_released_fingerprint(tmp_path):
    files = {"cat/1.png": cells(1) > 0, "cat/2.png": cells(2) > 0, "dog/1.png": cells(3) > 0}
    folder = Folder(save(tmp_path, files | {"cat/notes.csv": "a,b", "README.txt": "Pets"}))
    assert folder.load().groups is None
    assert folder.fingerprint() == "9e077ba75eceb577c9a6"


def test_files_of_outlines_take_their_folders_class(tmp_path):
    files = {
        "a/1.geojson": geojson(BOXES[:3]),
        "b/1.geojson.gz": gzip.compress(geojson(BOXES[3:]).encode()),
    }
    data = Folder(save(tmp_path, files), crs="planar").load()
    assert data.labels.tolist() == list("aaab")
    assert shapely.equals(data.shapes, BOXES).all()


def test_photographs_are_read_through_their_annotations(tmp_path):
    photo = np.random.default_rng(0).integers(0, 255, (20, 20, 3), np.uint8)
    for name, side in (("cat", 4), ("dog", 6)):
        shape = {"label": "x", "shape_type": "rectangle", "points": [[1, 1], [1 + side, 3]]}
        page = {"shapes": [shape], "imagePath": "1.png", "imageHeight": 20, "imageWidth": 20}
        save(tmp_path, {f"{name}/1.png": photo, f"{name}/1.json": json.dumps(page)})
    data = Folder(tmp_path).load()
    assert (data.labels.tolist(), shapely.area(data.shapes).tolist()) == (["cat", "dog"], [8, 12])


def test_a_folder_never_comes_short_in_silence(tmp_path):
    files = {"a/1.tif": cells(2), "a/2.tif": cells(0), "b/1.tif": cells(2), "b/2.npy": cells(2)}
    with pytest.warns(UserWarning, match="left out") as caught:
        assert len(Folder(save(tmp_path, files)).load().ids) == 4
    said = sorted(str(warning.message).partition("left out ")[2] for warning in caught)
    assert said[-2:] == [
        "1 file(s) of another kind than those read, such as b/2.npy",
        "1 file(s) with no shape, such as a/2.tif",
    ]
    (tmp_path / "b" / "2.npy").rename(tmp_path / "b" / "2.png")
    with pytest.raises(InputError, match=r"2\.png .*skip option"):
        Folder(tmp_path).load()
    with pytest.warns(UserWarning, match="skipped 1 of 5|with no shape"):
        assert len(Folder(tmp_path, skip=True).load().ids) == 4
