"""What ``compare suite=NAME`` ends with: the leaderboard of that suite."""

from collections.abc import Sequence
from dataclasses import replace

from xshapebench.scripts.engine.cards import Catalogue
from xshapebench.scripts.report.ranking import python_line
from xshapebench.scripts.report.render.forms import as_text
from xshapebench.scripts.report.render.table import Part, Table
from xshapebench.scripts.report.results.changes import Changes
from xshapebench.scripts.report.results.names import using
from xshapebench.scripts.report.results.runs import Runs
from xshapebench.scripts.report.results.standings import entries_of, ranking_sets
from xshapebench.scripts.report.sections.leaderboard.tables import suite_table
from xshapebench.scripts.storage.records import Record

__all__ = ["rank_over_suite"]

_MOST_PRINTED = 3  # sets that get a column in the terminal


def rank_over_suite(
    records: Sequence[Record], cards: Catalogue, tests: Changes
) -> tuple[Table, list[str]]:
    """The table of the main suite of `cards`, and paragraphs for a terminal.

    Parameters
    ----------
    records
        The finished ones took the same test on each set. Of two in one slot, the later counts.
    tests
        The changes to the task that all of them share.
    """
    named = [replace(r, variant=str(Changes.of(r.variant).without(*tests))) for r in records]
    runs = Runs({record.slot: record for record in named}.values())
    tasks = sorted({record.task for record in runs.records})
    with using(cards):
        table = suite_table(tasks, runs, tests)
        leader = entries_of(runs, tasks[0])[:1]
        sets = ranking_sets(cards.suite)
    if runs.quick:
        table.mark = "Quick profile: not results to cite."
    blocks = [as_text(replace(table, parts=[_narrow(part, cards) for part in table.parts]))]
    if leader and leader[0].mean(sets):
        group = leader[0].groups[sets[0]]
        blocks.append(
            f"First in {tasks[0]}: {group.encoder} {group.variant}".strip()
            + ". The best of many is a little lucky, so expect slightly less on new shapes.\n"
            f"    {python_line(group.finished[0])}"
        )
    return table, [block.rstrip() for block in blocks]


def _narrow(part: Part, cards: Catalogue) -> Part:
    """Without the columns of single sets, which follow the rank, the name and the first mean."""
    count = len(cards.suite.sets)
    if count <= _MOST_PRINTED:
        return part
    rows = [[*row[:3], *row[3 + count :]] for row in part.rows]
    return Part(part.title, [*part.columns[:3], *part.columns[3 + count :]], rows)
