"""The exact integrals behind the moments: over a boundary, a mask in the disk, or a polar mask."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import islice

import numpy as np

from xshapeenc.geometry._boundary import RIM, Boundary, mask_boundary, outside_disk
from xshapeenc.geometry._kernel.disks import disks_about
from xshapeenc.geometry.shapes import mask_levels, numbered
from xshapeenc.method._kernel.ridge import boundary_moments, plan_for
from xshapeenc.method._kernel.thinning import thin_rows
from xshapeenc.method.basis import indices, order_for, radial_polynomials

_CROWDED = 64  # rows' worth of corners in one mask, past which thinning pays


def edge_moments(edges: Boundary, disks: np.ndarray, count: int) -> np.ndarray:
    """The first `count` moments in the frames `disks` (n, 3), as real pairs (n, 2 · count)."""
    out = np.empty((len(edges.spans), 2 * count))
    order, terms = order_for(count), (edges.points, edges.weights, edges.spans)
    if edges.are_corners and np.diff(edges.spans).max() > _CROWDED * (order + 3):
        terms = thin_rows(*terms, order + 3)
    boundary_moments(*terms, disks, edges.are_corners, *plan_for(order)[1:], out)
    return out


def unit_mask_moments(
    masks: Sequence[np.ndarray] | np.ndarray, count: int, places: np.ndarray | None = None
) -> np.ndarray:
    """Moments (n, 2 · count) of masks, or of crops at `places`, whose images span [−1, 1]²."""
    boundary = mask_boundary(masks, True, places)
    disks = disks_about(boundary.points, boundary.spans, np.zeros((len(masks), 2)))
    on_rim = np.flatnonzero(disks[:, 2] > RIM)
    disks[:, 2] = 1.0
    z = edge_moments(boundary, disks, count)
    for index in on_rim.tolist():
        mask = masks[index]
        if places is not None:
            (x, y, width, height), (rows, columns) = places[index], mask.shape
            mask = np.pad(mask, ((height - y - rows, y), (x, width - x - columns)))
        with numbered(index):
            parts = _split_at_rim(mask_levels(mask, signed=True))
        z[index] = sum(edge_moments(part, disks[:1], count)[0] for part in parts)
    return z


def _split_at_rim(levels: np.ndarray) -> list[Boundary]:
    """The corners of the pixels inside the disk, and the edges of those that the rim cuts.

    Polynomials of high order explode just outside the disk, so the corners of a cut pixel are
    pulled in to the rim. A pixel that lies wholly outside is an error.
    """
    rows, columns = np.nonzero(levels)
    height, width = levels.shape
    side = 2 / max(height, width)
    centres = side * ((columns + 0.5 - width / 2) + 1j * (height / 2 - rows - 0.5))
    gaps = np.maximum(np.abs([centres.real, centres.imag]) - side / 2, 0)
    if np.hypot(*gaps).max() > RIM:
        raise outside_disk(0, np.abs(centres).max())
    cut = np.hypot(np.abs(centres.real) + side / 2, np.abs(centres.imag) + side / 2) > 1
    squares = centres[cut, None] + side / 2 * np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j])
    squares /= np.maximum(np.abs(squares), 1)
    weights = np.outer(levels[rows[cut], columns[cut]], [1, 1, 1, 1, 0]).ravel()
    points, spans = squares.view(float).reshape(-1, 2), np.array([[0, len(weights)]])
    rim = Boundary(points, weights, spans, np.zeros((1, 2)), False)
    if cut.all():
        return [rim]
    inner = levels.copy()
    inner[rows[cut], columns[cut]] = 0
    return [rim, mask_boundary([inner], unit=True)]


@lru_cache(maxsize=4)
def _ring_integrals(rings: int, order: int) -> np.ndarray:
    """∫ sqrt((n + 1) / π) R(n, m) r dr over each ring, (M, rings), by an exact Gauss rule."""
    nodes, weights = np.polynomial.legendre.leggauss(order // 2 + 2)
    r = (np.arange(rings)[:, None] + (nodes + 1) / 2) / rings
    n, m = indices(order)
    table = np.empty((len(n), rings))
    for band in range(order + 1):
        rows = np.flatnonzero(m == band)
        table[rows] = [(p * r) @ weights for p in islice(radial_polynomials(band, r), len(rows))]
    return table * (np.sqrt((n + 1) / np.pi) / (2 * rings))[:, None]


def polar_moments(levels: np.ndarray, count: int) -> np.ndarray:
    """The first `count` moments of `levels` (rings, sectors), as real pairs."""
    rings, sectors = levels.shape
    order = order_for(count)
    bands = np.arange(order + 1)
    sector_integral = 2 * np.pi / sectors * np.sinc(bands / sectors)
    spectra = (np.fft.fft(levels, axis=1)[:, bands % sectors] * sector_integral).T
    z = np.einsum("cr,cr->c", _ring_integrals(rings, order), spectra[indices(order)[1]])
    return z[:count].view(float)
