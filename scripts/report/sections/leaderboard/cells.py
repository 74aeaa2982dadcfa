"""The cells and phrases that the leaderboard's tables, its figures and the page share."""

from collections.abc import Sequence
from dataclasses import replace

from xshapebench.scripts.report.render.listing import BRACKETS, measured, scored
from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.render.words import Worded, in_words
from xshapebench.scripts.report.results.boards import Board, Duel
from xshapebench.scripts.report.results.marks import BEST, TIED, leading
from xshapebench.scripts.report.results.names import Name, dataset_name, task_class
from xshapebench.scripts.report.results.runs import NotRun, Runs
from xshapebench.scripts.report.results.standings import Entry
from xshapebench.scripts.report.sections._suite import row_name
from xshapebench.tasks.stats import Estimate

__all__ = [
    "NONE", "TALLY", "TIE", "means", "metric_label", "name_of", "outcome", "scores",
    "sets_in_words", "side_by_side", "time_note", "under", "why_lacking",
]  # fmt: skip

NONE = "–"
TALLY = ["Wins", "Ties", "Losses"]
TIE = "A tie is a set on which a paired test over its shapes or groups finds no difference at 95%."
_FEW_METHODS = 4  # that fit side by side in a column of an article


def name_of(entry: Entry) -> Name:
    """A row's name."""
    return row_name(list(entry.groups.values()))


def metric_label(task: str) -> str:
    """What a task ranks by."""
    return task_class(task).metric(task_class(task).main_metric).label


def sets_in_words(board: Board) -> str:
    """Such as "the 13 sets that nothing was tuned on"."""
    if len(board.sets) == 1:
        return dataset_name(board.sets[0])
    if board.untuned:
        return f"the {len(board.sets)} sets that nothing was tuned on"
    return f"all {len(board.sets)} sets"


def under(title: str, words: str) -> str:
    """The title of one of a suite's parts."""
    if not title:
        return words[:1].upper() + words[1:]
    return Worded(f"{title}, {words}", f"{in_words(title)}, {words}")


def means(board: Board) -> list[Cell]:
    """The mean of each row, with marks on the first and on those that it does not beat."""
    found: list[Cell] = []
    for entry in board.rows:
        mean, lead = board.mean(entry), board.against(entry, board.rows[0]).lead
        if len(board.rows) > 1 and not lead.value:
            mean = leading(mean, BEST)
        elif lead.value and lead.beyond_noise is False:
            mean = leading(mean, TIED)
        found.append(mean)
    return found


def scores(entries: Sequence[Entry], name: str, marked: bool = True) -> list[Cell]:
    """Each entry's score on one set."""
    groups = [entry.groups[name] for entry in entries]
    metric = task_class(groups[0].task).main_metric if groups else ""
    return scored(groups, metric) if marked else [measured(group, metric) for group in groups]


def outcome(duel: Duel) -> list[Cell]:
    """The lead, and the counts of `TALLY`."""
    return [duel.lead, *(Estimate(count, None, ".0f") for count in duel[1:])]


def why_lacking(entry: Entry, sets: Sequence[str]) -> NotRun:
    """Why it lacks some of `sets`: what a run of it says, if one does."""
    cells = (scores([entry], name, marked=False)[0] for name in sets)
    reasons = [cell for cell in cells if isinstance(cell, NotRun)]
    return max(reasons, key=lambda why: bool(why.status), default=NotRun())


def time_note(board: Board, entries: Sequence[Entry]) -> str:
    """Where the times of `entries` come from."""
    if board.times is None or not any(map(board.common_time, entries)):
        return (
            "Times are processor time for one outline, fitting included and tracing not. They "
            "come from separate runs, and compare only roughly."
        )
    note = (
        f"Times are processor time for one outline, from one run of all encoders on "
        f"{board.times.shapes} shapes of {len(board.times.sets)} sets, with one thread of "
        f"{board.times.processor}. Fitting and tracing are left out."
    )
    own = [in_words(e.group.name) for e in entries if board.milliseconds(e) != board.common_time(e)]
    if own:
        note += f" Timed in their own runs, and so only roughly comparable: {'; '.join(own)}."
    return note


def side_by_side(table: Table, runs: Runs) -> Table:
    """`table` with a column for each method, if the reader has named only a few."""
    if runs.encoders is None or any(len(part.rows) > _FEW_METHODS for part in table.parts):
        return table
    parts = []
    remarks: dict[str, None] = {}
    for part in table.parts:
        if "Method" not in part.columns:
            return table
        start = part.columns.index("Method")  # their order says what a rank before it would
        names = [name for row in part.rows if isinstance(name := row[start], Name)]
        remarks |= {f"{in_words(n)}: {'; '.join(n.remarks)}.": None for n in names if n.remarks}
        lines = zip(part.columns, *part.rows, strict=True)
        columns = ["", *(Name(name.stem, name.changes) for name in names)]
        parts.append(Part(part.title, columns, [list(line) for line in lines][start + 1 :], True))
    notes = [note for note in table.notes if note != BRACKETS]
    return replace(table, parts=parts, notes=[*remarks, *notes])
