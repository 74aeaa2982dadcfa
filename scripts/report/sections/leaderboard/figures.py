"""Quality against speed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FormatStrFormatter

from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.render.words import in_words
from xshapebench.scripts.report.results.names import cards, dataset_name, is_shipped
from xshapebench.scripts.report.results.runs import Group, NotRun, Runs
from xshapebench.scripts.report.results.standings import Entry, entries_of, entry_of, ranking_sets
from xshapebench.scripts.report.sections._others import origin

__all__ = ["quality_and_speed"]

_MARKER = 0.068  # a marker's width, in widths of the plot
_LINE = 0.145  # inches for each label


def quality_and_speed(runs: Runs) -> Figure:
    """A marker for each encoder, which holds its place in the list beside or below the plot."""
    entries = entries_of(runs, "classification")
    scored = _sets(entries)
    points, absent = [], []
    for whole in entries:
        entry, group = entry_of([whole.groups[name] for name in scored]), whole.groups[scored[0]]
        if (mean := entry.mean(scored)) and (time := entry.milliseconds):
            points.append((group, time, mean))
        else:
            absent.append(in_words(group.name))
    if not points:
        raise NotRun("no encoder has classification runs on all the untuned sets")
    points.sort(key=lambda point: -point[2].value)
    listed = _LINE * len(points) + 0.15
    if style.choose(True, False):
        figure = style.sheet(max(listed + 0.6, 3.0))
        plot, margin = style.split(figure, [3.2, 3.3], across=True)
    else:
        figure = style.sheet(3.0 + 0.9 * listed)
        plot, margin = style.split(figure, [3.0, 0.9 * listed])
    axes, keys, names = plot.subplots(), [], []
    times, scores = np.array([(time, mean.value) for _, time, mean in points]).T
    low, high = min(p[2].low for p in points), max(p[2].high for p in points)
    room = 0.07 * (high - low) + 0.001
    axes.set(xscale="log", xlim=(times.min() / 2, times.max() * 2), ylim=(low - room, high + room))
    exact = (axes.transScale + axes.transLimits).transform(np.column_stack([times, scores]))
    for rank, ((group, time, mean), place) in enumerate(
        zip(points, style.apart(exact, _MARKER), strict=True), 1
    ):
        kind = origin(group.encoder)
        tint = style.colour(kind)
        thin: dict[str, Any] = {"color": tint, "linewidth": style.points(0.6)}
        axes.plot([time] * 3, [mean.low, mean.value, mean.high], ".-", markevery=[1], **thin)
        # A marker that had to make room stays tied to its point.
        label = axes.annotate(
            str(rank), (time, mean.value), place, textcoords="axes fraction", zorder=5
        )
        label.set(horizontalalignment="center", verticalalignment="center_baseline")
        axes.plot(*np.transpose([exact[rank - 1], place]), transform=axes.transAxes, **thin)
        face = 0.3 * np.array(to_rgb(tint)) + 0.7 * np.array(to_rgb(figure.get_facecolor()))
        look: dict[str, Any] = {"marker": "osD"[kind], "color": tint, "linestyle": ""}
        look |= {"mfc": face, "mew": style.points(0.7)}
        size = style.points((12, 11, 10)[kind])
        axes.plot(*place, ms=size, transform=axes.transAxes, zorder=4, **look)
        keys.append(Line2D([], [], ms=style.points(5), **look))
        name, rounded = style.wrapped(in_words(group.name), 34, 1), float(f"{time:.2g}")
        names.append(f"{rank}. {name}, {rounded:g} ms")
    margin.legend(keys, names, loc="center left", labelspacing=0.25, handlelength=0.6)
    order = np.argsort(times)
    front = order[scores[order] >= np.maximum.accumulate(scores[order])]
    pale = (style.colour(0), 0.2)
    axes.step(times[front], scores[front], where="post", c=pale, lw=style.points(3), zorder=-1)
    axes.set(xlabel="Milliseconds to encode a shape", ylabel="Mean accuracy")
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.tick_params(which="minor", labelbottom=False)
    style.note(figure, *_remarks([point[0] for point in points], scored, absent))
    return figure


def _sets(entries: Sequence[Entry]) -> Sequence[str]:
    """The sets to time and to score on: fewer than usual, if a user's encoder ran on fewer."""
    own = [
        e for e in entries if e.samples and not is_shipped(next(iter(e.groups.values())).encoder)
    ]
    suite = cards().suite
    shared = [name for name in suite.names if all(name in e.samples for e in own)] or suite.names
    return [name for name in shared if name in ranking_sets(suite)] or shared


def _remarks(groups: Sequence[Group], scored: Sequence[str], absent: Sequence[str]) -> list[str]:
    kind = "no tuning" if scored[0] in cards().untuned(cards().suite) else "tuning"
    remarks = [f"On the sets that served {kind}: {'; '.join(map(dataset_name, scored))}."]
    if any(not is_shipped(group.encoder) for group in groups):
        remarks.append("Times from different machines compare only roughly.")
    if absent:
        remarks.append(f"Not run or not timed on every set: {', '.join(absent)}.")
    return remarks
