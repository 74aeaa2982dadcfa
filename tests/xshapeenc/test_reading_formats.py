"""Annotations, newer GIS formats, attributes, ids, and rows with several or curved geometries."""

import base64
import gzip
import io
import json
import struct
import zipfile

import geopandas
import numpy as np
import pyarrow
import pyarrow.parquet
import pytest
import shapely
from PIL import Image
from pycocotools import mask as coco_mask
from pyogrio.raw import write

from xshapeenc import InputError, XShapeEnc, read_shapes

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

POINTS = [(3, 3), (16, 3), (16, 7), (8, 7), (8, 14), (3, 14)]
ELL, BOX = shapely.Polygon(POINTS), shapely.box(3, 3, 16, 14)
FLIPPED = shapely.Polygon([(x, 20 - y) for x, y in POINTS])
MASK = np.zeros((20, 24), np.uint8)
MASK[3:7, 3:16] = MASK[3:14, 3:8] = 1
FLAT = np.ravel(POINTS).tolist()


def saved(path, content):
    text = content if isinstance(content, str | bytes) else json.dumps(content)
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    return path


def feature(shape, properties=None, **members):
    geometry = shapely.geometry.mapping(shape)
    return {"type": "Feature", "geometry": geometry, "properties": properties, **members}


def same(shapes, expected):
    return len(shapes) == len(expected) and shapely.equals(shapes, expected).all()


def coco(*segmentations):
    return {
        "images": [{"id": 9, "file_name": "photo.jpg", "height": 20, "width": 24}],
        "categories": [{"id": 4, "name": "ell"}],
        "annotations": [
            {"id": 10 + n, "image_id": 9, "category_id": 4, "segmentation": given}
            for n, given in enumerate(segmentations)
        ],
    }


def labelme(*shapes):
    return {"shapes": shapes, "imagePath": "photo.jpg", "imageHeight": 20, "imageWidth": 24}


def test_coco_polygons_and_run_lengths_lie_where_the_mask_does(tmp_path):
    packed = coco_mask.encode(np.asfortranarray(MASK))
    changes = np.flatnonzero(np.diff(MASK.T.ravel(), prepend=0, append=9))
    plain = {"size": [20, 24], "counts": np.diff(changes, prepend=0).tolist()}
    document = coco([FLAT], packed | {"counts": packed["counts"].decode()}, plain)
    shapes = read_shapes(saved(tmp_path / "a.json", document))
    assert shapes.ids == ["10", "11", "12"]
    assert (shapes.attributes["class"], shapes.attributes["image"]) == (
        ["ell"] * 3,
        ["photo.jpg"] * 3,
    )
    encoder = XShapeEnc(32, "joint", extent=(0, 0, 24, 20))
    np.testing.assert_allclose(encoder.transform(shapes), encoder.transform([MASK] * 3), atol=1e-9)
    results = read_shapes(saved(tmp_path / "b.json", document["annotations"][1:]))
    assert np.array_equal(results[0].full(), MASK) and results.attributes["class"] == ["4", "4"]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ([], "no segmentation"),
        ([FLAT[:-1]], "unreadable"),
        ([FLAT[:4]], "LineString"),
        ({"size": [20, 24], "counts": [5, 5]}, "do not fill"),
        ({"size": [20, 24], "counts": [480]}, "empty"),
        ({"size": [10**5, 10**5], "counts": [0, 10**10]}, "limit"),
    ],
)
def test_a_bad_annotation_is_named_or_skipped(tmp_path, bad, cause):
    path = saved(tmp_path / "a.json", coco(bad, [FLAT, [20, 1, 22, 1, 22, 3]]))
    with pytest.raises(InputError, match=rf"annotation 1 \(id '10'\) .*{cause}"):
        read_shapes(path)
    with pytest.warns(UserWarning, match="skipped 1 of 2"):
        shapes = read_shapes(path, skip=True)
    assert (shapes.attributes["id"], shapes[0].area) == ([11], ELL.area + 2)


def test_labelme_beside_its_photograph(tmp_path):
    Image.fromarray(MASK[3:14, 3:16]).save(png := io.BytesIO(), "PNG")
    drawn = [
        {"label": "ell", "points": POINTS, "group_id": None},
        {"label": "box", "points": [(16, 6), (3, 17)], "shape_type": "rectangle"},
        {"label": "disc", "points": [(9, 9), (12, 13)], "shape_type": "circle"},
        {"label": "cut", "points": POINTS, "group_id": 1},
        {"label": "cut", "points": [(20, 1), (22, 1), (22, 3)], "group_id": 1},
        {"label": "mask", "points": [(3, 3), (15, 13)], "shape_type": "mask"},
    ]
    drawn[-1]["mask"] = base64.b64encode(png.getvalue()).decode()
    path = saved(tmp_path / "photo.json", labelme(*drawn))
    Image.fromarray(MASK).save(tmp_path / "photo.jpg")
    shapes = read_shapes(tmp_path)
    assert shapes.attributes["class"] == ["ell", "box", "disc", "cut", "mask"]
    assert same(shapes[:2], [FLIPPED, BOX]) and np.array_equal(shapes[4].full(), MASK)
    np.testing.assert_allclose(shapely.area(shapes[2:4]), [25 * np.pi, ELL.area + 2], rtol=2e-4)
    saved(path, labelme({"label": "edge", "points": POINTS, "shape_type": "linestrip"}))
    with pytest.raises(InputError, match="is a linestrip"):
        read_shapes(path)


def test_qupath_is_in_pixels_with_y_down_and_may_hold_nuclei(tmp_path):
    properties = {"objectType": "cell", "classification": {"name": "Tumor", "color": [9, 9, 9]}}
    cell = feature(BOX, properties, nucleusGeometry=shapely.geometry.mapping(ELL))
    path = saved(tmp_path / "a.geojson", [cell])
    with pytest.warns(UserWarning, match="geometry, nucleusGeometry.*geometry_column"):
        assert same(read_shapes(path), [shapely.box(3, -14, 16, -3)])
    shapes = read_shapes(path, geometry_column="nucleusGeometry")
    assert same(shapes, [shapely.Polygon([(x, -y) for x, y in POINTS])])
    assert shapes.attributes["class"] == ["Tumor"]


@pytest.mark.parametrize("suffix", ["csv", "geojson", "gpkg", "fgb", "shp", "parquet"])
def test_attributes_line_up_and_either_geometry_can_be_named(tmp_path, suffix):
    columns = {"id": list("abc"), "use": ["barn", "well", None], "inner": [ELL.wkt, None, ELL.wkt]}
    frame = geopandas.GeoDataFrame(columns, geometry=[BOX] * 3, crs=3414)
    path = tmp_path / f"a.{suffix}"
    if suffix == "parquet":
        frame.assign(inner=geopandas.GeoSeries.from_wkt(frame.inner, crs=3414)).to_parquet(path)
    elif suffix == "csv":
        frame.to_csv(path, index=False)
    else:
        frame.to_file(path, **({"SPATIAL_INDEX": "NO"} if suffix == "fgb" else {}))
    with pytest.warns(UserWarning, match="several geometries a row: .*inner.*geometry_column"):
        assert same(read_shapes(path), [BOX] * 3)
    assert same(read_shapes(path, geometry_column="geometry"), [BOX] * 3)
    with pytest.warns(UserWarning, match="skipped 1 of 3"):
        shapes = read_shapes(path, geometry_column="inner", skip=True)
    assert same(shapes, [ELL] * 2)
    assert shapes.attributes == {"id": ["a", "c"], "use": ["barn", None]}
    with pytest.raises(InputError, match=r"'outer'; it has: .*inner"):
        read_shapes(path, geometry_column="outer")


def test_of_two_geometry_columns_with_plain_names_none_is_guessed(tmp_path):
    path = saved(tmp_path / "a.csv", f'id,bbox,footprint\n1,"{BOX}","{ELL}"\n')
    with pytest.raises(InputError, match=r"bbox, footprint.*geometry_column"):
        read_shapes(path)
    assert read_shapes(path, geometry_column="footprint") == [ELL]


def test_attributes_that_only_some_files_or_rows_have(tmp_path):
    saved(tmp_path / "a.geojson", [feature(ELL, {"a": 1}), feature(ELL, {"b": {"c": True}})])
    saved(tmp_path / "b.geojson", [feature(ELL, {"d": "x"})])
    expected = {"a": [1, None, None], "b.c": [None, True, None], "d": [None, None, "x"]}
    assert read_shapes(tmp_path, crs="planar").attributes == expected


@pytest.mark.parametrize("size", [2, 100])
@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("ImageId,BuildingId", ["t1,1", "t1,2", "t2,1"], ["t1:1", "t1:2", "t2:1"]),
        ("id,tile_id", ["1,t", "2,t", "3,t"], ["1", "2", "3"]),
        ("name", ["a", "a#3", "b", "a", "b"], ["a", "a#3", "b", "a#3#3", "b#4"]),
    ],
)
def test_ids_are_unique(tmp_path, monkeypatch, header, cells, expected, size):
    monkeypatch.setattr("xshapeenc.io.tables.BATCH", size)
    text = f"{header},wkt\n" + "".join(f'{cell},"{ELL}"\n' for cell in cells)
    assert read_shapes(saved(tmp_path / "a.csv", text)).ids == expected


def test_geojson_in_pixels_that_fit_degrees(tmp_path):
    squares = [shapely.box(x, y, x + 20, y + 20) for x, y in [(10, 60), (100, 20), (200, 50)]]
    path = saved(tmp_path / "a.geojson", [*map(feature, squares)])
    with pytest.warns(UserWarning, match='read as planar.*crs="planar"'):
        assert read_shapes(path) == squares
    with pytest.warns(UserWarning, match='could be in pixels.*crs="planar"'):
        read_shapes(saved(path, [feature(ELL)]))


@pytest.mark.parametrize("suffix", ["json", "wkt"])
def test_collections(tmp_path, suffix):
    def read(*shapes):
        form = shapely.to_geojson if suffix == "json" else shapely.to_wkt
        return read_shapes(saved(tmp_path / f"a.{suffix}", "\n".join(form(shapes))), crs="planar")

    three = [shapely.box(x, 0, x + 1, 2) for x in (0, 3, 6)]
    spiked = shapely.make_valid(shapely.Polygon([*POINTS, (3, 20), (3, 14)]))
    assert spiked.geom_type == "GeometryCollection"
    assert read(shapely.GeometryCollection(three)) == three
    assert same(read(spiked), [ELL]) and same(read(spiked, BOX), [ELL, BOX])
    with pytest.raises(InputError, match="is a Point"):
        read(shapely.GeometryCollection([ELL, shapely.Point(50, 50)]))


@pytest.mark.parametrize("header", ["", "id;wkt\n"])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("CURVEPOLYGON (CIRCULARSTRING (0 0, 2 0, 0 0))", "is a CURVEPOLYGON.*linear"),
        ("MultiSurface (CurvePolygon (CompoundCurve ((0 0, 2 0, 1 1, 0 0))))", "is a MultiSurface"),
        (f"GEOMETRYCOLLECTION ({ELL}, CURVEPOLYGON ((0 0, 2 0, 1 1, 0 0)))", "is a CURVEPOLYGON"),
        ("POLYGN ((0 0, 2 0, 1 1, 0 0))", "not valid WKT"),
    ],
)
def test_a_curved_or_damaged_first_row_is_no_header(tmp_path, header, text, cause):
    for name, content in [("a.csv", f"{header}a;{text}\nb;{ELL}"), ("a.wkt", f"{text}\n{ELL}")]:
        with pytest.raises(InputError, match=cause):
            read_shapes(saved(tmp_path / name, content))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_curves_in_binary_files(tmp_path):
    circle = struct.pack("<BIIBII6d", 1, 10, 1, 1, 8, 3, 0, 0, 2, 0, 0, 0)
    stored = np.array([circle, ELL.wkb], object)
    write(str(tmp_path / "a.gpkg"), stored, [], [], crs="EPSG:3414", geometry_type="Unknown")
    areas = shapely.area(read_shapes(tmp_path / "a.gpkg"))
    np.testing.assert_allclose(areas, [np.pi, ELL.area], rtol=2e-3)
    pyarrow.parquet.write_table(pyarrow.table({"geometry": stored}), tmp_path / "a.parquet")
    with pytest.raises(InputError, match=r"row 1 .* is a CurvePolygon"):
        read_shapes(tmp_path / "a.parquet")


def test_geoparquet_in_geoarrow_and_plain_parquet(tmp_path):
    frame = geopandas.GeoDataFrame(geometry=[ELL, BOX], crs=3414)
    frame.to_parquet(tmp_path / "a.parquet", geometry_encoding="geoarrow")
    pyarrow.parquet.write_table(pyarrow.table({"outline": [ELL.wkt]}), tmp_path / "b.parquet")
    shapes = read_shapes(tmp_path / "a.parquet")
    assert (shapes, shapes.crs) == ([ELL, BOX], "EPSG:3414")
    assert read_shapes(tmp_path / "b.parquet") == [ELL]


KML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Folder><name>houses</name><Placemark><name>Été</name>
 <ExtendedData><Data name="use"><value>barn</value></Data></ExtendedData>
 <MultiGeometry><Point><coordinates>9,50</coordinates></Point><Polygon><outerBoundaryIs><LinearRing>
  <coordinates> 9,50,0 9.001, 50,0
   9,50.001,0 9,50,0</coordinates></LinearRing></outerBoundaryIs></Polygon></MultiGeometry>
</Placemark></Folder>
<Folder><name>pins</name><Placemark><Point><coordinates>9,50</coordinates></Point></Placemark></Folder>
</Document></kml>"""


def test_kml_kmz_and_geojson_lines_under_another_name(tmp_path):
    triangle = shapely.Polygon([(9, 50), (9.001, 50), (9, 50.001)])
    lines = gzip.compress(f"{json.dumps(feature(triangle))}\n".encode() * 2)
    expected = read_shapes(saved(tmp_path / "a.csv.gz", lines))
    assert shapely.area(expected) == pytest.approx([71.7 * 111.2 / 2] * 2, rel=1e-3)
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.write(saved(tmp_path / "a.kml", KML.encode("latin-1")), "doc.kml")
        archive.writestr("files/a.png", "icon"), archive.writestr("files/b.png", "icon")
    for path in (tmp_path / "a.kml", tmp_path / "a.kmz"):
        shapes = read_shapes(path, layer="houses")
        assert (shapes, shapes.ids, shapes.attributes["use"]) == (expected[:1], ["Été"], ["barn"])
        with pytest.raises(InputError, match=r"placemark 2 .* is a Point"):
            read_shapes(path)


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.json", {"type": "Topology", "arcs": [], "objects": {}}, "TopoJSON"),
        ("a.json", {"features": [{"geometry": {"rings": [POINTS]}}]}, "Esri JSON"),
        ("a.json", {"photo.jpg": {"regions": []}}, "JSON of another kind"),
        ("a.json", POINTS, "JSON of another kind"),
        ("a.osm", '<?xml version="1.0"?>\n<osm version="0.6"/>', "OpenStreetMap XML"),
        ("a.svg", '<svg xmlns="http://www.w3.org/2000/svg"/>', "SVG"),
        ("a.pbf", b"\x1a\x05\x0a\x01a\x78\x02", "vector tile"),
        ("a.npy", b"\x89HDF\r\n\x1a\n", "HDF5"),
        ("a.jpg", b"\0\0\0\x18ftypheic", "HEIC"),
        ("a.dxf.gz", gzip.compress(b"0\nSECTION"), ""),
    ],
)
def test_a_format_that_we_do_not_read_is_not_called_damaged(tmp_path, name, content, kind):
    with pytest.raises(InputError, match=f"{kind}.* not a format that we read") as caught:
        read_shapes(saved(tmp_path / name, content))
    assert "damaged" not in str(caught.value).replace(str(tmp_path), "")
