"""Codes as Arrow tables, with the columns and geometries that are kept beside them."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from xshapeenc.errors import import_extra
from xshapeenc.geometry import earth
from xshapeenc.util.text import spreadsheet_text

__all__ = ["Beside", "as_table", "column_type", "stored_names"]

_RESERVED = re.compile(r"id|geometry|c\d+", re.IGNORECASE)


class Beside(NamedTuple):
    """What a batch of n codes keeps beside them.

    Attributes
    ----------
    attributes
        Lists (n,) by name. A column that is absent is written as nulls.
    geometry, crs
        Polygons (n,) for GeoParquet, and what they are in: a name for `pyproj`, or None.
    """

    attributes: Mapping[str, Sequence[Any]]
    geometry: np.ndarray | None = None
    crs: str | None = None


def column_type(values: Iterable[Any], so_far: str | None = None) -> str | None:
    """Arrow's name of the narrowest type for `values` and a type `so_far`; None for only nulls."""

    def type_of(value: Any) -> str:
        if isinstance(value, bool | float):
            return "bool" if isinstance(value, bool) else "double"
        return "int64" if isinstance(value, int) and abs(value) < 2**63 else "string"

    types = {type_of(value) for value in values if value is not None} | {so_far} - {None}
    if len(types) > 1:
        return "double" if types == {"int64", "double"} else "string"
    return next(iter(types), None)


def stored_names(columns: Iterable[str]) -> dict[str, str]:
    """The name under which each kept column is written: its own, unless that is one of ours."""
    stored: dict[str, str] = {}
    for column in (columns := list(columns)):
        name = _text(column)
        while _RESERVED.fullmatch(name) or (name != column and name in columns):
            name = f"source_{name}"
        stored[column] = name
    return stored


def as_table(
    ids: Sequence[str], codes: np.ndarray, beside: Beside, columns: Mapping[str, str], csv: bool
) -> Any:
    """Ids, the `columns` of the given types, codes (n, k), and any geometry.

    For a `csv`, text is guarded from being run as a formula.
    """
    arrow = import_extra("pyarrow", "files")
    guard = spreadsheet_text if csv else str
    table = {"id": arrow.array(map(guard, ids), arrow.string())}
    for column, name in stored_names(columns).items():
        values = beside.attributes.get(column, [None] * len(ids))
        convert: Any = {"string": lambda v: guard(_text(v)), "double": float}.get(columns[column])
        cells = [value if value is None or not convert else convert(value) for value in values]
        table[guard(name)] = arrow.array(cells, arrow.type_for_alias(columns[column]))
    table |= {f"c{place}": column for place, column in enumerate(np.ascontiguousarray(codes.T))}
    if beside.geometry is None:
        return arrow.table(table)
    table["geometry"] = arrow.array(shapely.to_wkb(beside.geometry, flavor="iso"), arrow.binary())
    crs = beside.crs and earth.crs_json(beside.crs)
    notes: dict[str, Any] = {"encoding": "WKB", "geometry_types": [], "crs": crs}
    geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": notes}}
    return arrow.table(table, metadata={"geo": json.dumps(geo)})


def _text(value: Any) -> str:
    """Any value as text that UTF-8 can hold."""
    nested = isinstance(value, list | dict)
    text = json.dumps(value, ensure_ascii=False, default=str) if nested else str(value)
    return text.encode(errors="backslashreplace").decode()
