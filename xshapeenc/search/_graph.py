"""Re-ranking: a query's likeness spreads over the graph of neighbours.

The spreading is the diffusion of Donoser and Bischof (2013). It is computed by pushing, as by
Andersen, Chung and Lang (2006), so its work is bounded however large the graph is.
"""

import numpy as np

from xshapeenc.search._collection import Collection, nearest_others
from xshapeenc.search._space import Space
from xshapeenc.util.jit import jit

# Chosen on the suite shapes7. A change to any of them changes the runs of task.ranking=graph.
_NEIGHBOURS = 15
_ENTRIES = 5  # the neighbours through which a query enters
_SHARPNESS = 4.0  # a link's weight is exp(-this * distance / the usual distance at its ends)
_ONE_SIDED = 0.1  # the share of that weight if only one end counts the other as a neighbour
_ALPHA = 0.95  # the share of its likeness that a node passes on
_FAINT = 1e-4  # likeness that halves a node's distance
_LEAST_PUSHED = 2e-4
_OVERSHOOT = 1.4  # successive over-relaxation: pushing more than waits gets there in fewer sweeps

_LEAST_SCALE = 1e-6  # distances in single precision are noise below it
_LEAST_WEIGHT = 1e-20


class Graph:
    """Nodes, placed in `space` and linked to their nearest.

    Parameters
    ----------
    unit
        The nodes' codes (n, width).
    nearest
        The `nearest` of an earlier graph of these nodes, which are slow to find.
    """

    def __init__(
        self, unit: np.ndarray, space: Space, nearest: tuple[np.ndarray, np.ndarray] | None = None
    ) -> None:
        self.space = space
        self.placed = Collection(space.place(unit, np.float32), np.arange(len(unit)))
        self.nearest = nearest or nearest_others(self.placed.unit, _NEIGHBOURS)
        others, distances = self.nearest
        self._scales = _scale(distances)
        usual = np.sqrt(self._scales[:, None] * self._scales[others])
        weights = np.exp(-_SHARPNESS * distances / usual) + _LEAST_WEIGHT
        self._starts, self._ends, self._weights, degrees = _links(others, weights)
        self._gains = degrees**-0.25 / _FAINT  # or well-linked nodes would lead every ranking

    def factors(self, query: np.ndarray, cosines: np.ndarray, closed: np.ndarray) -> np.ndarray:
        """By what (n,) each node's distance from a query shrinks: 1 where no likeness arrives.

        Parameters
        ----------
        query, cosines
            Its code (width,) in `space`, and its rough cosines (n,) with the `placed` nodes.
        closed
            Nodes that neither take likeness nor pass it on.
        """
        near = self.placed.shortlist(cosines, _NEIGHBOURS + len(closed))
        near = near[(near[:, None] != closed).all(axis=1)]
        distances = self.placed.distances(query, near)
        order = np.argsort(distances, kind="stable")[:_NEIGHBOURS]
        entries, own = near[order[:_ENTRIES]], _scale(distances[order])
        costs = _SHARPNESS * distances[order[:_ENTRIES]] / np.sqrt(own * self._scales[entries])
        given = np.exp(costs.min(initial=np.inf) - costs)
        links = self._starts, self._ends, self._weights
        return _spread(*links, self._gains, entries, given / given.sum(), closed)

    def ranked(
        self, query: np.ndarray, cosines: np.ndarray, own: np.ndarray, count: int
    ) -> np.ndarray:
        """At least the best `count` nodes, best first, with the arguments of `factors`."""
        factors = self.factors(query, cosines, own)
        near = self.placed.shortlist(1 - (1 - cosines) * factors, count)
        return near[np.argsort(self.placed.distances(query, near) * factors[near], kind="stable")]


def _scale(distances: np.ndarray) -> np.ndarray:
    """The usual distance to a neighbour, from `distances` (..., neighbours)."""
    return distances.sum(axis=-1, dtype=float) / max(distances.shape[-1], 1) + _LEAST_SCALE


@jit
def _links(others: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, ...]:
    """The rows of alpha D^-½ W D^-½, as their starts, columns and values, and the degrees D."""
    count, each = others.shape
    mutual = np.zeros((count, each), np.bool_)
    sizes, degrees = np.full(count, each), np.full(count, _LEAST_WEIGHT)
    for node in range(count):
        for place in range(each):
            other = others[node, place]
            for back in range(each):
                mutual[node, place] |= others[other, back] == node
            if mutual[node, place]:
                degrees[node] += weights[node, place]
            else:
                degrees[node] += _ONE_SIDED * weights[node, place]
                degrees[other] += _ONE_SIDED * weights[node, place]
                sizes[other] += 1
    starts = np.zeros(count + 1, np.int64)
    starts[1:] = np.cumsum(sizes)
    ends, values = np.empty(starts[-1], np.uint32), np.empty(starts[-1], np.float32)
    free = starts[:-1] + each
    for node in range(count):
        for place in range(each):
            other = others[node, place]
            value = _ALPHA * weights[node, place] / np.sqrt(degrees[node] * degrees[other])
            if not mutual[node, place]:
                value *= _ONE_SIDED
                ends[free[other]], values[free[other]] = node, value
                free[other] += 1
            ends[starts[node] + place], values[starts[node] + place] = other, value
    return starts, ends, values, degrees


@jit
def _spread(
    starts: np.ndarray,
    ends: np.ndarray,
    weights: np.ndarray,
    gains: np.ndarray,
    entries: np.ndarray,
    given: np.ndarray,
    closed: np.ndarray,
) -> np.ndarray:
    """Push the likeness `given` to `entries` along the links, until none has much left to pass."""
    count = len(gains)
    kept, waiting = np.zeros(count, np.float32), np.zeros(count, np.float32)
    reached, listed = np.empty(count, np.uint32), 0
    seen, passed = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    for node in closed:
        seen[node] = True  # so it is never listed
    for place, node in enumerate(entries):
        waiting[node], seen[node], reached[place] = given[place], True, node
        listed += 1
    busy = True
    while busy:
        busy = False
        for node in reached[:listed]:
            if abs(waiting[node]) < _LEAST_PUSHED:
                continue
            busy, amount = True, np.float32(_OVERSHOOT) * waiting[node]
            kept[node] += amount
            waiting[node] -= amount
            first, last = np.uint64(starts[node]), np.uint64(starts[node + 1])
            for link in range(first, last):
                waiting[ends[link]] += amount * weights[link]
            if not passed[node]:
                passed[node] = True
                for end in ends[first:last]:
                    if not seen[end]:
                        seen[end], reached[listed] = True, end
                        listed += 1
    factors = np.ones(count, np.float32)
    for node in reached[:listed]:
        arrived = np.maximum(kept[node] + waiting[node], 0.0)
        factors[node] = 1 / (1 + (1 - _ALPHA) * arrived * gains[node])
    return factors
