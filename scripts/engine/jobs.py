"""A run that has yet to happen: its settings, and the key that tells whether it is already done."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, ListConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from xshapebench.corpus.base import ShapeSet
from xshapebench.scripts.engine.config import allow_imports_from, build, compose, options, resolved
from xshapebench.scripts.engine.encoders import imported, make_encoder
from xshapebench.scripts.engine.identity import takes_weights
from xshapebench.scripts.engine.path_names import path_names
from xshapebench.scripts.engine.settings import (
    Node,
    code_names,
    following,
    is_location,
    named_files,
    with_seed,
    without_locations,
)
from xshapebench.scripts.engine.taken_names import taken_in
from xshapebench.scripts.storage.archive import published_runs
from xshapebench.scripts.storage.records import UNSET, Record, flat
from xshapeenc.errors import InputError, Unavailable
from xshapeenc.util.checks import check_choice, check_count
from xshapeenc.util.sources import find_object, is_ours, source_digest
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
    "plain_config",
    "undescribed",
]

PARTS = ("task", "dataset", "encoder")
_SHARED = ("seed", "protocol", "out", "data_root", "cache_dir")  # what our configs refer to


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
    follows: dict[str, str] = field(default_factory=dict)
    """The encoder's settings that are `following` the seed, the data set or the task."""

    def make(self, part: str, stamp: Path | None = None) -> Any:
        """Build the task, the data set, or the encoder behind its door with this `stamp`."""
        if self.config_dir:
            allow_imports_from(self.config_dir)
        if part == "encoder":
            return make_encoder(self.nodes[part], stamp)
        imported(self.nodes[part])
        return build(self.nodes[part])

    def code_version(self, parts: Sequence[str] = PARTS) -> str:
        """A hash of the source that the task, the data set and the encoder run, or some of them."""
        return source_digest(*(name for part in parts for name in _modules(self.nodes[part])))


def _modules(node: Node) -> Iterator[str]:
    """For each class or function of `node`, the module that defines it, and one that exports it."""
    for name in code_names(node):
        yield str(getattr(find_object(name), "__module__", None))
        if not is_ours(name):
            yield name.replace(":", ".").rpartition(".")[0]


def make_job(config: DictConfig, defaults: DictConfig, names: Any, config_dir: str | None) -> Job:
    """The job for a composed `config`. `defaults` is its `plain_config`."""
    nodes = {part: resolved(config[part]) for part in PARTS}
    before = flat({part: _resolvable(defaults[part]) for part in PARTS})
    for part, node in nodes.items():  # beta=1 is the same run as beta=1.0
        for key, value in node.items():
            if type(value) is int and type(before.get(f"{part}.{key}")) is float:
                node[key] = float(value)
    after = flat(nodes)
    changes = {k: v for k, v in after.items() if k not in before or before[k] != v}
    for key in sorted(before.keys() - after.keys()):
        if not any(f"{key}.".startswith(f"{k}.") or k.startswith(f"{key}.") for k in changes):
            changes[key] = UNSET
    seed = check_count("seed", config.seed, 0, 2**32 - 1)
    nodes["encoder"] = with_seed(nodes["encoder"], seed)
    written = with_seed(OmegaConf.to_container(config.encoder), "${seed}")
    check_choice("reuse", config.reuse, ("code", "version"))
    return Job(
        names={part: str(names[part]) for part in (*PARTS, "profile")},
        nodes=nodes,
        changes=changes,
        seed=seed,
        out=Path(str(config.out)).resolve(),
        cache_dir=Path(str(config.cache_dir or f"{config.out}/cache")).resolve(),
        tracking_uri=config.tracking_uri,
        force=bool(config.force),
        config_dir=config_dir,
        reuse=config.reuse,
        follows=following(written),
    )


def _resolvable(node: DictConfig) -> Node:
    """A config's settings, but for those that wait for an override, as ``???`` does."""
    found = {}
    for key in map(str, node):
        with suppress(OmegaConfBaseException, InputError):
            value = node[key]
            if isinstance(value, DictConfig):
                value = _resolvable(value)
            found[key] = resolved(value) if isinstance(value, ListConfig) else value
    return found


def changes_a_part(override: str) -> bool:
    """Whether an override may set a value inside the task, the data set or the encoder.

    It can do so by key, by a config group, or by adding something that a config refers to.
    """
    word, _, value = override.partition("=")
    if (key := word.lstrip("+~")).startswith(("hydra.", "hydra/")) or key in _SHARED:
        return False
    return key != word or value.startswith("{") or any(mark in key for mark in "./@")


def plain_config(
    overrides: Sequence[str], composed: Callable[[list[str]], DictConfig]
) -> DictConfig:
    """What `overrides` compose without those that change a part: what a row's name leaves out."""
    kept = [override for override in overrides if not changes_a_part(override)]
    try:
        return composed(kept)
    except InputError:  # a config group may have no default
        keys = [override.partition("=")[0] for override in overrides if changes_a_part(override)]
        groups = [key for key in keys if key[0] not in "+~" and ("/" in key or "@" in key)]
        if not groups:
            raise
        return composed(kept + [f"~{group}" for group in groups])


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
            if "weights" in config["encoder"] or takes_weights(encoder.__class__):
                files["encoder.weights_fingerprint"] = str(encoder.weights_fingerprint())
            else:
                config["encoder"]["weights"] = encoder.weights_fingerprint()
    except Unavailable as error:
        status, reason = "skipped", str(error)
    code = {"code": job.code_version(), "encoder_code": job.code_version(["encoder"])}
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
        versions={"task": str(task.version), "encoder": str(encoder.output_version)},
        provenance=code
        | ({"follows": json.dumps(job.follows)} if job.follows else {})
        | _taken(job),
        files=files,
        former_data=former,
    )
    key = digest(record.slot, config, data, files, reason, record.provenance)
    return replace(record, key=key)


def undescribed(job: Job) -> Record:
    """What can be said of a job without building its parts, in case `describe` fails."""
    task, dataset, encoder, profile = (job.names[part] for part in (*PARTS, "profile"))
    record = Record("", task, dataset, encoder, seed=job.seed, profile=profile, status="pending")
    return replace(record, provenance=_taken(job))


def _taken(job: Job) -> dict[str, str]:
    """For the provenance, those of the job's configs that are the user's under a name of ours."""
    keys = {f"{part}/{job.names[part]}" for part in PARTS}.intersection(taken_in(job.config_dir))
    return {"taken": " ".join(sorted(keys))} if keys else {}


def _fingerprints(dataset: Any) -> tuple[str, str]:
    """Today's, and the one of format version 1 if that was another."""
    data = str(dataset.fingerprint())
    former = str(dataset.former_fingerprint())
    return data, "" if former == data else former


def _variant(job: Job, data: str) -> str:
    shown = {}
    for key, value in job.changes.items():
        part, _, name = key.partition(".")
        if not is_location(part, job.nodes[part], name, job.cache_dir):
            shown[key] = value
    if "dataset.path" in job.changes:
        path = str(job.changes["dataset.path"])
        if not (data or Path(path).expanduser().exists()):
            shown["dataset.path"] = Path(path).name
        elif data and (job.names["dataset"], data) in {
            (r.dataset, r.data) for r in published_runs()
        }:
            shown.pop("dataset.path", None)  # a path to the very data that was published
        else:
            shown["dataset.path"] = path_names(job.out, {path: data})[0]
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
    return f"{line} (random weights)" if "random_weights" in record.notes else line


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
                node = resolved(compose([f"{part}={name}"], job.config_dir)[part])
                made = replace(job, nodes={part: node}).make(part)
            except (InputError, Unavailable):
                continue
            if part == "dataset":
                suits = isinstance(made, task.data_type)
            else:
                suits = hasattr(made, "capabilities") and task.refusal(made.capabilities) is None
            if suits:
                valid.append(name)
        return (
            f"task {job.names['task']} cannot use {part} {job.names[part]}: {reason}; "
            f"choose from {', '.join(valid)}"
        )
