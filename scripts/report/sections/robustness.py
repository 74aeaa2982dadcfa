"""Retrieval with changed queries: a table, and the curves."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.render.printed import TimeNote
from xshapebench.scripts.report.render.table import Table
from xshapebench.scripts.report.render.words import in_words
from xshapebench.scripts.report.results.names import Name, task_class
from xshapebench.scripts.report.results.runs import Group, NotRun, Runs
from xshapebench.scripts.report.sections import Drawing, Section
from xshapebench.scripts.report.sections._suite import in_full, trials
from xshapebench.tasks.robustness.changes import CHANGES

__all__ = ["SECTION"]

_UNITS = {"jittered": "deviation in radii", "simplified": "tolerance in radii"}


def _table(runs: Runs) -> Table:
    note = (
        "A fixed sample of queries is ranked against the unchanged set, less the query's own "
        "group. Each change's column is the mean over its strengths."
    )
    timed = TimeNote("Encode covers the set and the queries.")
    caption = "Robustness: mean average precision when the queries are changed."
    return in_full(caption, "robustness", runs.select("robustness"), [note, timed])


def _curves(runs: Runs) -> Figure:
    """A row for each encoder and a column for each change, so that no panel has many lines."""
    found = trials([group for group in runs.select("robustness") if group.finished])
    if not found:
        raise NotRun("no finished run is stored")
    names = list(dict.fromkeys(group.name for groups in found.values() for group in groups))
    height = style.choose(0.62, 0.56) * len(names) + 1.3
    figure, grid = style.panels(len(names), len(CHANGES), height, sharex="col", sharey=True)
    keys = []
    for number, groups in enumerate(found.values()):
        look = {"color": style.colour(number), "marker": style.MARKERS[number % len(style.MARKERS)]}
        keys.append(Line2D([], [], color=look["color"], marker=look["marker"]))
        for column, change in zip(grid.T, CHANGES, strict=True):
            _column(dict(zip(names, column, strict=True)), groups, change, look)
    for axes, name in zip(grid[:, 0], names, strict=True):
        words = style.wrapped(in_words(name), style.choose(18, 14), 4)
        axes.set_ylabel(words, rotation=0, ha="right", va="center", labelpad=style.points(7))
    grid[0, 0].set(ylim=(0, 1), yticks=(0, 0.5), yticklabels=("0", "0.5"))
    for column, change in zip(grid.T, CHANGES, strict=True):
        title = task_class("robustness").metric(f"map_{change}").label
        unit, turn = _UNITS.get(change, CHANGES[change].unit), style.choose(0, 90)
        column[0].set_title(style.wrapped(title, style.choose(20, 10)), rotation=turn)
        column[-1].set_xlabel(style.wrapped(unit, 10), rotation=turn)
    keys.append(Line2D([], [], color=style.GREY, linestyle=":"))
    titles = [*(style.fitted(in_words(title), 2.5, 2) for title in found), "The best encoder there"]
    options = {"title": "mAP, with its 95% interval", "ncols": style.choose(3, 2)}
    figure.legend(keys, titles, loc="outside lower center", **options)
    return figure


def _column(
    panels: Mapping[Name, Axes], groups: Sequence[Group], change: str, look: dict[str, Any]
) -> None:
    """One set under one change. The strengths stand evenly apart, after the unchanged queries."""
    curves = {}
    for group in groups:
        with suppress(NotRun):  # a run may leave a change out
            clean, curve = group.estimate("map_clean"), group.array(f"curve_{change}")
            curves[group.name] = np.vstack([(0, clean.value, clean.low, clean.high), curve]).T
    for name, (strengths, scores, low, high) in curves.items():
        axes, steps = panels[name], range(len(strengths))
        best = np.max([curve[1] for curve in curves.values()], axis=0)
        axes.plot(best, ":", color=look["color"], linewidth=style.points(0.8))
        axes.fill_between(steps, low, high, color=look["color"], alpha=0.25, linewidth=0)
        axes.plot(scores, markersize=style.points(2), linewidth=style.points(0.9), **look)
        labels = ["none", *(f"{value:g}".removeprefix("0") or "0" for value in strengths[1:])]
        shown = slice(None, None, style.choose(1, 2))
        axes.set_xticks(steps[shown], labels[shown])
    for axes in panels.values():
        axes.tick_params("x", labelrotation=90)


SECTION = Section(
    "Robustness",
    75,
    {
        "robustness_curves": Drawing(
            _curves,
            "Mean average precision as the queries are changed more and more. The nearer a line "
            "stays to the dotted one of its colour, the nearer that encoder is to the best.",
        ),
        "robustness": _table,
    },
    tasks=["robustness"],
)
