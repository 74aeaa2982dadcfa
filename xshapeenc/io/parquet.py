"""GeoParquet, and any Parquet file with a column of WKB, WKT or lists of vertices."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from xshapeenc.errors import InputError, import_extra
from xshapeenc.geometry import earth
from xshapeenc.io.columns import (
    ID_NAMES,
    arrow_values,
    find_column,
    id_text,
    key_column,
    named_column,
)
from xshapeenc.io.geometries import holds_areas, is_vertex_list, parse_column, several_geometries
from xshapeenc.io.rows import BATCH, Options, Row, Rows, gathered

__all__ = [
    "PARQUET_SUFFIXES",
    "Columns",
    "batches_of",
    "geometry_columns",
    "open_parquet",
    "read_parquet",
]

PARQUET_SUFFIXES = (".parquet", ".geoparquet", ".pq")

_MALFORMED = (OSError, ValueError, TypeError, KeyError, AttributeError)
_UNNAMED = re.compile(r"__index_level_\d+__")


@dataclass(frozen=True)
class Columns:
    """Some rows of a file: their numbers from 1, and an Arrow array for each of `names`."""

    rows: range
    names: list[str]
    arrays: list[Any]

    def cells(self, place: int) -> list[Any]:
        """One column's values."""
        return arrow_values(self.arrays[place])


@contextmanager
def open_parquet(path: Path, label: str) -> Iterator[Any]:
    """The open file. Any damage that is met within the block is an `InputError`."""
    arrow, parquet = import_extra("pyarrow", "files"), import_extra("pyarrow.parquet", "files")
    try:
        with path.open("rb") as stream:
            # What is buffered ahead is never let go, and would come to the whole file.
            yield parquet.ParquetFile(stream, pre_buffer=False, page_checksum_verification=True)
    except InputError:
        raise
    except (arrow.ArrowException, *_MALFORMED) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{label} is damaged, or is not a Parquet file: {cause}") from error


def batches_of(file: Any, label: str, size: int) -> Iterator[Columns]:
    """A file's rows, with the columns that are stored only in its notes or its folders' names."""
    arrow, start = import_extra("pyarrow", "files"), 0
    ranges = {name: index for name, index in _index(file).items() if index is not None}
    partitions = _partitions(label)
    for batch in file.iter_batches(size):
        if length := batch.num_rows:
            more = {name: index[start : start + length] for name, index in ranges.items()}
            implied = more | {name: [value] * length for name, value in partitions.items()}
            names = [name for name in implied if name not in batch.schema.names]
            arrays = [*batch.columns, *(arrow.array(implied[name]) for name in names)]
            yield Columns(range(start + 1, start + length + 1), batch.schema.names + names, arrays)
            start += length
    if start != file.metadata.num_rows:
        raise InputError(f"{label} is damaged: {start:,} of {file.metadata.num_rows:,} rows remain")


def _notes(file: Any, key: bytes) -> dict[str, Any]:
    return dict(json.loads((file.metadata.metadata or {}).get(key, "{}")))


def _index(file: Any) -> dict[str, range | None]:
    """The columns of pandas's index. One that counts evenly is kept as a range, not as a column."""
    found: dict[str, range | None] = {}
    for level in _notes(file, b"pandas").get("index_columns", []):
        if isinstance(level, str):
            if level in file.schema_arrow.names:
                found[level] = None
            continue
        numbers = range(level["start"], level["stop"], level["step"])
        plain = not level["name"] and (numbers.start, numbers.step) == (0, 1)
        # Other programs keep the notes of a table whose rows they change.
        if len(numbers) == file.metadata.num_rows and not plain:
            found[str(level["name"] or "__index_level_0__")] = numbers
    return found


def _partitions(label: str) -> dict[str, str | None]:
    """The columns that Hive's folders, such as ``use=barn/``, give the file in them."""
    found: dict[str, str | None] = {}
    for folder in reversed(re.split(r"[/\\]|: ", label)[:-1]):
        name, sign, value = folder.partition("=")
        if not (name and sign):
            break
        text = None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
        found = {unquote(name): text} | found
    return found


def geometry_columns(file: Any, batch: Columns) -> list[str]:
    """The names of the columns that hold geometries, by the file's word or by these rows."""
    described = _notes(file, b"geo").get("columns", {})
    firsts = (arrow_values(array.drop_null()[:64]) for array in batch.arrays)
    pairs = zip(batch.names, firsts, strict=True)
    names = [name for name, values in pairs if name in described or holds_areas(values)]
    lists = (n for n, a in zip(batch.names, batch.arrays, strict=True) if _lists_vertices(a))
    named = (name for name in batch.names if name.lower() in ("geometry", "geom", "wkt"))
    return names or list(lists) or list(named)


def _lists_vertices(array: Any) -> bool:
    return is_vertex_list(next(iter(arrow_values(array.drop_null()[:1])), None))


def read_parquet(path: Path, label: str, options: Options) -> Iterator[Rows]:
    """The rows of a file, in the coordinate system of the column that is read."""
    with open_parquet(path, label) as file:
        yield from _batches(file, label, options)


def _batches(file: Any, label: str, options: Options) -> Iterator[Rows]:
    geo = _notes(file, b"geo")
    for batch in batches_of(file, label, BATCH):
        columns = dict(zip(batch.names, map(arrow_values, batch.arrays), strict=True))
        if not (start := batch.rows[0] - 1):
            names = geometry_columns(file, batch)
            name = _chosen(names, geo, label, options.geometry_column)
            notes = _column_notes(file, name, geo)
            crs, encoding = _crs(file, notes), notes.get("encoding")
            others = {other: columns[other] for other in columns if other not in names}
            keys = _id_columns(others, list(_index(file)), label, options.id_column)
        values = columns[name]
        if str(encoding).upper() not in ("WKB", "WKT", "NONE"):
            values = [{"type": encoding, "coordinates": _pairs(value)} for value in values]
        shapes, causes = parse_column(values)
        parts = [[id_text(cell, n) for n, cell in enumerate(columns[key], start)] for key in keys]
        ids = map(":".join, zip(*parts, strict=True)) if keys else map(str, count(start))
        found: list[Row] = [
            (id_, causes.get(place, shape), {})
            for place, (id_, shape) in enumerate(zip(ids, shapes, strict=False))
        ]
        spherical = notes.get("edges", "planar") != "planar" or notes.get("Type") == "Geography"
        rows = gathered(found, label, "row", start, crs=crs, spherical=spherical)
        rows.attributes = {other: columns[other] for other in others}
        yield rows


def _id_columns(
    columns: dict[str, list[Any]], index: list[str], label: str, wanted: str | None
) -> list[str]:
    """The columns whose values make the ids: one called ``id`` or the like, or pandas's `index`.

    Unnamed whole numbers are what filtering leaves of row numbers, so any other id outranks them.
    """
    names = list(columns)
    key = key_column(names, wanted, label)
    index = [name for name in index if name in columns]
    leftover = all(_UNNAMED.fullmatch(n) and isinstance(columns[n][0], int) for n in index)
    if key is not None and (wanted or leftover or find_column(names, ID_NAMES) is not None):
        return [names[key]]
    return index


def _chosen(names: list[str], geo: dict[str, Any], label: str, wanted: str | None) -> str:
    if not names:
        raise InputError(
            f"{label} has no column of geometries, as GeoParquet, WKB or WKT. "
            "If it has a row a vertex, set x_column and y_column"
        )
    if wanted:
        return names[named_column(names, wanted, label)]
    areas = [name for name in names if _may_hold_areas(geo.get("columns", {}).get(name, {}))]
    main = geo.get("primary_column", "geometry")
    if len(areas) > 1:
        several_geometries(label, areas, main if main in areas else None)
    return main if main in areas else (areas or names)[0]


def _may_hold_areas(column: dict[str, Any]) -> bool:
    kinds = column.get("geometry_types") or ["Polygon"]
    return any("Point" not in kind and "Line" not in kind for kind in kinds)


def _column_notes(file: Any, name: str, geo: dict[str, Any]) -> dict[str, Any]:
    """What GeoParquet, or Parquet's own geometry type, says of a column. Degrees by default."""
    notes = geo.get("columns", {}).get(name)
    if notes is None:
        stored = next((c for c in file.schema if c.path == name), None)
        notes = json.loads(stored.logical_type.to_json()) if stored else {}
        if notes.get("Type") not in ("Geometry", "Geography"):
            return {}
    return {"crs": earth.LONLAT} | dict(notes)


def _crs(file: Any, notes: dict[str, Any]) -> str | None:
    crs = notes.get("crs")
    if not isinstance(crs, str):
        return earth.named_crs(json.dumps(crs)) if crs else None
    kind, _, value = crs.partition(":")
    if kind.lower() == "projjson":  # the key under which the file keeps the definition
        crs = file.metadata.metadata[value.encode()].decode()
    elif kind.lower() == "srid":
        crs = "" if value == "0" else f"EPSG:{value}"
    return earth.named_crs(crs) if crs else None


def _pairs(nested: Any) -> Any:
    """GeoArrow's nested lists of {x, y} as GeoJSON's coordinates."""
    if isinstance(nested, dict):
        return [nested["x"], nested["y"]]
    return [_pairs(item) for item in nested] if isinstance(nested, list) else nested
