"""KML, a placemark at a time.

GDAL is not used: it takes a malformed coordinate for the end of its ring, without a word.
"""

import re
import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, TextIO
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

import numpy as np
import shapely

from xshapeenc.errors import InputError
from xshapeenc.geometry.earth import LONLAT
from xshapeenc.io.columns import id_text, key_column
from xshapeenc.io.decoding import open_text
from xshapeenc.io.formats import not_read
from xshapeenc.io.rows import BATCH, Options, Row, Rows, gathered
from xshapeenc.limits import MAX_NESTING

__all__ = ["read_kml"]

_CHUNK = 1 << 16
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"'](?!utf)([\w.-]+)", re.IGNORECASE)
_COMMA = re.compile(r"\s*,\s*")
_OTHER_GEOMETRIES = ("Point", "LineString", "LinearRing", "Track", "Model")
# These may hold parts of placemarks, as changes to make later.
_NO_DATA = ("Tour", "NetworkLink", "NetworkLinkControl")


def read_kml(path: Path, label: str, options: Options) -> Iterator[Rows]:
    """The placemarks of a file, or of the folders in it that the layer option names."""
    with path.open("rb") as start:
        declared = _DECLARED.match(start.read(256))
    encoding = options.encoding or (declared[1].decode() if declared else None)
    with open_text(path, label, encoding) as stream:
        placemarks = enumerate(_placemarks(stream, label, options.layer))
        while batch := list(islice(placemarks, BATCH)):
            names = list({name: None for _, (_, _, record) in batch for name in record})
            key = key_column(names, options.id_column, label)
            rows = [
                (id_text(record.get(names[key]) if key is not None else None, own or n), s, record)
                for n, (own, s, record) in batch
            ]
            yield gathered(rows, label, "placemark", batch[0][0], crs=LONLAT)


def _events(stream: TextIO, label: str) -> Iterator[Any]:
    parser: Any = XMLPullParser(("start", "end"))
    try:
        text = stream.read(_CHUNK).lstrip("\ufeff \t\n")
        while text:
            parser.feed(text.replace("\x1a", ""))
            yield from parser.read_events()
            text = stream.read(_CHUNK)
        parser.close()
        yield from parser.read_events()
    except ParseError as error:
        raise InputError(f"{label} is damaged, or is not KML: {error}") from None


def _placemarks(stream: TextIO, label: str, layer: str | None) -> Iterator[Row]:
    """Rows with the placemarks' own ids, which may be empty."""
    above: list[Element] = []
    folders: dict[str, None] = {}
    links = count = 0
    for event, element in _events(stream, label):
        if event == "start":
            element.tag = element.tag.rpartition("}")[2]
            if not above and element.tag not in ("kml", "Document", "Folder", "Placemark"):
                raise not_read(label, f"XML of <{element.tag}>")
            links += element.tag == "NetworkLink"
            above.append(element)
            if len(above) > MAX_NESTING:
                raise InputError(f"{label} is nested past the limit of {MAX_NESTING} levels")
            continue
        above.pop()
        if element.tag in ("Placemark", "coordinates") and any(p.tag in _NO_DATA for p in above):
            continue
        if element.tag == "Placemark":
            count += 1
            names = [name.strip() for parent in above if (name := parent.findtext("name"))]
            folders |= dict.fromkeys(names)
            if layer is None or layer in names:
                record = _record(element) | ({"folder": names[-1]} if names else {})
                yield element.get("id", ""), _shape(element), record
            if above:
                above[-1].remove(element)
        elif element.tag == "coordinates" and not any(_is_located(parent) for parent in above):
            raise InputError(f"{label} is damaged: it has a geometry outside any placemark")
    if links and not count:
        raise InputError(f"{label} links to other files, which are never followed")
    if links:
        message = f"{label} has {links:,} link(s) to other files, which are never followed"
        warnings.warn(message, stacklevel=2)
    if layer is not None and layer not in folders:
        raise InputError(f"{label}: set the layer option to one of {', '.join(folders) or 'none'}")


def _is_located(element: Element) -> bool:
    return element.tag == "Placemark" or element.tag.endswith("Overlay")


def _record(placemark: Element) -> dict[str, Any]:
    texts = [(tag, placemark.findtext(tag)) for tag in ("name", "description")]
    texts += [(data.get("name", ""), data.findtext("value")) for data in placemark.iter("Data")]
    texts += [(data.get("name", ""), data.text) for data in placemark.iter("SimpleData")]
    return {name: text.strip() or None for name, text in texts if text is not None}


def _shape(placemark: Element) -> Any:
    """The polygons of a placemark, without the point that may label them; or what is wrong."""
    try:
        polygons = [_polygon(polygon) for polygon in placemark.iter("Polygon")]
    except (ValueError, IndexError, shapely.errors.ShapelyError):
        return "has a polygon with unreadable coordinates"
    if polygons:
        return polygons[0] if len(polygons) == 1 else shapely.multipolygons(polygons)
    other = next((e.tag for e in placemark.iter() if e.tag in _OTHER_GEOMETRIES), None)
    return f"is a {other}, not a polygon" if other else "has no geometry (null)"


def _polygon(polygon: Element) -> shapely.Polygon:
    (shell,) = polygon.findall("outerBoundaryIs//coordinates")
    holes = polygon.findall("innerBoundaryIs//coordinates")
    if len(holes) + 1 != len(polygon.findall(".//LinearRing")):
        raise ValueError
    with np.errstate(invalid="ignore"):
        return shapely.Polygon(_ring(shell), [_ring(hole) for hole in holes])


def _ring(coordinates: Element) -> np.ndarray:
    points = [point.split(",") for point in _COMMA.sub(",", coordinates.text or "").split()]
    if not points or any(len(point) not in (2, 3) for point in points):
        raise ValueError
    return np.array([point[:2] for point in points], float)
