"""The figures of the corpus, and of what the baselines see in a shape."""

from collections.abc import Callable
from functools import partial

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist

from xshapebench.baselines.angular_sweep import sweep
from xshapebench.baselines.pe2d import PE2D
from xshapebench.baselines.point_set import PointSet
from xshapebench.baselines.sampling import boundary_points, grid_points, outer_points
from xshapebench.baselines.shape_dist import ShapeDist
from xshapebench.baselines.space2vec import Space2Vec
from xshapebench.corpus.recipes import PRIMITIVES, follow, primitive
from xshapebench.corpus.xshapecorpus import SIDE, XShapeCorpus, place
from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.results.runs import Runs
from xshapeenc.contract import ShapeEncoder
from xshapeenc.geometry.convert import unit_polygons

__all__ = ["CORPUS", "baselines", "corpus"]

CORPUS = XShapeCorpus(operands="fine")
"""The shapes of ``dataset=xshapecorpus``."""

_LENGTH = 48  # short enough that every entry of a code can be seen
_RAYS, _RIM, _ROWS, _GRID = 24, 32, 6, 14


def corpus(runs: Runs) -> Figure:
    rows = style.choose(1, 2)
    figure = style.sheet(3.55 * rows)
    strips = style.split(figure, [1, 1.12, 1])
    titles = ("The primitives", "One recipe of depth 6", "Examples")
    for strip, title in zip(strips, titles, strict=True):
        strip.suptitle(title, weight="bold")
    axes = [style.grid(strip, 8, 8 // rows) for strip in strips]
    for panel, name in zip(axes[0], PRIMITIVES, strict=True):
        style.disk(panel, name)
        style.polygon(panel, primitive(name))
    grown = CORPUS.shape(6, 2)
    for count, (panel, step) in enumerate(zip(axes[1], grown.recipe, strict=False), 1):
        words = [step[key].replace("_", " ") for key in ("operator", "primitive") if key in step]
        style.disk(panel, "\n".join(words))
        style.polygon(panel, follow(grown.recipe[:count]))
    style.polygon(axes[1][-1], place(grown.geometry, (*np.clip(grown.pose[:2], 28, 72), 25)))
    axes[1][-1].set(xlim=(0, SIDE), ylim=(0, SIDE), aspect="equal")
    style.boxed(axes[1][-1], "at a pose")
    for panel, depth in zip(axes[2], (1, 2, 3, 4, 5, 6, 8, 10), strict=True):
        style.disk(panel, f"depth {depth}")
        style.polygon(panel, CORPUS.shape(depth, 3).geometry)
    return figure


def baselines(runs: Runs) -> Figure:
    """Those that sample the boundary, then those that sample the inside."""
    shape = unit_polygons([CORPUS.shape(2, 0).geometry], "centroid")[0]  # as each of them sees it
    drawings: dict[str, Callable[..., np.ndarray]] = {
        "AngularSweep": _rays,
        "ShapeEmbed": _matrix,
        "ShapeDist": _chords,
        "PointSet": _point_set,
        "2DPE": partial(_pooled, PE2D(_LENGTH), "Mean sinusoids of x and y"),
        "Space2Vec": partial(_pooled, Space2Vec(_LENGTH), "Mean plane waves"),
    }
    rows, across = style.choose((3, 2), (6, 1))
    figure, grid = style.panels(
        rows, 2 * across, style.choose(1.3, 1.15) * rows, width_ratios=[1, 1.9] * across
    )
    pairs = np.vstack(np.hsplit(grid, across))
    for (seen, kept), (name, draw) in zip(pairs, drawings.items(), strict=True):
        style.polygon(seen, shape)
        samples = draw(shape, seen, kept)
        seen.plot(*samples.T, ".", color=style.colour(5), markersize=style.points(2.2))
        seen.set(xlim=(-1, 1), ylim=(-1, 1), xticks=(-1, 0, 1), yticks=(-1, 0, 1), aspect="equal")
        seen.set_title(name, weight="bold")
    return figure


def _rays(shape: shapely.Geometry, seen: Axes, kept: Axes) -> np.ndarray:
    """Draw what a baseline samples and what it keeps, and return its samples (n, 2)."""
    ray, distance = sweep(np.array([shape]), _RAYS)
    degrees = 360 * (ray + 0.5) / _RAYS
    hits = distance * np.exp(1j * np.radians(degrees))
    seen.plot(
        [0 * hits.real, hits.real], [0 * hits.imag, hits.imag], style.GREY, lw=style.points(0.3)
    )
    kept.plot(degrees, distance, ".")
    kept.set(title="Crossings of each ray", xlabel="Angle", ylabel="Distance", ylim=(0, 1.05))
    kept.set_xticks((0, 180, 360), ("0°", "180°", "360°"))
    return np.column_stack([hits.real, hits.imag])


def _matrix(shape: shapely.Geometry, seen: Axes, kept: Axes) -> np.ndarray:
    rim = outer_points(shape, _RIM)
    image = kept.imshow(cdist(rim, rim), cmap="cividis", interpolation="none")
    kept.figure.colorbar(image, cax=kept.inset_axes((1.08, 0, 0.08, 1)), label="Distance")
    kept.set(title="Outer distances, for a VAE", xlabel="Point", ylabel="Point")
    kept.set(xticks=(0, 15, 30), yticks=(0, 15, 30))
    return rim


def _chords(shape: shapely.Geometry, seen: Axes, kept: Axes) -> np.ndarray:
    rim = boundary_points(shape, _RIM)
    for chord in zip(rim[::3], np.roll(rim, 13, axis=0)[::3], strict=True):
        seen.plot(*np.transpose(chord), style.GREY, lw=style.points(0.3))
    code = ShapeDist(_LENGTH).transform([shape])[0]
    kept.vlines(np.linspace(0, 1, len(code)), 0, code**2, style.colour(0))
    kept.set(title="Histogram of distances", xlabel="Distance over the largest", ylabel="Share")
    return rim


def _point_set(shape: shapely.Geometry, seen: Axes, kept: Axes) -> np.ndarray:
    points = PointSet(2 * _ROWS**2).transform([shape]).reshape(-1, 2)
    for values, name, marker in zip(points.T, "xy", "os", strict=True):
        kept.plot(values, marker, markersize=style.points(1.8), label=name)
    kept.legend(loc="center left", bbox_to_anchor=(1.02, 0.5), handlelength=0.3, borderaxespad=0)
    kept.set(title="Coordinates, row by row", xlabel="Point", ylim=(-1, 1))
    return points


def _pooled(
    encoder: ShapeEncoder, title: str, shape: shapely.Geometry, seen: Axes, kept: Axes
) -> np.ndarray:
    code = encoder.transform([shape])[0]
    kept.vlines(np.arange(len(code)), 0, code, style.colour(0))
    kept.set(title=title, xlabel="Entry of the code", ylabel="Value")
    return grid_points(shape, _GRID)
