"""Generated sets of labelled shapes, each of which asks one thing of an encoder.

They stand in for kinds of data that the three real tuning sets lack. They show that a change does
harm; their scores say little about real leaves or cells.
"""

from collections.abc import Callable

import numpy as np
import shapely

from xshapeenc.geometry.convert import rasterize, to_polygons, unit_polygons

__all__ = ["GUARDS", "guard_set"]

Draw = Callable[[int, np.random.Generator, np.random.Generator], shapely.Geometry]
"""From a class number, a generator that the class seeds, and one for the individual."""

_CIRCLE = np.exp(2j * np.pi * np.arange(360) / 360)


def _polygon(z: np.ndarray) -> shapely.Geometry:
    return shapely.make_valid(
        shapely.Polygon(np.column_stack([z.real, z.imag])), method="structure", keep_collapsed=False
    )


def _waves(rng: np.random.Generator, low: int, high: int, decay: float = 1.0) -> np.ndarray:
    """A random smooth function on `_CIRCLE`, of unit variance on average."""
    k = np.arange(low, high + 1)
    sizes = k**-decay / np.linalg.norm(k**-decay)
    return (_CIRCLE[:, None] ** k @ (sizes * (rng.normal(size=(len(k), 2)) @ [1, 1j]))).real


def _warped(z: np.ndarray, rng: np.random.Generator, amount: float) -> np.ndarray:
    a, b, c = amount * (rng.normal(size=(3, 2)) @ [1, 1j])
    return z + a * z.conj() + b * z**2 / 2 + c * abs(z) ** 2 / 2


def _tube(start: complex, angles: np.ndarray, length: float, widths: np.ndarray) -> np.ndarray:
    steps = np.exp(1j * angles)
    spine = start + steps.cumsum() * length / len(steps)
    return np.concatenate([spine - 1j * steps * widths, (spine + 1j * steps * widths)[::-1]])


def _regular(label: int, _: np.random.Generator, rng: np.random.Generator) -> shapely.Geometry:
    """Triangles to nonagons, near-circles and hollow stars."""
    if label == 8:
        star = np.tile([1, 0.382], 5) * _CIRCLE[::36]
        return _polygon(star).difference(_polygon(0.98 * star[1::2]))
    count = label + 3 if label < 7 else rng.integers(13, 25)
    return _polygon(np.exp(2j * np.pi * np.arange(count) / count))


def _limbs(_: int, kind: np.random.Generator, rng: np.random.Generator) -> shapely.Geometry:
    """A body whose limbs keep their places, lengths and widths, but swing and bend."""
    body = _CIRCLE.real * kind.uniform(0.4, 0.8) + 1j * _CIRCLE.imag * kind.uniform(0.2, 0.4)
    parts, t = [_polygon(body * np.exp(0.04 * _waves(rng, 2, 5)))], np.linspace(0, 1, 24)
    for at in kind.choice(10, kind.integers(2, 7), replace=False) * 36:
        angles = np.angle(_CIRCLE[at]) + rng.normal(0, 0.25) + rng.normal(0, 0.7) * t
        widths = kind.uniform(0.05, 0.14) * (1 - kind.uniform(0, 0.7) * t) * rng.lognormal(0, 0.1)
        length = kind.uniform(0.4, 1.2) * rng.lognormal(0, 0.08)
        parts.append(_polygon(_tube(0.6 * body[at], angles, length, widths)))
    return shapely.union_all(parts)


def _occluded(_: int, kind: np.random.Generator, rng: np.random.Generator) -> shapely.Geometry:
    """A lobed outline, with a disc bitten out of it or stuck to it."""
    z = _CIRCLE * np.exp(0.3 * _waves(kind, 2, 10, 0.7))
    z = _warped(z / abs(z).max(), rng, 0.03)
    shape, disc = _polygon(z), _polygon(rng.choice(z) + rng.uniform(0.1, 0.4) * _CIRCLE[::6])
    return shape.union(disc) if rng.random() < 0.4 else shape.difference(disc)


def _leaves(_: int, kind: np.random.Generator, rng: np.random.Generator) -> shapely.Geometry:
    """Blades that differ in width, base, tip, lobes, teeth and stalk."""
    t = (1 - np.cos(np.linspace(0, np.pi, 400))) / 2
    base, tip, width = kind.uniform([0.35, 0.5, 0.25], [0.9, 1.3, 0.8]) * rng.lognormal(0, 0.08, 3)
    profile = t**base * (1 - t) ** tip
    blade = 2 * t - 1 + 1j * width * profile / profile.max()
    along = np.append(0, abs(np.diff(blade)).cumsum())
    normals = 1j * np.gradient(blade) / abs(np.gradient(blade))
    lobes, teeth = kind.uniform([2.5, 10], [6, 40])
    depths = kind.uniform([0.03, 0.1], [0.15, 0.5]) * (kind.random(2) < [0.3, 0.65])
    sides = []
    for _side in range(2):
        s = along / along[-1]
        s = s + rng.normal(0, 0.02) * np.sin(np.pi * s)
        saw = (teeth * rng.lognormal(0, 0.1) * s + rng.random()) % 1
        edge = np.minimum(saw / 0.7, (1 - saw) / 0.3) * depths[1] * 2 / teeth
        edge += depths[0] * np.cos(2 * np.pi * (lobes * s + rng.normal(0, 0.1)))
        sides.append(blade + normals * edge * rng.lognormal(0, 0.15) * np.sin(np.pi * s) ** 0.5)
    z = np.concatenate([sides[0], sides[1][::-1].conj()])
    stalk = kind.uniform(0.1, 0.9) * rng.lognormal(0, 0.25) * (kind.random() < 0.6) + 0.1
    angles = np.pi + rng.normal(0, 0.5) * np.linspace(0, 1, 16)
    parts = z, _tube(-0.9, angles, stalk, np.full(16, 0.018))
    bend = rng.normal(0, 0.06)
    return shapely.union_all([_polygon(part + 1j * bend * part.real**2) for part in parts])


def _blobs(label: int, _: np.random.Generator, rng: np.random.Generator) -> shapely.Geometry:
    """No two alike: a class is a level of elongation and one of roughness."""
    lumps = 0.12 * _waves(rng, 2, 5) + (0.02, 0.045, 0.1)[label % 3] * _waves(rng, 5, 40)
    z = _CIRCLE * np.exp(lumps * rng.lognormal(0, 0.25))
    return _polygon(z.real * (1.1, 1.8, 3.0)[label // 3] * rng.lognormal(0, 0.15) + 1j * z.imag)


def _cells(_: int, kind: np.random.Generator, rng: np.random.Generator) -> shapely.Geometry:
    """Spread bodies with sagging edges, spikes, blebs and ruffles. A class sets only their odds."""
    traits = np.exp(kind.normal(0, 0.4, 9) + rng.normal(0, 0.3, 9))
    stretch, anchors, sag, spikes, reach, girth, blebs, lumps, ruffles = traits
    count = 3 + rng.poisson(4 * anchors)
    turns = (np.arange(count) + rng.uniform(0, 0.9, count)) / count
    corners = np.exp(2j * np.pi * turns + rng.normal(0, 0.25, count))
    edges, t = (np.roll(corners, -1) - corners)[:, None], np.arange(360) / 360
    sags = rng.normal(0.12 * sag - 0.08, 0.08, (count, 1))
    z = (corners[:, None] + edges * (t + 4j * sags * t * (1 - t))).ravel()[::count]
    z = z * np.exp(0.05 * lumps * _waves(rng, 3, 20))
    z = _warped(z.real * (1 + 0.6 * stretch) + 1j * z.imag, rng, 0.08)
    normals = -1j * np.exp(1j * np.angle(np.roll(z, -3) - np.roll(z, 3)))
    z = z + normals * 0.01 * ruffles * _waves(rng, 15, 120) * np.exp(0.6 * _waves(rng, 1, 4))
    parts, t = [_polygon(z)], np.linspace(0, 1, 16)
    for at in rng.choice(360, rng.poisson(3 * spikes**1.5), p=abs(z) ** 2 / (abs(z) ** 2).sum()):
        angles = np.angle(normals[at]) + rng.normal(0, 0.3) + rng.normal(0, 0.5) * t
        widths = 0.07 * girth * rng.lognormal(0, 0.3) * np.exp(-2 * t) + 0.012
        length = 0.35 * reach * rng.lognormal(0, 0.5)
        parts.append(_polygon(_tube(z[at] - 0.1 * normals[at], angles, length, widths)))
    for at in rng.choice(360, rng.poisson(2 * blebs**2)):
        parts.append(_polygon(z[at] + rng.uniform(0.04, 0.12) * _CIRCLE[::20]))
    return max(shapely.get_parts(shapely.union_all(parts)), key=shapely.area)


def _seeds(_: int, kind: np.random.Generator, rng: np.random.Generator) -> shapely.Geometry:
    """Smooth, nearly convex outlines that differ only slightly."""
    z = _CIRCLE * np.exp(0.06 * _waves(kind, 2, 9, 1.3) + 0.025 * _waves(rng, 2, 16, 1.3))
    return _polygon(z.real * kind.uniform(1.2, 2.2) * rng.lognormal(0, 0.05) + 1j * z.imag)


def _tubes(label: int, _: np.random.Generator, rng: np.random.Generator) -> shapely.Geometry:
    """Freely bent strips: a class is a width and a degree of bending."""
    t = np.linspace(0.002, 0.998, 90)
    angles = (0.15, 0.7)[label % 2] * _waves(rng, 1, 4)[:180:2]
    width = (0.025, 0.036, 0.052)[label // 2] * rng.lognormal(0, 0.1)
    return _polygon(_tube(0, angles, 1, width * (4 * t * (1 - t)) ** rng.uniform(0.25, 0.5)))


def _solids(_: int, kind: np.random.Generator, rng: np.random.Generator) -> shapely.Geometry:
    """The shadow of a few joined ellipsoids, from anywhere above them."""
    turn, tilt = rng.uniform(0, 2 * np.pi), np.arcsin(rng.random())
    right = np.array([np.cos(turn), np.sin(turn), 0])
    up = np.array([-np.sin(turn) * np.sin(tilt), np.cos(turn) * np.sin(tilt), np.cos(tilt)])
    body, parts = kind.uniform(0.45, 1, 3) * rng.lognormal(0, 0.06, 3), []
    solids = [(np.zeros(3), np.diag(body))]
    reach, girth = kind.uniform([0.15, 0.06], [0.7, 0.3])
    for _limb in range(kind.integers(0, 7)):
        axes = np.linalg.qr(kind.normal(size=(3, 3)) + rng.normal(0, 0.1, (3, 3)))[0]
        sizes = np.array([reach, girth, girth]) * rng.lognormal(0, 0.1, 3)
        solids.append((axes[:, 0] * body, axes * sizes))
    for centre, axes in solids:
        seen = np.array([right, up]) @ axes
        x, y = np.linalg.cholesky(seen @ seen.T) @ [_CIRCLE[::5].real, _CIRCLE[::5].imag]
        parts.append(_polygon(x + centre @ right + 1j * (y + centre @ up)))
    return shapely.union_all(parts)


GUARDS: dict[str, tuple[Draw, int, tuple[int, int]]] = {
    "regular": (_regular, 9, (11, 81)),
    "limbs": (_limbs, 40, (50, 120)),
    "occluded": (_occluded, 40, (50, 120)),
    "leaves": (_leaves, 40, (120, 250)),
    "blobs": (_blobs, 9, (25, 120)),
    "cells": (_cells, 6, (40, 160)),
    "seeds": (_seeds, 40, (50, 150)),
    "tubes": (_tubes, 6, (50, 80)),
    "solids": (_solids, 12, (60, 110)),
}
"""Each set's drawing, its number of classes, and the range of its radii in pixels."""


def guard_set(name: str, count: int = 480, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Outlines (count,) traced from turned and rasterised shapes, and their classes (count,)."""
    draw, classes, (least, most) = GUARDS[name]
    rng, labels, masks = np.random.default_rng(seed), np.arange(count) % classes, []
    for label in labels.tolist():
        shape = unit_polygons([draw(label, np.random.default_rng([seed, 1, label]), rng)])
        radius = rng.uniform(least, most)
        size = int(2 * radius) + 3
        turn = np.exp(2j * np.pi * rng.random()) * 2 * radius / size
        matrix = np.array([[turn.real, turn.imag], [-turn.imag, turn.real]])
        points = shapely.get_coordinates(shape) @ matrix + rng.uniform(-1, 1, 2) / size
        masks.append(rasterize(shapely.set_coordinates(shape, points), size)[0])
    return to_polygons(masks), labels
