"""What a trained run needs before a verdict may rest on it: its seeds, and time to learn."""

from dataclasses import replace

from xshapebench.scripts.report.results.changes import Changes
from xshapebench.scripts.report.results.names import task_class
from xshapebench.scripts.report.results.runs import Group, Runs
from xshapebench.scripts.storage.records import Record

__all__ = ["AUDIO_SEEDS", "SEEDS", "STOPPING", "at_limit", "by_stopping", "shortfall"]

SEEDS, AUDIO_SEEDS = 5, 3
STOPPING = {"epochs": 500, "patience": 50}
"""The settings of topology's stopping rule."""


def at_limit(group: Group) -> list[Record]:
    """The runs that a limit of epochs ended, and not the stopping rule."""
    if group.task != "topology":
        return []
    return [run for run in group.finished if run.metrics.get("at_limit", 1)]


def shortfall(group: Group, trails: bool) -> str:
    """Why no verdict may rest on a finished group, or nothing if one may.

    The best epoch is kept, so more of them could only help. A limit therefore matters only to a
    group that `trails`.
    """
    first, count = group.finished[0], len(group.finished)
    learnt = "fit" in first.notes and group.setting("seed") is not None
    trained = learnt or task_class(group.task).trains
    needed = AUDIO_SEEDS if group.task == "trc" else SEEDS
    faults = [f"{count} of {needed} seeds"] if trained and count < needed else []
    if trails and (cut := at_limit(group)):
        faults.append(f"stopped at {cut[0].config.get('task', {}).get('epochs')} epochs")
    return ", ".join(faults)


def by_stopping(runs: Runs) -> tuple[Runs, Runs]:
    """Topology's runs under the stopping rule, as if it were their default, and all other runs."""
    keys = [f"task.{name}" for name in STOPPING]
    ruled = (
        replace(record, variant=str(Changes.of(record.variant).without(*keys)))
        for record in runs.records
        if _follows_rule(record)
    )
    kept = Runs(ruled, encoders=runs.encoders, datasets=runs.datasets)
    return kept, runs.where(lambda record: not _follows_rule(record))


def _follows_rule(record: Record) -> bool:
    return record.task == "topology" and STOPPING.items() <= record.config.get("task", {}).items()
