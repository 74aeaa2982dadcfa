"""What ``compare suite=NAME`` ends with: the leaderboard of that suite."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from xshapebench.scripts.engine.cards import Catalogue
from xshapebench.scripts.report.overview import standing
from xshapebench.scripts.report.ranking import python_line
from xshapebench.scripts.report.render.forms import as_text
from xshapebench.scripts.report.render.listing import BRACKETS
from xshapebench.scripts.report.render.table import Part, Table
from xshapebench.scripts.report.results.boards import Board, boards
from xshapebench.scripts.report.results.changes import Changes
from xshapebench.scripts.report.results.names import Name, dataset_name, using
from xshapebench.scripts.report.results.runs import Runs
from xshapebench.scripts.report.sections.leaderboard.tables import suite_table
from xshapebench.scripts.storage.records import Record
from xshapebench.scripts.storage.times import Times

__all__ = ["rank_over_suite"]

_MOST_PRINTED = 3  # sets that get a column in the terminal


def rank_over_suite(
    records: Sequence[Record],
    cards: Catalogue,
    tests: Changes,
    own: Sequence[Record] = (),
    times: Times | None = None,
) -> tuple[Table, list[str]]:
    """The table of the main suite of `cards`, and paragraphs for a terminal.

    Parameters
    ----------
    records
        The finished ones took the same test on each set. Of two in one slot, the later counts.
    tests
        The changes to the task that all of them share.
    own
        The finished runs of the encoder in question, which are among `records`. All are ranked
        on the sets of these alone, so that a missing set does not cost it its place.
    """
    done = {(record.task, record.dataset) for record in own}
    named = [
        replace(record, variant=str(Changes.of(record.variant).without(*tests)))
        for record in records
        if not own or (record.task, record.dataset) in done
    ]
    runs = Runs({record.slot: record for record in named}.values(), times)
    tasks = sorted({record.task for record in runs.records})
    with using(cards):
        table, brief = (suite_table(tasks, runs, tests, brief) for brief in (False, True))
        sets = [dataset_name(name) for name in cards.suite.names]
        headlines = [board for task in tasks for board in boards(runs, task)[:1] if board.rows]
        closing = list(_closing(headlines, own, tests))
    table.mark = brief.mark = "Quick profile: not results to cite." if runs.quick else ""
    brief.parts = [_narrow(part, sets if len(sets) > _MOST_PRINTED else []) for part in brief.parts]
    brief.notes = [note for note in brief.notes if note != BRACKETS]
    return table, [block.rstrip() for block in (as_text(brief), *closing)]


def _closing(headlines: Sequence[Board], own: Sequence[Record], tests: Changes) -> Iterator[str]:
    mine = {(run.encoder, str(Changes.of(run.variant).without(*tests))) for run in own}
    for board in headlines:
        for entry in filter(board.is_whole, board.entries):
            if (entry.group.encoder, entry.group.variant) in mine:
                yield standing(board, entry)
    for board in headlines[:1]:
        group = board.rows[0].group
        yield (
            f"First in {board.task}: {group.encoder} {group.variant}".strip()
            + ". The best of many is a little lucky, so expect slightly less on new shapes.\n"
            f"    {python_line(group.finished[0])}"
        )


def _narrow(part: Part, sets: Sequence[str]) -> Part:
    """Without the columns of `sets`, and without the remarks on names."""
    kept = [place for place, title in enumerate(part.columns) if title not in sets]
    rows = [[row[place] for place in kept] for row in part.rows]
    short = [[cell.head if isinstance(cell, Name) else cell for cell in row] for row in rows]
    return Part(part.title, [part.columns[place] for place in kept], short)
