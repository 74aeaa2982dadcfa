"""One table over the suite for each task, with a part for each set of a user's."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import rankdata

from xshapebench.scripts.report.render.listing import measured, table_of
from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.results.marks import BEST, TIED, leading
from xshapebench.scripts.report.results.names import (
    CONTROLS,
    NAMES,
    SUITE,
    TUNING,
    UNTUNED,
    dataset_name,
    task_class,
)
from xshapebench.scripts.report.results.runs import Group, Runs
from xshapebench.scripts.report.results.setups import setup
from xshapebench.scripts.report.results.standings import Entry, beaten, entries_of, entry_of, ranked
from xshapebench.scripts.report.sections._suite import row_name, trials
from xshapebench.tasks.stats import Estimate

__all__ = ["leaderboard"]

_NONE = "–"
_COSTS = ["Width", "Encode (ms)"]
_SHOWN_ELSEWHERE = ("mendeley", "yan_buildings_distinct")
_CAPTIONS = {
    "classification": "Leaderboard: accuracy of a logistic regression on frozen codes, under "
    "five-fold cross-validation with groups kept apart.",
    "retrieval": "Leaderboard for retrieval: mean average precision by cosine similarity, with "
    "groups kept apart.",
}
_NOTES = [
    "Rank is a range where an encoder cannot be told from others. Ranks and ties rest on paired "
    "tests at 95% over shapes or groups, with no correction for their number.",
    "Encode is the processor time for one outline of the sets that rank it, fitting included and "
    "tracing not.",
]
_SUITE_NOTE = (
    "Rows are ranked by the mean over the four sets that served no tuning. The three marked † "
    "served in choosing the settings of InvariantEnc and of some baselines; of MPEG-7, half the "
    "classes did. Scores on 750 of Mendeley's 90,000 images were watched while the first "
    "InvariantEnc was made, and the second was redesigned once after a draft had been scored on "
    "all four. An encoder that lacks a set gets no mean over it. The mean rank is among the "
    "encoders that have all seven."
)


def leaderboard(task: str, runs: Runs) -> Table:
    """The suite, and then each other set.

    Generated ones appear only in want of the suite, or where a user's encoder ran on them.
    """
    entries = entries_of(runs, task)
    visited = {group.dataset for group in runs.select(task) if group.encoder not in NAMES}
    others = [
        group
        for group in runs.select(task)
        if (group.dataset not in SUITE or setup(group)) and group.dataset not in _SHOWN_ELSEWHERE
        if group.dataset in visited or not (entries and group.records[0].generated)
    ]
    parts = [_suite(entries), *(_one_set(*trial) for trial in trials(others).items())]
    groups = [group for entry in entries for group in entry.groups.values()]
    notes = [_SUITE_NOTE] * bool(entries) + _NOTES
    return table_of(_CAPTIONS[task], parts, [*groups, *others], notes)


def _suite(entries: Sequence[Entry]) -> Part:
    columns = {
        "Mean, untuned": _means(entries, UNTUNED),
        **{dataset_name(name): _scores(entries, name) for name in UNTUNED},
        **{f"{dataset_name(name)} †": _scores(entries, name) for name in TUNING},
        "Mean of all": _means(entries, SUITE),
        "Mean rank": _mean_ranks(entries),
    }
    return _part("", entries, UNTUNED, columns)


def _one_set(title: str, groups: Sequence[Group]) -> Part:
    name, task = groups[0].dataset, task_class(groups[0].task)
    entries = ranked([entry_of([group]) for group in groups], [name])
    return _part(
        title, entries, [name], {task.metric(task.main_metric).label: _scores(entries, name)}
    )


def _part(
    title: str, entries: Sequence[Entry], sets: Sequence[str], columns: dict[str, list[Cell]]
) -> Part:
    """Rows that are ranked over `sets`."""
    below = beaten(entries, sets)
    count = sum(entry.mean(sets) is not None for entry in entries)
    rows: list[list[Cell]] = []
    for place, entry in enumerate(entries):
        best, worst = 1 + below[place].sum(), count - below[:, place].sum()
        rank = f"{best}–{worst}" if best < worst else str(best)
        widths, time = entry.widths, entry.milliseconds
        rows.append(
            [
                rank if entry.mean(sets) and count > 1 else _NONE,
                row_name(list(entry.groups.values())),
                *(cells[place] for cells in columns.values()),
                Estimate(max(widths), None, ".0f") if widths else _NONE,
                _NONE if time is None else Estimate(time, None, ".2f"),
            ]
        )
    return Part(title, ["Rank", "Method", *columns, *_COSTS], rows)


def _means(entries: Sequence[Entry], sets: Sequence[str]) -> list[Cell]:
    return _marked([entry.mean(sets) or _NONE for entry in entries], entries, sets)


def _scores(entries: Sequence[Entry], name: str) -> list[Cell]:
    groups = [entry.groups[name] for entry in entries]
    return _marked([measured(g, task_class(g.task).main_metric) for g in groups], entries, [name])


def _marked(cells: list[Cell], entries: Sequence[Entry], sets: Sequence[str]) -> list[Cell]:
    """Mark the best of a column, and whatever it does not beat."""
    field = {
        place: cell
        for place, cell in enumerate(cells)
        if isinstance(cell, Estimate) and entries[place].groups[sets[0]].encoder not in CONTROLS
    }
    if len(field) < 2 or len({frozenset(entries[place].data(sets)) for place in field}) > 1:
        return cells
    top, marked = max(field, key=lambda place: field[place].value), list(cells)
    for place, cell in field.items():
        if not beaten([entries[place], entries[top]], sets)[0, 1]:
            marked[place] = leading(cell, BEST if cell.value == field[top].value else TIED)
    return marked


def _mean_ranks(entries: Sequence[Entry]) -> list[Cell]:
    whole = [place for place, entry in enumerate(entries) if entry.mean(SUITE)]
    scores = [[entries[place].samples[name].values.mean() for name in SUITE] for place in whole]
    ranks = rankdata(-np.reshape(scores, (-1, len(SUITE))), axis=0).mean(axis=1)
    found = {place: Estimate(rank, None, ".1f") for place, rank in zip(whole, ranks, strict=True)}
    return [found.get(place, _NONE) for place in range(len(entries))]
