"""Where each method does well: its score on every set, and in every domain."""

from collections.abc import Sequence

from xshapebench.scripts.report.render.listing import INTERVALS, table_of
from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.results.boards import TASKS, Board, boards, domains, main_suite
from xshapebench.scripts.report.results.marks import BEST, TIED, leading
from xshapebench.scripts.report.results.names import dataset_name
from xshapebench.scripts.report.results.runs import Runs
from xshapebench.scripts.report.results.standings import Entry, beaten
from xshapebench.scripts.report.sections.leaderboard import cells
from xshapebench.scripts.report.sections.leaderboard.cells import NONE
from xshapebench.tasks.stats import Estimate

__all__ = ["by_domain", "by_set"]


def by_set(task: str, runs: Runs) -> Table:
    """A row for each entry of the main suite, and a column for each set."""
    caption = f"{task.capitalize()}: {cells.metric_label(task)} on each set."
    if not (ranking := boards(runs, task)):
        return table_of(caption, [], [])
    first, whole = ranking[0], ranking[-1]
    sets = [*first.sets, *(name for name in whole.sets if name not in first.sets)]
    # A method that lacks sets still competes on those that it has.
    lacking = [entry for entry in first.lacking if entry.samples]
    methods = [entry for entry in lacking if not first.has_row(entry)]
    forms = [*first.forms, *filter(first.has_row, lacking)]

    def part(title: str, entries: Sequence[Entry], marked: bool) -> Part:
        means = [_plain(first.mean(e)) if first.is_whole(e) else NONE for e in entries]
        columns = [cells.scores(entries, name, marked) for name in sets]
        rows = zip(map(cells.name_of, entries), means, *columns, strict=True)
        mean = "Mean" if first is whole else "Mean, untuned"
        return Part(title, ["Method", mean, *map(dataset_name, sets)], [list(row) for row in rows])

    parts = [part("", [*first.rows, *methods], True), part("Other forms", forms, False)]
    groups = [group for entry in first.entries for group in entry.groups.values()]
    return cells.side_by_side(table_of(caption, parts, groups), runs)


def by_domain(runs: Runs) -> Table:
    """For each task the leaders of each domain, and then every method's mean there."""
    leaders, means, suite = [], [], main_suite(runs)
    sets: dict[str, str] = {}
    for task in TASKS:
        if not (ranking := boards(runs, task)):
            continue
        found, widest = domains(ranking[0], suite), domains(ranking[-1], suite)
        title = f"{task.capitalize()}: {cells.metric_label(task)}"
        columns = ["Domain", "First", "Mean", "Second", "Its mean"]
        rows = [[domain.capitalize(), *_leaders(board)] for domain, board in found.items()]
        if len(ranking) > 1:
            columns.append("First with the tuned sets too")
            for row, domain in zip(rows, found, strict=True):
                row.append(widest[domain].rows[0].group.name if domain in widest else NONE)
        leaders.append(Part(f"{title}, the leaders", columns, rows))
        entries = ranking[0].rows if found else []
        body = [_means(board, entries) for board in found.values()]
        every = [list(row) for row in zip(map(cells.name_of, entries), *body, strict=True)]
        means.append(Part(f"{title}, all methods", ["Method", *map(str.capitalize, found)], every))
        sets |= {name: ", ".join(map(dataset_name, board.sets)) for name, board in found.items()}
    notes = [
        "A domain has few sets, so its ties rest on paired tests within them, and answer for those "
        "sets alone. Tuned sets are left out, if the suite has others.",
        *(f"{domain.capitalize()}: {names}." for domain, names in sets.items()),
    ]
    table = table_of("The mean score in each domain.", [*leaders, *means], [], notes)
    table.notes = [note for note in table.notes if note != INTERVALS]
    return table


def _leaders(board: Board) -> list[Cell]:
    two = board.rows[:2]
    pairs = zip(two, _means(board, two), strict=True)
    return [*(cell for entry, mean in pairs for cell in (entry.group.name, mean)), NONE, NONE][:4]


def _means(board: Board, entries: Sequence[Entry]) -> list[Cell]:
    first, found = board.rows[0], list[Cell]()
    for entry in entries:
        mean = _plain(board.mean(entry))
        if len(entries) > 1 and not beaten([entry, first], board.sets)[0, 1]:
            mean = leading(mean, BEST if mean.value == board.mean(first).value else TIED)
        found.append(mean)
    return found


def _plain(mean: Estimate) -> Estimate:
    return Estimate(mean.value, None, mean.style)
