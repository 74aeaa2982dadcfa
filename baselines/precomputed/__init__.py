"""Codes that were made elsewhere, in any language, and are looked up by the shapes' ids."""

import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from unicodedata import normalize

import numpy as np

from xshapebench.baselines.precomputed._table import (
    Column,
    beside_our_codes,
    counts_rows,
    follows,
    is_ours,
    read_columns,
)
from xshapeenc.contract import ShapeEncoder, Shapes
from xshapeenc.errors import InputError, Unavailable
from xshapeenc.io.columns import named_column
from xshapeenc.io.delimited import Numbers
from xshapeenc.util.storage import digest

__all__ = ["Precomputed"]

_CHOOSE = "For a table, encoder.columns=[...] names the columns to use."


class Precomputed(ShapeEncoder):
    """A file of codes, for retrieval and classification. It cannot encode other shapes.

    Parameters
    ----------
    path
        A ``.csv`` or ``.parquet`` table with a column ``id`` and one column for each number, or a
        ``.npy`` array (n, width). The output of ``xshapebench encode`` will do.
    ids
        For an array, the table with its column ``id``, row for row; by default `path` with
        ``.ids.csv`` appended. The file that ``xshapebench export`` wrote will do, if the array
        keeps its order.
    columns
        The table's columns to use, whatever they hold. By default, all but those that number the
        rows or repeat the data set's classes or groups; of ``encode``'s output, ``c0``, ``c1``, ….

    Attributes
    ----------
    lookup_notes
        What the last look-up left out of the codes, or doubted. Each was also a warning.
    """

    version = 2  # version 1 scored a column that repeated the class

    def __init__(
        self,
        path: str | Path | None = None,
        ids: str | Path | None = None,
        columns: Sequence[str] | None = None,
    ) -> None:
        self.path = path
        self.ids = ids
        self.columns = columns

    @property
    def width(self) -> int:
        """The numbers in one of the file's codes, before any column is found to be the class."""
        return sum(np.size(column.cells[0]) for column in self._read()[1])

    def check_available(self) -> None:
        """Raise `Unavailable` unless a file is named."""
        if self.path is None:
            raise Unavailable("name the file of codes: encoder.path=codes.npy")

    def weights_fingerprint(self) -> str:
        """A hash of the ids and the codes, which may lie in two files."""
        names, columns, _ = self._read()
        try:
            return digest(names, self._numbers(columns))
        except InputError:  # text, which the look-up leaves out or refuses
            return digest(names, [repr(column.cells.tolist()) for column in columns])

    def transform(self, shapes: Shapes) -> np.ndarray:
        """Refuse: the file holds the codes of its own shapes alone."""
        raise InputError("precomputed codes serve retrieval and classification only")

    def codes_of(self, ids: Sequence[str]) -> np.ndarray:
        """The codes (n, `width`) of these ids. Every one must be in the file."""
        return self.codes_without(ids, {})

    def codes_without(self, ids: Sequence[str], answers: Mapping[str, np.ndarray]) -> np.ndarray:
        """`codes_of`, less any column that repeats one of `answers` (n,), such as the classes."""
        names, columns, notes = self._read()
        ids = [normalize("NFC", str(id_)) for id_ in ids]
        rows = {name: row for row, name in enumerate(names)}
        if missing := [id_ for id_ in ids if id_ not in rows]:
            raise InputError(
                f"{self.path} lacks {len(missing):,} of the data set's {len(ids):,} ids, such as "
                f"{missing[0]!r}; its own are like {names[0]!r}. `xshapebench export` writes them"
            )
        order = [rows[id_] for id_ in ids]
        columns = [replace(column, cells=column.cells[order]) for column in columns]
        if self.columns is None and not is_ours(self._file):
            for what, values in answers.items():
                columns = _without(columns, what, values, notes)
        if not columns:
            raise InputError(f"{self.path} has no column of codes. {' '.join([*notes, _CHOOSE])}")
        codes = self._numbers(columns)
        if not (finite := np.isfinite(codes).all(axis=1)).all():
            raise InputError(f"{self.path} has a gap, NaN or infinity for {ids[finite.argmin()]!r}")
        self.lookup_notes = notes
        for note in notes:
            warnings.warn(f"{self.path}: {note} {_CHOOSE}", stacklevel=2)
        return codes

    @property
    def _file(self) -> Path:
        return Path(str(self.path)).expanduser()

    def _numbers(self, columns: list[Column]) -> np.ndarray:
        if not columns:
            raise InputError(f"{self.path} has no column of codes")
        read = Numbers(str(self.path), columns[0].separator or ",")
        codes = np.hstack([column.numbers(self._file, read) for column in columns])
        read.check()
        return codes

    def _read(self) -> tuple[list[str], list[Column], list[str]]:
        """The ids, the columns that may be codes, and notes on the others."""
        self.check_available()
        path, notes = self._file, list[str]()
        if path.suffix.lower() == ".npy":
            listed = Path(self.ids or f"{path}.ids.csv").expanduser()
            codes = _array(path)
            if not listed.is_file():
                raise InputError(f"{path} needs its ids: write {listed}, or set encoder.ids")
            names, columns = read_columns(listed)[0], [Column("", codes)]
            if codes.ndim != 2 or not codes.size or len(codes) != len(names):
                raise InputError(f"{path} holds an array {codes.shape} for {len(names):,} ids")
        else:
            names, columns = read_columns(path)
            columns = self._chosen(columns, notes)
        name, count = Counter(names).most_common(1)[0]
        if count > 1:
            raise InputError(f"{path} has the id {name!r} {count} times")
        return names, columns, notes

    def _chosen(self, columns: list[Column], notes: list[str]) -> list[Column]:
        names = [column.name for column in columns]
        if self.columns is not None:
            wanted = [self.columns] if isinstance(self.columns, str) else self.columns
            return [columns[named_column(names, str(name), str(self.path))] for name in wanted]
        beside, ours = beside_our_codes(names), is_ours(self._file)
        # A copy of our CSV may lack its settings: then it is known by what stands before its codes.
        if beside and (ours or _look_kept([c for c in columns if c.name in beside])):
            if not ours:
                notes.append(f"Only c0, c1, … were used, and not {', '.join(beside[:5])}.")
            return [column for column in columns if column.name not in beside]
        if ours:
            return columns
        if beside and not _in_a_series(beside):
            notes.append(f"Beside c0, c1, …, these were used too: {', '.join(beside[:5])}.")
        counters = [column.name for column in columns if counts_rows(column)]
        notes += [
            f"The column {name!r} only numbers the rows, and was left out." for name in counters
        ]
        return [column for column in columns if column.name not in counters]


def _in_a_series(names: list[str]) -> bool:
    return any(re.fullmatch(r"[A-Za-z]\d+", name) for name in names)


def _look_kept(columns: list[Column]) -> bool:
    """Whether columns are like those that ``encode`` keeps, and unlike a0 or b1 of a series."""
    if _in_a_series([column.name for column in columns]):
        return False
    return any(column.name in ("label", "class", "image") or column.is_text() for column in columns)


def _without(
    columns: list[Column], what: str, values: np.ndarray, notes: list[str]
) -> list[Column]:
    """The columns that are not `values` (n,) under other names. The rest are told of in `notes`."""
    kept, doubted = [], []
    for column in columns:
        if column.cells.ndim == 2:  # an array's columns have no names by which to ask for them
            parts = (Column(str(place), cells) for place, cells in enumerate(column.cells.T))
            doubted += [part.name for part in parts if follows(part, values)[0]]
            kept.append(column)
            continue
        within, between = follows(column, values)
        if between:
            notes.append(f"The column {column.name!r} repeats the {what}, and was left out.")
        else:
            kept.append(column)
            if within:
                doubted.append(column.name)
    if doubted and what == "class":
        notes.append(
            f"{len(doubted)} column(s) never vary within a class, such as {doubted[0]!r}: "
            "unless they were measured on the shapes, the score is too high."
        )
    return kept


def _array(path: Path) -> np.ndarray:
    try:
        return np.load(path, allow_pickle=False).astype(float, casting="same_kind")
    except (OSError, ValueError, TypeError, EOFError, AttributeError) as error:
        raise InputError(f"{path} is not an array of real numbers: {error}") from error
