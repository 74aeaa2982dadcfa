"""The space in which a collection's graph is drawn.

Shapes that are each other's nearest are mostly of one kind, so the directions in which they differ
say little about kind. The space shrinks those directions. It is learnt without labels.
"""

from typing import Any, NamedTuple

import numpy as np
from sklearn.utils.extmath import randomized_svd

from xshapeenc.search._collection import chunks, nearest_others, unit_codes

# Chosen on the suite shapes7, as were those of the graph.
_PAIRED = 3  # the neighbours whose differences count
_AXES = 64
_SHARE = 0.006  # an axis with this share of those differences is shrunk by a factor of √2

_SAMPLE, _SAMPLE_CELLS = 4000, 2**23


class Space(NamedTuple):
    """A `mean` (width,), orthonormal `axes` (r, width), and the share `taken` (r,) off each."""

    mean: np.ndarray
    axes: np.ndarray
    taken: np.ndarray

    @classmethod
    def of(cls, unit: np.ndarray) -> "Space":
        """Learn it from distinct unit codes (n, width), or from a sample of many."""
        count, width = unit.shape
        most = min(_SAMPLE, max(_SAMPLE_CELLS // width, 2))
        sample = unit[np.sort(np.random.default_rng(0).permutation(count)[:most])]
        mean = sample.mean(axis=0, dtype=float)
        if count < 2:
            return cls(mean, np.empty((0, width)), np.empty(0))
        others, _ = nearest_others(sample, _PAIRED)
        gaps = (sample[:, None] - sample[others]).reshape(-1, width)
        gaps /= np.maximum(np.linalg.norm(gaps, axis=1, keepdims=True), 1e-30)
        _, sizes, axes = randomized_svd(gaps, min(_AXES, *gaps.shape), random_state=0)
        shares = sizes.astype(float) ** 2 / len(gaps)
        return cls(mean, axes.astype(float), 1 - (1 + shares / _SHARE) ** -0.5)

    def place(self, unit: np.ndarray, precision: Any = np.float64) -> np.ndarray:
        """Unit codes (n, width) as unit codes of this space.

        In double `precision`, the rounding hardly ever depends on the rest of the batch.
        """
        parts: list[np.ndarray] = [part.astype(precision, copy=False) for part in self]
        mean, axes, taken = parts
        placed = np.empty_like(unit)
        for rows in chunks(*unit.shape):
            centred = unit[rows] - mean
            centred -= (centred @ axes.T * taken) @ axes
            placed[rows] = unit_codes(centred)
        return placed
