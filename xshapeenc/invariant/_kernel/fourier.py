"""Fourier spectra along a contour, whose magnitudes ignore where it starts."""

import numpy as np

from xshapeenc.invariant._kernel.contours import SAMPLES
from xshapeenc.invariant._kernel.signals import perimeter, triangles
from xshapeenc.method._kernel.lanes import (
    WIDTH,
    aligned,
    highest,
    inverse_root,
    larger,
    load,
    scratch,
    splat,
    store,
    total,
)
from xshapeenc.util.jit import inline, jit

HARMONICS = 16
"""The most that can be asked for."""

_HALF = SAMPLES // 2
_TURNS = np.outer(np.arange(HARMONICS), np.arange(_HALF)) * (2 * np.pi / SAMPLES)
_WAVES = np.hstack([np.cos(_TURNS), -np.sin(_TURNS)]) / SAMPLES


@inline
def _transform(
    signals: np.ndarray, first: int, waves: np.ndarray, folded: np.ndarray, out: np.ndarray
) -> None:
    """A harmonic for each row of `waves`, of the signal `first` and the next: real pairs in `out`.

    Even harmonics see only the sum of a signal's halves, and odd ones their difference. The two
    signals share each load of the table. If there is no next, one does for both.
    """
    second = min(first + 1, len(out) - 1)
    for j in range(0, _HALF, WIDTH):
        for column, row in ((j, first), (j + _HALF, second)):
            early, late = load(signals, row, j), load(signals, row, j + _HALF)
            store(folded, 0, column, early + late)
            store(folded, 1, column, early - late)
    for k in range(len(waves)):
        a = b = c = d = splat(0.0)
        for j in range(0, _HALF, WIDTH):
            cos, sin = load(waves, k, j), load(waves, k, j + _HALF)
            x, y = load(folded, k % 2, j), load(folded, k % 2, j + _HALF)
            a, b, c, d = a + x * cos, b + x * sin, c + y * cos, d + y * sin
        out[first, 2 * k], out[first, 2 * k + 1] = total(a), total(b)
        out[second, 2 * k], out[second, 2 * k + 1] = total(c), total(d)


@jit
def harmonics(signals: np.ndarray, count: int = HARMONICS) -> np.ndarray:
    """The first Fourier coefficients of `signals` (R, SAMPLES), as real pairs (R, 2 · count)."""
    out = np.empty((len(signals), 2 * count))
    waves, folded = aligned(_WAVES, count), scratch(2, SAMPLES)
    for r in range(0, len(signals), 2):
        _transform(signals, r, waves, folded, out)
    return out


@jit
def triangle_spectra(contours: np.ndarray, scales: np.ndarray, count: int) -> np.ndarray:
    """The `harmonics` (R, S, 2 · count) of `signals.triangles`, for `scales` (S, 2): kind, step."""
    out = np.empty((len(contours) // 2, len(scales), 2 * count))
    signals = scratch(len(scales), SAMPLES)
    waves, folded = aligned(_WAVES, count), scratch(2, SAMPLES)
    for r in range(len(out)):
        length = perimeter(contours, r)
        for s in range(len(scales)):
            triangles(contours, r, length, scales[s, 0], scales[s, 1], signals, s)
        for s in range(0, len(scales), 2):
            _transform(signals, s, waves, folded, out[r])
    return out


@jit
def direction_spectra(contours: np.ndarray, step: int, powers: int, reach: int) -> np.ndarray:
    """Magnitudes (R, powers, 2 · reach + 1) of harmonics −`reach` to `reach` of t, t², ….

    Here t is the unit tangent, and `reach` is below `HARMONICS`. This is the two-dimensional
    spectrum of the graph of direction against arc length, in which turning a shape and moving its
    start are both shifts. A mirror image has the same magnitudes.
    """
    out = np.empty((len(contours) // 2, powers, 2 * reach + 1))
    t, parts = scratch(4, SAMPLES), np.empty((2, 2 * reach + 2))
    waves, folded = aligned(_WAVES, reach + 1), scratch(2, SAMPLES)
    for r in range(len(out)):
        for j in range(0, SAMPLES, WIDTH):
            after, before = (j + step) % SAMPLES, (j - step) % SAMPLES
            dx = load(contours, 2 * r, after) - load(contours, 2 * r, before)
            dy = load(contours, 2 * r + 1, after) - load(contours, 2 * r + 1, before)
            scale = inverse_root(dx * dx + (dy * dy + 1e-12))
            store(t, 0, j, splat(1.0))
            store(t, 1, j, splat(0.0))
            store(t, 2, j, dx * scale)
            store(t, 3, j, dy * scale)
        for power in range(powers):
            real = imag = splat(0.0)
            for j in range(0, SAMPLES, WIDTH):
                x, y, u, v = load(t, 0, j), load(t, 1, j), load(t, 2, j), load(t, 3, j)
                x, y = x * u - y * v, x * v + y * u
                real, imag = real + x, imag + y
                store(t, 0, j, x)
                store(t, 1, j, y)
            out[r, power, reach] = np.sqrt(total(real) ** 2 + total(imag) ** 2) / SAMPLES
            if reach:
                _transform(t, np.intp(0), waves, folded, parts)
            for k in range(1, reach + 1):
                a, b = parts[0, 2 * k], parts[0, 2 * k + 1]
                c, d = parts[1, 2 * k], parts[1, 2 * k + 1]
                out[r, power, reach + k] = np.sqrt((a - d) ** 2 + (b + c) ** 2)
                out[r, power, reach - k] = np.sqrt((a + d) ** 2 + (c - b) ** 2)
    return out


_SHIFTS = 64  # in half a turn; the other half only changes the sign of the odd harmonics
_PHASES = np.outer(np.arange(HARMONICS), np.arange(_SHIFTS)) * (np.pi / _SHIFTS)
_SHIFT_WAVES = np.hstack([np.cos(_PHASES), np.sin(_PHASES)])
_CIRCLE_GAIN = 0.09  # harmonic 1 is the circle, which every contour has and which is symmetric


@inline
def _best_shift(terms: np.ndarray, shifts: np.ndarray) -> float:
    """The largest |Σ_k (a + ib) cos ks + (c + id) sin ks|, for rows a, b, c, d of `terms`."""
    best = splat(0.0)
    for j in range(0, _SHIFTS, WIDTH):
        x = y = other_x = other_y = splat(0.0)  # the sums over even and over odd k take turns
        for k in range(1, HARMONICS):
            cos, sin = load(shifts, k, j), load(shifts, k, _SHIFTS + j)
            x, other_x = other_x + terms[k, 0] * cos + terms[k, 2] * sin, x
            y, other_y = other_y + terms[k, 1] * cos + terms[k, 3] * sin, y
        for u, v in ((x + other_x, y + other_y), (x - other_x, y - other_y)):
            best = larger(u * u + v * v, best)
    return np.sqrt(highest(best))


@inline
def _square(x: float, y: float, gain: float) -> tuple[float, float, float]:
    """The real part, the imaginary part and the size of gain · (x + iy)²."""
    return gain * (x * x - y * y), gain * 2 * x * y, gain * (x * x + y * y)


def mirror_matches(contours: np.ndarray) -> np.ndarray:
    """How well each contour matches its best-placed mirror image, (R, 2), from 0 to 1.

    With harmonics z of x + iy, the match at a shift s is |Σ z² exp(iks)| / Σ |z|², whatever the
    axis. The two columns weigh harmonic k by |k| and by k².
    """
    return _mirror_matches(harmonics(contours, HARMONICS))


@jit
def _mirror_matches(spectra: np.ndarray) -> np.ndarray:
    out, terms = np.empty((len(spectra) // 2, 2)), np.empty((HARMONICS, 4))
    shifts = aligned(_SHIFT_WAVES, np.intp(HARMONICS))
    for r in range(len(out)):
        x, y = spectra[2 * r], spectra[2 * r + 1]
        for column in range(2):
            energy = 0.0
            for k in range(1, HARMONICS):
                a, b, c, d = x[2 * k], x[2 * k + 1], y[2 * k], y[2 * k + 1]
                gain = float(k * k if column else k)
                own_gain = _CIRCLE_GAIN if k == 1 else gain
                real, imag, size = _square(a - d, b + c, own_gain)
                back_real, back_imag, back_size = _square(a + d, c - b, gain)  # harmonic −k
                terms[k, 0], terms[k, 1] = real + back_real, imag + back_imag
                terms[k, 2], terms[k, 3] = back_imag - imag, real - back_real
                energy += size + back_size
            out[r, column] = _best_shift(terms, shifts) / energy
    return out
