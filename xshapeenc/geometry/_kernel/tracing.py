"""The outlines of binary masks, from their runs.

An outline joins the middles of the pixel sides that face the background. Pixels that meet only at
a corner stay apart. These are the rings of marching squares at half the level, and they come in
ContourPy's order and from its first vertices, so that it does not matter which of the two traced.

A walker is on one side of one pixel of a grid with y up, and keeps the shape on its left. Heading
0 is along +x under the pixel, 1 is up its right side, and so on.
"""

import numpy as np

from xshapeenc.util.jit import inline, jit

_SET, _UNDER_HOLE = 1, 32  # bit 1 + h of a pixel says that heading h has been walked
_RIGHT, _TOP, _LEFT = 1, 2, 3
_X, _Y = np.array([1, 0, -1, 0]), np.array([0, 1, 0, -1])
_HALF_X, _HALF_Y = _X / 2, _Y / 2


@inline
def _walk(grid: np.ndarray, stride: int, start: int, first: int, path: np.ndarray, end: int) -> int:
    """Mark the sides of a ring as walked, write its headings from ``path[end]``, and count on.

    A step goes left round this pixel, straight on, or right onto another. The choice is made by
    masks of all bits or none, since no processor could foresee a branch.
    """
    at, heading = np.int64(start), np.int64(first)
    ahead, right = _X[first] + stride * _Y[first], _Y[first] - stride * _X[first]
    while True:
        grid[np.uintp(at)] |= 2 << heading
        on = -np.int64(grid[np.uintp(at + ahead)] & _SET)
        turn = on & -np.int64(grid[np.uintp(at + ahead + right)] & _SET)
        at, heading = at + (ahead & on) + (right & turn), (heading + 1 + on + turn) & 3
        ahead, right = (
            (-right & ~on) | (ahead & (on ^ turn)) | (right & turn),
            (ahead & ~on) | (right & (on ^ turn)) | (-ahead & turn),
        )
        path[np.uintp(end)], end = heading, end + 1
        if at == start and heading == first:
            return end


@inline
def _draw(path: np.ndarray, x: float, y: float, sparse: bool, points: np.ndarray, at: int) -> int:
    """Write the closed ring of a `path` from (x, y) as flat `points`, from point `at`; count on."""
    before, last = path[-1], 0
    points[2 * at], points[2 * at + 1] = x, y
    for heading in path:
        way = (1 << before) | (1 << heading)  # the same all along a straight stretch
        at += 1 - (sparse & (way == last))
        x, y = x + (_HALF_X[before] + _HALF_X[heading]), y + (_HALF_Y[before] + _HALF_Y[heading])
        points[np.uintp(2 * at)], points[np.uintp(2 * at + 1)] = x, y
        before, last = heading, way
    return at + 1


@inline
def _queue_holes(
    grid: np.ndarray, stride: int, at: int, path: np.ndarray, queue: np.ndarray, waiting: int
) -> int:
    """Add the first pixel of each hole that lies right over the `path` from `at`; count on."""
    before = path[-1]
    for heading in path:
        if before == 0 and grid[at] >= _UNDER_HOLE:
            queue[waiting] = at
            while grid[queue[waiting] + stride]:
                queue[waiting] += stride
            waiting += 1
        if heading != (before + 1) & 3:
            at += _X[before] + stride * _Y[before]
            if heading != before:
                at += _X[heading] + stride * _Y[heading]
        before = heading
    return waiting


@inline
def _paint(grid: np.ndarray, stride: int, runs: np.ndarray, box: np.ndarray, value: int) -> None:
    for k in range(len(runs)):
        line = (box[2] - runs[k, 0]) * stride + 1 - box[1]
        grid[line + runs[k, 1] : line + runs[k, 2]] = value


@inline
def _survey(
    grid: np.ndarray,
    stride: int,
    runs: np.ndarray,
    box: np.ndarray,
    shells: np.ndarray,
    path: np.ndarray,
) -> tuple[int, int, int]:
    """Walk the shells, and flag the pixel side under each hole.

    From the bottom left, a shell is first met at a run's left end, and a hole at a right end. A
    row of `shells` is a first pixel and a span of `path`. Returns the numbers of shells, of holes
    and of all their sides.
    """
    found, holes, sides, stop = 0, 0, 0, len(runs)
    while stop:
        start = stop - 1
        while start and runs[start - 1, 0] == runs[stop - 1, 0]:
            start -= 1
        line = (box[2] - runs[start, 0]) * stride + 1 - box[1]
        for k in range(start, stop):
            left, right = line + runs[k, 1], line + runs[k, 2] - 1
            if not grid[left - 1] and not grid[left] & (2 << _LEFT):
                shells[found, 0], shells[found, 1] = left, sides
                sides = _walk(grid, stride, left, np.intp(_LEFT), path, sides)
                shells[found, 2], found = sides, found + 1
            if not grid[right + 1] and not grid[right] & (2 << _RIGHT):
                sides, holes = _walk(grid, stride, right, np.intp(_RIGHT), path, sides), holes + 1
                under = right + 1 - stride
                while grid[under - stride]:
                    under -= stride
                grid[under] |= _UNDER_HOLE
        stop = start
    return found, holes, sides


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
    path = np.empty(4 * room, np.uint8)  # twice the most sides; untouched pages cost nothing
    shells, queue = np.empty((len(runs), 3), np.int64), np.empty(len(runs) + 1, np.int64)
    rings, parts = np.zeros(2 * len(runs) + 1, np.int64), np.zeros(len(runs) + 1, np.int64)
    shapes = np.zeros(len(spans) + 1, np.int64)
    count = ring = part = 0
    for i in range(len(spans)):
        own, box = runs[spans[i, 0] : spans[i, 1]], boxes[i]
        stride = box[3] - box[1] + 2
        _paint(grid, stride, own, box, _SET)
        found, holes, sides = _survey(grid, stride, own, box, shells, path)
        total = found + holes + sides
        if 2 * (count + total) > len(points):
            points = np.concatenate((points, np.empty(len(points) + 2 * total)))
        for shell in range(found):
            queue[0], done, waiting = shells[shell, 0], 0, 1
            while done < waiting:  # a hole waits until the ring under it is drawn
                at, heading, start, stop = queue[done], _LEFT, shells[shell, 1], shells[shell, 2]
                if done:
                    heading, start = _TOP, sides
                    stop = _walk(grid, stride, at, np.intp(_TOP), path, sides)
                x = at % stride + box[1] - origins[i, 0] - 0.5 + _Y[heading] / 2
                y = at // stride + origins[i, 1] - box[2] - 0.5 - _X[heading] / 2
                count = _draw(path[start:stop], x, y, sparse, points, count)
                if holes:
                    waiting = _queue_holes(grid, stride, at, path[start:stop], queue, waiting)
                ring, done = ring + 1, done + 1
                rings[ring] = count
            part += 1
            parts[part] = ring
        shapes[i + 1] = part
        _paint(grid, stride, own, box, 0)
    return points[: 2 * count].reshape(count, 2), rings[: ring + 1], parts[: part + 1], shapes
