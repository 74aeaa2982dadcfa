"""The thirteen sets that `shapes20` adds, on small files in their sources' formats."""

import io
import json
import shutil
import zipfile

import numpy as np
import pytest
import shapely
from PIL import Image
from pyogrio.raw import write
from pyproj import Geod
from scipy.io import savemat

from xshapebench.corpus._studies import sample
from xshapebench.corpus.base import LabelledShapes, MissingData
from xshapebench.corpus.content import region_digest
from xshapebench.scripts.engine.cards import catalogue
from xshapebench.scripts.engine.config import build, compose, hydra_session
from xshapeenc.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot be compared with published")

SUITES = catalogue().suites
NEW = [name for name in SUITES["shapes20"].names if name not in SUITES["shapes7"].names]
WEDGE = np.array([(0, 0), (40, 0), (40, 10), (0, 30)], float)


@pytest.fixture(scope="module")
def kinds():
    with hydra_session():
        return {name: type(build(compose([f"dataset={name}"]).dataset)) for name in NEW}


def box(top, left, height, width, side=40):
    mask = np.zeros((side, side), bool)
    mask[top : top + height, left : left + width] = True
    return mask


def image(levels, form="PNG"):
    levels = np.asarray(levels)
    Image.fromarray(np.uint8(levels * 255 if levels.dtype == bool else levels)).save(
        stream := io.BytesIO(), form
    )
    return stream.getvalue()


def matlab(**variables):
    savemat(stream := io.BytesIO(), variables)
    return stream.getvalue()


def zipped(path, files):
    path.parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def rows(data):
    groups = [""] * len(data.ids) if data.groups is None else data.groups
    return [tuple(map(str, row)) for row in zip(data.labels, data.ids, groups, strict=True)]


def from_every_packing(kind, folder, files, others):
    """The set from GitHub's archive, once its repacked and unpacked files have given the same."""
    whole = {f"repository-0123abc/{name}": content for name, content in (others | files).items()}
    archive = zipped(folder / "github" / kind.downloads[0].name.replace(".kml", ".zip"), whole)
    shutil.unpack_archive(zipped(folder / "part.zip", files), folder / "loose")
    shutil.make_archive(folder / "repacked/set", "xztar", folder / "loose")
    sets = [
        kind(place) for place in (archive.parent, archive, folder / "loose", folder / "repacked")
    ]
    assert all(each.present() for each in sets)
    assert len({each.fingerprint() for each in sets}) == 1
    return sets[0].load()


def test_the_suite_keeps_the_seven_and_each_new_set_has_its_card_and_pin(kinds):
    assert len(NEW) == 13
    assert all(member in SUITES["shapes20"].sets for member in SUITES["shapes7"].sets)
    for name, kind in kinds.items():
        assert kind.name == name
        assert kind.title and kind.class_means and kind.credit.endswith(f"; {kind.licence}")
        assert kind.showable == (kind.licence != "no licence stated")
        for file in kind.downloads:
            assert any(len(step.removesuffix(".zip")) == 40 for step in file.url.split("/"))
            assert len(file.checksum) == 64 if file.checksum else len(kind.pinned) == 20


@pytest.mark.parametrize("name", NEW)
def test_missing_and_damaged_files_are_named(kinds, name, tmp_path):
    dataset = kinds[name](tmp_path)
    assert not dataset.present()
    with pytest.raises(MissingData, match=f"data fetch {name}"):
        dataset.fingerprint()
    for file in dataset.downloads:
        (tmp_path / file.name).write_text("<html>Sign in\nplease</html>")
    with pytest.raises(InputError, match=f"is damaged, or is not {dataset.title}"):
        dataset.load()


def test_spines_take_their_type_from_the_workbook_and_lose_specks(kinds, tmp_path):
    spine = box(5, 5, 10, 20)
    levels = 128 * (spine | box(30, 30, 2, 2)) + 127 * box(15, 5, 3, 20)
    masks = {"Dataset Binary/1.png": image(levels), "Dataset Binary/2.png": image(spine.T)}
    zipped(tmp_path / "Dataset_Annotations.zip", masks)
    columns = [np.array(["2.png", "1.png"], object), np.array(["Stubby", "Thin"], object)]
    write(tmp_path / "Dataset_Labels.xlsx", None, columns, ["Spine", "Type"], driver="XLSX")
    with pytest.warns(UserWarning, match="holds 2 shapes, but Dendritic spines has 456"):
        data = kinds["dendritic_spines"](tmp_path).load()
    assert rows(data) == [("Stubby", "2", ""), ("Thin", "1", "")]
    assert data.groups is None
    np.testing.assert_array_equal(data.shapes[:], [spine.T, spine])


def test_a_nucleus_keeps_its_lobes_but_not_its_neighbours(kinds, tmp_path):
    lobes = (box(12, 12, 7, 7) ^ box(14, 14, 2, 2)) | box(23, 23, 4, 4)
    cell = image(128 * box(10, 10, 20, 20) + 127 * lobes + 255 * box(0, 0, 5, 5))
    files = {f"Dataset {n}.png": cell for n in ("1/001", "1/002", "2/001")}
    files["Class Labels of Dataset 1.csv"] = "image ID,class label\r\n1,2\r\n2,5\r\n"
    files["Class Labels of Dataset 2.csv"] = "image ID,class\n1,4\n"
    photograph = {"Dataset 1/001.bmp": image(box(0, 0, 9, 9), "BMP")}
    data = from_every_packing(kinds["white_cell_nuclei"], tmp_path, files, photograph)
    assert rows(data) == [("eosinophil", "d2_001", ""), ("lymphocyte", "d1_001", "")]
    np.testing.assert_array_equal(data.shapes[0], lobes)


def test_coca_leaves_are_filled_and_none_has_two_cultivars(kinds, tmp_path):
    holed = box(5, 5, 10, 20) ^ box(8, 8, 2, 2) | box(30, 30, 2, 2)
    masks = {"A1_a": ~holed, "A2_a": box(5, 5, 9, 9), "A1_b": ~box(5, 5, 7, 9)}
    masks["B1_a"] = masks["A1_b"]
    files = {f"leaves/{name}.tif": image(mask, "TIFF") for name, mask in masks.items()}
    zipped(tmp_path / "CULTIVATED1ST_data.zip", files | {"__MACOSX/leaves/._A1_a.tif": "x"})
    lines = [f"{name}.tif,{name[0]},coca {name[0]},{name[1]}" for name in masks]
    table = "\r\n".join(["\ufefffile,variety,full_name,plant", *lines])
    (tmp_path / "CULTIVATED1ST_landmarks.csv").write_bytes(table.encode())
    data = kinds["coca_leaves"](tmp_path).load()
    assert rows(data) == [("coca A", "A1_a", "A1"), ("coca A", "A2_a", "A2")]
    assert [mask.sum() for mask in data.shapes[:]] == [200, 81]


def test_passiflora_leaves_are_drawn_from_their_harmonics(kinds, tmp_path):
    harmonics = np.zeros((20, 4))
    harmonics[0], harmonics[2] = (1, 0.1, 0.2, 0.5), (0.05, 0.01, -0.02, 0.03)
    block = "".join(" ".join(map(str, row)) + "\r\n" for row in harmonics)
    leaves = ["Pact1_1", "Pbif_1", "Pcor2_4", "Pcor2_5"]
    text = "#CONST 0 0 0 0\r\n#HARMO 20\r\n" + "".join(f"{n}_1\r\n{block}" for n in leaves)
    (tmp_path / "0.passiflora_nef.txt").write_bytes(text.encode())
    lines = [f"{name[:5]}\t{name}\t{name[1:4]}" for name in leaves if name != "Pbif_1"]
    table = "\r".join(["plant\tplant_ontogeny\tspecies", *lines])
    (tmp_path / "0.classes_and_heteroblasty.txt").write_bytes(table.encode())
    data = kinds["passiflora_leaves"](tmp_path).load()
    assert rows(data) == [("act", "Pact1_1_1", "Pact1"), ("cor", "Pcor2_4_1", "Pcor1")]
    t = np.linspace(0, 2 * np.pi, 2000)
    x = np.cos(t) + 0.1 * np.sin(t) + 0.05 * np.cos(3 * t) + 0.01 * np.sin(3 * t)
    y = 0.2 * np.cos(t) + 0.5 * np.sin(t) - 0.02 * np.cos(3 * t) + 0.03 * np.sin(3 * t)
    assert (data.shapes[0] ^ shapely.Polygon(np.c_[x, y])).area < 0.002


@pytest.mark.parametrize(
    ("name", "id_", "factors", "label", "group"),
    [
        ("molars", "id1", {"type": "UM1", "ind": "ind2"}, "UM1", "ind2"),
        ("charred_grains", "5_TMM1_g6_0C_d", {"taxa": "TMM", "view": "d"}, "TMM_d", "TMM1_g6"),
        ("arrowheads", "DK_04_01_pseudo_no_1", {}, "DK", "DK_04"),
    ],
)
def test_outlines_from_r_keep_y_up(kinds, tmp_path, name, id_, factors, label, group):
    import rdata

    out = {"coo": {id_: WEDGE}, "fac": {key: np.array([value]) for key, value in factors.items()}}
    file = tmp_path / kinds[name].downloads[0].name
    rdata.write_rda(file, {name: out}) if file.suffix == ".rda" else rdata.write_rds(file, out)
    data = kinds[name](tmp_path).load()
    assert rows(data) == [(label, id_, group)]
    assert data.shapes[0].equals(shapely.Polygon(WEDGE))


def test_stone_tools_are_sampled_filled_and_cut_out(kinds, tmp_path, monkeypatch):
    monkeypatch.setattr("xshapebench.corpus.stone_tools._PER_CLASS", 2)
    tool = image(~(box(8, 8, 16, 8) ^ box(12, 11, 2, 2) | box(32, 32, 3, 3)), "JPEG")
    region = "1511NAC_Dataset/artefact_images_by_region/Poland"
    files = {f"{region}/Borer/single/TS1_Mag_PL_Site{n}_BR_no_1.jpg": tool for n in range(4)}
    files[f"{region}/Armature/single/TS1_Mag_PL_Liny1_AR_no_1.jpg"] = tool
    plate = {f"{region}/Borer/TS1_Mag_PL_Plate_BR.jpg": tool}
    data = from_every_packing(kinds["stone_tools"], tmp_path, files, plate)
    assert data.labels.tolist() == ["Armature", "Borer", "Borer"]
    assert data.groups[0] == "PL_Liny1"
    np.testing.assert_array_equal(data.shapes[0], np.pad(np.ones((16, 8), bool), 1))


def test_a_sample_does_not_depend_on_the_order_and_grows_by_adding():
    labels = {f"id{number}": "ab"[number < 3] for number in range(50)}
    chosen = sample(labels, 10)
    assert sorted(labels[id_] for id_ in chosen) == ["a"] * 10 + ["b"] * 3
    assert chosen == sample(dict(reversed(labels.items())), 10) < sample(labels, 11)


def test_litter_is_merged_into_kinds_and_turned_upright(kinds, tmp_path):
    names = ["Glass bottle", "Clear plastic bottle", "Shoe"]
    rings = [(0, WEDGE), (1, WEDGE), (2, WEDGE), (0, WEDGE / 2), (0, 2 * WEDGE[:3])]
    document = {
        "images": [{"id": n, "width": 100, "height": 100} for n in range(5)],
        "categories": [{"id": number, "name": name} for number, name in enumerate(names)],
        "annotations": [
            {"id": 7, "image_id": 4 - n, "category_id": c, "segmentation": [ring.ravel().tolist()]}
            for n, (c, ring) in enumerate(rings)
        ],
    }
    (tmp_path / "annotations.json").write_text(json.dumps(document))
    data = kinds["taco_litter"](tmp_path).load()
    assert rows(data) == [("bottle", "0", "4"), ("bottle", "1", "3")]
    assert data.shapes[0].equals(shapely.Polygon(WEDGE * (1, -1) + (0, 100)))


def test_vehicles_keep_every_lobe_and_share_their_photograph(kinds, tmp_path):
    bow = np.array([(0, 0), (20, 10), (20, 0), (0, 10)], np.uint16)
    two = np.array([(WEDGE.T,), (bow.T,)], [("obj_contour", object)])
    files = {
        "car/annotations/voc2012_2008_01.mat": matlab(object=two),
        "boat/annotations/voc2007_2008_01.mat": matlab(object={"obj_contour": WEDGE.T}),
    }
    data = from_every_packing(kinds["sysu_vehicles"], tmp_path, files, {"car/edges/a.mat": "x"})
    assert data.labels.tolist() == ["boat", "car", "car"]
    assert set(data.groups) == {"2008_01"}
    assert data.shapes[0].equals(shapely.Polygon(WEDGE * (1, -1)))
    assert (data.shapes[2].area, data.shapes[2].bounds) == (100, (0, -10, 20, 0))


def test_poses_are_every_third_frame_that_shows_a_whole_person(kinds, tmp_path):
    person = box(0, 10, 30, 8)
    shown = [
        person | box(35, 35, 2, 2),
        box(5, 0, 30, 8),
        box(5, 5, 10, 10),
        box(0, 0, 0, 0),
        person,
    ]
    clip = np.uint8(np.stack(shown, axis=2).repeat(3, axis=2))
    clips = {"lena_run2": clip, "ira_wave2": clip[..., :2]}
    (tmp_path / "mask.mat").write_bytes(matlab(original_masks=clips, aligned_masks={"a": 1}))
    data = kinds["weizmann_poses"](tmp_path).load()
    assert data.ids.tolist() == ["lena_run2_0", "lena_run2_12", "ira_wave2_0"]
    assert (data.labels.tolist(), data.groups[1]) == (["run", "run", "wave2"], "lena")
    np.testing.assert_array_equal(data.shapes[:], [person] * 3)


def test_golf_features_are_in_metres_with_north_up(kinds, tmp_path):
    azimuths, distances = np.degrees(np.arctan2(*WEDGE.T)), np.hypot(*WEDGE.T)
    lon, lat, _ = Geod(ellps="WGS84").fwd([-85.5] * 4, [56.0] * 4, azimuths, distances)
    ring = " ".join(f"{lon[n]},{lat[n]},0" for n in (0, 1, 2, 3, 0))
    polygon = f"<outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates></LinearRing>"
    marks = "".join(
        f"<Placemark>{name}<Polygon>{polygon}</outerBoundaryIs></Polygon></Placemark>"
        for name in ("<name>hole_1_hazard</name>", "", "<name>valhalla_hole_1_tee</name>")
    )
    kml = f"<kml><Document>{marks}</Document></kml>"
    others = {"data/kml/a_later_course.kml": kml, "old/valhalla.kml": kml}
    kind = kinds["golf_features"]
    data = from_every_packing(kind, tmp_path, {"data/kml/valhalla.kml": kml}, others)
    assert rows(data) == rows(kind(tmp_path / "loose/data/kml").load())
    assert rows(data) == [("tee", "valhalla_2", "valhalla")]
    corners = shapely.get_coordinates(data.shapes[0])[:4]
    np.testing.assert_allclose(corners - corners[0], WEDGE, atol=0.005)


def test_omniglot_keeps_all_the_ink_and_is_cached(kinds, tmp_path, monkeypatch):
    ink = (box(5, 5, 9, 9) ^ box(7, 7, 3, 3)) | box(20, 5, 2, 2)
    files = {f"small/Early_Aramaic/character07/0257_{n}.png": image(~ink) for n in ("01", "20")}
    archive = zipped(tmp_path / "set/images_background_small1.zip", files)
    kind = kinds["omniglot"]
    data = kind(archive, tmp_path).load()
    assert rows(data)[1] == ("Early_Aramaic_07", "0257_20", "Early_Aramaic_20")
    np.testing.assert_array_equal(data.shapes[0], ink)
    with monkeypatch.context() as patch:
        patch.setattr(kind, "_specimens", None)
        assert rows(kind(archive, tmp_path).load()) == rows(data)
    zipped(archive, files | {f"copy/{name}": content for name, content in files.items()})
    with pytest.raises(InputError, match="holds 0257_01 2 times"):
        kind(archive, tmp_path).load()


def test_the_hash_of_regions_follows_the_region_and_not_its_vertices():
    def hashed(shape, label="a"):
        return region_digest(LabelledShapes([shape], np.array([label]), np.array(["1"])))

    wedge = shapely.Polygon(WEDGE)
    alike = [wedge.reverse(), wedge.segmentize(3), shapely.Polygon(WEDGE + 1e-11)]
    assert {hashed(shape) for shape in alike} == {hashed(wedge)}
    others = [WEDGE * (-1, 1) + (40, 0), WEDGE + 0.01, [*WEDGE[:2], (40, 10.1), WEDGE[3]]]
    assert len({hashed(wedge), hashed(wedge, "b"), *map(hashed, map(shapely.Polygon, others))}) == 5
