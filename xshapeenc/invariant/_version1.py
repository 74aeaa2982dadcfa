"""Version 1 of `InvariantEnc`: magnitudes of the region and of the contour, in three views."""

import numpy as np

from xshapeenc.invariant._kernel.blocks import scaled, weighted_magnitudes
from xshapeenc.invariant._kernel.fourier import harmonics
from xshapeenc.invariant._kernel.pooling import signed_histogram
from xshapeenc.invariant._kernel.signals import BEND, CHORD, TURN, perimeters, triangles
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
_STEPS = (4, 8, 16, 32, 64)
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
    turns, histogram = _describe(half, TURN)
    contour = {
        "bend": _describe(views.contours(PLAIN), BEND)[0],
        "bend_half_whitened": _describe(half, BEND)[0],
        "chord_whitened": np.sqrt(_describe(views.contours(WHITENED), CHORD)[0]),
        "turn_half_whitened": turns,
        "turn_histogram": np.hstack(histogram),
    }
    blocks = [
        views.magnitudes(PLAIN, widths["region"]),
        views.magnitudes(HALF_WHITENED, widths["region_half_whitened"]),
        views.magnitudes(WHITENED, widths["region_whitened"]),
        *(views.pooled(scaled(v, 1.0, 0.0))[:, : widths[name]] for name, v in contour.items()),
    ]
    norms = np.sqrt(np.array([*_SHARES.values()]) / sum(_SHARES.values()))
    parts = zip(map(np.ascontiguousarray, blocks), norms, strict=True)
    np.concatenate([scaled(block, norm, 0.0) for block, norm in parts], axis=1, out=out)


def _describe(contours: np.ndarray, kind: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """The first harmonics' magnitudes at every step, lowest first, and any histograms of turns."""
    lengths, ones, histograms = perimeters(contours), np.ones(_HARMONICS), []
    spectra = np.empty((len(lengths), _HARMONICS, len(_STEPS)))
    for scale, step in enumerate(_STEPS):
        signals = triangles(contours, lengths, kind, step)
        spectra[..., scale] = weighted_magnitudes(harmonics(signals), ones)
        if kind == TURN:
            histograms.append(signed_histogram(signals, _BINS))
    return spectra.reshape(len(lengths), -1), histograms
