"""How two shapes lie to each other, from inner products of their Zernike coefficients.

In a frame that both share, Parseval's identity makes ⟨z_A, z_B⟩ the area of A ∩ B. Damping the
high orders blurs both shapes, so that a shared wall counts too. A gap narrower than the blur looks
like a wall, so the frame then closes in on the place where the blurred shapes meet most.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from xshapeenc.contract import Capabilities, ShapeEncoder, Shapes
from xshapeenc.errors import InputError, ShapeError
from xshapeenc.geometry._boundary import Boundary, polygon_boundary
from xshapeenc.geometry.convert import to_polygons
from xshapeenc.method._integrals import edge_moments
from xshapeenc.method.basis import count_for, indices, zernike_basis
from xshapeenc.util.checks import check_count
from xshapeenc.util.progress import track

__all__ = ["RelationEnc", "relation_features"]

_HALF = np.sqrt(0.5)  # half the side of the square that fits the unit disk
_MARGIN = 1.25
_ZOOM = 3.0
_GRID = 20
_DAMPING = (4.0, 16.0)  # the highest order is scaled by exp(−damping)
_FAINT = 1e-3  # inner products are on a linear scale below this, and a logarithmic one above
_BATCH = 512


def relation_features(a: Shapes, b: Shapes, order: int = 31, zooms: int = 5) -> np.ndarray:
    """One row for each pair ``a[i], b[i]``, from which a small model can tell their relation.

    The rows do not change when a pair is moved or scaled. No geometric predicate is used.

    Parameters
    ----------
    a, b
        Equally many polygons, in any one unit of length; or masks on one grid.
    order
        The highest n, from 8 to 63.
    zooms
        How often the frame shrinks to a third, from 0 to 12. The defaults resolve gaps of about
        a thousandth of the smaller shape's radius.

    Returns
    -------
    Array (n, 13 + 12 · zooms). Column 0 is log(area of B / area of A). With S the smaller shape and
    L the larger, each frame then gives ⟨S, L⟩, ⟨S, S − L⟩ and ⟨L, L − S⟩ at two blurs, as
    asinh(1000 x). The frames are the pair's, S's, `zooms` towards where S meets L, and `zooms`
    towards where S meets the outside of L.
    """
    check_count("order", order, 8, 63)
    check_count("zooms", zooms, 0, 12)
    first, second = _polygons(a, "a"), _polygons(b, "b")
    if len(first) != len(second):
        raise InputError(f"a and b must be equally long, not {len(first):,} and {len(second):,}")
    out = np.empty((len(first), _width(zooms)))
    for start in track(range(0, len(out), _BATCH), "relations"):
        rows = slice(start, start + _BATCH)
        out[rows] = _features(first[rows], second[rows], _tables(order), zooms)
    return out


class RelationEnc(ShapeEncoder):
    """`relation_features` as an encoder, with the same parameters. It encodes only pairs."""

    def __init__(self, order: int = 31, zooms: int = 5) -> None:
        self.order = order
        self.zooms = zooms

    @property
    def capabilities(self) -> Capabilities:
        return Capabilities(pairs="only", invariant=("translation", "scale", "vertex_order"))

    @property
    def width(self) -> int:
        return _width(self.zooms)

    def transform(self, shapes: Shapes) -> np.ndarray:
        raise InputError("RelationEnc encodes pairs, not single shapes: call transform_pairs")

    def transform_pairs(self, a: Shapes, b: Shapes) -> np.ndarray:
        return relation_features(a, b, self.order, self.zooms)


class _Tables(NamedTuple):
    """What depends on the order alone. Coefficients are real pairs, 2M in a row."""

    weights: np.ndarray
    """(2M, blurs): the damping, doubled where m stands for ±m."""
    grid: np.ndarray
    """(G, 2): points of the square."""
    fields: np.ndarray
    """(2M, G): from coefficients to the blurred shape at those points."""
    square: np.ndarray
    """(G,): the blurred square itself."""
    favour: np.ndarray
    """(G,): a slight, lopsided pull to the middle, so that rounding never settles a tie."""


@cache
def _tables(order: int) -> _Tables:
    n, m = indices(order)
    # n(n + 2) are the eigenvalues of diffusion on the disk, so this blur is never negative.
    damping = np.exp(-np.outer(n * (n + 2) / (order * (order + 2)), _DAMPING))
    weights = (np.where(m > 0, 2, 1)[:, None] * damping).repeat(2, axis=0)
    steps = (2 * np.arange(_GRID) + 1 - _GRID) * _HALF / _GRID
    x, y = (axis.ravel() for axis in np.meshgrid(steps, steps))
    basis = np.column_stack([zernike_basis(i, j, x, y).conj() for i, j in zip(n, m, strict=True)])
    fields = weights[:, :1] * basis.view(float).T
    corners = _HALF * np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
    sides = Boundary(corners, np.array([1.0, 1, 1, 1, 0]), np.array([[0, 5]]), corners[:1], False)
    square = edge_moments(sides, np.array([[0.0, 0, 1]]), count_for(order))[0] @ fields
    favour = 1 - 0.02 * ((x - 0.011) ** 2 + (y - 0.017) ** 2)
    return _Tables(weights, np.column_stack([x, y]), fields, square, favour)


def _width(zooms: int) -> int:
    return 1 + 3 * len(_DAMPING) * (2 + 2 * zooms)


def _polygons(shapes: Shapes, name: str) -> np.ndarray:
    try:
        return to_polygons(shapes)
    except ShapeError as error:
        raise ShapeError(error.index, f"of {name} {error.cause}") from None


def _features(a: np.ndarray, b: np.ndarray, tables: _Tables, zooms: int) -> np.ndarray:
    both = polygon_boundary(np.concatenate([a, b]))[0]
    disks = both.disks("centroid")
    log_area = np.log(edge_moments(both, disks, 1)[:, 0]) + 2 * np.log(disks[:, 2])
    ratio = log_area[len(a) :] - log_area[: len(a)]
    swap = len(a) * (ratio > 1e-6)
    small, large = np.arange(len(a)) + len(a) - swap, np.arange(len(a)) + swap
    outlines = _Outlines.of(both, np.concatenate([small, large]))
    columns = [ratio[:, None]]

    def look(centre: np.ndarray, half: np.ndarray) -> np.ndarray:
        """Add the columns of the squares `centre` ± `half`; return S's and L's coefficients."""
        z = outlines.moments(np.tile(centre, (2, 1)), np.tile(half, 2), len(tables.weights) // 2)
        s, big = z = z.reshape(2, len(a), -1)
        for product in (s * big, s * (s - big), big * (big - s)):
            columns.append(np.arcsinh(product @ tables.weights / _FAINT))
        return z

    apart = disks[large, :2] - disks[small, :2]
    reach = np.maximum(disks[small, 2], disks[large, 2]) + np.hypot(*apart.T) / 2
    look(disks[small, :2] + apart / 2, reach)
    start = disks[small, :2], _MARGIN * disks[small, 2]
    first = look(*start)
    for outside in (False, True):
        (centre, half), z = start, first
        for _ in range(zooms):
            s, other = z @ tables.fields
            meeting = s * (tables.square - other if outside else other)
            place = tables.grid[((np.maximum(meeting, 0) + 1e-6) * tables.favour).argmax(axis=1)]
            centre, half = centre + place * (half / _HALF)[:, None], half / _ZOOM
            z = look(centre, half)
    return np.hstack(columns)


class _Outlines(NamedTuple):
    """Rings end to end: `points` (P, 2), the weights of their edges, and each point's shape."""

    points: np.ndarray
    weights: np.ndarray
    owner: np.ndarray

    @classmethod
    def of(cls, boundary: Boundary, shapes: np.ndarray) -> "_Outlines":
        start, stop = boundary.spans[shapes].T
        owner = np.repeat(np.arange(len(shapes)), stop - start)
        rows = np.arange(len(owner)) + (stop - np.cumsum(stop - start))[owner]
        return cls(boundary.points[rows], boundary.weights[rows], owner)

    def moments(self, centre: np.ndarray, half: np.ndarray, count: int) -> np.ndarray:
        """Coefficients (n, 2 · count) of each shape's part in its square `centre` ± `half`.

        Pressing a ring onto a square leaves its winding number inside the square unchanged. So
        each edge is cut where it crosses the four sides' lines, and the cuts are clamped.
        """
        start = (self.points - centre[self.owner]) * (_HALF / half)[self.owner, None]
        step = (np.roll(start, -1, axis=0) - start) * np.abs(self.weights)[:, None]
        divisor = np.where(step == 0, np.inf, step)
        cuts = [np.zeros((len(start), 1)), (-_HALF - start) / divisor, (_HALF - start) / divisor]
        along = np.sort(np.hstack(cuts), axis=1, kind="stable")
        keep = (along > 0) & (along < 1)
        along[:, 0], keep[:, 0] = 0, True
        edge, _ = np.nonzero(keep)
        points = np.clip(start[edge] + along[keep][:, None] * step[edge], -_HALF, _HALF)
        weights = self.weights[edge] * (np.roll(points, -1, axis=0) != points).any(axis=1)
        ends = np.searchsorted(self.owner[edge], np.arange(len(half) + 1))
        clipped = Boundary(points, weights, np.column_stack([ends[:-1], ends[1:]]), centre, False)
        return edge_moments(clipped, np.tile([0.0, 0, 1], (len(half), 1)), count)
