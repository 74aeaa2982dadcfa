"""Retrieval that ranks through a graph of the collection, beside retrieval by cosine."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from xshapebench.scripts.report.render.listing import INTERVALS, dataset_title, table_of
from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.render.words import titled
from xshapebench.scripts.report.results.boards import duel, main_suite
from xshapebench.scripts.report.results.names import cards
from xshapebench.scripts.report.results.runs import Group, NotRun, Runs, difference
from xshapebench.scripts.report.results.setups import setup
from xshapebench.scripts.report.sections import Section
from xshapebench.scripts.report.sections._suite import RANKING, by_graph, row_name
from xshapebench.scripts.report.sections.leaderboard import cells
from xshapebench.tasks.stats import Estimate, over_sets

__all__ = ["SECTION"]

_Pair = tuple[Group, Group]  # an encoder's runs on one set: by cosine, and through the graph
_METRICS = {"map": "mAP", "precision_at_1": "First hit"}
_NOTE = (
    "Means over the sets on which an encoder has both runs. First hit is how often the nearest "
    "shape is of the query's class. A gain's ± is half a 95% interval, paired over sets; on one "
    f"set it is that set's own. Wins, ties and losses are the graph's, in mAP. {cells.TIE} These "
    "runs take no part in the leaderboard."
)


def _table(runs: Runs) -> Table:
    suite = main_suite(runs)
    untuned = cards().untuned(suite)
    within: list[_Pair] = []
    others: dict[str, list[_Pair]] = {}
    for graph in (group for group in runs.select("retrieval") if by_graph(group.variant)):
        who = graph.encoder, graph.without(RANKING).variant
        cosine = runs.find("retrieval", graph.dataset, None, *who)
        if graph.dataset in suite.names and not setup(cosine):
            within.append((cosine, graph))
        else:
            title = titled(dataset_title(graph), changes := setup(cosine))
            others.setdefault(title, []).append((cosine.without(*changes), graph))
    headline = [pair for pair in within if pair[0].dataset in untuned]
    trials = {"The sets that nothing was tuned on": headline}
    if len(headline) < len(within):
        trials["All sets"] = within
    parts = [_part(title, pairs) for title, pairs in (trials | others).items()]
    groups = [graph for pairs in (within, *others.values()) for _, graph in pairs]
    caption = "Retrieval by cosine, and through a graph of the collection's nearest neighbours."
    table = table_of(caption, parts, groups, [_NOTE])
    table.notes = [note for note in table.notes if note != INTERVALS]
    return table


def _part(title: str, pairs: Sequence[_Pair]) -> Part:
    methods: dict[tuple[str, str], list[_Pair]] = {}
    for pair in pairs:
        methods.setdefault((pair[0].encoder, pair[0].variant), []).append(pair)
    columns = [f"{m}, {kind}" for m in _METRICS.values() for kind in ("cosine", "graph", "gain")]
    rows = sorted(map(_row, methods.values()), key=lambda row: -getattr(row[3], "value", 0))
    return Part(title, ["Method", "Sets", *columns, *cells.TALLY], rows)


def _row(pairs: Sequence[_Pair]) -> list[Cell]:
    both, gains = [], []
    for cosine, graph in pairs:
        with suppress(NotRun):
            gains.append([difference(graph, cosine, metric) for metric in _METRICS])
            both.append((cosine, graph))
    row: list[Cell] = [row_name([cosine for cosine, _ in pairs]), Estimate(len(both), None, ".0f")]
    if not both:
        missing = NotRun("it has no finished run by both rankings")
        return [*row, *[missing] * 3 * len(_METRICS), *[cells.NONE] * len(cells.TALLY)]
    for metric, gain in zip(_METRICS, zip(*gains, strict=True), strict=True):
        means = np.mean([[group.estimate(metric).value for group in pair] for pair in both], axis=0)
        row += [*map(Estimate, means), over_sets(gain)]
    return row + cells.outcome(duel(gain[0] for gain in gains))[1:]


SECTION = Section(
    "Ranking through a graph",
    72,
    {"graph_ranking": _table},
    takes=lambda record: record.task == "retrieval" and by_graph(record.variant),
)
