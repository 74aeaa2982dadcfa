"""A file's columns: finding one however its name is spelt, and taking its values."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from xshapeenc.errors import InputError

__all__ = [
    "ID_NAMES",
    "arrow_values",
    "extend_columns",
    "find_column",
    "flattened",
    "id_columns_of",
    "id_text",
    "id_texts",
    "key_column",
    "lowered",
    "named_column",
]

_ID_ENDING = re.compile(r"(?i:[\W_]id)$|[a-z]I[dD]$")
ID_NAMES = ("id", "osmid", "fid", "objectid", "gid", "uid", "uuid", "identifier")


def _key(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name).casefold()


def find_column(columns: Sequence[str], names: Sequence[str]) -> int | None:
    """The place of the column that has the first of `names` to occur."""
    keys = [_key(column) for column in columns]
    return next((keys.index(key) for key in map(_key, names) if key in keys), None)


def named_column(columns: Sequence[str], name: str, label: str) -> int:
    """The place of a column that the user asked for in the file called `label`."""
    place = columns.index(name) if name in columns else find_column(columns, [name])
    if place is None:
        raise InputError(f"{label} has no column {name!r}; it has: {', '.join(columns) or 'none'}")
    return place


def id_columns_of(columns: Sequence[str]) -> list[int]:
    """The places of the columns called ``id`` or the like, then of those like ``building_id``."""
    keys = [_key(column) for column in columns]
    plain = [keys.index(name) for name in ID_NAMES if name in keys]
    ending = (place for place, name in enumerate(columns) if _ID_ENDING.search(name.strip()))
    return plain + [place for place in ending if place not in plain]


def key_column(columns: Sequence[str], wanted: str | None, label: str) -> int | None:
    """The place of the column of ids: the one `wanted`, an id-like one, or ``name``."""
    if wanted:
        return named_column(columns, wanted, label)
    return next(iter(id_columns_of(columns)), find_column(columns, ["name"]))


def id_text(value: object, otherwise: int | str) -> str:
    """A stored id as text that UTF-8 can hold, or `otherwise` if there is none."""
    if isinstance(value, float) and (value.is_integer() or value != value):
        value = int(value) if value == value else None
    text = "" if value is None else str(value).strip()
    return text.encode(errors="backslashreplace").decode() or str(otherwise)


def id_texts(values: Sequence[object], otherwise: Sequence[int | str]) -> list[str]:
    """`id_text` of a whole column, with no call a row where it holds plain numbers or names."""
    if set(map(type, values)) <= {int, str}:
        texts = list(map(str.strip, map(str, values)))
        if all(texts) and "".join(texts).isascii():
            return texts
    return [id_text(value, number) for value, number in zip(values, otherwise, strict=True)]


def extend_columns(
    columns: dict[str, list[Any]], length: int, more: Mapping[str, list[Any]], count: int
) -> None:
    """Add `count` rows to `columns` of `length` rows. Where either lacks a column, it is None."""
    for name in more:
        if name not in columns:
            columns[name] = [None] * length
    for name, column in columns.items():
        column += more.get(name) or [None] * count


def lowered(value: Any) -> dict[str, Any]:
    """A JSON object with its keys in lower case; anything else as an empty one."""
    return {key.lower(): item for key, item in value.items()} if isinstance(value, dict) else {}


def flattened(record: Mapping[str, Any]) -> dict[str, Any]:
    """A JSON object whose inner objects, but for geometries, are columns like ``outer.inner``."""
    flat: dict[str, Any] = {}
    for name, value in record.items():
        if isinstance(value, dict) and "coordinates" not in lowered(value):
            flat |= {f"{name}.{inner}": item for inner, item in value.items()}
        else:
            flat[name] = value
    return flat


def arrow_values(column: Any) -> list[Any]:
    """An Arrow column as a list. Text in a wrong code page, or an impossible date, stays text."""
    column = getattr(column, "storage", column)
    try:
        return list(column.to_pylist())
    except UnicodeDecodeError:
        cells = column.cast("large_binary").to_pylist()
        return [None if cell is None else cell.decode("cp1252", "replace") for cell in cells]
    except (OverflowError, ValueError):
        return list(column.cast("string").to_pylist())
