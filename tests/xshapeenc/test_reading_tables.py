import gzip
import zipfile

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from xshapeenc.errors import InputError
from xshapeenc.io.reading import read_shapes
from xshapeenc.method.encoder import XShapeEnc
from xshapeenc.util.text import plain_text, spreadsheet_text

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

A = "POLYGON ((0 0, 4 0, 4 2, 0 2, 0 0))"
B = "MULTIPOLYGON (((0 0, 3 0, 0 5, 0 0)), ((7 7, 8 7, 7 9, 7 7)))"
SHAPES = list(shapely.from_wkt([A, B]))
CLEAN = f'id,wkt\né,"{A}"\n007,"{B}"\n'


def read(tmp_path, content, name="a.csv", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_shapes(tmp_path / name, **options)


VARIANTS = {
    "clean": CLEAN,
    **{codec: CLEAN.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": f"ID;WKT\né;{A}\n007;{B}",
    "separator line": f"sep=;\nID;Geometry\né;{A}\n007;{B}",
    "tabs": f"GEOMETRY\tId\n{A}\té\n{B}\t007\n",
    "bars": f"id | the_geom\né | {A}\n007 | {B}\n",
    "title": f"Buildings, 2024 (export)\n\n{CLEAN}",
    "padded title": f'Buildings,\n,\noutline,id\n"{A}",é\n"{B}",007\n',
    "blank rows": f'\n\nid,wkt\n\né,"{A}"\n,\n  \n007,"{B}"\n,\n',
    "no quotes": f"height,wkt,id\n3,{A},é\n4,{B},007\n",
    "geometry first": f"wkt,id\n{A},é\n{B},007\n",
    "spaces": f' id , wkt \n é , "{A}" \n 007 , "{B}" \n',
    "lower case": CLEAN.lower(),
    "no header": f'é,"{A}"\n007,"{B}"\n',
    "repeated header": f'id,wkt\né,"{A}"\nid,wkt\n007,"{B}"\n',
    "centroid too": f'name,wkt,outline\né,POINT (1 1),"{A}"\n007,POINT (2 2),"{B}"\n',
    "line breaks": f'id,note,wkt\né,"two\nlines","{A.replace(", ", "," + chr(10))}"\n007,,"{B}"\n',
    "list with ids": f"é {A}\n007 {B}\n",
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_of_a_table_read_like_the_clean_one(tmp_path, variant):
    shapes = read(tmp_path, VARIANTS[variant])
    assert (shapes, shapes.ids) == (SHAPES, ["é", "007"])


@pytest.mark.parametrize(
    "text",
    [
        f"{A}\n{B}",
        f'WKT\n"{A}"\n\n"{B}"\n',
        f"# two shapes\n{A}\n# the second\n{B}\n",
        f"{A}\n{B}".replace(", ", ",\n  "),
        f"{A}\n{B}".replace(", ", ","),
    ],
)
def test_a_plain_list_is_numbered(tmp_path, text):
    shapes = read(tmp_path, text, "A.TXT")
    assert (shapes, shapes.ids) == (SHAPES, ["0", "1"])


def test_a_code_page_is_guessed_aloud_or_named(tmp_path):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert read(tmp_path, CLEAN.encode("cp1252")).ids[0] == "é"
    assert read(tmp_path, CLEAN.replace("é", "ж").encode("cp1251"), encoding="cp1251").ids[0] == "ж"


def test_packed_tables(tmp_path):
    assert read(tmp_path, gzip.compress(CLEAN.encode()), "a.csv.gz") == SHAPES
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name, text in [("b.csv", CLEAN), ("a.csv", CLEAN), ("README.txt", "Hello")]:
            archive.writestr(name, text)
    assert read_shapes(tmp_path / "a.zip").ids == ["a.csv:é", "a.csv:007", "b.csv:é", "b.csv:007"]


def test_columns_can_be_named(tmp_path):
    text = f'id,code,old,new\n1,x,"{A}","{B}"\n'
    shapes = read(tmp_path, text, id_column="Code", geometry_column="new")
    assert (shapes, shapes.ids) == (SHAPES[1:], ["x"])
    with pytest.raises(InputError, match="no column 'key'; it has: id, code, old, new"):
        read(tmp_path, text, id_column="key")


def test_ways_to_write_one_ring_give_one_code(tmp_path):
    rings = [
        "POLYGON ((0 0, 4 0, 4 0, 4 2, 0 2, 0 0))",
        "POLYGON ((4 2, 4 0, 0 0, 0 2, 4 2))",
        "POLYGON Z ((0 0 1, 4 0 2, 4 2 3, 0 2 4, 0 0 1))",
        "POLYGON ((0 0, 4 0, 4 2, 0 2))",
        f"GEOMETRYCOLLECTION ({A})",
    ]
    codes = XShapeEnc(length=32).transform(read(tmp_path, "\n".join([A, *rings])))
    np.testing.assert_allclose(codes[1:], codes[[0] * len(rings)], atol=1e-12)


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ("POINT (1 2)", "is a Point"),
        ("LINESTRING (0 0, 1 1)", "is a LineString"),
        ("", "null"),
        ("NULL", "null"),
        ("POLYGON EMPTY", "is empty"),
        ("POLYGON ((0 0, 1 NaN, 1 1, 0 0))", "NaN"),
        ("POLYGON ((0 0, 1 1, 2 2, 0 0))", "no area"),
        ("POLYGON ((0 0, 1 0", "not valid WKT"),
        ("CIRCULARSTRING (0 0, 1 1, 2 0)", "not valid WKT"),
    ],
)
def test_a_bad_row_is_named_or_skipped(tmp_path, bad, cause, first):
    rows = [f'a,"{A}"', f'c,"{B}"']
    rows.insert(0 if first else 1, f'b,"{bad}"')
    text = "\n".join(["id,wkt", *rows])
    with pytest.raises(InputError, match=rf"a.csv, line {3 - first} \(id 'b'\).*{cause}"):
        read(tmp_path, text)
    with pytest.warns(UserWarning, match="skipped 1 of 3"):
        shapes = read(tmp_path, text, skip=True)
    assert (shapes, shapes.ids) == (SHAPES, ["a", "c"])


def test_an_open_quote_does_not_swallow_rows(tmp_path):
    with pytest.raises(InputError, match="line 2 has a quotation mark"):
        read(tmp_path, f'wkt;name\n{A};"Hall\n{B};Barn\n')


@pytest.mark.parametrize("text", ["", "id,x,y\n1,2,3\n"])
def test_a_table_without_geometry(tmp_path, text):
    with pytest.raises(InputError, match="holds no WKT"):
        read(tmp_path, text)


def test_long_rows_are_read_up_to_the_limit(tmp_path, monkeypatch):
    disc = shapely.Point(0, 0).buffer(9, quad_segs=2000)
    text = f'id,wkt\na,"{disc.wkt}"\n'
    assert read(tmp_path, text)[0].equals_exact(disc, 1e-12)
    monkeypatch.setattr("xshapeenc.io.rows.MAX_VERTICES", 1000)
    with pytest.raises(InputError, match="limit of 1,000 vertices"):
        read(tmp_path, text)


@given(st.text("'=+-@ \t\ra1", max_size=5))
def test_spreadsheet_text_is_never_a_formula_and_can_be_undone(text):
    cell = spreadsheet_text(text)
    assert not cell.lstrip().startswith(tuple("=+-@"))
    assert plain_text(cell) == text
