"""Geometries as files store them: WKT, WKB and GeoJSON, in one column or in several."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from xshapeenc.errors import InputError
from xshapeenc.geometry._vertices import polygon_of
from xshapeenc.geometry.shapes import objects, polygonal_part
from xshapeenc.io._nesting import is_too_deep
from xshapeenc.io.columns import find_column, lowered
from xshapeenc.io.rows import Rows
from xshapeenc.limits import MAX_NESTING

__all__ = [
    "CURVES",
    "HEX_WKB",
    "curve_cause",
    "from_geojson",
    "holds_areas",
    "is_vertex_list",
    "members_of",
    "parse_column",
    "parse_geometries",
    "parse_texts",
    "several_geometries",
    "with_geometry",
]

CURVES = {
    8: "CircularString",
    9: "CompoundCurve",
    10: "CurvePolygon",
    11: "MultiCurve",
    12: "MultiSurface",
    15: "PolyhedralSurface",
    16: "TIN",
    17: "Triangle",
}
"""The types of geometry that shapely lacks, by their number in WKB."""

HEX_WKB = (
    r"(?:\\{1,2}x|0x)?(?P<hex>(?:01(?:0[1-7]00|E[9A-F]03|D[1-7]07|B[9A-F]0B)00[02468ACE]0"
    r"|00[02468ACE]000(?:000[1-7]|03E[9A-F]|07D[1-7]|0BB[9A-F]))[0-9A-F]{32,})"
)
"""A pattern for WKB in hexadecimal, as PostGIS dumps it: the byte order, the type, and the rest."""

_HEX = re.compile(HEX_WKB, re.IGNORECASE)
_COLLECTION = shapely.GeometryType.GEOMETRYCOLLECTION
_CURVE = re.compile(rf"\b({'|'.join(CURVES.values())})(?:ZM?|M)?\b", re.IGNORECASE)
_AREA = re.compile(r"\s*(SRID=\d+;)?\s*(MULTI|CURVE)?(POLYGON|SURFACE)\s*(ZM?|M)?\s*\(", re.I)
_WKB_AREA = re.compile(rb"\x01[\x03\x06]\0\0[\0\x20]|\0[\0\x20]\0\0[\x03\x06]")
_SRID = re.compile(r"^\s*SRID=\d+;", re.IGNORECASE)
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError)


def parse_geometries(parser: Callable[..., np.ndarray], stored: np.ndarray) -> np.ndarray:
    """Parse WKB or WKT (n,) with shapely's `parser`, closing open rings; None where it fails."""
    if deep := [place for place, each in enumerate(stored) if is_too_deep(each)]:
        stored = stored.copy()
        stored[deep] = None  # GEOS may follow it until the stack overflows
    with np.errstate(invalid="ignore", over="ignore"):
        try:
            shapes = parser(stored, on_invalid="fix")
        except NotImplementedError:  # a curved geometry
            if len(stored) == 1:
                return np.array([None])
            return np.concatenate([parse_geometries(parser, s) for s in np.array_split(stored, 2)])
    # Inside a collection, shapely lets a curve through.
    for place in np.flatnonzero(shapely.get_type_id(shapes) >= _COLLECTION):
        if _CURVE.search(shapes[place].wkt):
            shapes[place] = None
    return shapes


def parse_texts(texts: Sequence[str]) -> np.ndarray:
    """Geometries (n,) from WKT, after any ``SRID=…;``, or from WKB in hexadecimal."""
    coded = {p: match["hex"] for p, text in enumerate(texts) if (match := _HEX.fullmatch(text))}
    plain = [None if p in coded else _SRID.sub("", text) for p, text in enumerate(texts)]
    shapes = parse_geometries(shapely.from_wkt, objects(plain))
    if coded:
        shapes[list(coded)] = parse_geometries(shapely.from_wkb, objects([*coded.values()]))
    return shapes


def is_vertex_list(value: Any) -> bool:
    """Whether a cell is a ring, as a list of pairs or of {x, y}."""
    if not isinstance(value, list) or len(value) < 3:
        return False
    if isinstance(value[0], dict):
        return lowered(value[0]).keys() == {"x", "y"}
    return isinstance(value[0], list) and [type(v) in (int, float) for v in value[0]] == [True] * 2


def _from_vertices(value: Any) -> shapely.Geometry | None:
    with suppress(*_MALFORMED):
        pairs = [(p["x"], p["y"]) if (p := lowered(point)) else point for point in value]
        return polygon_of(np.array(pairs, float).reshape(len(pairs), 2))
    return None


def curve_cause(stored: Any) -> str | None:
    """Why WKT or WKB cannot be read, if that is its curves or its depth."""
    if is_too_deep(stored):
        return f"is nested past the limit of {MAX_NESTING} levels"
    name, form = None, "WKB" if isinstance(stored, bytes) else "WKT"
    if isinstance(stored, str) and (match := _CURVE.search(stored)):
        name = match[1]
    elif isinstance(stored, bytes) and len(stored) > 5:
        number = int.from_bytes(stored[1:5], "little" if stored[0] else "big")
        name = CURVES.get((number & 0xFFFF) % 1000)
    return name and (
        f"is a {name}, which is not valid {form} of a plain polygon: make curved geometries "
        "linear first, as ogr2ogr -nlt CONVERT_TO_LINEAR does"
    )


def parse_column(values: Sequence[Any]) -> tuple[np.ndarray, dict[int, str]]:
    """Geometries (n,) from WKB, WKT, GeoJSON or vertices, and what is wrong with any that curve."""
    first = next((value for value in values if value is not None), None)
    if isinstance(first, bytes):
        shapes = parse_geometries(shapely.from_wkb, objects(values))
    elif isinstance(first, str):
        shapes = parse_texts([value if isinstance(value, str) else "" for value in values])
    elif isinstance(first, list):
        shapes = objects([_from_vertices(value) for value in values])
    else:
        shapes = objects([from_geojson(value) for value in values])
    failed = np.flatnonzero(shapely.is_missing(shapes)).tolist()
    return shapes, {place: cause for place in failed if (cause := curve_cause(values[place]))}


def from_geojson(geometry: Any) -> shapely.Geometry | None:
    """The geometry that a GeoJSON object stands for; None if it is unreadable."""
    geometry = lowered(geometry)
    try:
        geometry["type"] = geometry["type"].strip()
        if geometry["type"].lower() == "geometrycollection":
            members = [from_geojson(member) for member in geometry["geometries"]]
            whole = all(member is not None for member in members)
            return shapely.GeometryCollection(members) if whole else None
        try:
            return shapely.geometry.shape(geometry)
        except ValueError:  # perhaps positions of unequal length, or with a measure
            return shapely.geometry.shape(geometry | {"coordinates": _xy(geometry["coordinates"])})
    except (*_MALFORMED, NotImplementedError, shapely.errors.ShapelyError):
        return None


def _xy(nested: list[Any]) -> list[Any]:
    return [_xy(item) for item in nested] if isinstance(nested[0], list) else nested[:2]


def members_of(members: np.ndarray) -> np.ndarray:
    """Which members (n,) count as rows, in a file that is one collection.

    A line or point that touches one of its polygons is what `make_valid` left of a spike.
    """
    flat = ~shapely.is_missing(members) & ~shapely.is_empty(members)
    flat[flat] = [polygonal_part(member) is None for member in members[flat]]
    kept = np.ones(len(members), bool)
    if flat.any() and np.isfinite(shapely.get_coordinates(members)).all():
        touching = shapely.STRtree(members[~flat]).query(members[flat], "intersects")[0]
        kept[np.flatnonzero(flat)[touching]] = False
    return kept


def holds_areas(values: Sequence[Any]) -> bool:
    """Whether a column holds polygons, by its first value."""
    first = next((value for value in values if value not in (None, "")), None)
    if isinstance(first, dict):
        return "polygon" in str(lowered(first).get("type")).lower()
    if isinstance(first, bytes):
        return bool(_WKB_AREA.match(first))
    if isinstance(first, str) and (coded := _HEX.fullmatch(first)):
        return bool(_WKB_AREA.match(bytes.fromhex(coded["hex"][:10])))
    return isinstance(first, str) and bool(_AREA.match(first))


def several_geometries(label: str, names: Sequence[str], main: str | None) -> None:
    """List a file's columns of polygons: in a warning if it has a `main` one, else in an error."""
    message = f"{label} has several geometries a row: {', '.join(names)}"
    if main is None:
        raise InputError(f"{message}. Choose one with the geometry_column option")
    warnings.warn(f"{message}. {main} was read: geometry_column chooses", stacklevel=2)


def _are_points(shapes: np.ndarray) -> bool:
    return all(isinstance(shape, shapely.Point) for shape in shapes)


def with_geometry(
    batches: Iterator[Rows], label: str, wanted: str | None, main: str = "geometry"
) -> Iterator[Rows]:
    """Swap the `main` geometry for the attribute `wanted`, or with None tell of any others."""
    known: list[str] = []
    for number, rows in enumerate(batches):
        others = [name for name, values in rows.attributes.items() if holds_areas(values)]
        if len(others) == 1 and not (number or wanted) and _are_points(rows.shapes):
            wanted = others[0]  # the main geometry only marks each shape's place
        if others and not known and not wanted:
            several_geometries(label, [main, *others], main)
        known += [name for name in others if name not in known]
        names = [main, *rows.attributes]
        place = find_column(names, [wanted]) if wanted else 0
        if place is None and not number:
            choices = ", ".join([main, *known])
            raise InputError(f"{label} has no geometry column {wanted!r}; it has: {choices}")
        if place != 0:
            values = [None] * len(rows.ids) if place is None else rows.attributes.pop(names[place])
            rows.shapes, rows.causes = parse_column(values)
        for name in known:
            rows.attributes.pop(name, None)
        yield rows
