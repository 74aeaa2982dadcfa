"""The objects in images and arrays, as rows: one silhouette, or one for each label."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from xshapeenc.errors import InputError
from xshapeenc.geometry._levels import Meaning
from xshapeenc.geometry.labels import split_labels
from xshapeenc.geometry.shapes import ShapeList, objects
from xshapeenc.io.columns import extend_columns
from xshapeenc.io.rows import BATCH, Options, Rows
from xshapeenc.limits import MAX_PIXELS

__all__ = ["LABEL_COLUMNS", "TONES", "Found", "batched", "labelled", "takes_labels"]

LABEL_COLUMNS = {
    "image": "string",
    "label": "int64",
    **dict.fromkeys(("x", "y", "row", "column"), "double"),
    "area": "int64",
}
"""The attributes of an object of a label image, and Arrow's names of their types."""

TONES = (
    "has several flat tones, and was read as one shape: "
    'foreground="labels" gives one for each, and "light", "dark" or "inner" keeps it so'
)
_RIM = (
    'has its highest value around its objects, like an "ignore" rim, which was left out: '
    'the background option says so, and foreground="labels" makes it an object'
)
_CLASSES = (
    "has a value in several pieces, as a class would be, and each value was read as one object: "
    'foreground="labels" keeps it so, and scipy.ndimage.label tells the pieces apart'
)
_NO_ZERO = (
    "has no zero, so every value was read as an object: "
    'the background option names one that is not, and foreground="labels" keeps them all'
)
_MOST_CLASSES = 32


class Found(NamedTuple):
    """The shapes of one picture or array, what messages call it, and a doubt about its reading.

    In place of a shape may stand the text of what is wrong.
    """

    where: str
    ids: list[str]
    shapes: list[Any]
    attributes: dict[str, list[Any]]
    doubt: str | None = None


def takes_labels(levels: np.ndarray | None, meaning: Meaning, options: Options) -> bool:
    """Whether ``foreground="auto"`` takes an image's `levels` (rows, columns) for labels.

    One with a single object, or none, looks like any mask. It goes by the company that it keeps.
    """
    if levels is None or meaning != "silhouette":
        return meaning in ("labels", "rimmed")
    if levels.dtype.kind == "b" or levels.min() != 0 or (top := levels.max()) in (255, 65_535):
        return False
    single = top % 1 == 0 and np.count_nonzero(levels) == np.count_nonzero(levels == top) * (
        top > 0
    )
    return bool(single) and options.among_labels()


def labelled(
    levels: np.ndarray, meaning: Meaning, options: Options, id_: str, image: str, where: str
) -> Found:
    """The objects of a label image. Their ids are `id_`, if there is one, and the label."""
    guessed = options.foreground == "auto"
    rim = (int(levels.max()),) if guessed and meaning == "rimmed" else ()
    try:
        shapes = split_labels(levels, options.background + rim)
    except InputError as error:
        return Found(where, [id_ or image], [f"cannot be split: {error}"], {})
    ids = [f"{id_}:{label}" for label in shapes.ids] if id_ else shapes.ids
    doubt = _RIM if rim else _doubt(shapes, levels.size) if guessed else None
    return Found(where, ids, shapes, {"image": [image] * len(ids), **shapes.attributes}, doubt)


def _doubt(shapes: ShapeList, pixels: int) -> str | None:
    """What suggests that a few values are classes, and not objects."""
    from scipy import ndimage

    if len(shapes) > _MOST_CLASSES:
        return None
    if sum(shapes.attributes["area"]) == pixels:
        return _NO_ZERO
    pieces = (ndimage.label(shape.crop(), np.ones((3, 3)))[1] for shape in shapes)
    return _CLASSES if any(count > 1 for count in pieces) else None


def batched(images: Iterable[Found]) -> Iterator[Rows]:
    """The rows of many images, in batches of bounded memory. A fault ends its batch at once."""
    batch: list[Found] = []
    count = pixels = 0
    for found in images:
        if not found.shapes:
            continue
        batch.append(found)
        count, pixels = count + len(found.ids), pixels + getattr(found.shapes[0], "size", 0)
        if count >= BATCH or pixels >= MAX_PIXELS or isinstance(found.shapes[0], str):
            yield _rows(batch)
            batch, count, pixels = [], 0, 0
    if batch:
        yield _rows(batch)


def _rows(batch: list[Found]) -> Rows:
    wheres = [found.where for found in batch for _ in found.ids]
    ids = objects([id_ for found in batch for id_ in found.ids])
    shapes = objects([shape for found in batch for shape in found.shapes])
    rows, start = Rows(ids, shapes, wheres.__getitem__, pixels=True), 0
    for found in batch:
        extend_columns(rows.attributes, start, found.attributes, len(found.ids))
        if isinstance(found.shapes[0], str):
            rows.causes[start] = found.shapes[0]
        if found.doubt:
            rows.doubts.setdefault(found.doubt, []).append(found.where)
        start += len(found.ids)
    return rows
