"""Encoders over several sets: their means, and which differences are beyond noise."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from xshapebench.scripts.engine.cards import Suite
from xshapebench.scripts.report.results.names import cards, is_shipped, task_class
from xshapebench.scripts.report.results.published import published
from xshapebench.scripts.report.results.runs import Group, NotRun, Runs
from xshapebench.scripts.report.results.setups import setup
from xshapebench.tasks.stats import Estimate, Sample, gap, mean_of

__all__ = ["Entry", "beaten", "entries_of", "entry_of", "ranked", "ranking_sets"]


@dataclass(frozen=True, eq=False)
class Entry:
    """One encoder's runs by data set, and the main metric's samples where they finished.

    `timed` names the sets that give its time, if not all do.
    """

    groups: dict[str, Group]
    samples: dict[str, Sample]
    timed: Sequence[str] = ()

    @property
    def group(self) -> Group:
        """One of its groups, which has finished if any has."""
        return self.groups[next(iter(self.samples or self.groups))]

    def mean(self, sets: Sequence[str]) -> Estimate | None:
        """The mean score on these very `sets`, or None if one of them is missing."""
        if not sets or not self.samples.keys() >= set(sets):
            return None
        return mean_of([self.samples[name].estimate() for name in sets])

    def data(self, sets: Sequence[str]) -> set[str]:
        """The fingerprints that its runs on `sets` saw."""
        return {record.data for name in sets for record in self.groups[name].finished}

    @property
    def widths(self) -> set[float]:
        """The width of its codes: one number, unless that depends on the set."""
        return {run["width"] for sample in self.samples.values() for run in sample.runs}

    @property
    def milliseconds(self) -> float | None:
        """Its time to encode a shape, over the sets that rank it; None unless timed on each."""
        sets = self.timed or list(self.groups)
        runs = [self.samples[name].runs[0] for name in sets if name in self.samples]
        counts = [r.get("shapes") or r.get("queries", 0) + r.get("lone_shapes", 0) for r in runs]
        timed = len(runs) == len(sets) and all("encode_seconds" in run for run in runs)
        if not (timed and all(counts)):
            return None
        return 1000 * sum(run["encode_seconds"] for run in runs) / sum(counts)


def entry_of(groups: Sequence[Group], timed: Sequence[str] = ()) -> Entry:
    """An encoder's groups of one task, each on another set."""
    samples = {}
    for group in groups:
        with suppress(NotRun):
            samples[group.dataset] = group.sample(task_class(group.task).main_metric, items=True)
    return Entry({group.dataset: group for group in groups}, samples, timed)


def ranking_sets(suite: Suite) -> tuple[str, ...]:
    """The sets whose mean ranks a suite: those that no encoder was tuned on, or else all."""
    return cards().untuned(suite) or suite.names


def entries_of(runs: Runs, task: str, suite: Suite | None = None) -> list[Entry]:
    """Every encoder that entered `suite`, by default the main one, the best first."""
    suite = suite or cards().suite
    # The paper's table holds further variants, which were never meant for a whole suite.
    papers = set(published(task)["sets"]) if task == "retrieval" else set()
    if papers >= set(suite.names):
        papers = set()
    entered = {
        (group.encoder, group.variant): None
        for group in runs.select(task)
        if group.dataset in suite.names and not setup(group)
        if not (group.dataset in papers and is_shipped(group.encoder))
    }
    sets = ranking_sets(suite)
    rows = ([runs.find(task, name, None, *who) for name in suite.names] for who in entered)
    return ranked([entry_of(groups, sets) for groups in rows], sets)


def ranked(entries: Sequence[Entry], sets: Sequence[str]) -> list[Entry]:
    """The best mean over `sets` first; then those without one, the most complete first."""
    return sorted(entries, key=lambda e: (-(e.mean(sets) or Estimate(-1)).value, -len(e.samples)))


def beaten(entries: Sequence[Entry], sets: Sequence[str]) -> np.ndarray:
    """Booleans (n, n): whether the row's mean over `sets` lies below the column's beyond noise."""
    below = np.zeros((len(entries), len(entries)), bool)
    whole = [(place, entry) for place, entry in enumerate(entries) if entry.mean(sets)]
    for (i, a), (j, b) in combinations(whole, 2):
        if a.data(sets) == b.data(sets):
            lead = mean_of([gap(a.samples[name], b.samples[name]) for name in sets])
            if lead.beyond_noise:
                below[(j, i) if lead.value > 0 else (i, j)] = True
    return below
