"""The figures that explain the method, drawn from the library itself."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import ConnectionPatch
from numpy.typing import ArrayLike

from xshapebench.corpus.xshapecorpus import XShapeCorpus
from xshapebench.scripts.report.paper.method.claims import pose_distances
from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.results.runs import Runs
from xshapeenc.geometry.convert import unit_polygons
from xshapeenc.method.basis import indices, zernike_basis
from xshapeenc.method.freqprop import freqprop
from xshapeenc.method.joint import emphasis
from xshapeenc.method.moments import moments
from xshapeenc.method.pose import pose_field, radial_windows

__all__ = [
    "basis",
    "decay",
    "harmonic",
    "joint_emphasis",
    "pose_correlation",
    "pose_windows",
    "propagation",
    "propagation_step",
    "wave",
]

_POSE = (0.6, -0.4, 0.3)


def basis(runs: Runs) -> Figure:
    figure = style.sheet(*style.choose((4.2, 3.8), (3.6, 3.3), (2.9, 6.5)))
    pairs = [(1, 1), (2, 0), (2, 2), (3, 1), (4, 0), (4, 4), (6, 2), (7, 3), (9, 5)]
    for panel, (n, m) in zip(
        style.grid(figure, len(pairs), style.choose(3, 3, 5)), pairs, strict=True
    ):
        style.field(panel, partial(wave, n, m, 1))
        style.disk(panel, f"n = {n}, m = {m}")
    return figure


def decay(runs: Runs) -> Figure:
    figure, axes = style.panels(1, 1, style.choose(2.6, 2.1), 3.8)
    n, m = indices(20)
    for lam, marker in zip((0.2, 0.4, 0.6, 0.8), style.MARKERS, strict=False):
        spread = freqprop(n == 0, lam, "radial").real
        axes[0, 0].plot(n[m == 0], spread[m == 0], marker=marker, label=f"λ = {lam}")
    axes[0, 0].set(xlabel="Distance Δn or Δm", ylabel="Share passed on", xticks=range(0, 21, 4))
    axes[0, 0].legend()
    return figure


def propagation(runs: Runs) -> Figure:
    figure, axes = style.panels(1, 1, style.choose(3.8, 2.2), 6.2)
    panel = axes[0, 0]
    for n, m in zip(*indices(5), strict=True):
        for signed in sorted({m, -m}):
            alpha = 0.3 if signed < 0 else 1
            style.field(panel, partial(wave, n, signed, 1), circle=(signed, n, 0.44), alpha=alpha)
        options = {"width": 0.05, "head_width": 0.22, "length_includes_head": True, "linewidth": 0}
        if n + 2 <= 5:
            radial = panel.arrow(m, n + 0.5, 0, 1, color=style.colour(1), **options)
        if m + 2 <= n:
            angular = panel.arrow(m + 0.5, n, 1, 0, color=style.colour(2), **options)
    names = ["Radial: from n − 2", "Angular: from m − 2"]
    figure.legend([radial, angular], names, ncols=2, loc="outside lower center")
    panel.text(-5.4, 0.1, "m < 0: conjugates,\nnot stored", color=style.GREY, va="center")
    panel.set(xlim=(-5.6, 5.6), ylim=(5.6, -0.6), xticks=range(-5, 6), yticks=range(6))
    panel.set(xlabel="Angular frequency m", ylabel="Radial order n", aspect="equal")
    return figure


def propagation_step(runs: Runs) -> Figure:
    # About its centroid, a shape's first coefficient would be zero, with nothing to pass on.
    shape = unit_polygons([XShapeCorpus().shape(4, 1).geometry], "circle")[0]
    n, m = indices(9)
    z = moments([shape], 9, "unit")[0]
    own, final = z[m == 1], freqprop(z, 0.6, "radial")[m == 1]
    top = np.abs([own, final]).max() * 1.2
    kinds = {
        "Before\nFreqProp": own,
        "+ 0.6 × the\nresult at n − 2": final - own,
        "= After\nFreqProp": final,
    }
    orders = [f"Order n = {order}" for order in n[m == 1]]
    if wide := style.choose(True, False):
        figure = style.sheet(3.5)
        source, waves = style.split(figure, [1, 5.6], across=True)
        grid = cells = waves.subplots(len(kinds), len(orders))
    else:
        figure = style.sheet(5.7)
        source, waves = style.split(figure, [1, 4.7])
        grid = waves.subplots(len(orders), len(kinds))
        cells = grid.T
    style.disk(panel := source.subplots(), "The shape")
    style.polygon(panel, shape, style.ink(), 1)
    for row, values in zip(cells, kinds.values(), strict=True):
        for panel, order, value in zip(row, n[m == 1], values, strict=True):
            scale = style.field(panel, partial(wave, order, 1, value), top)
            style.disk(panel)
            turn = f", {np.angle(value, deg=True):z.0f}°".replace("-", "−") if value else ""
            panel.set_xlabel(f"{abs(value):.3f}{turn}")
    for after, passed in zip(cells[2], cells[1, 1:], strict=False):
        tail, tip = [(0.85, 0.6), (-1.02, -0.15)] if wide else [(-0.95, -0.4), (0.85, 0.6)]
        arrow = ConnectionPatch(tail, tip, after.transData, passed.transData, arrowstyle="-|>")
        arrow.set(color=style.ink(), mutation_scale=style.points(8), in_layout=False)
        waves.add_artist(arrow)
    above, beside = (orders, list(kinds)) if wide else (list(kinds), orders)
    for panel, title in zip(grid[0], above, strict=True):
        panel.set_title(title)
    for panel, title in zip(grid[:, 0], beside, strict=True):
        panel.set_ylabel(title)
    waves.colorbar(scale, ax=grid, label="Real part", extend="both", shrink=0.7, aspect=30)
    style.note(
        figure,
        "Each disk is one of the shape's Zernike terms, at m = 1. Below it stand the size and the "
        "phase of its coefficient. Arrows: FreqProp adds 0.6 of each result to the next order.",
    )
    return figure


def pose_windows(runs: Runs) -> Figure:
    figure, axes = style.panels(1, 2, style.choose(2.3, 1.8), 5.6, width_ratios=[1.3, 1])
    r = np.linspace(0, 1, 200)
    for k, (window, dashes) in enumerate(zip(radial_windows(r), ("-", "--", ":"), strict=True)):
        axes[0, 0].plot(r, window, dashes, label=f"Window {k + 1}")
    axes[0, 0].set(xlabel="Radius r", title="Orthonormal radial windows")
    figure.legend(ncols=3, loc="outside lower center")
    scale = style.field(axes[0, 1], partial(harmonic, _POSE, 1))
    style.disk(axes[0, 1], f"The field of\np = {_POSE}".replace("-", "−"))
    figure.colorbar(scale, ax=axes[0, 1], shrink=0.7)
    return figure


def pose_correlation(runs: Runs) -> Figure:
    figure, axes = style.panels(1, 1, style.choose(2.8, 2.4), 3.6)
    fields, codes = pose_distances()
    axes[0, 0].plot(fields, codes, ".", alpha=0.5)
    axes[0, 0].set(xlabel="Distance between pose fields", ylabel="Distance between pose codes")
    axes[0, 0].set_title(f"{len(codes)} pairs, correlation {np.corrcoef(fields, codes)[0, 1]:.4f}")
    return figure


def joint_emphasis(runs: Runs) -> Figure:
    figure, axes = style.panels(1, 1, style.choose(2.7, 2.2), 4.2)
    betas = np.linspace(0, 2, 201)
    exponent, gain = np.transpose([emphasis(beta) for beta in betas])
    panel = axes[0, 0]
    panel.plot(betas, exponent, label="Exponent of the geometry")
    panel.plot(betas, gain, "--", label="Gain η of the pose")
    panel.axvline(1, color=style.GREY, linewidth=style.points(0.6))
    for x, text in ((0.5, "Meant to stress pose"), (1.5, "Meant to stress geometry")):
        panel.text(x, 1.08, text, ha="center")
    panel.set(xlabel="β", xlim=(0, 2), ylim=(0, 1.2), xticks=np.arange(0, 2.1, 0.5))
    figure.legend(ncols=2, loc="outside lower center")
    return figure


def wave(n: int, m: int, weight: complex, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The real part of a weighted Zernike function."""
    return (weight * zernike_basis(n, m, x, y)).real


def harmonic(pose: ArrayLike, band: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The field of a pose vector."""
    return pose_field(pose, np.hypot(x, y), np.arctan2(y, x), band)
