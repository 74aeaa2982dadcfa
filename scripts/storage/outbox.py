"""Finished runs that wait under ``out/unsent`` because their tracking server was down.

Those that a server refused lie apart under ``out/refused``, and are not offered to it again.
"""

import shutil
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from xshapebench.scripts.storage.artifacts import read_record, read_result, write_artifacts
from xshapebench.scripts.storage.records import FORMAT_VERSION, Record
from xshapebench.tasks.base import Result
from xshapeenc.errors import InputError

__all__ = ["folder_of", "keep", "send", "set_aside", "slot_lock", "waiting"]


def slot_lock(out: Path, record: Record) -> FileLock:
    """The lock that whoever runs or stores a slot's run holds."""
    (out / "locks").mkdir(parents=True, exist_ok=True)
    return FileLock(out / "locks" / f"{record.slot}.lock")


def folder_of(out: Path) -> Path:
    """Where runs wait."""
    return out / "unsent" / f"v{FORMAT_VERSION}"


def keep(out: Path, record: Record, result: Result | None) -> Path:
    """Put a run by, and return its folder."""
    folder = folder_of(out) / f"{time.time_ns()}-{record.key}"
    write_artifacts(folder, record, result)
    return folder


def set_aside(out: Path, record: Record, result: Result | None) -> Path:
    """Keep a run that was refused, and return its folder."""
    folder = out / "refused" / f"v{FORMAT_VERSION}" / f"{time.time_ns()}-{record.key}"
    write_artifacts(folder, record, result)
    return folder


def waiting(out: Path, key: str) -> Record | None:
    """The waiting run with this key, if any."""
    paths = sorted(folder_of(out).glob(f"*-{key}/record.json"))
    return read_record(paths[-1]) if paths else None


def send(out: Path, add: Callable[[Record, Result], None]) -> None:
    """Hand the waiting runs to `add`, oldest first. Those of a slot in use go on waiting."""
    for path in sorted(folder_of(out).glob("*/record.json")):
        try:
            with suppress(Timeout, FileNotFoundError):  # another process is at it
                record = read_record(path)
                with slot_lock(out, record).acquire(blocking=False):
                    if path.exists():
                        add(record, read_result(path.parent))
                        path.unlink()
                        shutil.rmtree(path.parent, ignore_errors=True)
        except InputError as error:
            warnings.warn(f"a waiting run was not logged: {error}", stacklevel=2)
