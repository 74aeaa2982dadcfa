"""Shapes in metres against geodesics, on both sides of the reach of the chord formula."""

import numpy as np
import pytest
import shapely
from hypothesis import example, given
from hypothesis import strategies as st

from xshapeenc.geometry import earth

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
