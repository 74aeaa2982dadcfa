"""GeoJSON of any size, a feature at a time, and the other kinds of JSON that hold shapes.

GDAL is not used: it drops malformed features and lines without a word, and follows links.
"""

import json
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import shapely

from xshapeenc.errors import InputError
from xshapeenc.geometry.earth import LONLAT
from xshapeenc.geometry.shapes import objects
from xshapeenc.io.annotations import coco_rows, labelme_rows
from xshapeenc.io.columns import (
    ID_NAMES,
    find_column,
    flattened,
    id_text,
    key_column,
    lowered,
    named_column,
)
from xshapeenc.io.decoding import open_text
from xshapeenc.io.formats import not_read
from xshapeenc.io.geometries import from_geojson, members_of, with_geometry
from xshapeenc.io.rows import BATCH, Options, Row, Rows, gathered

__all__ = ["JSON_SUFFIXES", "read_json", "starts_as_json"]

JSON_SUFFIXES = (".geojson", ".json", ".geojsonl", ".geojsons", ".jsonl", ".ndjson")

_CHUNK = 1 << 20
_MAX_CHARACTERS = 1 << 29
_SPACE = re.compile(r"[\s\x1a\x1e\ufeff]*")
_CODE = re.compile(r"(EPSG|ESRI)\D.*?(\d+)\W*$", re.IGNORECASE)
_START = re.compile(rb'[\s\x1e\xef\xbb\xbf\xfe\xff\[]*\{\s*"[^"]*"\s*:')
_GEOJSON_KEYS = {"geometry", "geometries", "coordinates", "properties"}
_FEATURE_KEYS = {"type", "id", "bbox", *_GEOJSON_KEYS}
_QUPATH_KEYS = {"objectType", "object_type", "isLocked"}


class _Document:
    """The features of a collection, an array, or one object a line, in a stream of JSON.

    Attributes
    ----------
    crs, assumed
        The coordinate system, and whether it is only GeoJSON's default.
    listed
        The last item came from a list.
    """

    def __init__(self, stream: TextIO, label: str) -> None:
        self.crs: str | None = LONLAT
        self.assumed, self.listed = True, False
        self._stream, self._label = stream, label
        self._text, self._at, self._line = "", 0, 1
        self._decode = json.JSONDecoder(strict=False).raw_decode

    def __iter__(self) -> Iterator[Any]:
        while mark := self._peek():
            self.listed = mark == "["
            if self.listed:
                yield from (self._value() for _ in self._items("[]"))
                continue
            members = {}
            for _ in self._items("{}"):
                name = str(self._value())
                self._take(":")
                if name.lower() == "features":
                    self.listed = True
                    yield from (self._value() for _ in self._items("[]"))
                elif name.lower() == "crs":
                    self._declare(self._value())
                else:
                    members[name] = self._value()
            if not self.listed:
                yield members

    def _declare(self, crs: Any) -> None:
        """Take the ``crs`` member of older GeoJSON. One that we cannot name counts as none."""
        given = lowered(lowered(crs).get("properties"))
        self.assumed = crs is None
        name = f"EPSG:{given['code']}" if "code" in given else str(given.get("name", crs))
        if crs is not None and "CRS84" not in name.upper():
            match = _CODE.search(name[:500])
            self.crs = f"{match[1].upper()}:{match[2]}" if match else None

    def _items(self, brackets: str) -> Iterator[None]:
        """Stop before each item between `brackets`, for the caller to read it."""
        self._take(brackets[0])
        while self._peek() != brackets[1]:
            yield
            if self._peek() != brackets[1]:
                self._take(",")
        self._take(brackets[1])

    def _more(self) -> bool:
        rest = self._text[self._at :]
        if len(rest) > _MAX_CHARACTERS:
            raise InputError(f"{self._label} has a feature past the limit of 512 MiB")
        if more := self._stream.read(max(_CHUNK, len(rest))):
            self._line += self._text.count("\n", 0, self._at)
            self._text, self._at = rest + more, 0
        return bool(more)

    def _peek(self) -> str:
        while True:
            space = _SPACE.match(self._text, self._at)
            self._at = space.end() if space else self._at
            if self._at < len(self._text) or not self._more():
                return self._text[self._at : self._at + 1]

    def _take(self, mark: str) -> None:
        if self._peek() != mark:
            raise self._damaged(f"expecting {mark!r}", self._at)
        self._at += 1

    def _value(self) -> Any:
        self._peek()
        while True:
            try:
                value, end = self._decode(self._text, self._at)
            except json.JSONDecodeError as error:
                cut = error.pos > len(self._text) - 16 or error.msg.startswith("Unterminated")
                if not (cut and self._more()):
                    raise self._damaged(error.msg.lower(), error.pos) from None
            except (ValueError, RecursionError):
                raise self._damaged("a value is too long or too deep", self._at) from None
            else:
                if end < len(self._text) - 16 or not self._more():  # a number may go on
                    self._at = end
                    return value

    def _damaged(self, cause: str, at: int) -> InputError:
        line = self._line + self._text.count("\n", 0, at)
        return InputError(f"{self._label} is damaged, or is not JSON: line {line}, {cause}")


def starts_as_json(path: Path) -> bool:
    """Whether a text file in any Unicode encoding holds JSON objects, whatever its name."""
    with path.open("rb") as stream:
        return bool(_START.match(stream.read(4096).replace(b"\0", b"")))


def read_json(path: Path, label: str, options: Options, size: int = 0) -> Iterator[Rows]:
    """GeoJSON in batches of `size` features, or COCO or LabelMe, by what the file holds."""
    size = size or BATCH
    with open_text(path, label, options.encoding) as stream:
        document = _Document(stream, label)
        items = iter(document)
        head = list(islice(items, 2))
        if not head:
            return
        first, items = lowered(head[0]), chain(head, items)
        geometry = lowered(first.get("geometry"))
        if "segmentation" in first or first.keys() >= {"image_id", "bbox"}:
            batches = coco_rows({"annotations": items}, label, options.id_column)
        elif first.keys() & {"annotations", "shapes"} and not first.keys() & _GEOJSON_KEYS:
            read = coco_rows if "annotations" in first else labelme_rows
            whole = (_whole(lowered(item), first, label) for item in items)
            batches = (rows for each in whole for rows in read(each, label, options.id_column))
        elif "rings" in geometry:
            raise not_read(label, "Esri JSON")
        elif not any(lowered(item).keys() & _GEOJSON_KEYS for item in head):
            topology = str(first.get("type")).lower() == "topology"
            raise not_read(label, "TopoJSON" if topology else "JSON of another kind")
        else:
            if len(head) == 1 and not document.listed and isinstance(first.get("geometries"), list):
                members = objects(first["geometries"])
                items = iter(members[members_of(objects([*map(from_geojson, members)]))])
            batches = _features(items, document, label, options.id_column, size)
        for rows in with_geometry(batches, label, options.geometry_column):
            if rows.pixels and rows.crs:  # QuPath gives no height to flip within
                rows.shapes, rows.crs = (
                    shapely.transform(rows.shapes, lambda xy: xy * (1, -1)),
                    None,
                )
            yield rows


def _whole(document: dict[str, Any], first: dict[str, Any], label: str) -> dict[str, Any]:
    if ("annotations" if "annotations" in first else "shapes") not in document:
        raise InputError(f"{label} is damaged: other JSON follows its annotations")
    return document


def _features(
    items: Iterator[Any], document: _Document, label: str, id_column: str | None, size: int
) -> Iterator[Rows]:
    start, qupath = 0, False
    while True:
        with np.errstate(invalid="ignore"):
            numbered = enumerate(islice(items, size), start)
            batch = [_row(item, number, id_column, label) for number, item in numbered]
        if not batch:
            return
        rows = gathered(batch, label, "feature", start, crs=document.crs, assumed=document.assumed)
        qupath = qupath or (not start and rows.assumed and bool(_QUPATH_KEYS & {*rows.attributes}))
        if qupath:
            columns, rows.pixels = rows.attributes, True
            none = [None] * len(batch)
            names = columns.get("classification.name", none)
            others = columns.get("classification.names", columns.get("classification", none))
            classes = (name or other for name, other in zip(names, others, strict=True))
            joined = [": ".join(map(str, c)) if isinstance(c, list) else c for c in classes]
            columns.setdefault("class", joined)
        yield rows
        start += len(batch)


def _row(item: Any, number: int, id_column: str | None, label: str) -> Row:
    """A feature, or a bare geometry. Members that GeoJSON does not define count as properties."""
    feature = lowered(item)
    properties = feature.get("properties")
    properties = properties if isinstance(properties, dict) else {}
    id_ = _id(feature, properties, number, id_column, label)
    if not feature.keys() <= _FEATURE_KEYS:
        properties = {k: v for k, v in item.items() if k.lower() not in _FEATURE_KEYS} | properties
    return id_, from_geojson(feature.get("geometry", feature)), flattened(properties)


@lru_cache(maxsize=256)
def _id_property(names: tuple[str, ...], has_id: bool) -> int | None:
    """A property called ``id`` outranks the feature's own id, which is often a mere row number."""
    return find_column(names, ID_NAMES) if has_id else key_column(names, None, "")


def _id(
    feature: dict[str, Any],
    properties: dict[str, Any],
    number: int,
    id_column: str | None,
    label: str,
) -> str:
    names = tuple(properties)
    if id_column is None:
        place = _id_property(names, feature.get("id") is not None)
    elif number == 0 and not (id_column == "id" and "id" in feature):
        place = named_column(names, id_column, label)
    else:
        place = names.index(id_column) if id_column in names else find_column(names, [id_column])
    return id_text(feature.get("id") if place is None else properties[names[place]], number)
