"""The one look of all figures, the pieces that they share, and their files.

A figure is laid out in the inches of a page, or of a column. A slide's is a page's, doubled.
"""

import io
import logging
import math
import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

import matplotlib.style
import numpy as np
import shapely
from cycler import cycler
from matplotlib import colormaps, rc_params_from_file, rcParams
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure, FigureBase, SubFigure
from matplotlib.patches import Circle
from PIL import Image
from shapely.plotting import patch_from_polygon

from xshapebench.scripts.report.render.look import Look
from xshapebench.scripts.report.render.words import why_in_words
from xshapebench.scripts.report.results.runs import NotRun
from xshapeenc.errors import InputError

__all__ = [
    "BLUE", "COLOURS", "GREEN", "GREY", "MARKERS", "ORANGE", "PINK", "RED", "SKY",
    "apart", "applied", "bare", "boxed", "choose", "colour", "disk", "field", "fitted", "grid",
    "ink", "left_out", "note", "panels", "points", "polygon", "render", "sheet", "split", "width",
    "wrapped",
]  # fmt: skip

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = BLUE, ORANGE, GREEN, PINK, SKY, RED = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00",
)  # fmt: skip
GREY = "#6B6B6B"
MARKERS = "os^DvPX"

_T = TypeVar("_T")


class _Size(NamedTuple):
    """A layout's name, its width in inches and font in points, and what magnifies both."""

    name: str
    width: float
    font: float
    scale: float
    dpi: int


_SIZES = {
    "page": _Size("page", 6.5, 8, 1, 180),
    "column": _Size("column", 3.3, 7.3, 1, 300),  # still 7 points in LaTeX's own column
    "slide": _Size("slide", 6.5, 8, 2, 120),
}
_SIZE = ContextVar("size", default=_SIZES["page"])
_SLIDE_HEIGHT = 3.5
_NARROW = 4.8  # inches below which a user's own width gets the column's layouts
_LETTER = 0.57  # the mean width of a letter, in font sizes
_STYLE: dict[str, Any] = {
    "axes.titlesize": "medium",
    "figure.titlesize": "medium",
    "figure.labelsize": "medium",
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "text.color": "#222222",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "xshapebench",  # or else an SVG's ids are random
}
_LENGTHS = {
    "axes.linewidth": 0.6, "axes.titlepad": 3, "axes.labelpad": 2.5, "lines.linewidth": 1.2,
    "lines.markersize": 3.5, "patch.linewidth": 0.6,
    "figure.constrained_layout.h_pad": 0.035, "figure.constrained_layout.w_pad": 0.035,
    **{f"{x}tick.major.{name}": length for x in "xy"
       for name, length in {"size": 2.5, "width": 0.6, "pad": 2}.items()},
}  # fmt: skip
# A user's name may hold dollar signs and underscores, and must stay text under any style.
_PLAIN_TEXT = {"text.parse_math": False, "text.usetex": False, "axes.formatter.use_mathtext": False}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


@contextmanager
def applied(look: Look) -> Iterator[None]:
    """Within this, figures take the size and the Matplotlib style of `look`."""
    size = _SIZES[look.style]
    own: dict[Any, Any] = {}
    if look.mplstyle:
        try:
            own = dict(rc_params_from_file(look.mplstyle, True, use_default_template=False))
        except (OSError, ValueError) as error:
            raise InputError(f"{look.mplstyle} is not a Matplotlib style: {error}") from error
    ours = {key: length * size.scale for key, length in _LENGTHS.items()}
    ours |= {"font.size": size.font * size.scale, "figure.dpi": size.dpi}
    if "figure.figsize" in own:
        inches = own["figure.figsize"][0]
        size = _SIZES["column"] if inches < _NARROW else size
        size = size._replace(scale=inches / size.width)
    with matplotlib.style.context(["default", _STYLE | ours, own, _PLAIN_TEXT]):
        # Many fonts lack Greek.
        rcParams["font.family"] = [*rcParams["font.family"], "DejaVu Sans"]
        token = _SIZE.set(size)
        try:
            yield
        finally:
            _SIZE.reset(token)


def render(draw: Callable[[], Figure], mark: str, look: Look | None = None) -> dict[str, bytes]:
    """A figure's PNG and the other formats of `look`, or a notice of why it cannot be drawn."""
    look = look or Look()
    # Under Hydra's logging, it would print a line for each table of each font that a PDF embeds.
    logging.getLogger("fontTools").setLevel(logging.WARNING)
    with applied(look), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        try:
            figure = draw()
        except NotRun as why:
            figure = sheet(0.8)
            text = fitted(f"not run: {why_in_words(why)}", lines=4)
            figure.text(0.5, 0.4, text, ha="center", va="center", color=GREY)
        if mark:
            inches = figure.get_figwidth() / _SIZE.get().scale
            figure.suptitle(fitted(mark, inches), color=RED)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        figure.set_layout_engine(
            "none"
        )  # every format reuses the layout, which is most of the cost
        files = {name: io.BytesIO() for name in ("png", *look.formats)}
        image = _few_colours(np.asarray(canvas.buffer_rgba()))
        image.save(files["png"], "png", dpi=(figure.dpi, figure.dpi))
        for name in files.keys() & _UNDATED.keys():
            figure.savefig(files[name], format=name, metadata=_UNDATED[name])
    return {name: file.getvalue() for name, file in files.items()}


def _few_colours(pixels: np.ndarray) -> Image.Image:
    """RGBA `pixels` in 256 colours, which make the page a third of the size.

    The commonest stay exact, since a wrong tint over a large area is plain to see.
    """
    image = Image.fromarray(pixels[..., :3]).quantize(240, Image.Quantize.MAXCOVERAGE)
    indices, palette = np.array(image), np.resize(np.array(image.getpalette(), np.uint8), (256, 3))
    packed = pixels.view(np.uint32)[..., 0]
    colours, counts = np.unique(packed[::4, ::4], return_counts=True)
    for index, common in enumerate(colours[np.argsort(-counts, kind="stable")[:16], None], 240):
        indices[packed == common], palette[index] = index, common.view(np.uint8)[:3]
    image = Image.fromarray(indices)
    image.putpalette(palette.tobytes())
    return image


def choose(page: _T, column: _T, slide: _T | None = None) -> _T:
    """The value for the size at hand. A slide takes the page's unless it has its own."""
    return {"page": page, "column": column, "slide": page if slide is None else slide}[
        _SIZE.get().name
    ]


def width() -> float:
    """The inches across which a figure is laid out."""
    return _SIZE.get().width


def points(length: float) -> float:
    """The width of a line or a marker, magnified as the figure is."""
    return length * _SIZE.get().scale


def colour(number: int) -> str:
    """A colour of the cycle, which a user's style may replace."""
    cycle = rcParams["axes.prop_cycle"].by_key().get("color", COLOURS)
    return cycle[number % len(cycle)]


def ink() -> str:
    """The colour of text."""
    return rcParams["text.color"]


def sheet(height: float, width: float = math.inf) -> Figure:
    """An empty figure of this size in inches, or as wide as there is room."""
    size = _SIZE.get()
    if size.name == "slide":  # squeeze it in, but never so far that the panels collapse
        height = min(height, max(_SLIDE_HEIGHT, 0.7 * height))
    return Figure((min(width, size.width) * size.scale, height * size.scale), layout="constrained")


def panels(
    rows: int, columns: int, height: float, width: float = math.inf, **options: Any
) -> tuple[Figure, np.ndarray]:
    """A `sheet`, and its axes (rows, columns)."""
    figure = sheet(height, width)
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def split(figure: FigureBase, sizes: Sequence[float], across: bool = False) -> list[SubFigure]:
    """Parts of a figure in the ratios of `sizes`, one below the other or side by side."""
    if across:
        return list(figure.subfigures(1, len(sizes), squeeze=False, width_ratios=sizes).flat)
    return list(figure.subfigures(len(sizes), 1, squeeze=False, height_ratios=sizes).flat)


def grid(figure: FigureBase, count: int, columns: int) -> list[Axes]:
    """`count` axes in rows of `columns`."""
    cells = figure.add_gridspec(max(math.ceil(count / columns), 1), columns)
    return [figure.add_subplot(cells[place]) for place in range(count)]


def bare(axes: Axes, title: str = "") -> None:
    """Drop the ticks and the frame, but keep room for labels."""
    axes.set(xticks=[], yticks=[], title=title)
    axes.minorticks_off()
    axes.spines[:].set_visible(False)


def boxed(axes: Axes, title: str = "") -> None:
    """Drop the ticks, and draw the whole frame."""
    bare(axes, title)
    axes.spines[:].set_visible(True)


def wrapped(text: str, columns: int, lines: int = 3) -> str:
    """`text` in at most `lines` lines of `columns` letters."""
    return textwrap.fill(text, columns, max_lines=lines, placeholder="…")


def fitted(text: str, inches: float = math.inf, lines: int = 3) -> str:
    """`text` wrapped to `inches` in the font at hand, or to the figure's width."""
    room = min(inches, width()) * _SIZE.get().scale * 72
    return wrapped(text, max(int(room / (_LETTER * rcParams["font.size"])), 6), lines)


def note(figure: Figure, *sentences: str) -> None:
    """Write below the figure, which grows by as much. It can have no legend there too."""
    scale = _SIZE.get().scale
    if text := fitted(" ".join(filter(None, sentences)), figure.get_figwidth() / scale, 12):
        figure.supxlabel(text, color=GREY)
        if _SIZE.get().name != "slide":
            lines = text.count("\n") + 1
            figure.set_figheight(figure.get_figheight() + lines * rcParams["font.size"] / 60)


def left_out(reasons: Mapping[str, NotRun]) -> str:
    """A sentence on the panels, by title, that cannot be drawn; empty if there is none."""
    titles: dict[str, list[str]] = {}
    for title, why in reasons.items():
        titles.setdefault(wrapped(why_in_words(why), 60, 1), []).append(title)
    parts = [f"{', '.join(names)} ({cause})" for cause, names in titles.items()]
    return f"Not run: {'; '.join(parts)}." if parts else ""


def apart(places: np.ndarray, gap: float) -> np.ndarray:
    """Push `places` (n, 2) in the unit square apart, until none is much nearer than `gap`."""
    # Equal places need a direction in which to part.
    z = places @ [1, 1j] + 1e-4 * np.exp(2.4j * np.arange(len(places)))
    for _ in range(200):
        between = z[:, None] - z
        lack = np.maximum(gap - np.abs(between), 0)
        z = z + 0.2 * (lack * between / np.maximum(np.abs(between), 1e-12)).sum(axis=1)
        z = z.view(float).clip(0.55 * gap, 1 - 0.55 * gap).view(complex)
    return np.column_stack([z.real, z.imag])


def disk(axes: Axes, title: str = "") -> None:
    """Prepare a panel that shows the unit disk."""
    bare(axes, title)
    axes.add_artist(Circle((0, 0), 1, fill=False, color=GREY, linewidth=points(0.4)))
    axes.set(xlim=(-1.04, 1.04), ylim=(-1.04, 1.04), aspect="equal")


def polygon(axes: Axes, shape: shapely.Geometry, tint: Any = None, alpha: float = 0.25) -> None:
    """Draw a shape, translucent inside. A solid one has no edge, which would fatten it."""
    tint, edge = tint or colour(0), points(0.7) if alpha < 1 else 0
    look = {"facecolor": (tint, alpha), "edgecolor": tint, "linewidth": edge, "joinstyle": "round"}
    axes.add_artist(patch_from_polygon(shapely.orient_polygons(shape), **look))


def field(
    axes: Axes,
    values: Callable[[np.ndarray, np.ndarray], np.ndarray],
    top: float = 0,
    circle: tuple[float, float, float] = (0, 0, 1),
    alpha: float = 1,
) -> ScalarMappable:
    """Show a signed function of x and y over the unit disk, and return its colour scale.

    It is red at `top`, by default its largest size, and blue at minus that. The disk is drawn at
    `circle`: x, y and radius in the coordinates of `axes`, whose limits are left to the caller.
    """
    side = 96
    x, y = np.meshgrid(*[(np.arange(side) + 0.5) * 2 / side - 1] * 2)
    radius = np.hypot(x, y)
    levels = values(x / np.maximum(radius, 1), y / np.maximum(radius, 1))
    top = top or np.abs(levels).max()
    scale = ScalarMappable(Normalize(-top, top), colormaps["RdBu_r"])
    pixels = scale.to_rgba(levels)
    pixels[..., 3] = alpha * np.clip((1 - radius) * side / 2 + 0.5, 0, 1)
    across, up, size = circle
    box = (across - size, across + size, up - size, up + size)
    axes.imshow(pixels, extent=box, origin="lower", interpolation="none", zorder=2)
    rim = Circle((across, up), size, fill=False, color=(GREY, alpha), lw=points(0.4), zorder=2)
    axes.add_artist(rim)
    return scale
