"""Kernels over runs of pixels: (k, 3) rows of a row, a first column, and the column after the last.

Shape i owns ``runs[spans[i, 0] : spans[i, 1]]``, in reading order.
"""

import numpy as np

from xshapeenc.geometry._kernel.corners import _BLOCK, _lowest_bit, _unequal
from xshapeenc.util.jit import inline, jit


@inline
def _changes(line: np.ndarray, cuts: np.ndarray) -> int:
    """Write the columns that differ from the one before, and then the width; count them."""
    count, column = 0, 1
    while column + _BLOCK <= len(line):
        bits = _unequal(line, column, column - 1)
        while bits:
            cuts[count] = column + _lowest_bit(bits)
            count, bits = count + 1, bits & (bits - 1)
        column += _BLOCK
    for rest in range(column, len(line)):
        cuts[count] = rest
        count += line[rest] != line[rest - 1]
    cuts[count] = len(line)
    return count + 1


@jit
def find_runs(pixels: np.ndarray, zeros: bool) -> tuple[np.ndarray, np.ndarray]:
    """The runs of one value in an image, and their values (k,); those of 0 only if `zeros`."""
    height, width = pixels.shape
    room = 4 * height + width
    runs, values = np.empty((room, 3), np.int32), np.empty(room, pixels.dtype)
    cuts, count = np.empty(width + 1, np.int32), 0
    for row in range(height):
        line, start = pixels[row], 0
        found = _changes(line, cuts)
        if count + found > len(runs):
            runs, values = np.concatenate((runs, runs)), np.concatenate((values, values))
        for c in range(found):
            runs[count, 0], runs[count, 1], runs[count, 2] = row, start, cuts[c]
            values[count] = line[start]
            count, start = count + (zeros | (line[start] != 0)), cuts[c]
    return runs[:count], values[:count]


@jit
def gather_objects(runs: np.ndarray, owners: np.ndarray, bound: int) -> tuple[np.ndarray, ...]:
    """Sort runs by their `owners` (k,), which are below `bound`, by counting.

    Returns the runs, and for each of the n owners that have any: its number, its span (n, 2), its
    top, left, bottom and right (n, 4), and the sums over its pixels of 1, the row and 2x (n, 3).
    """
    places = np.zeros(bound, np.int64)
    for owner in owners:
        places[owner] += 1
    numbers = np.flatnonzero(places)
    spans, cursor = np.empty((len(numbers), 2), np.int64), 0
    for i, number in enumerate(numbers):
        spans[i, 0], spans[i, 1] = cursor, cursor + places[number]
        places[number], cursor = cursor, spans[i, 1]
    ordered = np.empty_like(runs)
    for k, owner in enumerate(owners):
        for field in range(3):
            ordered[places[owner], field] = runs[k, field]
        places[owner] += 1
    boxes, sums = np.empty((len(numbers), 4), np.int64), np.empty((len(numbers), 3), np.int64)
    for i in range(len(numbers)):
        left, right = ordered[spans[i, 0], 1], ordered[spans[i, 0], 2]
        area = rows = columns = 0
        for k in range(spans[i, 0], spans[i, 1]):
            row, first, stop = ordered[k, 0], ordered[k, 1], ordered[k, 2]
            left, right, size = min(left, first), max(right, stop), np.int64(stop) - first
            area, rows, columns = area + size, rows + size * row, columns + size * (first + stop)
        boxes[i, 0], boxes[i, 2] = ordered[spans[i, 0], 0], ordered[spans[i, 1] - 1, 0] + 1
        boxes[i, 1], boxes[i, 3] = left, right
        sums[i, 0], sums[i, 1], sums[i, 2] = area, rows, columns
    return ordered, numbers, spans, boxes, sums


@jit
def first_unsound(runs: np.ndarray, spans: np.ndarray, boxes: np.ndarray) -> int:
    """The first shape with no runs, or with runs out of order or outside its box; else −1."""
    for i in range(len(spans)):
        row, column, sound = boxes[i, 0], boxes[i, 1], spans[i, 1] > spans[i, 0]
        for k in range(spans[i, 0], spans[i, 1]):
            column = column if runs[k, 0] == row else boxes[i, 1]
            sound &= (row <= runs[k, 0]) & (runs[k, 0] < boxes[i, 2]) & (column <= runs[k, 1])
            sound &= (runs[k, 1] < runs[k, 2]) & (runs[k, 2] <= boxes[i, 3])
            row, column = runs[k, 0], runs[k, 2]
        if not sound:
            return i
    return -1


@jit
def run_corners(runs: np.ndarray, spans: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, ...]:
    """What `corners.find_corners` gives for the masks, in images of `heights` (n,) rows.

    Returns points (P, 2), weights (P,), spans (n, 2) and centroids (n, 2).
    """
    points, weights = np.empty((4 * len(runs), 2)), np.empty(4 * len(runs))
    new_spans, centroids, count = np.empty_like(spans), np.empty((len(spans), 2)), 0
    for i in range(len(spans)):
        new_spans[i, 0], last = count, 2 * spans[i, 1]
        # Each end of a run is passed twice: on the line under it, and before that on the one over.
        under = over = 2 * spans[i, 0]
        area = sum_x = sum_y = 0.0
        while under < last:
            a = ((runs[under >> 1, 0] + 1) << 31) + runs[under >> 1, 1 + (under & 1)]
            b = 2**62
            if over < last:
                b = (np.int64(runs[over >> 1, 0]) << 31) + runs[over >> 1, 1 + (over & 1)]
            weight = (a <= b) * (1 - 2 * (under & 1)) - (b <= a) * (1 - 2 * (over & 1))
            at = min(a, b)
            points[count, 0], points[count, 1] = at & (2**31 - 1), heights[i] - (at >> 31)
            weights[count] = weight
            count, under, over = count + (weight != 0), under + (a <= b), over + (b <= a)
        for k in range(spans[i, 0], spans[i, 1]):
            size = float(runs[k, 2] - runs[k, 1])
            area, sum_x = area + size, sum_x + size * (runs[k, 1] + runs[k, 2]) / 2
            sum_y += size * (heights[i] - runs[k, 0] - 0.5)
        new_spans[i, 1], centroids[i, 0], centroids[i, 1] = count, sum_x / area, sum_y / area
    return points[:count], weights[:count], new_spans, centroids
