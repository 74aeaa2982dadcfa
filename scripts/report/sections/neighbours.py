"""Queries with their nearest shapes: a table of their classes, and outlines for the page."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import shapely

from xshapebench.scripts.report.render.listing import table_of
from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.render.words import in_words
from xshapebench.scripts.report.results.runs import Group, NotRun, Runs
from xshapebench.scripts.report.sections import Section
from xshapebench.scripts.report.sections._suite import trials
from xshapebench.tasks.neighbours import SIDE

__all__ = ["SECTION", "Gallery", "Sketch", "galleries"]


class Sketch(NamedTuple):
    """A shape's class, and its outline as an SVG path in a square of `SIDE`."""

    label: str
    path: str


class Gallery(NamedTuple):
    """One data set's queries, each with the nearest shapes of every encoder by name."""

    title: str
    credit: str
    queries: dict[Sketch, dict[str, list[Sketch]]]


def galleries(runs: Runs, excerpts: bool) -> list[Gallery]:
    """The stored outlines. Those that may not be published appear only with `excerpts`."""
    names = ["outlines", "excerpt_outlines"] if excerpts else ["outlines"]
    found = []
    for title, groups in _trials(runs).items():
        gallery = Gallery(in_words(title), groups[0].finished[0].notes.get("credit", ""), {})
        for group in groups:
            for query, *nearest in (row for name in names for row in _sketches(group, name)):
                gallery.queries.setdefault(query, {})[group.name] = nearest
        if gallery.queries:
            found.append(gallery)
    return found


def _trials(runs: Runs) -> dict[str, list[Group]]:
    return trials([group for group in runs.select("neighbours") if group.finished])


def _sketches(group: Group, name: str) -> list[list[Sketch]]:
    with suppress(NotRun, shapely.errors.GEOSException):
        rows = zip(group.array("labels").tolist(), shapely.from_wkt(group.array(name)), strict=True)
        return [list(map(Sketch, labels, map(_path, shapes))) for labels, shapes in rows]
    return []


def _path(shape: shapely.Geometry) -> str:
    rings = shapely.get_rings(shapely.get_parts(shape))
    points = (shapely.get_coordinates(ring)[:-1] for ring in rings)
    # SVG's y runs downwards.
    return "".join(f"M{' '.join(f'{x:.0f} {SIDE - y:.0f}' for x, y in xy)}Z" for xy in points)


def _table(runs: Runs) -> Table:
    parts = []
    for title, groups in _trials(runs).items():
        rows: list[tuple[int, list[Cell]]] = []
        for group in groups:
            with suppress(NotRun):
                labels = np.atleast_2d(group.array("labels")).tolist()
                for number, (own, *found) in enumerate(labels, 1):
                    rows.append((number, [f"{number}: {own}", group.name, ", ".join(found)]))
        rows.sort(key=lambda row: row[0])
        parts.append(Part(title, ["Query", "Method", "Nearest first"], [row for _, row in rows]))
    table = table_of("The classes of the nearest shapes to a few queries.", parts, [])
    table.notes = ["The queries are drawn at random. So few are examples, and rank no encoder."]
    return table


SECTION = Section("Classes of the nearest shapes", 78, {"neighbours": _table}, ["neighbours"])
