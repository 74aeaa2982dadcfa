"""The descriptors of version 2 of `InvariantEnc`, which describe the shapes of some `Views`.

A contour has 256 samples and a root-mean-square radius of 1, which are the units of steps and bins.
"""

import numpy as np

from xshapeenc.invariant._kernel.blocks import scaled, weighted_magnitudes
from xshapeenc.invariant._kernel.fourier import (
    direction_spectra,
    harmonics,
    mirror_matches,
    triangle_spectra,
)
from xshapeenc.invariant._kernel.pairs import contexts, inner_discs
from xshapeenc.invariant._kernel.pooling import histogram, single_histogram
from xshapeenc.invariant._kernel.ripples import ripples
from xshapeenc.invariant._kernel.signals import (
    BEND,
    TURN,
    along_axis,
    angles,
    radii,
)
from xshapeenc.invariant._views import HALF_WHITENED, PLAIN, WHITENED, Views
from xshapeenc.method.basis import indices

# Steps, and the harmonics kept at each: a long chord smooths the high ones away.
_TURN_SCALES = {8: 9, 16: 9, 32: 9, 64: 6, 96: 4}
_BEND_SCALES = {16: 9, 32: 9, 64: 6, 96: 4}
_HALF_SCALES = np.array([(TURN, s) for s in _TURN_SCALES] + [(BEND, s) for s in _BEND_SCALES])
_PLAIN_SCALES = np.array([(TURN, 16), (TURN, 32), (BEND, 16), (BEND, 64)])
_FAINT = 0.1  # spectra shorter than this hold mostly noise, and are not scaled up in full
_PAIRS = np.array([(i, j) for i in range(1, 4) for j in range(i, 8 - i)]).T
_LINEAR, _ROOTED = 9.0, 0.005  # knees of `angles`
_ANGLE_BINS, _WIDTH_BINS = (-0.8, 0.95, 6), (-2.8, 0.0, 6)
_EDGE_CENTRES = np.linspace(-0.9, 0.9, 7)
_CELLS = np.arange(_WIDTH_BINS[2] ** 2).reshape(_WIDTH_BINS[2], -1)
_UPPER, _LOWER = (cells[np.triu_indices(len(_CELLS))] for cells in (_CELLS, _CELLS.T))
_ORDERS, _FREQUENCIES = indices(14)[:2]
_BANDS = np.hstack(
    [_ORDERS[:, None] == np.arange(2, 15), _FREQUENCIES[:, None] == np.arange(1, 11)]
).astype(float)


def descriptors(views: Views, magnitudes: int) -> dict[str, np.ndarray]:
    """Arrays (n, k) by name, with rows of about unit length; k is `magnitudes` for ``region``."""
    plain, half = views.contours(PLAIN), views.contours(HALF_WHITENED)
    radius = radii(plain)
    of_contours = {
        **_of_spectra(plain, half, radius),
        **_of_angles(plain, half),
        **_of_skeletons(plain, half, radius),
        "corners": _corner_directions(views.contours(WHITENED, by_turning=True)),
        "sides": np.hstack([direction_spectra(c, 4, 9, 0)[:, 1:, 0] for c in (plain, half)]),
        "mirror": np.sqrt(np.maximum(1 - mirror_matches(half), 0) + 1e-3),
        "contexts": contexts(half),
        "ripples": _ripples(views),
    }
    whitened = scaled(views.magnitudes(WHITENED, len(_BANDS)), 1.0, 0.0)
    return {name: views.pooled(rows) for name, rows in of_contours.items()} | {
        "region": scaled(views.magnitudes(PLAIN, magnitudes), 1.0, 0.0),
        "bands": np.sqrt(np.sqrt(whitened**2 @ _BANDS) + 0.005),
        "holes": np.sqrt(views.off_contour() + 1e-4),
    }


def _of_spectra(plain: np.ndarray, half: np.ndarray, radius: np.ndarray) -> dict[str, np.ndarray]:
    z = triangle_spectra(plain, _PLAIN_SCALES, 8).view(complex)
    pairs = triangle_spectra(half, _HALF_SCALES, 10).reshape(len(z), -1)
    sizes = weighted_magnitudes(pairs, np.ones(pairs.shape[1] // 2)).reshape(len(z), -1, 10)
    turns, bends = sizes[:, : len(_TURN_SCALES)], sizes[:, len(_TURN_SCALES) :]
    shared = np.einsum("rsk->rk", bends)[:, None] / len(_BEND_SCALES)
    return {
        "turns": _kept(turns, _TURN_SCALES),
        "bends": _kept(bends - shared / 2, _BEND_SCALES),
        "phases": _bispectra(z[:, :2]),
        "placement": _cross_spectra(z[:, 2:, 1:7], harmonics(radius, 7).view(complex)[:, 1:]),
    }


def _of_angles(plain: np.ndarray, half: np.ndarray) -> dict[str, np.ndarray]:
    turning = [angles(plain, step, _ROOTED) for step in (1, 3, 9)]
    near, far = angles(half, 8, _LINEAR), angles(half, 32, _LINEAR)
    return {
        "edge": np.hstack([single_histogram(t, _EDGE_CENTRES) for t in turning]),
        "axis": histogram(along_axis(plain), (0.1, 1.7, 4), turning[2], (-0.5, 0.9, 6)),
        "pieces": histogram(near, _ANGLE_BINS, far, _ANGLE_BINS),
    }


def _of_skeletons(plain: np.ndarray, half: np.ndarray, radius: np.ndarray) -> dict[str, np.ndarray]:
    discs, reach = inner_discs(half)
    plain_discs = inner_discs(plain)[0]
    width, half_width = np.log(plain_discs, out=plain_discs), np.log(discs, out=discs)
    relative = half_width - half_width.max(axis=1, keepdims=True)
    return {
        "widths": histogram(width, (-2.8, 0.0, 8), radius, (0.1, 1.9, 4)),
        "tapers": _tapers(width),
        "limbs": histogram(relative, (-2.6, 0.0, 6), reach, (0.0, 5.0, 5)),
        "knobs": histogram(half_width, _WIDTH_BINS, angles(half, 2, _ROOTED), (-0.7, 0.9, 5)),
    }


def _kept(sizes: np.ndarray, scales: dict[int, int]) -> np.ndarray:
    """The magnitudes (R, scales, harmonics) that `scales` keeps, from harmonic 1 on."""
    kept = [sizes[:, scale, 1 : last + 1] for scale, last in enumerate(scales.values())]
    return scaled(np.concatenate(kept, axis=1), 1.0, _FAINT)


def _bispectra(z: np.ndarray) -> np.ndarray:
    """Harmonics i and j against i + j. A new start cancels, and a mirror only conjugates."""
    i, j = _PAIRS
    products = (z.take(i, 2) * z.take(j, 2) * z.conj().take(i + j, 2)).reshape(len(z), -1)
    return scaled(products.real / (products.real**2 + products.imag**2 + 1e-16) ** 0.4, 1.0, _FAINT)


def _cross_spectra(z: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Whether each harmonic peaks with the reference's or against it, as a signed root."""
    products = (z * reference.conj()[:, None]).real.reshape(len(z), -1)
    return products / np.sqrt(np.abs(products) + 1e-5)


def _corner_directions(contours: np.ndarray) -> np.ndarray:
    low = direction_spectra(contours, 2, 8, 3)[..., 1:]
    return scaled(low.reshape(len(low), -1), 1.0, 1.0)


def _tapers(width: np.ndarray) -> np.ndarray:
    """Pairs of widths a short way apart, in either order, since a mirror swaps them."""
    shares = histogram(width, _WIDTH_BINS, np.roll(width, 4, axis=1), _WIDTH_BINS) ** 2
    return np.sqrt((shares.take(_UPPER, 1) + shares.take(_LOWER, 1)) / 2)


def _ripples(views: Views) -> np.ndarray:
    shares, couplings = ripples(views.filled(PLAIN).points, views.rings)
    return np.hstack([np.sqrt(shares + 1e-3), couplings])
