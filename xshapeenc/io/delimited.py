"""Tables of numbers as people save them: any separator, title rows, and decimal commas."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from xshapeenc.errors import InputError
from xshapeenc.limits import MAX_FIELD

__all__ = ["Block", "Numbers", "Sheet", "find_sheet"]

_HEAD_LINES = 200
_BLOCK_CELLS = 1 << 16
_BLOCK_ROWS = 2048  # more would scatter their cells among the ids that are kept, at half the speed
_TYPED = str.maketrans({",": ".", "−": "-", "\xa0": None, "\u202f": None})
_SMALL_WHOLE = re.compile(r"^ *-?[1-9]\d{0,2} *$", re.MULTILINE)
# A mark that cannot stand between thousands: three digits must follow one to three.
_SURELY_DECIMAL = re.compile(r"[.,](?!\d{3} *$)|(?:(?<!\d)0?|\d{4})[.,]", re.MULTILINE)


class Block(NamedTuple):
    """Some rows of a sheet: the number of each one's line, and the cells of each column."""

    lines: list[int]
    columns: list[list[str]]


class Sheet:
    """The rows below a header, which is line `start` of the file `label`. They can be read once."""

    def __init__(
        self, header: list[str], separator: str, lines: Iterable[str], start: int, label: str
    ) -> None:
        self.header, self.separator = header, separator
        self._lines, self._start, self._label = lines, start, label

    def __iter__(self) -> Iterator[Block]:
        reader = _reader(self._lines, self.separator)
        width = len(self.header)
        size = min(max(_BLOCK_CELLS // width, 1), _BLOCK_ROWS)
        flat: list[str] = []  # a list for each row would keep the garbage collector busy
        lines: list[int] = []
        try:
            for cells in reader:
                if len(cells) != width:
                    cells = self._fitted(cells, self._start + reader.line_num)
                if any(cells) and cells != self.header:  # files that were joined repeat it
                    flat += cells
                    lines.append(self._start + reader.line_num)
                if len(lines) == size:
                    yield Block(lines, [flat[place::width] for place in range(width)])
                    flat, lines = [], []
        except csv.Error as error:
            line = self._start + reader.line_num
            raise InputError(f"{self._label}, line {line} cannot be read: {error}") from error
        if lines:
            yield Block(lines, [flat[place::width] for place in range(width)])

    def _fitted(self, cells: list[str], line: int) -> list[str]:
        """A row that is not as wide as the header, at that width. A remark becomes blank."""
        width = len(self.header)
        if not "".join(cells).strip(" \t\x1a") or cells[0].startswith(("# ", "```")):
            return []
        if any(cell.strip() for cell in cells[width:]):
            hint = ": is a decimal comma not in quotes?" if self.separator == "," else ""
            raise InputError(
                f"{self._label}, line {line} has {len(cells)} cells under {width} names{hint}"
            )
        return cells[:width] + [""] * (width - len(cells))


def find_sheet(
    stream: Iterator[str], label: str, is_header: Callable[[list[str]], bool]
) -> Sheet | None:
    """The table under the widest of the first lines whose cells pass `is_header`, if any."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FIELD))
    head = list(islice(stream, _HEAD_LINES))
    # Any title is words between spaces, so those are tried last.
    for separators in (",;\t|", " "):
        splits = (
            (_cells(line, mark), mark, number)
            for number, line in enumerate(head, 1)
            for mark in separators
            if mark in line or mark == ","
        )
        found = [split for split in splits if is_header(split[0])]
        if found:
            header, separator, start = max(found, key=lambda split: sum(map(bool, split[0])))
            if _names_its_rows(head[start:], separator, len(header)):
                header = ["", *header]
            return Sheet(header, separator, chain(head[start:], stream), start, label)
    return None


def _reader(lines: Iterable[str], separator: str) -> Any:
    lines = map(str.strip, lines) if separator == " " else lines
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _cells(line: str, separator: str) -> list[str]:
    with suppress(csv.Error):
        return [cell.strip() for cell in next(_reader([line], separator), [])]
    return []


def _names_its_rows(lines: list[str], separator: str, width: int) -> bool:
    """R's ``write.table`` starts each row with its name in quotes, and gives that no header."""
    rows = [_cells(line, separator) if line[0] == '"' else [] for line in lines if line.strip()]
    return bool(rows) and all(len(cells) == width + 1 and cells[-1] for cells in rows)


class Numbers:
    """Reads the numbers of one file, whose cells `separator` parts, with either decimal mark."""

    def __init__(self, label: str, separator: str = " ") -> None:
        self._label, self._separator = label, separator
        self._examples: dict[str, str] = {}  # a number with each mark that was met
        self._decimal = self._whole = False

    def __call__(self, cells: Sequence[str]) -> np.ndarray:
        """The values (n,) of `cells`, with NaN for any that is no number."""
        text = "\n".join(cells)
        try:
            values = np.array(cells, float)
        except ValueError:
            values = np.array([_number(cell) for cell in cells])
        for mark in ".,":
            if mark in text and mark not in self._examples:
                numeric = (cell for cell in cells if re.fullmatch(r"[-+−\d.,eE\s]+", cell))
                if example := next((cell for cell in numeric if mark in cell), None):
                    self._examples[mark] = example.strip()[:30]
        if len(self._examples) > 1:
            shown = " and ".join(dict.fromkeys(self._examples.values()))
            raise InputError(
                f"{self._label} has both points and commas in its numbers, as in {shown}: "
                "save it with one decimal mark, and no separator of thousands"
            )
        if not self._decimal:
            self._decimal = bool(self._examples and _SURELY_DECIMAL.search(text))
            self._whole = self._whole or bool(_SMALL_WHOLE.search(text))
        return values

    def check(self) -> None:
        """After the last number, refuse a file in which 1,004 might be the neighbour of 998."""
        suspect = self._examples.get(",") or (self._separator == ";" and self._examples.get("."))
        if suspect and self._whole and not self._decimal:
            raise InputError(
                f"{self._label} has numbers like {suspect}, whose mark may stand before decimals "
                "or between thousands: save it with no separator of thousands, or with 4 decimals"
            )


def _number(cell: str) -> float:
    try:
        return float(cell.translate(_TYPED))
    except ValueError:
        return np.nan
