"""What each sample of the rows of `contours.even_contours` sees of all the others."""

from typing import Any

import numpy as np

from xshapeenc.invariant._kernel.contours import SAMPLES
from xshapeenc.method._kernel.lanes import (
    WIDTH,
    inverse_root,
    larger,
    load,
    root,
    scratch,
    smaller,
    splat,
    store,
    total,
)
from xshapeenc.util.jit import inline, jit

_PROBES = SAMPLES // 2
_OCTAVES = 6  # of offsets along the contour: up to 2, 4, … 64 probes
_BLUR = 0.06
_CENTRES = SAMPLES // 4
_RINGS = _WAVES = 5
_RING_GAIN = (_RINGS - 1) / 0.58


@inline
def _thin(contours: np.ndarray, r: int, hop: int, out: np.ndarray) -> None:
    """Every `hop`-th sample, round and round, as four rows: x, y and the unit inward normal."""
    x, y, count = contours[2 * r], contours[2 * r + 1], SAMPLES // hop
    for i in range(count):
        at = i * hop % SAMPLES  # the remainder spares a test for a negative index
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
def _tightness(probes: np.ndarray, j: int, x: Any, y: Any, nx: Any, ny: Any) -> tuple[Any, Any]:
    """One over the radius of the disc through probe j, as a numerator and a denominator."""
    dx, dy = load(probes, 0, j) - x, load(probes, 1, j) - y
    return dx * nx + dy * ny, dx * dx + (dy * dy + _BLUR**2)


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
    radii, reaches = scratch(len(contours) // 2, _PROBES), scratch(len(contours) // 2, _PROBES)
    probes, within = scratch(4, 2 * _PROBES), scratch(_OCTAVES, WIDTH)
    for r in range(len(radii)):
        _thin(contours, r, 2, probes)
        for i in range(0, _PROBES, WIDTH):
            x, y = load(probes, 0, i), load(probes, 1, i)
            nx, ny = 2 * load(probes, 2, i), 2 * load(probes, 3, i)
            tightest, done = splat(0.5), 0
            for octave in range(_OCTAVES):
                for offset in range(done + 1, (2 << octave) + 1):
                    a, b = _tightness(probes, i + offset, x, y, nx, ny)
                    c, d = _tightness(probes, i + _PROBES - offset, x, y, nx, ny)
                    tightest = larger(larger(a * d, c * b) / (b * d), tightest)  # one division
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
    """Row j of `seen`: the ring in which a vector of centres sees sample j, cos a and cos² a."""
    x, y, nx, ny = load(probes, 0, i), load(probes, 1, i), load(probes, 2, i), load(probes, 3, i)
    for j in range(_CENTRES):
        dx, dy = probes[0, j] - x, probes[1, j] - y
        squared = dx * dx + (dy * dy + 1e-6)
        nearness = inverse_root(squared)
        cosine = (dx * nx + dy * ny) * nearness
        # d / (d + 0.8) grows much as log d does. The rings lie from d = 0.15 to d = 2.3.
        ring = _RING_GAIN / (1 + 0.8 * nearness) - 0.16 * _RING_GAIN
        store(seen, j, 0, smaller(ring, _RINGS - 1))
        store(seen, j, WIDTH, cosine)
        store(seen, j, 2 * WIDTH, cosine * cosine)


@inline
def _ramps(seen: np.ndarray, ramps: np.ndarray) -> None:
    """Row b + 1 of `ramps`: the sums of max(ring, b) · cos ma, for b from −1 to `_RINGS`.

    Their second differences over b are the sums within soft rings.
    """
    for b in range(_RINGS):
        s0 = s1 = s2 = s3 = s4 = splat(0.0)
        for j in range(_CENTRES):
            ramp = larger(load(seen, j, 0), b)
            cosine, squared = load(seen, j, WIDTH), load(seen, j, 2 * WIDTH)
            even = ramp * squared
            s0, s1, s2 = s0 + ramp, s1 + ramp * cosine, s2 + even
            s3, s4 = s3 + even * cosine, s4 + even * squared
        for m, sums in enumerate((s0, s1, 2 * s2 - s0, 4 * s3 - 3 * s1, 8 * (s4 - s2) + s0)):
            store(ramps, b + 1, m * WIDTH, sums)
    for column in range(0, _WAVES * WIDTH, WIDTH):  # rings are clipped to the first and the last
        store(ramps, 0, column, load(ramps, 1, column))
        store(ramps, _RINGS + 1, column, load(ramps, _RINGS, column) * (_RINGS / (_RINGS - 1)))


@inline
def _in_ring(ramps: np.ndarray, ring: int, m: int) -> Any:
    at = m * WIDTH
    return load(ramps, ring, at) + load(ramps, ring + 2, at) - 2 * load(ramps, ring + 1, at)


@jit
def contexts(contours: np.ndarray) -> np.ndarray:
    """The standard deviations (R, 25) of the shape contexts of each fourth sample.

    A context holds, for five soft rings about its sample, the sums of cos 0 to cos 4a over the
    samples in the ring, where a is the angle from the normal; over the root of the ring's share.
    """
    out, probes = np.empty((len(contours) // 2, _RINGS * _WAVES)), scratch(4, _CENTRES)
    seen, ramps = scratch(_CENTRES, 3 * WIDTH), scratch(_RINGS + 2, _WAVES * WIDTH)
    values = scratch(_RINGS * _WAVES, _CENTRES)
    for r in range(len(out)):
        _thin(contours, r, 4, probes)
        for i in range(0, _CENTRES, WIDTH):
            _look_around(probes, i, seen)
            _ramps(seen, ramps)
            for ring in range(_RINGS):
                count = _in_ring(ramps, ring, np.intp(0))
                scale = inverse_root(_CENTRES * (count + 0.03 * _CENTRES))
                for m in range(_WAVES):
                    store(values, ring * _WAVES + m, i, _in_ring(ramps, ring, m) * scale)
        for row in range(len(values)):
            sums = squares = splat(0.0)
            for i in range(0, _CENTRES, WIDTH):
                value = load(values, row, i)
                sums, squares = sums + value, squares + value * value
            out[r, row] = np.sqrt(total(squares) / _CENTRES - (total(sums) / _CENTRES) ** 2 + 1e-5)
    return out
