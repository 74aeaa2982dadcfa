"""One table for each task, with a part for each suite and for each further set."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.stats import rankdata

from xshapebench.scripts.engine.cards import Suite
from xshapebench.scripts.report.render.listing import measured, table_of
from xshapebench.scripts.report.render.printed import TimeNote
from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.render.words import titled
from xshapebench.scripts.report.results.marks import BEST, TIED, leading
from xshapebench.scripts.report.results.names import (
    card_of,
    cards,
    dataset_name,
    is_shipped,
    task_class,
)
from xshapebench.scripts.report.results.runs import Group, Runs
from xshapebench.scripts.report.results.setups import setup
from xshapebench.scripts.report.results.standings import (
    Entry,
    beaten,
    entries_of,
    entry_of,
    ranked,
    ranking_sets,
)
from xshapebench.scripts.report.sections._suite import row_name, trials
from xshapebench.tasks.stats import Estimate

__all__ = ["leaderboard", "suite_table"]

_NONE = "–"
_COSTS = ["Width", "Encode (ms)"]
_CAPTIONS = {
    "classification": "Leaderboard: accuracy of a logistic regression on frozen codes, under "
    "five-fold cross-validation with groups kept apart.",
    "retrieval": "Leaderboard for retrieval: mean average precision by cosine similarity, with "
    "groups kept apart.",
}
_NOTES = [
    "Rank is a range where an encoder cannot be told from others. Ranks and ties rest on paired "
    "tests at 95% over shapes or groups, with no correction for their number.",
    TimeNote(
        "Encode is the processor time for one outline of the sets that rank it, fitting "
        "included and tracing not."
    ),
]


def leaderboard(task: str, runs: Runs) -> Table:
    """The main suite, any other that an encoder has completed, and then each further set.

    Generated sets appear only in want of a suite, or where a user's encoder ran on them.
    """
    known = cards()
    boards = [("", known.suite, entries_of(runs, task))]
    for name, suite in known.suites.items():
        entries = entries_of(runs, task, suite) if name != known.main else []
        if any(entry.mean(suite.names) for entry in entries):
            boards.append((suite.title or name, suite, entries))
    boards = [board for board in boards if board[2]]
    shown = {member.dataset for _, suite, _ in boards for member in suite.sets}
    versions = {name for s in known.suites.values() for m in s.sets for name in m.versions} - shown
    visited = {group.dataset for group in runs.select(task) if not is_shipped(group.encoder)}
    others = [
        group
        for group in runs.select(task)
        if (group.dataset not in shown or setup(group)) and group.dataset not in versions
        if group.dataset in visited or not (boards and group.records[0].generated)
    ]
    parts = [_suite(*board) for board in boards]
    parts += [_one_set(*trial) for trial in trials(others).items()]
    notes = [_ranked_by(title, suite) for title, suite, _ in boards]
    entered = [entry for _, _, entries in boards for entry in entries]
    return _table(_CAPTIONS[task], parts, entered, others, notes)


def suite_table(tasks: Sequence[str], runs: Runs, changes: Mapping[str, str]) -> Table:
    """The main suite alone, in a part for each task. All of `runs` share these `changes`."""
    suite, parts, entered = cards().suite, [], []
    for task in tasks:
        kind, entries = task_class(task), entries_of(runs, task)
        title = titled(f"{task.capitalize()}: {kind.metric(kind.main_metric).label}", changes)
        parts.append(_suite(title, suite, entries))
        entered += entries
    caption = f"Encoders ranked over a suite: {suite.title or cards().main}."
    return _table(caption, parts, entered, [], [_ranked_by("", suite)])


def _table(
    caption: str,
    parts: list[Part],
    entries: Sequence[Entry],
    others: Sequence[Group],
    notes: list[str],
) -> Table:
    groups = [group for entry in entries for group in entry.groups.values()]
    ran = {group.encoder: card_of(group.encoder) for group in groups if group.finished}
    tuning = [f"{card.title or name}: {card.tuning}" for name, card in ran.items() if card.tuning]
    return table_of(caption, parts, [*groups, *others], [*notes, *tuning, *_NOTES])


def _ranked_by(title: str, suite: Suite) -> str:
    untuned = cards().untuned(suite)
    if untuned == suite.names:
        sets = "all sets"
    elif untuned:
        sets = f"the sets that no encoder was tuned on: {', '.join(map(dataset_name, untuned))}"
    else:
        sets = "all sets, since each served in tuning some encoder"
    rows = f"{title}: rows" if title else "Rows"
    return (
        f"{rows} are ranked by the mean over {sets}. An encoder that lacks a set gets no mean over "
        "it. The mean rank is among the encoders that have every set."
    )


def _suite(title: str, suite: Suite, entries: Sequence[Entry]) -> Part:
    sets = ranking_sets(suite)
    rest = [name for name in suite.names if name not in sets]
    columns = [("Mean, untuned" if rest else "Mean", _means(entries, sets))]
    columns += [(dataset_name(name), _scores(entries, name)) for name in (*sets, *rest)]
    if rest:
        columns.append(("Mean of all", _means(entries, suite.names)))
    columns.append(("Mean rank", _mean_ranks(entries, suite.names)))
    return _part(title, entries, sets, columns)


def _one_set(title: str, groups: Sequence[Group]) -> Part:
    name, task = groups[0].dataset, task_class(groups[0].task)
    entries = ranked([entry_of([group]) for group in groups], [name])
    return _part(
        title, entries, [name], [(task.metric(task.main_metric).label, _scores(entries, name))]
    )


def _part(
    title: str,
    entries: Sequence[Entry],
    sets: Sequence[str],
    columns: Sequence[tuple[str, list[Cell]]],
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
                *(cells[place] for _, cells in columns),
                Estimate(max(widths), None, ".0f") if widths else _NONE,
                _NONE if time is None else Estimate(time, None, ".2f"),
            ]
        )
    return Part(title, ["Rank", "Method", *(name for name, _ in columns), *_COSTS], rows)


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
        if isinstance(cell, Estimate)
        if card_of(entries[place].groups[sets[0]].encoder).role != "control"
    }
    if len(field) < 2 or len({frozenset(entries[place].data(sets)) for place in field}) > 1:
        return cells
    top, marked = max(field, key=lambda place: field[place].value), list(cells)
    for place, cell in field.items():
        if not beaten([entries[place], entries[top]], sets)[0, 1]:
            marked[place] = leading(cell, BEST if cell.value == field[top].value else TIED)
    return marked


def _mean_ranks(entries: Sequence[Entry], sets: Sequence[str]) -> list[Cell]:
    whole = [place for place, entry in enumerate(entries) if entry.mean(sets)]
    scores = [[entries[place].samples[name].values.mean() for name in sets] for place in whole]
    ranks = rankdata(-np.reshape(scores, (-1, len(sets))), axis=0).mean(axis=1)
    found = {place: Estimate(rank, None, ".1f") for place, rank in zip(whole, ranks, strict=True)}
    return [found.get(place, _NONE) for place in range(len(entries))]
