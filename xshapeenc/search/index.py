"""ShapeIndex: a collection of shapes that can be searched, saved and opened again."""

import copy
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np

import xshapeenc.search._maker as maker
import xshapeenc.search._stored as stored
from xshapeenc.contract import ShapeEncoder, Shapes
from xshapeenc.errors import InputError, ShapeError, import_extra
from xshapeenc.geometry._degrees import in_metres
from xshapeenc.geometry.shapes import sized
from xshapeenc.invariant import InvariantEnc
from xshapeenc.io.codes import Codes
from xshapeenc.search._approximate import Approximate, installed
from xshapeenc.search._collection import Collection, as_codes, chunks, shown, unit_codes
from xshapeenc.search._ranking import LARGE, Ranker
from xshapeenc.util.batches import encode_batch
from xshapeenc.util.checks import check_count

__all__ = ["ShapeIndex"]

_BATCH = 8192
_MOST_HITS = 2**62


class ShapeIndex:
    """Finds the shapes of a collection that are most like a query. See [Search](search.md).

    Parameters
    ----------
    encoder
        Any encoder; by default ``InvariantEnc(version=2)``. `fit` fits a copy of it.
    rerank
        Order the hits after the first by the collection's graph of neighbours, not by cosine.
    approximate
        Whether to find candidates through USearch, which the extra ``search`` holds. By default,
        if it is installed and there are over 50,000 distinct codes. It can be set to False after
        `fit` or `load`, and `rerank` can be changed then too.

    Attributes
    ----------
    ids
        One string a row, if the collection came with ids; otherwise None.
    origin
        The longitude and latitude of (0, 0), if the collection came in degrees; otherwise None.
    encoder_
        The fitted encoder of queries; None if the index has only codes.
    """

    def __init__(
        self,
        encoder: ShapeEncoder | None = None,
        rerank: bool = True,
        approximate: bool | None = None,
    ) -> None:
        if encoder is not None and (isinstance(encoder, type) or not hasattr(encoder, "transform")):
            raise InputError(f"encoder must be one such as InvariantEnc(), not {encoder!r:.60}")
        self.encoder, self.rerank, self.approximate = encoder, rerank, approximate
        self.encoder_: Any = None
        self.ids: list[str] | None = None
        self.origin: tuple[float, float] | None = None
        self._ranker: Ranker | None = None
        self._record: maker.Record | None = None
        self._probed: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self._ranker.collection.node) if self._ranker else 0

    @property
    def encoder_name(self) -> str:
        """The class that made the codes, as far as the index knows it."""
        return self._record["class"] if self._record else "an unknown encoder"

    @property
    def recall(self) -> float | None:
        """The share of the ten nearest that an approximate index found in a trial; else None."""
        approximate = self._fitted().approximate
        return approximate.recall if approximate else None

    def fit(self, shapes: Shapes, ids: Iterable[str] | None = None) -> Self:
        """Encode the collection. Its `ids` are by default those that `read_shapes` gave it."""
        encoder: Any = InvariantEnc(version=2) if self.encoder is None else self.encoder
        encoder = copy.deepcopy(encoder) if maker.learns(encoder) else copy.copy(encoder)
        ids = getattr(shapes, "ids", None) if ids is None else ids
        shapes, origin = _batch(shapes)
        if len(shapes) and hasattr(encoder, "fit"):
            encoder.fit(shapes)
        self._hold(_encoded(encoder, shapes), ids, encoder, maker.record_of(encoder))
        self.origin = origin
        return self

    def fit_codes(
        self, codes: np.ndarray | Codes | Iterator[np.ndarray], ids: Iterable[str] | None = None
    ) -> Self:
        """Take a collection that is encoded already. `encoder`, if any, must be what encoded it.

        Parameters
        ----------
        codes
            An array (n, width), an iterator over such arrays, or what `load_codes` gave, which
            brings its ids and its encoder.
        ids
            One string a row. They are read after the last of the codes.
        """
        encoder, origin = self.encoder, None
        if isinstance(codes, Codes):
            record, origin = codes.settings["encoder"], codes.settings.get("origin")
            encoder = maker.rebuilt(record) if encoder is None else maker.matched(encoder, record)
            ids = codes.ids if ids is None else ids
            codes = codes.codes
        else:
            record = None if encoder is None else maker.record_of(encoder)
        self._hold(codes if isinstance(codes, Iterator) else [codes], ids, encoder, record)
        self.origin = origin and tuple(origin)
        return self

    def _hold(
        self, batches: Iterable[Any], ids: Iterable[str] | None, encoder: Any, record: Any
    ) -> None:
        """Replace the collection, unless anything fails."""
        for name, allowed in (("rerank", ()), ("approximate", (None,))):
            value = getattr(self, name)
            if not isinstance(value, bool | np.bool_) and value not in allowed:
                raise InputError(f"{name} must be True or False, not {value!r}")
        if self.approximate:
            import_extra("usearch", "search")  # before the shapes are encoded
        collection = Collection.of(batches)
        texts = None if ids is None else [str(each) for each in ids]
        if texts is not None and len(texts) != len(collection.node):
            raise InputError(f"there are {len(texts):,} ids for {len(collection.node):,} shapes")
        ranker, count = Ranker(collection), len(collection.unit)
        approximate = (
            count > LARGE and installed() if self.approximate is None else self.approximate
        )
        if count and approximate:
            ranker.approximate = Approximate.of(collection)
            if ranker.approximate.recall < 0.9:
                warnings.warn(
                    f"the approximate index finds only {ranker.approximate.recall:.0%} of the ten "
                    "nearest among these codes: an exact search finds them all",
                    stacklevel=3,
                )
        if count and self.rerank:
            ranker.prepare()
        self._ranker, self.ids, self.encoder_ = ranker, texts, encoder
        self._record, self._probed = record, None

    def search(self, queries: Shapes = None, k: int = 10) -> tuple[np.ndarray, np.ndarray]:
        """The best hits of each query, or with none of each shape of the collection but itself.

        Returns
        -------
        rows, scores
            Arrays (queries, k), best first, with fewer columns if there are fewer shapes to find.
            Rows count into the collection, and the lower one leads in a tie. Scores are the highest
            cosines. Re-ranking changes which shape holds a rank, but not that rank's score.
        """
        if queries is None:
            return self.search_codes(None, k)
        self._fitted()
        if self.encoder_ is None:
            raise InputError(
                f"the index holds codes of {self.encoder_name}, and cannot encode queries: give "
                "it that as `encoder`, or use search_codes"
            )
        shapes, origin = _batch(queries, self.origin)
        posed = getattr(getattr(self.encoder_, "capabilities", None), "pose", False)
        if posed and origin and self.origin and origin != self.origin:
            raise InputError(f"poses need one map: read the queries with origin={self.origin}")
        codes = [*_encoded(self.encoder_, shapes)]
        return self.search_codes(np.concatenate(codes) if codes else np.empty((0, 0)), k)

    def search_codes(
        self, codes: np.ndarray | Codes | None, k: int = 10
    ) -> tuple[np.ndarray, np.ndarray]:
        """As `search`, for codes (queries, width). Those of `load_codes` must be this encoder's."""
        ranker = self._fitted()
        collection, width = ranker.collection, ranker.collection.unit.shape[1]
        k = min(check_count("k", k, 1, _MOST_HITS), max(len(self) - (codes is None), 0))
        if isinstance(codes, Codes):
            maker.refuse_another(self._record, codes.settings["encoder"], "the queries are those")
            codes = codes.codes
        codes = None if codes is None else as_codes(codes)
        count = len(self) if codes is None else len(codes)
        rows, scores = np.empty((count, k), np.int64), np.empty((count, k))
        if not rows.size:
            return rows, scores
        if codes is not None and codes.shape[1] != width:
            raise InputError(
                f"the index holds codes of {width} columns, and the queries' have "
                f"{codes.shape[1]}: they come from another encoder"
            )
        rank = ranker.reranked if self.rerank else ranker.nearest
        for part in shown([*chunks(count, width)], "Searching"):
            if codes is None:
                queries = collection.unit[collection.node[part]]
            else:
                queries = unit_codes(codes[part], part.start)
            hits = rank(queries, k + 1, exact=self.approximate is False)
            for row, (nodes, distances) in enumerate(hits, part.start):
                itself = row if codes is None else -1
                rows[row], found = collection.best_rows(nodes, distances, k, itself)
                scores[row] = 1 - found
        return rows, scores

    def save(self, path: str | Path) -> None:
        """Write one file atomically. It records the encoder and its settings, but no weights."""
        ranker, probed = self._fitted(), self._probed
        if probed is None and self.encoder_ is not None:
            probed = maker.probe(self.encoder_)
        contents = stored.Contents(
            ranker, bool(self.rerank), self.ids, self._record, probed, self.origin
        )
        try:
            stored.write(Path(path).expanduser(), contents)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror or error}") from error

    @classmethod
    def load(cls, path: str | Path, encoder: ShapeEncoder | None = None) -> Self:
        """Open a saved index. Nothing is unpickled, and no code that the file names is imported.

        Parameters
        ----------
        encoder
            Needed for shapes as queries, unless the index's is one of ours that was not trained and
            names no file or code. It is refused unless it gives the same codes.
        """
        found, index = stored.read(Path(path).expanduser()), cls(encoder)
        if encoder is None:
            index.encoder = maker.rebuilt(found.record)
        else:
            index.encoder = maker.matched(encoder, found.record, found.probed)
        index.encoder_, index.rerank, index.ids = index.encoder, found.rerank, found.ids
        index._ranker, index._record, index._probed = found.ranker, found.record, found.probed
        index.origin = found.origin
        return index

    def _fitted(self) -> Ranker:
        if self._ranker is None:
            raise InputError("the index has no collection yet: call fit first")
        return self._ranker


def _batch(shapes: Shapes, origin: tuple[float, float] | None = None) -> tuple[Sequence[Any], Any]:
    """Shapes that can be sliced, with degrees as metres about `origin`, and their origin."""
    shapes = in_metres(shapes, origin)
    origin, shapes = getattr(shapes, "origin", None), sized(shapes)
    return shapes if hasattr(shapes, "__getitem__") else list(shapes), origin


def _encoded(encoder: Any, shapes: Sequence[Any]) -> Iterator[np.ndarray]:
    """Codes a batch at a time, so that a large collection never exists in double precision."""
    starts = range(0, len(shapes), _BATCH)
    for start in shown(starts, "Batches encoded"):
        batch = shapes if len(starts) == 1 else shapes[start : start + _BATCH]
        try:
            yield encode_batch(encoder.transform, [batch], encoder.__class__.__name__)
        except ShapeError as error:
            raise ShapeError(start + error.index, error.cause) from error
