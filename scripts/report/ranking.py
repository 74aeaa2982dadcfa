"""Rank encoders on one trial, and say which differences are beyond noise."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from xshapebench.scripts.engine.config import build, compose
from xshapebench.scripts.engine.identity import arguments, comparable
from xshapebench.scripts.engine.settings import code_names
from xshapebench.scripts.report.render.forms import as_csv, as_markdown
from xshapebench.scripts.report.render.latex import as_latex
from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.render.words import Worded, in_words, settings_in_words
from xshapebench.scripts.report.results.changes import Changes
from xshapebench.scripts.report.results.marks import BEST, TIED, leading
from xshapebench.scripts.storage.records import Record
from xshapebench.tasks.base import Metric
from xshapebench.tasks.stats import Sample, gap
from xshapeenc.util.storage import write_text

__all__ = [
    "Ranking",
    "comparable",
    "python_line",
    "rank_table",
    "rankings",
    "verdict",
    "write_ranking",
    "write_rankings",
]

Row = tuple[str, Sequence[Record]]
"""An encoder's name, and its runs: one for each seed."""

_DECIDES = "classification"  # the task by which the best is named, where it ran
# Notes without which a score would mislead.
_CAUTIONS = ("blank", "untrained", "own_weights", "fit")
_FORM = "task.pair_image"
_JOINED = "xshapebench.baselines.joined.Joined"


def verdict(own: Sequence[Record], other: Sequence[Record], metric: str) -> str:
    """Whether the two differ beyond noise, by the test of `tasks.stats.gap`."""
    words = {True: "beyond noise", False: "within noise", None: "noise unknown"}
    return words[_beyond_noise(own, other, metric)]


def _beyond_noise(own: Sequence[Record], other: Sequence[Record], metric: str) -> bool | None:
    first, second = (
        Sample(metric, [run.metrics for run in side], [run.arrays().get("scores") for run in side])
        for side in (own, other)
    )
    return gap(first, second).beyond_noise


def python_line(record: Record, between: str = "; ") -> str:
    """The Python that builds a run's encoder: an import and a call, with `between` them."""
    node = arguments(record.config["encoder"])
    if node["_target_"] == _JOINED:
        each = {name: _import_and_call(part) for name, part in node["parts"].items()}
        parts = ", ".join(f"{name!r}: {call}" for name, (_, call) in each.items())
        imports = [_import_and_call({"_target_": _JOINED})[0], *(line for line, _ in each.values())]
        return between.join([*imports, f"encoder = Joined({{{parts}}})"])
    return f"{between}encoder = ".join(_import_and_call(node))


def _import_and_call(node: dict[str, Any]) -> tuple[str, str]:
    module, _, kind = node["_target_"].rpartition(".")
    settings = {key: value for key, value in node.items() if key != "_target_"}
    given = ", ".join(f"{key}={value!r}" for key, value in settings.items())
    if code_names(settings) or any(key.startswith("_") for key in settings):  # it has parts
        module, kind, given = "hydra.utils", "instantiate", f"{node!r}, _convert_='all'"
    return f"from {module} import {kind}", f"{kind}({given})"


def _is_apart(record: Record) -> bool:
    return Changes.of(record.variant).value(_FORM) is False


def _seeds(row: Record, runs: Sequence[Record]) -> set[int]:
    """The seeds of those `runs` that belong to the row of `row`."""
    return {run.seed for run in runs if replace(run, seed=row.seed).slot == row.slot}


def _named(words: Sequence[str], changes: Changes, *after: str) -> Worded:
    """`words`, then the overrides, then what comes `after`."""
    spoken = ", ".join(filter(None, [" ".join(words), settings_in_words(changes)]))
    return Worded(
        " ".join(filter(None, [*words, str(changes), *after])), " ".join([spoken, *after])
    )


@dataclass
class Ranking:
    """The runs `own` and the `others` that may stand beside `trial`, best first.

    Each row is measured against the first of `own`, or without any against the best. A row says
    how many of its seeds are among `failed`.
    """

    trial: Record
    own: Sequence[Record]
    others: Sequence[Record]
    metric: str
    higher_is_better: bool
    shown: Metric | None = None
    failed: Sequence[Record] = ()

    def __post_init__(self) -> None:
        mine = self._grouped(self.own, "(this run)")
        sign = -1 if self.higher_is_better else 1
        self.rows = sorted(mine + self._grouped(self.others), key=lambda r: sign * self._mean(r))
        self._alone = len(mine) == len(self.rows)
        self.marked = (mine or self.rows)[0]
        self.verdicts = [
            "" if row is self.marked else verdict(self.marked[1], row[1], self.metric)
            for row in self.rows
        ]

    def _grouped(self, records: Sequence[Record], *after: str) -> list[Row]:
        """A name shows what differs from the encoder's config, and from the trial."""
        groups: dict[str, dict[int, Record]] = defaultdict(dict)
        records = [r for r in records if comparable(r, self.trial) and self.metric in r.metrics]
        two_forms = {record.encoder for record in records if _is_apart(record)}
        for record in sorted(records, key=lambda record: not _is_apart(record)):
            changes = Changes.of(record.variant)
            common = (key for key, _ in changes.items() & self._settings.items())
            changes = changes.without(_FORM, *changes.to("dataset"), *common)
            form = []
            if record.encoder in two_forms and not _is_apart(record):
                form = ["[given the pair as one image]"]
            if "random_weights" in record.notes:
                form.append("(random weights)")
            if lost := _seeds(record, self.failed):
                done = _seeds(record, records)
                form.append(f"({len(done)} of {len(done | lost)} seeds)")
            name = _named([record.encoder], changes, *form, *after)
            groups[name].setdefault(record.seed, record)
        return [(name, list(runs.values())) for name, runs in groups.items()]

    @property
    def _settings(self) -> Changes:
        changes = Changes.of(self.trial.variant)
        return changes.without(_FORM, *changes.to("encoder"))

    def _mean(self, row: Row) -> float:
        return float(np.mean([run.metrics[self.metric] for run in row[1]]))

    @property
    def heading(self) -> str:
        """The trial in a few words."""
        protocol = [] if self.trial.protocol == "default" else [self.trial.protocol]
        return _named([self.trial.task, self.trial.dataset], self._settings, *protocol)

    @property
    def notes(self) -> list[str]:
        """What a reader must know of some rows."""
        found = [
            f"{in_words(name)}: {runs[0].notes[kind]}"
            for name, runs in self.rows
            for kind in _CAUTIONS
            if kind in runs[0].notes
        ]
        if self._alone:
            found.append("no published run has the same data, protocol and settings")
        return found

    def __str__(self) -> str:
        better = "higher" if self.higher_is_better else "lower"
        lines = [f"{self.heading}: {self.metric}, {better} is better"]
        width, base = max(len(name) for name, _ in self.rows), self._mean(self.marked)
        for rank, (row, noise) in enumerate(zip(self.rows, self.verdicts, strict=True), 1):
            lead = f"{self._mean(row) - base:+10.4f}  {noise}" if noise else ""
            mark = " " if noise else "*"
            lines.append(f"{rank:>4}{mark} {row[0]:<{width}}  {self._mean(row):9.4f}{lead}")
        return "\n".join(lines + [f"      {note}" for note in self.notes])

    def part(self) -> Part:
        """The ranking as a part of a table."""
        shown = self.shown or Metric(self.metric)
        rows: list[list[Cell]] = []
        for (name, runs), noise in zip(self.rows, self.verdicts, strict=True):
            score = Sample(self.metric, [run.metrics for run in runs]).estimate(shown.style)
            if not rows and len(self.rows) > 1:
                score = leading(score, BEST)
            elif rows and _beyond_noise(self.rows[0][1], runs, self.metric) is False:
                score = leading(score, TIED)
            rows.append([name, score, noise])
        against = Worded(f"Against {self.marked[0]}", f"Against {in_words(self.marked[0])}")
        return Part(self.heading, ["Encoder", shown.label, against], rows)

    def advice(self) -> str:
        """The best row, those that tie with it, and the line of Python that builds it."""
        (name, runs), *rest = self.rows
        lines = [
            f"Best by {self.trial.task} {self.metric}: {name}, {self._mean(self.rows[0]):.4f}."
        ]
        if tied := [n for n, other in rest if not _beyond_noise(runs, other, self.metric)]:
            lines.append(f"This data cannot tell it from: {', '.join(tied)}.")
        lines.append("The best of many is a little lucky, so expect slightly less on new shapes.")
        return "\n".join([*lines, f"    {python_line(runs[0])}"])


def rank_table(
    own: Sequence[Record], published: Sequence[Record], metric: str, higher_is_better: bool
) -> str:
    """The runs `own`, one for each seed, among the comparable `published` ones, as text."""
    return str(Ranking(own[0], own, published, metric, higher_is_better))


def rankings(
    own: Sequence[Record],
    others: Sequence[Record],
    config_dir: str | None,
    failed: Sequence[Record] = (),
) -> list[Ranking]:
    """One for each trial of `own`, or of `others` if that is empty. The deciding one is first."""
    trials: list[Record] = []
    for record in sorted(own or others, key=lambda r: (r.task != _DECIDES, len(r.variant))):
        if not any(comparable(trial, record) for trial in trials):
            trials.append(record)
    tasks = {t.task: build(compose([f"task={t.task}"], config_dir).task) for t in trials}
    return [
        Ranking(trial, own, others, metric, task.higher_is_better, task.metric(metric), failed)
        for trial in trials
        if (metric := (task := tasks[trial.task]).main_metric) in trial.metrics
    ]


def write_rankings(ranked: Sequence[Ranking], stem: Path) -> None:
    """Write `stem` with the suffixes ``.md``, ``.tex`` and ``.csv``."""
    notes = [f"{in_words(ranking.heading)}, {note}" for ranking in ranked for note in ranking.notes]
    caption = "Encoders ranked on each trial; ± is half a 95% interval."
    table = Table(caption, [ranking.part() for ranking in ranked], notes)
    write_ranking(table, stem, ranked[0].trial.profile)


def write_ranking(table: Table, stem: Path, profile: str) -> None:
    """Write `table` as `write_rankings` does."""
    write_text(f"{stem}.md", as_markdown(table))
    write_text(f"{stem}.tex", as_latex(table, "ranking"))
    write_text(f"{stem}.csv", as_csv(table, profile))
