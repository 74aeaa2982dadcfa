"""From a query's code to the best nodes: by cosine, and then in the graph's order."""

from collections.abc import Iterator
from itertools import repeat
from typing import Any

import numpy as np

from xshapeenc.errors import InputError
from xshapeenc.search._approximate import Approximate
from xshapeenc.search._collection import Collection, chunks
from xshapeenc.search._graph import Graph
from xshapeenc.search._space import Space

LARGE = 50_000
"""Up to so many nodes, every pair is compared. Past it, that would take minutes."""
_DEPTHS = (100, 2000)  # of a large collection, the nearest nodes that are linked for one query

Hits = tuple[np.ndarray, np.ndarray]
"""Nodes (m,), best first, and ascending distances (m,)."""


class Ranker:
    """Searches a collection that is not empty.

    Attributes
    ----------
    space, graph
        None until `prepare`. A large or approximate collection never has a graph of its own: each
        query gets one of its nearest nodes.
    """

    def __init__(self, collection: Collection, approximate: Approximate | None = None) -> None:
        self.collection, self.approximate = collection, approximate
        self.space: Space | None = None
        self.graph: Graph | None = None

    def prepare(self) -> Space:
        """Build what re-ranking needs, once."""
        if self.space is None:
            unit = self.collection.unit
            space = Space.of(unit)
            if self.approximate is None and len(unit) <= LARGE:
                self.graph = Graph(unit, space)
            self.space = space
        return self.space

    def nearest(self, queries: np.ndarray, count: int, exact: bool) -> Iterator[Hits]:
        """For each unit code, its `count` nearest nodes or all, with any that tie."""
        collection = self.collection
        count = min(count, len(collection.unit))
        approximate = None if exact else self.approximate
        rough: Any = repeat(None) if approximate else collection.cosines(queries)
        for query, cosines in zip(queries, rough, strict=False):
            nodes = self._candidates(approximate, query, count)
            if len(nodes) < count:
                cosines = collection.unit @ query if cosines is None else cosines
                nodes = collection.shortlist(cosines, count)
            distances = collection.distances(query, nodes)
            order = np.lexsort((nodes, distances))
            order = order[distances[order] <= distances[order[count - 1]]]
            yield nodes[order], distances[order]

    def _candidates(
        self, approximate: Approximate | None, query: np.ndarray, count: int
    ) -> np.ndarray:
        """Those of the approximate index, or none if the query needs an exact search."""
        if approximate is None or not query.any():
            return np.empty(0, np.int64)
        nodes = approximate.candidates(query, count)
        if nodes.view(np.uint64).max(initial=0) >= len(self.collection.unit):
            raise InputError("the approximate index is damaged: build the index again")
        return nodes if self.collection.zero < 0 else np.append(nodes, self.collection.zero)

    def reranked(self, queries: np.ndarray, count: int, exact: bool) -> Iterator[Hits]:
        """As `nearest`, with the nodes in the graph's order. Each rank keeps its distance."""
        space = self.prepare()
        placed = space.place(queries)
        if graph := self.graph:
            each = zip(
                self.nearest(queries, count + 1, exact),
                placed,
                graph.placed.cosines(placed),
                strict=True,
            )
            for (nodes, distances), query, cosines in each:
                ranked = graph.ranked(query, cosines, nodes[distances == 0], len(nodes))
                yield _behind_the_first(nodes, distances, ranked), distances
            return
        depth = int(np.clip(3 * count, *_DEPTHS))
        each_hits = self.nearest(queries, max(count, depth), exact)
        for (nodes, distances), query in zip(each_hits, placed, strict=True):
            near = nodes[:depth]
            graph = Graph(self.collection.unit[near], space)
            own = np.flatnonzero(distances[:depth] == 0)
            ranked = near[graph.ranked(query, graph.placed.unit @ query, own, depth)]
            yield _behind_the_first(nodes, distances, np.append(ranked, nodes[depth:])), distances


def _first(distances: np.ndarray) -> np.ndarray:
    """Which of `distances` are a copy's, or the least of the others."""
    return distances <= distances.min(where=distances > 0, initial=np.inf)


def _behind_the_first(nodes: np.ndarray, distances: np.ndarray, ranked: np.ndarray) -> np.ndarray:
    """As many of `ranked` as there are `nodes`, led by the cosine's first hit.

    The graph is better than the cosine at every rank but that one.
    """
    first = nodes[_first(distances)]
    others = ranked[ranked != first[0]] if len(first) == 1 else ranked[~np.isin(ranked, first)]
    return np.append(first, others[: len(nodes) - len(first)])


def graph_rankings(codes: np.ndarray, groups: np.ndarray) -> Iterator[np.ndarray]:
    """For each of `codes` (n, width) in turn, an array (n,) that rises with the graph's ranking.

    It is `ShapeIndex`'s ranking over one graph of all the codes, for scoring. The rows that share
    the query's value of `groups` (n,) get -inf. They are not its first hit, and carry none of its
    likeness to others.
    """
    collection = Collection.of([codes])
    graph = Graph(collection.unit, Space.of(collection.unit))
    groups = np.unique(groups, return_inverse=True)[1]
    members = np.split(np.argsort(groups), np.cumsum(np.bincount(groups))[:-1])
    for part in chunks(*np.shape(codes)):
        asking = collection.node[part]
        plain = collection.cosines(collection.unit[asking])
        placed = graph.placed.cosines(graph.placed.unit[asking])
        for node, group, rough, cosines in zip(asking, groups[part], plain, placed, strict=True):
            # A node stays open if a row of another group has the same code.
            inside, counts = np.unique(collection.node[members[group]], return_counts=True)
            inside = inside[counts == collection.copies[inside]]
            near = np.setdiff1d(collection.shortlist(rough, len(inside) + 2), inside)
            distances = collection.distances(collection.unit[node], near)
            factors = graph.factors(graph.placed.unit[node], cosines, np.union1d(inside, node))
            values = np.minimum(cosines - 1, 0).astype(float) * factors
            first = _first(distances)
            values[near[first]] = 1 + (distances[first] == 0)
            values = values[collection.node]
            values[members[group]] = -np.inf
            yield values
