"""CSV and plain text with one geometry a row, as WKT or as WKB in hexadecimal."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np
import shapely

from xshapeenc.errors import InputError
from xshapeenc.geometry.shapes import objects
from xshapeenc.io.columns import find_column, key_column, named_column
from xshapeenc.io.decoding import open_text
from xshapeenc.io.geometries import (
    CURVES,
    HEX_WKB,
    curve_cause,
    holds_areas,
    members_of,
    parse_texts,
    several_geometries,
)
from xshapeenc.io.rows import BATCH, Options, Rows
from xshapeenc.limits import MAX_FIELD

__all__ = ["TABLE_SUFFIXES", "mentions_geometry", "read_table"]

TABLE_SUFFIXES = (".csv", ".tsv", ".wkt", ".txt")

_GEOMETRY_NAMES = (
    "wkt",
    "geometry",
    "geom",
    "thegeom",
    "wktgeom",
    "polygon",
    "shape",
    "wkbgeometry",
    "wkb",
)
_NULLS = {"", "null", "none", "na", "n/a", "#n/a", "nan", "\\n"}
_WKT = re.compile(
    r"\b(?:SRID=\d+;\s*)?(?P<kind>(?:MULTI)?(?:POLYGON|POINT|LINESTRING)|GEOMETRYCOLLECTION"
    # A class called "triangle (3)" or "tin (2)" is not a geometry.
    rf"|(?:{'|'.join(CURVES.values())})(?!\s*\(\d+[^\d\s.]|\s*\(\d+\s+[a-z]))"
    r"\s*(?:ZM?|M)?\s*"
    r"(?:EMPTY\b|\([\s(]*(?:[-+.\d]|nan|inf|multi|geometry|poly|point|line|circ|compound|curve|$))"
    rf"|(?<!\w){HEX_WKB}",
    re.IGNORECASE,
)
# What is left of a damaged geometry. A row with it is data, however like a header it may be.
_DEBRIS = re.compile(r"\(\(|\d\)\)|[\d.] +[-\d.]+, ?[-\d.]+ +[-\d.]+,|^(multi)?polygon *\($", re.I)
_NESTING = ("GEOMETRYCOLLECTION", "CURVEPOLYGON", "MULTISURFACE", "MULTICURVE", "COMPOUNDCURVE")
_SRID = re.compile(r"SRID=(\d+);", re.IGNORECASE)
_HEAD_LINES = 1000
_BATCH_CHARACTERS = 1 << 24

Record = tuple[int, list[str]]
"""The number of a row's first line, and its cells."""


def mentions_geometry(line: str) -> bool:
    """Whether a line holds the start of a geometry."""
    return bool(_WKT.search(line))


def read_table(path: Path, label: str, options: Options) -> Iterator[Rows]:
    """Read a table whose encoding, separator, header and columns are found from its content."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FIELD))
    with open_text(path, label, options.encoding) as stream:
        lines = _first(stream)
        records = _records(chain(lines, stream), _separator(lines, label), label)
        head = list(islice(records, len(lines) + 1))
        header, start, columns = _layout(head, label)
        key = key_column(header, options.id_column, label) if header or options.id_column else None
        column = _geometry_column(header, columns, label, options.geometry_column)
        if not header:
            key = next(place for place in range(len(columns) + 1) if place not in columns)
        names = {place: name for place, name in _names(header) if place not in (column, *columns)}
        if len(head) == 1 and not _cell(head[0][1], key):
            head = _members(head[0], column)

        batch: list[tuple[int, str, list[str]]] = []
        size, width = 0, len(header) or max(len(cells) for _, cells in head)
        data = (r for r in chain(head[start:], records) if r[1] != header and not _is_note(r[1]))
        for count, (line, cells) in enumerate(data):
            if len(cells) > width and any(_WKT.match(cell) for cell in cells[width:]):
                raise InputError(f"{label}, line {line} has a geometry past its last column")
            batch.append((line, _cell(cells, key) or str(count), cells))
            size += len(_cell(cells, column))
            if len(batch) == BATCH or size > _BATCH_CHARACTERS:
                yield _parse(batch, column, names, label)
                batch, size = [], 0
        if batch:
            yield _parse(batch, column, names, label)


def _geometry_column(header: list[str], columns: list[int], label: str, wanted: str | None) -> int:
    """The place of the column to read. Without a header, columns are known by their numbers."""
    if wanted and header:
        return named_column(header, wanted, label)
    columns = [place for place in columns if place < len(header)] or columns
    names = [_cell(header, place) or str(place + 1) for place in columns]
    if wanted:
        return columns[named_column(names, wanted, label)]
    main = find_column(names, _GEOMETRY_NAMES)
    if len(columns) > 1:
        several_geometries(label, names, None if main is None else names[main])
    return columns[main or 0]


def _names(header: list[str]) -> Iterator[tuple[int, str]]:
    """The places and names of the columns that have one. A repeat gets its column's number."""
    for place, name in enumerate(header):
        if name:
            yield place, name if header.index(name) == place else f"{name}.{place + 1}"


def _members(record: Record, column: int) -> list[Record]:
    """The rows of a file that holds one geometry and no more: a collection's members, or itself."""
    text = _cell(record[1], column)
    srid = match[0] if (match := _SRID.match(text)) else ""
    (shape,) = parse_texts([text])
    if not isinstance(shape, shapely.GeometryCollection) or shape.is_empty:
        return [record]
    srid = srid or f"SRID={shapely.get_srid(shape)};"
    members = shapely.get_parts(shape)
    texts = shapely.to_wkt(members[members_of(members)], rounding_precision=-1)
    return [(record[0], [""] * column + [srid + text]) for text in texts]


def _first(stream: Iterable[str]) -> list[str]:
    """Enough lines to find the layout from, however many rows without a shape come first."""
    lines: list[str] = []
    size = found = 0
    for line in stream:
        lines.append(line)
        size += len(line)
        found += bool(found or _WKT.search(line))
        if found >= _HEAD_LINES or size > _BATCH_CHARACTERS:
            break
    return lines


def _separator(lines: list[str], label: str) -> str | None:
    """The separator that stands next to the geometries, or None for a plain list of them."""
    votes: Counter[str | None] = Counter()
    for line in lines:
        if match := _WKT.search(line):
            before = line[: match.start()].rstrip("\"' \xa0")[-1:]
            after = re.search(r"(?:\)|EMPTY)[\"' \xa0]*([,;\t|])(?![\s(]*(?:[-+.\d]+ |$))", line)
            if match["hex"]:
                after = re.match(r"[\"' ]*([,;\t|])", line[match.end() :])
            ending = line.rstrip("\n ")[-1:] if line.count("(") == line.count(")") else ""
            beside = before or (after[1] if after else ending)
            votes[beside if beside and beside in ",;\t|" else None] += 1
    if not votes:
        raise InputError(
            f"{label} holds no WKT geometry, such as POLYGON ((0 0, 1 0, 0 1, 0 0)). If it has a "
            "row a vertex, set x_column and y_column"
        )
    return max(votes, key=lambda mark: (votes[mark], mark is not None))


def _records(lines: Iterator[str], separator: str | None, label: str) -> Iterator[Record]:
    """The rows that are not blank."""
    if separator is None:
        yield from _listed(lines)
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any(_swallowed(cell) for cell in cells):
                raise InputError(f"{label}, line {line} has a quotation mark that is not closed")
            cells = [cell.strip() for cell in _rejoined(cells, separator)]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{label}, line {line} cannot be read: {error}") from error


def _swallowed(cell: str) -> bool:
    """Whether a quoted cell ran on into the geometry of a later row."""
    first, _, rest = cell.strip().partition("\n")
    return bool(_WKT.search(rest)) and not first.upper().startswith(_NESTING)


def _rejoined(cells: list[str], separator: str) -> Iterator[str]:
    """Put together a geometry that was written without quotes, and so cut at its own commas."""
    rest = iter(cells)
    for cell in rest:
        if _SRID.fullmatch(cell.strip() + separator):
            cell += separator + next(rest, "")
        depth = cell.count("(") - cell.count(")")
        if depth > 0 and separator == "," and _WKT.match(cell.strip("' ")):
            parts = [cell]
            while depth > 0 and (part := next(rest, None)) is not None:
                parts.append(part)
                depth += part.count("(") - part.count(")")
            cell = ",".join(parts)
        yield cell


def _listed(lines: Iterator[str]) -> Iterator[Record]:
    """Rows of a geometry alone, or after an id and a space. A geometry may span several lines."""
    start = depth = 0
    parts: list[str] = []
    for number, line in enumerate(chain(lines, [""]), 1):
        match = _WKT.search(line)
        collection = parts and parts[0].upper().startswith(_NESTING)
        if parts and (depth <= 0 or not line or (match and not collection)):
            yield start, _split("".join(parts))
            depth, parts = 0, []
        if parts or line.strip():
            start = start if parts else number
            parts.append(line)
            depth += line.count("(") - line.count(")") if match or depth else 0


def _split(text: str) -> list[str]:
    match = _WKT.search(text)
    cut = match.start() if match else 0
    return [cell.strip("\"' \xa0\t\n,;") for cell in (text[cut:], text[:cut])]


def _layout(head: list[Record], label: str) -> tuple[list[str], int, list[int]]:
    """The header, if any, the place of the first row of data, and the columns of polygons."""
    table = [cells for _, cells in head]
    found = [
        (row, column, (match["kind"] or ("POLYGON" if holds_areas([match[0]]) else "")).upper())
        for row, cells in enumerate(table)
        for column, cell in enumerate(cells)
        if (match := _WKT.match(cell.lstrip("'")))
    ]
    if not found:
        raise InputError(f"{label}: its separator must be a comma, a semicolon, a tab or a bar")
    areas = [column for _, column, kind in found if re.search("POLYGON|SURFACE|COLLECTION", kind)]
    counts = Counter(areas or [column for _, column, _ in found]).most_common()
    # Polygons in rows that lack those of the main column are there by a slip, and will be named.
    main = {row for row, column, _ in found if column == counts[0][0]}
    beside = {column for row, column, _ in found if row in main}
    columns = [c for c, _ in counts if c in beside] if areas else [counts[0][0]]
    debris = (row for row, cells in enumerate(table) if any(map(_DEBRIS.search, cells)))
    first = min(found[0][0], next((row for row in debris if not _is_note(table[row])), len(table)))
    for name in _GEOMETRY_NAMES:
        for row, cells in enumerate(table[:first]):
            if find_column(cells, [name]) in columns:
                return cells, row + 1, columns
    # A title fills fewer cells than a header. Without a header, a row as wide as the data is data.
    data = table[found[0][0]]
    filled = [sum(map(bool, cells)) if _cell(cells, columns[0]) else 0 for cells in table[:first]]
    if max(filled, default=0) >= min(2, sum(map(bool, data))):
        row = filled.index(max(filled))
        if _cell(table[row], columns[0]).casefold() not in _NULLS:
            return table[row], row + 1, columns
    wide = (row for row, cells in enumerate(table) if len(cells) >= len(data))
    return [], min(first, next(wide)), columns


def _is_note(cells: list[str]) -> bool:
    return cells[0].startswith(("# ", "```")) and not any(_WKT.search(cell) for cell in cells)


def _cell(cells: list[str], column: int | None) -> str:
    return cells[column] if column is not None and column < len(cells) else ""


def _parse(
    batch: list[tuple[int, str, list[str]]], column: int, names: dict[int, str], label: str
) -> Rows:
    lines, ids, table = zip(*batch, strict=True)
    texts = [_cell(cells, column).strip("'").replace("\xa0", " ") for cells in table]
    shapes = parse_texts(texts)
    srids = {match[1] for text in texts if (match := _SRID.match(text))}
    srids = (srids | set(map(str, np.unique(shapely.get_srid(shapes))))) - {"0", "-1"}
    if len(srids) > 1:
        raise InputError(f"{label} mixes coordinate systems: SRID {' and '.join(sorted(srids))}")
    rows = Rows(
        objects(ids),
        shapes,
        lambda place: f"{label}, line {lines[place]} (id {ids[place]!r})",
        attributes={name: [_cell(c, p) or None for c in table] for p, name in names.items()},
        crs=f"EPSG:{srids.pop()}" if srids else None,
    )
    for place in np.flatnonzero(shapely.is_missing(rows.shapes)).tolist():
        text = texts[place]
        shown = f"{text[:40]!r}…" if len(text) > 40 else repr(text)
        form = "WKB" if text.startswith(("0", "\\x")) else "WKT"
        null = text.casefold() in _NULLS
        cause = curve_cause(text) or f"is not valid {form}: {shown}"
        rows.causes[place] = "has no geometry (null)" if null else cause
    return rows
