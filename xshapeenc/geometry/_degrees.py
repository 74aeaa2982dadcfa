"""A GeoSeries or GeoDataFrame in degrees, as true shapes in metres. geopandas is not imported."""

import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
import shapely

from xshapeenc.errors import ShapeError
from xshapeenc.geometry import earth
from xshapeenc.geometry._edges import densified
from xshapeenc.geometry.shapes import ShapeList, shape_column, warn_of_repairs

_ADVICE = "set_crs says what it is in, and list(shapes.geometry) is always planar"
_METRES_A_DEGREE = 111_195.0  # of latitude, on the mean sphere


def in_metres(shapes: Any, origin: earth.Origin | None = None, quiet: bool = False) -> Any:
    """A GeoSeries in degrees as `xshapeenc.read_shapes` would give it; anything else as it is.

    Rows that are no shape stay as they are, for the encoder to name. `quiet` keeps back the
    warning of repairs.
    """
    if (found := _degrees(shapes)) is None:
        return shapes
    geometries, usable = found
    origin = origin or earth.middle_of(geometries[usable])
    geometries[usable], repaired = earth.to_metres(densified(geometries[usable]), origin)
    warn_of_repairs(0 if quiet else repaired)
    placed = ShapeList(geometries, map(str, range(len(geometries))))
    placed.crs, placed.origin = earth.map_crs(origin), origin
    return placed


def _geo_array(shapes: Any) -> Any:
    """geopandas's array in a table or a column, which knows its system even in a plain one."""
    column = shape_column(shapes)
    for found in (column, getattr(column, "array", None)):
        if hasattr(type(found), "to_crs"):
            return found
    return None


def _degrees(shapes: Any) -> tuple[np.ndarray, np.ndarray] | None:
    """A GeoSeries in degrees as geometries (n,) on WGS 84, and which of them can be mapped."""
    if (column := _geo_array(shapes)) is None:
        return None
    if column.crs is not None and not column.crs.is_geographic:
        return None
    geometries = shapely.force_2d(np.asarray(column))
    points, owners = shapely.get_coordinates(geometries, return_index=True)
    usable = (shapely.get_dimensions(geometries) == 2) & ~shapely.is_empty(geometries)
    usable[owners[~np.isfinite(points).all(axis=1)]] = False
    if not usable.any():
        return None
    declared = None if column.crs is None else column.crs.to_string()
    crs = earth.settle_crs(declared, geometries[usable], "the GeoSeries", advice=_ADVICE)
    if crs == earth.PLANAR:
        return None
    geometries[usable] = earth.to_degrees(geometries[usable], crs)
    if (outside := usable & earth.off_earth(geometries)).any():
        raise ShapeError(int(outside.argmax()), f"is not in longitude and latitude: {_ADVICE}")
    return geometries, usable


def on_one_map(method: Callable[..., Any], fits: bool) -> Callable[..., Any]:
    """Wrap an encoder's method, so that it gets shapes in degrees as true shapes.

    A method that `fits` chooses the map's origin, and the others keep to it, so that the poses of
    separate batches can be compared.
    """

    @wraps(method)
    def wrapped(self: Any, *args: Any, **kwargs: Any) -> Any:
        if not args and "shapes" in kwargs:
            args = (kwargs.pop("shapes"),)
        frame: Any = args[0] if args and _geo_array(args[0]) is not None else None
        if frame is not None:
            args = (_mapped(self, frame, fits, method.__name__ == "fit"), *args[1:])
        if fits and args:
            origin = args[0].origin if isinstance(args[0], ShapeList) else None
            if origin or hasattr(self, "_origin"):
                self._origin = origin
        result = method(self, *args, **kwargs)
        if hasattr(frame, "iloc") and hasattr(result, "iloc"):
            result.index = frame.index  # `set_output` made it in an inner call, from bare shapes
        return result

    return wrapped


def _mapped(encoder: Any, shapes: Any, fits: bool, quiet: bool) -> Any:
    origin = None if fits else getattr(encoder, "_origin", None)
    placed = in_metres(shapes, origin, quiet)
    if placed is shapes or not encoder.capabilities.pose:
        return placed
    column = _geo_array(shapes)
    if _holds(getattr(encoder, "extent", None), column.total_bounds):
        return _at_their_degrees(placed, np.asarray(column))
    if not fits and origin is None:
        warnings.warn(
            "shapes in degrees were placed in metres from their own middle, so their poses "
            "cannot be compared with another batch's: call fit first, which fixes that middle",
            stacklevel=2,
        )
    return placed


def _holds(extent: Any, bounds: np.ndarray) -> bool:
    """Whether a stated extent is in degrees: it could be, and meets the shapes' `bounds`."""
    if np.shape(extent) != (4,):
        return False
    box = np.array(extent, float)
    on_earth = (np.abs(box) <= [360, 90] * 2).all()
    return bool(on_earth and (box[:2] <= bounds[2:]).all() and (bounds[:2] <= box[2:]).all())


def _at_their_degrees(placed: ShapeList, stored: np.ndarray) -> np.ndarray:
    """True shapes, measured in degrees of latitude, with their centroids where they were."""
    shapes = np.array(placed, object)
    rows = np.flatnonzero(shapely.area(shapes) > 0)
    counts = shapely.get_num_coordinates(shapes[rows])
    here, there = (
        shapely.get_coordinates(shapely.centroid(each[rows])).repeat(counts, axis=0)
        for each in (shapes, stored)
    )
    shapes[rows] = shapely.transform(
        shapes[rows], lambda xy: (xy - here) / _METRES_A_DEGREE + there
    )
    return shapes
