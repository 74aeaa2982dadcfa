"""Places on a map: like shapes lie near each other, and each has a cell to itself."""

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.signal import fftconvolve
from sklearn.utils.extmath import randomized_svd

from xshapeenc.util.jit import jit

__all__ = ["map_cells"]

_ROOM = 2.0  # cells a shape, so that there is space between the groups
_WIDE = 1.12  # its square is the map's width over its height
_FULL = 0.95  # shapes a cell, above which a place is crowded
_PULLS = 40_000_000  # between neighbours, over all rounds
_PUSHES = 5  # from random shapes, for each pull


def map_cells(codes: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """Distinct whole-numbered places (n, 2) from 0, given codes (n, width) and their rows (n, k).

    The `neighbours` pull and random shapes push, as in LargeVis (Tang et al., 2016) and UMAP.
    It takes the neighbours that the index has found, which t-SNE would search for again.
    """
    if len(codes) == 1:
        return np.zeros((1, 2), int)
    points = np.random.default_rng(0).normal(0, 0.05, (len(codes), 2))  # parts equal codes
    axes, strengths, _ = randomized_svd(codes - codes.mean(axis=0), 2, random_state=0)
    if strengths[0] > 0:
        points[:, : len(strengths)] += 3 * np.sqrt(len(codes)) * axes * strengths / strengths[0]
    rounds = int(np.clip(_PULLS // neighbours.size, 100, 600))
    _settle(points, np.ascontiguousarray(neighbours, np.int64), rounds)
    cells = _snapped(_spread(points))
    return cells - cells.min(axis=0)


@jit
def _settle(points: np.ndarray, neighbours: np.ndarray, rounds: int) -> None:
    count, state = len(points), 1
    for turn in range(rounds):
        rate = 1 - turn / rounds
        for one in range(count):
            x, y = points[one, 0], points[one, 1]
            for other in neighbours[one]:
                dx, dy = x - points[other, 0], y - points[other, 1]
                pull = 0.5 * rate / (1 + dx * dx + dy * dy)
                x, y = x - pull * dx, y - pull * dy
                points[other, 0] += pull * dx
                points[other, 1] += pull * dy
                for _ in range(_PUSHES):
                    state = (state * 1664525 + 1013904223) & 0xFFFFFFFF
                    stranger = (state * count) >> 32
                    dx, dy = x - points[stranger, 0], y - points[stranger, 1]
                    square = dx * dx + dy * dy
                    push = rate / ((0.05 + square) * (1 + square))
                    if stranger != one:
                        x, y = x + push * dx, y + push * dy
            points[one, 0], points[one, 1] = x, y


def _spread(points: np.ndarray) -> np.ndarray:
    """`points` (n, 2) in units of a cell, after the crowded places have flowed outwards."""
    side = np.sqrt(_ROOM * len(points))
    points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    size = int(2 * side) + 4  # leaves a margin to flow into
    points = points / np.ptp(points, axis=0) * side * np.array([_WIDE, 1 / _WIDE]) + size / 2
    reach = np.arange(-size + 1, size)
    away = reach[:, None] + 1j * reach
    flow = away / (2 * np.pi * np.maximum(abs(away) ** 2, 1))  # out of a source of one cell's area
    for blur in np.geomspace(max(side / 40, 1), 1, 40):
        counts = np.histogram2d(points[:, 0], points[:, 1], bins=np.arange(size + 1) - 0.5)[0]
        density = gaussian_filter(counts, blur)
        excess = np.maximum(1 - _FULL / np.maximum(density, _FULL), 0)
        step = map_coordinates(fftconvolve(excess, flow, "same"), points.T, order=1)
        points += 0.4 * np.column_stack([step.real, step.imag])
    return points


def _snapped(points: np.ndarray) -> np.ndarray:
    """The nearest cell (n, 2) to each point that is still free."""
    reach = np.arange(-int(len(points) ** 0.5), int(len(points) ** 0.5) + 1)
    steps = (reach[:, None] + 1j * reach).ravel()
    nearest_first = steps[np.argsort(abs(steps), kind="stable")].tolist()
    taken: dict[complex, int] = {}
    wanted = (points.round() @ [1, 1j]).tolist()
    # In a file sorted by class, the last class would else get all the worst places.
    for row in np.random.default_rng(0).permutation(len(points)).tolist():
        taken[next(cell for step in nearest_first if (cell := wanted[row] + step) not in taken)] = (
            row
        )
    cells = np.array(sorted(taken, key=taken.__getitem__))
    return np.column_stack([cells.real, cells.imag]).astype(int)
