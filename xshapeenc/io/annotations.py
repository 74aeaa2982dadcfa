"""Outlines drawn on images: COCO and LabelMe.

Their y runs down the image. It is flipped, so that an outline lies where its mask would.
"""

import base64
import io
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import shapely

from xshapeenc.errors import InputError
from xshapeenc.geometry._vertices import polygon_of
from xshapeenc.geometry.convert import to_polygons
from xshapeenc.geometry.placed import PlacedMask
from xshapeenc.io.columns import flattened, id_text, lowered
from xshapeenc.io.outlines._shared import in_batches, within_image
from xshapeenc.io.pictures import pictures
from xshapeenc.io.rows import Row, Rows
from xshapeenc.limits import MAX_PIXELS

__all__ = ["coco_rows", "labelme_rows"]

_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError)
_CIRCLE_SEGMENTS = 64  # a quarter; the area is short by 0.01%
_AREAS = (shapely.Polygon, shapely.MultiPolygon, PlacedMask)
_LONGEST_SIDE = 2**31 - 1


def coco_rows(document: dict[str, Any], label: str, id_column: str | None) -> Iterator[Rows]:
    """One row for each of the ``annotations`` of a document with lower-case keys."""
    single = [document["image"]] if "image" in document else []  # as Segment Anything writes
    images = _by_id(document.get("images", single), label, "images")
    classes = _by_id(document.get("categories", []), label, "categories")

    def row(number: int, given: Any) -> Row:
        entry = lowered(given)
        image = images.get(str(entry.get("image_id")), lowered(single[0]) if single else {})
        named = classes.get(str(entry.get("category_id")), {}).get("name", entry.get("category_id"))
        record = {
            "image": image.get("file_name", id_text(entry.get("image_id"), "") or None),
            "class": id_text(named, "") or None,
        }
        others = {name: value for name, value in entry.items() if name != "segmentation"}
        record |= {name: value for name, value in flattened(others).items() if name not in record}
        if images and not image:
            shape = f"names the image {entry.get('image_id')!r}, which the file does not list"
        else:
            shape = _segmentation(
                entry.get("segmentation"), image.get("height", 0), image.get("width")
            )
        return id_text(entry.get("id"), number), shape, record

    annotations = document["annotations"]
    if not isinstance(annotations, list | Iterator):
        raise InputError(f"{label} is not COCO: its annotations are not a list")
    return _batches((row(*each) for each in enumerate(annotations)), label, id_column)


def _by_id(entries: Any, label: str, name: str) -> dict[str, dict[str, Any]]:
    if not isinstance(entries, list):
        raise InputError(f"{label} is not COCO: its {name} are not a list")
    return {str(entry.get("id")): entry for entry in map(lowered, entries)}


def _batches(rows: Iterator[Row], label: str, id_column: str | None) -> Iterator[Rows]:
    return in_batches(rows, label, "annotation", id_column, pixels=True)


def _segmentation(given: Any, height: Any, width: Any) -> Any:
    """A polygon or a `PlacedMask`, or what is wrong."""
    if not given:
        return "has no segmentation, and a box alone is not a shape"
    try:
        if isinstance(given, dict):
            return _run_lengths(lowered(given))
        listed = isinstance(given[0], list) and np.shape(given[0]) != (2,)
        parts = [polygon_of(_flipped(ring, height)) for ring in (given if listed else [given])]
        return _joined([within_image(part, float(height), float(width or 0)) for part in parts])
    except InputError as error:
        return str(error)
    except (*_MALFORMED, shapely.errors.ShapelyError):
        return "has an unreadable segmentation"


def _flipped(points: Any, height: Any) -> np.ndarray:
    """Points (N, 2) with y up, from pairs or from x and y in turn."""
    array = np.array(points, float)
    if array.shape[1:] not in ((), (2,)):
        raise ValueError
    return array.reshape(-1, 2) * (1, -1) + (0, float(height))


def _joined(parts: list[Any]) -> Any:
    """Polygons or masks as one shape, which is a mask if they all are."""
    if len(parts) == 1:
        return parts[0]
    if not all(isinstance(part, PlacedMask) for part in parts):
        traced = (to_polygons([p])[0] if isinstance(p, PlacedMask) else p for p in parts)
        return shapely.geometrycollections(list(traced))
    boxes = np.array([part.box for part in parts])
    (top, left), (bottom, right) = (
        boxes[:, :2].min(axis=0).tolist(),
        boxes[:, 2:].max(axis=0).tolist(),
    )
    if (bottom - top) * (right - left) > MAX_PIXELS:
        return f"is past the limit of {MAX_PIXELS:,} pixels"
    crop = np.zeros((bottom - top, right - left), bool)
    for part, box in zip(parts, boxes - (top, left, top, left), strict=True):
        crop[box[0] : box[2], box[1] : box[3]] |= part.crop()
    height, width = np.max([part.image_shape for part in parts], axis=0).tolist()
    return PlacedMask.from_crop(crop, top, left, (height, width))


def _run_lengths(given: dict[str, Any]) -> PlacedMask:
    """COCO counts pixels down the columns, in turns off and on. Only the object's box is drawn."""
    height, width = map(int, given["size"])
    counts = given["counts"]
    counts = np.array(_unpacked(counts) if isinstance(counts, str) else counts, np.int64, ndmin=1)
    fits = counts.ndim == 1 and 0 < min(height, width) <= max(height, width) <= _LONGEST_SIDE
    if not fits or counts.min() < 0 or sum(counts.tolist()) != height * width:
        raise InputError(f"has run lengths that do not fill its {height} × {width} pixels")
    ends = counts.cumsum()
    starts, stops = (ends - counts)[1::2], ends[1::2]
    starts, stops = starts[stops > starts], stops[stops > starts]
    if not len(starts):
        raise InputError("is an empty mask: every pixel is zero")
    left, right = int(starts[0] // height), int((stops[-1] - 1) // height + 1)
    wraps = (starts // height != (stops - 1) // height).any()
    top = 0 if wraps else int((starts % height).min())
    tall = height if wraps else int(((stops - 1) % height).max()) + 1 - top
    if tall * (right - left) > MAX_PIXELS:
        raise InputError(f"is past the limit of {MAX_PIXELS:,} pixels")
    firsts = (starts // height - left) * tall + starts % height - top
    steps = np.zeros(tall * (right - left) + 1, np.int8)
    steps[firsts] += 1
    steps[firsts + stops - starts] -= 1
    crop = steps.cumsum(dtype=np.int8)[:-1].reshape(-1, tall).T
    return PlacedMask.from_crop(crop, top, left, (height, width))


def _unpacked(text: str) -> list[int]:
    """Compressed counts: signed numbers at five bits a character, lowest first.

    From the fourth on, each is the change from the count before the last.
    """
    counts: list[int] = []
    value = shift = 0
    for character in text.encode("ascii"):
        if not 0 <= (bits := character - ord("0")) < 64 or shift > 60:
            raise ValueError
        value, shift = value | (bits & 31) << shift, shift + 5
        if bits < 32:
            value -= (bits >= 16) << shift
            counts.append(value + (counts[-2] if len(counts) > 2 else 0))
            value = shift = 0
    if shift:
        raise ValueError
    return counts


def labelme_rows(document: dict[str, Any], label: str, id_column: str | None) -> Iterator[Rows]:
    """One row for each of the ``shapes``; those that share a label and a group are one."""
    if not isinstance(document["shapes"], list):
        raise InputError(f"{label} is not LabelMe: its shapes are not a list")
    size = document.get("imageheight") or 0, document.get("imagewidth") or 0
    groups: dict[Any, list[tuple[int, dict[str, Any], Any]]] = {}
    for number, entry in enumerate(map(lowered, document["shapes"])):
        shape, group = _drawn(entry, size), entry.get("group_id")
        alone = group is None or not isinstance(shape, _AREAS)
        key = number if alone else (id_text(entry.get("label"), ""), str(group))
        groups.setdefault(key, []).append((number, entry, shape))

    def row(members: list[tuple[int, dict[str, Any], Any]]) -> Row:
        number, entry, _ = members[0]
        others = {name: value for name, value in entry.items() if name not in ("points", "mask")}
        record = {
            "image": document.get("imagepath"),
            "class": id_text(entry.get("label"), "") or None,
        }
        return str(number), _joined([m[2] for m in members]), record | flattened(others)

    return _batches(map(row, groups.values()), label, id_column)


def _drawn(entry: dict[str, Any], size: tuple[Any, Any]) -> Any:
    """A polygon or a `PlacedMask`, or what is wrong."""
    kind = str(entry.get("shape_type") or "polygon").strip().lower()
    try:
        points = _flipped(entry["points"], size[0])
        if not np.isfinite(points).all():
            return "has a NaN or infinite coordinate"
        if kind == "mask":
            return _pasted(entry["mask"], entry["points"], size)
        if kind == "rectangle" and len(points) == 2:
            shape = shapely.box(*points.min(axis=0), *points.max(axis=0))
        elif kind in ("polygon", "rectangle", "rotation", "oriented_rectangle"):
            shape = polygon_of(points)
        elif kind == "circle":
            centre, rim = points
            shape = shapely.Point(centre).buffer(np.hypot(*(rim - centre)), _CIRCLE_SEGMENTS)
        else:
            return f"is a {kind}, not a polygon"
        return within_image(shape, float(size[0]), float(size[1]))
    except InputError as error:
        return f"has a mask that {error}"
    except (*_MALFORMED, shapely.errors.ShapelyError):
        return f"is an unreadable {kind}"


def _pasted(text: str, corners: Iterable[Any], size: tuple[Any, Any]) -> PlacedMask:
    """LabelMe keeps a mask as a PNG of its box."""
    crop = next(pictures(io.BytesIO(base64.b64decode(text)))).rgba[..., 0] > 0
    left, top = (int(value) for value in np.array(corners, float).min(axis=0))
    height = int(size[0]) or top + crop.shape[0]
    width = int(size[1]) or left + crop.shape[1]
    crop = crop[max(-top, 0) : max(height - top, 0), max(-left, 0) : max(width - left, 0)]
    if not crop.size or max(height, width) > _LONGEST_SIDE:
        raise InputError("lies outside its image")
    return PlacedMask.from_crop(crop, max(top, 0), max(left, 0), (height, width))
