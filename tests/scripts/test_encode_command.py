import csv
import json
import subprocess
import sys

import geopandas
import numpy as np
import pyarrow.parquet
import pytest
import shapely
import tifffile

from xshapebench.scripts.commands.encode import main
from xshapeenc.errors import InputError, RepairWarning
from xshapeenc.io.codes import load_codes, write_codes
from xshapeenc.method.encoder import XShapeEnc

SHAPES = [shapely.box(10 * i, -i, 10 * i + 4 + i, 3) for i in range(7)]
IDS = ["=1+1", "007", "'=x", '<a&b>, "c"', "a_b%|é", "two\nlines", "NA"]
FORMATS = ["npy", "csv", "parquet"]


def table(path, ids=IDS, shapes=SHAPES):
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([("id", "wkt"), *zip(ids, shapes, strict=True)])
    return path


def encode(source, output, *arguments):
    assert main([str(source), "-o", str(output), *map(str, arguments)]) == 0
    return load_codes(output)


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr("xshapeenc.io.tables.BATCH", 3)
    monkeypatch.setattr("xshapeenc.io.codes._ROW_GROUP_BYTES", 1000)


@pytest.mark.parametrize("suffix", FORMATS)
def test_ids_and_codes_come_back_exactly(tmp_path, suffix):
    stored = encode(table(tmp_path / "in.csv"), tmp_path / f"out.{suffix}", "encoder.length=32")
    assert stored.ids == IDS
    np.testing.assert_allclose(stored.codes, XShapeEnc(32).transform(SHAPES), atol=1e-13)
    assert stored.encoder.get_params() == XShapeEnc(32).get_params()


def test_outputs_are_ordinary_files_whose_ids_stay_text(tmp_path):
    for suffix in FORMATS:
        encode(table(tmp_path / "in.csv"), tmp_path / f"out.{suffix}", "--float32")
    codes = np.load(tmp_path / "out.npy")
    assert (codes.shape, codes.dtype) == ((7, 512), np.float32)
    np.testing.assert_array_equal(
        pyarrow.parquet.read_table(tmp_path / "out.parquet")["c3"], codes[:, 3]
    )
    for name in ("out.csv", "out.npy.ids.csv"):
        with (tmp_path / name).open(encoding="utf-8") as stream:
            assert [row[0] for row in csv.reader(stream)][:3] == ["id", "'=1+1", "007"]
    np.testing.assert_array_equal(load_codes(tmp_path / "out.csv").codes, codes)


def test_the_extent_is_fitted_over_all_batches_and_poses_decode(tmp_path):
    stored = encode(table(tmp_path / "in.csv"), tmp_path / "out.parquet", "encoder=xshapeenc_pose")
    assert stored.encoder.extent == shapely.total_bounds(SHAPES).tolist()
    poses = [(*s.centroid.coords[0], shapely.minimum_bounding_radius(s)) for s in SHAPES]
    np.testing.assert_allclose(stored.encoder.inverse_transform(stored.codes), poses, atol=1e-8)


@pytest.mark.parametrize("name", ["xshapeenc_joint", "xshapeenc_addition", "angular_sweep"])
def test_the_stored_encoder_repeats_the_codes(tmp_path, name):
    stored = encode(table(tmp_path / "in.csv"), tmp_path / "out.npy", f"encoder={name}")
    np.testing.assert_allclose(stored.encoder.transform(SHAPES), stored.codes, atol=1e-9)


def test_a_bad_row_leaves_the_old_output_whole_or_is_skipped(tmp_path):
    source, output = table(tmp_path / "in.csv"), tmp_path / "out.npy"
    encode(source, output)
    table(source, "abcdefg", [*SHAPES[:4], "POINT (0 0)", *SHAPES[5:]])
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError, match=r"line 6 \(id 'e'\) is a Point"):
        encode(source, output)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    with pytest.warns(UserWarning, match="skipped 1 of 7"):
        stored = encode(source, output, "--skip")
    assert (stored.ids, stored.settings["skipped"][0][0]) == (list("abcdfg"), "e")
    np.testing.assert_allclose(stored.codes[4], XShapeEnc().transform(SHAPES[5:6])[0], atol=1e-13)


def test_a_shape_that_the_encoder_refuses_is_named_or_skipped(tmp_path):
    inside = shapely.box(-0.5, -0.5, 0.5, 0.1)
    source = table(tmp_path / "in.csv", "abc", [inside, SHAPES[0], inside])
    with pytest.raises(InputError, match="id 'b'"):
        encode(source, tmp_path / "out.npy", "encoder.frame=unit")
    with pytest.warns(UserWarning, match="refused 1 "):
        assert encode(source, tmp_path / "out.npy", "encoder.frame=unit", "--skip").ids == [
            "a",
            "c",
        ]


def test_repairs_give_one_warning_though_the_file_is_read_twice(tmp_path):
    source = table(tmp_path / "in.csv", shapes=["POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))"] * 7)
    with pytest.warns(RepairWarning, match="repaired 7 ") as caught:
        encode(source, tmp_path / "out.npy", "encoder=xshapeenc_joint")
    assert sum(warning.category is RepairWarning for warning in caught) == 1


def test_poses_are_refused_across_coordinate_systems(tmp_path):
    degrees = table(tmp_path / "a.csv", "a", [f"SRID=4326;{shapely.box(5, 5, 5.001, 5.001)}"])
    with pytest.raises(InputError, match="one coordinate system"):
        encode(degrees, tmp_path / "out.npy", table(tmp_path / "b.csv"), "encoder=xshapeenc_joint")


@pytest.mark.parametrize(
    ("output", "argument", "cause"),
    [
        ("out.xlsx", "--skip", "must end in"),
        ("in.csv", "--skip", "is an input"),
        ("in.csv/out.npy", "--skip", "cannot write"),
        ("out.npy", "encoder=xshapenc", "xshapeenc_mag"),
        ("out.npy", "encoder.length=99999999", "limit"),
        ("out.npy", "--crs=mars", "crs must be"),
        ("out.npy", "--keep=height", "no column 'height'; it has: id"),
        ("out.csv", "--geometry", "GeoParquet"),
        ("out.npy", "absent.shp", "does not exist"),
    ],
)
def test_mistakes_are_named_and_nothing_is_written(tmp_path, output, argument, cause):
    source = table(tmp_path / "in.csv")
    with pytest.raises(InputError, match=cause):
        encode(source, tmp_path / output, argument)
    assert list(tmp_path.iterdir()) == [source]


CELLS = np.zeros((20, 30), np.uint16)
CELLS[2:6, 3:9], CELLS[6:16, 4:8] = 4, 300


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_folder_of_label_images_gives_one_table(tmp_path, suffix):
    for name, image in [("a.tif", CELLS), ("b.tif", CELLS * 0), ("c.tif", 1 * (CELLS.T == 4))]:
        (tmp_path / "in").mkdir(exist_ok=True)
        tifffile.imwrite(tmp_path / "in" / name, image)
    stored = encode(tmp_path / "in", tmp_path / f"out.{suffix}", "encoder.length=16")
    assert stored.ids == ["a.tif:4", "a.tif:300", "c.tif:1"]
    assert stored.attributes == {
        "image": ["a.tif", "a.tif", "c.tif"],
        "label": [4, 300, 1],
        "x": [6, 6, 4],
        "y": [16, 9, 24],
        "row": [3.5, 10.5, 5.5],
        "column": [5.5, 5.5, 3.5],
        "area": [24, 40, 24],
    }
    boxes = [shapely.box(0, 0, *sides) for sides in [(6, 4), (4, 10), (4, 6)]]
    np.testing.assert_allclose(stored.codes, XShapeEnc(16).transform(boxes), atol=1e-12)


def test_label_images_that_come_after_other_files_keep_their_columns(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", (CELLS > 0) * np.uint8(255))
    tifffile.imwrite(tmp_path / "b.tif", CELLS)
    stored = encode(tmp_path / "a.tif", tmp_path / "out.csv", tmp_path / "b.tif")
    assert stored.attributes["label"] == [None, 4, 300]


@pytest.mark.parametrize("suffix", FORMATS)
def test_kept_columns_keep_their_values_whatever_the_first_batch_holds(
    tmp_path, monkeypatch, suffix
):
    monkeypatch.setattr("xshapeenc.io.geojson.BATCH", 1)
    columns = {
        "id": [7, 8, 9],
        "=use": [None, "=1+1", ""],
        "c0": [1, 2.5, None],
        "old": [True, None, False],
    }
    features = [
        {
            "geometry": SHAPES[n].__geo_interface__,
            "properties": {k: v[n] for k, v in columns.items()},
        }
        for n in range(3)
    ]
    source, output = tmp_path / "in.json", tmp_path / f"out.{suffix}"
    source.write_text(json.dumps(features))
    stored = encode(source, output, "--keep", "all", "--crs=planar", "encoder.length=8")
    names = ["source_id", "=use", "source_c0", "old"]
    assert stored.attributes == dict(zip(names, columns.values(), strict=True))
    np.testing.assert_allclose(stored.codes, XShapeEnc(8).transform(SHAPES[:3]), atol=1e-13)
    assert stored.settings["format_version"] == 2
    if suffix == "csv":
        assert output.read_text().count("\"'=") == 2
        assert list(encode(source, output, "--keep=OLD,use", "--crs=planar").attributes) == [
            "old",
            "=use",
        ]


def test_geoparquet_holds_the_shapes_as_they_came(tmp_path):
    shapes = [shapely.box(9, 50 + n, 9.001, 50.002 + n) for n in range(4)]
    source = table(tmp_path / "in.csv", "abxcd", [*shapes[:2], "", *shapes[2:]])
    with pytest.warns(UserWarning, match="skipped 1"):
        stored = encode(source, tmp_path / "out.parquet", "--geometry", "--crs=lonlat", "--skip")
    frame = geopandas.read_parquet(tmp_path / "out.parquet")
    assert (frame.crs, list(frame["id"]), list(frame.geometry)) == (
        "EPSG:4326",
        list("abcd"),
        shapes,
    )
    assert list(stored.geometry) == shapes
    np.testing.assert_allclose(XShapeEnc().transform(frame), stored.codes, atol=1e-6)
    tifffile.imwrite(tmp_path / "a.tif", CELLS)
    encode(tmp_path / "a.tif", tmp_path / "out.geoparquet", "encoder.length=8")
    frame = geopandas.read_parquet(tmp_path / "out.geoparquet")
    assert frame.crs is None and frame.geometry[0].bounds == (3, 14, 9, 18)


def test_a_file_of_the_first_format_still_opens_and_plain_codes_are_still_written_in_it(tmp_path):
    settings = {"format_version": 1, "count": 2, "dtype": "float32"}
    settings["encoder"] = {"class": "xshapeenc.XShapeEnc", "parameters": {"length": 2}}
    (tmp_path / "old.csv.json").write_text(json.dumps(settings))
    (tmp_path / "old.csv").write_text('"id","c0","c1"\n"\'=a",1,0.5\n"NA",2,-3\n')
    old = load_codes(tmp_path / "old.csv")
    assert (old.ids, old.codes.tolist(), old.attributes) == (["=a", "NA"], [[1, 0.5], [2, -3]], {})
    assert old.encoder.length == 2
    assert encode(table(tmp_path / "in.csv"), tmp_path / "out.csv").settings["format_version"] == 1


OWN_ENCODER = """
import shapely
from xshapeenc import Capabilities, ShapeEncoder

class Area(ShapeEncoder):
    width = 1

    def __init__(self, learn=False):
        self.learn = learn

    @property
    def capabilities(self):
        return Capabilities(needs_fit=self.learn)

    def fit(self, shapes, y=None):
        self.mean_ = shapely.area(shapes).mean()
        return self

    def transform(self, shapes):
        return shapely.area(shapes)[:, None] - getattr(self, "mean_", 0)
"""


def test_a_users_encoder_runs_but_is_rebuilt_only_on_trust(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "encoder").mkdir()
    (tmp_path / "encoder" / "own.yaml").write_text("_target_: own_area.Area\nlearn: false\n")
    (tmp_path / "own_area.py").write_text(OWN_ENCODER)
    source, output, areas = table(tmp_path / "in.csv"), tmp_path / "out.npy", shapely.area(SHAPES)
    stored = encode(source, output, "encoder=own", "--config-dir", tmp_path)
    np.testing.assert_array_equal(stored.codes[:, 0], areas)
    with pytest.raises(InputError, match="trusted"):
        _ = stored.encoder
    area = sys.modules["own_area"].Area
    assert isinstance(load_codes(output, trusted=[area]).encoder, area)

    stored = encode(
        source, tmp_path / "b.npy", "encoder=own", "encoder.learn=true", "--config-dir", tmp_path
    )
    np.testing.assert_allclose(stored.codes[:, 0], areas - areas.mean())
    with pytest.raises(InputError, match="weights are not stored"):
        _ = stored.encoder


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 99}, "newer format"),
        ({"count": 3}, "not a whole output"),
        ({"encoder": {"class": "builtins.dict", "parameters": {}}}, "not one of ours"),
    ],
)
def test_settings_that_do_not_fit_are_refused(tmp_path, change, cause):
    stored = encode(table(tmp_path / "in.csv"), tmp_path / "out.npy")
    (tmp_path / "out.npy.json").write_text(json.dumps(stored.settings | change))
    with pytest.raises(InputError, match=cause):
        _ = load_codes(tmp_path / "out.npy").encoder


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_truncated_output_is_refused(tmp_path, suffix):
    output = tmp_path / f"out.{suffix}"
    encode(table(tmp_path / "in.csv"), output)
    output.write_bytes(output.read_bytes()[:-500])
    with pytest.raises(InputError, match="not a whole output"):
        load_codes(output)


def test_encoding_loads_neither_mlflow_nor_torch():
    code = "import sys, xshapebench.scripts.commands.encode\n"
    code += "print({'mlflow', 'torch'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_file_of_codes_cannot_name_code_to_run(tmp_path):
    stored = {"class": "xshapebench.baselines.adapters.Function", "parameters": {"function": "len"}}
    write_codes(tmp_path / "a.npy", [(["a"], np.ones((1, 2)))], lambda: {"encoder": stored})
    with pytest.raises(InputError, match="trusted"):
        _ = load_codes(tmp_path / "a.npy").encoder
