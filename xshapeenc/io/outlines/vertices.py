"""Tables with a row a vertex, as Xenium, CosMx and ktch write them, and texts of one outline."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

from xshapeenc.errors import InputError
from xshapeenc.io.archives import members
from xshapeenc.io.decoding import open_text
from xshapeenc.io.delimited import Block, Numbers, Sheet, find_sheet
from xshapeenc.io.outlines._collected import Collected
from xshapeenc.io.outlines._roles import coordinate_pairs, roles_of
from xshapeenc.io.outlines._shared import each_file, first_lines, numbers_in, words_of
from xshapeenc.io.parquet import Columns, batches_of, geometry_columns, open_parquet
from xshapeenc.io.rows import BATCH, Options, Rows
from xshapeenc.io.tables import mentions_geometry

__all__ = [
    "parquet_holds_vertices",
    "read_outline_texts",
    "read_parquet_vertices",
    "read_text_vertices",
    "text_holds_vertices",
]

_TITLE_LINES = 8
_TEXTS = (".txt", ".csv", ".tsv")
_NOTES = (*_TEXTS, ".md", ".pdf", ".xlsx", ".json", ".yaml", ".r", ".py")


def _is_asked_for(options: Options) -> bool:
    return bool(options.x_column or options.y_column or options.order_column)


def text_holds_vertices(path: Path, options: Options) -> bool:
    """Whether a text has columns of x and y, or two numbers a line, and no column of geometries."""
    lines = first_lines(path)
    if _is_asked_for(options):
        return True
    if options.geometry_column or any(map(mentions_geometry, lines)):
        return False
    return _sheet(iter(lines), "", options) is not None


def _sheet(stream: Iterator[str], label: str, options: Options) -> Sheet | None:
    """The table under a header with coordinates, or else the lines of two numbers."""
    head = list(islice(stream, 200))
    sheet = find_sheet(
        chain(head, stream), label, lambda cells: bool(coordinate_pairs(cells, options))
    )
    if sheet or _is_asked_for(options):
        return sheet
    counts = [len(numbers_in(line) or ()) for line in head]
    start = next((n for n, count in enumerate(counts[:_TITLE_LINES]) if count == 2), len(head))
    if counts.count(2) < 3 or max(counts) > 2:
        return None
    while start and _is_damaged_pair(head[start - 1]):
        start -= 1
    lines = (" ".join(words_of(line)) for line in chain(head[start:], stream))
    return Sheet(["x", "y"], " ", lines, start, label)


def _is_damaged_pair(line: str) -> bool:
    """Above the first pair, a line of words is a title, and a lone whole number is a count."""
    words = words_of(line)
    numbers = sum(bool(numbers_in(word)) for word in words)
    return 0 < len(words) <= 2 * numbers and not line.rstrip("\n").isdecimal()


def read_text_vertices(path: Path, label: str, options: Options) -> Iterator[Rows]:
    """The shapes of a CSV or a text. One that has no column of ids is one shape."""
    with open_text(path, label, options.encoding) as stream:
        sheet = _sheet(stream, label, options)
        if sheet is None:
            raise InputError(
                f"{label} has no row that names its coordinates: check x_column and y_column"
            )
        numbers, table, breaks = Numbers(label, sheet.separator), None, list[int]()
        for block in sheet:
            cells = block.columns.__getitem__
            table = table or Collected(
                sheet.header, roles_of(sheet.header, cells, label, options), label, "line"
            )
            table.add(block.lines, cells, partial(_numbers, numbers, block))
            if not table.roles.names:
                breaks += block.lines
        numbers.check()
    _check_unbroken(breaks, label)
    if table:
        yield from table.rows(options.name or path.name)


def _numbers(numbers: Numbers, block: Block, place: int) -> np.ndarray:
    return numbers(block.columns[place])


def _check_unbroken(lines: list[int], label: str) -> None:
    """Some programs part outlines by an empty line, and people leave such lines by a slip."""
    gaps = np.flatnonzero(np.diff(lines) > 1)
    if len(gaps) and np.diff(gaps, prepend=-1, append=len(lines) - 1).min() >= 3:
        raise InputError(
            f"{label}, line {lines[gaps[0]] + 1} is empty, and may part two outlines: remove it, "
            "or give each outline an id in a column"
        )


def read_outline_texts(
    path: Path, names: list[str], label: str, options: Options
) -> Iterator[Rows] | None:
    """A folder in which most texts are an outline each. Notes among them are left out."""
    if _is_asked_for(options) or not all(name.lower().endswith(_NOTES) for name in names):
        return None
    texts = [name for name in names if name.lower().endswith(_TEXTS)]
    others, wanted = [], set(texts)
    for member in members(path) if len(texts) > 1 else ():
        if member.name in wanted:
            lines = first_lines(member)
            if any(map(mentions_geometry, lines)):
                return None
            if _sheet(iter(lines), "", options) is None:
                others.append(member.name)
    if not others or 2 * len(others) >= len(texts):
        return None  # it is read as any folder of tables is
    warnings.warn(
        f"{label}: left out {len(others):,} text(s) with no x and y, such as {others[0]}",
        stacklevel=2,
    )
    return each_file(read_text_vertices, path, wanted - set(others), label, options)


def parquet_holds_vertices(path: Path, options: Options) -> bool:
    """Whether a Parquet file has columns of x and y, and none of geometries."""
    if _is_asked_for(options):
        return True
    with suppress(InputError), open_parquet(path, "") as file:  # damage is reported by its reader
        if coordinate_pairs(file.schema_arrow.names, options) and not options.geometry_column:
            first = next(batches_of(file, "", 64), None)
            return first is not None and not geometry_columns(file, first)
    return False


def read_parquet_vertices(path: Path, label: str, options: Options) -> Iterator[Rows]:
    """The shapes of a Parquet file."""
    table = None
    with open_parquet(path, label) as file:
        numbers = Numbers(label)
        for batch in batches_of(file, label, BATCH):
            header = batch.names
            table = table or Collected(
                header, roles_of(header, batch.cells, label, options), label, "row"
            )
            table.add(batch.rows, batch.cells, partial(_arrow_numbers, numbers, batch))
    if table:
        yield from table.rows(options.name or path.name)


def _arrow_numbers(numbers: Numbers, batch: Columns, place: int) -> np.ndarray:
    values = batch.arrays[place].to_numpy(zero_copy_only=False)
    return values.astype(float) if values.dtype.kind in "iuf" else numbers([*map(str, values)])
