"""Shapes that cover each other once they are centred, given one area, turned and perhaps mirrored.

The test is plain geometry, so it favours no encoder. Trying every angle on every pair would take
hours, so samples on a polar grid rule out most pairs and propose the angle for the rest.
"""

from typing import Any

import numpy as np
import shapely
from scipy import fft
from shapely import Geometry, affinity

from xshapeenc.geometry.convert import rasterize, unit_polygons
from xshapeenc.util.progress import track

__all__ = ["distinct_rows"]

_RINGS, _ANGLES, _PIXELS = 48, 256, 256
_SLACK = 0.03  # how much overlap the grid may miss


def distinct_rows(shapes: Any, overlap: float) -> np.ndarray:
    """The rows (k,) that remain when, in order, each shape is dropped that is like one kept.

    Two shapes are alike if their intersection over union reaches `overlap` with their centroids
    together, their areas equal, and the best rotation and reflection. Classes play no part.
    """
    units = unit_polygons(shapes)
    reach = shapely.area(units) ** -0.5
    equal = [affinity.scale(u, r, r, origin=(0, 0)) for u, r in zip(units, reach, strict=True)]
    spectra = np.array(
        [_ring_spectra(u, r, reach.max()) for u, r in zip(units, reach, strict=True)]
    )
    # No rotation gives a larger intersection than the product of the magnitudes.
    twice = np.r_[1, np.full(_ANGLES // 2 - 1, 2), 1].astype(np.float32)
    sizes = (np.abs(spectra) * np.sqrt(twice / _ANGLES)).reshape(len(units), -1)
    needed = 2 * (overlap - _SLACK) / (1 + overlap - _SLACK)  # as an intersection of unit areas
    kept: list[int] = []
    for row in track(range(len(units)), "near-duplicates"):
        if row % _ANGLES == 0:
            bounds = sizes[row : row + _ANGLES] @ sizes[: row + _ANGLES].T
        others = np.array(kept, int)[bounds[row % _ANGLES, kept] >= needed]
        both = np.stack([spectra[row].conj(), spectra[row]])  # as it is, and mirrored
        shared = fft.irfft(np.einsum("srm,krm->ksm", both, spectra[others]), _ANGLES)
        peaks = (
            (shared >= needed)
            & (shared >= np.roll(shared, 1, 2))
            & (shared > np.roll(shared, -1, 2))
        )
        trials = np.argwhere(peaks)[np.argsort(-shared[peaks], kind="stable")]
        if not any(
            _overlap(equal[row], equal[others[k]], mirrored, _peak(shared[k, mirrored], step))
            >= overlap
            for k, mirrored, step in trials
        ):
            kept.append(row)
    return np.array(kept)


def _ring_spectra(unit: Geometry, scale: float, radius: float) -> np.ndarray:
    """The Fourier series around rings out to `radius` of a shape enlarged by `scale`.

    They are weighted so that the circular correlation of two is the share of area in common.
    """
    radii = (np.arange(_RINGS) + 0.5) / _RINGS * radius / scale
    z = np.outer(radii, np.exp(2j * np.pi * np.arange(_ANGLES) / _ANGLES))
    row, column = (
        ((t + 1) * _PIXELS / 2).astype(int).clip(0, _PIXELS - 1) for t in (-z.imag, z.real)
    )
    inside = rasterize([unit], _PIXELS)[0][row, column] & (radii[:, None] < 1)
    weighted = inside * np.sqrt(radii)[:, None]
    return fft.rfft(weighted / (np.linalg.norm(weighted) or 1)).astype(np.complex64)


def _peak(values: np.ndarray, step: int) -> float:
    """The angle, in radians, of the tip of a tent through a maximum and its two neighbours."""
    before, top, after = values.take([step - 1, step, step + 1], mode="wrap")
    return 2 * np.pi * (step + (after - before) / (2 * (top - min(before, after)))) / _ANGLES


def _overlap(shape: Geometry, other: Geometry, mirrored: bool, angle: float) -> float:
    """The exact intersection over union of two shapes of unit area, with the first one moved."""
    cos, sin, flip = np.cos(angle), np.sin(angle), -1 if mirrored else 1
    moved = affinity.affine_transform(shape, [cos, -sin * flip, sin, cos * flip, 0, 0])
    shared = shapely.intersection(moved, other).area
    return shared / (2 - shared)
