"""Invertibility: shapes and poses decoded from their codes."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from scipy.stats import spearmanr

from xshapebench.corpus.xshapecorpus import place
from xshapebench.scripts.report.paper.findings import NO_TEST, UNTESTED, Finding
from xshapebench.scripts.report.paper.ledger import Claim
from xshapebench.scripts.report.paper.rules import descending, settled
from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.render.listing import listings, table_of
from xshapebench.scripts.report.render.table import Table
from xshapebench.scripts.report.results.names import task_class
from xshapebench.scripts.report.results.runs import Group, NotRun, Runs
from xshapebench.scripts.report.sections import Drawing, Section
from xshapebench.scripts.report.sections._others import drawable, others
from xshapeenc.geometry.convert import to_polygons

__all__ = ["SECTION", "errors", "inversions"]


def _table(runs: Runs) -> Table:
    groups = sorted(runs.select("reconstruction"), key=lambda g: (g.encoder, _width(g)))
    poses = [g for g in groups if any("pose_mse" in record.metrics for record in g.records)]
    metrics = list(task_class("reconstruction").metrics)
    errors = [name for name in metrics if name.startswith("pose_")]
    # The rows differ in length, so none is marked as the best.
    shapes = [group for group in groups if group not in poses]
    parts = listings("Geometry", shapes, [m for m in metrics if m not in errors], rank=False)
    parts += listings("Pose", poses, errors, rank=False)
    return table_of("Reconstruction of XShapeCorpus from its codes.", parts, groups)


def _width(group: Group) -> float:
    return group.finished[0].metrics.get("width", 0) if group.finished else 0


def errors(runs: Runs) -> Figure:
    groups, remarks = _shown(runs)
    figure, grid = style.panels(*style.choose((1, 2, 3.0), (2, 1, 4.2)))
    mse, iou = grid.flat
    shades = colormaps["viridis"](np.linspace(0, 0.85, len(groups)))
    for index, ((title, group), shade) in enumerate(zip(groups.items(), shades, strict=True)):
        depths = np.unique(group.array("depth"))
        look = {"color": shade} if group.encoder == "xshapeenc" else {"c": style.RED, "ls": "--"}
        for panel, metric in ((mse, "mse"), (iou, "iou")):
            means = [group.estimate(f"{metric}_depth_{depth}").value for depth in depths]
            marker = style.MARKERS[index % len(style.MARKERS)]
            panel.plot(depths, means, marker=marker, label=style.wrapped(title, 16, 2), **look)
            panel.set(xlabel="Depth", xticks=depths)
    mse.set_ylabel("Mean squared error")
    low, high = mse.dataLim.intervaly
    ticks = [
        t for t in np.outer(10.0 ** np.arange(-5, 0), [1, 2, 5]).flat if 0.8 * low < t < 1.2 * high
    ]
    if len(ticks) > 2:  # a narrow range reads better on a linear axis
        mse.set_yscale("log")
        mse.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        mse.yaxis.set_minor_locator(NullLocator())
    iou.set_ylabel("Intersection over union")
    figure.legend(*mse.get_legend_handles_labels(), loc="outside right center")
    style.note(figure, remarks)
    return figure


def inversions(runs: Runs) -> Figure:
    """The two deepest examples."""
    groups, remarks = _shown(runs)
    first = next(iter(groups.values()))
    depths = first.array("example_depth")[-2:]
    masks = {title: _masks(group)[-2:] for title, group in groups.items()}
    count = len(groups) + 1
    rows = math.ceil(count / style.choose(9, 4))
    columns = math.ceil(count / rows)
    side = min(style.width() / columns, 1.3)
    figure = style.sheet(len(depths) * rows * (side + 0.32), max(columns * side, 3.3))
    strips = style.split(figure, [1] * len(depths))
    for k, (strip, depth) in enumerate(zip(strips, depths, strict=True)):
        source, *panels = style.grid(strip, count, columns)
        _silhouette(source, next(iter(masks.values()))[k, 0], "Input", style.ink())
        source.set_xlabel(f"Depth {depth}")
        for panel, (title, group) in zip(panels, groups.items(), strict=True):
            _silhouette(
                panel, masks[title][k, 1], style.fitted(title, side + 0.1, 2), style.colour(0)
            )
            panel.set_xlabel(f"IoU {group.array('iou')[group.array('depth') == depth][0]:.2f}")
    style.note(figure, remarks)
    return figure


def _masks(group: Group) -> np.ndarray:
    """The examples' true and decoded masks: (examples, 2, side, side)."""
    try:
        return group.array("example_masks")
    except NotRun:  # older runs hold only small soft masks
        return np.stack([group.array("example_truth"), group.array("example_field") > 127], 1)


def _silhouette(axes: Axes, mask: np.ndarray, title: str, tint: str) -> None:
    style.disk(axes, title)
    if mask.any():
        traced = place(to_polygons([mask])[0], (-1, -1, 2 / len(mask)))
        style.polygon(axes, traced.simplify(1.2 / len(mask)), tint, 1)


def _shown(runs: Runs) -> tuple[dict[str, Group], str]:
    """XShapeEnc at each length and any other encoder of geometry; and a remark on the rest."""
    swept = runs.sweep("reconstruction", None, "xshapeenc", "length")
    named = {f"Length {length}": group for length, group in swept.items()}
    rest, apart = others(runs.select("reconstruction", "xshapecorpus"), ["xshapeenc"])
    named |= {
        title: group
        for title, group in rest.items()
        if any("mse" in record.metrics for record in group.finished)
    }
    plain = {"XShapeEnc": runs.find("reconstruction", "xshapecorpus", None, "xshapeenc")}
    groups, missing = drawable(named or plain, "example_depth")
    return groups, f"{missing} {apart}".strip()


def _claims(runs: Runs) -> list[Claim]:
    def finished(encoder: str, least: int) -> dict[int, Group]:
        swept = runs.sweep("reconstruction", None, encoder, "length")
        found = {length: group for length, group in swept.items() if group.finished}
        if len(found) < least:
            runs.find("reconstruction", "xshapecorpus", None, encoder).require()
            raise NotRun(f"fewer than {least} lengths were measured")
        return found

    def by_length() -> Finding:
        steps = [(f"at {n}", group, "mse") for n, group in finished("xshapeenc", 2).items()]
        return descending("MSE by length", steps, ".4f")

    def by_depth() -> Finding:
        series = [
            [group.estimate(f"mse_depth_{depth}").value for depth in range(1, 11)]
            for group in finished("xshapeenc", 1).values()
        ]
        least = min(spearmanr(values, range(10)).statistic for values in series)
        dips = ", ".join(map(str, 2 + np.flatnonzero((np.diff(series) < 0).any(axis=0))))
        text = f"Correlation of the mean MSE with depth: at least {least:.2f} at every length."
        return settled(text + (f" It dips at depth {dips}." if dips else ""), least >= 0.8)

    def poses() -> Finding:
        found = finished("xshapeenc_pose", 1)
        worst = max(group.estimate("pose_max_error").value for group in found.values())
        text = f"Largest error {worst:.0e} m, at length {', '.join(map(str, found))}."
        return settled(text, worst < 1e-6)

    def speed() -> Finding:
        seconds = runs.find("retrieval", "mpeg7", None, "xshapeenc").estimate("encode_seconds")
        text = f"Our implementation encodes MPEG-7's 1,400 shapes in {seconds.value:.2f} s."
        return Finding(text, UNTESTED, NO_TEST, "the paper gives no time")

    return [
        Claim("Longer codes reconstruct shapes with less error.", "order", by_length),
        Claim("Deeper shapes are reconstructed with more error.", "trend", by_depth),
        Claim("A pose is recovered exactly from its code.", "recovery", poses),
        Claim("Encoding is extremely efficient.", "none", speed),
    ]


SECTION = Section(
    "Invertibility",
    40,
    {
        "mse_var": Drawing(errors, "Reconstruction of XShapeCorpus by depth and length of code."),
        "invert_vis": Drawing(
            inversions,
            "The first shape of two depths, and the masks decoded from XShapeEnc's codes of each "
            "length, cut at the task's threshold.",
        ),
        "reconstruction": _table,
    },
    tasks=["reconstruction"],
    claims={"Invertibility and efficiency": _claims},
    paper=True,
)
