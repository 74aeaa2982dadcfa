"""The kinds of shape that encoders take, and their checks."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely

from xshapeenc.errors import InputError, RepairWarning, ShapeError
from xshapeenc.geometry._vertices import (
    has_channels_last,
    holds_flat_rings,
    holds_rings,
    looks_like_points,
    polygon_of,
    vertices_of,
)
from xshapeenc.geometry.placed import PlacedMask
from xshapeenc.limits import MAX_PIXELS, MAX_VERTICES

__all__ = [
    "PolarMask",
    "ShapeList",
    "clean_polygons",
    "numbered",
    "polygonal_part",
    "repair",
    "shape_column",
    "sized",
]

_POLYGON, _MULTIPOLYGON, _COLLECTION = 3, 6, 7
_RUN_SHAPES = 65_536
_RUN_PIXELS = 2**26
_FLAT_RINGS = "looks like rings as rows of x, y, x, y: give those as array.reshape(n, -1, 2)"


@dataclass(frozen=True, eq=False)
class PolarMask:
    """A mask over the unit disk, on a polar grid. It is always taken in the unit frame.

    Attributes
    ----------
    values
        Levels (rings, sectors). Ring i covers r from i / rings to (i + 1) / rings, and sector j is
        centred on θ = 2πj / sectors, counter-clockwise from the x axis.
    """

    values: np.ndarray


class ShapeList(list[Any]):
    """A list of valid 2-D polygons or of masks, with their ids. A slice is a plain list.

    Attributes
    ----------
    ids
        One string a shape, no two alike.
    attributes
        The file's other columns by name, each a list with one value a shape, or None for none.
    skipped
        The id and the cause of each row that was left out.
    crs
        What the coordinates are in, for `pyproj`; None for plain numbers and for masks.
    origin
        The longitude and latitude of (0, 0), if the file was in degrees.
    """

    def __init__(self, shapes: Iterable[Any] = (), ids: Iterable[str] = ()) -> None:
        super().__init__(shapes)
        self.ids = list(ids)
        self.attributes: dict[str, list[Any]] = {}
        self.skipped: list[tuple[str, str]] = []
        self.crs: str | None = None
        self.origin: tuple[float, float] | None = None


Kind = Literal["polygon", "mask", "placed", "polar"]


class Run(NamedTuple):
    """Consecutive shapes of one kind, the first of which is at `start` in the batch.

    Its `items` are geometries, arrays, or each a `PlacedMask` if the kind is ``"placed"``.
    """

    start: int
    kind: Kind
    items: Any


def shape_column(frame: Any) -> Any:
    """A data frame's column of shapes; anything else as it is.

    That is its active geometry. If it has none, or only points, it is its one column of polygons.
    """
    if not hasattr(frame, "columns"):
        return frame
    active = getattr(frame, "geometry", frame)
    if active is not frame and not isinstance(next(iter(active), None), shapely.Point):
        return active
    typed = [
        frame[name]
        for name in frame.columns
        if str(getattr(frame[name], "dtype", "")) == "geometry"
    ]
    areas = [column for column in typed if (shapely.get_dimensions(np.asarray(column)) == 2).any()]
    return areas[0] if len(areas) == 1 else active


def sized(shapes: Any) -> Any:
    """The batch as something with a length, or an error if it is not a batch of shapes."""
    if isinstance(shapes, str | bytes | PathLike):
        raise InputError(f"expected shapes, not the text {shapes!r}: read files with read_shapes")
    if isinstance(shapes, shapely.Geometry | PolarMask | PlacedMask):
        raise InputError("expected a sequence of shapes, not one shape: pass [shape]")
    shapes = shape_column(shapes)
    if np.ma.is_masked(shapes) and shapes.ndim in (2, 3):
        if shapes.ndim == 3 and holds_rings(shapes.data):
            return list(shapes)
        shapes = _unmasked(shapes)
    if hasattr(shapes, "__array__"):
        shapes = np.asarray(shapes)
        if shapes.dtype == object:
            return shapes.ravel() if shapes.shape[1:] == (1,) else shapes
        return _numeric_batch(shapes) if shapes.size else shapes
    if isinstance(shapes, Mapping) or not isinstance(shapes, Iterable):
        raise InputError(f"expected a sequence of shapes, not {type(shapes).__name__}")
    return shapes if hasattr(shapes, "__len__") else list(shapes)


def _unmasked(array: Any) -> np.ndarray:
    """A masked array without its hidden vertices, or with its hidden pixels as background."""
    if array.ndim == 2 and vertices_of(array.data) is not None:
        return np.asarray(np.ma.compress_rows(array))
    return np.asarray(array.filled(0))


def _numeric_batch(array: np.ndarray) -> Any:
    """Masks (n, rows, columns) as they are, one ring in a list, and rings as polygons."""
    if vertices_of(array) is not None:
        return [array]
    if has_channels_last(array):
        raise InputError(
            f"an array {array.shape} looks like one picture with its colour channels last, not a "
            "batch of masks: pass [mask] with a mask (rows, columns), or read the file with "
            "read_shapes. For vertices keep x and y alone; for masks so thin, pass list(array)"
        )
    if holds_rings(rings := array[:, :, 0] if array.shape[2:] == (1, 2) else array):
        return polygon_of(rings)
    if array.ndim == 2 and holds_flat_rings(array):
        raise InputError(f"an array {array.shape} {_FLAT_RINGS}")
    if array.ndim != 3:
        raise InputError(
            f"an array of masks must be (n, rows, columns), not {array.shape}: "
            "pass [mask] for one mask, or split_labels(image) for a label image"
        )
    return array


def split_runs(shapes: Any) -> Iterator[Run]:
    """Split a `sized` batch into runs of bounded memory, so that lazy batches stay lazy."""
    if len(shapes) == 0:
        return
    if isinstance(shapes, np.ndarray) and shapes.ndim == 3:
        step = max(_RUN_PIXELS // _item(shapes[0], 0)[1].size, 1)
        yield from (Run(s, "mask", shapes[s : s + step]) for s in range(0, len(shapes), step))
        return
    if isinstance(next(iter(shapes)), shapely.Geometry):
        items = shapes if isinstance(shapes, np.ndarray) else objects(shapes)
        if shapely.is_geometry(items).all():
            for start in range(0, len(items), _RUN_SHAPES):
                yield Run(start, "polygon", items[start : start + _RUN_SHAPES])
            return
    if isinstance(shapes, list) and set(map(type, shapes)) == {PlacedMask}:
        starts = range(0, len(shapes), _RUN_SHAPES)
        yield from (Run(s, "placed", shapes[s : s + _RUN_SHAPES]) for s in starts)
        return
    yield from _mixed_runs(shapes)


def _mixed_runs(shapes: Any) -> Iterator[Run]:
    def close() -> Run:
        return run._replace(items=objects(run.items)) if run.kind == "polygon" else run

    run, pixels, form = Run(0, "polygon", []), 0, None
    for index, shape in enumerate(shapes):
        kind, item = _item(shape, index)
        own_form = kind, getattr(item, "dtype", None)
        if own_form != form or pixels >= _RUN_PIXELS:
            if run.items:
                yield close()
            run, pixels, form = Run(index, kind, []), 0, own_form
        run.items.append(item)
        pixels += item.runs.size if kind == "placed" else getattr(item, "size", 1)
    yield close()


def _item(shape: Any, index: int) -> tuple[Kind, Any]:
    """The kind of one shape, and the geometry or the checked array that stands for it."""
    if type(shape) is not np.ndarray:
        if isinstance(shape, shapely.Geometry):
            return "polygon", shape
        if isinstance(shape, PolarMask):
            return "polar", _checked_mask(shape.values, index)
        if isinstance(shape, PlacedMask):
            return "placed", shape
        shape = _numbers(shape, index)
    elif shape.dtype == object:
        shape = _numbers(shape, index)
    if shape.shape[-1:] == (2,) and (points := vertices_of(shape)) is not None:
        return "polygon", polygon_of(points)
    mask = _checked_mask(shape, index)
    if min(mask.shape) <= 3 and looks_like_points(mask):
        message = (
            "an array was encoded as a mask two or three pixels across, but looks like vertices: "
            "give those as (N, 2), or scale a mask to [0, 1]"
        )
        warnings.warn(message, stacklevel=2)
    elif holds_flat_rings(mask):
        warnings.warn(f"an array was encoded as a weighted mask, but {_FLAT_RINGS}", stacklevel=2)
    return "mask", mask


def objects(items: Any) -> np.ndarray:
    """A 1-D object array of `items`, without NumPy looking inside them."""
    return np.fromiter(items, object, len(items))


def _numbers(item: Any, index: int) -> np.ndarray:
    if item is None:
        raise ShapeError(index, "is missing (None)")
    try:
        array = _unmasked(item) if np.ma.is_masked(item) else np.asarray(item)
        if array.dtype == object and array.ndim == 1:  # lists within a list, as Parquet gives them
            array = np.array([(p["x"], p["y"]) if isinstance(p, dict) else p for p in array])
    except (ValueError, KeyError):
        array = np.array(None)
    if array.dtype.kind not in "biuf" or array.ndim == 0:
        raise ShapeError(index, f"is a {type(item).__name__}, not a polygon or a mask")
    return array


def _checked_mask(item: Any, index: int) -> np.ndarray:
    mask = _numbers(item, index)
    if mask.ndim != 2:
        hint = ": pass [vertices] for one ring" if mask.shape == (2,) else ""
        raise ShapeError(index, f"has shape {mask.shape}, but a mask is (rows, columns){hint}")
    if not 0 < mask.size <= MAX_PIXELS:
        check_size(mask.size, index)
        raise ShapeError(index, "is an empty mask")
    return mask


def check_size(pixels: int, index: int) -> None:
    """Refuse shape `index` if its mask has too many pixels."""
    if pixels > MAX_PIXELS:
        raise ShapeError(index, f"has {pixels:,} pixels, past the limit of {MAX_PIXELS:,}")


def check_levels(low: np.ndarray, high: np.ndarray, signed: bool) -> None:
    """Refuse masks by their lowest and highest levels (n,). `signed` allows negative ones."""
    if ((high > 0) & (high < np.inf) & (low >= 0)).all():
        return
    _refuse(~np.isfinite(low + high), "has a NaN or infinite pixel")
    _refuse((low == 0) & (high == 0), "is an empty mask: every pixel is zero")
    _refuse((low < 0) & (not signed), 'has negative pixels, which only frame="unit" takes')


def mask_levels(mask: np.ndarray, signed: bool = False) -> np.ndarray:
    """One checked mask as floats. Integer masks are divided by their largest level."""
    levels = mask.astype(float)
    check_levels(levels.min()[None], levels.max()[None], signed)
    return levels if mask.dtype.kind == "f" else levels / np.abs(levels).max()


def _refuse(bad: np.ndarray, cause: str) -> None:
    if bad.any():
        raise ShapeError(int(bad.argmax()), cause)


@contextmanager
def numbered(places: int | np.ndarray) -> Iterator[None]:
    """Renumber a `ShapeError` from a part of a batch: by an offset, or by a table of places."""
    try:
        yield
    except ShapeError as error:
        index = places[error.index] if isinstance(places, np.ndarray) else places + error.index
        raise ShapeError(index, error.cause) from None


def repair(polygons: np.ndarray, every: bool = False) -> tuple[np.ndarray, int]:
    """Make an array of finite polygons valid, and count those that needed it.

    Both lobes of a bow-tie are kept, overlapping parts are merged and spikes go. A polygon with no
    area comes back empty. With `every`, valid polygons go through the same steps, which may move a
    ring's first vertex.
    """
    invalid = ~shapely.is_valid(polygons)
    if (chosen := invalid | every).any():
        polygons = polygons.copy()
        polygons[chosen] = shapely.make_valid(
            polygons[chosen], method="structure", keep_collapsed=False
        )
    return polygons, int(invalid.sum())


def polygonal_part(geometry: shapely.Geometry) -> shapely.Geometry | None:
    """The polygons of a collection, without the lines that `make_valid` leaves; None if none."""
    parts = objects([geometry])
    try:
        while np.isin(types := shapely.get_type_id(parts), (_MULTIPOLYGON, _COLLECTION)).any():
            parts = shapely.get_parts(parts)
    except NotImplementedError:  # a curved member, whose area would be lost
        return None
    parts = parts[(types == _POLYGON) & ~shapely.is_empty(parts)]
    return shapely.multipolygons(parts) if len(parts) else None


def clean_polygons(polygons: np.ndarray) -> tuple[np.ndarray, int]:
    """Checked, valid polygons with shells counter-clockwise and no repeated vertex, as `repair`."""
    types = shapely.get_type_id(polygons)
    other = np.flatnonzero((types != _POLYGON) & (types != _MULTIPOLYGON))
    polygons = polygons.copy() if len(other) else polygons
    for index in other.tolist():
        if (part := polygonal_part(polygons[index])) is None:
            raise ShapeError(index, f"is a {polygons[index].geom_type}, not a polygon")
        polygons[index] = part
    counts = shapely.get_num_coordinates(polygons)
    _refuse(counts == 0, "is an empty polygon")
    _refuse(counts > MAX_VERTICES, f"has more vertices than the limit of {MAX_VERTICES:,}")
    broken = ~np.isfinite(shapely.get_coordinates(polygons)).all(axis=1)
    if broken.any():
        index = np.searchsorted(np.cumsum(counts), broken.argmax(), side="right")
        raise ShapeError(int(index), "has a NaN or infinite coordinate")
    polygons, repaired = repair(polygons)
    _refuse(shapely.is_empty(polygons), "has no area")
    # GEOS compares squared distances, so it would take all of such a ring for one point.
    _refuse(shapely.length(polygons) < 1e-150, "is too large or small for double precision")
    return shapely.orient_polygons(shapely.remove_repeated_points(polygons)), repaired


def warn_of_repairs(count: int) -> None:
    """The one warning of a batch."""
    if count:
        noun = "polygon" if count == 1 else "polygons"
        message = f"repaired {count} invalid {noun}, keeping all the area"
        warnings.warn(message, RepairWarning, stacklevel=4)
