"""What the common jobs cost, each against a yardstick that is timed in the same run."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np
import shapely
from scipy.ndimage import find_objects

from xshapebench.scripts.benchmark.cases import cell_image
from xshapebench.scripts.benchmark.processes import _COMMAND
from xshapebench.scripts.benchmark.timing import least_in_turns, show_seconds, table
from xshapeenc.errors import Unavailable, import_extra
from xshapeenc.geometry.labels import split_labels
from xshapeenc.invariant import InvariantEnc
from xshapeenc.io.reading import read_shapes
from xshapeenc.method.encoder import XShapeEnc
from xshapeenc.util.jit import thread_count

__all__ = ["against_yardsticks"]

Call = Callable[[], Any]
Row = list[str]


def against_yardsticks(name: str, polygons: list[Any], data_root: Path) -> str:
    """Buildings, a label image, reading a city, and a run that is already stored."""
    rows = [*_buildings(name, polygons), *_cells(), *_reading(data_root), *_stored_run()]
    return table("Against yardsticks", ["job", "time", "ratio", "target"], rows)


def _slower(times: Mapping[str, float], job: str, yardstick: str, most: int | None = None) -> Row:
    ratio = times[job] / times[yardstick]
    target = "" if most is None else f"at most {most}×: {'met' if ratio <= most else 'missed'}"
    return [job, show_seconds(times[job]), f"{ratio:.1f}× the row above", target]


def _alone(times: Mapping[str, float], job: str) -> Row:
    return [job, show_seconds(times[job]), "", ""]


def _buildings(name: str, polygons: list[Any]) -> list[Row]:
    encoders = {
        f"{len(polygons):,} {name}: `XShapeEnc`": XShapeEnc(),
        "The same: `InvariantEnc`": InvariantEnc(),
        "The same: `InvariantEnc(version=2)`": InvariantEnc(version=2),
    }
    times = least_in_turns({job: partial(e.transform, polygons) for job, e in encoders.items()}, 5)
    plain, first, second = times
    return [
        _alone(times, plain),
        _slower(times, first, plain, 10),
        _slower(times, second, first, 3),
    ]


def _nyxus(image: np.ndarray) -> Call:
    nyxus = import_extra("nyxus", "peers")
    engine = nyxus.Nyxus(["ZERNIKE2D"], n_feature_calc_threads=thread_count())
    # It weighs pixels by intensity, and returns zeros for a cell whose intensity is constant.
    intensities = ((image > 0) * (1000 + np.arange(image.shape[1]) % 2)).astype(np.uint32)
    return partial(engine.featurize, intensities, image)


def _cp_measure(image: np.ndarray) -> Call:
    measures = import_extra("cp_measure.core.measureobjectsizeshape", "peers")
    return partial(measures.get_zernike, image, None)


def _pyefd(image: np.ndarray) -> Call:
    describe = import_extra("pyefd", "peers").elliptic_fourier_descriptors
    trace = import_extra("skimage.measure", "peers").find_contours

    def codes() -> list[np.ndarray]:
        crops = (image[box] == label for label, box in enumerate(find_objects(image), 1))
        outlines = (max(trace(np.pad(crop, 1), 0.5), key=len) for crop in crops)
        return [describe(outline, order=8, normalize=True) for outline in outlines]

    return codes


def _cells() -> list[Row]:
    image = cell_image()
    nyxus = (
        f"{image.max():,} generated cells in a {len(image):,}² label image: Nyxus, 30 magnitudes"
    )
    peers = {
        nyxus: _nyxus,
        "The same: cp_measure, 30 magnitudes": _cp_measure,
        "The same: scikit-image's contours and pyefd, 32 coefficients": _pyefd,
    }
    ours = {
        "The same: `XShapeEnc`, 30 magnitudes": (
            XShapeEnc(30, output="magnitude", freqprop="none"),
            25,
        ),
        "The same: `InvariantEnc`, 512 wide": (InvariantEnc(), 5),
        "The same: `InvariantEnc(version=2)`, 512 wide": (InvariantEnc(version=2), None),
    }
    calls: dict[str, Call] = {}
    for job, prepare in peers.items():
        try:
            calls[job] = prepare(image)
        except Unavailable:
            continue
    for job, (encoder, _) in ours.items():
        calls[job] = partial(lambda e: e.transform(split_labels(image)), encoder)
    times, rows = least_in_turns(calls, 6), []
    for job in [*peers, *ours]:
        if job not in times:
            rows.append([job, "not run: not installed", "", ""])
        elif job == nyxus or nyxus not in times:
            rows.append(_alone(times, job))
        else:
            ratio, least = times[nyxus] / times[job], ours[job][1] if job in ours else None
            target = f"{least}×: {'met' if ratio >= least else 'missed'}" if least else ""
            rows.append([job, show_seconds(times[job]), f"{ratio:.1f}× Nyxus's speed", target])
    return rows


def _reading(data_root: Path) -> list[Row]:
    packed = data_root / "osm" / "singapore.gpkg.zip"
    if not packed.is_file():
        return [["Reading Singapore", f"not run: no osm/{packed.name} in the data root", "", ""]]
    read, rows = import_extra("pyogrio.raw", "files").read, []
    with tempfile.TemporaryDirectory() as scratch, ZipFile(packed) as archive:
        member = next(name for name in archive.namelist() if name.endswith(".gpkg"))
        unpacked = Path(archive.extract(member, scratch))
        for form, file, most in (("zipped", packed, 2), ("unzipped", unpacked, None)):
            calls: dict[str, Call] = {
                f"Singapore, {form}: pyogrio and `from_wkb`": partial(
                    lambda path: shapely.from_wkb(read(path)[2]), file
                ),
                "The same: `read_shapes`, checked and in metres": partial(read_shapes, file),
            }
            bare, ours = times = least_in_turns(calls, 5)
            rows += [_alone(times, bare), _slower(times, ours, bare, most)]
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
        bare, ours = times = least_in_turns(calls, 4)  # the first turn stores the run
    return [_alone(times, bare), _slower(times, ours, bare, 2)]
