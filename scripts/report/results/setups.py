"""Which runs took the same test, and so may stand in one part of a table."""

from collections.abc import Iterable

from xshapebench.scripts.report.results.changes import Changes
from xshapebench.scripts.report.results.editions import EARLIER
from xshapebench.scripts.report.results.names import task_class
from xshapebench.scripts.report.results.runs import Group

__all__ = ["by_setup", "setup"]


def setup(group: Group) -> Changes:
    """The overrides that keep a run from being compared with the plain ones.

    Those change the data or the task, or say that the encoder has changed since the run.
    """
    harmless = (f"task.{name}" for name in task_class(group.task).incidental)
    apart = {"encoder.version", *EARLIER, *group.changes.to("dataset", "task").without(*harmless)}
    return Changes((key, value) for key, value in group.changes.items() if key in apart)


def by_setup(groups: Iterable[Group]) -> list[tuple[dict[str, str], list[Group]]]:
    """The groups of each `setup`, the plain one first."""
    found: dict[tuple[tuple[str, str], ...], list[Group]] = {}
    for group in groups:
        found.setdefault(tuple(setup(group).items()), []).append(group)
    return [(dict(changes), found[changes]) for changes in sorted(found)]
