"""A broken cache, a kill, and files past the limits."""

import gzip
import importlib.util
import os
import signal
import sys
import tarfile
import tempfile
import zipfile

import numpy as np
import pytest
import shapely

from xshapebench.scripts.cli import main
from xshapeenc import InputError, InvariantEnc, ShapeEncoder, XShapeEnc, read_shapes
from xshapeenc.errors import brief
from xshapeenc.io._nesting import is_too_deep

BOX = shapely.box(0, 0, 4, 3)


def test_a_damaged_or_unwritable_cache_costs_a_compilation(tmp_path, monkeypatch):
    def fresh():
        spec = importlib.util.spec_from_file_location("kernels", source)
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        monkeypatch.setitem(sys.modules, "kernels", module)
        assert module.twice(4) == 8
        return bool(module.twice.stats.cache_hits)

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    source = tmp_path / "kernels.py"
    source.write_text("from xshapeenc.util.jit import jit\ntwice = jit(lambda x: 2 * x)\n")
    assert [fresh(), fresh()] == [False, True]
    for pattern in ("*.nbi", "*.nbc"):
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(b"")
        assert [fresh(), fresh()] == [False, True]
    file.unlink()
    file.mkdir()  # even root cannot write over a folder
    assert [fresh(), fresh()] == [False, False]


@pytest.mark.parametrize("output", ["a.npy", "a.parquet"])
def test_sigterm_leaves_no_scratch_files(tmp_path, monkeypatch, output):
    def terminated(self, shapes):
        if len(calls) == 1:
            assert list(tmp_path.glob(".*partial*"))
            os.kill(os.getpid(), signal.SIGTERM)
        calls.append(shapes)
        return np.ones((len(shapes), self.width))

    calls, before = [], signal.getsignal(signal.SIGTERM)
    monkeypatch.setattr(XShapeEnc, "transform", terminated)
    monkeypatch.setattr("xshapebench.scripts.engine.streams._BATCH_NUMBERS", 1)
    monkeypatch.setattr("xshapeenc.io.codes._ROW_GROUP_BYTES", 1)
    (tmp_path / "a.wkt").write_text(f"{BOX}\n{BOX}\n")
    with pytest.raises(SystemExit, match="143"):
        main(["encode", str(tmp_path / "a.wkt"), "-o", str(tmp_path / output)])
    assert [file.name for file in tmp_path.iterdir()] == ["a.wkt"]
    assert signal.getsignal(signal.SIGTERM) is before


def test_the_keyword_in_the_signature_works():
    class Areas(ShapeEncoder):
        width = 1

        def transform(self, outlines):
            return shapely.area(outlines)[:, None]

    for encoder in (XShapeEnc(16), InvariantEnc(64), Areas()):
        codes = encoder.transform([BOX])
        np.testing.assert_array_equal(encoder.transform(shapes=[BOX]), codes)
        np.testing.assert_array_equal(encoder.fit_transform(shapes=[BOX]), codes)
        np.testing.assert_array_equal(encoder.fit_transform(X=[BOX]), codes)
    framed = Areas().set_output(transform="pandas").transform(outlines=[BOX])
    assert framed["code_0"].tolist() == [12]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The temporary folder, under limits that are a 128th of the real ones or less."""
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setattr("xshapeenc.io._sizes.MAX_FIELD", 2 << 20)
    monkeypatch.setattr("xshapeenc.io._sizes._FREE_TEXT_BYTES", 6 << 20)
    return folder


def packed(folder, name, text, suffix):
    (file := folder / name).write_text(text)
    path = folder / f"{name}{suffix}"
    if suffix == ".gz":
        path.write_bytes(gzip.compress(text.encode()))
    elif suffix == ".tar.gz":
        with tarfile.open(path, "w:gz") as archive:
            archive.add(file, name)
    elif suffix:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(file, name)
    return path


FIELDS = {
    "a.csv": 'id,wkt\n{},"POLYGON ((0 0, 1 0, 0 1, 0 0))"\n',
    "a.kml": "<kml><Placemark><name>{}</name></Placemark></kml>",
    "a.geojson": '{{"type": "Feature", "id": "{}"}}',
}


@pytest.mark.parametrize("suffix", ["", ".zip", ".gz", ".tar.gz"])
@pytest.mark.parametrize("name", FIELDS)
def test_a_field_past_the_limit(tmp_path, scratch, name, suffix):
    path = packed(tmp_path, name, FIELDS[name].format("a" * (3 << 20)), suffix)
    with pytest.raises(InputError, match="field past the limit of 2 MiB") as kept:
        read_shapes(path)
    assert kept.value and not list(scratch.iterdir())


@pytest.mark.parametrize("suffix", [".zip", ".kmz", ".gz", ".tar.gz"])
def test_text_that_unpacks_past_the_limit(tmp_path, scratch, suffix):
    path = packed(tmp_path, "a.kml", "<kml>" + "<a/>\n" * (2 << 20), suffix)
    with pytest.raises(InputError, match="past the limit for packed text") as kept:
        read_shapes(path)
    assert kept.value and not list(scratch.iterdir())


def test_json_on_one_long_line_is_no_long_field(tmp_path, scratch):
    feature = f'{{"geometry": {shapely.to_geojson(BOX)}, "properties": {{"a": "{"a" * 9999}"}}}}'
    path = packed(tmp_path, "a.geojson", f"[{','.join([feature] * 400)}]", ".zip")
    assert len(read_shapes(path, crs="planar")) == 400


@pytest.mark.parametrize("name", ["a.csv", "a.kml"])
def test_a_bad_row_leaves_no_unpacked_copy(tmp_path, scratch, name):
    text = FIELDS[name].format("a").replace("1 0, 0 1", "1 0, 2 0")
    with pytest.raises(InputError, match="skip option") as kept:
        read_shapes(packed(tmp_path, name, text, ".zip"))
    assert kept.value and not list(scratch.iterdir())


DEEP = 20_000
PAIR = f"010700000002000000{BOX.wkb_hex}"  # a collection of a box and what follows
NESTED = {
    "a.wkt": "GEOMETRYCOLLECTION (" * DEEP + BOX.wkt + ")" * DEEP,
    "a.csv": f'id,wkt\n1,"{"GEOMETRYCOLLECTION (" * DEEP}{BOX}{")" * DEEP}"\n',
    "hex.csv": f"id,geom\n0,{BOX.wkb_hex}\n1,{PAIR * DEEP}{BOX.wkb_hex}\n",
    "a.kml": "<kml>" + "<Folder>" * DEEP + "</Folder>" * DEEP + "</kml>",
    "a.geojson": '{"type": "GeometryCollection", "geometries": [' * DEEP + "]}" * DEEP,
}


@pytest.mark.parametrize("name", NESTED)
def test_nesting_past_the_limit(tmp_path, name):
    with pytest.raises(InputError, match=r"nested past the limit|too deep") as caught:
        read_shapes(packed(tmp_path, name, NESTED[name], ""))
    assert len(str(caught.value)) < 300


@pytest.mark.parametrize(
    "options", [{}, {"flavor": "iso", "byte_order": 0}, {"include_srid": True}]
)
def test_many_members_are_no_deep_nesting(options):
    solid = shapely.force_3d(BOX - shapely.box(1, 1, 2, 2))
    wide = shapely.GeometryCollection([solid, solid.centroid, solid.boundary] * 200)
    deep = wide
    for _ in range(100):
        deep = shapely.GeometryCollection([solid, solid.centroid, solid.boundary, deep])
    stored = shapely.to_wkb(shapely.set_srid([wide, deep], 3414), **options)
    assert [is_too_deep(each) for each in (*stored, wide.wkt, deep.wkt)] == [False, True] * 2


LONG = "it's " * 20_000


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("a.csv", f"id,wkt\n{LONG},POINT (0 0)\n", {}),
        ("a.csv", f"id,wkt\n{LONG},POINT (0 0)\n", {"skip": True}),
        ("a.csv", f'{LONG},wkt\n1,"{BOX}"\n', {"id_column": "key"}),
        ("a.kml", f"<{'a' * 99_999}/>", {}),
        ("a.kml", FIELDS["a.kml"].format(LONG), {}),
    ],
    ids=range(5),
)
def test_a_message_quotes_at_most_a_line(tmp_path, name, text, options):
    with pytest.raises(InputError) as caught:
        read_shapes(packed(tmp_path, name, text, ""), **options)
    assert len(str(caught.value)) < len(str(tmp_path)) + 600


def test_only_what_is_quoted_is_cut():
    with pytest.raises(InputError, match="read files with read_shapes") as caught:
        XShapeEnc().transform(BOX.wkt * 9999)
    assert len(str(caught.value)) < 160
    prose = f"a file's rows {'and more ' * 40}are the user's"
    assert brief(prose) == prose
