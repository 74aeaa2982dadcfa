"""A run that has yet to happen: its settings, and the key that tells whether it is already done."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hydra.utils import get_object
from omegaconf import DictConfig

from xshapebench.corpus.base import ShapeSet
from xshapebench.scripts.engine.config import allow_imports_from, build, compose, options, resolved
from xshapebench.scripts.engine.settings import is_location, named_files, without_locations
from xshapebench.scripts.storage.archive import published_runs
from xshapebench.scripts.storage.records import Record, flat
from xshapeenc.errors import InputError, Unavailable
from xshapeenc.util.checks import check_choice, check_count
from xshapeenc.util.sources import is_ours, source_digest
from xshapeenc.util.storage import digest

__all__ = [
    "PARTS",
    "Job",
    "Mismatch",
    "changes_a_part",
    "check_encoder",
    "describe",
    "make_job",
    "outcome",
]

PARTS = ("task", "dataset", "encoder")


@dataclass(frozen=True)
class Job:
    """All that a worker needs for one run, as plain data."""

    names: dict[str, str]
    """The config name of each of `PARTS` and of the profile."""
    nodes: dict[str, dict[str, Any]]
    """The resolved config of each of `PARTS`."""
    changes: dict[str, Any]
    """The settings that differ from those configs, by dotted key."""
    seed: int
    out: Path
    cache_dir: Path
    tracking_uri: str | None
    force: bool
    config_dir: str | None
    reuse: str = "code"
    """What must be unchanged for a stored run to serve: the ``code``, or just its ``version``."""

    def make(self, part: str) -> Any:
        """Build the task, the data set or the encoder."""
        if self.config_dir:
            allow_imports_from(self.config_dir)
        return build(self.nodes[part])

    def code_version(self, parts: Sequence[str] = PARTS) -> str:
        """A hash of the source that the task, the data set and the encoder run, or some of them."""
        return source_digest(*(name for part in parts for name in _modules(self.nodes[part])))


def _modules(node: Any) -> Iterator[str]:
    """For each ``_target_`` under `node`, the module that defines it, and one that exports it."""
    if isinstance(node, dict):
        if target := node.get("_target_"):
            yield str(get_object(target).__module__)
            if not is_ours(target):
                yield target.rpartition(".")[0]
        node = list(node.values())
    if isinstance(node, list):
        for item in node:
            yield from _modules(item)


def make_job(config: DictConfig, defaults: DictConfig, names: Any, config_dir: str | None) -> Job:
    """The job for a composed `config`. `defaults` is that config before any part was changed."""
    nodes = {part: resolved(config[part]) for part in PARTS}
    before = flat({part: resolved(defaults[part]) for part in PARTS})
    for part, node in nodes.items():  # beta=1 is the same run as beta=1.0
        for key, value in node.items():
            if type(value) is int and type(before.get(f"{part}.{key}")) is float:
                node[key] = float(value)
    changes = {k: v for k, v in flat(nodes).items() if k not in before or before[k] != v}
    check_choice("reuse", config.reuse, ("code", "version"))
    return Job(
        names={part: str(names[part]) for part in (*PARTS, "profile")},
        nodes=nodes,
        changes=changes,
        seed=check_count("seed", config.seed, 0, 2**32 - 1),
        out=Path(str(config.out)).resolve(),
        cache_dir=Path(str(config.cache_dir or f"{config.out}/cache")).resolve(),
        tracking_uri=config.tracking_uri,
        force=bool(config.force),
        config_dir=config_dir,
        reuse=config.reuse,
    )


def changes_a_part(override: str) -> bool:
    """Whether an override sets a value inside the task, the data set or the encoder."""
    return override.lstrip("+~").startswith(tuple(f"{part}." for part in PARTS))


def describe(job: Job, known: dict[str, tuple[str, str]] | None = None) -> Record:
    """The job's record before it runs: ``pending``, or ``skipped`` if something is missing.

    The jobs of one batch may share `known`, so that each data set is hashed once.
    """
    task, dataset, encoder = (job.make(part) for part in PARTS)
    _check_match(job, task, dataset, encoder)
    config = {part: without_locations(part, job.nodes[part], job.cache_dir) for part in PARTS}
    files = named_files(config, (job.out, job.cache_dir))
    known = {} if known is None else known
    status, reason, data, former = "pending", "", "", ""
    try:
        encoder.check_available()
        if (node := json.dumps(job.nodes["dataset"])) not in known:
            known[node] = _fingerprints(dataset)
        data, former = known[node]
        if hasattr(encoder, "weights_fingerprint"):
            config["encoder"]["weights"] = encoder.weights_fingerprint()
    except Unavailable as error:
        status, reason = "skipped", str(error)
    record = Record(
        key="",
        task=job.names["task"],
        dataset=job.names["dataset"],
        encoder=job.names["encoder"],
        variant=_variant(job, data),
        protocol=task.protocol,
        seed=job.seed,
        profile=job.names["profile"],
        status=status,
        reason=reason,
        generated=dataset.generated,
        data=data,
        config=config,
        provenance={"code": job.code_version()},
        versions={"task": str(task.version), "encoder": str(encoder.output_version)},
        files=files,
        former_data=former,
    )
    key = digest(record.slot, config, data, files, reason, record.provenance)
    return replace(record, key=key)


def _fingerprints(dataset: Any) -> tuple[str, str]:
    """Today's, and the one of format version 1 if that was another."""
    data = str(dataset.fingerprint())
    former = str(dataset.former_fingerprint())
    return data, former * (former != data)


def _variant(job: Job, data: str) -> str:
    shown = {}
    for key, value in job.changes.items():
        part, _, name = key.partition(".")
        if not is_location(part, job.nodes[part], name, job.cache_dir):
            shown[key] = value
    if "dataset.path" in job.changes:
        shown["dataset.path"] = Path(str(job.changes["dataset.path"])).name
        # A path to the very data that was published changes nothing.
        if data and any(
            (r.dataset, r.data) == (job.names["dataset"], data) for r in published_runs()
        ):
            del shown["dataset.path"]
    return " ".join(f"{key}={str(shown[key]).replace(' ', '')}" for key in sorted(shown))


def outcome(job: Job, record: Record) -> str:
    """One line on how a run ended."""
    if record.status != "ok":
        verdict = "not run" if record.status == "skipped" else "failed"
        return f"{record.title}: {verdict}: {record.reason}"
    name, metrics = job.make("task").main_metric, record.metrics
    if name not in metrics:
        return f"{record.title}: " + ", ".join(f"{k} = {v:.4g}" for k, v in metrics.items())
    line = f"{record.title}: {name} = {metrics[name]:.4g}"
    if f"{name}_low" in metrics:
        line += f" [{metrics[f'{name}_low']:.4g}, {metrics[f'{name}_high']:.4g}]"
    return line


def check_encoder(name: str, encoder: Any) -> None:
    """Refuse what the config `name` built, unless it is an encoder."""
    from xshapeenc.contract import ShapeEncoder

    if not isinstance(encoder, ShapeEncoder):
        raise InputError(f"encoder {name} must subclass xshapeenc.ShapeEncoder")


def _check_match(job: Job, task: Any, dataset: Any, encoder: Any) -> None:
    check_encoder(job.names["encoder"], encoder)
    if not isinstance(dataset, task.data_type):
        raise Mismatch(job, "dataset", "it is another kind of data")
    if hasattr(encoder, "codes_of") and not isinstance(dataset, ShapeSet):
        raise Mismatch(job, "encoder", "its codes are of labelled shapes")
    if reason := task.refusal(encoder.capabilities):
        raise Mismatch(job, "encoder", reason)


class Mismatch(InputError):
    """The task cannot use this data set or this encoder, for `reason`.

    Finding the valid choices imports every plug-in, so that waits until the message is read.
    """

    def __init__(self, job: Job, part: str, reason: str) -> None:
        super().__init__(job, part, reason)
        self.reason = reason

    def __str__(self) -> str:
        job, part, reason = self.args
        task, valid = job.make("task"), []
        for name in options(part, job.config_dir):
            try:
                made = build(compose([f"{part}={name}"], job.config_dir)[part])
            except (InputError, Unavailable):
                continue
            if part == "dataset":
                valid += [name] * isinstance(made, task.data_type)
            else:
                valid += [name] * (task.refusal(made.capabilities) is None)
        return (
            f"task {job.names['task']} cannot use {part} {job.names[part]}: {reason}; "
            f"choose from {', '.join(valid)}"
        )
