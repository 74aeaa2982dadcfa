"""The pictures of the worked examples, and of the README."""

import contextlib
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from _renew import DOCS
from xshapebench.scripts.engine.config import build, compose
from xshapebench.scripts.report.render.style import BLUE, GREY, ORANGE, polygon
from xshapeenc import ShapeIndex, unit_polygons

# Sets whose licence lets their shapes be shown.
_SHOWN = ("coca_leaves", "stone_tools", "white_cell_nuclei", "golf_features", "omniglot")
_NEAREST = 9


def run_example(page: Path, folder: Path) -> dict[str, Any]:
    """Run a page's Python blocks as one program in `folder`, and return its variables."""
    blocks = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    names: dict[str, Any] = {}
    with contextlib.chdir(folder):
        exec(compile("\n".join(blocks), str(page), "exec"), names)
    return names


def draw_examples() -> None:
    """Renew each example's picture by running its code."""
    for page in sorted((DOCS / "examples").glob("*.md")):
        with tempfile.TemporaryDirectory() as folder:
            run_example(page, Path(folder))
            shutil.move(Path(folder, f"{page.stem}.png"), page.with_suffix(".png"))


def draw_neighbours() -> None:
    """A query from each set, drawn at random, and its nearest shapes among all the sets."""
    sets = [build(compose([f"dataset={name}", "cache_dir=null"]).dataset) for name in _SHOWN]
    each = [unit_polygons(dataset.load().shapes) for dataset in sets]
    shapes, ends = np.concatenate(each), np.cumsum([len(found) for found in each])
    queries = np.random.default_rng(0).integers([0, *ends[:-1]], ends)
    nearest = ShapeIndex().fit(shapes).search(k=_NEAREST)[0]

    figure = Figure(figsize=(9, 4.3), layout="constrained")
    axes = figure.subplots(len(sets), 1 + _NEAREST, subplot_kw={"aspect": "equal"})
    for panels, dataset, query in zip(axes, sets, queries, strict=True):
        for panel, row in zip(panels, [query, *nearest[query]], strict=True):
            polygon(panel, shapes[row], ORANGE if row == query else BLUE, alpha=0.6)
            panel.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.05))
            panel.set_axis_off()
        panels[0].text(-1.3, 0, dataset.title, ha="right", va="center", color=GREY)
    figure.suptitle(f"A query (orange) and its nearest among {len(shapes):,} shapes (blue)")
    figure.savefig(DOCS / "neighbours.png", dpi=110)
