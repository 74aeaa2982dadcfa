"""Quality against speed."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.render.labels import name_points
from xshapebench.scripts.report.render.words import in_words
from xshapebench.scripts.report.results.boards import TASKS, Board, boards
from xshapebench.scripts.report.results.names import card_of, is_shipped
from xshapebench.scripts.report.results.runs import NotRun, Runs
from xshapebench.scripts.report.results.standings import Entry
from xshapebench.scripts.report.sections._others import origin
from xshapebench.scripts.report.sections.leaderboard import cells

__all__ = ["quality_and_speed"]

_TOP = 5  # methods that are named for their score alone


def quality_and_speed(runs: Runs) -> Figure:
    """A panel for each task. Every point lies at its values, and those that matter are named."""
    found = [_narrowed(ranking) for task in TASKS if (ranking := boards(runs, task))]
    found = [board for board in found if any(map(board.milliseconds, board.rows))]
    if not found:
        raise NotRun("no encoder has timed runs on the sets of the suite")
    rows, columns = style.choose((len(found), 1), (len(found), 1), (1, len(found)))
    figure, grid = style.panels(rows, columns, style.choose(2.7, 2.5, 3.5) * rows, sharex=True)
    named = [_panel(axes, board) for axes, board in zip(grid.flat, found, strict=True)]
    for axes in grid[-1]:
        axes.set_xlabel("Milliseconds to encode a shape")
    first = found[0]
    untimed = [in_words(row.group.name) for row in first.rows if not first.milliseconds(row)]
    style.note(
        figure,
        "Bars: 95% interval of the gap to the first, paired over sets. Squares: this project's and "
        "the paper's method. Small dots: the leaderboard's other rows.",
        cells.time_note(first, first.rows),
        f"Not timed: {'; '.join(untimed)}." if untimed else "",
    )
    figure.draw_without_rendering()  # the names need the panels' final sizes
    for axes, (names, points) in zip(grid.flat, named, strict=True):
        name_points(axes, names, points)
    return figure


def _narrowed(ranking: Sequence[Board]) -> Board:
    """The headline; or fewer sets, if a user's encoder ran on fewer."""
    own = [e for e in ranking[0].entries if e.samples and not is_shipped(e.group.encoder)]
    for board in ranking:
        if shared := [name for name in board.sets if all(name in e.samples for e in own)]:
            return board.over(shared)
    return ranking[0]


def _panel(axes: Axes, board: Board) -> tuple[list[str], np.ndarray]:
    """Draw the timed rows. Returns their names, empty for the lesser ones, and points (n, 2)."""
    rows = [row for row in board.rows if board.milliseconds(row)]
    points = np.array([(board.milliseconds(row), board.mean(row).value) for row in rows])
    times, scores = points.T
    order = np.argsort(times)
    front = order[scores[order] >= np.maximum.accumulate(scores[order])]
    pale = (style.colour(0), 0.2)
    axes.step(times[front], scores[front], where="post", c=pale, lw=style.points(3), zorder=-1)
    names = []
    for place, (row, (time, score)) in enumerate(zip(rows, points, strict=True)):
        if place >= _TOP and place not in front and not _of_note(row):
            axes.plot(time, score, ".", color=style.GREY, ms=style.points(3.5))
            names.append("")
            continue
        kind, lead = origin(row.group.encoder), board.against(row, board.rows[0]).lead
        tint, half = style.colour(kind), (lead.high - lead.low) / 2
        axes.vlines(time, score - half, score + half, tint, alpha=0.35, lw=style.points(0.8))
        axes.plot(time, score, "osD"[kind], color=tint, ms=style.points(4.5))
        names.append(style.wrapped(row.group.name.stem, style.choose(24, 18), 2))
    axes.set(xscale="log", xlim=(times.min() / 4, times.max() * 4))
    axes.margins(y=0.1)
    axes.set_ylabel(cells.metric_label(board.task))
    title = f"{board.task.capitalize()} on {cells.sets_in_words(board)}"
    axes.set_title(style.fitted(title, style.choose(6, 3, 3)))
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.tick_params(which="minor", labelbottom=False)
    return names, points


def _of_note(entry: Entry) -> bool:
    encoder = entry.group.encoder
    return bool(origin(encoder)) or "pretrained" in card_of(encoder).tags
