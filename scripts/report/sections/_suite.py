"""What the suite's sections share: its sets, and runs sorted into fair comparisons."""

from collections.abc import Sequence

from xshapebench.scripts.report.render.listing import dataset_title, listing, table_of
from xshapebench.scripts.report.render.table import Table
from xshapebench.scripts.report.render.words import titled
from xshapebench.scripts.report.results.names import SUITE, task_class
from xshapebench.scripts.report.results.runs import Group
from xshapebench.scripts.report.results.setups import setup

__all__ = ["in_full", "row_name", "short_name", "trials"]


def trials(groups: Sequence[Group]) -> dict[str, list[Group]]:
    """The groups that took one test, under its title: the suite's sets first, then any other."""
    found: dict[str, list[Group]] = {}
    order = {name: place for place, name in enumerate(SUITE)}
    places = [(order.get(g.dataset, len(order)), g.dataset, bool(setup(g))) for g in groups]
    for _, group in sorted(zip(places, groups, strict=True), key=lambda pair: pair[0]):
        changes = setup(group)
        title = titled(dataset_title(group), changes)
        found.setdefault(title, []).append(group.without(*changes))
    return found


def short_name(group: Group) -> str:
    """The encoder's name. The suite is not the paper's, so nothing in it is beyond the paper."""
    return group.name.replace(" (beyond the paper)", "")


def row_name(groups: Sequence[Group]) -> str:
    """One encoder's name, how it differs from its source, and whether it saw the test shapes."""
    fitted = any("fit" in record.notes for group in groups for record in group.finished)
    changed = groups[0].method.removeprefix(groups[0].name).strip(" []")
    remarks = "; ".join(filter(None, [changed, "fitted on each set without labels" * fitted]))
    return short_name(groups[0]) + f" [{remarks}]" * bool(remarks)


def in_full(caption: str, task: str, groups: Sequence[Group], notes: Sequence[str]) -> Table:
    """Every metric of a task, in a part for each test, with what its runs left out."""
    parts = []
    remarks: dict[str, None] = {}
    for title, found in trials(groups).items():
        parts.append(part := listing(title, found, list(task_class(task).metrics)))
        for row, group in zip(part.rows, found, strict=True):
            row[0] = row_name([group])
            for record in group.finished:
                for key, note in record.notes.items():
                    whose = f"{title}, {short_name(group)}" if key == "solver" else title
                    if key not in (
                        "fit",
                        "blank",
                        "untrained",
                    ):  # said by the row, or by `cautions`
                        remarks[f"{whose}: {note}"] = None
    return table_of(caption, parts, groups, [*notes, *remarks])
