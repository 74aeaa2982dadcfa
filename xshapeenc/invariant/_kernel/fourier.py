"""Fourier spectra along a contour, whose magnitudes ignore where it starts."""

import numpy as np

from xshapeenc.invariant._kernel.contours import SAMPLES
from xshapeenc.invariant._kernel.lane_math import highest, larger, root, total
from xshapeenc.method._kernel.lanes import WIDTH, load, splat, store
from xshapeenc.method._kernel.ridge import _scratch
from xshapeenc.util.jit import inline, jit

_HALF = SAMPLES // 2
_TURNS = np.outer(np.arange(_HALF), np.arange(WIDTH)) * (2 * np.pi / SAMPLES)
# Row j: the even harmonics of sample j as real pairs, and then the odd ones.
_WAVES = np.exp(-1j * np.hstack([_TURNS[:, ::2], _TURNS[:, 1::2]])).view(float) / SAMPLES


@inline
def _workspace() -> tuple[np.ndarray, np.ndarray]:
    """The table, and four spare rows, on cache lines."""
    waves = _scratch(_HALF, 2 * WIDTH)
    for j in range(_HALF):
        for column in (0, WIDTH):
            store(waves, j, column, load(_WAVES, j, column))
    return waves, _scratch(4, _HALF)


@inline
def _transform(
    signals: np.ndarray, rows: tuple[int, int], waves: np.ndarray, work: np.ndarray, out: np.ndarray
) -> None:
    """The first 16 harmonics of two `rows`, as real pairs in those rows of `out`.

    Even harmonics see only the sum of a signal's halves, and odd ones their difference. Two signals
    share each load of the table.
    """
    for s in range(2):
        for j in range(0, _HALF, WIDTH):
            first, second = load(signals, rows[s], j), load(signals, rows[s], j + _HALF)
            store(work, 2 * s, j, first + second)
            store(work, 2 * s + 1, j, first - second)
    a = b = c = d = splat(0.0)
    for j in range(_HALF):
        even, odd = load(waves, j, 0), load(waves, j, WIDTH)
        a, b = a + even * work[0, j], b + odd * work[1, j]
        c, d = c + even * work[2, j], d + odd * work[3, j]
    store(work, 0, 0, a)
    store(work, 1, 0, b)
    store(work, 2, 0, c)
    store(work, 3, 0, d)
    for s in range(2):
        for k in range(WIDTH):
            for part in range(2):
                out[rows[s], 2 * k + part] = work[2 * s + k % 2, k // 2 * 2 + part]


@jit
def harmonics(signals: np.ndarray) -> np.ndarray:
    """Fourier coefficients 0 to 15 of `signals` (R, SAMPLES), as real pairs (R, 32)."""
    out, (waves, work) = np.empty((len(signals), 2 * WIDTH)), _workspace()
    for r in range(0, len(signals), 2):
        _transform(signals, (r, min(r + 1, len(signals) - 1)), waves, work, out)
    return out


@inline
def _means(signals: np.ndarray, out: np.ndarray) -> None:
    """Harmonic 0 alone of rows 0 and 1, as `_transform` writes it."""
    for row in range(2):
        sums = splat(0.0)
        for j in range(0, SAMPLES, WIDTH):
            sums += load(signals, row, j)
        out[row, 0], out[row, 1] = total(sums) / SAMPLES, 0.0


@jit
def direction_spectra(contours: np.ndarray, step: int, powers: int, reach: int) -> np.ndarray:
    """Magnitudes (R, powers, 2 · reach + 1) of harmonics −`reach` to `reach` of t, t², ….

    Here t is the unit tangent, and `reach` is below 16. This is the two-dimensional spectrum of the
    graph of direction against arc length, in which turning a shape and moving its start are both
    shifts. A mirror image has the same magnitudes.
    """
    out = np.empty((len(contours) // 2, powers, 2 * reach + 1))
    t, parts, (waves, work) = _scratch(4, SAMPLES), np.empty((2, 2 * WIDTH)), _workspace()
    for r in range(len(out)):
        for j in range(0, SAMPLES, WIDTH):
            after, before = (j + step) % SAMPLES, (j - step) % SAMPLES
            dx = load(contours, 2 * r, after) - load(contours, 2 * r, before)
            dy = load(contours, 2 * r + 1, after) - load(contours, 2 * r + 1, before)
            scale = 1 / root(dx * dx + dy * dy + 1e-12)
            for row in (0, 2):
                store(t, row, j, dx * scale)
                store(t, row + 1, j, dy * scale)
        for power in range(powers):
            if reach:
                _transform(t, (np.intp(0), np.intp(1)), waves, work, parts)
            else:
                _means(t, parts)
            for k in range(reach + 1):
                a, b = parts[0, 2 * k], parts[0, 2 * k + 1]
                c, d = parts[1, 2 * k], parts[1, 2 * k + 1]
                out[r, power, reach + k] = np.sqrt((a - d) ** 2 + (b + c) ** 2)
                out[r, power, reach - k] = np.sqrt((a + d) ** 2 + (c - b) ** 2)
            for j in range(0, SAMPLES, WIDTH):
                x, y, u, v = load(t, 0, j), load(t, 1, j), load(t, 2, j), load(t, 3, j)
                store(t, 0, j, x * u - y * v)
                store(t, 1, j, x * v + y * u)
    return out


_SIGNED = np.arange(1 - WIDTH, WIDTH)
_SHIFTS = np.outer(_SIGNED, np.arange(_HALF)) * (2 * np.pi / _HALF)
_SHIFT_WAVES = np.hstack([np.cos(_SHIFTS), np.sin(_SHIFTS)])
# Harmonic 1 is the circle, which every contour has and which is always symmetric.
_MIRROR_GAINS = np.abs(_SIGNED) ** np.array([[1.0], [2.0]]) * np.where(_SIGNED == 1, 0.09, 1)


@jit
def mirror_matches(contours: np.ndarray) -> np.ndarray:
    """How well each contour matches its best-placed mirror image, (R, 2), from 0 to 1.

    With harmonics z of x + iy, the match at a shift s is |Σ z² exp(iks)| / Σ |z|², whatever the
    axis. The two columns weigh harmonic k by |k| and by k².
    """
    out, (waves, work) = np.empty((len(contours) // 2, len(_MIRROR_GAINS))), _workspace()
    pair, parts = _scratch(2, SAMPLES), np.empty((2, 2 * WIDTH))
    z = np.empty(len(_SIGNED), np.complex128)
    for r in range(len(out)):
        for j in range(0, SAMPLES, WIDTH):
            store(pair, 0, j, load(contours, 2 * r, j))
            store(pair, 1, j, load(contours, 2 * r + 1, j))
        _transform(pair, (np.intp(0), np.intp(1)), waves, work, parts)
        for k in range(WIDTH):
            x = complex(parts[0, 2 * k], parts[0, 2 * k + 1])
            y = complex(parts[1, 2 * k], parts[1, 2 * k + 1])
            z[WIDTH - 1 + k], z[WIDTH - 1 - k] = x + 1j * y, x.conjugate() + 1j * y.conjugate()
        for column, gains in enumerate(_MIRROR_GAINS):
            best = splat(0.0)
            for j in range(0, _HALF, WIDTH):
                real = imag = splat(0.0)
                for k in range(len(z)):
                    term = z[k] * z[k] * gains[k]
                    cos, sin = load(_SHIFT_WAVES, k, j), load(_SHIFT_WAVES, k, _HALF + j)
                    real = real + term.real * cos - term.imag * sin
                    imag = imag + term.real * sin + term.imag * cos
                best = larger(real * real + imag * imag, best)
            energy = 0.0
            for k in range(len(z)):
                energy += (z[k].real ** 2 + z[k].imag ** 2) * gains[k]
            out[r, column] = np.sqrt(highest(best)) / energy
    return out
