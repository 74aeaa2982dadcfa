"""What the suite's sections share: runs sorted into fair comparisons."""

from collections.abc import Sequence

from xshapebench.scripts.report.render.listing import dataset_title, listing, table_of
from xshapebench.scripts.report.render.table import Part, Table
from xshapebench.scripts.report.render.words import in_words, titled
from xshapebench.scripts.report.results.changes import Changes
from xshapebench.scripts.report.results.names import Name, cards, task_class
from xshapebench.scripts.report.results.runs import Group
from xshapebench.scripts.report.results.setups import setup

__all__ = ["FEW_SETS", "RANKING", "by_graph", "in_full", "row_name", "trials"]

FEW_SETS = 7
"""The most sets of a suite that still get a column or a part each."""
RANKING = "task.ranking"

# Notes that the row gives, or `cautions`, or that leave the scores as they are.
_SAID = ("fit", "blank", "untrained", "random_weights", "own_weights", "precision")


def by_graph(variant: str) -> bool:
    """Whether a run of retrieval ranked through the graph, and so belongs to that table alone."""
    return Changes.of(variant).get(RANKING) == "graph"


def trials(groups: Sequence[Group]) -> dict[str, list[Group]]:
    """The groups that took one test, under its title: the suite's sets first, then any other."""
    found: dict[str, list[Group]] = {}
    order = {name: place for place, name in enumerate(cards().suite.names)}
    places = [(order.get(g.dataset, len(order)), g.dataset, bool(setup(g))) for g in groups]
    for _, group in sorted(zip(places, groups, strict=True), key=lambda pair: pair[0]):
        changes = setup(group)
        title = titled(dataset_title(group), changes)
        found.setdefault(title, []).append(group.without(*changes))
    return found


def row_name(groups: Sequence[Group]) -> Name:
    """One encoder's name, how it differs from its source, and whether it saw the test shapes."""
    name = next((group for group in groups if group.finished), groups[0]).method
    if any("fit" in record.notes for group in groups for record in group.finished):
        return Name(name.stem, name.changes, [*name.remarks, "fitted on each set without labels"])
    return name


def in_full(
    caption: str,
    task: str,
    groups: Sequence[Group],
    notes: Sequence[str],
    first: Sequence[Part] = (),
) -> Table:
    """Every metric of a task, in a part for each test after the `first`, and what runs left out."""
    parts = list(first)
    remarks: dict[str, None] = {}
    for title, found in trials(groups).items():
        parts.append(part := listing(title, found, list(task_class(task).metrics)))
        for row, group in zip(part.rows, found, strict=True):
            row[0] = row_name([group])
            for record in group.finished:
                for key, note in record.notes.items():
                    whose = in_words(title)
                    if key == "solver":
                        whose += f", {in_words(group.name)}"
                    if key not in _SAID:
                        remarks[f"{whose}: {note}"] = None
    return table_of(caption, parts, groups, [*notes, *remarks])
