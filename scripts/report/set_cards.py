"""What the page says of each set of the suite, with a picture where its licence allows one.

A report has no data, so the pictures are drawn beforehand and kept in ``samples/``.
"""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from xshapebench.corpus.base import LabelledShapes
from xshapebench.scripts.engine.cards import DataCard, catalogue
from xshapebench.scripts.engine.config import build, compose
from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.render.words import in_words
from xshapebench.scripts.report.results.boards import TASKS, boards, main_suite
from xshapebench.scripts.report.results.names import cards, data_card, dataset_name
from xshapebench.scripts.report.results.runs import Runs
from xshapeenc.geometry.convert import to_polygons, unit_polygons
from xshapeenc.util.storage import atomic_path, write_text

__all__ = ["SAMPLES", "SetCard", "draw_samples", "set_cards"]

SAMPLES = Path(__file__).parent / "samples"

_CLASSES, _EACH = 5, 2  # that a picture shows


class SetCard(NamedTuple):
    """A set, its picture as a PNG if it has one, and by task its best method and score."""

    title: str
    domain: str
    card: DataCard
    tuned: bool
    shapes: int | None
    png: bytes | None
    best: dict[str, tuple[str, float]]


def set_cards(runs: Runs) -> list[SetCard]:
    """The sets of the main suite on which some run has finished."""
    suite, found = main_suite(runs), []
    untuned, pictures = cards().untuned(suite), {p.stem: p for p in SAMPLES.glob("*.png")}
    headlines = [board for task in TASKS for board in boards(runs, task, suite)[:1]]
    for member in suite.sets:
        name, best, shapes = member.dataset, {}, None
        for board in headlines:
            scored = [row for row in board.rows if name in row.samples]
            if top := max(scored, key=lambda row: row.samples[name].values.mean(), default=None):
                best[board.task] = in_words(top.group.name), top.samples[name].values.mean()
                shapes = shapes or int(top.samples[name].runs[0].get("shapes", 0)) or None
        if best:
            ours = name in pictures and f"dataset/{name}" not in cards().taken
            png = pictures[name].read_bytes() if ours else None
            about = member.domain, data_card(name), name not in untuned
            found.append(SetCard(dataset_name(name), *about, shapes, png, best))
    return found


def draw_samples(folder: Path = SAMPLES, overrides: tuple[str, ...] = ()) -> None:
    """Draw a few shapes of each set of our suites that may be shown. It needs their data."""
    credits = []
    for name in sorted({name for suite in catalogue().suites.values() for name in suite.names}):
        dataset = build(compose([f"dataset={name}", *overrides]).dataset)
        if dataset.showable:
            with atomic_path(folder / f"{name}.png") as scratch:
                scratch.write_bytes(style.render(partial(_strip, dataset.load()), "")["png"])
            credits.append(f"{name}.png: {dataset.credit}\n")
    write_text(folder / "credits.txt", "".join(credits))


def _strip(data: LabelledShapes) -> Figure:
    """A column for each of a few classes, drawn at random like their shapes."""
    rng = np.random.default_rng(0)
    classes = sorted(rng.permutation(np.unique(data.labels))[:_CLASSES].tolist())
    figure, grid = style.panels(_EACH, len(classes), 1.45, 3.4)
    for column, label in zip(grid.T, classes, strict=True):
        rows = rng.permutation(np.flatnonzero(data.labels == label))[:_EACH].tolist()
        shapes = unit_polygons(to_polygons([data.shapes[row] for row in rows]), "circle")
        for axes, shape in zip(column, shapes, strict=True):
            style.polygon(axes, shape)
            style.bare(axes)
            axes.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.05), aspect="equal")
        words = label.replace("_", " ").replace("/", " ")
        column[0].set_title(style.wrapped(words, 60 // len(classes), 2), size="small")
    return figure
