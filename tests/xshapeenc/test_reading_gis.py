import json
import sqlite3
import zipfile

import numpy as np
import pytest
import shapely
from pyogrio.raw import write
from pyproj import Geod, Transformer

from xshapeenc.errors import InputError, RepairWarning
from xshapeenc.io.reading import ShapeStream, read_shapes
from xshapeenc.method.encoder import XShapeEnc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HOUSE = shapely.Polygon(
    [(-20, -10), (20, -10), (20, 0), (0, 0), (0, 15), (-20, 15)], [[(-15, -5), (-5, -5), (-15, 5)]]
)
BOX = shapely.box(0, 0, 30, 10)
PLACES = [(103.8, 1.3), (15.6, 78.2), (-74, 40.7), (180, -16.8), (166.7, -77.8), (20, 89.5)]


def on_earth(shape, lon, lat):
    """Place a shape in metres by a transverse Mercator map, which the reader does not use."""
    local = f"+proj=tmerc +lon_0={lon} +lat_0={lat} +datum=WGS84"
    move = Transformer.from_crs(local, "EPSG:4326", always_xy=True).transform
    return shapely.transform(shape, move, interleaved=False)


def feature(shape, **members):
    geometry = None if shape is None else shapely.geometry.mapping(shape)
    return {"type": "Feature", "properties": {}, "geometry": geometry, **members}


def geojson(path, features, encoding="utf-8", **members):
    features = [f if isinstance(f, dict) else feature(f) for f in features]
    document = {"type": "FeatureCollection", **members, "features": features}
    path.write_text(json.dumps(document, ensure_ascii=False), encoding=encoding)
    return path


def layer(path, shapes, ids, crs="EPSG:4326", **options):
    columns = [np.array(ids, dtype=object)]
    kind = shapes[0].geom_type
    write(
        str(path), shapely.to_wkb(shapes), columns, ["ID"], crs=crs, geometry_type=kind, **options
    )
    return path


def zipped(path, files, folder=""):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, folder + file.name)
            archive.writestr(f"__MACOSX/{folder}._{file.name}", "litter")
    return path


def assert_same_codes(shapes, expected, tolerance=1e-4):
    encoder = XShapeEnc(length=64)
    np.testing.assert_allclose(
        encoder.transform(shapes), encoder.transform(expected), atol=tolerance
    )


def test_buildings_keep_their_true_shape_across_the_earth_in_one_file(tmp_path):
    shapes = read_shapes(geojson(tmp_path / "a.geojson", [on_earth(HOUSE, *p) for p in PLACES]))
    assert_same_codes(shapes, [HOUSE] * len(PLACES))
    np.testing.assert_allclose(shapely.area(shapes), HOUSE.area, rtol=1e-6)


def test_a_building_cut_in_two_at_180_degrees_is_joined(tmp_path):
    east, west = (
        shapely.box(a, -16.8, b, -16.7999) for a, b in [(179.9999, 180), (-180, -179.9998)]
    )
    cut, whole = shapely.MultiPolygon([east, west]), shapely.box(9.9999, -16.8, 10.0002, -16.7999)
    shapes = read_shapes(geojson(tmp_path / "a.geojson", [cut, whole]))
    assert shapes[0].geom_type == "Polygon"
    assert_same_codes(shapes[:1], shapes[1:])


def test_places_share_one_map_across_files_and_180_degrees(tmp_path):
    places = [(179.99, -16.8), (-179.98, -16.79)]
    paths = [geojson(tmp_path / f"{i}.json", [on_earth(BOX, *p)]) for i, p in enumerate(places)]
    shapes = read_shapes(paths)
    distance = Geod(ellps="WGS84").inv(*places[0], *places[1])[2]
    assert shapes[0].centroid.distance(shapes[1].centroid) == pytest.approx(distance, rel=1e-5)
    assert shapes.ids == [f"{path}:0" for path in paths]
    assert read_shapes(paths[1], origin=shapes.origin)[0].equals_exact(shapes[1], 1e-9)
    back = Transformer.from_crs(shapes.crs, "EPSG:4326", always_xy=True)
    assert back.transform(*shapes[1].centroid.coords[0]) == pytest.approx(places[1], abs=2e-4)


@pytest.mark.parametrize("form", ["gpkg", "shp", "geojson"])
@pytest.mark.parametrize("packing", ["plain", "upper", "zip", "folder"])
def test_each_format_is_read_as_it_is(tmp_path, form, packing):
    folder = tmp_path / "données à"
    folder.mkdir()
    path = layer(folder / f"a b.{form}", [on_earth(s, 10, 60) for s in (HOUSE, BOX)], ["é", "007"])
    if packing == "upper":
        for file in list(folder.iterdir()):
            file.rename(folder / f"WOW!;{file.name.upper()}")
        path = folder / f"WOW!;{path.name.upper()}"
    if packing == "zip":
        path = zipped(tmp_path / "a.ZIP", folder.iterdir(), "inner folder/")
    shapes = read_shapes(folder if packing == "folder" else path)
    assert shapes.ids == ["é", "007"]
    assert_same_codes(shapes, [HOUSE, BOX])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_projected_file_is_taken_as_stored(tmp_path):
    shapes = read_shapes(layer(tmp_path / "a.gpkg", [shapely.force_3d(BOX, 5)], ["a"], "EPSG:3414"))
    assert (shapes, shapes.crs, shapes.origin) == ([BOX], "EPSG:3414", None)


def test_several_layers_must_be_chosen_among(tmp_path):
    path = layer(tmp_path / "a.gpkg", [shapely.Point(0, 0)], ["p"], "EPSG:3414", layer="trees")
    layer(path, [BOX], ["b"], "EPSG:3414", layer="houses")
    assert read_shapes(path).ids == ["b"]
    layer(path, [HOUSE], ["c"], "EPSG:3414", layer="parks")
    for source in (path, zipped(tmp_path / "a.zip", [path])):
        assert read_shapes(source, layer="parks").ids == ["c"]
        for name in (None, "prks"):
            with pytest.raises(InputError, match="houses, parks"):
                read_shapes(source, layer=name)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_geojson_in_any_unicode_encoding(tmp_path, encoding):
    path = geojson(tmp_path / "a.geojson", [feature(on_earth(HOUSE, 5, 50), id="é")], encoding)
    shapes = read_shapes(path)
    assert shapes.ids == ["é"]
    assert_same_codes(shapes, [HOUSE])


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        ({"id": 41, "properties": {"name": "Hall"}}, "41"),
        ({"id": "2020-01-02"}, "2020-01-02"),
        ({"properties": {"Name": "Hall"}}, "Hall"),
        ({"properties": {"name": "Hall", "building_id": 2**60 + 1}}, str(2**60 + 1)),
        ({}, "0"),
    ],
)
def test_geojson_ids(tmp_path, members, expected):
    path = geojson(tmp_path / "a.geojson", [feature(on_earth(BOX, 5, 50), **members)])
    assert read_shapes(path).ids == [expected]


def test_geojson_lines_and_a_bare_geometry(tmp_path):
    shape = on_earth(HOUSE, 5, 50)
    (tmp_path / "a.ndjson").write_text(f"{json.dumps(feature(shape))}\n" * 3)
    (tmp_path / "b.json").write_text(shapely.to_geojson(shape))
    assert_same_codes(read_shapes([tmp_path / "a.ndjson", tmp_path / "b.json"]), [HOUSE] * 4)


@pytest.mark.parametrize("chunk", [1, 7, 1 << 20])
def test_geojson_as_people_write_it(tmp_path, monkeypatch, chunk):
    monkeypatch.setattr("xshapeenc.io.geojson._CHUNK", chunk)
    (tmp_path / "a.json").write_text("""
        {"Count": 1234.5e1, "CRS": {"properties": {"name": "urn:ogc:def:crs:EPSG:6.3:3414"}},
         "Features": [
          {"Type": "feature", "ID": "a \\"b\\" ]", "Geometry":
           {"TYPE": "polygon", "Coordinates": [[[30, 0, 1, 9], [30, 10], [0, 10, 2], [0, 0]]]}},
         ]}""")
    shapes = read_shapes(tmp_path / "a.json")
    assert (shapes, shapes.ids, shapes.crs) == ([BOX], ['a "b" ]'], "EPSG:3414")


def test_a_damaged_geopackage_loses_no_feature_silently(tmp_path):
    path = layer(tmp_path / "a.gpkg", [HOUSE] * 2000, ["a"] * 2000, "EPSG:3414", SPATIAL_INDEX="NO")
    data = bytearray(path.read_bytes())
    page = len(data) // 8192 * 4096
    data[page : page + 4096] = bytes(4096)
    path.write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        read_shapes(path)


def test_geojson_in_pixels_is_planar_with_a_warning(tmp_path):
    shapes = [BOX, shapely.box(100, 200, 400, 300)]
    path = geojson(tmp_path / "a.geojson", shapes)
    with pytest.warns(UserWarning, match="read as planar.*crs option"):
        assert read_shapes(path) == shapes
    assert read_shapes(path, crs="planar") == shapes
    with pytest.raises(InputError, match=r"feature 2 .* not in longitude and latitude"):
        read_shapes(path, crs="lonlat")


def test_a_table_without_a_crs_is_in_degrees_only_if_it_looks_like_buildings(tmp_path):
    path = tmp_path / "a.wkt"
    for planar in (BOX, shapely.box(0.5, 0.5, 0.501, 0.502), shapely.box(500, 500, 500.001, 501)):
        path.write_text(planar.wkt)
        assert read_shapes(path) == [planar]
    building = on_earth(HOUSE, 18, 69)
    path.write_text(building.wkt)
    with pytest.warns(UserWarning, match="read as longitude and latitude"):
        assert_same_codes(read_shapes(path), [HOUSE])
    assert read_shapes(path, crs="planar")[0].equals_exact(building, 1e-12)
    path.write_text(f"SRID=4326;{building.wkt}")
    assert_same_codes(read_shapes(path), [HOUSE])


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (feature(shapely.Point(5, 50)), "is a Point"),
        (feature(shapely.LineString([(5, 50), (6, 51)])), "is a LineString"),
        (feature(None), "null"),
        ({"geometry": {"type": "Polygon", "coordinates": [[[5, None]]]}}, "unreadable"),
        ({"geometry": {"type": "Polygon", "coordinates": [[[5, 5], [6, np.nan], [5, 6]]]}}, "NaN"),
        (feature(shapely.Polygon()), "empty"),
        (feature(shapely.Polygon([(5, 50), (5.5, 50), (6, 50)])), "no area"),
        (feature(shapely.box(5, 95, 5.0001, 95.0001)), "not in longitude"),
    ],
)
def test_a_bad_feature_is_named_or_skipped(tmp_path, bad, cause):
    good = [feature(on_earth(shape, 5, 50), id=id_) for shape, id_ in [(HOUSE, "a"), (BOX, "c")]]
    path = geojson(tmp_path / "a.geojson", [good[0], bad | {"id": "b"}, good[1]])
    with pytest.raises(InputError, match=rf"feature 2 \(id 'b'\).*{cause}"):
        read_shapes(path)
    with pytest.warns(UserWarning, match="skipped 1 of 3"):
        shapes = read_shapes(path, skip=True)
    assert (shapes.ids, shapes.skipped[0][0]) == (["a", "c"], "b")
    assert_same_codes(shapes, [HOUSE, BOX])


def test_repairs_lose_no_area_and_warn_once_over_all_batches(tmp_path, monkeypatch):
    monkeypatch.setattr("xshapeenc.io.geojson.BATCH", 2)
    bow_tie = shapely.Polygon([(0, 0), (20, 20), (20, 0), (0, 20)])
    spiked = shapely.Polygon([(0, 0), (10, 0), (50, 0), (10, 0), (10, 20), (0, 20)])
    path = geojson(tmp_path / "a.json", [on_earth(s, 5, 50) for s in (bow_tie, BOX, spiked)])
    with pytest.warns(RepairWarning, match="repaired 2 ") as caught:
        batches = list(ShapeStream(path))
    ours = [warning for warning in caught if warning.category is not DeprecationWarning]
    assert (len(ours), [batch.ids for batch in batches]) == (1, [["0", "1"], ["2"]])
    np.testing.assert_allclose(shapely.area(batches[0] + batches[1]), [200, 300, 200], rtol=1e-5)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("form", ["gpkg", "shp", "shx", "dbf", "geojson", "geojsonl", "zip"])
def test_a_truncated_file_is_refused(tmp_path, form):
    shapes = [on_earth(HOUSE, 5, 50)] * 500
    suffix = {"zip": "gpkg", "shx": "shp", "dbf": "shp"}.get(form, form)
    path = layer(tmp_path / f"a.{suffix}", shapes, ["a"] * 500)
    path = zipped(tmp_path / "a.zip", [path]) if form == "zip" else path
    part = path.with_suffix(f".{form}")
    part.write_bytes(part.read_bytes()[: part.stat().st_size // 2 - 9])
    with pytest.raises(InputError, match="damaged"):
        read_shapes(path)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_files_that_are_not_what_they_claim(tmp_path):
    for name in ("a.gpkg", "a.shp", "a.osm.pbf", "a.geojson", "a.docx"):
        (tmp_path / name).write_text("<html>Not found</html>")
        with pytest.raises(InputError, match=f"{name} is .*not"):
            read_shapes(tmp_path / name)
    sqlite3.connect(tmp_path / "b.gpkg").execute("create table t (a)").connection.close()
    for path in (tmp_path / "b.gpkg", geojson(tmp_path / "b.json", []), tmp_path / "absent.shp"):
        with pytest.raises(InputError, match=path.name):
            read_shapes(path)


def test_a_real_extract_gives_its_buildings(data_root, tmp_path):
    path = data_root / "osm" / "manhattan.osm.pbf"
    with pytest.warns(RepairWarning), pytest.warns(UserWarning, match="skipped 8 of 7,998"):
        shapes = read_shapes(path)
    assert len(set(shapes.ids)) == 7990
    assert {id_[0] for id_ in shapes.ids} == {"w", "r"}
    (tmp_path / "cut.osm.pbf").write_bytes(path.read_bytes()[:-200_000])
    with pytest.raises(InputError, match="damaged"):
        read_shapes(tmp_path / "cut.osm.pbf")
