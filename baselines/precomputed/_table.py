"""A table of codes, and which of its columns are no part of them."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from unicodedata import normalize

import numpy as np

from xshapeenc.errors import InputError
from xshapeenc.io.columns import find_column, id_columns_of, id_text
from xshapeenc.io.decoding import open_text
from xshapeenc.io.delimited import Numbers, find_sheet
from xshapeenc.util.text import plain_text

# What pandas, R and polars call row numbers once they have been written and read again.
_INDEX = re.compile(r"Unnamed: \d+.*|\.\.\.\d+|(level|__index_level)_\d+_*")
_COUNTER = re.compile(r"x(\.\d)?|#|no?\.?|nr|idx|.*(index|number)|row.*", re.IGNORECASE)
_FEWEST_COUNTED = 5


@dataclass(frozen=True)
class Column:
    """One column (n,) as it is stored, and as numbers (n, k); a cell may hold a whole vector."""

    name: str
    cells: np.ndarray
    separator: str | None = None

    def numbers(self, path: Path, read: Numbers) -> np.ndarray:
        """The numbers (n, k). A gap is NaN, and any other text an error."""
        try:
            if self.cells.dtype == float:
                return self.cells
            if self.separator is None:
                return np.array(self.cells.tolist(), float).reshape(len(self.cells), -1)
            values = read(self.cells.tolist())
            for cell in self.cells[np.isnan(values)]:
                if cell.strip().casefold() not in ("", "nan", "na"):
                    raise ValueError(f"it holds {cell[:40]!r}")
            return values[:, None]
        except InputError:
            raise
        except (ValueError, TypeError) as error:
            raise InputError(
                f"column {self.name!r} of {path} is not all numbers: {str(error)[:80]}. "
                "encoder.columns=[...] names the columns to use"
            ) from error

    def whole_numbers(self) -> np.ndarray | None:
        """The values (n,), if all are whole numbers."""
        values = []
        for cell in self.cells:
            try:
                values.append(float(cell.replace(",", ".") if isinstance(cell, str) else cell))
            except (ValueError, TypeError):
                return None
            if not values[-1].is_integer():
                return None
        return np.array(values)

    def is_text(self) -> bool:
        """Whether it starts with a name, and not with a number."""
        first = self.cells[0]
        return isinstance(first, str) and not re.fullmatch(r"[-+−\d.,eE\s]*", first)

    def kinds(self) -> np.ndarray | None:
        """A number (n,) for each distinct value, if those are names or whole numbers."""
        values = self.whole_numbers()
        if values is None:
            if not self.is_text():
                return None
            values = self.cells.astype(str)
        return np.unique(values, return_inverse=True)[1]


def read_columns(path: Path) -> tuple[list[str], list[Column]]:
    """A table's ids, and its other columns but for those with no name."""
    try:
        if path.suffix.lower() in (".parquet", ".geoparquet"):
            columns = _of_parquet(path)
        elif path.suffix.lower() in (".csv", ".tsv", ".txt"):
            columns = _of_text(path)
        else:
            raise InputError(f"{path} must be a .npy, .csv or .parquet file")
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}") from error
    place = find_column([column.name for column in columns], ["id"])
    if place is None:
        raise InputError(f"{path} needs a first row that names a column id")
    ids = [normalize("NFC", plain_text(id_text(cell, ""))) for cell in columns.pop(place).cells]
    if not ids:
        raise InputError(f"{path} has no rows")
    return ids, [column for column in columns if column.name and not _INDEX.fullmatch(column.name)]


def _of_parquet(path: Path) -> list[Column]:
    import pandas as pd  # slow

    table = pd.read_parquet(path)
    if find_column([str(name) for name in table.columns], ["id"]) is None:
        named = [name for name in table.index.names if name]
        table = table.reset_index(names=None if named else "id")
        if not named and table["id"].dtype.kind in "iu":
            return []  # mere row numbers
    return [Column(str(name), cells.to_numpy(object)) for name, cells in table.items()]


def _of_text(path: Path) -> list[Column]:
    with open_text(path, str(path)) as stream:
        sheet = find_sheet(stream, str(path), lambda cells: "id" in map(str.casefold, cells))
        if sheet is None:
            return []
        blocks = [block.columns for block in sheet]
    return [
        Column(name, np.array([*chain(*(b[place] for b in blocks))], object), sheet.separator)
        for place, name in enumerate(sheet.header)
    ]


def is_ours(path: Path) -> bool:
    """Whether `path` has the settings that ``xshapebench encode`` writes with its codes."""
    with suppress(OSError, ValueError, TypeError):
        if path.suffix.lower().endswith("parquet"):
            from pyarrow.parquet import read_metadata

            return b"xshapebench" in read_metadata(path).metadata
        return {"format_version", "encoder"} <= set(json.loads(Path(f"{path}.json").read_bytes()))
    return False


def beside_our_codes(names: list[str]) -> list[str] | None:
    """The names before ``c0``, if the rest are ``c0, c1, …`` as ``encode`` writes them."""
    if "c0" not in names:
        return None
    before, codes = names[: names.index("c0")], names[names.index("c0") :]
    codes = codes[:-1] if codes[-1] == "geometry" else codes
    if codes != [f"c{place}" for place in range(len(codes))]:
        return None
    return [name for name in names if name in before or name == "geometry"]


def counts_rows(column: Column) -> bool:
    """Whether a column only numbers the rows, perhaps of a table since shuffled or thinned."""
    values = column.whole_numbers()
    if values is None or len(np.unique(values)) < len(values) or len(values) < _FEWEST_COUNTED:
        return False
    if _COUNTER.fullmatch(column.name) or id_columns_of([column.name]):
        return True
    rising = bool((np.diff(values) > 0).all())
    return bool(np.ptp(values) < len(values) * (4 if rising else 1))


def follows(column: Column, classes: np.ndarray) -> tuple[bool, bool]:
    """Whether a column is one value in each of `classes` (n,), and if so another in each."""
    kinds, count = column.kinds(), len(np.unique(classes))
    if kinds is None or not kinds.max() or count == len(classes):
        return False, False
    within = len(set(zip(kinds.tolist(), classes.tolist(), strict=True))) == count
    return within, within and kinds.max() + 1 == count
