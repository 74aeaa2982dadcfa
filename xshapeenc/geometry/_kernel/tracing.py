"""The outlines of binary masks, from their runs.

An outline joins the middles of the pixel sides that face the background. Pixels that meet only at
a corner stay apart. These are the rings of marching squares at half the level, and they come in
ContourPy's order and from its first vertices, so that it does not matter which of the two traced.

A walker is on one side of one pixel of a grid with y up, and keeps the shape on its left. Heading
0 is along +x under the pixel, 1 is up its right side, and so on.
"""

from typing import Any

import numpy as np

from xshapeenc.util.jit import inline, jit

_SET, _UNDER_HOLE = 1, 32  # bit 1 + h of a pixel says that heading h has been walked
_RIGHT, _TOP, _LEFT = 1, 2, 3
_X, _Y = np.array([1, 0, -1, 0]), np.array([0, 1, 0, -1])


@inline
def _moves(stride: int, heading: int) -> tuple[Any, Any]:
    """The offsets to the pixel ahead of a walker, and to the one on its right."""
    return _X[heading] + stride * _Y[heading], _Y[heading] - stride * _X[heading]


@inline
def _step(grid: np.ndarray, at: int, heading: int, moves: tuple[int, int]) -> tuple[Any, Any, Any]:
    """The next pixel, heading and `_moves`: left round this pixel, straight on, or right.

    The choice is made by masks of all bits or none, since no processor could foresee a branch.
    """
    ahead, right = moves
    on = -np.int64(grid[np.uintp(at + ahead)] & _SET)
    turn = on & -np.int64(grid[np.uintp(at + ahead + right)] & _SET)
    straight = on ^ turn
    moves = (
        (-right & ~on) | (ahead & straight) | (right & turn),
        (ahead & ~on) | (right & straight) | (-ahead & turn),
    )
    return at + (ahead & on) + (right & turn), (heading + 1 + on + turn) & 3, moves


@inline
def _mark(grid: np.ndarray, stride: int, start: int, first: int) -> int:
    """Mark the sides of a ring as walked, and count them."""
    at, heading, moves, count = start, first, _moves(stride, first), 0
    while count == 0 or at != start or heading != first:
        grid[np.uintp(at)] |= 2 << heading
        at, heading, moves = _step(grid, at, heading, moves)
        count += 1
    return count


@inline
def _paint(grid: np.ndarray, stride: int, runs: np.ndarray, box: np.ndarray, value: int) -> None:
    for k in range(len(runs)):
        line = (box[2] - runs[k, 0]) * stride + 1 - box[1]
        grid[line + runs[k, 1] : line + runs[k, 2]] = value


@inline
def _survey(
    grid: np.ndarray, stride: int, runs: np.ndarray, box: np.ndarray, shells: np.ndarray
) -> tuple[int, int]:
    """Find the shells' first pixels, and flag the pixel side under each hole.

    From the bottom left, a shell is first met at a run's left end, and a hole at a right end.
    Returns how many shells there are, and how many points all the rings have.
    """
    found, total, stop = 0, 0, len(runs)
    while stop:
        start = stop - 1
        while start and runs[start - 1, 0] == runs[stop - 1, 0]:
            start -= 1
        line = (box[2] - runs[start, 0]) * stride + 1 - box[1]
        for k in range(start, stop):
            left, right = line + runs[k, 1], line + runs[k, 2] - 1
            if not grid[left - 1] and not grid[left] & (2 << _LEFT):
                total += _mark(grid, stride, left, _LEFT) + 1
                shells[found], found = left, found + 1
            if not grid[right + 1] and not grid[right] & (2 << _RIGHT):
                total += _mark(grid, stride, right, _RIGHT) + 1
                under = right + 1 - stride
                while grid[under - stride]:
                    under -= stride
                grid[under] |= _UNDER_HOLE
        stop = start
    return found, total


@jit
def trace_runs(
    runs: np.ndarray, spans: np.ndarray, boxes: np.ndarray, origins: np.ndarray, sparse: bool
) -> tuple[np.ndarray, ...]:
    """Trace sound runs, which lie in `boxes` (n, 4): top, left, bottom and right.

    Points are in pixels, with y up, from `origins` (n, 2): a column and a row. If `sparse`, those
    within a straight stretch are left out.

    Returns
    -------
    points, rings, parts, shapes
        Closed rings (P, 2), and the offsets that cut them into rings, the rings into parts (a
        shell and its holes), and the parts into shapes.
    """
    room = ((boxes[:, 2] - boxes[:, 0] + 2) * (boxes[:, 3] - boxes[:, 1] + 2)).max()
    grid, points = np.zeros(room, np.uint8), np.empty(16 * len(runs))
    shells, queue = np.empty(len(runs), np.int64), np.empty(len(runs) + 1, np.int64)
    rings, parts = np.zeros(2 * len(runs) + 1, np.int64), np.zeros(len(runs) + 1, np.int64)
    shapes = np.zeros(len(spans) + 1, np.int64)
    count = ring = part = 0
    for i in range(len(spans)):
        own, box = runs[spans[i, 0] : spans[i, 1]], boxes[i]
        stride = box[3] - box[1] + 2
        _paint(grid, stride, own, box, _SET)
        found, total = _survey(grid, stride, own, box, shells)
        if 2 * (count + total) > len(points):
            points = np.concatenate((points, np.empty(len(points) + 2 * total)))
        for shell in range(found):
            queue[0], done, waiting = shells[shell], 0, 1
            while done < waiting:  # a hole waits until the ring under it is walked
                start, first = queue[done], _TOP if done else _LEFT
                at, heading, last_dx, last_dy = start, first, 0.0, 0.0
                moves = _moves(stride, heading)
                x = at % stride + box[1] - origins[i, 0] - 0.5 + _Y[heading] / 2
                y = at // stride + origins[i, 1] - box[2] - 0.5 - _X[heading] / 2
                points[2 * count], points[2 * count + 1] = x, y
                while True:
                    if (heading == 0) & (grid[np.uintp(at)] >= _UNDER_HOLE):
                        queue[waiting] = at
                        while grid[queue[waiting] + stride]:
                            queue[waiting] += stride
                        waiting += 1
                    dx, dy = _X[heading] / 2, _Y[heading] / 2
                    at, heading, moves = _step(grid, at, heading, moves)
                    dx, dy = dx + _X[heading] / 2, dy + _Y[heading] / 2
                    count += 1 - (sparse & (dx == last_dx) & (dy == last_dy))
                    x, y, last_dx, last_dy = x + dx, y + dy, dx, dy
                    points[2 * count], points[2 * count + 1] = x, y
                    if at == start and heading == first:
                        break
                count, ring, done = count + 1, ring + 1, done + 1
                rings[ring] = count
            part += 1
            parts[part] = ring
        shapes[i + 1] = part
        _paint(grid, stride, own, box, 0)
    return points[: 2 * count].reshape(count, 2), rings[: ring + 1], parts[: part + 1], shapes
