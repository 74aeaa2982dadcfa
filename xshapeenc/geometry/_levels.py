"""What the levels of an image mean: how much of one shape is there, or which object.

The levels between a silhouette and its background are thin, scattered, or steps of a ramp. Those
of a label image are bodies: flat patches with an inside, or that stand alone.
"""

import warnings
from typing import Literal, NamedTuple

import numpy as np

from xshapeenc.errors import LabelWarning
from xshapeenc.geometry.parts import pieces_of
from xshapeenc.geometry.placed import level_runs

Meaning = Literal["silhouette", "labels", "rimmed", "tones", "pair"]

_MOST_RUNS = 1 << 18  # a band of rows with this many is enough to judge by
_STRIDE = 7  # one row in so many tells where that band lies
FULL_SCALES = (255, 65_535)


class _Census(NamedTuple):
    """For each level, from the lowest: its pixels, and the sides of them that face another.

    `steps` has, for each such side, how many places apart the two levels are. In a ramp it is 1.
    """

    levels: np.ndarray
    pixels: np.ndarray
    sides: np.ndarray
    sides_on_lowest: np.ndarray
    sides_on_highest: np.ndarray
    bodies: np.ndarray
    steps: np.ndarray
    lowest_on_border: bool


def whole_numbers(values: np.ndarray) -> bool:
    """Whether an array holds nothing else, whatever its type."""
    if values.dtype.kind != "f":
        return True
    return bool(np.isfinite(values).all() and (values == np.rint(values)).all())


def meaning_of(image: np.ndarray) -> Meaning:
    """Judge an array (rows, columns).

    Returns
    -------
    ``"silhouette"`` for one shape, binary, anti-aliased or soft; ``"labels"``; ``"rimmed"`` for
    labels that are lined with the highest level, as with "ignore"; ``"tones"`` for flat greys
    that could be a drawing as well as labels; and ``"pair"`` for two levels, neither of them zero.
    """
    if image.dtype == bool or not 1 < (top := image.max()) < np.inf:
        return "silhouette"
    if _plainly_one_shape(image, top) or not whole_numbers(image):
        return "silhouette"
    census = _census(_band(image))
    levels, pixels, bodies = census.levels, census.pixels, census.bodies
    if len(levels) < 3:  # without a zero, the lower of two is weighed in like a second object
        return "pair" if levels[0] > 0 and len(levels) == 2 else "silhouette"
    if _is_stretched(census) and are_whole(image):
        return "labels"
    middle = slice(1, -1)
    # Labels that count up from 1 may hold many crumbs, as long as the bodies outweigh them.
    counted = top not in FULL_SCALES and top <= 2 * len(levels)
    weighty = counted and pixels[middle] @ bodies[middle] >= 0.9 * pixels[middle].sum()
    flat = bodies[middle].mean() >= 0.5 or weighty or _is_tangle(census)
    if top > 3 and ((len(levels) > 5 and np.mean(census.steps == 1) >= 0.9) or not flat):
        return "silhouette"
    lined = census.sides_on_highest[middle].sum() / census.sides[middle].sum()
    if len(levels) > 8 and _is_enlarged(image, census, lined):
        return "tones"
    few_greys = len(levels) <= 16 and levels[1] >= top / 8
    if top in FULL_SCALES:
        if lined > 0.5 and not few_greys:
            return "rimmed"
        if few_greys or pixels[-1] > 4 * pixels[middle].sum():
            return "tones"
    # A shape in two near whites, or a black one on a ground of uneven grey.
    uneven = levels[1] >= max(0.9 * top, 128) or not census.lowest_on_border
    if few_greys and image.dtype == np.uint8 and levels[1] >= 32 and uneven:
        return "tones"
    return "labels" if levels[0] <= 1 or len(levels) > 16 else "tones"


def _is_stretched(census: _Census) -> bool:
    """Whether the levels are 0, 1, 2, … spread over the full scale, and do not form a ramp."""
    levels, top = census.levels.astype(float), census.levels[-1]
    count = len(levels) - 1
    # Drawings of a few even greys are common in 8 bits.
    if levels[0] != 0 or top not in FULL_SCALES or count > top / 4 or (top == 255 and count < 4):
        return False
    if np.mean(census.steps == 1) >= (0.9 if count > 4 else 1):
        return False
    tried = range(count, count + 1 if top == 255 else count + 17)  # some labels may be missing
    return any(np.abs(levels - np.rint(levels * n / top) * top / n).max() <= 1 for n in tried)


def are_whole(labels: np.ndarray) -> bool:
    """Whether most of some non-zero levels are each in one piece, as objects are and edges not."""
    levels = np.unique(level_runs(labels, zeros=False)[1])
    tried = levels[:: len(levels) // 12 + 1]
    whole = 0
    for level in tried:
        mask = labels == level
        rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
        whole += pieces_of(mask[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1])[1] == 1
    return whole >= 0.7 * len(tried)


def _is_tangle(census: _Census) -> bool:
    """Whether many levels are fibres that cut each other: in no order, and with no plateau."""
    pixels, sides = census.pixels[1:], census.sides[1:]
    if len(pixels) <= 16 or max(pixels[0], pixels[-1]) > 0.1 * pixels.sum():
        return False
    return bool(np.median(census.steps) > 0.15 * len(pixels) and sides.sum() < 3 * pixels.sum())


def _is_enlarged(image: np.ndarray, census: _Census, lined: float) -> bool:
    """Whether many flat levels are the soft edge of a silhouette, enlarged without smoothing."""
    plateau, others = census.pixels[-1], census.pixels[1:-1]
    if lined > 0.1 and plateau > others.sum():
        return True
    if census.levels[-1] not in FULL_SCALES or plateau < 2 * np.median(others):
        return False
    for _ in range(2):
        image = image[np.append(True, (image[1:] != image[:-1]).any(axis=1))].T
    return bool(_census(_band(image)).bodies[1:-1].mean() < 0.5)


def warn_if_labels(mask: np.ndarray) -> bool:
    """Warn of a mask whose levels seem to name objects and not to weigh one; say if it did."""
    if meaning_of(mask) == "silhouette":
        return False
    warnings.warn(
        "a mask has several flat levels, like a label image, and was encoded as one shape "
        "weighted by them: use split_labels(image) for one shape an object, image == value "
        "for one class, or image / image.max() to keep the weights",
        LabelWarning,
        stacklevel=2,
    )
    return True


def _plainly_one_shape(image: np.ndarray, top: float) -> bool:
    """A quick way out for binary masks, and for most anti-aliased ones."""
    highest = image == top
    plateau = np.count_nonzero(highest)
    between = np.count_nonzero(image) - plateau
    if not between or top not in FULL_SCALES or between > 4 * plateau:
        return not between
    inner = image[1:, 1:]
    flat = (inner == image[1:, :-1]) & (inner == image[:-1, 1:]) & ~highest[1:, 1:]
    return bool(8 * np.count_nonzero(inner[flat]) < between)


def _band(image: np.ndarray) -> np.ndarray:
    """The image, or the middle rows of one so busy that a census of it all would be dear."""
    if image.size <= _MOST_RUNS:
        return image
    above, below = image[:-1:_STRIDE], image[1::_STRIDE]
    changes = np.count_nonzero(above != below, axis=1)
    changes += np.count_nonzero(below[:, 1:] != below[:, :-1], axis=1)
    changes = _STRIDE * changes.cumsum()
    if not len(changes) or changes[-1] <= 2 * _MOST_RUNS:
        return image
    start, stop = changes.searchsorted(changes[-1] // 2 + np.array([-_MOST_RUNS, _MOST_RUNS]))
    return image[_STRIDE * start : _STRIDE * (stop + 1)]


def _census(image: np.ndarray) -> _Census:
    runs, values = level_runs(image)
    levels, owners = np.unique(values, return_inverse=True)
    count = len(levels)
    rows, starts, stops = runs.T
    pixels = np.bincount(owners, stops - starts, count)

    beside, differ = rows[1:] == rows[:-1], image[1:] != image[:-1]
    one = np.concatenate([owners[:-1][beside], levels.searchsorted(image[:-1][differ])])
    other = np.concatenate([owners[1:][beside], levels.searchsorted(image[1:][differ])])
    own, facing = np.concatenate([one, other]), np.concatenate([other, one])
    sides, on_lowest, on_highest = (
        np.bincount(part, minlength=count)
        for part in (own, own[facing == 0], own[facing == count - 1])
    )

    def span(firsts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        low, high = np.full(count, max(image.shape), np.int32), np.zeros(count, np.int32)
        np.minimum.at(low, owners, firsts)
        np.maximum.at(high, owners, ends)
        return (high - low).astype(np.int64)

    height, width = span(rows, rows + 1), span(starts, stops)
    # The image's own border counts as sides, or a thin line along it would seem thick.
    border = levels.searchsorted(np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]]))
    thick = 4 * pixels >= 2.5 * (sides + np.bincount(border, minlength=count))
    compact = (np.minimum(height, width) >= 2) & (pixels >= 4) & (pixels >= 0.6 * height * width)
    # A soft edge has at most half of its sides on the background. A thin object has more.
    unbroken = pixels >= np.maximum(np.maximum(height, width) / 2, 3)
    alone = np.where(unbroken, on_lowest > 0.55 * sides, (on_lowest == sides) & (pixels <= 2))
    bodies = thick | compact | alone
    steps = np.abs(one - other)
    return _Census(levels, pixels, sides, on_lowest, on_highest, bodies, steps, 0 in border)
