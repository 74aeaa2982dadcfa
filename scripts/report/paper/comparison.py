"""Tables that set our measurements beside the paper's figures."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from xshapebench.scripts.report.render.listing import (
    INTERVALS,
    cautions,
    measured,
    scored,
    table_of,
)
from xshapebench.scripts.report.render.printed import TimeNote
from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.render.words import apart_note, titled
from xshapebench.scripts.report.results.names import (
    Name,
    card_of,
    dataset_name,
    in_order,
    is_shipped,
)
from xshapebench.scripts.report.results.published import paper_scores, published
from xshapebench.scripts.report.results.runs import Group, Runs
from xshapebench.scripts.report.results.setups import by_setup
from xshapebench.tasks.stats import Estimate

__all__ = [
    "CONVENTIONS",
    "Column",
    "compared",
    "comparison_table",
    "has_measurements",
    "is_beyond",
    "others",
]

CONVENTIONS = (
    "Released is how the author's package behaves; equations is the paper as written, and our "
    "default."
)
_COSTS = [
    "Width is the numbers in a code.",
    TimeNote("Encode is processor time for the whole data set."),
]


class Column(NamedTuple):
    """One metric on one data set under one protocol: ours, or the paper's figures."""

    title: str
    dataset: str
    metric: str
    protocol: str | None = None
    paper: bool = False


def compared(
    runs: Runs,
    task: str,
    title: str,
    columns: Sequence[Column],
    expected: Iterable[str] = (),
    implied: str = "",
) -> list[Part]:
    """A row for each method that ran, and for each `expected` encoder even if it did not.

    The paper's figure for a code stands beside both of its conventions, and beside no variant.
    Rows do not repeat the override of a key that is `implied` by the title. Runs with another
    set-up follow the first part, in parts of their own.
    """
    columns = [column for column in columns if runs.keeps(dataset=column.dataset)]
    expected = filter(runs.keeps, expected)
    if not (ours := [column for column in columns if not column.paper]):
        return []
    setups = by_setup(g for c in ours for g in runs.select(task, c.dataset, c.protocol))
    plain = [group for changes, groups in setups if not changes for group in groups]
    parts = [_part(runs, task, title, columns, plain, expected, [implied])]
    for changes, groups in setups:
        if changes:
            ran = [column for column in ours if _among(groups, column)]
            parts.append(
                _part(runs, task, titled(title, changes), ran, groups, (), [implied, *changes])
            )
    return parts


def _among(groups: Sequence[Group], column: Column) -> list[Group]:
    return [
        g for g in groups if g.dataset == column.dataset and column.protocol in (None, g.protocol)
    ]


def _part(
    runs: Runs,
    task: str,
    title: str,
    columns: Sequence[Column],
    groups: Sequence[Group],
    expected: Iterable[str],
    implied: Sequence[str],
) -> Part:
    ours = [column for column in columns if not column.paper]
    methods = sorted(
        {(name, "") for name in expected} | {(g.encoder, g.variant) for g in groups},
        key=lambda method: (in_order(method[0]), method),
    )
    found = {c: [runs.find(task, c.dataset, c.protocol, *who) for who in methods] for c in ours}
    scores = {column: scored(found[column], column.metric) for column in ours}
    timed = next((c for c in ours if any(g.finished for g in found[c])), ours[0])
    rows = []
    for place, (encoder, variant) in enumerate(methods):
        clocked = found[timed][place]
        ran = next((found[c][place] for c in ours if found[c][place].finished), None)
        row: list[Cell] = [_row_name((ran or clocked).without(*implied)), encoder]
        for column in columns:
            if column.paper:
                row.append("" if variant else _printed(task, column, encoder))
            else:
                row.append(scores[column][place])
        row.append(measured(ran, "width") if ran else "")
        row.append(measured(clocked, "encode_seconds") if clocked.finished else "")
        rows.append(row)
    where = f" {dataset_name(timed.dataset)}" if len({c.dataset for c in ours}) > 1 else ""
    titles = ["Method", "Config", *(c.title for c in columns), "Width", f"Encode{where} (s)"]
    return Part(title, titles, rows)


def is_beyond(encoder: str) -> bool:
    """Whether an encoder is one of this project's that the paper does not have."""
    return is_shipped(encoder) and card_of(encoder).role in ("ours", "other")


def _row_name(group: Group) -> Name:
    name = group.method
    if is_beyond(group.encoder):
        return Name(f"{name.stem} (beyond the paper)", name.changes, name.remarks)
    return name


def others(runs: Runs, task: str, shown: Iterable[str]) -> list[Group]:
    """One group on each of a task's data sets but those `shown`, the real ones first."""
    found = {group.dataset: group for group in reversed(runs.select(task))}
    rest = (found[dataset] for dataset in found.keys() - set(shown))
    return sorted(rest, key=lambda group: (group.records[0].generated, group.dataset))


def has_measurements(part: Part) -> bool:
    """Whether any of our runs shows in a part from `compared`, whose last columns are its cost."""
    return any(isinstance(cell, Estimate) for row in part.rows for cell in row[-2:])


def comparison_table(
    runs: Runs, task: str, caption: str, parts: Sequence[Part], notes: Sequence[str]
) -> Table:
    """The parts, those with measurements first, and their notes."""
    parts = sorted((p for p in parts if p.rows), key=lambda part: not has_measurements(part))
    further = [*apart_note(part.title for part in parts), *cautions(runs.select(task))]
    if not parts:
        return table_of(caption, [], [])
    return Table(caption, parts, [INTERVALS, *_COSTS, *notes, *further])


def _printed(task: str, column: Column, encoder: str) -> Cell:
    figures = paper_scores(task, column.dataset, column.metric)
    figure = figures.get(encoder.removesuffix("_released"))
    return "" if figure is None else Estimate(figure, None, f".{published(task)['digits']}f")
