"""The last step: complex coefficients as a real vector of a stated length, and back."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xshapeenc.method._kernel.spectrum import take_columns, take_magnitudes
from xshapeenc.method.basis import indices, order_for

__all__ = ["real_columns"]


@lru_cache(maxsize=32)
def real_columns(length: int, keep_all: bool) -> np.ndarray:
    """Where each entry of a ``complex2real`` code lies among the coefficients' real pairs.

    The imaginary part of m = 0 is zero until a pose turns it, and is left out unless `keep_all`.
    """
    m = indices(order_for(length))[1]
    kept = np.column_stack([np.ones(len(m), bool), (m > 0) | keep_all])
    return np.flatnonzero(kept)[:length].astype(np.uint32)


class Layout(NamedTuple):
    """A code of `length` magnitudes, or of as many `real_columns`."""

    length: int
    magnitudes: bool
    keep_all: bool

    @property
    def moments(self) -> int:
        """How many complex coefficients the code needs."""
        if self.magnitudes:
            return int(self.length)
        return int(real_columns(self.length, self.keep_all)[-1]) // 2 + 1

    def flatten(self, z: np.ndarray, out: np.ndarray) -> None:
        """Write the codes (n, length) of the real pairs `z` (n, 2 · moments) into `out`."""
        if self.magnitudes:
            take_magnitudes(z, out)
        else:
            take_columns(z, real_columns(self.length, self.keep_all), out)

    def unflatten(self, codes: np.ndarray) -> tuple[np.ndarray, bool]:
        """Complex coefficients (n, moments), and whether the last lacks its imaginary part."""
        columns = real_columns(self.length, self.keep_all)
        pairs = np.zeros((len(codes), 2 * self.moments))
        pairs[:, columns] = codes
        return pairs.view(complex), bool(columns[-1] % 2 == 0)
