"""``xshapebench run``: plain Hydra over encoder × data set × task."""

import argparse
import os
import re
import sys
from contextlib import chdir, suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from xshapebench.scripts.engine.config import compose, plain_errors, plain_paths, quoted
from xshapebench.scripts.engine.jobs import (
    PARTS,
    Job,
    describe,
    make_job,
    outcome,
    plain_config,
    undescribed,
)
from xshapebench.scripts.engine.kept_cards import keep_cards
from xshapebench.scripts.engine.sweep_log import Point, SweepLog, log_point
from xshapebench.scripts.engine.taken_names import taken_first
from xshapebench.scripts.storage.metrics_file import listed, refresh_metrics
from xshapebench.scripts.storage.records import Record
from xshapeenc.errors import InputError, Unavailable

__all__ = ["main"]

_NAMING_A_FOLDER = ("--config-dir", "-cd", "--config-path", "-cp")


class _Mistake(BaseException):
    """Carries a user's mistake past Hydra, which would print a banner before it."""


def _job(config: DictConfig) -> None:
    try:
        # Under hydra.job.chdir=true, relative paths would no longer mean what the user typed.
        with chdir(HydraConfig.get().runtime.cwd):
            _carry_out(config)
    except (InputError, Unavailable, OSError) as error:
        if HydraConfig.get().mode == RunMode.MULTIRUN:
            raise  # Hydra finishes the sweep first
        raise _Mistake(error) from None


def _carry_out(config: DictConfig) -> None:
    settings = HydraConfig.get()
    folders = (s.path for s in settings.runtime.config_sources if s.provider == "command-line")
    config_dir = next(folders, None)
    chosen = [f"{part}={quoted(settings.runtime.choices[part])}" for part in ("profile", *PARTS)]
    words = [*settings.overrides.task, *chosen]
    defaults = plain_config(words, partial(compose, config_dir=config_dir))
    job = make_job(config, defaults, settings.runtime.choices, config_dir)
    record, sweeping = undescribed(job), settings.mode == RunMode.MULTIRUN
    try:
        record = describe(job)
        keep_cards([job], job.out)
        record, reused = _finish(job, record)
    except Exception as error:
        if sweeping:
            from xshapebench.scripts.engine.runner import one_line  # slow to import

            record = replace(record, status="failed", reason=one_line(error))
        raise
    finally:
        if sweeping and record.status != "pending":
            task = job.make("task")
            overrides = dict(
                word.lstrip("+").partition("=")[::2] for word in settings.overrides.task
            )
            shown = task.metric(task.main_metric)
            point = Point(overrides, record, task.main_metric, shown.label, shown.style)
            log_point(Path(settings.runtime.output_dir), point)
    if record.status != "pending":
        print(outcome(job, record) + " (already stored)" * reused, flush=True)


def _finish(job: Job, record: Record) -> tuple[Record, bool]:
    """The job's finished record, and whether that was stored already."""
    if record.status == "skipped":
        # Missing data is a mistake to correct; missing weights make a row that reads "not run".
        job.make("dataset").fingerprint()
    elif not (job.force or job.tracking_uri) and (found := listed(job.out, record)):
        return found, True

    from xshapebench.scripts.engine.runner import execute
    from xshapebench.scripts.report.publishing import attach_figures
    from xshapebench.scripts.storage.store import StoreError, open_store

    fresh = False
    try:
        record, reused = execute(job, record)
        fresh = record.status == "ok" and not reused
    finally:
        outages = [StoreError] if job.tracking_uri else []
        with suppress(*outages):  # the runner has said so
            store = open_store(job.out, job.tracking_uri)
            refresh_metrics(store)
            if fresh and (stored := store.current(record.slot)):
                attach_figures(store, [stored])
    return record, reused


def _config_dir(argv: list[str]) -> str | None:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--config-dir", "-cd", nargs="?")
    return parser.parse_known_args([word for word in argv if word != "-c"])[0].config_dir


def _in_hydras_order(argv: list[str]) -> list[str]:
    """The overrides, and then the flags: Hydra's parser takes only one unbroken row of them."""
    sweep = bool({"-m", "--multirun", "hydra.mode=MULTIRUN"} & set(argv))
    overrides, flags = [], []
    for before, word in pairwise(["", *argv]):
        if re.match(r"~|[^-].*=", word) and before not in _NAMING_A_FOLDER:
            overrides.append(plain_paths(word, sweep))
        else:
            flags.append(word)
    return overrides + flags


def main(argv: list[str]) -> int:
    """Hand the arguments to Hydra."""
    if any(word.startswith("suite=") for word in argv):
        raise InputError("suite= goes with compare, reproduce or report; run takes -m dataset=A,B")
    sys.argv = ["xshapebench run", *_in_hydras_order(argv)]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # so that errors reach our own handler
    try:
        with plain_errors(_config_dir(argv)), taken_first(_config_dir(argv)):
            hydra.main("pkg://xshapebench.conf", "config", version_base="1.3")(_job)()
    except _Mistake as mistake:
        raise mistake.args[0] from None
    finally:
        if SweepLog.started and (points := SweepLog.points(folder := SweepLog.started.pop())):
            from xshapebench.scripts.report.sweep import summarise

            print(summarise(points, folder))
    return 0
