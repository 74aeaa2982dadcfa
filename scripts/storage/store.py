"""Runs in MLflow.

A run counts only once it is terminated, which is the last step of storing it. So a crash leaves at
most an unfinished run, which readers ignore and the next writer to its slot removes.
"""

import logging
import os
import re
import tempfile
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from filelock import FileLock

from xshapebench.scripts.storage import outbox
from xshapebench.scripts.storage.archive import published_runs
from xshapebench.scripts.storage.artifacts import read_record, write_artifacts
from xshapebench.scripts.storage.migration import carried_over
from xshapebench.scripts.storage.records import FORMAT_VERSION, Record, flat, in_order
from xshapebench.tasks.base import Result
from xshapeenc.errors import InputError
from xshapeenc.util.storage import Arrays, atomic_path, digest, load_arrays

os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")  # it starts at import
os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "3")  # the default waits for minutes

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, ViewType
from mlflow.exceptions import MlflowException
from requests import RequestException
from sqlalchemy import URL, Engine, event
from sqlalchemy.exc import SQLAlchemyError

__all__ = ["DATABASE", "Store", "StoreError", "load_records", "open_store", "sqlite_uri"]

logging.getLogger("mlflow").setLevel(logging.WARNING)
logging.getLogger("alembic").setLevel(logging.WARNING)

DATABASE = "mlflow.db"
_EXPERIMENT = "xshapebench"
_KIND = {"mlflow.experimentKind": "custom_model_development"}  # or the UI opens on traces
_TAGS = ("key", "task", "dataset", "encoder", "variant", "protocol", "profile", "status", "reason")
_CURVE = "curve/"
_LONGEST_NAME = 230  # of 250, with room for that prefix and for a hash


class StoreError(OSError):
    """MLflow could not be reached, or refused."""


class _RefusalError(StoreError):
    """MLflow answered, and will give the same request the same answer."""


def sqlite_uri(path: Path) -> str:
    """The tracking URI of a database file, whose path may hold ``?`` or ``%``."""
    return URL.create("sqlite", database=str(path.resolve())).render_as_string()


def _create_database(path: Path) -> None:
    """MLflow's schema takes many steps, and a database caught between two is lost."""
    engines = set()

    def note(connection: Any) -> None:
        engines.add(connection.engine)

    with atomic_path(path) as scratch:
        event.listen(Engine, "engine_connect", note)
        try:
            MlflowClient(sqlite_uri(scratch)).search_experiments(max_results=1)
        finally:
            event.remove(Engine, "engine_connect", note)
            for engine in engines:
                engine.dispose()  # Windows does not rename a file that is open


class Store:
    """The runs under `out`, or on the server or database that `tracking_uri` names."""

    def __init__(self, out: Path, tracking_uri: str | None = None) -> None:
        self.out = out
        self.is_local = not tracking_uri
        self._uri = tracking_uri or sqlite_uri(out / DATABASE)
        out.mkdir(parents=True, exist_ok=True)
        with self._errors(), FileLock(out / ".store.lock"):
            if self.is_local and not (out / DATABASE).exists():
                _create_database(out / DATABASE)
            self._client = MlflowClient(self._uri)
            self._experiments()
        self.catch_up()

    def catch_up(self) -> None:
        """Log the runs under `out` that finished while their tracking server was down."""
        outbox.send(self.out, self._add_late)

    def _add_late(self, record: Record, result: Result) -> None:
        """A run on which a live server fails goes on waiting, and holds up no other."""
        try:
            self.add(record, result)
        except StoreError as error:
            with self._errors():
                self._experiments()
            raise InputError(str(error)) from error

    def _experiments(self) -> list[str]:
        """The ids of our live experiments, oldest first. There is always one.

        A deleted experiment keeps its name and takes no runs, so its successor gets a number.
        """
        found = self._client.search_experiments(
            ViewType.ALL, filter_string=f"name LIKE '{_EXPERIMENT}%'", order_by=["creation_time"]
        )
        ours = [each for each in found if re.fullmatch(rf"{_EXPERIMENT}( \(\d+\))?", each.name)]
        if live := [str(e.experiment_id) for e in ours if e.lifecycle_stage == "active"]:
            return live
        names = (f"{_EXPERIMENT} ({n})".removesuffix(" (1)") for n in range(1, len(ours) + 2))
        name = next(name for name in names if name not in {each.name for each in ours})
        served = self._uri.startswith(("http", "databricks"))
        location = None if served else (self.out / "artifacts").resolve().as_uri()
        try:
            return [str(self._client.create_experiment(name, location, _KIND))]
        except MlflowException as error:
            if error.error_code != "RESOURCE_ALREADY_EXISTS":
                raise
            return self._experiments()

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (MlflowException, SQLAlchemyError, RequestException) as error:
            cause = " ".join(str(error).split())[:300]
            kind = _RefusalError if _is_refusal(error) else StoreError
            raise kind(f"the MLflow store failed: {cause}") from error

    def _runs(self, slot: str | None = None) -> list[Any]:
        """This project's runs, the most recently chosen last."""
        query = f"tags.slot = '{slot}'" if slot else "tags.slot != ''"
        runs, token = [], None
        with self._errors():
            experiments = self._experiments()
            while True:
                page = self._client.search_runs(experiments, query, page_token=token)
                runs += page
                if not (token := page.token):
                    break
        if any(int(run.data.tags["format_version"]) > FORMAT_VERSION for run in runs):
            raise InputError("the store holds runs in a later format: upgrade xshapebench")
        return sorted(runs, key=lambda run: int(run.data.tags["chosen_at"]))

    def reuse(self, record: Record) -> Record | None:
        """The stored run that makes `record` needless, if any, as its slot's current one.

        A run that has to be skipped now never hides a result that was measured before.
        """
        runs = [run for run in self._runs(record.slot) if _finished(run)]
        for run in reversed(runs):
            tags = run.data.tags
            same = tags["key"] == record.key and tags["status"] != "failed"
            if same or (record.status, tags["status"]) == ("skipped", "ok"):
                if run is not runs[-1]:
                    with self._errors():
                        self._client.set_tag(run.info.run_id, "chosen_at", str(time.time_ns()))
                return _summary(run)
        return None

    def add(self, record: Record, result: Result | None = None) -> None:
        """Store a run, in place of any with its key. The caller holds its slot's lock.

        A run that MLflow refuses is set aside under `out`, with a warning.
        """
        try:
            self._add(record, result)
        except _RefusalError as error:
            folder = outbox.set_aside(self.out, record, result)
            warnings.warn(
                f"MLflow refused the run {record.title}: {error.__cause__!s:.300}. It is set aside "
                f"in {folder}: to send it again, move that to {outbox.folder_of(self.out)}",
                stacklevel=2,
            )

    def _add(self, record: Record, result: Result | None) -> None:
        tags = {name: getattr(record, name) for name in _TAGS} | {
            "slot": record.slot,
            "seed": str(record.seed),
            "data": record.data,
            **{f"{part}_version": version for part, version in record.versions.items()},
            "chosen_at": str(time.time_ns()),
            "format_version": str(FORMAT_VERSION),
        }
        now = int(time.time() * 1000)
        metrics = [Metric(name, v, now, 0) for name, v in _cleaned(record.metrics).items()]
        for name, values in _cleaned(record.curves).items():
            metrics += [Metric(_CURVE + name, v, now, step) for step, v in enumerate(values)]
        params = [Param(key, str(value)) for key, value in _cleaned(flat(record.config)).items()]
        started = now - int(1000 * record.metrics.get("run_seconds", 0))
        older = self._runs(record.slot)
        with self._errors():
            run = self._client.create_run(
                self._experiments()[0], started, tags | record.provenance, _name(record)
            )
            run_id = run.info.run_id
            self._client.log_batch(run_id, metrics, [*params, Param("seed", str(record.seed))])
            if self.is_local:
                write_artifacts(self._folder(run_id), record, result)
            else:
                with tempfile.TemporaryDirectory() as scratch:
                    write_artifacts(Path(scratch), record, result)
                    self._client.log_artifacts(run_id, scratch)
            self._client.set_terminated(
                run_id, "FAILED" if record.status == "failed" else "FINISHED"
            )
            for old in older:
                if not _finished(old) or old.data.tags["key"] == record.key:
                    self._client.delete_run(old.info.run_id)

    def attach(self, record: Record, name: str, content: bytes) -> None:
        """Add a file to the artifacts of a stored run."""
        for run in self._runs(record.slot):
            if run.data.tags["key"] == record.key and self.is_local:
                with atomic_path(self._folder(run.info.run_id) / name) as scratch:
                    scratch.write_bytes(content)
            elif run.data.tags["key"] == record.key:
                with self._errors(), tempfile.TemporaryDirectory() as folder:
                    Path(folder, name).write_bytes(content)
                    self._client.log_artifacts(run.info.run_id, folder)

    def page(self) -> str:
        """The place of the table of runs in MLflow's UI, to follow its address."""
        with self._errors():
            return f"/#/experiments/{self._experiments()[0]}/runs"

    def _folder(self, run_id: str) -> Path:
        """Found from `out`, not from MLflow's absolute path, so that the folder can be moved."""
        return self.out / "artifacts" / run_id / "artifacts"

    def _current(self) -> list[Any]:
        return list({run.data.tags["slot"]: run for run in self._runs() if _finished(run)}.values())

    def summaries(self) -> list[Record]:
        """Each slot's current run, with its names, status and metrics alone."""
        return in_order(map(_summary, self._current()))

    def latest_profile(self) -> str | None:
        """The profile of the last run."""
        runs = [run for run in self._runs() if _finished(run)]
        return runs[-1].data.tags["profile"] if runs else None

    def records(self) -> list[Record]:
        """Each slot's current run, whole."""
        records = in_order(self._whole(run) for run in self._current())
        older = not all(record.versions for record in records)
        return carried_over(records, published_runs() if older else ())

    def current(self, slot: str) -> Record | None:
        """One slot's current run, whole."""
        runs = [run for run in self._runs(slot) if _finished(run)]
        return self._whole(runs[-1]) if runs else None

    def _whole(self, run: Any) -> Record:
        run_id, chosen_at = run.info.run_id, int(run.data.tags["chosen_at"])
        with self._artifact(run_id, "record.json") as path:
            record = read_record(path)
        return replace(record, arrays=partial(self._arrays, run_id), chosen_at=chosen_at)

    def _arrays(self, run_id: str) -> Arrays:
        with self._artifact(run_id, "arrays.npz") as path:
            return load_arrays(path)

    @contextmanager
    def _artifact(self, run_id: str, name: str) -> Iterator[Path]:
        if self.is_local:
            yield self._folder(run_id) / name
            return
        with self._errors(), tempfile.TemporaryDirectory() as scratch:
            yield Path(self._client.download_artifacts(run_id, name, scratch))


def _is_refusal(error: Exception) -> bool:
    """A lapsed login, a lost route or a busy server says nothing against the run itself."""
    status = error.get_http_status_code() if isinstance(error, MlflowException) else 500
    # The answer of a proxy, or to an upload, keeps its status only in the text.
    if named := re.search(r"failed with error code (\d{3})|^(\d{3}) Client Error", str(error)):
        status = int(named[1] or named[2])
    return 400 <= status < 500 and status not in (401, 404, 408, 429)


def _cleaned(values: Mapping[str, Any]) -> dict[str, Any]:
    """`values` under distinct names that MLflow takes. The run's record keeps the true ones."""
    cleaned: dict[str, Any] = {}
    for name, value in values.items():
        parts = re.sub(r"[^\w.\- /]", "_", name)[:_LONGEST_NAME].split("/")
        clean = "/".join(part if part.strip(".") else "_" for part in parts)  # it must be a path
        if clean != name and (clean in values or clean in cleaned):
            clean = f"{clean}_{digest(name)[:6]}"
        cleaned[clean] = value
    return cleaned


def _name(record: Record) -> str:
    """What tells the runs of a sweep apart comes first, since MLflow's list cuts a name short."""
    changes = [word.partition(".")[2] for word in record.variant.split()]
    trial = [record.dataset, record.task]
    if record.protocol != "default":
        trial.append(record.protocol)
    return " ".join([*changes, record.encoder, f"seed={record.seed}", "·", *trial])


def _finished(run: Any) -> bool:
    return run.info.status in ("FINISHED", "FAILED")


def _summary(run: Any) -> Record:
    tags = run.data.tags
    metrics = {k: v for k, v in run.data.metrics.items() if not k.startswith(_CURVE)}
    return Record(**{name: tags[name] for name in _TAGS}, seed=int(tags["seed"]), metrics=metrics)


@cache
def open_store(out: Path, tracking_uri: str | None = None) -> Store:
    """One `Store` for each place in a process, since opening one is slow."""
    return Store(out, tracking_uri)


def load_records(out: str | Path, tracking_uri: str | None = None) -> list[Record]:
    """The current runs under `out`, or at `tracking_uri`."""
    return open_store(Path(out).resolve(), tracking_uri).records()
