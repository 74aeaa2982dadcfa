"""The objects in images and arrays, as rows: one silhouette, or one for each label."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from xshapeenc.errors import InputError
from xshapeenc.geometry._levels import Meaning
from xshapeenc.geometry.convert import to_polygons
from xshapeenc.geometry.labels import measures_of, split_labels
from xshapeenc.geometry.parts import largest_part, pieces_of
from xshapeenc.geometry.shapes import ShapeList, objects
from xshapeenc.io.columns import extend_columns
from xshapeenc.io.meanings import TONES, Reading, takes_labels
from xshapeenc.io.rows import BATCH, Options, Rows
from xshapeenc.limits import MAX_PIXELS

__all__ = [
    "LABEL_COLUMNS",
    "TONES",
    "Found",
    "batched",
    "found_objects",
    "labelled",
    "stretched",
    "takes_labels",
]

LABEL_COLUMNS = {
    "image": "string",
    "label": "int64",
    **dict.fromkeys(("x", "y", "row", "column"), "double"),
    "area": "int64",
}
"""The attributes of an object of a label image, and Arrow's names of their types."""

_RIM = (
    'has its highest value around its objects, like an "ignore" rim, which was left out: '
    'the background option says so, and foreground="labels" makes it an object'
)
_CLASSES = (
    "has a value in several pieces, as a class would be, and each value was read as one object: "
    'foreground="labels" keeps it so, and foreground="objects" tells the pieces apart'
)
_NO_ZERO = (
    "has no zero, so every value was read as an object: "
    'the background option names one that is not, and foreground="labels" keeps them all'
)
_MOST_CLASSES = 32


class Found(NamedTuple):
    """The shapes of one picture or array, what messages call it, and a doubt about its reading.

    In place of a shape may stand the text of what is wrong. `how` names the rule that read it.
    """

    where: str
    ids: list[str]
    shapes: list[Any]
    attributes: dict[str, list[Any]]
    doubt: str | None = None
    how: str = "labels"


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
    if options.parts == "largest":
        shapes[:] = map(largest_part, shapes)
        shapes.attributes |= measures_of(shapes)
    ids = [f"{id_}:{label}" for label in shapes.ids] if id_ else shapes.ids
    doubt = _RIM if rim else _doubt(shapes, levels.size) if guessed else None
    return Found(where, ids, shapes, {"image": [image] * len(ids), **shapes.attributes}, doubt)


def found_objects(reading: Reading, options: Options, id_: str, image: str, where: str) -> Found:
    """`labelled`, for what the rules took for labels."""
    if reading.ground is not None:
        options = replace(options, background=reading.ground)
    found = labelled(reading.pixels, reading.labels or "labels", options, id_, image, where)
    return found._replace(how=reading.how)


def stretched(found: Found, aspect: float) -> Found:
    """Masks whose pixels are `aspect` times as high as wide, as true outlines in pixel widths."""
    if not found.shapes or isinstance(found.shapes[0], str):
        return found
    outlines = shapely.transform(to_polygons(found.shapes), lambda xy: xy * (1, aspect))
    attributes = dict(found.attributes)
    if "y" in attributes:
        attributes["y"] = [y * aspect for y in attributes["y"]]
    how = f"{found.how}, with pixels {aspect:.3g} times as high as wide"
    return found._replace(shapes=list(outlines), attributes=attributes, how=how)


def _doubt(shapes: ShapeList, pixels: int) -> str | None:
    """What suggests that a few values are classes, and not objects."""
    if len(shapes) > _MOST_CLASSES:
        return None
    if sum(shapes.attributes["area"]) == pixels:
        return _NO_ZERO
    pieces = (pieces_of(shape.crop())[1] for shape in shapes)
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
        else:
            rows.readings[found.how] = rows.readings.get(found.how, 0) + 1
        if found.doubt:
            rows.doubts.setdefault(found.doubt, []).append(found.where)
        start += len(found.ids)
    return rows
