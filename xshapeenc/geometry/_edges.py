"""Long edges in degrees, cut short so that a map can bend them."""

import numpy as np
import shapely

_STEP = 0.1  # degrees of arc: the chord of such a piece strays by about a ten-thousandth of it
_MOST_STEPS = 4096  # added to one shape


def densified(shapes: np.ndarray, spherical: bool = False) -> np.ndarray:
    """Polygons (n,) in degrees with more vertices along their long edges.

    An edge is straight in degrees, as RFC 7946 says, or else a great circle if `spherical`.
    """
    bounds = shapely.bounds(shapes)
    large = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) > _STEP / 2
    if not large.any():
        return shapes
    shapes, types = shapes.copy(), shapely.get_type_id(shapes)
    for kind in (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON):
        if (chosen := large & (types == kind)).any():
            shapes[chosen] = _of_one_type(shapes[chosen], spherical)
    return shapes


def _of_one_type(shapes: np.ndarray, spherical: bool) -> np.ndarray:
    kind, points, (rings, *groups) = shapely.to_ragged_array(shapes, include_z=False)
    owners = np.arange(len(shapes)).repeat(shapely.get_num_coordinates(shapes))
    steps = np.diff(points, axis=0, append=points[-1:])
    steps[rings[1:] - 1] = 0
    steps[:, 0] -= 360 * _crossings(points, steps[:, 0], owners, spherical)
    nearest = np.minimum(np.abs(points[:, 1]), np.abs(points[:, 1] + steps[:, 1]))
    lengths = np.hypot(steps[:, 0] * np.cos(np.radians(nearest)), steps[:, 1])
    longest = np.maximum(np.bincount(owners, lengths) / _MOST_STEPS, _STEP)[owners]
    counts = np.maximum(np.ceil(lengths / longest), 1).astype(np.int64)
    starts = np.append(0, counts.cumsum())
    edges = np.arange(len(points)).repeat(counts)
    shares = ((np.arange(len(edges)) - starts[edges]) / counts[edges])[:, None]
    dense = points[edges] + shares * steps[edges]
    if spherical:
        ends = (_on_sphere(each)[edges] for each in (points, points + steps))
        x, y, z = ((1 - shares) * next(ends) + shares * next(ends)).T
        turns = (np.degrees(np.arctan2(y, x)) - dense[:, 0] + 180) % 360 - 180
        dense = np.column_stack([dense[:, 0] + turns, np.degrees(np.arctan2(z, np.hypot(x, y)))])
        dense[starts[:-1]] = points
    return np.asarray(shapely.from_ragged_array(kind, dense, (starts[rings], *groups)))


def _crossings(
    points: np.ndarray, eastward: np.ndarray, owners: np.ndarray, spherical: bool
) -> np.ndarray:
    """±1 for each edge that takes the short way across 180°, and otherwise 0.

    RFC 7946 has none, but many files do. They are told by an edge of over 270°, or by a pole.
    """
    wide = np.abs(eastward) > 180
    if not spherical:
        whole = np.abs(eastward) == 360
        band = np.bincount(owners, whole) > 1  # a box all round the Earth
        polar = np.bincount(owners, np.abs(points[:, 1]) < 60) == 0
        wraps = (np.bincount(owners, np.abs(eastward) > 270) > 0) | polar
        wide &= (wraps & ~band)[owners]
    return np.sign(eastward) * wide


def _on_sphere(degrees: np.ndarray) -> np.ndarray:
    lon, lat = np.radians(degrees).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
