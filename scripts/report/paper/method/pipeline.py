"""The method at a glance: three lanes from one placed shape, through one basis, to three codes."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch

from xshapebench.corpus.xshapecorpus import place
from xshapebench.scripts.report.paper.method.figures import harmonic, wave
from xshapebench.scripts.report.paper.method.shapes import CORPUS
from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.results.runs import Runs
from xshapeenc.method.encoder import XShapeEnc

__all__ = ["pipeline"]

_MODES = ("geometry", "joint", "pose")
_POSE, _EXTENT, _LENGTH = (62, 38, 32), (0, 0, 100, 100), 32
_ORDER = 5
_LANE = 1.09  # inches from one lane to the next
# Where each stage starts and ends, in inches along the lanes: rightward, or in a column downward.
_ACROSS = {
    "source": (0.02, 0.86), "input": (1.2, 2.3), "basis": (2.5, 4.25), "freqprop": (4.45, 5.15),
    "code": (5.35, 6.42),
}  # fmt: skip
_DOWN = {
    "source": (0.02, 0.86), "input": (1.12, 2.12), "basis": (2.3, 4.1), "freqprop": (4.28, 4.62),
    "code": (4.8, 5.55),
}  # fmt: skip


def pipeline(runs: Runs) -> Figure:
    stages, down = style.choose((_ACROSS, False), (_DOWN, True))
    end = stages["code"][1] + 0.05

    def at(along: float, lane: float) -> np.ndarray:
        return np.array([lane * _LANE, -along] if down else [along, -lane * _LANE])

    def middle(stage: str, lane: float) -> np.ndarray:
        return at(sum(stages[stage]) / 2, lane)

    figure, grid = style.panels(1, 1, end + 0.05 if down else 3 * _LANE + 0.1)
    axes = grid[0, 0]
    geometry = CORPUS.shape(6, 2).geometry
    placed = place(geometry, _POSE)
    _source(axes, placed, middle("source", 1), down)
    for lane, mode in enumerate(_MODES):
        tint = style.colour(lane)
        corners = at(stages["input"][0] - 0.04, lane - 0.48), at(end, lane + 0.48)
        _box(axes, *corners, facecolor=(tint, 0.12), linewidth=0, zorder=0)
        start = at(stages["source"][1] + 0.02, 1 + 0.3 * (lane - 1))
        _arrow(axes, start, at(stages["input"][0] - 0.04, lane - 0.2 * (lane - 1)), tint)
        route = ["input", "basis", "freqprop", "code"]
        if mode == "pose":
            route.remove("freqprop")
        for first, second in pairwise(route):
            _arrow(axes, at(stages[first][1], lane), at(stages[second][0], lane), tint)
        if mode != "pose":
            reach = 0.36 if down else 0.17
            enter, leave = stages["freqprop"]
            corners = at(enter, lane - reach), at(leave, lane + reach)
            _box(axes, *corners, fill=False, edgecolor=tint, linestyle="--")
            _text(axes, middle("freqprop", lane), "FreqProp\n(optional)")
        code = XShapeEnc(_LENGTH, mode, extent=_EXTENT).transform([placed])[0]
        _code(axes, code, middle("code", lane), f"{mode.capitalize()} code", tint)
    _inputs(axes, geometry, placed, partial(middle, "input"))
    paper = figure.get_facecolor()
    _box(axes, *map(at, stages["basis"], (-0.42, 2.42)), facecolor=paper, edgecolor=style.GREY)
    _pyramid(axes, middle("basis", 1), *((0.4, 0.23, 0.115) if down else (0.28, 0.36, 0.13)))
    (left, top), (right, bottom) = at(0, -0.5), at(end + 0.01, 2.5)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.set_axis_off()
    return figure


def _source(axes: Axes, placed: Any, centre: np.ndarray, beside: bool) -> None:
    half = 0.42
    _box(axes, centre - half, centre + half, fill=False, edgecolor=style.GREY)
    style.polygon(axes, place(placed, (*(centre - half), 2 * half / _EXTENT[2])), style.ink(), 1)
    above, below = ((-1.05, 0), (1.05, 0)) if beside else ((0, 0.6), (0, -0.66))
    _text(axes, centre + above, "A placed\nshape")
    _text(axes, centre + below, "x = {}\ny = {}\nradius = {}".format(*_POSE))


def _inputs(axes: Axes, geometry: Any, placed: Any, centre: Callable[[int], np.ndarray]) -> None:
    """What each lane takes: the shape in its disk, the pose as a field, or both."""
    code = XShapeEnc(mode="pose", extent=_EXTENT).transform([placed])
    pose = XShapeEnc(mode="pose").inverse_transform(code)[0]
    for lane, rise, radius in ((0, 0.1, 0.37), (1, 0.3, 0.18)):
        x, y = centre(lane)
        style.polygon(axes, place(geometry, (x, y + rise, radius)), style.ink(), 1)
        rim = Circle((x, y + rise), radius, fill=False, color=style.GREY, lw=style.points(0.4))
        axes.add_artist(rim)
    x, y = centre(1)
    for m in (1, 2, 3):
        style.field(axes, partial(harmonic, pose, m), circle=(x + 0.34 * (m - 2), y - 0.06, 0.16))
    _text(axes, (x, y - 0.37), "and pose fields,\nm = 1, 2, 3, …")
    x, y = centre(2)
    style.field(axes, partial(harmonic, pose, 1), circle=(x, y + 0.1, 0.37))
    _text(axes, (x, y - 0.39), "Pose field, m = 1")
    _text(axes, np.add(centre(0), (0, -0.39)), "In the unit disk")


def _pyramid(axes: Axes, centre: np.ndarray, across: float, down: float, radius: float) -> None:
    top = centre[1] + down * _ORDER / 2 + 0.03
    for n in range(_ORDER + 1):
        for m in range(-n, n + 1, 2):
            x, y = centre[0] + across * m / 2, top - down * n
            # The sines stand at negative m, as is usual for real Zernike functions.
            style.field(axes, partial(wave, n, abs(m), -1j if m < 0 else 1), circle=(x, y, radius))
            if m == 1:
                look = {"fill": False, "color": style.colour(2), "linewidth": style.points(1.6)}
                axes.add_artist(Circle((x, y), radius + 0.008, zorder=3, **look))
    gap = radius + 0.45 * down
    _text(axes, (centre[0], top + gap - 0.02), "Zernike basis", weight="bold")
    words = style.choose(
        "Ringed: the one band\nthat a pose code uses", "Ringed: the pose code's band"
    )
    _text(axes, (centre[0], top - down * _ORDER - gap - style.choose(0.05, 0)), words)


def _code(axes: Axes, code: np.ndarray, centre: np.ndarray, name: str, tint: str) -> None:
    x, y = centre
    heights = 0.5 * code / np.ptp(np.append(code, 0))
    base = y - 0.35 - min(heights.min(), 0)
    places = x + np.linspace(-0.46, 0.46, len(code))
    axes.vlines(places, base, base + heights, tint, linewidth=style.points(1.4))
    axes.hlines(base, places[0], places[-1], style.GREY, linewidth=style.points(0.3))
    _text(axes, (x, y + 0.27), name, weight="bold")


def _box(axes: Axes, corner: np.ndarray, opposite: np.ndarray, **look: Any) -> None:
    low, (width, height) = np.minimum(corner, opposite), np.abs(opposite - corner)
    axes.add_artist(
        FancyBboxPatch(tuple(low), width, height, "round,pad=0,rounding_size=0.05", **look)
    )


def _arrow(axes: Axes, tail: np.ndarray, head: np.ndarray, tint: str) -> None:
    look = {"arrowstyle": "-|>", "color": tint, "shrinkA": 0, "shrinkB": 0, "lw": style.points(1)}
    axes.annotate("", tuple(head), tuple(tail), arrowprops=look)


def _text(axes: Axes, centre: Any, words: str, **look: Any) -> None:
    x, y = centre
    axes.text(x, y, words, ha="center", va="center", **look).set_in_layout(False)
