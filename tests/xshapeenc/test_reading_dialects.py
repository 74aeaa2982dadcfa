"""Known formats, as particular programs write them."""

import base64
import io
import json
import warnings

import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pytest
import shapely
from PIL import Image
from pycocotools import mask as coco_mask

from xshapeenc import read_shapes, to_polygons
from xshapeenc.io.parquet import read_parquet
from xshapeenc.io.rows import Options

BOXES = [shapely.box(0, 0, 10, 20), shapely.box(30, 0, 35, 20)]


def frame(**columns):
    return geopandas.GeoDataFrame(columns, geometry=BOXES, crs=3414)


@pytest.mark.parametrize(
    ("index", "columns", "ids"),
    [
        (pd.Index(["a", "b"], name="parcel"), {"owner_id": [7, 7]}, ["a", "b"]),
        (pd.Index(["a", "b"]), {"name": ["x", "y"]}, ["a", "b"]),
        (pd.Index([41, 5]), {}, ["41", "5"]),
        (pd.RangeIndex(100, 102, name="parcel"), {}, ["100", "101"]),
        (pd.MultiIndex.from_tuples([("way", 1), ("relation", 1)]), {}, ["way:1", "relation:1"]),
        (pd.Index([41, 5]), {"name": ["x", "y"]}, ["x", "y"]),
        (pd.Index(["a", "b"]), {"id": ["x", "y"]}, ["x", "y"]),
    ],
)
def test_ids_may_be_a_parquet_files_index(tmp_path, index, columns, ids):
    frame(**columns).set_axis(index).to_parquet(tmp_path / "a.parquet")
    assert read_shapes(tmp_path / "a.parquet").ids == ids


def test_hive_folders_are_columns(tmp_path):
    table = frame(use=["barn / shed", None], year=[1990, 2001]).to_wkb()
    pq.write_to_dataset(pa.Table.from_pandas(table), tmp_path, ["year", "use"])
    found = read_shapes(tmp_path).attributes
    assert (found["use"], found["year"]) == (["barn / shed", None], ["1990", "2001"])


def geoparquet(path, **notes):
    geo = {"primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB", **notes}}}
    table = pa.table({"geometry": shapely.to_wkb(BOXES)}, metadata={"geo": json.dumps(geo)})
    pq.write_table(table, path)
    return path


def test_parquet_names_its_system_and_its_edges(tmp_path):
    assert read_shapes(geoparquet(tmp_path / "a.parquet", crs="srid:3414")).crs == "EPSG:3414"
    for edges in ("planar", "spherical"):
        (rows,) = read_parquet(geoparquet(tmp_path / "a.parquet", edges=edges), "a", Options())
        assert rows.spherical == (edges == "spherical")


@pytest.mark.parametrize("form", [list, lambda xy: dict(zip("xy", xy, strict=True))])
def test_lists_of_vertices_in_parquet(tmp_path, form):
    rings = [[form(xy) for xy in box.exterior.coords] for box in BOXES]
    pd.DataFrame({"id": ["a", "b"], "outline": rings}).to_parquet(tmp_path / "a.parquet")
    assert shapely.equals(read_shapes(tmp_path / "a.parquet"), BOXES).all()
    column = pd.read_parquet(tmp_path / "a.parquet")["outline"]
    assert shapely.equals(to_polygons(column), BOXES).all()


@pytest.mark.parametrize("line", ["{id},{hex}", '"{hex}";{id}', "{id}\t\\\\x{hex}", "{id}|{hex}|"])
@pytest.mark.parametrize("order", [0, 1])
def test_hex_wkb_as_postgis_dumps_it(tmp_path, line, order):
    coded = shapely.to_wkb(shapely.set_srid(BOXES, 3414), True, byte_order=order, include_srid=True)
    rows = [line.format(id=id_, hex=text.lower()) for id_, text in zip("ab", coded, strict=True)]
    for header in ([], [line.replace("\\\\x", "").format(id="id", hex="way")]):
        (tmp_path / "dump.csv").write_text("\n".join(header + rows))
        shapes = read_shapes(tmp_path / "dump.csv")
        assert (shapes.ids, shapes.crs) == (["a", "b"], "EPSG:3414")
        assert shapely.equals(shapes, BOXES).all()


def test_the_polygons_beside_an_active_column_of_points(tmp_path):
    table = frame(id=["a", "b"]).rename_geometry("outline")
    table = table.assign(place=table.centroid).set_geometry("place")
    for given in (table, table[["id", "outline"]]):
        assert shapely.equals(to_polygons(given), BOXES).all()
    table.assign(outline=table["outline"].to_wkt()).to_file(tmp_path / "a.gpkg")
    assert shapely.equals(read_shapes(tmp_path / "a.gpkg"), BOXES).all()


@pytest.mark.parametrize("triangles", [True, False])
def test_a_multipatch_gives_its_footprint(tmp_path, triangles):
    roof = shapely.get_parts(shapely.delaunay_triangles(BOXES[0])) if triangles else BOXES[:1]
    wall = shapely.Polygon([(0, 0, 0), (10, 0, 0), (10, 0, 3)])
    faces = [wall, *shapely.force_3d(roof, 3), *shapely.force_3d(roof, 0)]
    house = geopandas.GeoDataFrame(geometry=[shapely.MultiPolygon(faces)], crs=3414)
    pyogrio.write_dataframe(house, tmp_path / "a.shp", layer_options={"SHPT": "MULTIPATCH"})
    with warnings.catch_warnings(action="error"):
        assert read_shapes(tmp_path / "a.shp")[0].equals(BOXES[0])


@pytest.mark.parametrize(
    ("name", "encoding"), [("ソ表", "cp932"), ("あおば", "cp932"), ("é", "cp1252")]
)
def test_geojson_in_shift_jis(tmp_path, name, encoding):
    text = frame(name=[name, "b"]).to_json(ensure_ascii=False, drop_id=True)
    (tmp_path / "a.geojson").write_bytes(text.encode(encoding))
    with pytest.warns(UserWarning, match="encoding option"):
        assert read_shapes(tmp_path / "a.geojson").ids == [name, "b"]


def test_a_kmz_as_gdal_writes_it(tmp_path):
    frame(name=["a", "b"]).to_crs(4326).to_file(tmp_path / "a.kmz", driver="LIBKML")
    shapes = read_shapes(tmp_path / "a.kmz")
    assert shapes.ids == ["a", "b"]
    np.testing.assert_allclose(shapely.area(shapes), [200, 100], rtol=1e-3)


def test_kml_may_also_hold_a_link_or_a_tour(tmp_path):
    file = tmp_path / "a.kml"
    frame(name=["a", "b"]).to_crs(4326).to_file(file, driver="KML")
    moved = "<Placemark targetId='a'><Point><coordinates>1,2</coordinates></Point></Placemark>"
    more = f"<gx:Tour xmlns:gx='gx'><Update><Change>{moved}</Change></Update></gx:Tour>"
    more += "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink></Document>"
    file.write_text(file.read_text().replace("</Document>", more))
    with pytest.warns(UserWarning, match="1 link.*never followed"):
        assert read_shapes(file).ids == ["a", "b"]


KEYHOLE = [5, 5, 35, 5, 35, 35, 5, 35, 5, 5, 12, 12, 28, 12, 28, 28, 12, 28, 12, 12]


@pytest.mark.parametrize("ring", [KEYHOLE, [-10, 5, 30, 5, 30, 60, -10, 60]])
@pytest.mark.parametrize("paired", [False, True])
def test_a_coco_polygon_is_what_pycocotools_draws(tmp_path, ring, paired):
    given = np.reshape(ring, (-1, 2)).tolist() if paired else [ring]
    entry = {"id": 1, "image_id": 1, "segmentation": given}
    coco = {"images": [{"id": 1, "width": 40, "height": 40}], "annotations": [entry]}
    (tmp_path / "coco.json").write_text(json.dumps(coco))
    (shape,) = read_shapes(tmp_path / "coco.json")
    drawn = coco_mask.decode(coco_mask.frPyObjects([ring], 40, 40))[..., 0]
    rows, columns = np.mgrid[:40, :40] + 0.5
    np.testing.assert_array_equal(shapely.contains_xy(shape, columns, 40 - rows), drawn)
    assert shape.area == drawn.sum()


def test_labelme_masks_of_one_group_are_one_shape(tmp_path):
    Image.new("L", (4, 3), 255).save(png := io.BytesIO(), "PNG")
    mask = {
        "label": "cell",
        "shape_type": "mask",
        "mask": base64.b64encode(png.getvalue()).decode(),
    }
    shapes = [
        mask | {"points": [[left, 2], [left + 3, 4]], "group_id": group}
        for left, group in ((0, 1), (10, 1), (20, 2), (30, None))
    ]
    shapes.append(
        {"label": "cell", "shape_type": "rectangle", "points": [[0, 7], [5, 19]], "group_id": 2}
    )
    (tmp_path / "a.json").write_text(
        json.dumps({"shapes": shapes, "imageHeight": 9, "imageWidth": 40})
    )
    first, second, third = read_shapes(tmp_path / "a.json")
    assert (first.box, first.full().sum(), third.full().sum()) == ((2, 0, 5, 14), 24, 12)
    assert second.area == pytest.approx(12 + 10, abs=0.6)
