"""What `compare` runs: an encoder's trials, rivals where none are published, and their cost."""

import math
import statistics
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from xshapebench.corpus.base import ShapeSet
from xshapebench.scripts.engine.cards import catalogue, stated_in
from xshapebench.scripts.engine.clock import timed
from xshapebench.scripts.engine.config import build, compose, options, resolved
from xshapebench.scripts.engine.identity import comparable
from xshapebench.scripts.engine.jobs import Job, Mismatch, describe
from xshapebench.scripts.engine.sweeps import Request, Sweep, jobs_of, sweeps_of
from xshapebench.scripts.storage.records import Record
from xshapeenc.errors import InputError
from xshapeenc.geometry.convert import to_polygons
from xshapeenc.util.checks import check_choice

__all__ = ["Described", "Plan", "cost_of", "unpublished"]

Described = tuple[Job, Record]

_STUDIES = ("neighbours", "robustness")  # on a user's data they run only when asked for
_FEW_SETS = 3  # that are read sooner than workers would start
_FEW = 16  # shapes on which a new encoder is timed


class Plan:
    """The experiments' sweeps, narrowed or moved to the data sets and task that a request names.

    Attributes
    ----------
    refusals
        Why tasks were left out for the encoder in question.
    """

    def __init__(self, request: Request) -> None:
        self.request = request
        self.refusals: set[str] = set()
        self._known: dict[str, tuple[str, str]] = {}
        self._data_types: dict[str, type] = {}
        choices = request.config.hydra.runtime.choices
        anywhere = replace(request, overrides=[])  # they are moved to a suite below
        sweeps = [_without(sweep, "encoder.") for sweep in sweeps_of(anywhere)]
        # A sweep without the first seed only repeats one encoder's training.
        sweeps = [sweep for sweep in sweeps if str(request.config.seed) in sweep["seed"]]
        if request.sets("protocol"):
            sweeps = _under(sweeps, str(request.config.protocol))
        if request.sets("task"):
            own = [sweep for sweep in sweeps if choices.task in sweep["task"]]
            whole = {
                "dataset": [choices.dataset],
                "encoder": [],
                "seed": [str(request.config.seed)],
            }
            sweeps = [sweep | {"task": [choices.task]} for sweep in own or [whole]]
        tasks = {name for sweep in sweeps for name in sweep["task"]}
        if datasets := self._datasets():
            suited = {name: self._tasks_for(name, data, tasks) for name, data in datasets.items()}
            # Task by task, or one worker would wait while another encodes the same set.
            sweeps = [
                sweep
                for task in sorted(tasks)
                for name in datasets
                if task in suited[name]
                for sweep in _moved(sweeps, task, name)
            ]
        self._sweeps = sweeps

    def _datasets(self) -> dict[str, Any]:
        """The data set or the suite's sets that the request names, if it does."""
        request = self.request
        if request.suite:
            names = catalogue(stated_in(request.config_dir)).suites[request.suite].names
            configs = {
                n: compose([*request.overrides, f"dataset={n}"], request.config_dir) for n in names
            }
            if len(names) > _FEW_SETS:
                from xshapebench.scripts.engine.workers import read_sets

                print(f"Reading {len(names)} sets, which takes a while the first time.", flush=True)
                nodes = [resolved(config.dataset) for config in configs.values()]
                read_sets(nodes, request.config_dir, request.config.workers)
            return {name: build(config.dataset) for name, config in configs.items()}
        if not request.sets("dataset"):
            return {}
        dataset = build(request.config.dataset)
        dataset.fingerprint()  # missing data is a mistake to correct
        return {request.config.hydra.runtime.choices.dataset: dataset}

    def _tasks_for(self, name: str, dataset: Any, names: set[str]) -> set[str]:
        request = self.request
        if not request.sets("task") and request.config.experiments is None:
            names = names - set(_STUDIES)
        for task in names - self._data_types.keys():
            self._data_types[task] = build(
                compose([f"task={task}"], request.config_dir).task
            ).data_type
        if suited := {task for task in names if isinstance(dataset, self._data_types[task])}:
            return suited
        raise InputError(f"{name} is not the kind of data for {', '.join(sorted(names))}")

    def own(self, encoder: str) -> list[Described]:
        """The jobs of one encoder, on every trial that it can serve."""
        sweeps = [sweep | {"encoder": [encoder]} for sweep in self._sweeps]
        return self._described(self.request, sweeps, self.refusals)

    def rivals(self, trials: Sequence[Record] | None = None) -> list[Described]:
        """The jobs of the experiments' own encoders, or of ``rivals=``; on `trials`, or on all."""
        request, sweeps = self.request, self._sweeps
        if request.config.rivals is not None:
            names = request.names("rivals", options("encoder", request.config_dir))
            sweeps = [sweep | {"encoder": names} for sweep in sweeps]
        if trials is not None:
            places = {(trial.task, trial.dataset) for trial in trials}
            sweeps = [
                sweep | {"task": [task], "dataset": [dataset]}
                for sweep in sweeps
                for task, dataset in sorted(places)
                if task in sweep["task"] and dataset in sweep["dataset"]
            ]
        shared = [o for o in request.overrides if not o.lstrip("+~").startswith("encoder")]
        found = self._described(replace(request, overrides=shared), sweeps, set())
        wanted = {(trial.task, trial.dataset, trial.protocol) for trial in trials or ()}
        return [(j, r) for j, r in found if not wanted or (r.task, r.dataset, r.protocol) in wanted]

    def _described(
        self, request: Request, sweeps: Iterable[Sweep], refusals: set[str]
    ) -> list[Described]:
        found = []
        for job in jobs_of(request, sweeps):
            try:
                found.append((job, describe(job, self._known)))
            except Mismatch as mismatch:
                refusals.add(f"{job.names['task']} is left out: {mismatch.reason}")
        return _without_variations(found, request)


def _without(sweep: Sweep, prefix: str) -> Sweep:
    return {key: values for key, values in sweep.items() if not key.lstrip("+").startswith(prefix)}


def _under(sweeps: list[Sweep], protocol: str) -> list[Sweep]:
    """Of the sweeps that name protocols, only the runs under this one."""
    if known := sorted({name for sweep in sweeps for name in sweep.get("protocol", [])}):
        check_choice("protocol", protocol, known)
    return [
        sweep | {"protocol": [protocol]} if "protocol" in sweep else sweep
        for sweep in sweeps
        if protocol in sweep.get("protocol", [protocol])
    ]


def _moved(sweeps: list[Sweep], task: str, dataset: str) -> list[Sweep]:
    """A task's sweeps on `dataset`: its own if it has any, and else those of the other sets."""
    every = [sweep for sweep in sweeps if task in sweep["task"]]
    own = [sweep for sweep in every if dataset in sweep["dataset"]]
    chosen = own or [_without(sweep, "dataset.") for sweep in every]
    return [sweep | {"task": [task], "dataset": [dataset]} for sweep in chosen]


def _without_variations(found: list[Described], request: Request) -> list[Described]:
    """Drop the studies that vary a trial's settings, where the plain trial is there too.

    An encoder that would get a pair in one image keeps the trial that gives it each shape apart.
    """
    given = {override.lstrip("+~").partition("=")[0] for override in request.overrides}

    def varied(job: Job) -> set[str]:
        keys = {key for key in job.changes if not key.startswith("encoder.")} - given
        if "task.pair_image" in keys and job.make("encoder").capabilities.pairs == "image":
            keys.remove("task.pair_image")
        return keys

    def trial(record: Record) -> tuple[str, ...]:
        return record.task, record.dataset, record.protocol, record.encoder

    changes = [varied(job) for job, _ in found]
    fewest: dict[tuple[str, ...], int] = {}
    for (_, record), keys in zip(found, changes, strict=True):
        fewest[trial(record)] = min(len(keys), fewest.get(trial(record), len(keys)))
    return [d for d, keys in zip(found, changes, strict=True) if len(keys) == fewest[trial(d[1])]]


def unpublished(jobs: Iterable[Described], published: Sequence[Record]) -> list[Described]:
    """Those of `jobs` for which no published run of the same encoder is comparable."""
    return [
        (job, record)
        for job, record in jobs
        if not any(r.encoder == record.encoder and comparable(r, record) for r in published)
    ]


def cost_of(jobs: Sequence[Described], published: Sequence[Record]) -> str:
    """What running `jobs` will take, going by the published runs of the nearest size.

    An encoder that has none is taken to score as fast as the median one, and is timed on a few
    shapes.
    """
    finished = [r for r in published if r.status == "ok"]
    sizes = {r.data: r.metrics["shapes"] for r in finished if r.task == "classification"}
    seconds, speeds, encoded = 0.0, dict[str, float | None](), set()
    for job, record in jobs:
        if record.data not in sizes:
            dataset = job.make("dataset")
            sizes[record.data] = len(dataset.load().ids) if isinstance(dataset, ShapeSet) else 0
        size, tried = sizes[record.data], [r for r in finished if r.task == record.task]
        alike = [r for r in tried if r.encoder == record.encoder]
        seconds += max(_typical(alike or tried, record, size), 1.0)  # storing takes about that
        if not alike and (record.encoder, record.data) not in encoded:
            encoded.add((record.encoder, record.data))  # the tasks share a set's codes
            if speeds.get(record.encoder) is None:
                speeds[record.encoder] = _seconds_a_shape(job) if size else None
            seconds += size * (speeds[record.encoder] or 0)
    minutes = math.ceil(seconds / 60)
    text = f"{len(jobs)} {'run' if len(jobs) == 1 else 'runs'}, roughly {minutes} min of one core"
    untimed = [name for name, speed in speeds.items() if speed is None]
    return f"{text} (plus the time to fit and run {', '.join(untimed)})" if untimed else text


def _typical(runs: Sequence[Record], wanted: Record, size: float) -> float:
    """The median seconds of those `runs` that are on the same set, or nearest to it in size."""
    runs = [r for r in runs if r.data == wanted.data] or runs
    scales = [size / _size(r) if size and _size(r) else 1.0 for r in runs]
    nearest = min(scales, key=lambda scale: abs(math.log(scale)), default=1.0)
    found = [r.metrics["run_seconds"] for r, s in zip(runs, scales, strict=True) if s == nearest]
    return nearest * statistics.median(found or [0.0])


def _seconds_a_shape(job: Job) -> float | None:
    """The encoder's time on a few of the job's shapes; None if it cannot simply encode them."""
    with suppress(Exception):  # the run itself will say what is wrong
        encoder, shapes = job.make("encoder"), job.make("dataset").load().shapes
        if hasattr(encoder, "codes_of"):
            return 0.0
        if not encoder.capabilities.needs_fit:
            few = to_polygons([shapes[i] for i in range(0, len(shapes), len(shapes) // _FEW + 1)])
            encoder.fit(few).transform(few[:2])
            return timed(partial(encoder.transform, few))[1] / len(few)
    return None


def _size(record: Record) -> float:
    return record.metrics.get("shapes") or record.metrics.get("queries", 0)
