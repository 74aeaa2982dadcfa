"""Rankings in which data sets are the units, and each method has one row."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.stats import rankdata

from xshapebench.scripts.engine.cards import Member, Suite
from xshapebench.scripts.report.results.names import card_of, cards
from xshapebench.scripts.report.results.runs import Runs
from xshapebench.scripts.report.results.standings import Entry, entries_of
from xshapebench.scripts.storage.times import Times
from xshapebench.tasks.stats import Estimate, gap, over_sets

__all__ = ["TASKS", "Board", "Duel", "boards", "domains", "duel", "main_suite"]

TASKS = ("classification", "retrieval")
"""The tasks that have a leaderboard."""

# A dozen tables and figures want the same entries, and each reads a file for every run.
_ENTRIES: WeakKeyDictionary[Runs, dict[tuple[str, ...], list[Entry]]] = WeakKeyDictionary()


class Duel(NamedTuple):
    """One side against another: its lead, paired over sets, and how the single sets ended."""

    lead: Estimate
    wins: int
    ties: int
    losses: int


def duel(gaps: Iterable[Estimate]) -> Duel:
    """From the lead on each set. A set is a tie if its own interval holds 0."""
    gaps = list(gaps)
    wins, losses = sum(g.low > 0 for g in gaps), sum(g.high < 0 for g in gaps)
    return Duel(over_sets(gaps), wins, len(gaps) - wins - losses, losses)


@dataclass(frozen=True)
class Board:
    """The `entries` of a task, ranked by their mean over `sets`.

    Attributes
    ----------
    times
        Those of one run on one machine, if they were measured on these sets.
    named
        Whether the reader named the encoders. Each then has a row, and their options have none.
    """

    task: str
    sets: tuple[str, ...]
    entries: Sequence[Entry]
    times: Times | None = None
    named: bool = False

    @cached_property
    def rows(self) -> list[Entry]:
        """One entry of each method that has every set, the best first. No score picks the entry."""
        chosen: dict[str, Entry] = {}
        for entry in sorted(filter(self.is_whole, self.entries), key=_precedence):
            if card_of(entry.group.encoder).role != "control":
                chosen.setdefault(self._method(entry), entry)
        return self._best_first(chosen.values())

    @property
    def forms(self) -> list[Entry]:
        """The other entries that have every set: options, other forms of a method, and controls."""
        return self._best_first(filter(self.is_whole, self._unranked))

    @property
    def lacking(self) -> list[Entry]:
        """The entries that lack a set, the most complete first."""
        found = (entry for entry in self._unranked if not self.is_whole(entry))
        return sorted(found, key=lambda entry: -len(entry.samples))

    @property
    def untuned(self) -> bool:
        """Whether no encoder was tuned on any of its sets."""
        return cards().untuned(Suite(sets=[Member(name) for name in self.sets])) == self.sets

    def over(self, sets: Iterable[str]) -> "Board":
        """The same entries, ranked over other sets."""
        return replace(self, sets=tuple(sets))

    def is_whole(self, entry: Entry) -> bool:
        """Whether it has a score on every set."""
        return bool(self.sets) and entry.samples.keys() >= set(self.sets)

    def has_row(self, entry: Entry) -> bool:
        """Whether its method is ranked, by this entry or by another."""
        return any(self._method(row) == self._method(entry) for row in self.rows)

    def mean(self, entry: Entry) -> Estimate:
        """A whole entry's mean, with its interval over sets."""
        return over_sets([entry.samples[name].estimate() for name in self.sets])

    def against(self, entry: Entry, other: Entry) -> Duel:
        """How one whole entry fares against another."""
        return duel(gap(entry.samples[name], other.samples[name]) for name in self.sets)

    @property
    def scores(self) -> np.ndarray:
        """The score (rows, sets) of each of `rows`."""
        found = [[row.samples[name].values.mean() for name in self.sets] for row in self.rows]
        return np.reshape(found, (len(self.rows), len(self.sets)))

    @property
    def mean_ranks(self) -> np.ndarray:
        """The mean place (rows,) of each of `rows` among them. Equal scores share their places."""
        return rankdata(-self.scores, axis=0).mean(axis=1)

    def common_time(self, entry: Entry) -> float | None:
        """Its milliseconds a shape in `times`, if it is there."""
        group = entry.group
        if self.times is None or not group.finished or f"encoder/{group.encoder}" in cards().taken:
            return None
        return self.times.of(group.encoder, group.variant, group.finished[0].version("encoder"))

    def milliseconds(self, entry: Entry) -> float | None:
        """Its `common_time`, or else that of its own runs on these sets."""
        return self.common_time(entry) or replace(entry, timed=self.sets).milliseconds

    @property
    def _unranked(self) -> list[Entry]:
        rest = [entry for entry in self.entries if entry not in self.rows]
        return [entry for entry in rest if not (self.named and self.has_row(entry))]

    def _method(self, entry: Entry) -> str:
        encoder = entry.group.encoder
        return encoder if self.named else card_of(encoder).form_of or encoder

    def _best_first(self, entries: Iterable[Entry]) -> list[Entry]:
        return sorted(entries, key=lambda entry: -self.mean(entry).value)


def _precedence(entry: Entry) -> tuple[bool, bool, int, str]:
    """First the method's own config; and of a config, its card's settings, then its defaults."""
    group, card = entry.group, card_of(entry.group.encoder)
    stated = group.variant == card.ranked_variant
    return bool(card.form_of), not stated, len(group.changes), group.variant


def main_suite(runs: Runs) -> Suite:
    """The suite that leads the report, or the sets that the reader chose in its place."""
    if runs.datasets is None:
        return cards().suite
    suites = *cards().suites.values(), cards().suite
    known = {member.dataset: member for suite in suites for member in suite.sets}
    scored = [name for name in runs.datasets if any(runs.select(task, name) for task in TASKS)]
    return Suite(sets=[known.get(name) or Member(name) for name in scored])


def boards(runs: Runs, task: str, suite: Suite | None = None) -> list[Board]:
    """The headline, over the sets that nothing was tuned on, and last the board of all sets.

    They are one if all sets are of one kind, or if the reader chose them. A set on which no run
    has finished is in neither. There is none if no encoder entered `suite`, by default the main.
    """
    suite = suite or main_suite(runs)
    kept, key = _ENTRIES.setdefault(runs, {}), (task, *suite.names)
    if key not in kept:
        kept[key] = entries_of(runs, task, suite)
    if not (entries := kept[key]):
        return []
    every = tuple(name for name in suite.names if any(name in entry.samples for entry in entries))
    untuned = tuple(name for name in cards().untuned(suite) if name in every)
    timed = runs.times and not runs.quick and set(every) <= set(runs.times.sets)
    whole = Board(task, every, entries, runs.times if timed else None, runs.encoders is not None)
    if runs.datasets is not None or untuned in ((), every):
        return [whole]
    return [whole.over(untuned), whole]


def domains(board: Board, suite: Suite) -> dict[str, Board]:
    """The ranked methods of `board` on its sets of each domain, by the domain's name."""
    sets: dict[str, list[str]] = {}
    for member in suite.sets:
        if member.domain and member.dataset in board.sets:
            sets.setdefault(member.domain, []).append(member.dataset)
    ranked = replace(board, entries=board.rows)
    return {domain: ranked.over(sets[domain]) for domain in sorted(sets) if board.rows}
