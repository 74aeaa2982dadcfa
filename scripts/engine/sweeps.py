"""The sweeps of a profile's experiments, and the jobs that they stand for."""

import argparse
import itertools
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from omegaconf import DictConfig, ListConfig, OmegaConf

from xshapebench.scripts.engine.cards import catalogue, stated_in
from xshapebench.scripts.engine.config import (
    CONF,
    compose,
    hydra_session,
    options,
    refuse_clash,
)
from xshapebench.scripts.engine.experiments import Sweep, experiment_sweeps
from xshapebench.scripts.engine.jobs import Job, changes_a_part, make_job, plain_config
from xshapeenc.errors import InputError
from xshapeenc.util.storage import Arrays, cached_arrays, digest

__all__ = ["Request", "Sweep", "jobs_of", "parse_request", "shared_overrides", "sweeps_of"]

_NOT_COMPOSED = ("cards.yaml", "experiment", "published")


@dataclass(frozen=True)
class Request:
    """A command line of overrides, and the config that it composes."""

    overrides: list[str]
    words: list[str]
    config_dir: str | None
    config: DictConfig

    @property
    def out(self) -> Path:
        """The output folder."""
        return Path(str(self.config.out)).resolve()

    @property
    def profile(self) -> str:
        """The profile's name."""
        return str(self.config.hydra.runtime.choices.profile)

    @property
    def places(self) -> list[str]:
        """Where ``runs=`` says to read runs from."""
        runs = self.config.runs
        return [str(place) for place in (runs if isinstance(runs, ListConfig) else [runs]) if place]

    @property
    def suite(self) -> str | None:
        """The suite's name, if the user gave one."""
        return str(self.config.hydra.runtime.choices.suite) if self.sets("suite") else None

    def sets(self, key: str) -> bool:
        """Whether the user gave `key`."""
        return any(override.startswith(f"{key}=") for override in self.overrides)

    def names(self, key: str, valid: Iterable[str]) -> list[str]:
        """The checked value of a key that holds one name or a list; all of `valid` if null."""
        value, valid = self.config[key], list(valid)
        if value is None:
            return valid
        names = [str(name) for name in (value if isinstance(value, ListConfig) else [value])]
        for name in names:
            if name not in valid:
                raise InputError(f"no {key[:-1]} {name!r}; choose from {', '.join(valid)}")
        return names


def parse_request(
    argv: list[str], command: str, description: str | None, words: bool = False
) -> Request:
    """Read ``key=value`` overrides, ``--config-dir`` and, if allowed, bare `words`."""
    parser = argparse.ArgumentParser(
        f"xshapebench {command}",
        description=description,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="Hydra overrides")
    parser.add_argument("--config-dir", "-cd", help="a folder with your own config groups")
    args = parser.parse_intermixed_args(argv)
    bare = [word for word in args.overrides if "=" not in word]
    if bare and not words:
        raise InputError(f"expected KEY=VALUE, not {bare[0]!r}")
    overrides = [word for word in args.overrides if "=" in word]
    for key in ("style", "formats", "mplstyle", "encoders"):
        if command != "report" and any(override.startswith(f"{key}=") for override in overrides):
            raise InputError(f"{key}= is an option of `xshapebench report`, not of {command}")
    config_dir = args.config_dir and str(Path(args.config_dir).resolve())
    return Request(overrides, bare, config_dir, compose(overrides, config_dir, with_hydra=True))


def sweeps_of(request: Request) -> list[Sweep]:
    """The sweeps of the chosen experiments. Their seeds count on from the request's."""
    files = options("experiment", request.config_dir)
    datasets = request.names("datasets", options("dataset", request.config_dir))
    names = None if request.config.experiments is None else request.names("experiments", files)
    for name in request.names("experiments", files):
        refuse_clash("experiment", name, request.config_dir)
    cards, size = catalogue(stated_in(request.config_dir)), request.config.profile.size
    sweeps = []
    for sweep in experiment_sweeps(files, names, size, cards, request.suite):
        sweep["seed"] = [str(int(s) + request.config.seed) for s in sweep.get("seed", ["0"])]
        if request.config.datasets is not None:
            sweep["dataset"] = [d for d in sweep["dataset"] if d in datasets]
        if sweep["dataset"]:
            sweeps.append(sweep)
    if request.suite and not sweeps:
        raise InputError(
            f"none of these experiments runs on a suite under profile={request.profile}"
        )
    return sweeps


def shared_overrides(request: Request) -> list[str]:
    """The user's overrides that every job of a sweep inherits."""
    own = (
        "seed",
        "suite",
        "experiments",
        "datasets",
        "workers",
        "publish",
        "keep_scores",
        "stored_only",
        "rivals",
    )
    return [o for o in request.overrides if o.partition("=")[0] not in own]


def jobs_of(request: Request, sweeps: Iterable[Sweep]) -> list[Job]:
    """Every distinct job of these sweeps."""
    shared = [o for o in shared_overrides(request) if not o.lstrip("+").startswith("hydra")]
    ours = [p for p in CONF.rglob("*.yaml") if p.relative_to(CONF).parts[0] not in _NOT_COMPOSED]
    theirs = Path(request.config_dir).rglob("*.yaml") if request.config_dir else []
    files = digest(*(path.read_bytes() for path in [*sorted(ours), *sorted(theirs)]))
    cache = Path(str(request.config.cache_dir or request.out / "cache")) / "configs"

    def config_for(overrides: list[str], seed: str) -> DictConfig:
        """Composing takes longer than finding that a run is done, so it is cached, unresolved."""

        def composed() -> Arrays:
            raw = OmegaConf.to_container(compose(overrides, request.config_dir))
            return {"json": np.array(json.dumps(raw).encode())}

        found = cached_arrays(cache, "config", [files, sorted(overrides)], composed)
        return DictConfig(json.loads(found["json"].item()) | {"seed": int(seed)})

    jobs: dict[str, Job] = {}
    with hydra_session():
        for point in _points(sweeps):
            seed = point.pop("seed")
            overrides = [f"{key}={value}" for key, value in point.items()]
            overrides += [
                o for o in shared if o.partition("=")[0] not in point or changes_a_part(o)
            ]
            defaults = plain_config(overrides, partial(config_for, seed=seed))
            names = point | {"profile": request.profile}
            job = make_job(config_for(overrides, seed), defaults, names, request.config_dir)
            jobs.setdefault(repr(job), job)
    return list(jobs.values())


def _points(sweeps: Iterable[Sweep]) -> Iterator[dict[str, str]]:
    for sweep in sweeps:
        for values in itertools.product(*sweep.values()):
            yield dict(zip(sweep, values, strict=True))
