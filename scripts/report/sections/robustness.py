"""Retrieval with changed queries: a table, and the curves."""

import math
from contextlib import suppress
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.render.printed import TimeNote
from xshapebench.scripts.report.render.table import Table
from xshapebench.scripts.report.render.words import in_words
from xshapebench.scripts.report.results.runs import Group, NotRun, Runs
from xshapebench.scripts.report.sections import Drawing, Section
from xshapebench.scripts.report.sections._others import origin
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
    found = trials([group for group in runs.select("robustness") if group.finished])
    if not found:
        raise NotRun("no finished run is stored")
    looks = _looks({g.name: g.encoder for groups in found.values() for g in groups})
    names = [in_words(name) for name in looks]
    columns, keys = style.choose((len(CHANGES), 3), (3, 1))
    rows = math.ceil(len(CHANGES) / columns)
    heights = [style.choose(1.9, 1.32) * rows + 0.2] * len(found) + [
        style.choose(0.145, 0.13) * math.ceil(len(names) / keys) + 0.1
    ]
    figure = style.sheet(sum(heights))
    *strips, foot = style.split(figure, heights)
    for strip, (title, groups) in zip(strips, found.items(), strict=True):
        strip.suptitle(style.fitted(in_words(title), lines=2), weight="bold")
        panels = style.grid(strip, len(CHANGES), columns)
        for place, (axes, change) in enumerate(zip(panels, CHANGES, strict=True)):
            axes.set(title=groups[0].metric(f"map_{change}").label, xticks=[])
            for group in groups:
                with suppress(NotRun):  # a run may leave a change out
                    _curve(axes, group, change, looks[group.name])
            axes.set_xlabel(_UNITS.get(change, CHANGES[change].unit))
            axes.set_ylabel("" if place % columns else "mAP")
            axes.tick_params(labelleft=not place % columns)
            if place:
                axes.sharey(panels[0])
        panels[0].autoscale(axis="y")
    lines = [Line2D([], [], **look) for look in looks.values()]
    titles = [style.fitted(name, style.width() / keys, 1) for name in names]
    foot.legend(lines, titles, loc="center", ncols=keys, labelspacing=0.3, handlelength=1.6)
    return figure


def _looks(encoders: dict[str, str]) -> dict[str, dict[str, Any]]:
    """A line for each name: solid for this project's, dashed for baselines, thick for a user's."""
    looks, counts = {}, [0, 0, 0]
    for name, encoder in encoders.items():
        kind = origin(encoder)
        place, counts[kind] = counts[kind], counts[kind] + 1
        looks[name] = {
            "color": style.ink() if (kind, place) == (2, 0) else style.colour(place),
            "marker": style.MARKERS[(place + 3 * kind) % len(style.MARKERS)],
            "linestyle": "-" if kind else (0, (2.5, 1.5)),
            "linewidth": style.points((0.8, 1.1, 1.8)[kind]),
            "markersize": style.points(2.5),
        }
    return looks


def _curve(axes: Axes, group: Group, change: str, look: dict[str, Any]) -> None:
    """The strengths stand evenly apart, after the unchanged queries."""
    strengths, scores = group.array(f"curve_{change}").T[:2]
    axes.plot([group.estimate("map_clean").value, *scores], **look)
    labels = ["none", *(f"{strength:g}".removeprefix("0") or "0" for strength in strengths)]
    axes.set_xticks(range(len(labels)), labels, rotation=90)


SECTION = Section(
    "Robustness",
    75,
    {
        "robustness_curves": Drawing(
            _curves,
            "Mean average precision as the queries are changed more and more. Dashed lines are "
            "the baselines.",
        ),
        "robustness": _table,
    },
    tasks=["robustness"],
)
