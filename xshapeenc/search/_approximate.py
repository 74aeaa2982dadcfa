"""USearch's graph index, which proposes candidates. Its distances are never shown or trusted."""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from xshapeenc.errors import import_extra
from xshapeenc.search._collection import Collection, chunks
from xshapeenc.util.jit import thread_count
from xshapeenc.util.progress import track

# The squared gap of centred unit codes ranks as their cosine does, and loses less in 16 bits.
_KIND = {"metric": "l2sq", "dtype": "bf16", "enable_key_lookups": False}
_EXPANSION_ADD = 64
_BREADTHS = (32, 48, 64, 96, 128, 192, 256, 384, 512)
_TRIALS, _TRIAL_HITS, _RECALL = 300, 10, 0.97


def installed() -> bool:
    """Whether the extra is there."""
    return sys.modules.get("usearch") is not None or find_spec("usearch") is not None


def _new(width: int) -> Any:
    usearch = import_extra("usearch.index", "search")
    # It visits as many candidates as are asked for, so that no setting changes between searches.
    return usearch.Index(ndim=width, expansion_add=_EXPANSION_ADD, expansion_search=1, **_KIND)


class Approximate:
    """An index of a collection's nodes, less `centre` (width,).

    Attributes
    ----------
    breadth, recall
        The candidates that it is asked for, and the share of the ten nearest that were then among
        them, for nodes that it did not yet hold.
    """

    def __init__(self, index: Any, centre: np.ndarray, breadth: int, recall: float) -> None:
        self._index, self.centre, self.breadth, self.recall = index, centre, breadth, recall

    @classmethod
    def of(cls, collection: Collection) -> "Approximate":
        """Build it, and widen its search until it finds enough."""
        unit = collection.unit
        centre = unit.mean(axis=0, dtype=float).astype(np.float32)
        built = cls(_new(unit.shape[1]), centre, _BREADTHS[0], 1.0)
        # A file in sorted order would make a poor graph. The gap to zeros is not their cosine's.
        nodes = np.random.default_rng(0).permutation(len(unit))
        nodes = nodes[nodes != collection.zero]
        trials, others = np.split(nodes, [min(_TRIALS, len(nodes) // 20)])
        built._add(unit, others)
        built._calibrate(collection, trials)
        built._add(unit, trials)
        return built

    def _add(self, unit: np.ndarray, nodes: np.ndarray) -> None:
        for part in track([*chunks(len(nodes), unit.shape[1])], "Indexing"):
            self._index.add(nodes[part], unit[nodes[part]] - self.centre, threads=thread_count())

    def _calibrate(self, collection: Collection, trials: np.ndarray) -> None:
        queries, limits = collection.unit[trials], []
        for query, cosines in zip(queries, collection.cosines(queries), strict=True):
            cosines[trials] = -np.inf
            near = np.setdiff1d(collection.shortlist(cosines, _TRIAL_HITS), trials)
            limits.append(np.sort(collection.distances(query, near))[_TRIAL_HITS - 1])
        for self.breadth in _BREADTHS if limits else ():
            found = [
                (collection.distances(query, self.candidates(query, _TRIAL_HITS)) <= limit).sum()
                for query, limit in zip(queries, limits, strict=True)
            ]
            self.recall = float(np.minimum(found, _TRIAL_HITS).mean() / _TRIAL_HITS)
            if self.recall >= _RECALL:
                return

    def candidates(self, query: np.ndarray, count: int) -> np.ndarray:
        """Nodes that should include the `count` nearest of a unit code. There may be too few."""
        asked = min(max(self.breadth + count - _TRIAL_HITS, self.breadth), len(self._index))
        if not asked:
            return np.empty(0, np.int64)
        return self._index.search(query - self.centre, asked, threads=1).keys.astype(np.int64)

    def write(self, path: Path) -> None:
        """Write USearch's own file."""
        try:
            self._index.save(path)
        except RuntimeError as error:  # how it reports a full disk
            raise OSError(str(error)) from error

    @classmethod
    def read(
        cls, path: Path, collection: Collection, centre: np.ndarray, breadth: int, recall: float
    ) -> "Approximate":
        """Open that file, or raise a ValueError if it is not an index of this kind and size."""
        index = _new(len(centre))
        try:
            stated = index.metadata(path)
            found = stated["dimensions"], stated["kind_metric"], stated["kind_scalar"]
            if found != (index.ndim, index.metric_kind, index.dtype):
                raise ValueError("its approximate index has another width or metric")
            index.load(path)
        except RuntimeError as error:
            raise ValueError(f"USearch cannot read it: {error}") from error
        index.expansion_add, index.expansion_search = _EXPANSION_ADD, 1
        if len(index) != len(collection.unit) - (collection.zero >= 0):
            raise ValueError("its approximate index is of another collection")
        return cls(index, centre, breadth, recall)
