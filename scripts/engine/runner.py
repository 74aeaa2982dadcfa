"""Carry out one job: run its task unless the store holds it, and store what came of it."""

import math
import os
import shutil
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from xshapebench.baselines.joined import Joined
from xshapebench.scripts.engine.clock import timed
from xshapebench.scripts.engine.encoders import imported
from xshapebench.scripts.engine.identity import is_stock, still_valid
from xshapebench.scripts.engine.jobs import PARTS, Job, describe
from xshapebench.scripts.engine.settings import with_cache
from xshapebench.scripts.storage import outbox
from xshapebench.scripts.storage.provenance import provenance
from xshapebench.scripts.storage.records import Record
from xshapebench.scripts.storage.store import Store, StoreError, open_store
from xshapebench.tasks.base import Context, Result
from xshapeenc.errors import InputError, Unavailable
from xshapeenc.util.sources import source_digest
from xshapeenc.util.storage import Arrays, cached_arrays, digest

__all__ = ["equipped", "execute", "one_line"]


def one_line(error: BaseException) -> str:
    """An error as the reason of a failed run."""
    text = " ".join(str(error).split())[:1000]
    return text if isinstance(error, InputError) else f"{type(error).__name__}: {text}"


def execute(job: Job, record: Record) -> tuple[Record, bool]:
    """Bring a described job to its end. Returns its record, and whether that was already stored.

    If the task raises, the failure is stored and the error goes on to the caller. If the tracking
    server is down, the finished run waits on disk for the next command.
    """
    store = _reachable(job)
    if os.environ.get("RANK", "0") != "0" and "TORCHELASTIC_RUN_ID" in os.environ:
        if record.status == "pending" and (job.force or not _stored(job, record, store)):
            _measure(job, record)  # under torchrun every rank trains, and the first one stores
        return record, False
    with outbox.slot_lock(job.out, record):
        stored = _stored(job, record, store)
        if stored and not (job.force and record.status == "pending"):
            return stored, True
        if job.force:
            shutil.rmtree(_workdir(job, record), ignore_errors=True)
        record, result = replace(record, provenance=record.provenance | provenance()), None
        try:
            if record.status == "pending":
                record, result = _measure(job, record)
        except Unavailable as error:
            record = replace(record, status="skipped", reason=str(error))
        except Exception as error:
            if store and not stored:  # a forced repeat that fails must not cost the result
                with suppress(OSError):
                    store.add(replace(record, status="failed", reason=one_line(error)))
            raise
        _log(job, record, result, store)
        shutil.rmtree(_workdir(job, record), ignore_errors=True)
    return record, False


def _reachable(job: Job) -> Store | None:
    """The job's store, or None if that is a tracking server that does not answer."""
    try:
        store = open_store(job.out, job.tracking_uri)
        store.catch_up()
    except StoreError as error:
        if not job.tracking_uri:
            raise
        warnings.warn(str(error), stacklevel=2)
        return None
    return store


def _stored(job: Job, record: Record, store: Store | None) -> Record | None:
    """The finished run that makes this one needless, if any."""
    try:
        if store and job.reuse == "version":
            current = store.current(record.slot)
            if current and still_valid(current, record):
                return current
        if store and (found := store.reuse(record)):
            return found
    except StoreError:
        if not job.tracking_uri:
            raise
    return outbox.waiting(job.out, record.key)


def _log(job: Job, record: Record, result: Result | None, store: Store | None) -> None:
    try:
        if store:
            return store.add(record, result)
    except StoreError:
        if not job.tracking_uri:
            raise
    if record.status == "ok":  # one that was skipped could later hide a result
        folder = outbox.keep(job.out, record, result)
        message = f"the tracking server is down: the run waits in {folder} for the next command"
        warnings.warn(message, stacklevel=2)


def _workdir(job: Job, record: Record) -> Path:
    return job.out / "checkpoints" / record.key


def _measure(job: Job, record: Record) -> tuple[Record, Result]:
    workdir = _workdir(job, record)
    workdir.mkdir(parents=True, exist_ok=True)
    if job.force:  # what the encoder cached for itself, such as trained weights, is made again too
        node = with_cache(job.nodes["encoder"], job.cache_dir, workdir / "cache")
        job = replace(job, nodes=job.nodes | {"encoder": node})
    task, dataset = job.make("task"), job.make("dataset")
    cautions: dict[str, str] = {}
    encoder, context = equipped(job, record, workdir, cautions)
    if encoder.capabilities.trainable and not task.trains:
        cautions["untrained"] = "This task trains nothing, so its layers are unused or random."
    start = time.perf_counter()
    with imported(job.nodes["task"]).applied():
        result = task.run(encoder, dataset, context)
    metrics = {"encode_seconds": context.encode_seconds} if context.encode_seconds else {}
    metrics |= {**result.metrics, "run_seconds": time.perf_counter() - start}
    # MLflow would store infinity as a very large number.
    lost = {name: f"not finite: {v}" for name, v in metrics.items() if not math.isfinite(v)}
    finished = replace(
        record,
        status="ok",
        metrics={name: float(value) for name, value in metrics.items() if name not in lost},
        curves={name: [float(v) for v in values] for name, values in result.curves.items()},
        notes=cautions | getattr(encoder, "run_notes", dict)() | result.notes | lost,
    )
    return finished, result


def equipped(
    job: Job, record: Record, workdir: Path, cautions: dict[str, str]
) -> tuple[Any, Context]:
    """The encoder, and a context that stores its codes and adds their faults to `cautions`."""
    version = digest(record.config["encoder"], record.files, record.provenance.get("encoder_code"))
    encoder = job.make("encoder", stamp=job.cache_dir / "checked" / version)
    context = Context(job.seed, workdir, job.cache_dir)
    source = [record.config["dataset"], record.config["encoder"], record.data, record.files]

    def codes(key: Any, build: Callable[[], np.ndarray], home: str | None = None) -> np.ndarray:
        def measured() -> Arrays:
            before = context.saved_seconds
            made, seconds = timed(build)
            seconds += context.saved_seconds - before
            return {"codes": made, "seconds": np.array(seconds)}

        code = (
            [job.code_version(PARTS[1:]), source_digest(home)]
            if home
            else record.provenance["code"]
        )
        folder, key = job.cache_dir / "codes", [source, code, key]
        found = cached_arrays(folder, Path(record.encoder).name, key, measured, job.force)
        context.encode_seconds += float(found["seconds"])
        cautions.update(_blank_note(found["codes"]))
        return found["codes"]

    def parts() -> list[tuple[Any, Context]]:
        alone = [
            replace(job, names=job.names | {"encoder": name}, nodes=job.nodes | {"encoder": node})
            for name, node in job.nodes["encoder"]["parts"].items()
        ]
        return [equipped(part, describe(part), workdir, cautions) for part in alone]

    context.codes, context.pieces = codes, partial(_pieces, job, record)
    if encoder.__class__ is Joined:
        context.parts = parts
    return encoder, context


def _pieces(job: Job, record: Record, key: Any, ignored: tuple[str, ...]) -> Path:
    """The folder for the encoder's codes in pieces. No task, data set or seed is part of it."""
    settings = {k: v for k, v in record.config["encoder"].items() if k not in ignored}
    files = {k: v for k, v in record.files.items() if k.startswith("encoder.")}
    declared = job.reuse == "version" and is_stock(record)
    code = record.version("encoder") if declared else job.code_version(["encoder"])
    name = f"{Path(record.encoder).name}-{digest(settings, files, code, key)}"
    folder = job.cache_dir / "pieces" / name
    if job.force:
        shutil.rmtree(folder, ignore_errors=True)
    return folder


def _blank_note(codes: np.ndarray) -> dict[str, str]:
    """A grid or a few rays can miss a small shape, and the score then says little of the method."""
    share = float(np.mean(~codes.any(axis=-1))) if codes.ndim > 1 and codes.size else 0.0
    return {"blank": f"{share:.1%} of its codes are all zero."} if share >= 0.05 else {}
