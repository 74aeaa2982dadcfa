"""The orthonormal Zernike basis: sqrt((n + 1) / π) · R(n, m)(r) · exp(imθ)."""

from collections.abc import Iterator
from math import isqrt

import numpy as np
from numpy.typing import ArrayLike

from xshapeenc.errors import InputError

__all__ = ["count_for", "indices", "order_for", "radial_polynomials", "zernike_basis"]


def count_for(order: int) -> int:
    """How many functions have n ≤ `order` and m ≥ 0."""
    return (order + 2) ** 2 // 4


def order_for(count: int) -> int:
    """The least order that has `count` functions with m ≥ 0."""
    return max(isqrt(4 * count - 1) - 1, 0)


def indices(order: int) -> tuple[np.ndarray, np.ndarray]:
    """Arrays (M,) of n and of m ≥ 0 up to `order`, sorted by n and then m."""
    n = np.repeat(np.arange(order + 1), np.arange(order + 1) // 2 + 1)
    return n, 2 * (np.arange(len(n)) - (n + 1) ** 2 // 4) + n % 2


def radial_polynomials(m: int, r: np.ndarray) -> Iterator[np.ndarray]:
    """Yield R(m, m), R(m + 2, m), … at `r`, without end.

    R(m + 2k, m) = r^m · P_k^(0, m)(2r² − 1), and Jacobi's recurrence is stable where the
    factorial sum is not.
    """
    x = 2 * r * r - 1
    last = r**m
    yield last
    current = ((m + 2) * r * r - (m + 1)) * last
    n = m + 2
    while True:
        yield current
        n += 2
        grow = 2 * (n - 1) * (n * (n - 2) * x - m * m) * current
        fade = n * (n + m - 2) * (n - m - 2) * last
        last, current = current, (grow - fade) / ((n + m) * (n - m) * (n - 2))


def zernike_basis(n: int, m: int, x: ArrayLike, y: ArrayLike) -> np.ndarray:
    """One orthonormal function at the points (`x`, `y`); zero outside the unit disk."""
    if abs(m) > n or (n - m) % 2:
        raise InputError(f"there is no Zernike function n={n}, m={m}: n - |m| must be 0, 2, 4, ...")
    r = np.hypot(x, y)
    polynomials = radial_polynomials(abs(int(m)), np.minimum(r, 1.0))
    for _ in range((n - abs(m)) // 2):
        next(polynomials)
    radial = np.where(r <= 1 + 1e-12, next(polynomials), 0.0)
    return np.sqrt((n + 1) / np.pi) * radial * np.exp(1j * m * np.arctan2(y, x))
