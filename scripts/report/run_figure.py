"""One run in a picture, from its own arrays and curves, to keep beside it in MLflow."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.render.look import Look
from xshapebench.scripts.storage.records import Record

__all__ = ["run_figure"]


def run_figure(record: Record) -> bytes | None:
    """A PNG with a panel for each thing that the run holds; None if it holds nothing to draw."""
    arrays = record.arrays()
    panels: list[Callable[[Axes], None]] = []
    if "embedding" in arrays:
        panels.append(partial(_embedding, arrays))
    if "confusion" in arrays:
        panels.append(partial(_confusion, arrays))
    if "example_field" in arrays:
        panels.append(partial(_decoded, arrays))
    if "scores" in arrays and "confusion" not in arrays:
        panels.append(partial(_scores, arrays["scores"].astype(float).ravel()))
    panels += [partial(_curve, name, values) for name, values in list(record.curves.items())[-2:]]
    if not panels:
        return None

    def draw() -> Figure:
        figure, grid = style.panels(1, len(panels), 2.8)
        for axes, panel in zip(grid.flat, panels, strict=True):
            panel(axes)
        figure.suptitle(style.wrapped(record.title, 90))
        return figure

    mark = "Quick profile" if record.profile == "quick" else ""
    return style.render(draw, mark, Look(formats=("png",)))["png"]


def _embedding(arrays: dict[str, np.ndarray], axes: Axes) -> None:
    classes = arrays.get("geometry", arrays.get("pose", np.zeros(len(arrays["embedding"]), int)))
    colours = np.array(style.COLOURS)[classes % len(style.COLOURS)]
    x, y = arrays["embedding"].astype(float).T[:2]
    axes.scatter(x, y, s=8, c=colours)
    style.bare(axes, "t-SNE")


def _confusion(arrays: dict[str, np.ndarray], axes: Axes) -> None:
    axes.figure.colorbar(axes.imshow(arrays["confusion"], cmap="Blues", vmin=0))
    names = arrays.get("classes", np.arange(len(arrays["confusion"]))).tolist()
    axes.set_xticks(range(len(names)), names, rotation=45)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="answer", ylabel="truth")


def _decoded(arrays: dict[str, np.ndarray], axes: Axes) -> None:
    rows = [np.hstack([*arrays["example_truth"]]), np.hstack([*arrays["example_field"]]) / 255]
    axes.imshow(np.vstack(rows), cmap="Blues")
    style.bare(axes, "Shapes, and their codes decoded")


def _scores(scores: np.ndarray, axes: Axes) -> None:
    axes.hist(scores[np.isfinite(scores)], bins=30)
    axes.set(xlabel="score of a test item", ylabel="items")


def _curve(name: str, values: list[float], axes: Axes) -> None:
    axes.plot(np.arange(1, len(values) + 1), values)
    axes.set(xlabel="epoch or stretch of steps", ylabel=name.replace("_", " "))
