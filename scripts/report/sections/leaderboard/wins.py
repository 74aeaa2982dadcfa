"""Who wins where: methods against sets."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap
from matplotlib.figure import Figure

from xshapebench.scripts.engine.cards import Member
from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.render.table import TUNED
from xshapebench.scripts.report.render.words import in_words
from xshapebench.scripts.report.results.boards import TASKS, Board, boards, main_suite
from xshapebench.scripts.report.results.marks import BEST, TIED
from xshapebench.scripts.report.results.names import cards, dataset_name
from xshapebench.scripts.report.results.runs import NotRun, Runs
from xshapebench.scripts.report.results.standings import Entry
from xshapebench.scripts.report.sections._others import origin
from xshapebench.scripts.report.sections.leaderboard import cells

__all__ = ["who_wins"]

_TOP = 8  # methods that are shown even if they win nowhere
_LETTERS = 4  # that fit above one set
_STEPS = (0, 0.01, 0.02, 0.05, 0.1, 0.2)


def who_wins(runs: Runs) -> Figure:
    """A grid for each task, whose sets are sorted by domain."""
    found = [r for task in TASKS if (r := boards(runs, task)) and len(r[0].rows) > 1]
    if not found:
        raise NotRun("no two methods have runs on the same sets of the suite")
    suite = main_suite(runs)
    members = [m for m in suite.sets if any(m.dataset in ranking[-1].sets for ranking in found)]
    members.sort(key=lambda member: member.domain)
    sets, untuned = [member.dataset for member in members], cards().untuned(suite)
    shown = [_shown(ranking[0], sets) for ranking in found]
    heights = [len(entries) for entries, _, _ in shown]
    figure, grid = style.panels(
        len(found),
        1,
        style.choose(0.16, 0.13, 0.19) * sum(heights) + 0.25 * len(found) + 1.6,
        max(2.6 + 0.3 * len(sets), 4.5),
        sharex=True,
        height_ratios=heights,
    )
    tints = LinearSegmentedColormap.from_list("gaps", [style.colour(0), "#f4f4f4"])
    scale = ScalarMappable(BoundaryNorm(_STEPS, tints.N, extend="max"), tints)
    for axes, (board, *_), panel in zip(grid[:, 0], found, shown, strict=True):
        _grid(axes, *panel, scale)
        title = f"{board.task.capitalize()}: {cells.metric_label(board.task)}"
        if style.choose(True, False):
            axes.set_ylabel(title.replace(": ", ":\n"), weight="bold")
        else:  # a column has no room beside the names
            axes.set_title(title, weight="bold")
        _domains(axes, members, named=axes is grid[0, 0] and style.choose(True, False))
    figure.align_ylabels()
    names = [style.wrapped(dataset_name(name), 24, 1) for name in sets]
    marked = [n if s in untuned else f"{n} {TUNED}" for n, s in zip(names, sets, strict=True)]
    grid[-1, 0].set_xticks(np.arange(len(sets)) + 0.5, marked, rotation=90)
    place = style.choose("right", "top")
    key = figure.colorbar(
        scale, ax=grid, location=place, format="%g", shrink=0.7, aspect=30, pad=0.02
    )
    key.set_label("Below the best by")
    hidden = any(len(r[0].rows) > count for r, count in zip(found, heights, strict=True))
    style.note(
        figure,
        "Dot: the best on that set. Ring: within noise of it. Rows are in the leaderboard's order.",
        "Methods further down that win no set alone are left out." if hidden else "",
        f"{TUNED}\xa0Some encoder was tuned on it." if set(sets) - set(untuned) else "",
        "Cross: not run." if any(np.isnan(gaps).any() for _, gaps, _ in shown) else "",
    )
    return figure


def _shown(board: Board, sets: Sequence[str]) -> tuple[list[Entry], np.ndarray, np.ndarray]:
    """The rows to draw, how far each lies below each set's best (rows, sets), and its standing."""
    columns = [cells.scores(board.rows, name) for name in sets]
    scores = np.array([[getattr(cell, "value", np.nan) for cell in c] for c in columns]).T
    marks = np.array([[getattr(cell, "standing", "") for cell in c] for c in columns]).T
    gaps = np.fmax.reduce(scores, axis=0) - scores
    # On a set at its ceiling, half of the field is the best.
    wins = ((marks == BEST) & ((marks == BEST).sum(axis=0) == 1)).any(axis=1)
    kept = [
        place
        for place, row in enumerate(board.rows)
        if place < _TOP or wins[place] or origin(row.group.encoder)
    ]
    return [board.rows[place] for place in kept], gaps[kept], marks[kept]


def _grid(
    axes: Axes, rows: Sequence[Entry], gaps: np.ndarray, marks: np.ndarray, scale: ScalarMappable
) -> None:
    mesh = axes.pcolormesh(np.ma.masked_invalid(gaps), edgecolors="white", lw=style.points(0.4))
    mesh.set(cmap=scale.cmap, norm=scale.norm)
    for where, marker, face, edge in [
        (marks == BEST, "o", "white", "black"),
        (marks == TIED, "o", "none", "white"),
        (np.isnan(gaps), "x", "none", style.GREY),
    ]:
        y, x = np.nonzero(where)
        size, line = style.points(style.choose(4.5, 3.3, 3.3)), style.points(0.6)
        axes.plot(x + 0.5, y + 0.5, marker, ls="", ms=size, mew=line, mfc=face, mec=edge)
    names = [style.wrapped(in_words(row.group.name), style.choose(26, 23), 1) for row in rows]
    axes.set_yticks(np.arange(len(rows)) + 0.5, names)
    axes.set_ylim(len(rows), 0)
    axes.tick_params(length=0, labelsize=style.choose("medium", "medium", "x-small"))
    axes.spines[:].set_visible(False)


def _domains(axes: Axes, members: Sequence[Member], named: bool) -> None:
    start = 0
    for domain, kin in groupby(member.domain for member in members):
        count = len(list(kin))
        if start:
            axes.axvline(start, color=style.ink(), linewidth=style.points(0.8))
        if named and domain:
            text = (domain if len(domain) <= _LETTERS * count else domain.split()[0]).capitalize()
            axes.text(start + count / 2, -0.3, text, ha="center", va="bottom", size="small")
        start += count
