"""What an article shows of a table: words for overrides, footnotes, and no config names."""

from dataclasses import dataclass
from string import ascii_lowercase
from typing import NamedTuple

from xshapebench.scripts.report.render.table import TUNED, Cell, Table, figures_of
from xshapebench.scripts.report.render.words import in_words, why_in_words
from xshapebench.scripts.report.results.marks import Leading, is_tuned
from xshapebench.scripts.report.results.names import Name
from xshapebench.scripts.report.results.runs import NotRun
from xshapebench.tasks.stats import Estimate

__all__ = ["BRACKETS", "Column", "Entry", "Printed", "TimeNote", "printed"]

BRACKETS = "Square brackets say how a row differs from the method's source."
_LETTERS = "Letters say how a row differs from the method's source."
_BLANK = ("", "–")


class TimeNote(str):
    """A note on the column of times, which goes where that column has no room."""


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

    def entry(cell: Cell) -> Entry:
        if isinstance(cell, NotRun):
            why = why_in_words(cell)
            return Entry("not run", sign=reasons.setdefault(why, str(len(reasons) + 1)))
        if isinstance(cell, Estimate):
            standing = cell.standing if isinstance(cell, Leading) else ""
            return Entry(*figures_of(cell), TUNED if is_tuned(cell) else "", standing, True)
        if not (isinstance(cell, Name) and cell.remarks):
            return Entry(in_words(cell))
        remark = "; ".join(cell.remarks)
        if len(remarks) == len(ascii_lowercase):
            return Entry(f"{in_words(cell)} [{remark}]")
        return Entry(in_words(cell), sign=remarks.setdefault(remark, ascii_lowercase[len(remarks)]))

    parts = []
    for part in table.parts:
        rows = [list(map(entry, row)) for row in part.rows]
        columns = [
            Column(in_words(title), [row[place] for row in rows], numeric)
            for place, (title, numeric) in enumerate(zip(part.columns, part.numeric, strict=True))
        ]
        shown = [c for c in columns if c.title != "Config" and (table.prose or _texts([c]))]
        parts.append((in_words(part.title), shown or columns))
    notes = [Entry(note) for note in table.notes_with("Underlined") if note != BRACKETS]
    widths = _texts([c for _, columns in parts for c in columns if c.title == "Width"])
    if len(widths) == 1:
        parts = [(title, [c for c in columns if c.title != "Width"]) for title, columns in parts]
        notes.append(Entry(f"Width is {widths.pop()} throughout."))
    if remarks:
        notes.insert(0, Entry(_LETTERS))
    notes += [Entry(_sentence(text), sign=sign) for text, sign in (remarks | reasons).items()]
    return Printed(parts, notes)


def _texts(columns: list[Column]) -> set[str]:
    return {entry.text for column in columns for entry in column.entries} - set(_BLANK)


def _sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].removesuffix('.')}."
