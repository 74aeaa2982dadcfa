"""What each sample of the rows of `contours.even_contours` sees of all the others."""

from typing import Any

import numpy as np

from xshapeenc.invariant._kernel.contours import SAMPLES
from xshapeenc.invariant._kernel.lane_math import absolute, larger, root, total
from xshapeenc.method._kernel.lanes import WIDTH, load, splat, store
from xshapeenc.method._kernel.ridge import _scratch
from xshapeenc.util.jit import inline, jit

_PROBES = SAMPLES // 2
_OCTAVES = 6  # of offsets along the contour: up to 2, 4, … 64 probes
_BLUR = 0.06
_CENTRES = SAMPLES // 4
_RINGS = _WAVES = 5


@inline
def _thin(contours: np.ndarray, r: int, hop: int, out: np.ndarray) -> None:
    """Every `hop`-th sample, round and round, as four rows: x, y and the unit inward normal."""
    x, y, count = contours[2 * r], contours[2 * r + 1], SAMPLES // hop
    for i in range(count):
        at = i * hop
        after, before = (at + 4) % SAMPLES, (at - 4) % SAMPLES
        out[0, i], out[1, i] = x[at], y[at]
        out[2, i], out[3, i] = y[before] - y[after], x[after] - x[before]
    for i in range(0, count, WIDTH):
        nx, ny = load(out, 2, i), load(out, 3, i)
        scale = 1 / (root(nx * nx + ny * ny) + 1e-12)
        store(out, 2, i, nx * scale)
        store(out, 3, i, ny * scale)
    for row in range(2):
        for i in range(count, out.shape[1], WIDTH):
            store(out, row, i, load(out, row, i - count))


@inline
def _tightness(probes: np.ndarray, j: int, x: Any, y: Any, nx: Any, ny: Any) -> Any:
    dx, dy = load(probes, 0, j) - x, load(probes, 1, j) - y
    return (dx * nx + dy * ny) / (dx * dx + (dy * dy + _BLUR**2))


@jit
def inner_discs(contours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The largest disc inside that touches each second sample: these are the skeleton's discs.

    A disc with the inward normal n that passes through a point d away has the radius d² / (2 n·d).
    A little is added to d², lest noise nearby set it.

    Returns
    -------
    radii
        (R, SAMPLES / 2).
    reaches
        The same shape: how far along the contour the disc touches again, in octaves from 0 (at a
        tip) to 5 (half-way round). It is a soft count of the stretches about the sample that fail
        to bound the disc, so it does not jump where two places tie.
    """
    radii = np.empty((len(contours) // 2, _PROBES))
    reaches, probes, within = (
        np.empty_like(radii),
        _scratch(4, 2 * _PROBES),
        _scratch(_OCTAVES, WIDTH),
    )
    for r in range(len(radii)):
        _thin(contours, r, 2, probes)
        for i in range(0, _PROBES, WIDTH):
            x, y = load(probes, 0, i), load(probes, 1, i)
            nx, ny = 2 * load(probes, 2, i), 2 * load(probes, 3, i)
            tightest, done = splat(0.5), 0
            for octave in range(_OCTAVES):
                for offset in range(done + 1, (2 << octave) + 1):
                    ahead = _tightness(probes, i + offset, x, y, nx, ny)
                    behind = _tightness(probes, i + _PROBES - offset, x, y, nx, ny)
                    tightest = larger(larger(ahead, behind), tightest)
                store(within, octave, 0, tightest)
                done = 2 << octave
            radius, reach = 1 / tightest, splat(0.0)
            for octave in range(_OCTAVES - 1):
                share = load(within, octave, 0) * radius
                for _ in range(3):
                    share = share * share
                reach += 1 - share
            store(radii, r, i, radius)
            store(reaches, r, i, reach)
    return radii, reaches


@inline
def _look_around(probes: np.ndarray, i: int, seen: np.ndarray) -> None:
    """Row j of `seen`: the ring in which a vector of centres sees sample j, and cos a to cos 4a."""
    x, y, nx, ny = load(probes, 0, i), load(probes, 1, i), load(probes, 2, i), load(probes, 3, i)
    for j in range(_CENTRES):
        dx, dy = probes[0, j] - x, probes[1, j] - y
        distance = root(dx * dx + dy * dy + 1e-6)
        both = 1 / (distance * (distance + 0.8))
        cosine = (dx * nx + dy * ny) * (distance + 0.8) * both
        # d / (d + 0.8) grows much as log d does. The rings lie from d = 0.15 to d = 2.3.
        ring = larger((distance * distance * both - 0.16) * ((_RINGS - 1) / 0.58), 0.0)
        store(seen, j, 0, ring - larger(ring - (_RINGS - 1), 0.0))
        before, wave = splat(1.0), cosine
        for m in range(1, _WAVES):
            store(seen, j, m * WIDTH, wave)
            before, wave = wave, 2 * cosine * wave - before


@jit
def contexts(contours: np.ndarray) -> np.ndarray:
    """The standard deviations (R, 25) of the shape contexts of each fourth sample.

    A context holds, for five soft rings about its sample, the sums of cos 0 to cos 4a over the
    samples in the ring, where a is the angle from the normal; over the root of the ring's share.
    """
    means = np.zeros((len(contours) // 2, _RINGS * _WAVES))
    squares, probes = np.zeros_like(means), _scratch(4, _CENTRES)
    seen = _scratch(_CENTRES, _WAVES * WIDTH)
    for r in range(len(means)):
        _thin(contours, r, 4, probes)
        for i in range(0, _CENTRES, WIDTH):
            _look_around(probes, i, seen)
            for ring in range(_RINGS):
                count = a = b = c = d = splat(0.0)
                for j in range(_CENTRES):
                    share = larger(1.0 - absolute(load(seen, j, 0) - ring), 0.0)
                    count += share
                    a, b = a + share * load(seen, j, WIDTH), b + share * load(seen, j, 2 * WIDTH)
                    c, d = (
                        c + share * load(seen, j, 3 * WIDTH),
                        d + share * load(seen, j, 4 * WIDTH),
                    )
                scale = 1 / root(_CENTRES * (count + 0.03 * _CENTRES))
                for m, sums in enumerate((count, a, b, c, d)):
                    values = sums * scale
                    means[r, ring * _WAVES + m] += total(values) / _CENTRES
                    squares[r, ring * _WAVES + m] += total(values * values) / _CENTRES
    return np.sqrt(squares - means * means + 1e-5)
