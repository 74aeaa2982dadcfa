"""Shapes that cover each other once they are centred, given one area, turned and perhaps mirrored.

The test is plain geometry, so it favours no encoder. Trying every angle on every pair would take
hours, so samples on a polar grid rule out most pairs and propose the angle for the rest.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from scipy import fft
from shapely import Geometry, affinity
from sklearn.neighbors import NearestNeighbors

from xshapeenc.geometry.convert import rasterize, to_polygons, unit_polygons
from xshapeenc.util.progress import track

__all__ = ["copies_among", "distinct_rows"]

_RINGS, _ANGLES, _PIXELS = 48, 256, 256
_SLACK = 0.03  # how much overlap the grid may miss
_HARMONICS, _CANDIDATES, _CROWD = 16, 8, 40
_EXACT, _REDRAWN = 0.98, 0.96  # overlaps of a copy, and of one that was drawn in pixels again
_STANDS_OUT = 0.2  # a redrawn copy's distance, as a share of that of the last of the crowd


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
    kept: list[int] = []
    for row in track(range(len(units)), "near-duplicates"):
        if row % _ANGLES == 0:
            bounds = sizes[row : row + _ANGLES] @ sizes[: row + _ANGLES].T
        others = np.array(kept, int)[bounds[row % _ANGLES, kept] >= _needed(overlap)]
        if not _covers(
            equal[row], spectra[row], [equal[k] for k in others], spectra[others], overlap
        ):
            kept.append(row)
    return np.array(kept)


def copies_among(shapes: Sequence[Any], groups: np.ndarray, most: int) -> np.ndarray:
    """Pairs of rows (k, 2), from different `groups` (n,), that link each shape to its copies.

    A copy may be moved, turned or mirrored. It overlaps, with the same reach and perimeter for its
    size. Or it was drawn in pixels again: then it has the same area, nearly overlaps, and is far
    nearer than the shape's ordinary neighbours are. Of more than `most` shapes, those of middling
    reach are examined, since copies share their reach.
    """
    outlines = np.concatenate(
        [to_polygons(shapes[start : start + 256]) for start in range(0, len(shapes), 256)]
    )
    units = unit_polygons(outlines)
    reach = shapely.area(units) ** -0.5
    rows = np.sort(np.argsort(reach, kind="stable")[max(len(units) - most, 0) // 2 :][:most])
    areas, radius = shapely.area(outlines), reach[rows].max()
    traced = shapely.get_num_coordinates(outlines) > 20
    measures = np.column_stack([reach, shapely.length(units)])
    sizes = np.array(
        [
            np.abs(_ring_spectra(units[row], reach[row], radius)[:, :_HARMONICS]).ravel()
            for row in track(rows, "Looking for copies")
        ]
    )

    @lru_cache(maxsize=256)
    def posed(row: int) -> tuple[Geometry, np.ndarray]:
        equal = affinity.scale(units[row], reach[row], reach[row], origin=(0, 0))
        return equal, _ring_spectra(units[row], reach[row], radius)

    def overlaps(row: int, other: int, needed: float) -> bool:
        (shape, spectra), (second, its_spectra) = posed(row), posed(other)
        return _covers(shape, spectra, [second], its_spectra[None], needed, most_trials=2)

    search = NearestNeighbors(n_neighbors=min(max(len(rows) // 2, 1), _CROWD)).fit(sizes)
    family, pairs = np.arange(len(units)), []
    for row, distances, nearest in zip(rows, *search.kneighbors(), strict=True):
        for distance, other in zip(distances[:_CANDIDATES], rows[nearest], strict=False):
            if groups[row] == groups[other] or family[row] == family[other]:
                continue
            redrawn = distance < _STANDS_OUT * distances[-1]
            redrawn = redrawn and abs(areas[row] / areas[other] - 1) < 0.005 and traced[row]
            exact = np.allclose(measures[row], measures[other], rtol=1e-5)
            if (redrawn or exact) and overlaps(row, other, _REDRAWN if redrawn else _EXACT):
                pairs.append((row, other))
                family[family == family[other]] = family[row]
    return np.array(pairs, int).reshape(-1, 2)


def _needed(overlap: float) -> float:
    """What the grid must show of `overlap`, as an intersection of unit areas."""
    return 2 * (overlap - _SLACK) / (1 + overlap - _SLACK)


def _covers(
    shape: Geometry,
    spectra: np.ndarray,
    others: Sequence[Geometry],
    their_spectra: np.ndarray,
    overlap: float,
    most_trials: int | None = None,
) -> bool:
    """Whether a shape of unit area, turned and perhaps mirrored, reaches `overlap` with another."""
    both = np.stack([spectra.conj(), spectra])  # as it is, and mirrored
    shared = fft.irfft(np.einsum("srm,krm->ksm", both, their_spectra), _ANGLES)
    peaks = (
        (shared >= _needed(overlap))
        & (shared >= np.roll(shared, 1, 2))
        & (shared > np.roll(shared, -1, 2))
    )
    trials = np.argwhere(peaks)[np.argsort(-shared[peaks], kind="stable")]
    return any(
        _overlap(shape, others[k], mirrored, _peak(shared[k, mirrored], step)) >= overlap
        for k, mirrored, step in trials[:most_trials]
    )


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
