"""One table for each task: the ranking over each suite, and over each further set."""

from collections.abc import Iterator, Mapping, Sequence

from xshapebench.scripts.engine.cards import Suite, catalogue
from xshapebench.scripts.report.render.listing import INTERVALS, table_of
from xshapebench.scripts.report.render.printed import TimeNote
from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.render.words import in_words, titled, why_in_words
from xshapebench.scripts.report.results.boards import Board, boards, main_suite
from xshapebench.scripts.report.results.names import (
    card_of,
    cards,
    dataset_name,
    is_shipped,
    task_class,
)
from xshapebench.scripts.report.results.runs import Group, Runs
from xshapebench.scripts.report.results.setups import setup
from xshapebench.scripts.report.results.standings import Entry, beaten, entry_of, ranked
from xshapebench.scripts.report.sections._suite import FEW_SETS, by_graph, trials
from xshapebench.scripts.report.sections.leaderboard import cells
from xshapebench.scripts.report.sections.leaderboard.cells import NONE
from xshapebench.tasks.stats import Estimate

__all__ = ["leaderboard", "suite_table"]

_COSTS = ["Width", "Encode (ms)"]
_CAPTIONS = {
    "classification": "Leaderboard: accuracy of a logistic regression on frozen codes, under "
    "five-fold cross-validation with groups kept apart.",
    "retrieval": "Leaderboard for retrieval: mean average precision by cosine similarity, with "
    "groups kept apart.",
}
_AGAINST = ["Gap to first", *cells.TALLY]
_OVER_SETS = (
    "Sets are the units: the ± of a mean or a gap is half a 95% interval by Student's t over the "
    "sets, paired for a gap. Wins, ties and losses count sets, against the first method. "
    f"{cells.TIE} No test is corrected for their number."
)
_FORMS = "A method has one ranked row, which its card names. Its other forms take no place."
_RANGES = "On a single set, Rank is a range where paired tests cannot tell an encoder from others."


def leaderboard(task: str, runs: Runs) -> Table:
    """The main suite, any other that an encoder has completed, and then each further set.

    Generated sets appear only in want of a suite, or where a user's encoder ran on them.
    """
    suites = _suites(runs, task)
    shown = {name for _, suite, _ in suites for name in suite.names}
    versions = {name for s in cards().suites.values() for m in s.sets for name in m.versions}
    visited = {group.dataset for group in runs.select(task) if not is_shipped(group.encoder)}
    others = [
        group
        for group in runs.select(task)
        if (group.dataset not in shown or setup(group)) and group.dataset not in versions - shown
        if group.dataset in visited or not (suites and group.records[0].generated)
        if not by_graph(group.variant)
    ]
    return cells.side_by_side(_table(_CAPTIONS[task], suites, others), runs)


def suite_table(
    tasks: Sequence[str], runs: Runs, changes: Mapping[str, str], brief: bool = False
) -> Table:
    """The main suite alone, for each task. All of `runs` share these `changes`.

    With `brief`, a large suite has only its headline.
    """
    suite, found = cards().suite, []
    for task in tasks:
        title = titled(f"{task.capitalize()}: {cells.metric_label(task)}", changes)
        if ranking := boards(runs, task):
            found.append((title, suite, ranking))
    return _table(f"Encoders ranked over a suite: {suite.title or cards().main}.", found, [], brief)


def _suites(runs: Runs, task: str) -> list[tuple[str, Suite, list[Board]]]:
    """Each suite with its title and boards. One of ours that lies within another is not shown."""
    found = [("", main_suite(runs), ranking)] if (ranking := boards(runs, task)) else []
    if runs.datasets is not None:
        return found
    ours = catalogue().suites
    for name, suite in sorted(cards().suites.items(), key=lambda item: -len(item[1].sets)):
        within = name in ours and any(set(suite.names) <= set(s.names) for _, s, _ in found)
        ranking = [] if within or name == cards().main else boards(runs, task, suite)
        if ranking and ranking[-1].rows and ranking[-1].sets == suite.names:
            found.append((suite.title or name, suite, ranking))
    return found


def _table(
    caption: str,
    suites: Sequence[tuple[str, Suite, list[Board]]],
    others: Sequence[Group],
    brief: bool = False,
) -> Table:
    parts = [part for title, _, ranking in suites for part in _parts(title, ranking, brief)]
    parts += [_one_set(*trial) for trial in trials(others).items()]
    notes = [_OVER_SETS] if suites else []
    notes += [note for _, suite, ranking in suites for note in _notes(suite, ranking)]
    if others:
        notes += [_RANGES, TimeNote("There, Encode is from each run itself, fitting included.")]
    entered = [entry for _, _, ranking in suites for entry in ranking[0].entries]
    groups = [group for entry in entered for group in entry.groups.values()]
    table = table_of(caption, parts, [*groups, *others], list(dict.fromkeys(notes)))
    if not others:
        table.notes = [note for note in table.notes if note != INTERVALS]
    return table


def _parts(title: str, ranking: Sequence[Board], brief: bool) -> Iterator[Part]:
    """A few sets get a column each. Of many, the headline and all sets get a part each."""
    first, whole = ranking[0], ranking[-1]
    few = len(whole.sets) <= FEW_SETS
    if few:
        yield _ranking(title, first, first.rows, whole)
    else:
        for board in ranking[:1] if brief else ranking:
            yield _ranking(cells.under(title, cells.sets_in_words(board)), board, board.rows)
    forms = cells.under(title, f"other forms, on {cells.sets_in_words(first)}")
    yield _ranking(forms, first, first.forms, whole if few else None)
    yield _lacking(cells.under(title, "not ranked, for want of sets"), first, whole)


def _ranking(
    title: str, board: Board, entries: Sequence[Entry], whole: Board | None = None
) -> Part:
    """`entries`, with places if they are the board's rows, and a column for each set of `whole`."""
    placed = entries is board.rows
    rest = [name for name in whole.sets if name not in board.sets] if whole else []
    means = cells.means(board) if placed else [board.mean(entry) for entry in entries]
    columns: dict[str, Sequence[Cell]] = {}
    if placed:
        columns["Rank"] = [str(place) for place in range(1, len(entries) + 1)]
    columns["Method"] = [cells.name_of(entry) for entry in entries]
    columns["Mean, untuned" if rest else "Mean"] = means
    titles, body = list(columns), list(columns.values())
    for name in (*board.sets, *rest) if whole else ():
        titles.append(dataset_name(name))
        body.append(cells.scores(entries, name, marked=placed))
    columns = {}
    if whole and rest:
        columns["Mean of all"] = [whole.mean(e) if whole.is_whole(e) else NONE for e in entries]
    columns |= zip(_AGAINST, zip(*(_against(board, e) for e in entries), strict=True), strict=False)
    if placed and entries:
        columns["Mean rank"] = [Estimate(rank, None, ".1f") for rank in board.mean_ranks]
    costs = (_costs(entry, board.milliseconds(entry)) for entry in entries)
    columns |= zip(_COSTS, zip(*costs, strict=True), strict=False)
    rows = [list(row) for row in zip(*body, *columns.values(), strict=True)]
    return Part(title, [*titles, *columns], rows)


def _against(board: Board, entry: Entry, first: Entry | None = None) -> list[Cell]:
    first = first or next(iter(board.rows), entry)
    if first is entry or not board.is_whole(first):
        return [NONE] * len(_AGAINST)
    return cells.outcome(board.against(entry, first))


def _costs(entry: Entry, time: float | None) -> list[Cell]:
    width = Estimate(max(entry.widths), None, ".0f") if entry.widths else NONE
    return [width, NONE if time is None else Estimate(time, None, ".2f")]


def _lacking(title: str, first: Board, whole: Board) -> Part:
    """Each entry against the headline's first row, on the sets that the entry has."""
    rows: list[list[Cell]] = []
    for entry in first.lacking:
        if entry.samples:
            own = whole.over(name for name in whole.sets if name in entry.samples)
            leader = next(iter(first.rows), entry)
            rows.append(
                [
                    cells.name_of(entry),
                    f"{len(own.sets)} of {len(whole.sets)}",
                    own.mean(entry),
                    *_against(own, entry, leader),
                    cells.why_lacking(entry, first.sets),
                ]
            )
    return Part(title, ["Method", "Sets", "Mean on those", *_AGAINST, "The other sets"], rows)


def _notes(suite: Suite, ranking: Sequence[Board]) -> Iterator[str]:
    first, whole = ranking[0], ranking[-1]
    if len(first.sets) == 1:
        yield "A ranking over one set has that set's own intervals."
    if first is not whole:
        yield f"Nothing was tuned on: {'; '.join(map(dataset_name, first.sets))}."
    for entry in (*first.rows, *first.forms):
        card = card_of(entry.group.encoder)
        if card.tuning:
            yield f"{card.title or entry.group.encoder}: {card.tuning}"
    if first.forms:
        yield _FORMS
    if short := [in_words(row.group.name) for row in first.rows if not whole.is_whole(row)]:
        yield f"No mean over all sets, for want of some: {'; '.join(short)}."
    if absent := [dataset_name(name) for name in suite.names if name not in whole.sets]:
        yield f"Left out, for want of runs there: {'; '.join(absent)}."
    for entry in first.lacking:
        if not entry.samples:
            why = why_in_words(cells.why_lacking(entry, suite.names))
            yield f"{in_words(entry.group.name)} was not run: {why.removesuffix('.')}."
    yield TimeNote(cells.time_note(first, [*first.rows, *first.forms]))


def _one_set(title: str, groups: Sequence[Group]) -> Part:
    name, task = groups[0].dataset, task_class(groups[0].task)
    entries = ranked([entry_of([group]) for group in groups], [name])
    below, count = beaten(entries, [name]), sum(bool(entry.samples) for entry in entries)
    rows: list[list[Cell]] = []
    for place, (entry, score) in enumerate(zip(entries, cells.scores(entries, name), strict=True)):
        best, worst = 1 + below[place].sum(), count - below[:, place].sum()
        rank = f"{best}–{worst}" if best < worst else str(best)
        shown = rank if entry.samples and count > 1 else NONE
        rows.append([shown, cells.name_of(entry), score, *_costs(entry, entry.milliseconds)])
    return Part(title, ["Rank", "Method", task.metric(task.main_metric).label, *_COSTS], rows)
