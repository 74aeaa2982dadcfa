"""From a segmenter's label image to one shape an object."""

from collections.abc import Sequence
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xshapeenc.errors import InputError
from xshapeenc.geometry._kernel.runs import gather_objects
from xshapeenc.geometry._levels import whole_numbers
from xshapeenc.geometry.placed import PlacedMask, level_runs
from xshapeenc.geometry.shapes import ShapeList
from xshapeenc.util.jit import in_threads

__all__ = ["checked_background", "measures_of", "split_labels"]

_STRIP_PIXELS = 1 << 20


def split_labels(image: ArrayLike, background: int | Sequence[int] = 0) -> ShapeList:
    """One shape for each label of an image, in the order of the labels.

    All the pixels of a label are one object, whether or not they touch.

    Parameters
    ----------
    image
        Whole numbers (rows, columns), of any type. A masked array's hidden pixels are background.
    background
        The value or values that are no object, such as ``(0, 255)`` where 255 means "ignore".

    Returns
    -------
    A list of `PlacedMask`, whose `ids` are the labels as text. Its `attributes` are each object's
    ``label``, its ``area`` in pixels, and its centroid twice: as in a pose, ``x`` and ``y`` from
    the image's bottom left corner, and as indices into the image, ``row`` and ``column``.
    """
    pixels, ground = _checked_image(image), checked_background(background)
    if np.ma.is_masked(image):
        ground = ground or (int(pixels.max()) + 1,)
        blank = np.array(ground[0], np.min_scalar_type(ground[0]))
        pixels = np.where(np.ma.asarray(image).mask, blank, pixels)
    runs, labels = _object_runs(pixels, ground)
    if len(labels) and (least := int(labels.min())) < 0:
        raise InputError(
            f"the label {least} is negative: if it marks no object, "
            f"add it to the background option, as in background=(0, {least})"
        )
    bound, names = int(labels.max(initial=0)) + 1, None
    if bound > 4 * len(labels) + 2**16:  # too sparse to count by
        names, labels = np.unique(labels, return_inverse=True)
        bound = len(names)
    runs, found, spans, boxes, sums = gather_objects(runs, labels.astype(np.int64), bound)
    numbers = found.tolist() if names is None else [int(name) for name in names.tolist()]
    size = pixels.shape[0], pixels.shape[1]
    own = map(runs.__getitem__, map(slice, *spans.T.tolist()))
    placed = map(PlacedMask, own, zip(*boxes.T.tolist(), strict=True), repeat(size))
    shapes = ShapeList(placed, map(str, numbers))
    shapes.attributes = {"label": numbers, **_measures(sums, size[0])}
    return shapes


def measures_of(shapes: Sequence[PlacedMask]) -> dict[str, list[Any]]:
    """The area and centroid of objects of one image, as `split_labels` gives them."""
    sums = np.empty((len(shapes), 3), np.int64)
    for place, shape in enumerate(shapes):
        rows, starts, stops = shape.runs.T.astype(np.int64)
        sums[place] = (stops - starts) @ np.array([np.ones_like(rows), rows, starts + stops]).T
    return _measures(sums, shapes[0].image_shape[0] if shapes else 0)


def checked_background(background: Any) -> tuple[int, ...]:
    """`background` as a tuple of whole numbers."""
    values = list(background) if np.ndim(background) == 1 else [background]
    if not all(isinstance(value, int | np.integer) for value in values):
        raise InputError(f"background must be one or more whole numbers, not {background!r}")
    return tuple(map(int, values))


def _checked_image(image: ArrayLike) -> np.ndarray:
    try:
        pixels = np.asarray(image)
    except ValueError:
        pixels = np.array(None)
    if pixels.dtype.kind not in "biuf":
        hint = ': read files with read_shapes(path, foreground="labels")'
        raise InputError(f"a label image is an array of numbers, not {image!r:.40}{hint}")
    if pixels.ndim != 2 or not pixels.size:
        raise InputError(
            f"a label image is (rows, columns), not {pixels.shape}: split one plane at a time"
        )
    return pixels


def _object_runs(pixels: np.ndarray, background: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """The runs (k, 3) that are not background, and their labels (k,), in reading order."""
    step, others = max(1, _STRIP_PIXELS // pixels.shape[1]), set(background) - {0}

    def in_strip(top: int) -> tuple[np.ndarray, np.ndarray]:
        runs, levels = level_runs(pixels[top : top + step], zeros=0 not in background)
        if not whole_numbers(levels):
            raise InputError("a label image holds whole numbers, but this has fractions or NaN")
        runs[:, 0] += top
        for value in others:
            runs, levels = runs[levels != value], levels[levels != value]
        return runs, levels

    strips = range(0, len(pixels), step)
    # Starting threads costs as much as scanning a few strips.
    found = in_threads(in_strip, strips) if len(strips) > 8 else map(in_strip, strips)
    runs, labels = map(np.concatenate, zip(*found, strict=True))
    return runs, labels


def _measures(sums: np.ndarray, height: int) -> dict[str, list[Any]]:
    area = sums[:, 0]
    row, x = sums[:, 1] / area, sums[:, 2] / (2 * area)
    measures = {"x": x, "y": height - 0.5 - row, "row": row, "column": x - 0.5, "area": area}
    return {name: values.tolist() for name, values in measures.items()}
