"""Where a contour starts, if several of its vertices are equally far from the centroid."""

import numpy as np

from xshapeenc.util.jit import inline, jit

_TIE = 1e-9  # far above the rounding of a turned or moved copy
_SHARES = np.sqrt(np.array([2.0, 3, 5, 7, 11, 13])) % 1 / 2  # of the way round, in no rhythm


@inline
def _outlook(ring: np.ndarray, arcs: np.ndarray, p: int) -> float:
    """A number for how a closed `ring` (k, 2) looks from vertex `p`, alike in both directions."""
    score = 0.0
    for share in _SHARES:
        for sign in (-1.0, 1.0):
            arc = (arcs[p] + sign * share * arcs[-1]) % arcs[-1]
            q = min(np.searchsorted(arcs, arc, side="right"), len(arcs) - 1)
            along = (arc - arcs[q - 1]) / (arcs[q] - arcs[q - 1] + 1e-300)
            x = ring[q - 1, 0] + along * (ring[q, 0] - ring[q - 1, 0])
            y = ring[q - 1, 1] + along * (ring[q, 1] - ring[q - 1, 1])
            dx, dy = x - ring[p, 0], y - ring[p, 1]
            score += share * (np.sqrt(dx * dx + dy * dy) + np.sqrt(x * x + y * y + 0.3))
    return score


@jit
def settle_starts(points: np.ndarray, rings: np.ndarray, covariances: np.ndarray) -> None:
    """Break ties for the start of each of the `rings` of `shells.fill_holes`, in place.

    The choice rests on the shape alone. Vertices that still tie are images of each other under a
    symmetry of the shape, and give the same code.
    """
    for r in range(len(rings)):
        ring, start = points[rings[r, 1] : rings[r, 2] + 1], rings[r, 3] - rings[r, 1]
        least = (ring[start, 0] ** 2 + ring[start, 1] ** 2) * (1 - _TIE)
        ties = 0
        for p in range(len(ring) - 1):
            ties += ring[p, 0] ** 2 + ring[p, 1] ** 2 >= least
        if ties < 2:
            continue
        arcs, scores = np.zeros(len(ring)), np.full(len(ring), -np.inf)
        for p in range(1, len(ring)):
            dx, dy = ring[p, 0] - ring[p - 1, 0], ring[p, 1] - ring[p - 1, 1]
            arcs[p] = arcs[p - 1] + np.sqrt(dx * dx + dy * dy)
        xx, xy, yy = covariances[rings[r, 0]]
        for p in range(len(ring) - 1):
            x, y = ring[p, 0], ring[p, 1]
            if x * x + y * y >= least:
                # The shape's other parts, which whitening sees, can break a ring's own symmetry.
                scores[p] = _outlook(ring, arcs, p) + xx * x * x + 2 * xy * x * y + yy * y * y
        if scores.max() > scores[start] + _TIE:
            rings[r, 3] = rings[r, 1] + scores.argmax()
