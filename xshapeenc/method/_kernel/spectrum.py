"""Kernels over coefficients. Each row of `z` (n, 2M) holds real pairs, sorted by n and then m.

The elementary functions are written as series, without branches, because a call to libm for each
coefficient would cost several times as much as the moments themselves.
"""

from math import factorial
from typing import Any

import numpy as np
from numba import float64
from numba.extending import intrinsic

from xshapeenc.util.jit import inline, jit

FLOOR = 1e-7
"""Before z^β with β < 1, real and imaginary parts below this become +0.

The power would lift rounding noise to the size of signal, and the sign of a noisy imaginary part
would pick the side of the branch cut. A 10 m building in map coordinates has noise near 1e-9.
"""

_LN2 = float(np.log(2))
_ROOT_HALF_BITS = int(np.float64(np.sqrt(0.5)).view(np.int64))


def _series(coefficients: list[float]) -> Any:
    """A polynomial as straight code, since an inner loop would stop the vectoriser.

    Estrin's scheme sums neighbouring terms first, so that few steps wait for one another.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        x, terms = args[0], [args[0].type(value) for value in coefficients]
        while len(terms) > 1:
            for k in range(1, len(terms), 2):
                product = builder.fmul(terms[k], x, flags=["contract"])
                terms[k - 1] = builder.fadd(product, terms[k - 1], flags=["contract"])
            x, terms = builder.fmul(x, x), terms[::2]
        return terms[0]

    return intrinsic(lambda typing_context, x: (float64(float64), generate))


_SIN = _series([(-1) ** k / factorial(2 * k + 1) for k in range(10)])
_COS = _series([(-1) ** k / factorial(2 * k) for k in range(11)])
_EXP = _series([1 / factorial(k) for k in range(13)])
_ATANH = _series([1 / (2 * k + 1) for k in range(10)])
_ATAN = _series([(-1) ** k / (2 * k + 1) for k in range(18)])


@inline
def _cos_sin(angle: float) -> tuple[float, float]:
    turns = np.floor(angle * (1 / np.pi) + 0.5)
    rest = angle - turns * np.pi
    sign = 1 - 2 * (turns - 2 * np.floor(turns * 0.5))
    return sign * _COS(rest * rest), sign * rest * _SIN(rest * rest)


@inline
def _angle(x: float, y: float) -> float:
    """atan2(y, x), from the arctangent of a ratio of at most tan(π/8)."""
    small, large = min(abs(x), abs(y)), max(abs(x), abs(y), 1e-300)
    fold = small > 0.41421356 * large
    ratio = (small - large if fold else small) / (small + large if fold else large)
    angle = ratio * _ATAN(ratio * ratio) + (np.pi / 4 if fold else 0.0)
    angle = np.pi / 2 - angle if abs(y) > abs(x) else angle
    angle = np.pi - angle if x < 0 else angle
    return -angle if y < 0 else angle


@inline
def _log(x: float) -> float:
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    ratio = (mantissa - 1) / (mantissa + 1)
    return np.int32(exponent) * _LN2 + 2 * ratio * _ATANH(ratio * ratio)


@inline
def _exp(x: float) -> float:
    doublings = np.floor(x * (1 / _LN2) + 0.5)
    power_of_two = np.int64((np.int64(np.int32(doublings)) + 1023) << 52).view(np.float64)
    return power_of_two * _EXP(x - doublings * _LN2)


@inline
def _unpack(
    row: np.ndarray,
    pose: np.ndarray,
    phases: np.ndarray,
    turn: np.ndarray,
    real: np.ndarray,
    imag: np.ndarray,
) -> None:
    """Fill `turn` with −pose @ phases, and `real` and `imag` with the pairs of `row`."""
    for c in range(len(turn)):
        turn[c], real[c], imag[c] = 0.0, row[2 * c], row[2 * c + 1]
    for k in range(len(phases)):
        entry, phase = pose[k], phases[k]
        for c in range(len(turn)):
            turn[c] -= entry * phase[c]


@jit
def modulate(z: np.ndarray, poses: np.ndarray, phases: np.ndarray, power: float) -> None:
    """Replace z by z^power · exp(−i · poses @ phases), for `poses` (n, K) and `phases` (K, M)."""
    count = z.shape[1] // 2
    angle, real, imag = np.empty(count), np.empty(count), np.empty(count)
    for i in range(len(z)):
        row = z[i]
        _unpack(row, poses[i], phases, angle, real, imag)
        if power != 1:  # short loops let the processor overlap the series of several vectors
            for c in range(count):
                x = real[c] if abs(real[c]) > FLOOR else 0.0
                y = imag[c] if abs(imag[c]) > FLOOR else 0.0
                angle[c] += power * _angle(x, y)
                real[c] = x * x + y * y
            for c in range(count):
                imag[c] = 0.5 * power * _log(real[c])
            for c in range(count):
                size = _exp(imag[c])
                real[c], imag[c] = size if real[c] > 0 else 0.0, 0.0
        for c in range(count):
            cos, sin = _cos_sin(angle[c])
            real[c], imag[c] = real[c] * cos - imag[c] * sin, real[c] * sin + imag[c] * cos
        for c in range(count):
            row[2 * c], row[2 * c + 1] = real[c], imag[c]


@jit
def modulate_repeatedly(
    z: np.ndarray, poses: np.ndarray, phases: np.ndarray, power: float, steps: np.ndarray
) -> None:
    """`modulate` each coefficient `steps` (M,) times, with the principal logarithm every time.

    Only the angle needs the steps. A vanishing moment counts as `FLOOR`: the repeated power lifts
    all but an exact zero to nearly 1, so zeros would set symmetric shapes far from all others.
    """
    count = z.shape[1] // 2
    turn, angle, size = np.empty(count), np.empty(count), np.empty(count)
    exponents, most = power**steps, int(steps.max())
    for i in range(len(z)):
        row = z[i]
        _unpack(row, poses[i], phases, turn, angle, size)  # they hold x and y until the next loop
        for c in range(count):
            x = angle[c] if abs(angle[c]) > FLOOR else 0.0
            y = size[c] if abs(size[c]) > FLOOR else 0.0
            angle[c], size[c] = _angle(x, y), max(x * x + y * y, FLOOR * FLOOR)
        for step in range(most):
            for c in range(count):
                turned = power * angle[c] + turn[c]
                turned -= 2 * np.pi * np.ceil(turned * (0.5 / np.pi) - 0.5)
                angle[c] = turned if step < steps[c] else angle[c]
        for c in range(count):
            turn[c] = 0.5 * exponents[c] * _log(size[c])
        for c in range(count):
            size[c] = _exp(turn[c])
        for c in range(count):
            cos, sin = _cos_sin(angle[c])
            turn[c], size[c] = size[c] * cos, size[c] * sin
        for c in range(count):
            row[2 * c], row[2 * c + 1] = turn[c], size[c]


@jit
def propagate(z: np.ndarray, radial: float, angular: float) -> None:
    """Cascade along n and then along m, in one sweep, since each looks only backward."""
    count = z.shape[1] // 2
    chains = np.empty((2, 2 * count + 2))  # each m's radial cascade so far, by parity
    for i in range(len(z)):
        row = z[i]
        start = n = 0
        while start < count:
            chain, top = chains[n % 2], n // 2
            chain[2 * top] = chain[2 * top + 1] = 0.0
            part = row[2 * start :]
            real = imag = 0.0
            for k in range(min(top + 1, count - start)):
                x = part[2 * k] + radial * chain[2 * k]
                y = part[2 * k + 1] + radial * chain[2 * k + 1]
                real, imag = x + angular * real, y + angular * imag
                chain[2 * k], chain[2 * k + 1] = x, y
                part[2 * k], part[2 * k + 1] = real, imag
            start, n = start + top + 1, n + 1


@jit
def take_columns(z: np.ndarray, columns: np.ndarray, out: np.ndarray) -> None:
    """``out = z[:, columns]``, for unsigned `columns`."""
    for i in range(len(z)):
        row, target = z[i], out[i]
        for c in range(len(columns)):
            target[c] = row[columns[c]]


@jit
def take_magnitudes(z: np.ndarray, out: np.ndarray) -> None:
    """The magnitudes of the first coefficients."""
    for i in range(len(z)):
        row, target = z[i], out[i]
        for c in range(len(target)):
            target[c] = np.sqrt(row[2 * c] ** 2 + row[2 * c + 1] ** 2)
