"""Shapes in metres against geodesics, on both sides of the reach of the chord formula."""

import json

import numpy as np
import pandas as pd
import pyarrow
import pytest
import shapely
from geopandas import GeoDataFrame, GeoSeries
from hypothesis import example, given
from hypothesis import strategies as st
from pyarrow.parquet import write_table

from xshapeenc import XShapeEnc, read_shapes
from xshapeenc.geometry import earth
from xshapeenc.geometry._edges import densified

pyproj = pytest.importorskip("pyproj")


@given(st.floats(-180, 180), st.floats(-89.9, 89.9), st.sampled_from([0.5, 30, 990, 1010, 5e5]))
@example(180, 45, 990)
@example(10, 89.999, 990)
def test_vertices_lie_where_geodesics_put_them(lon, lat, reach):
    geod, azimuths = pyproj.Geod(ellps="WGS84"), np.array([10, 100, 190, 280.0])
    ring = geod.fwd([lon] * 4, [lat] * 4, azimuths, [reach] * 4)[:2]
    middle = earth._middles(earth._verticals(*np.array(ring)), [0])
    origin = float(middle[0][0]), float(middle[1][0])
    azimuth, _, distance = np.array(geod.inv([origin[0]] * 4, [origin[1]] * 4, *ring))
    expected = distance * 1j * np.exp(-1j * np.radians(azimuth))
    (found,), repaired = earth.to_metres(np.array([shapely.Polygon(np.transpose(ring))]), origin)
    assert np.abs(shapely.get_coordinates(found)[:4] @ [1, 1j] - expected).max() < 1e-7
    assert repaired == 0


def read_degrees(folder, shape):
    (folder / "a.wkt").write_text(shape.wkt)
    return read_shapes(folder / "a.wkt", crs="lonlat")[0]


def code_of(shapes):
    return XShapeEnc(64).transform(shapes)[0]


@pytest.mark.parametrize(
    "shape",
    [
        shapely.box(-125, 40, -70, 49),
        shapely.box(-100, 10, 100, 30),
        shapely.box(10, 50, 13, 52) - shapely.box(11, 50.5, 12, 51) | shapely.box(14, 50, 19, 51),
        shapely.Polygon([(0, 0), (40, 70), (-30, 60)]),
    ],
)
def test_long_edges_are_straight_in_degrees(tmp_path, shape):
    dense = earth.to_metres(np.array([shape.segmentize(0.01)]), (0, 0))[0]
    np.testing.assert_allclose(code_of([read_degrees(tmp_path, shape)]), code_of(dense), atol=2e-4)
    np.testing.assert_allclose(code_of(GeoSeries([shape], crs=4326)), code_of(dense), atol=2e-4)


@pytest.mark.filterwarnings("ignore::xshapeenc.RepairWarning")  # the cap's seam
def test_long_edges_across_180_and_around_a_pole(tmp_path):
    across = shapely.Polygon([(160, 40), (-160, 40), (-160, 50), (160, 50)])
    twin = read_degrees(tmp_path, shapely.box(-20, 40, 20, 50))
    np.testing.assert_allclose(
        code_of([read_degrees(tmp_path, across)]), code_of([twin]), atol=1e-6
    )
    cap = read_degrees(tmp_path, shapely.box(-180, 80, 180, 90))
    assert cap.area == pytest.approx(np.pi * 1_116_826**2, rel=1e-3)  # 10° of the meridian


def test_spherical_edges_are_great_circles():
    (dense,) = densified(np.array([shapely.box(-125, 40, -70, 49)]), spherical=True)
    highest = np.degrees(np.arctan(np.tan(np.radians(49)) / np.cos(np.radians(27.5))))
    np.testing.assert_allclose(dense.bounds, [-125, 40, -70, highest], atol=1e-4)


@pytest.mark.parametrize("column", ["geometry", "outline"])
def test_a_plain_table_whose_column_knows_that_it_is_in_degrees(column):
    boxes = [shapely.box(10, 60, 10.001, 60.001), shapely.box(10.01, 60, 10.012, 60.001)]
    buildings = GeoDataFrame({"id": [1, 2], column: boxes}, geometry=column, crs=4326)
    merged = pd.DataFrame({"id": [1, 2], "use": ["barn", "hall"]}).merge(buildings)
    assert type(merged) is pd.DataFrame
    for encoder in (XShapeEnc(32), XShapeEnc(32, "joint")):
        for plain in (merged, merged[column], pd.Series(merged[column].array)):
            expected = encoder.fit_transform(buildings)
            np.testing.assert_array_equal(encoder.fit_transform(plain), expected)


def test_geoparquet_says_which_edges_it_means(tmp_path):
    box, path = shapely.box(-125, 40, -70, 49), tmp_path / "a.parquet"
    column = {"encoding": "WKB", "geometry_types": [], "edges": "spherical"}
    geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": column}}
    write_table(pyarrow.table({"geometry": [box.wkb]}, metadata={"geo": json.dumps(geo)}), path)
    true = abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(box)[0])
    assert read_shapes(path)[0].area == pytest.approx(true, rel=0.015)  # the map's own stretch
    assert read_degrees(tmp_path, box).area > 1.03 * true
