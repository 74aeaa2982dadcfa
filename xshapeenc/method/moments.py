"""From shapes to Zernike moments, and from moments to fields."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from xshapeenc.geometry._boundary import FRAMES, Boundary, mask_boundary, polygon_boundary
from xshapeenc.geometry._degrees import in_metres
from xshapeenc.geometry._runs import crops_of, placed_corners, places_of
from xshapeenc.geometry._tracing import traced_edges
from xshapeenc.geometry.convert import decompose
from xshapeenc.geometry.shapes import Run, mask_levels, numbered, sized, split_runs, warn_of_repairs
from xshapeenc.limits import MAX_ORDER, MAX_PIXELS
from xshapeenc.method._integrals import edge_moments, polar_moments, unit_mask_moments
from xshapeenc.method._kernel.ridge import draw_ridges, plan_for
from xshapeenc.method.basis import count_for, order_for
from xshapeenc.util.checks import check_choice, check_count
from xshapeenc.util.jit import in_threads

__all__ = ["decompose", "moments", "reconstruct"]

# A job is large enough to hide Python's share of it, and small enough to stay in cache.
_JOB_WORK = 3_000_000  # (vertices + _SHAPE_WORK) × coefficients
_SHAPE_WORK = 24
_JOB_BYTES = 2**20
_UNIT_DISK = np.array([0.0, 0.0, 1.0])


class _Grids(NamedTuple):
    """Polar masks, or masks in the unit frame, which stand in for a `Boundary`."""

    items: Any
    polar: bool
    places: np.ndarray | None

    def disks(self, frame: str) -> np.ndarray:
        """The unit disk for each, (n, 3), since their grids are drawn on it."""
        return np.tile(_UNIT_DISK, (len(self.items), 1))


Block = Boundary | _Grids
"""Some shapes of a batch: ``disks(frame)`` gives poses, and `block_moments` the rest."""
Work = Callable[[slice, Block], None]


def moments(shapes: Any, order: int = 31, frame: str = "unit") -> np.ndarray:
    """Exact moments of shapes in the orthonormal Zernike basis.

    Parameters
    ----------
    shapes
        A sequence of polygons, masks or polar masks.
    order
        The highest n.
    frame
        ``"unit"`` for shapes that lie in the unit disk (a mask's image spans [−1, 1]²), or
        ``"centroid"`` or ``"circle"`` to move and scale each into it first.

    Returns
    -------
    Complex array (n, M) for m ≥ 0, sorted by n and then m.
    """
    count = count_for(check_count("order", order, 0, MAX_ORDER))
    return first_moments(sized(in_metres(shapes)), frame, count)


def block_moments(block: Block, disks: np.ndarray, count: int) -> np.ndarray:
    """The first `count` moments in the frames `disks`, as real pairs (n, 2 · count)."""
    if isinstance(block, Boundary):
        return edge_moments(block, disks, count)
    if not block.polar:
        return unit_mask_moments(block.items, count, block.places)
    z = np.empty((len(block.items), 2 * count))
    for index, mask in enumerate(block.items):
        with numbered(index):
            z[index] = polar_moments(mask_levels(mask, signed=True), count)
    return z


def first_moments(shapes: Any, frame: str, count: int) -> np.ndarray:
    """The first `count` complex moments (n, count) of a `sized` batch."""
    out = np.empty((len(shapes), 2 * count))

    def work(rows: slice, block: Block) -> None:
        out[rows] = block_moments(block, block.disks(frame), count)

    in_blocks(shapes, frame, count, work)
    return out.view(complex)


def poses_of(shapes: Any, frame: str) -> np.ndarray:
    """The x, y and radius (n, 3) of a `sized` batch."""
    poses = np.empty((len(shapes), 3))

    def work(rows: slice, block: Block) -> None:
        poses[rows] = block.disks(frame)
        if isinstance(block, _Grids):
            block_moments(block, poses[rows], 1)  # a bad mask is found only when it is read

    in_blocks(shapes, frame, 0, work)
    return poses


def in_blocks(shapes: Any, frame: str, count: int, work: Work, traced: bool = False) -> None:
    """Call ``work(rows, block)`` for each block of a `sized` batch, from several threads.

    A block is cut so that its `count` moments stay in cache through all the steps of `work`.
    If `traced`, masks come as the edges of their outlines, each in coordinates of its own.
    """
    check_choice("frame", frame, FRAMES)
    repaired, budget = 0, _JOB_WORK // max(count, 64)
    for run in split_runs(shapes):
        boundary = None
        if run.kind == "polygon":
            with numbered(run.start):
                boundary, more = polygon_boundary(run.items)
            repaired += more
            jobs = _blocks(boundary.spans[:, 1] - boundary.spans[:, 0] + _SHAPE_WORK, budget)
        elif run.kind == "placed" and frame == "unit":  # only here are the crops drawn
            boxes = np.array([mask.box for mask in run.items])
            jobs = _blocks((boxes[:, 2:] - boxes[:, :2]).prod(axis=1), _JOB_BYTES)
        elif run.kind == "placed":
            sizes = np.array([len(mask.runs) for mask in run.items])
            jobs = _blocks(sizes // 2 + _SHAPE_WORK, budget)
        else:
            jobs = _blocks(np.array([mask.nbytes for mask in run.items]), _JOB_BYTES)
        in_threads(partial(_work_on, run, boundary, frame, traced, work), jobs)
    warn_of_repairs(repaired)


def _blocks(costs: np.ndarray, budget: int) -> list[slice]:
    totals = costs.cumsum()
    if totals[-1] <= budget:
        return [slice(0, len(costs))]
    cuts = np.flatnonzero(np.diff((totals - costs) // budget)) + 1
    return [slice(start, stop) for start, stop in pairwise([0, *cuts.tolist(), len(costs)])]


def _work_on(
    run: Run, edges: Boundary | None, frame: str, traced: bool, work: Work, part: slice
) -> None:
    rows, items = slice(run.start + part.start, run.start + part.stop), run.items[part]
    with numbered(rows.start):
        block: Block
        if edges is not None:
            block = edges.part(part)
        elif traced:
            block = traced_edges(run.kind, items)
        elif run.kind == "placed" and frame == "unit":
            block = _Grids(crops_of(items), False, places_of(items))
        elif run.kind == "polar" or frame == "unit":
            block = _Grids(items, run.kind == "polar", None)
        else:
            block = placed_corners(items) if run.kind == "placed" else mask_boundary(items)
        work(rows, block)


def reconstruct(z: np.ndarray, resolution: int = 300) -> np.ndarray:
    """Sum the series of the first moments `z` (n, M), for any M.

    Returns
    -------
    Fields (n, resolution, resolution) at the pixel centres of [−1, 1]², row 0 on top, and zero
    outside the disk. They are not clipped, so they ring about 0 and 1.
    """
    check_count("resolution", resolution, 1, int(MAX_PIXELS**0.5))
    z = np.asarray(z, dtype=complex)
    order = check_count("order", order_for(z.shape[1]), 0, MAX_ORDER)
    plan = plan_for(order)
    count = plan.directions.shape[1]
    angles = np.pi * np.arange(1, count + 1) / (count + 1)
    nodes = np.cos(angles)[None]
    fit = 2 / (count + 1) * np.sin(angles) * np.sin(np.outer(np.arange(1, order + 2), angles))
    out = np.zeros((len(z), resolution, resolution))

    def draw(rows: slice) -> None:
        pairs = np.ascontiguousarray(z[rows]).view(float)
        ridges = np.empty((len(pairs), count, order + 1))
        for n in range(order + 1):
            part = pairs[:, 2 * count_for(n - 1) : 2 * count_for(n)] * 2  # m stands for ±m
            if n % 2 == 0:
                part[:, :2] /= 2
            waves = plan.harmonics[count * (n % 2) :][:count, : part.shape[1]]
            ridges[:, :, n] = part @ waves.T * (np.sqrt((n + 1) / np.pi) / count)
        draw_ridges(ridges, plan.directions, nodes, fit, out[rows])

    in_threads(draw, [slice(start, start + 16) for start in range(0, len(z), 16)])
    return out
