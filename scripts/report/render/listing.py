"""Tables that list runs: a row for each method, and a column for each metric."""

from collections.abc import Iterable, Sequence

from xshapebench.scripts.report.render.printed import BRACKETS
from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.render.words import apart_note, in_words, titled, under_protocol
from xshapebench.scripts.report.results.marks import leading, standings, with_tuning
from xshapebench.scripts.report.results.names import dataset_name, task_class
from xshapebench.scripts.report.results.runs import Group, NotRun, Runs
from xshapebench.scripts.report.results.setups import by_setup
from xshapebench.tasks.stats import Estimate

__all__ = [
    "BRACKETS",
    "INTERVALS",
    "by_dataset",
    "cautions",
    "dataset_title",
    "listing",
    "listings",
    "measured",
    "plain_table",
    "scored",
    "table_of",
]

INTERVALS = (
    "± is half the width of a 95% interval: Student's t over seeds where there are several, and "
    "otherwise the run's own."
)
_COSTS = ("width", "encode_seconds")


def measured(group: Group, metric: str, like: str = "") -> Cell:
    """A metric as a cell, in its own format or that of `like`. Times and widths get no interval."""
    try:
        estimate = group.estimate(metric, group.metric(like or metric).style)
    except NotRun as why:
        return why
    if metric in _COSTS:
        return Estimate(estimate.value, None, estimate.style)
    return with_tuning(estimate, group)


def scored(groups: Sequence[Group], metric: str) -> list[Cell]:
    """A column of `metric` for groups that took one test, with the best and its ties marked."""
    cells = [measured(group, metric) for group in groups]
    marks = standings(groups, cells, metric)
    return [
        leading(cell, marks[place]) if place in marks and isinstance(cell, Estimate) else cell
        for place, cell in enumerate(cells)
    ]


def dataset_title(group: Group) -> str:
    """The data set's name, and a warning if it is generated."""
    name = dataset_name(group.dataset)
    if any(record.generated for record in group.records) and group.dataset != "xshapecorpus":
        kind = "" if name.startswith("Generated") else "generated; "
        return f"{name} ({kind}not comparable with the paper)"
    return name


def cautions(groups: Iterable[Group]) -> list[str]:
    """Notes on changed methods, misleading scores, lost seeds, and unlike data under one name."""
    groups = list(groups)
    notes = [BRACKETS] if any(group.method.remarks for group in groups) else []
    versions: dict[str, set[str]] = {}
    for group in groups:
        if 0 < len(group.finished) < len(group.records):
            notes.append(
                f"{in_words(group.name)} on {dataset_name(group.dataset)}: only "
                f"{len(group.finished)} of {len(group.records)} seeds finished."
            )
        notes += _misleading(group)
        if not group.changes.to("dataset"):
            versions.setdefault(group.dataset, set()).update(r.data for r in group.finished)
    return list(dict.fromkeys(notes)) + [
        f"The runs on {dataset_name(dataset)} saw {len(found)} versions of its data, and are not "
        "comparable."
        for dataset, found in versions.items()
        if len(found) > 1
    ]


def _misleading(group: Group) -> list[str]:
    """A run's own warnings."""
    said = group.finished[0].notes if group.finished else {}
    name, where = in_words(group.name), dataset_name(group.dataset)
    if group.task == "topology":
        where = under_protocol(where, group.protocol).words
    notes = [f"{name} on {where}: {said['blank']}"] if "blank" in said else []
    return notes + [
        f"{name}: {said[kind]}" for kind in ("untrained", "own_weights") if kind in said
    ]


def listing(title: str, groups: Sequence[Group], metrics: Sequence[str], rank: bool = True) -> Part:
    """A row for each group, and a column for each of the `metrics` that any of them has.

    The best scores are marked if `rank` is set and all the groups took one test.
    """
    known = {name for group in groups for record in group.finished for name in record.metrics}
    metrics = [name for name in metrics if name in known] or metrics
    costs = [name for name in _COSTS if name in known]
    rank = rank and len(by_setup(groups)) == 1
    columns = [scored(groups, m) if rank else [measured(g, m) for g in groups] for m in metrics]
    rows: list[list[Cell]] = [
        [
            group.method,
            *(column[place] for column in columns),
            *(measured(group, name) if group.finished else "" for name in costs),
        ]
        for place, group in enumerate(groups)
    ]
    labels = [groups[0].metric(name).label for name in (*metrics, *costs)] if groups else []
    return Part(title, ["Method", *labels], rows)


def listings(
    title: str, groups: Sequence[Group], metrics: Sequence[str], rank: bool = True
) -> list[Part]:
    """A `listing` of the plain runs, and one for each other set-up, which its title names."""
    return [
        listing(titled(title, changes), [g.without(*changes) for g in found], metrics, rank)
        for changes, found in by_setup(groups)
    ]


def by_dataset(caption: str, groups: Sequence[Group], metrics: Sequence[str]) -> Table:
    """`listings` for each data set and protocol."""
    parts = []
    for dataset, protocol in sorted({(group.dataset, group.protocol) for group in groups}):
        found = [g for g in groups if (g.dataset, g.protocol) == (dataset, protocol)]
        parts += listings(under_protocol(dataset_title(found[0]), protocol), found, metrics)
    return table_of(caption, parts, groups)


def plain_table(task: str, runs: Runs) -> Table:
    """The metrics that a task's class lists, or else all that its runs hold."""
    groups = runs.select(task)
    stored = {name for group in groups for record in group.finished for name in record.metrics}
    own = sorted(n for n in stored - {*_COSTS} if not n.endswith(("_low", "_high", "_seconds")))
    metrics = list(task_class(task, groups[0].records[0]).metrics) or own or ["score"]
    return by_dataset(f"The task {task}.", groups, metrics)


def table_of(
    caption: str, parts: list[Part], groups: Sequence[Group], notes: Sequence[str] = ()
) -> Table:
    """The parts that have rows, with `notes` and those that `groups` call for."""
    empty = Part("", ["Result"], [[NotRun("no finished run is stored")]])
    parts = [part for part in parts if part.rows]
    notes = [INTERVALS, *notes, *apart_note(part.title for part in parts), *cautions(groups)]
    return Table(caption, parts or [empty], list(notes) if parts else [])
