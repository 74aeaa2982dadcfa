"""Hashes of what a data set holds, which the last digits of a float do not move."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from xshapebench.corpus.base import LabelledShapes
from xshapeenc import PlacedMask
from xshapeenc.io.archives import members
from xshapeenc.io.gis import SIDECARS
from xshapeenc.util.sources import source_digest
from xshapeenc.util.storage import Arrays, cached_arrays, digest

__all__ = [
    "cached_for",
    "files_at",
    "geometry_digest",
    "labelled_digest",
    "region_digest",
    "remembered",
    "rounded",
    "stamps",
]

# Just under a half, so that no short decimal, such as 0.0005, lies on the edge between two steps.
_NEARLY_HALF = 0.4999 + 1e-5 * np.pi


def rounded(values: Any, step: float) -> np.ndarray:
    """`values` in whole steps, as floats of the same shape, with no negative zero."""
    return np.floor(np.asarray(values, dtype=float) / step + _NEARLY_HALF).astype("<f8")


def geometry_digest(shapes: Any, step: float) -> str:
    """A hash of geometries (n,) in their order, with coordinates rounded to `step`.

    The winding and the first vertex of a ring do not count, since formats and versions of GEOS
    differ in both.
    """
    snapped = shapely.transform(np.asarray(shapes, dtype=object), lambda xy: rounded(xy, step))
    return digest(b"".join(shapely.to_wkb(shapely.normalize(snapped), byte_order=1)))


def labelled_digest(data: LabelledShapes) -> str:
    """A hash of polygons or masks in their order, with their classes, ids and any groups.

    Coordinates are rounded to about a ten-thousandth of the smallest polygon, whatever the unit.
    """
    polygons, rows = [], []
    for shape in data.shapes:
        if isinstance(shape, shapely.Geometry):
            polygons.append(shape)
            rows.append("")
        elif isinstance(shape, PlacedMask):
            rows.append(digest(shape.image_shape, shape.runs.tolist()))
        else:
            rows.append(digest(shape.shape, np.packbits(shape) if shape.dtype == bool else shape))
    outlines: list[object] = []
    if polygons:
        bounds = shapely.bounds(polygons)
        power = int(rounded(np.log2((bounds[:, 2:] - bounds[:, :2]).max(axis=1).min()), 1)) - 13
        outlines = [power, geometry_digest(polygons, 2.0**power)]
    columns = [c.tolist() for c in (data.labels, data.ids, data.groups) if c is not None]
    return digest(rows, outlines, columns)


def region_digest(data: LabelledShapes) -> str:
    """`labelled_digest` for repaired polygons, from each one's box, centroid and area.

    Which vertices a repair keeps is up to the version of GEOS. The region that it keeps is not.
    """
    shapes = np.asarray(data.shapes, dtype=object)
    sizes = np.sqrt(shapely.area(shapes))
    centroids = shapely.get_coordinates(shapely.centroid(shapes))
    power = int(rounded(np.log2(np.median(sizes)), 1)) - 13
    measures = rounded(np.column_stack([shapely.bounds(shapes), centroids, sizes]), 2.0**power)
    columns = [c.tolist() for c in (data.labels, data.ids, data.groups) if c is not None]
    return digest(power, measures, columns)


def files_at(path: Path) -> list[Path]:
    """What a reader of `path` may open: a folder's files, or a file with any sidecars."""
    if path.is_dir():
        return [member.file for member in members(path) if member.file]
    if path.suffix.lower() != ".shp":
        return [path]
    beside = (other for other in path.parent.iterdir() if other.stem == path.stem)
    return [path, *sorted(other for other in beside if other.suffix.lower() in SIDECARS)]


def stamps(files: Iterable[Path]) -> list[tuple[str, int, int, int]]:
    """The place, size and dates of files: a key for a cache, and never part of a fingerprint."""
    stats = ((file, file.stat()) for file in files if file.exists())
    return [(str(file.absolute()), s.st_size, s.st_mtime_ns, s.st_ctime_ns) for file, s in stats]


def cached_for(
    owner: object, cache_dir: str | Path | None, name: str, key: Any, build: Callable[[], Arrays]
) -> Arrays:
    """What `build` makes, kept until `key` or the code behind the class of `owner` changes."""
    if cache_dir is None:
        return build()
    kind = type(owner)
    code = source_digest(*(c.__module__ for c in kind.__mro__[:-1] if c.__module__ != "abc"))
    return cached_arrays(cache_dir, name, [kind.__qualname__, code, key], build)


def remembered(
    owner: object, cache_dir: str | Path | None, key: Any, compute: Callable[[], str]
) -> str:
    """What `compute` gives, kept until `key`, or a setting or the code of `owner`, changes."""
    plain = str | int | float | list | tuple | dict | None
    settings = {name: repr(v) for name, v in vars(owner).items() if isinstance(v, plain)}
    key = [{name: v for name, v in settings.items() if not name.startswith("_")}, key]
    stored = cached_for(owner, cache_dir, "fingerprint", key, lambda: {"hash": np.array(compute())})
    return str(stored["hash"])
