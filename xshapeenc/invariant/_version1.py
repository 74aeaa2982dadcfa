"""Version 1 of `InvariantEnc`: magnitudes of the region and of the contour, in three views."""

import numpy as np

from xshapeenc.invariant._kernel.blocks import put_scaled, scaled, weighted_magnitudes
from xshapeenc.invariant._kernel.fourier import triangle_spectra
from xshapeenc.invariant._kernel.pooling import turn_histograms
from xshapeenc.invariant._kernel.signals import BEND, CHORD, TURN
from xshapeenc.invariant._views import HALF_WHITENED, PLAIN, WHITENED, Views

# Each block's share of the squared norm. Blocks whose directions vary little between shapes get
# more, so that all have a like say in a ranking. Chosen on half of MPEG-7's classes.
_SHARES = {
    "region": 5.5,
    "region_half_whitened": 5.5,
    "region_whitened": 3.5,
    "bend": 13.0,
    "bend_half_whitened": 8.0,
    "chord_whitened": 28.0,
    "turn_half_whitened": 2.0,
    "turn_histogram": 5.0,
}
_FULL_LENGTH = 512
_STEPS = np.array([4, 8, 16, 32, 64])
_HARMONICS = 12
_BINS = 9


def widths_of(length: int) -> dict[str, int]:
    """Each block's columns, in their order."""
    kept, spectrum = min(length, _FULL_LENGTH), len(_STEPS) * _HARMONICS
    contour = [full * kept // _FULL_LENGTH for full in (*[spectrum] * 4, len(_STEPS) * _BINS)]
    third, rest = divmod(length - sum(contour), 3)
    return dict(zip(_SHARES, [third + rest, third, third, *contour], strict=True))


def encode(views: Views, out: np.ndarray) -> None:
    """Write the codes to `out` (n, length)."""
    widths, half = widths_of(out.shape[1]), views.contours(HALF_WHITENED)
    contour = {
        "bend": _spectra(views.contours(PLAIN), BEND),
        "bend_half_whitened": _spectra(half, BEND),
        "chord_whitened": np.sqrt(_spectra(views.contours(WHITENED), CHORD)),
        "turn_half_whitened": _spectra(half, TURN),
        "turn_histogram": turn_histograms(half, _STEPS, _BINS).reshape(len(views.rings), -1),
    }
    blocks = [
        views.magnitudes(PLAIN, widths["region"]),
        views.magnitudes(HALF_WHITENED, widths["region_half_whitened"]),
        views.magnitudes(WHITENED, widths["region_whitened"]),
        *(views.pooled(scaled(v, 1.0, 0.0))[:, : widths[name]] for name, v in contour.items()),
    ]
    norms = np.sqrt(np.array([*_SHARES.values()]) / sum(_SHARES.values()))
    start = 0
    for block, norm in zip(blocks, norms, strict=True):
        put_scaled(np.ascontiguousarray(block), norm, 0.0, out, start)
        start += block.shape[1]


def _spectra(contours: np.ndarray, kind: int) -> np.ndarray:
    """The first harmonics' magnitudes at every step, lowest first."""
    scales = np.array([(kind, step) for step in _STEPS])
    pairs = triangle_spectra(contours, scales, _HARMONICS).reshape(-1, 2 * _HARMONICS)
    sizes = weighted_magnitudes(pairs, np.ones(_HARMONICS)).reshape(-1, len(_STEPS), _HARMONICS)
    return sizes.mT.reshape(len(sizes), -1)
