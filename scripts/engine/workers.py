"""Many jobs on this machine: skip what is stored, share out the rest, carry on past failures."""

import multiprocessing
import os
import sys
import threading
import traceback
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar
from unittest.mock import patch

from joblib import cpu_count

from xshapebench.scripts.engine.config import allow_imports_from, build
from xshapebench.scripts.engine.identity import is_stock, still_valid
from xshapebench.scripts.engine.jobs import Job, describe, outcome, undescribed
from xshapebench.scripts.engine.runner import execute, one_line
from xshapebench.scripts.engine.settings import Node
from xshapebench.scripts.storage.metrics_file import refresh_metrics
from xshapebench.scripts.storage.records import Record
from xshapebench.scripts.storage.store import Store
from xshapeenc.errors import InputError
from xshapeenc.util.checks import check_count
from xshapeenc.util.progress import track
from xshapeenc.util.text import short_warning

__all__ = ["Summary", "on_one_thread", "read_sets", "run_jobs", "take_stock"]

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)

Pending = tuple[Job, Record]
_T = TypeVar("_T")


@dataclass
class Summary:
    """How a batch ended: each job's record, and how many were stored before it began."""

    records: list[Record] = field(default_factory=list)
    reused: int = 0

    def having(self, status: str) -> list[Record]:
        """The records with this status."""
        return [record for record in self.records if record.status == status]

    def __str__(self) -> str:
        done, skipped, failed = (self.having(status) for status in ("ok", "skipped", "failed"))
        lines = [
            f"{len(self.records)} runs: {len(done)} ok ({self.reused} already stored), "
            f"{len(skipped)} not run, {len(failed)} failed"
        ]
        lines += [f"  not run: {reason}" for reason in sorted({r.reason for r in skipped})]
        return "\n".join(lines + [f"  failed: {r.title}: {r.reason}" for r in failed])


def run_jobs(
    jobs: Sequence[Job],
    store: Store,
    workers: int | None,
    run: bool = True,
    published: Sequence[Record] = (),
) -> Summary:
    """Bring every job to an end, and refresh ``metrics.csv``. Without `run`, only take stock.

    A run of our own classes that is still valid among `published` is taken from there.
    """
    workers = _count(workers)
    jobs = jobs if run else [replace(job, force=False) for job in jobs]
    summary, pending = take_stock(jobs, store, published)
    for job, record in pending:
        if record.status == "skipped":
            summary.records.append(_attempt(job, record))
        elif not run:
            summary.records.append(_failed(record, InputError("the launcher stored no result")))
    pending = [(job, record) for job, record in pending if run and record.status != "skipped"]
    if not run:
        summary.reused = 0
    try:
        for count, (job, record) in enumerate(_share_out(pending, workers), 1):
            summary.records.append(record)
            print(f"[{count}/{len(pending)}] {outcome(job, record)}", flush=True)
    finally:
        refresh_metrics(store)
    return summary


def take_stock(
    jobs: Sequence[Job], store: Store, published: Sequence[Record] = ()
) -> tuple[Summary, list[Pending]]:
    """The jobs that need no running, and the others with their described records."""
    summary, pending = Summary(), []
    by_key = {record.key: record for record in store.summaries() if record.status != "failed"}
    by_slot = {record.slot: record for record in published if is_stock(record)}
    stored = {r.slot: r for r in store.records()} if any(j.reuse == "version" for j in jobs) else {}
    known: dict[str, tuple[str, str]] = {}
    for job in track(jobs, "checking the store"):
        try:
            record = describe(job, known)
        except Exception as error:
            summary.records.append(_failed(undescribed(job), error))
            continue
        earlier = filter(None, [stored.get(record.slot), by_slot.get(record.slot)])
        found = by_key.get(record.key) if record.status == "pending" else None
        found = found or next((run for run in earlier if still_valid(run, record)), None)
        found = found or by_key.get(record.key)
        if found and not job.force:
            summary.records.append(found)
            summary.reused += found.status == "ok"
        else:
            pending.append((job, record))
    return summary, pending


def on_one_thread(call: Callable[[], _T]) -> _T:
    """What `call` returns in a process like a worker's, where every library has one thread."""
    with _pool(1) as pool:
        return pool.submit(call).result()


def read_sets(nodes: Sequence[Node], config_dir: str | None, workers: int | None) -> None:
    """Decode data sets into their cache side by side. Their runs will name whatever goes wrong."""
    if (count := _count(workers)) > 1:
        with suppress(BrokenProcessPool), _pool(count) as pool:
            list(pool.map(partial(_read_set, config_dir), nodes))


def _read_set(config_dir: str | None, node: Node) -> None:
    with suppress(Exception):
        if config_dir:
            allow_imports_from(config_dir)
        build(node).fingerprint()


@contextmanager
def _pool(count: int) -> Iterator[ProcessPoolExecutor]:
    spawn = multiprocessing.get_context("spawn")
    with (
        patch.dict(os.environ, dict.fromkeys(_THREAD_VARIABLES, "1")),
        ProcessPoolExecutor(count, spawn, _follow_parent) as pool,
    ):
        yield pool


def _count(workers: int | None) -> int:
    return min(cpu_count(), 4) if workers is None else check_count("workers", workers, 1, 1024)


def _failed(record: Record, error: BaseException) -> Record:
    if not isinstance(error, InputError | OSError | BrokenProcessPool):
        traceback.print_exception(error, file=sys.stderr)
    return replace(record, status="failed", reason=one_line(error))


def _attempt(job: Job, record: Record) -> Record:
    try:
        return execute(job, record)[0]
    except Exception as error:
        return _failed(record, error)


def _follow_parent() -> None:
    """Word warnings as the command does, and end when it ends, even by SIGKILL."""
    warnings.formatwarning = short_warning

    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _share_out(pending: list[Pending], workers: int) -> Iterator[Pending]:
    """Run jobs in processes of their own pools, so that one that dies takes no other with it.

    Each has one thread: sums then round alike on any number of cores, and results repeat.
    """
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    spawn = multiprocessing.get_context("spawn")
    waiting = deque(pending)
    idle: list[ProcessPoolExecutor] = []
    busy: dict[Future[Record], tuple[ProcessPoolExecutor, Job, Record]] = {}
    while waiting or busy:
        while waiting and len(busy) < workers:
            pool = idle.pop() if idle else ProcessPoolExecutor(1, spawn, _follow_parent)
            job, record = waiting.popleft()
            busy[pool.submit(_attempt, job, record)] = pool, job, record
        for future in wait(busy, return_when=FIRST_COMPLETED).done:
            pool, job, record = busy.pop(future)
            try:
                record = future.result()
                idle.append(pool)
            except BrokenProcessPool as error:
                record = _failed(record, error)
            yield job, record
    for pool in idle:
        pool.shutdown()
