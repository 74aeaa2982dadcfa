"""The suite in full: classification, retrieval, near-duplicates, and other papers' figures."""

from contextlib import suppress

from xshapebench.scripts.report.render.listing import measured, table_of
from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.results.boards import Board, boards
from xshapebench.scripts.report.results.names import (
    card_of,
    cards,
    dataset_name,
    is_shipped,
    task_class,
)
from xshapebench.scripts.report.results.published import published
from xshapebench.scripts.report.results.runs import Group, NotRun, Runs
from xshapebench.scripts.report.results.setups import setup
from xshapebench.scripts.report.results.standings import Entry
from xshapebench.scripts.report.sections import Section
from xshapebench.scripts.report.sections._suite import FEW_SETS, by_graph, in_full, row_name, trials
from xshapebench.scripts.report.sections.leaderboard.cells import name_of, sets_in_words
from xshapebench.scripts.storage.records import Record
from xshapebench.tasks.stats import Estimate, over_sets

__all__ = ["SECTION"]

_DISTINCT = "yan_buildings_distinct"


def _takes(record: Record) -> bool:
    """Retrieval on the sets of suites, or with the descriptors, that the paper does not have."""
    if record.task != "retrieval":
        return False
    if record.generated or record.dataset in published("retrieval")["sets"]:
        card = card_of(record.encoder)
        return is_shipped(record.encoder) and card.role == "other" and "pretrained" not in card.tags
    members = (member for suite in cards().suites.values() for member in suite.sets)
    return any(record.dataset in (member.dataset, *member.versions) for member in members)


def _classification(runs: Runs) -> Table:
    note = (
        "Accuracy and macro F1 are those of a standardised logistic regression. All columns use "
        "the same folds. In a set with groups, the intervals are over groups."
    )
    groups = [group for group in runs.select("classification") if group.finished]
    return _details("Classification of frozen codes in full.", "classification", runs, groups, note)


def _retrieval(runs: Runs) -> Table:
    groups = [group for group in runs.select("retrieval") if group.finished]
    groups = [group for group in groups if not by_graph(group.variant)]
    sets = {group.dataset for group in groups if _takes(group.records[0])}
    shown = [group for group in groups if group.dataset in sets]
    return _details("Retrieval on the suite in full.", "retrieval", runs, shown)


def _details(caption: str, task: str, runs: Runs, groups: list[Group], *notes: str) -> Table:
    """A part for each set. Those of a large suite give way to one part of their means.

    One stays if a user's encoder ran on it, and has no place among the means.
    """
    ranking = boards(runs, task)
    if not ranking or len(ranking[-1].sets) <= FEW_SETS or runs.datasets is not None:
        return in_full(caption, task, groups, notes)
    board = ranking[0]
    own = [entry for entry in board.lacking if not is_shipped(entry.group.encoder)]
    folded = set(ranking[-1].sets).difference(*(entry.samples for entry in own))
    rest = [group for group in groups if group.dataset not in folded or setup(group)]
    entries, metrics = [*board.rows, *board.forms], task_class(task).metrics
    columns = {shown.label: _means(board, entries, name) for name, shown in metrics.items()}
    columns = {label: column for label, column in columns.items() if column}
    rows = [list(row) for row in zip(map(name_of, entries), *columns.values(), strict=True)]
    means = Part(f"Means over {sets_in_words(board)}", ["Method", *columns], rows)
    note = "The means have intervals over sets. A report on chosen sets gives each in full."
    return in_full(caption, task, rest, [*notes, note], [means])


def _means(board: Board, entries: list[Entry], metric: str) -> list[Cell]:
    """Each entry's mean of a metric; or nothing, if that is not measured on every set."""
    try:
        return [
            over_sets([e.groups[name].estimate(metric) for name in board.sets]) for e in entries
        ]
    except NotRun:
        return []


def _near_duplicates(runs: Runs) -> Table:
    thinned = trials([g for g in runs.select("classification", _DISTINCT) if g.finished])
    entered = {(group.encoder, group.variant): group for t in thinned.values() for group in t}
    whole = [runs.find("classification", "yan_buildings", None, *who) for who in entered]
    titles = ["All footprints", *(f"Overlap under {_overlap(t[0])}" for t in thinned.values())]
    columns = [{(g.encoder, g.variant): g for g in found} for found in (whole, *thinned.values())]

    def cells(who: tuple[str, str], metric: str) -> list[Cell]:
        missing = NotRun()
        return [measured(column[who], metric) if who in column else missing for column in columns]

    def sizes(label: str, metric: str, style: str) -> list[Cell]:
        return [label, *(_first(list(column.values()), metric, style) for column in columns)]

    parts = [
        Part(
            title,
            ["Method", *titles],
            [[row_name([g]), *cells(who, metric)] for who, g in entered.items()],
        )
        for title, metric in (
            ("Logistic regression", "accuracy"),
            ("Nearest neighbour", "nn_accuracy"),
        )
    ]
    if entered:
        rows = [
            sizes("Footprints", "shapes", ",.0f"),
            sizes("Largest class's share", "largest_class", ".3f"),
        ]
        parts.append(Part("The sets", ["", *titles], rows))
    note = (
        "Footprints are dropped, in the file's order, until no two reach the stated intersection "
        "over union once they are centred, given one area, and turned or mirrored to fit. Each set "
        "is cross-validated on its own."
    )
    caption = "Accuracy on the Yan buildings with and without near-duplicates."
    return table_of(caption, parts, whole, [note])


def _overlap(group: Group) -> str:
    return str(group.records[0].config.get("dataset", {}).get("overlap"))


def _first(groups: list[Group], metric: str, style: str) -> Cell:
    """A property of the data, from any run that logged it."""
    for group in groups:
        with suppress(NotRun):
            return Estimate(group.estimate(metric).value, None, style)
    return NotRun()


def _other_papers(runs: Runs) -> Table:
    theirs: dict[tuple[str, str, str], list[list[Cell]]] = {}
    for entry in published("classification")["figures"]:
        if not runs.keeps(dataset=entry["dataset"]):
            continue
        theirs.setdefault((entry["dataset"], *entry["beside"]), []).extend(
            [method, Estimate(score), entry["source"], entry["protocol"]]
            for method, score in entry["scores"].items()
        )
    parts = []
    for (dataset, task, metric), rows in theirs.items():
        found = [(measured(g, metric), g) for g in runs.select(task, dataset) if not setup(g)]
        scored = [(cell, group) for cell, group in found if isinstance(cell, Estimate)]
        if scored:
            cell, best = max(scored, key=lambda pair: pair[0].value)
            how = f"{best.metric(metric).label} of frozen codes in our {task} task"
            rows.append([row_name([best]), cell, "Our best run", how])
        parts.append(Part(dataset_name(dataset), ["Method", "Score", "Whose", "Protocol"], rows))
    note = (
        "We did not repeat their runs. Splits and training differ, and the buildings exist in two "
        "files, one of which gives the class away by its pose. Our row is the best of many. So "
        "this is context, not a ranking."
    )
    return table_of("Other papers' figures, under their own protocols.", parts, [], [note])


SECTION = Section(
    "The suite in full",
    70,
    {
        "near_duplicates": _near_duplicates,
        "other_papers": _other_papers,
        "classification_details": _classification,
        "suite_retrieval_details": _retrieval,
    },
    tasks=["classification"],
    takes=_takes,
)
