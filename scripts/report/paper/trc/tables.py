"""The scores of target region control: on the paper's regions, and on regions of any shape."""

from collections.abc import Sequence
from dataclasses import replace

from xshapebench.scripts.report.paper.comparison import (
    CONVENTIONS,
    Column,
    compared,
    comparison_table,
    others,
)
from xshapebench.scripts.report.render.listing import (
    by_dataset,
    dataset_title,
    listing,
    measured,
    table_of,
)
from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.render.words import titled
from xshapebench.scripts.report.results.names import metric_of, task_class
from xshapebench.scripts.report.results.published import paper_scores
from xshapebench.scripts.report.results.runs import Group, NotRun, Runs, difference
from xshapebench.scripts.report.results.setups import by_setup

__all__ = ["QUALITY", "details_table", "freeform_table", "is_freeform", "trc_table"]

QUALITY = ("sdr", "stoi", "pesq")
# Controls that every run measures, by the prefix of their metrics.
_CONTROLS = {"mixture": "Unprocessed mixture (control)", "oracle": "Oracle mask (control)"}


def is_freeform(dataset: str) -> bool:
    """Whether a data set's regions are of any shape, and not the paper's sectors and rings."""
    return dataset.startswith("trc_freeform")


def trc_table(runs: Runs) -> Table:
    """SDR, STOI and PESQ of the speech that is kept from a sector or a ring."""
    runs = runs.where(lambda record: not is_freeform(record.dataset))
    tested = runs.where(lambda record: record.protocol == "default")
    columns = [
        Column(f"{metric_of('trc', metric).label}, {whose}", "trc", metric, paper=whose == "paper")
        for metric in QUALITY
        for whose in ("paper", "ours")
    ]
    expected = [*paper_scores("trc", "trc", "sdr"), "xshapeenc_joint_released"]
    parts = _parts(tested, "Real speech in simulated rooms", columns, expected)
    for group in others(tested, "trc", ["trc"]):
        own = [Column(metric_of("trc", name).label, group.dataset, name) for name in QUALITY]
        parts += _parts(tested, dataset_title(group), own)
    notes = [
        "SoundTRC's microphone array and network were not available, so ours are stand-ins: "
        "compare the order of the rows with the paper's, not the levels. The paper's row SoundTRC "
        "is AngularSweep. Our SDR is scale-invariant.",
        "These regions have at most four parameters.",
        CONVENTIONS,
    ]
    caption = "Target region control: quality of the speech kept from a region. Higher is better."
    return comparison_table(runs, "trc", caption, parts, notes)


def freeform_table(runs: Runs) -> Table:
    """The same network on regions of any shape, best first."""
    groups = [g for g in runs.select("trc", None, "default") if is_freeform(g.dataset)]
    parts = []
    datasets = sorted({group.dataset for group in groups})
    setups = [s for name in datasets for s in by_setup(g for g in groups if g.dataset == name)]
    for changes, tested in setups:
        found = sorted((group.without(*changes) for group in tested), key=_rank)
        title = titled(dataset_title(found[0]), changes)
        part = listing(title, found, ["sdr", "gate_iou", *QUALITY[1:]])
        part.columns.insert(2, "Behind the best (dB)")
        for row, group in zip(part.rows, found, strict=True):
            row.insert(2, "" if group is found[0] else _behind(found[0], group))
        for prefix, name in _CONTROLS.items():
            sdr = measured(found[0], f"{prefix}_sdr", "sdr")
            part.rows.append([name, sdr, *[""] * (len(part.columns) - 2)])
        parts.append(part)
    caption = "Target region control with regions of any shape (beyond the paper)."
    notes = [
        "The gates' IoU compares a region with what the trained network reads from its code, "
        "apart from all sound. A row whose distance behind the best is within its ± ties with "
        "it; with one seed, that leaves out the noise of training.",
        "Before any sound, the gates train on their own. That is our choice, and need not help all "
        "encoders alike.",
        CONVENTIONS,
    ]
    return table_of(caption, parts, groups, notes)


def details_table(runs: Runs) -> Table:
    """SDR by kind of region, beside its bounds and controls."""
    groups = [group for group in runs.select("trc") if group.finished]
    metrics = [name for name in task_class("trc").metrics if name not in QUALITY[1:]]
    caption = "Target region control in full: SDR in dB by kind of region, and its controls."
    return by_dataset(caption, groups, metrics)


def _parts(
    runs: Runs, title: str, columns: list[Column], expected: Sequence[str] = ()
) -> list[Part]:
    parts = compared(runs, "trc", title, columns, expected)
    plain = [g for g in runs.select("trc", columns[0].dataset) if g.finished and not g.variant]
    for prefix, name in _CONTROLS.items() if plain else ():
        cells = [
            "" if c.paper else measured(plain[0], f"{prefix}_{c.metric}", c.metric) for c in columns
        ]
        parts[0].rows.append([name, "", *cells, "", ""])
    return parts


def _rank(group: Group) -> float:
    try:
        return -group.estimate("sdr").value
    except NotRun:
        return float("inf")


def _behind(best: Group, group: Group) -> Cell:
    try:
        return replace(difference(best, group, "sdr"), style=".2f")
    except NotRun as why:
        return why
