"""What the common jobs cost, each against a yardstick that is timed in the same run."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import shapely

from xshapebench.scripts.benchmark.processes import _COMMAND
from xshapebench.scripts.benchmark.timing import least_in_turns, show_seconds, table
from xshapeenc.errors import import_extra
from xshapeenc.invariant import InvariantEnc
from xshapeenc.io.reading import read_shapes
from xshapeenc.method.encoder import XShapeEnc

__all__ = ["against_yardsticks"]

Call = Callable[[], Any]
Row = list[str]


def against_yardsticks(name: str, polygons: list[Any], data_root: Path) -> str:
    """Buildings, reading a city, and a run that is already stored."""
    rows = [*_buildings(name, polygons), *_reading(data_root), *_stored_run()]
    return table("Against yardsticks", ["job", "time", "ratio"], rows)


def _slower(times: Mapping[str, float], job: str, yardstick: str) -> Row:
    return [job, show_seconds(times[job]), f"{times[job] / times[yardstick]:.1f}× the row above"]


def _alone(times: Mapping[str, float], job: str) -> Row:
    return [job, show_seconds(times[job]), ""]


def _buildings(name: str, polygons: list[Any]) -> list[Row]:
    encoders = {
        f"{len(polygons):,} {name}: `XShapeEnc`": XShapeEnc(),
        "The same: `InvariantEnc`": InvariantEnc(),
        "The same: `InvariantEnc(version=2)`": InvariantEnc(version=2),
    }
    times = least_in_turns({job: partial(e.transform, polygons) for job, e in encoders.items()}, 5)
    plain, first, second = times
    return [_alone(times, plain), _slower(times, first, plain), _slower(times, second, first)]


def _reading(data_root: Path) -> list[Row]:
    packed = data_root / "osm" / "singapore.gpkg.zip"
    if not packed.is_file():
        return [["Reading Singapore", f"not run: no osm/{packed.name} in the data root", ""]]
    read, rows = import_extra("pyogrio.raw", "files").read, []
    with tempfile.TemporaryDirectory() as scratch, ZipFile(packed) as archive:
        member = next(name for name in archive.namelist() if name.endswith(".gpkg"))
        unpacked = Path(archive.extract(member, scratch))
        for form, file in (("zipped", packed), ("unzipped", unpacked)):
            calls: dict[str, Call] = {
                f"Singapore, {form}: pyogrio and `from_wkb`": partial(
                    lambda path: shapely.from_wkb(read(path)[2]), file
                ),
                "The same: `read_shapes`, checked and in metres": partial(read_shapes, file),
            }
            bare, ours = times = least_in_turns(calls, 5)
            rows += [_alone(times, bare), _slower(times, ours, bare)]
    return rows


def _stored_run() -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        quiet = os.environ | {"MLFLOW_DISABLE_TELEMETRY": "true"}
        quiet.pop("MLFLOW_TRACKING_URI", None)
        launch = partial(subprocess.run, check=True, capture_output=True, cwd=scratch, env=quiet)
        run = ["run", "task=retrieval", "dataset=polygons", "encoder=xshapeenc", "out=outputs"]
        calls = {
            "A process that imports MLflow": partial(
                launch, [sys.executable, "-c", "import mlflow"]
            ),
            "A `run` that is already stored": partial(
                launch, [sys.executable, "-c", _COMMAND, *run]
            ),
        }
        bare, ours = times = least_in_turns(calls, 4, time.perf_counter)  # the first stores the run
    return [_alone(times, bare), _slower(times, ours, bare)]
