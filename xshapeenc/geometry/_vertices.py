"""Arrays that hold the vertices of a ring, told apart from masks."""

from typing import Any

import numpy as np
import shapely

MOST_CHANNELS = 8


def vertices_of(array: np.ndarray) -> np.ndarray | None:
    """The points (N, 2) of an array (N, 2) or OpenCV's (N, 1, 2); None if it is a mask.

    A mask two pixels wide is boolean, or has one level besides zero. Of those, only the corners of
    a square at the origin make a ring, and are taken for one unless their type is an image's.
    """
    if array.dtype.kind not in "iuf" or array.shape[1:] not in ((2,), (1, 2)):
        return None
    if array.ndim == 3:
        return array[:, 0]
    if len(array) < 3:
        return None
    if not ((array == 0) | (array == array.max())).all():
        return array
    ring = array[:-1] if (array[0] == array[-1]).all() else array
    distinct = len({*map(tuple, ring.tolist())}) == len(ring) >= 3
    return array if distinct and array.dtype != np.uint8 else None


def holds_rings(array: np.ndarray) -> bool:
    """Whether an array is rings (n, N, 2) of three points or more. One sure ring settles it."""
    if array.ndim != 3 or array.shape[1] < 3 or array.shape[2] != 2 or array.dtype == bool:
        return False
    return any(vertices_of(np.asarray(ring)) is not None for ring in array)


def polygon_of(points: np.ndarray) -> Any:
    """The polygon through points (N, 2), or the polygons (n,) through rings (n, N, 2).

    Fewer than three points give the point or line that they are.
    """
    points = points.astype(float)
    with np.errstate(invalid="ignore"):  # a NaN is named later, with the shape that holds it
        if points.ndim == 2 and len(points) < 3:
            return shapely.linestrings(points) if len(points) == 2 else shapely.multipoints(points)
        # GEOS cannot close a ring that starts with NaN, and infinity is refused in the same words.
        return shapely.polygons(np.where(np.isnan(points), np.inf, points))


def looks_like_points(mask: np.ndarray) -> bool:
    """Whether a mask is more likely to be vertices as (N, 3) or (2, N)."""
    rows, columns = mask.shape
    if not ((columns == 3 and rows > 3) or (rows == 2 and columns > 3)) or mask.dtype == bool:
        return False
    return bool((mask.max() > 1 or mask.min() < 0) and len(np.unique(mask)) > 2)


def holds_flat_rings(array: np.ndarray) -> bool:
    """Whether each row of an array (n, 2N) is a ring as x, y, x, y, and not a row of pixels."""
    columns = array.shape[1]
    if columns < 6 or columns % 2 or array.dtype in (bool, np.uint8):
        return False
    if not (array[0, 2] or array[0, 3] or array[-1, 2] or array[-1, 3]):
        return False  # the quick way out, since most masks have an empty border
    rows = np.nan_to_num(array[:: len(array) // 16 + 1].astype(float), posinf=0, neginf=0)
    if len(np.unique(rows)) < 3:
        return False
    # A pixel is more like its neighbour than like the next but one; x is more like the next x.
    near, far = (np.abs(rows[:, step:] - rows[:, :-step]).mean() for step in (1, 2))
    if near <= 0.8 * far:
        return False
    simple = shapely.is_valid(shapely.polygons(rows.reshape(len(rows), -1, 2)))
    return bool(near > 1.5 * far or simple.mean() >= 0.8)


def is_picture(shape: tuple[int, ...]) -> bool:
    """Whether an array is one picture with its channels last, and not a batch of thin masks."""
    return len(shape) == 3 and shape[2] in (1, 3, 4) and min(shape[:2]) >= 8


def has_channels_last(array: np.ndarray) -> bool:
    """`is_picture`, or flat patches in some other small number of channels."""
    if is_picture(array.shape):
        return True
    if array.ndim != 3 or array.shape[2] > MOST_CHANNELS or min(array.shape[:2]) <= 16:
        return False
    rows = (
        np.asarray(array[:: len(array) // 256 + 1]),
        np.asarray(array[1 :: len(array) // 256 + 1]),
    )
    here, below = rows[0][: len(rows[1])], rows[1]
    inked = here[:, :-1].any(axis=2)
    flat = ((here[:, :-1] == here[:, 1:]) & (here[:, :-1] == below[:, :-1])).all(axis=2)
    return bool(inked.any() and flat[inked].mean() > 0.5)
