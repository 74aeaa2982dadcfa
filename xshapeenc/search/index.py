"""ShapeIndex: a collection of shapes that can be searched."""

from typing import Self

import numpy as np

from xshapeenc.contract import ShapeEncoder, Shapes
from xshapeenc.invariant import InvariantEnc
from xshapeenc.util.checks import check_count

__all__ = ["ShapeIndex"]


class ShapeIndex:
    """Finds the shapes of a collection that are most like a query, so far by cosine alone."""

    def __init__(self, encoder: ShapeEncoder | None = None, rerank: bool = True) -> None:
        self.encoder = InvariantEnc(version=2) if encoder is None else encoder
        self.rerank = rerank

    def fit(self, shapes: Shapes) -> Self:
        """Encode the collection."""
        return self.fit_codes(self.encoder.fit(shapes).transform(shapes))

    def fit_codes(self, codes: np.ndarray) -> Self:
        """Take the collection as codes (n, width)."""
        self._unit = _unit(codes)
        return self

    def search(self, queries: Shapes = None, k: int = 10) -> tuple[np.ndarray, np.ndarray]:
        """Rows and scores (queries, k), best first. With no queries, of each shape itself."""
        return self.search_codes(None if queries is None else self.encoder.transform(queries), k)

    def search_codes(self, codes: np.ndarray | None, k: int = 10) -> tuple[np.ndarray, np.ndarray]:
        """As `search`, for codes (queries, width)."""
        asking = self._unit if codes is None else _unit(codes)
        k = min(check_count("k", k, 1, 2**62), len(self._unit) - (codes is None))
        rows, scores = np.empty((len(asking), k), int), np.empty((len(asking), k))
        for start in range(0, len(asking), 512):
            block = asking[start : start + 512] @ self._unit.T
            if codes is None:
                np.fill_diagonal(block[:, start:], -np.inf)
            for query, row in enumerate(block, start):
                best = np.argpartition(-row, k - 1)[:k]
                rows[query] = best[np.lexsort((best, -row[best]))]
                scores[query] = row[rows[query]]
        return rows, scores


def _unit(codes: np.ndarray) -> np.ndarray:
    codes = np.asarray(codes, np.float32)
    return codes / np.maximum(np.linalg.norm(codes, axis=1, keepdims=True), 1e-30)
