"""What an article shows of a table: words for overrides, footnotes, and no config names."""

import re
from dataclasses import dataclass
from string import ascii_lowercase
from typing import NamedTuple

from xshapebench.scripts.report.render.table import Cell, Table
from xshapebench.scripts.report.render.words import in_words, reason_in_words
from xshapebench.scripts.report.results.marks import Leading
from xshapebench.scripts.report.results.runs import NotRun
from xshapebench.tasks.stats import Estimate

__all__ = ["BRACKETS", "Column", "Entry", "Printed", "printed"]

BRACKETS = "Square brackets say how a row differs from the method's source."
_LETTERS = "Letters say how a row differs from the method's source."
_REMARK = re.compile(r"(.+) \[([^][]+)\]")
_BLANK = ("", "–")


class Entry(NamedTuple):
    """A cell: its text, half its interval, its footnote's sign, and its standing in the column."""

    text: str
    half: str = ""
    sign: str = ""
    standing: str = ""
    number: bool = False


@dataclass(frozen=True)
class Column:
    """A header and the cells below it."""

    title: str
    entries: list[Entry]
    numeric: bool


class Printed(NamedTuple):
    """A table's parts, as titles and columns; and its notes, as entries with or without a sign."""

    parts: list[tuple[str, list[Column]]]
    notes: list[Entry]


def printed(table: Table) -> Printed:
    """Leave out what only serves to rerun a row, and move remarks and reasons to footnotes."""
    remarks: dict[str, str] = {}
    reasons: dict[str, str] = {}

    def entry(cell: Cell, title: str) -> Entry:
        if isinstance(cell, NotRun):
            why = reason_in_words(str(cell))
            return Entry("not run", sign=reasons.setdefault(why, str(len(reasons) + 1)))
        if isinstance(cell, Estimate):
            value, _, half = str(cell).partition(" ± ")
            return Entry(value, half, "", cell.standing if isinstance(cell, Leading) else "", True)
        found = _REMARK.fullmatch(in_words(cell)) if title == "Method" else None
        if found is None or len(remarks) == len(ascii_lowercase):
            return Entry(in_words(cell))
        return Entry(found[1], sign=remarks.setdefault(found[2], ascii_lowercase[len(remarks)]))

    parts = []
    for part in table.parts:
        rows = [list(map(entry, row, part.columns)) for row in part.rows]
        columns = [
            Column(in_words(title), [row[place] for row in rows], numeric)
            for place, (title, numeric) in enumerate(zip(part.columns, part.numeric, strict=True))
        ]
        shown = [c for c in columns if c.title != "Config" and (table.prose or _texts([c]))]
        parts.append((in_words(part.title), shown or columns))
    notes = [Entry(in_words(note)) for note in table.notes_with("Underlined") if note != BRACKETS]
    widths = _texts([c for _, columns in parts for c in columns if c.title == "Width"])
    if len(widths) == 1:
        parts = [(title, [c for c in columns if c.title != "Width"]) for title, columns in parts]
        notes.append(Entry(f"Width is {widths.pop()} throughout."))
    notes += [Entry(_LETTERS)] * bool(remarks)
    notes += [Entry(_sentence(text), sign=sign) for text, sign in (remarks | reasons).items()]
    return Printed(parts, notes)


def _texts(columns: list[Column]) -> set[str]:
    return {entry.text for column in columns for entry in column.entries} - set(_BLANK)


def _sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].removesuffix('.')}."
