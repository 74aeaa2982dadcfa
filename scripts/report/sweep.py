"""The summary of ``run --multirun``: a table in numeric order, and a plot over what was swept."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from xshapebench.scripts.engine.sweep_log import Point
from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.render.forms import as_csv, as_markdown, as_text
from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.results.runs import NotRun
from xshapebench.tasks.stats import Estimate, Sample
from xshapeenc.util.storage import atomic_path, write_text

__all__ = ["summarise"]

Cells = dict[tuple[str, ...], tuple[Estimate | NotRun, str]]
"""For each combination of the swept values, the main metric over seeds, and any caution."""


def summarise(points: Sequence[Point], folder: Path) -> str:
    """Write ``summary.md``, ``.csv``, ``.png`` and ``.pdf`` into `folder`, and return the text."""
    points = [p for p in points if p.record.status != "ok" or p.metric in p.record.metrics]
    keys = list(dict.fromkeys(key for point in points for key in point.overrides))
    swept = [key for key in keys if len({point.overrides.get(key) for point in points}) > 1]
    swept = [key for key in swept if key != "seed"] or swept
    if not swept:
        return ""
    by_metric: dict[tuple[str, str], list[Point]] = defaultdict(list)
    for point in points:
        by_metric[point.record.task, point.label].append(point)
    found = {name: _cells(own, swept) for name, own in by_metric.items()}
    parts = []
    for (task, label), cells in found.items():
        rows: list[list[Cell]] = [[*values, *cell] for values, cell in cells.items()]
        if any(caution for _, caution in cells.values()):
            parts.append(Part(task, [*swept, label, "Note"], rows))
        else:
            parts.append(Part(task, [*swept, label], [row[:-1] for row in rows]))
    quick = any(point.record.profile == "quick" for point in points)
    mark = "Quick profile: not results to cite." if quick else ""
    table = Table("The sweep; ± is half a 95% interval.", parts, mark=mark)
    write_text(folder / "summary.md", as_markdown(table))
    write_text(folder / "summary.csv", as_csv(table, points[0].record.profile))
    pictures = style.render(partial(_plot, found, swept), mark)
    for suffix, content in pictures.items():
        with atomic_path(folder / f"summary.{suffix}") as scratch:
            scratch.write_bytes(content)
    return f"\n{as_text(table)}\nplot: {folder / 'summary.png'}"


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _order(value: str) -> tuple[float, str]:
    return math.inf if math.isnan(_number(value)) else _number(value), value


def _cells(points: Sequence[Point], swept: list[str]) -> Cells:
    groups: dict[tuple[str, ...], dict[int, Point]] = defaultdict(dict)
    for point in points:
        groups[tuple(point.overrides.get(key, "") for key in swept)][point.record.seed] = point
    cells: Cells = {}
    # A job that was killed left no point, but the other rows show its seed.
    wanted = 1 if "seed" in swept else len({point.record.seed for point in points})
    for values in sorted(groups, key=lambda values: [_order(value) for value in values]):
        first, *_ = seeds = list(groups[values].values())
        runs = [point.record.metrics for point in seeds if first.metric in point.record.metrics]
        reason = first.record.reason or f"the run did not measure {first.metric}"
        score = Sample(first.metric, runs).estimate(first.style) if runs else NotRun(reason)
        cautions = [f"{len(runs)} of {wanted} seeds"] if 0 < len(runs) < wanted else []
        if any("random_weights" in point.record.notes for point in seeds):
            cautions.append("random weights")
        cells[values] = score, ", ".join(cautions)
    return cells


def _plot(found: dict[tuple[str, str], Cells], swept: list[str]) -> Figure:
    """The first swept key whose values are all numbers runs along x; the others make series."""
    figure, panels = style.panels(1, len(found), 3.2)
    for axes, ((task, label), cells) in zip(panels.flat, found.items(), strict=True):
        columns = [sorted({values[i] for values in cells}, key=_order) for i in range(len(swept))]
        numeric = [len(c) > 1 and all(math.isfinite(_number(v)) for v in c) for c in columns]
        along = numeric.index(True) if any(numeric) else len(swept) - 1
        ticks = columns[along]
        places = [_number(tick) for tick in ticks] if any(numeric) else list(range(len(ticks)))
        series: dict[str, list[tuple[float, Estimate]]] = defaultdict(list)
        for values, (cell, caution) in cells.items():
            if isinstance(cell, Estimate):
                others = (
                    f"{k}={v}" for k, v in zip(swept, values, strict=True) if k != swept[along]
                )
                place = places[ticks.index(values[along])]
                series[" ".join(others)].append((place, cell))
                if caution:
                    side = "right" if place == places[-1] else "left"
                    axes.text(
                        place, cell.value, f"  {caution}  ", ha=side, va="bottom", size="small"
                    )
        for number, (name, line) in enumerate(series.items()):
            x, y = [place for place, _ in line], [cell.value for _, cell in line]
            spread = [(cell.high - cell.low) / 2 for _, cell in line]
            shape = style.MARKERS[number % len(style.MARKERS)] + ("-" if any(numeric) else "")
            axes.errorbar(x, y, spread, fmt=shape, capsize=2, label=name)
        if places[0] > 0 and places[-1] >= 4 * places[0] and any(numeric):
            axes.set_xscale("log")
            axes.minorticks_off()
        axes.set_xticks(places, ticks, rotation=0 if any(numeric) else 30)
        axes.set(title=task, xlabel=swept[along], ylabel=label)
        if len(series) > 1:
            axes.legend()
    return figure
