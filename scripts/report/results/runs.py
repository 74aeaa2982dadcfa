"""Stored runs, grouped over their seeds, and estimates with 95% intervals."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from xshapebench.scripts.report.results.changes import Changes
from xshapebench.scripts.report.results.names import Name, card_of, departures, in_order, task_class
from xshapebench.scripts.storage.records import Record
from xshapebench.scripts.storage.times import Times
from xshapebench.tasks.base import Metric
from xshapebench.tasks.stats import Estimate, Sample, gap
from xshapeenc.errors import InputError

__all__ = ["LEFT_OUT", "Group", "NotRun", "Runs", "difference"]

LEFT_OUT = "it is not among the chosen encoders and sets"
"""The absence of a group that may well be stored, and that a table is not to show."""

_PROTOCOL_KEYS = ("task.study", "task.protocol")


class NotRun(Exception):
    """Something that the report wants was not measured.

    Attributes
    ----------
    status, reason
        The run's status if it did not finish, and why.
    """

    def __init__(self, reason: str = "no such run is stored", status: str = "") -> None:
        super().__init__(": ".join(filter(None, [status, reason])))
        self.reason, self.status = reason, status

    @property
    def brief(self) -> str:
        """The status and the reason, without the advice that may follow them."""
        return str(NotRun(self.reason.partition(": ")[0], self.status))


@dataclass(frozen=True)
class Group:
    """The runs that differ only in their seed. It may be empty: `absence` then says why."""

    task: str
    dataset: str
    protocol: str
    encoder: str
    variant: str = ""
    records: tuple[Record, ...] = ()
    absence: str = ""

    @property
    def overrides(self) -> Changes:
        """How its settings differ from its configs."""
        return Changes.of(self.variant)

    @property
    def name(self) -> Name:
        """The encoder's title, and how the settings differ from its config."""
        title = card_of(self.encoder).title or self.encoder
        if any("random_weights" in record.notes for record in self.records):
            title += " (random weights)"
        return Name(title, self.overrides)

    @property
    def method(self) -> Name:
        """The name, and how the row differs from the method's source."""
        settings = self.records[0].config.get("encoder", {}) if self.records else {}
        return Name(self.name.stem, self.overrides, departures(self.task, self.encoder, settings))

    @property
    def changes(self) -> Changes:
        """The overrides that bear on its numbers."""
        return self.overrides.without("task.picture")

    def without(self, *keys: str) -> "Group":
        """The same runs, under a name that leaves out these overrides."""
        return replace(self, variant=str(self.overrides.without(*keys)))

    def has(self, key: str, wanted: Any) -> bool:
        """Whether a dotted setting has this value, from the config or from an override."""
        value: Any = self.records[0].config
        for name in key.split("."):
            value = value.get(name) if isinstance(value, dict) else None
        return bool(value == wanted) or self.changes.get(key) == str(wanted)

    @property
    def finished(self) -> list[Record]:
        return [record for record in self.records if record.status == "ok"]

    def require(self) -> list[Record]:
        """The finished runs, of which there must be one."""
        if self.finished:
            return self.finished
        if not self.records:
            raise NotRun(self.absence)
        record = self.records[0]
        raise NotRun(record.reason, record.status)

    def by_seed(self, metric: str) -> dict[int, Record]:
        """The finished runs that measured `metric`, of which there must be one."""
        runs = self.require()
        found = {r.seed: r for r in runs if math.isfinite(r.metrics.get(metric, math.nan))}
        if not found:
            raise NotRun(runs[0].notes.get(metric) or f"the run did not measure {metric}")
        return found

    def estimate(self, metric: str, style: str = ".3f") -> Estimate:
        """The mean and its interval: over seeds if there are several, or else the run's own."""
        return self.sample(metric).estimate(style)

    def metric(self, name: str) -> Metric:
        """A metric's label and format, from the task's class."""
        return task_class(self.task, *self.records[:1]).metric(name)

    def setting(self, name: str) -> Any:
        """One of the encoder's parameters."""
        return self.records[0].config.get("encoder", {}).get(name)

    @cached_property
    def _arrays(self) -> dict[str, np.ndarray]:
        try:
            return self.require()[0].arrays()
        except InputError as error:
            raise NotRun(str(error)) from error

    def array(self, name: str) -> np.ndarray:
        """A raw array of the first finished seed."""
        if name not in self._arrays:
            raise NotRun(f"the stored run holds no {name}")
        return self._arrays[name]

    def sample(self, metric: str, items: bool = False) -> Sample:
        """`metric` over the seeds, with its value for each test item if asked for and stored."""
        runs = list(self.by_seed(metric).values())
        scores = [_items(run, metric) for run in runs] if items else []
        return Sample(metric, [run.metrics for run in runs], scores)


def _items(record: Record, metric: str) -> np.ndarray | None:
    """The stored array whose mean is the run's `metric`."""
    try:
        arrays = record.arrays()
    except InputError:
        return None
    for name in (metric, "scores"):
        if name in arrays:
            values = arrays[name].astype(float)
            if math.isclose(np.nanmean(values), record.metrics[metric], rel_tol=1e-3, abs_tol=1e-6):
                return values
    return None


def difference(first: Group, second: Group, metric: str, other: str | None = None) -> Estimate:
    """`metric` of the first minus `metric` (or `other`) of the second, paired where possible."""
    same_data = first.dataset == second.dataset
    a, b = first.sample(metric, same_data), second.sample(other or metric, same_data)
    if same_data and len({record.data for record in (*first.finished, *second.finished)}) > 1:
        raise NotRun(f"the runs saw different versions of {first.dataset}")
    return gap(a, b)


class Runs:
    """The records of one profile, in an order that does not depend on how they were given.

    Parameters
    ----------
    times
        The encoders' times from one run, for the leaderboard.
    encoders, datasets
        The only ones to keep, if the reader chose some.
    """

    def __init__(
        self,
        records: Iterable[Record],
        times: Times | None = None,
        encoders: Sequence[str] | None = None,
        datasets: Sequence[str] | None = None,
    ) -> None:
        self.times, self.encoders, self.datasets = times, encoders, datasets
        records = (r for r in records if self.keeps(r.encoder, r.dataset))
        self.records = sorted(records, key=lambda record: (*_identity(record), record.seed))
        self.profiles = sorted({record.profile for record in self.records})
        self.quick = "quick" in self.profiles
        grouped = defaultdict(list)
        for record in self.records:
            grouped[_identity(record)].append(record)
        self._groups = sorted(
            (Group(*identity, tuple(found)) for identity, found in grouped.items()),
            key=lambda group: in_order(group.encoder),
        )

    def where(self, keep: Callable[[Record], bool]) -> "Runs":
        """Some of the runs."""
        return Runs(filter(keep, self.records), self.times, self.encoders, self.datasets)

    def keeps(self, encoder: str | None = None, dataset: str | None = None) -> bool:
        """Whether the reader's choice admits this encoder and this set."""
        pairs = (encoder, self.encoders), (dataset, self.datasets)
        return all(name is None or chosen is None or name in chosen for name, chosen in pairs)

    def select(
        self, task: str, dataset: str | None = None, protocol: str | None = None
    ) -> list[Group]:
        """The groups of a task, narrowed to a data set and a protocol if those are given."""
        return [
            group
            for group in self._groups
            if group.task == task
            and dataset in (None, group.dataset)
            and protocol in (None, group.protocol)
        ]

    def find(
        self, task: str, dataset: str, protocol: str | None, encoder: str, variant: str = ""
    ) -> Group:
        """One group, which is empty if it was never run."""
        for group in self.select(task, dataset, protocol):
            if (group.encoder, group.variant) == (encoder, variant):
                return group
        absence = NotRun().reason
        if not self.keeps(encoder, dataset):
            absence = LEFT_OUT
        elif self.quick and dataset != "xshapecorpus" and not self.select(task, dataset):
            absence = "the quick profile uses generated data only"
        return Group(task, dataset, protocol or "default", encoder, variant, absence=absence)

    def sweep(self, task: str, protocol: str | None, encoder: str, name: str) -> dict[Any, Group]:
        """An encoder's groups on XShapeCorpus that differ in one parameter only, by its value."""
        found = {
            group.setting(name): group
            for group in self.select(task, "xshapecorpus", protocol)
            if group.encoder == encoder
            and group.setting(name) is not None
            and group.overrides.keys() <= {f"encoder.{name}"}
        }
        # A failed run can hold a value of any type.
        return dict(sorted(found.items(), key=lambda item: (isinstance(item[0], str), item[0])))

    def at(
        self,
        task: str,
        dataset: str,
        protocol: str | None,
        encoder: str,
        settings: Mapping[str, Any],
    ) -> Group:
        """The group with these dotted `settings` and no other override, or else an empty one."""
        found = [
            group
            for group in self.select(task, dataset, protocol)
            if group.encoder == encoder
            and group.changes.keys() <= settings.keys()
            and all(group.has(key, value) for key, value in settings.items())
        ]
        variant = str(Changes((key, str(settings[key])) for key in sorted(settings)))
        absent = self.find(task, dataset, protocol, encoder, variant)
        return min(
            found, key=lambda group: (not group.finished, len(group.variant)), default=absent
        )

    def study(self, protocol: str, encoder: str, name: str = "", value: Any = None) -> Group:
        """A t-SNE group: of the encoder's config, or with its parameter `name` at `value`."""
        settings = {f"encoder.{name}": value} if name else {}
        return self.at("tsne", "xshapecorpus", protocol, encoder, settings)


def _identity(record: Record) -> tuple[str, str, str, str, str]:
    """What a group shares. A setting that only chose the protocol is no variant."""
    variant = str(Changes.of(record.variant).without(*_PROTOCOL_KEYS))
    return record.task, record.dataset, record.protocol, record.encoder, variant
