"""A large label image, from a file to a file of codes."""

import tempfile
from functools import partial
from math import isqrt
from pathlib import Path

import numpy as np
import tifffile

from xshapebench.scripts.benchmark.processes import _COMMAND, _measured
from xshapebench.scripts.benchmark.timing import least_in_turns, show_seconds, table
from xshapeenc.io.codes import load_codes
from xshapeenc.io.reading import read_shapes
from xshapeenc.method.encoder import XShapeEnc

__all__ = ["cells", "label_images"]

_SIDE = 8192
_OBJECTS = 50_000
_PITCH = 36  # pixels from one cell to the next, so that 50,000 fit in that side


def cells(count: int, side: int) -> np.ndarray:
    """A label image (side, side) of `count` random ellipses, with labels that skip numbers."""
    rng, across = np.random.default_rng(0), side // _PITCH
    image = np.zeros((side, side), np.uint32)
    y, x = np.mgrid[:_PITCH, :_PITCH] - (_PITCH - 1) / 2
    for number, place in enumerate(rng.permutation(across**2)[:count]):
        (long, short), angle = rng.uniform((12, 8), (20, 14)), rng.uniform(0, np.pi)
        turned = (x + 1j * y) * np.exp(1j * angle)
        top, left = (_PITCH * index for index in divmod(place, across))
        inside = (turned.real / long) ** 2 + (turned.imag / short) ** 2 <= 1
        image[top : top + _PITCH, left : left + _PITCH][inside] = 3 * number + 1
    return image


def label_images() -> str:
    """Peak memory of `encode` on 50,000 objects, and their time against a tenth as many."""
    tenth = _OBJECTS // 10
    small = (isqrt(tenth - 1) + 1) * _PITCH
    cases = {"all": (_OBJECTS, _SIDE), "sparse": (tenth, _SIDE), "small": (tenth, small)}
    with tempfile.TemporaryDirectory() as scratch:
        files = {name: Path(scratch) / f"{name}.tif" for name in cases}
        for name, file in files.items():
            tifffile.imwrite(file, cells(*cases[name]))
        output = Path(scratch) / "codes.parquet"
        whole, peak = _measured(_COMMAND, "encode", str(files["all"]), "-o", str(output))
        written = len(load_codes(output).ids)
        times = least_in_turns({name: partial(_codes, file) for name, file in files.items()}, 3)
    rows = [
        [f"{count:,}", f"{side:,} × {side:,}", show_seconds(taken), f"{times['all'] / taken:.1f}"]
        for (count, side), taken in zip(cases.values(), times.values(), strict=True)
    ]
    header = ["objects", "pixels", "32-bit TIFF to codes", "the first row's time over this"]
    return (
        f"{table('Label images', header, rows)}\n`encode` on the first, to Parquet, wrote "
        f"{written:,} codes in {whole} as a whole process. Its peak memory: {peak}.\n"
    )


def _codes(file: Path) -> np.ndarray:
    return XShapeEnc().transform(read_shapes(file))
