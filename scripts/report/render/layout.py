"""Fitting a table's columns to the width of a style, and its rows to the height.

Lengths are in TeX points. They are estimated for Computer Modern, the widest of the usual text
fonts, and the column of names takes up any error.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from xshapebench.scripts.report.render.printed import Column, Entry

__all__ = ["FRAMES", "LONGEST_WORD", "SPREAD", "Frame", "Panel", "Slot", "panels_of"]

LONGEST_WORD = 14
"""Letters of a header's word, beyond which it is cut."""

_EMS = {
    **dict.fromkeys("il.,:;'|![]", 0.28),
    **dict.fromkeys(" -fjI", 0.34),
    **dict.fromkeys("()rst", 0.4),
    **dict.fromkeys("0123456789aceovxyz", 0.5),
    **dict.fromkeys("bdghknpqu", 0.56),
    **dict.fromkeys("mMW", 0.95),
}
_OTHER_EMS, _BOLD = 0.76, 1.15
_MOST_SPANNED = 3
_MARGINS = "± at most"


class Frame(NamedTuple):
    """The least room that a style offers, and the type that goes into it."""

    environment: str
    width: float
    height: float
    size: float
    names: float  # the least width of a column that wraps
    padding: float  # on each side of a column

    @property
    def leading(self) -> float:
        return 1.2 * self.size

    def length(self, text: str) -> float:
        """Small sizes of the font are drawn wider: by 6% at 8 points, and 14% at 7."""
        return _ems(text) * (2.1 + 0.8 * self.size) * (1.04 if self.size < 8 else 1)

    def lines(self, text: str, width: float) -> list[str]:
        """`text`, wrapped at spaces and hyphens."""
        lines = [""]
        for word in re.findall(
            rf"[^\s-]{{1,{LONGEST_WORD}}}(?:-\d{{1,3}})?-?(?: = \S{{1,5}})?\s*|-\s*", text
        ):
            if lines[-1] and self.length((lines[-1] + word).strip()) > width:
                lines.append("")
            lines[-1] += word
        return [line.strip() for line in lines]


# LaTeX's article class is 345 points wide, or 229 in each of two columns; a Beamer slide is 307.
FRAMES = {
    "page": Frame("table*", 345, 500, 8, 88, 3),
    "column": Frame("table", 229, 500, 7, 68, 2),
    "slide": Frame("table*", 307, 212, 8, 84, 3),
}
SPREAD = FRAMES["page"]._replace(width=465)
"""A page of two columns, which is wider than one of a single column."""


@dataclass(frozen=True)
class Slot:
    """A column as it is set: below a `spanner` that it may share, and its header's lines."""

    column: Column
    spanner: str
    header: list[str]
    least: float
    natural: float
    wraps: bool


@dataclass(frozen=True)
class Panel:
    """Columns that fit side by side. If `turned`, the headers of all but the `keys` stand up."""

    slots: list[Slot]
    keys: int
    turned: bool
    frame: Frame

    @property
    def natural(self) -> float:
        """The width at which nothing wraps."""
        return sum(slot.natural for slot in self.slots)

    @property
    def shares(self) -> dict[int, float]:
        """How the columns that wrap, or else the widest of names, divide the room that is left."""
        roots = {i: math.sqrt(slot.natural) for i, slot in enumerate(self.slots) if slot.wraps}
        widest = max(range(max(self.keys, 1)), key=lambda place: self.slots[place].natural)
        return {i: root / sum(roots.values()) for i, root in roots.items()} or {widest: 1.0}

    @property
    def header_height(self) -> float:
        frame = self.frame
        heights = [
            max(map(frame.length, slot.header))
            if self.turned and place >= self.keys
            else frame.leading * (len(slot.header) + (1.5 if slot.spanner else 0))
            for place, slot in enumerate(self.slots)
        ]
        return max(heights) + 16  # the rules

    @property
    def row_heights(self) -> list[float]:
        frame, shares = self.frame, self.shares
        room = frame.width - sum(s.least for i, s in enumerate(self.slots) if i not in shares)
        lines = [
            [
                len(frame.lines(entry.text + entry.sign, room * share - frame.size - frame.padding))
                for entry in self.slots[place].column.entries
            ]
            for place, share in shares.items()
        ]
        return [frame.leading * max(row) for row in zip(*lines, strict=True)]


def panels_of(columns: Sequence[Column], frame: Frame) -> list[Panel]:
    """The fewest panels that hold `columns`, each with the columns that name the rows.

    To save a panel the time to encode is given up first, then each cell's interval for the widest
    of its column, and last the level headers.
    """
    keys = next((place for place, column in enumerate(columns) if column.numeric), 1)
    untimed = [c for i, c in enumerate(columns) if i <= keys or not c.title.startswith("Encode")]
    brief = [_without_intervals(kept, keys) for kept in (columns, untimed)]
    options = [_split(kept, keys, frame, False) for kept in (columns, untimed, *brief)]
    options += [_split(kept, keys, frame, True) for kept in brief]

    def cost(panels: list[Panel]) -> tuple[bool, int]:
        return any(_least(panel.slots) > _room(frame) for panel in panels), len(panels)

    return min(options, key=cost)


def _without_intervals(columns: Sequence[Column], keys: int) -> list[Column]:
    """A last row holds the widest interval of each column."""
    halves = [[entry.half for entry in column.entries if entry.half] for column in columns]
    if not (keys and any(halves)):
        return list(columns)
    last = [Entry(max(found, key=_amount, default=""), number=True) for found in halves]
    names = max(range(keys), key=lambda i: max(len(entry.text) for entry in columns[i].entries))
    last[names] = Entry(_MARGINS, standing="summary")
    return [
        replace(column, entries=[*(entry._replace(half="") for entry in column.entries), end])
        for column, end in zip(columns, last, strict=True)
    ]


@lru_cache(4096)
def _ems(text: str) -> float:
    return sum(_EMS.get(character, _OTHER_EMS) for character in text)


def _amount(text: str) -> float:
    return float(re.sub("[,%]", "", text))


def _split(columns: Sequence[Column], keys: int, frame: Frame, turned: bool) -> list[Panel]:
    names = [_slot(column, "", frame, False) for column in columns[:keys]]
    units = list(_units(columns[keys:], frame, turned))

    def packed(room: float) -> list[list[Slot]]:
        panels: list[list[Slot]] = [[]]
        for unit in units:
            if panels[-1] and _least([*names, *panels[-1], *unit]) > room:
                panels.append([])
            panels[-1] += unit
        return panels

    room = _room(frame)
    count = len(packed(room))
    while room > 0 and count > 1 and len(packed(room - 5)) == count:  # evens the panels out
        room -= 5
    return [Panel([*names, *slots], keys, turned, frame) for slots in packed(room)]


def _units(columns: Sequence[Column], frame: Frame, turned: bool) -> Iterator[list[Slot]]:
    """Neighbours such as "MPEG-7, paper" and "MPEG-7, ours" stay together, below one name."""
    for stem, found in groupby(columns, lambda c: c.title.rpartition(", ")[0] if c.numeric else ""):
        kin = list(found)
        if turned or not stem or len(kin) == 1 or len(stem) > LONGEST_WORD:
            yield from ([_slot(column, "", frame, turned)] for column in kin)
            continue
        for start in range(0, len(kin), _MOST_SPANNED):
            unit = [_slot(c, stem, frame, False) for c in kin[start : start + _MOST_SPANNED]]
            lack = max(frame.length(stem) + 2 * frame.padding - _least(unit), 0)
            yield [*unit[:-1], replace(unit[-1], least=unit[-1].least + lack)]


def _slot(column: Column, spanner: str, frame: Frame, turned: bool) -> Slot:
    title = column.title.removeprefix(f"{spanner}, ") if spanner else column.title
    body = max((_length(entry, frame) for entry in column.entries), default=0)
    wraps = body > frame.names and not column.numeric
    if turned:
        header = frame.lines(title, max(0.6 * frame.length(title), 6 * frame.size))
        head = frame.leading * len(header)
    else:
        longest = max(map(frame.length, frame.lines(title, 0)))
        header = frame.lines(title, max(min(body, frame.names), longest))
        head = max(map(frame.length, header))
    natural = max(body, head) + 2 * frame.padding
    least = frame.names + 2 * frame.padding if wraps else natural
    return Slot(column, spanner, header, least, natural, wraps)


def _length(entry: Entry, frame: Frame) -> float:
    value = frame.length(entry.text.replace("-", "+") if entry.number else entry.text)
    rest = frame.length(f"±{entry.half}" if entry.half else "") + 0.9 * frame.length(entry.sign)
    return value * (_BOLD if entry.standing == "best" else 1) + rest


def _least(slots: Sequence[Slot]) -> float:
    return sum(slot.least for slot in slots)


def _room(frame: Frame) -> float:
    """The outer edges have no padding."""
    return frame.width + 2 * frame.padding
