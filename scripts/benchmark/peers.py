"""XShapeEnc beside the paper author's package and mahotas, for speed and accuracy."""

import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from xshapebench.scripts.benchmark.cases import by_area_quadrature
from xshapebench.scripts.benchmark.timing import least_seconds, seconds_each, show_seconds, table
from xshapeenc.errors import InputError, Unavailable, import_extra
from xshapeenc.geometry.convert import rasterize, unit_polygons
from xshapeenc.method.basis import indices
from xshapeenc.method.encoder import XShapeEnc
from xshapeenc.method.moments import moments

__all__ = ["beside_peers"]

_MASKS = 1000
_AUTHOR_MASKS = 4


def beside_peers(name: str, polygons: list[Any], author: Path | None) -> str:
    """Time and error at length 512. The peers take no polygons, so they get them ready drawn."""
    unit = unit_polygons(polygons[:_MASKS])
    masks = rasterize(unit, 300)
    exact = by_area_quadrature(unit[0], 31)[:256]

    def error(z: np.ndarray) -> str:
        truth = exact if np.iscomplexobj(z) else np.abs(exact)
        return f"{np.linalg.norm(z[:256] - truth) / np.linalg.norm(truth):.0e}"

    each = partial(seconds_each, XShapeEnc(), budget=2.0)
    timed = [
        (f"ours, {name}", each(polygons), error(moments(unit[:1])[0])),
        ("ours, their 300×300 masks", each(list(masks)), error(moments(masks[:1])[0])),
        ("ours, the same masks as float64", each(list(masks[:200].astype(float))), ""),
    ]
    absent, base = [], None
    try:
        zernike = import_extra("mahotas.features", "dev").zernike_moments
        seconds = least_seconds(lambda: zernike(masks[0], 150, 31, (149.5, 149.5)))
        # mahotas scales by (n + 1) / π and by the mass, and gives magnitudes alone.
        found = zernike(masks[0], 150, 31, (149.5, 149.5)) * masks[0].sum() / 150**2
        found /= np.sqrt((indices(31)[0] + 1) / np.pi)
        timed.append(("mahotas, 300×300 masks, magnitudes", seconds, error(found)))
    except Unavailable:
        absent.append(["mahotas", "not run: not installed", "", ""])
    if author:
        theirs = _run_author(author, masks[:_AUTHOR_MASKS])
        base, code = theirs["encode"], np.array(theirs["code"]).view(complex)
        timed.append(("author's package, 300×300 masks", base, error(code)))
        timed.append(("author's package, joint code", theirs["joint"], ""))
    else:
        absent.append(["author's package", "not run: give --author DIR", "", ""])
    rows = [[n, show_seconds(s), _ratio(base, s), e] for n, s, e in timed]
    header = ["length 512", "time a shape", "speed against the author's", "relative error"]
    return table("Beside other packages", header, rows + absent)


def _ratio(base: float | None, seconds: float) -> str:
    return "" if base is None else f"{float(f'{base / seconds:.3g}'):,g}×"


def _run_author(folder: Path, masks: np.ndarray) -> Any:
    if not (folder / "xshapeenc").is_dir():
        raise InputError(f"fill {folder} with: pip install --no-deps --target DIR xshapeenc==0.1.2")
    with tempfile.TemporaryDirectory() as scratch:
        np.save(masks_file := Path(scratch) / "masks.npy", masks)
        probe = Path(__file__).with_name("author_probe.py")
        command = [sys.executable, "-P", str(probe), str(folder.resolve()), str(masks_file)]
        return json.loads(subprocess.check_output(command).splitlines()[-1])
