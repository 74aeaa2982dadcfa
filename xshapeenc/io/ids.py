"""Ids that tell every row apart."""

from collections.abc import Iterator

import numpy as np

from xshapeenc.geometry.shapes import objects
from xshapeenc.io.columns import id_columns_of, id_text
from xshapeenc.io.rows import Rows

__all__ = ["UniqueIds", "with_joined_ids"]


def with_joined_ids(batches: Iterator[Rows]) -> Iterator[Rows]:
    """Where a file's first ids repeat, join all its id-like columns, such as image and object."""
    names: list[str] = []
    start = 0
    for rows in batches:
        if not start and len(set(rows.ids)) < len(rows.ids):
            columns = list(rows.attributes)
            names = [columns[place] for place in sorted(id_columns_of(columns))]
        if len(names) > 1:
            values = zip(*(rows.attributes.get(name, rows.ids) for name in names), strict=True)
            numbered = enumerate(values, start)
            rows.ids = objects([":".join(id_text(v, n) for v in row) for n, row in numbered])
        start += len(rows.ids)
        yield rows


class UniqueIds:
    """Adds ``#`` and its row's number to an id that has been seen, in eight bytes an id.

    Attributes
    ----------
    renamed
        How many ids it has changed.
    """

    def __init__(self) -> None:
        self.renamed = 0
        self._count = 0
        self._hashes: list[np.ndarray] = []  # each sorted, and under half as long as the one before

    def __call__(self, ids: np.ndarray) -> np.ndarray:
        """The next ids (n,) of the stream, made unique."""
        ids, places = ids.copy(), np.arange(len(ids))
        taken = self._take(ids)
        self.renamed += int(taken.sum())
        while len(places := places[taken]):
            ids[places] = [f"{ids[place]}#{self._count + place}" for place in places]
            taken = self._take(ids[places])
        self._count += len(ids)
        return ids

    def _take(self, ids: np.ndarray) -> np.ndarray:
        """Remember `ids`, and say which were taken already."""
        hashes, firsts = np.unique(np.fromiter(map(hash, ids), np.int64), return_index=True)
        new = np.ones(len(hashes), bool)
        for seen in self._hashes:
            new &= seen.take(seen.searchsorted(hashes), mode="clip") != hashes
        merged = hashes[new]
        while self._hashes and len(self._hashes[-1]) <= 2 * len(merged):
            merged = np.sort(np.concatenate([self._hashes.pop(), merged]))
        self._hashes += [merged] if len(merged) else []
        taken = np.ones(len(ids), bool)
        taken[firsts[new]] = False
        return taken
