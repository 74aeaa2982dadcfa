"""The t-SNE figures. The numbers under each picture come from the codes, over all draws."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from xshapebench.corpus.own import unpack_shapes
from xshapebench.corpus.xshapecorpus import SIDE, place
from xshapebench.scripts.report.paper.choices import Reading
from xshapebench.scripts.report.paper.tsne.claims import joint_config
from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.results.names import is_shipped
from xshapebench.scripts.report.results.published import published
from xshapebench.scripts.report.results.runs import Group, NotRun, Runs
from xshapebench.scripts.report.sections._others import drawable, others
from xshapeenc.geometry.convert import to_polygons

__all__ = ["control", "freqprop", "geometry", "joint", "length", "pose", "ratio"]

_CONVENTIONS = {
    "released": ("Released: as the author's package behaves", Reading(True)),
    "equations": ("Equations: the paper as written", Reading(False)),
}
_BETAS = (1.8, 1.0, 0.2)
_SCORES = "Numbers: silhouette / nearest-neighbour accuracy."
_JOINT_SCORES = (
    "Four shapes are put into each quarter of an area, and take its colour. The other panels are "
    "t-SNE maps of their codes, with overlaps moved apart. Clusters of one colour show a code of "
    "place, and clusters of one outline a code of shape. Numbers: silhouettes, where 1 is perfect "
    "clustering and 0 none."
)
_GLYPH = 0.062  # the radius of a shape that stands for a point, in widths of its panel

_pictured = partial(drawable, array="embedding")


def geometry(runs: Runs) -> Figure:
    papers = [runs.study("geometry", name) for name in published("tsne")["encoders"]]
    named, apart = _with_others(runs, "geometry", papers)
    groups, missing = _pictured(named)
    (title, first), *rest = groups.items()
    columns = style.choose(4, 3)
    rows = math.ceil(len(rest) / columns)
    if style.choose(True, False):
        figure = style.sheet(max(1.15 * rows + 0.1, 2.8))
        large, small = style.split(figure, [2.65, 3.85 if rest else 0.01], across=True)
    else:
        figure = style.sheet(min(2.3 + 1.1 * rows, 6.7))  # it must still fit in a column
        large, small = style.split(figure, [2.3, 1.1 * rows or 0.01])
    shapes, main = large.subplots(1, 2, width_ratios=[1, 3.2])
    for label, shape in enumerate(_outlines(first)):
        style.polygon(shapes, place(shape, (0, -2.15 * label, 1)), style.colour(label), 1)
    style.bare(shapes, "Shapes")
    shapes.set(xlim=(-1.02, 1.02), ylim=(-7.5, 1.05), aspect="equal")
    _picture(main, title, first, 2)
    main.title.set_fontweight("bold")
    main.set_box_aspect(style.choose(1.25, 0.85))
    for panel, (title, group) in zip(style.grid(small, len(rest), columns), rest, strict=True):
        _picture(panel, title, group, style.choose(3.85, 3.3) / columns)
        panel.spines[:].set_visible(False)
    changed = [
        f"{title}: {'; '.join(group.method.remarks)}."
        for title, group in groups.items()
        if group.method.remarks
    ]
    style.note(figure, _SCORES, *changed, missing, apart)
    return figure


def freqprop(runs: Runs) -> Figure:
    groups = {"No FreqProp": runs.study("geometry", "xshapeenc_mag")}
    for kind in ("radial", "angular", "both"):
        groups[kind.capitalize()] = runs.study(
            "geometry", "xshapeenc_freqprop_mag", "freqprop", kind
        )
    return _row(groups)


def length(runs: Runs) -> Figure:
    swept = _swept(runs, "geometry", "xshapeenc_mag", "length", (256, 512, 1024))
    return _row({f"Length {value}": group for value, group in swept.items()})


def ratio(runs: Runs) -> Figure:
    swept = _swept(runs, "geometry", "xshapeenc_freqprop_mag", "lam", (0.0, 0.6, 1.2, 1.8))
    return _row({f"λ = {value}": group for value, group in swept.items()})


def pose(runs: Runs) -> Figure:
    names = ("xshapeenc_pose_released", "xshapeenc_pose", "pe2d_pose")
    return _row(*_with_others(runs, "pose", [runs.study("pose", name) for name in names]), True)


def control(runs: Runs) -> Figure:
    def groups(reading: Reading) -> dict[str, Group]:
        study = partial(runs.study, "joint", joint_config(reading), "beta")
        return {f"β = {beta:g}": study(beta) for beta in _BETAS}

    blocks, first, missing = _blocks(groups)
    height = style.choose(1.97, 1.67) * len(blocks) + 0.3
    if style.choose(True, False):
        figure = style.sheet(height)
        left, right = style.split(figure, [1.75, 4.75], across=True)
    else:
        figure = style.sheet(height + 1.6)
        left, right = style.split(figure, [1.6, height])
    _area(left.subplots(), first)
    dial, *strips = style.split(right, [0.2] + [1] * len(blocks))
    _dial(dial.subplots())
    for strip, (heading, block) in zip(strips, blocks.items(), strict=True):
        strip.suptitle(heading, weight="bold")
        for panel, beta in zip(strip.subplots(1, len(_BETAS)), _BETAS, strict=True):
            if (title := f"β = {beta:g}") in block:
                _picture(panel, title, block[title], 1.5)
            else:  # the gap keeps the others at their places along the arrow
                panel.set_axis_off()
    style.note(figure, _JOINT_SCORES, missing)
    return figure


def joint(runs: Runs) -> Figure:
    def groups(reading: Reading) -> dict[str, Group]:
        swept = _swept(runs, "joint", joint_config(reading), "beta", _BETAS)
        betas = style.choose(list(swept), sorted(_BETAS), sorted(_BETAS))
        found = {f"β = {beta:g}": swept[beta] for beta in betas}
        for name in ("addition", "concatenation"):
            found[name.capitalize()] = runs.study("joint", reading.config(f"xshapeenc_{name}"))
        return found

    stored = runs.select("tsne", "xshapecorpus", "joint")
    rest, apart = others(stored, [g.encoder for g in stored if is_shipped(g.encoder)])
    blocks, first, missing = _blocks(groups, rest)
    columns = style.choose(6, 3)
    counts = [len(block) + 1 for block in blocks.values()]
    heights = [1.47 * math.ceil(count / columns) + 0.2 for count in counts]
    figure = style.sheet(sum(heights))
    strips = style.split(figure, heights)
    for strip, count, (heading, block) in zip(strips, counts, blocks.items(), strict=True):
        strip.suptitle(heading, weight="bold")
        area, *panels = style.grid(strip, count, columns)
        _area(area, first)
        for panel, (title, group) in zip(panels, block.items(), strict=True):
            _picture(panel, title, group, style.width() / columns)
    meant = "A larger β is meant to move the joint code from place to shape."
    style.note(figure, _JOINT_SCORES, meant, missing, apart)
    return figure


def _blocks(
    groups: Callable[[Reading], dict[str, Group]], rest: Mapping[str, Group] | None = None
) -> tuple[dict[str, dict[str, Group]], Group, str]:
    """What can be drawn under each heading, one such group, and a sentence on all else."""
    wanted = {heading: groups(reading) for heading, reading in _CONVENTIONS.values()}
    short = {heading: word for word, (heading, _) in _CONVENTIONS.items()}
    wanted["Other encoders"] = dict(rest or {})
    named = {
        (heading, title): f"{title}, {short.get(heading, 'other encoders')}"
        for heading, block in wanted.items()
        for title in block
    }
    found, missing = _pictured({name: wanted[h][t] for (h, t), name in named.items()})
    blocks: dict[str, dict[str, Group]] = {}
    for (heading, title), name in named.items():
        if name in found:
            blocks.setdefault(heading, {})[title] = found[name]
    return blocks, next(iter(found.values())), missing


def _with_others(runs: Runs, study: str, papers: list[Group]) -> tuple[dict[str, Group], str]:
    """The paper's groups and every other encoder's, by title; and who took another test."""
    stored = runs.select("tsne", "xshapecorpus", study)
    rest, apart = others(stored, [group.encoder for group in papers])
    return {group.name: group for group in papers} | rest, apart


def _swept(
    runs: Runs, study: str, encoder: str, name: str, papers: Sequence[float]
) -> dict[float, Group]:
    stored = [value for value, g in runs.sweep("tsne", study, encoder, name).items() if g.finished]
    return {value: runs.study(study, encoder, name, value) for value in sorted({*papers, *stored})}


def _row(named: Mapping[str, Group], remark: str = "", area: bool = False) -> Figure:
    groups, missing = _pictured(named)
    count = len(groups) + area
    rows = math.ceil(count / style.choose(5, 2 if count == 4 else 3))
    columns = math.ceil(count / rows)
    side = min(style.width() / columns, 2.0)
    figure = style.sheet(rows * (side + 0.3 + 0.12 * area), max(columns * side, 3.3))
    panels = style.grid(figure, count, columns)
    if area:
        _area(panels[0], next(iter(groups.values())))
    for panel, (title, group) in zip(panels[area:], groups.items(), strict=True):
        _picture(panel, title, group, side)
    style.note(figure, _SCORES, missing, remark)
    return figure


def _dial(axes: Axes) -> None:
    """The way that β is meant to act, which the pictures below may not follow."""
    axes.set_axis_off()
    look = {"arrowstyle": "-|>", "color": style.ink(), "linewidth": style.points(1)}
    axes.annotate("", (1, 0.1), (0, 0.1), arrowprops=look)
    axes.text(0, 0.3, "Meant to stress geometry", va="bottom")
    axes.text(1, 0.3, "Meant to stress pose", va="bottom", ha="right")


def _area(axes: Axes, group: Group) -> None:
    """Where the shapes lie, and in the joint study what they are."""
    places = group.array("positions").astype(float) / SIDE
    if group.protocol == "joint":
        _glyphs(axes, places, group)
    else:
        _dots(axes, places, group, 1)
    for line in (axes.axhline, axes.axvline):
        line(0.5, color=style.GREY, linewidth=style.points(0.4))
    style.boxed(axes, "Where they lie")
    axes.set_xlabel(f"A {SIDE:g} m square")
    axes.set(xlim=(0, 1), ylim=(0, 1), box_aspect=1)


def _picture(axes: Axes, title: str, group: Group, inches: float) -> None:
    """A run's embedding in a panel about `inches` wide."""
    style.boxed(axes, style.fitted(title, inches - 0.04))
    places = group.array("embedding").astype(float)
    if group.protocol == "joint":
        metrics, form = ("silhouette_geometry", "silhouette_pose"), "by shape {}\nby place {}"
        centred = places - (places.min(axis=0) + places.max(axis=0)) / 2
        _glyphs(axes, 0.5 + 0.74 * centred / (np.ptp(places, axis=0).max() or 1), group)
        axes.set(xlim=(0, 1), ylim=(0, 1), box_aspect=1)
    else:
        metrics, form = ("silhouette", "nn_accuracy"), "{} / {}"
        _dots(axes, places, group, inches)
        axes.margins(0.06)
    scores = form.format(*(f"{group.estimate(name).value:z.2f}" for name in metrics))
    axes.set_xlabel(scores.replace("-", "−"))


def _dots(axes: Axes, places: np.ndarray, group: Group, inches: float) -> None:
    """Colour and marker both show the class."""
    labels = group.array(group.protocol)
    size = style.points(float(np.clip(42 * np.sqrt(inches / len(places)), 1.4, 4)))
    for label in np.unique(labels).tolist():
        x, y = places[labels == label].T
        axes.plot(x, y, style.MARKERS[label], c=style.colour(label), ms=size, mew=0, alpha=0.8)


def _glyphs(axes: Axes, places: np.ndarray, group: Group) -> None:
    """Each of `places` (n, 2) in the unit square as its own shape, in its quarter's colour."""
    shapes = _outlines(group)
    labels = group.array("geometry").tolist(), group.array("pose").tolist()
    for (x, y), shape, quarter in zip(style.apart(places, 1.85 * _GLYPH), *labels, strict=True):
        style.polygon(axes, place(shapes[shape], (x, y, _GLYPH)), style.colour(quarter), 1)


def _outlines(group: Group) -> Sequence[shapely.Geometry]:
    """The four shapes of a study, in the unit disk."""
    try:
        return unpack_shapes({name: group.array(name) for name in ("wkb", "ends")})
    except NotRun:  # older runs hold only their masks
        masks = group.array("examples")[:, 0]
        return [place(shape, (-1, -1, 2 / masks.shape[1])) for shape in to_polygons(list(masks))]
