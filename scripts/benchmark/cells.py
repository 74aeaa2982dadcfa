"""A label image of cells, against the packages that people use for those."""

import os
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.ndimage import find_objects

from xshapebench.scripts.benchmark.cases import cell_image
from xshapebench.scripts.benchmark.timing import least_in_turns, show_seconds, table
from xshapeenc.errors import Unavailable, import_extra
from xshapeenc.geometry.labels import split_labels
from xshapeenc.invariant import InvariantEnc
from xshapeenc.method.encoder import XShapeEnc
from xshapeenc.util.jit import thread_count, vector_width

__all__ = ["against_peers"]

Call = Callable[[], Any]

_NYXUS = "Nyxus, 30 magnitudes"
_AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}


def against_peers() -> str:
    """The table for this processor and, if it has AVX-512, one with our kernels held to AVX2."""
    if vector_width() < 16:
        return _table("Cells")
    # Numba picks its processor once, so the second table needs a process of its own.
    code = f"from {__name__} import _table; print(_table('Cells, with Numba narrowed to AVX2'))"
    variables = os.environ | _AVX2 | {"PYTHONIOENCODING": "utf-8"}
    narrowed = subprocess.check_output([sys.executable, "-c", code], env=variables)
    return f"{_table('Cells, with AVX-512')}\n{narrowed.decode().rstrip()}\n"


def _table(title: str) -> str:
    image = cell_image()
    peers = {
        _NYXUS: _nyxus,
        "cp_measure, 30 magnitudes": _cp_measure,
        "scikit-image's contours and pyefd, 32 coefficients": _pyefd,
    }
    ours = {
        "`XShapeEnc`, 30 magnitudes": XShapeEnc(30, output="magnitude", freqprop="none"),
        "`InvariantEnc`, 512 wide": InvariantEnc(),
        "`InvariantEnc(version=2)`, 512 wide": InvariantEnc(version=2),
    }
    calls: dict[str, Call] = {}
    for job, prepare in peers.items():
        try:
            calls[job] = prepare(image)
        except Unavailable:
            continue
    for job, encoder in ours.items():
        calls[job] = partial(lambda e: e.transform(split_labels(image)), encoder)
    times, rows = least_in_turns(calls, 6), []
    for job in [*peers, *ours]:
        if job not in times:
            rows.append([job, "not run: not installed", ""])
        else:
            ratio = f"{times[_NYXUS] / times[job]:.1f}×" if _NYXUS in times else ""
            rows.append([job, show_seconds(times[job]), ratio])
    shapes = f"{image.max():,} generated cells in a {len(image):,}² label image"
    return table(title, [shapes, "time", "speed against Nyxus"], rows)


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
