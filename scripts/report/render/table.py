"""A table as values: parts, cells and notes."""

import re
from dataclasses import dataclass, field

from xshapebench.scripts.report.results.marks import TIED, Leading, is_tuned
from xshapebench.scripts.report.results.runs import NotRun
from xshapebench.tasks.stats import Estimate

__all__ = ["TUNED", "Cell", "Part", "Table", "figures_of", "one_line"]

Cell = str | Estimate | NotRun

TUNED = "†"
_CONTROL = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")


@dataclass
class Part:
    """Rows that share their columns. Results that must not be compared go in separate parts.

    If `across`, the methods are the columns.
    """

    title: str
    columns: list[str]
    rows: list[list[Cell]]
    across: bool = False

    @property
    def numeric(self) -> list[bool]:
        """Which columns hold numbers, or would if their runs were stored."""
        columns = range(len(self.columns))
        return [any(not isinstance(row[i], str) for row in self.rows) for i in columns]

    def best(self) -> dict[tuple[int, int], str]:
        """By row and column, the scores that are ``"best"``, or ``"tied"`` with the best."""
        return {
            (row, column): cell.standing
            for row, cells in enumerate(self.rows)
            for column, cell in enumerate(cells)
            if isinstance(cell, Leading) and cell.standing
        }


@dataclass
class Table:
    """Parts under one caption. `mark` warns of the quick profile; `prose` is the ledger's form."""

    caption: str
    parts: list[Part]
    notes: list[str] = field(default_factory=list)
    mark: str = ""
    prose: bool = False

    @property
    def heading(self) -> str:
        return f"{self.mark} {self.caption}".strip()

    @property
    def reasons(self) -> list[str]:
        """Why cells were not run, once each."""
        cells = (cell for part in self.parts for row in part.rows for cell in row)
        return list(dict.fromkeys(str(cell) for cell in cells if isinstance(cell, NotRun)))

    @property
    def footnotes(self) -> list[str]:
        return self.footnotes_with("Underlined")

    def notes_with(self, tied: str) -> list[str]:
        """The notes, after a key to the marks. `tied` names the mark of a tie; "" gives no key."""
        standings = {standing for part in self.parts for standing in part.best().values()}
        lines = {"row" if part.across else "column" for part in self.parts if part.best()}
        line = " or ".join(sorted(lines))
        key = f"Bold: the best measured score of a {line} in its part, controls aside."
        if TIED in standings:
            key += f" {tied}: within noise of it, at 95%."
        keys = [key] if standings and tied else []
        if any(is_tuned(cell) for part in self.parts for row in part.rows for cell in row):
            keys.append(f"{TUNED} The encoder was tuned on that set, or on a part of it.")
        return [*keys, *self.notes]

    def footnotes_with(self, tied: str) -> list[str]:
        """`notes_with`, and then the numbered reasons."""
        numbered = [f"({number}) {reason}" for number, reason in enumerate(self.reasons, 1)]
        return [one_line(note) for note in (*self.notes_with(tied), *numbered)]

    def texts(self, part: Part) -> list[list[str]]:
        """The part's header and rows as plain text."""
        reasons = self.reasons

        def text(cell: Cell) -> str:
            if isinstance(cell, NotRun):
                return f"not run ({reasons.index(str(cell)) + 1})"
            return f"{cell} {TUNED}" if is_tuned(cell) else one_line(str(cell))

        return [[text(cell) for cell in row] for row in (list[Cell](part.columns), *part.rows)]


def figures_of(score: Estimate) -> tuple[str, str]:
    """A score's value as it is printed, and half its interval if it has one."""
    half = f"{(score.high - score.low) / 2:{score.style}}" if score.interval else ""
    return f"{score.value:z{score.style}}", half


def one_line(text: str) -> str:
    """`text` without line breaks or control characters."""
    return _CONTROL.sub(" ", text).strip()
