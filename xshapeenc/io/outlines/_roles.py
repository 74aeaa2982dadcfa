"""What each column of a table with a row a vertex is for."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from xshapeenc.errors import InputError
from xshapeenc.io.columns import find_column, id_columns_of, named_column
from xshapeenc.io.outlines._shared import numbers_in
from xshapeenc.io.rows import Options

__all__ = ["Roles", "coordinate_pairs", "roles_of"]

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+")
_PARTNERS = {"x": "y", "lon": "lat", "long": "lat", "lng": "lat", "longitude": "latitude"}
_OF_THE_WHOLE = {"centroid", "center", "centre", "min", "max", "mean", "offset"}
_ORDER = re.compile(
    r"(coord|vertex|point|pt|node|landmark|lm)(id|index|idx|no|nr|number|order)?|order|seq(uence)?"
)
_RING = re.compile(r"(part|piece|ring)(id|index)?|hole|subgroup|l1")
_NAMES = ("specimen", "cell", "object", "shape", "polygon", "outline", "contour", "roi", "name")
_LOOSE_NAMES = ("individual", "sample", "label", "group")
_SCOPES = ("fov", "image", "slide", "tile", "frame", "file", "filename", "slice", "zindex")
_NO_ID = re.compile(r"z|index|unnamed\d+|\d*")


@dataclass(frozen=True)
class Roles:
    """The places of a table's columns.

    Attributes
    ----------
    x, y, order
        The coordinates, and any numbers that put a ring's vertices in order.
    names
        The columns whose values make a shape's id. With none, the table is one shape.
    scopes
        Columns that also tell shapes apart, and join the id only if it would otherwise repeat.
    rings
        Columns that tell a shape's parts and holes apart.
    degrees
        The coordinates are called longitude and latitude.
    """

    x: int
    y: int
    order: int | None
    names: list[int]
    scopes: list[int]
    rings: list[int]
    degrees: bool


def _words(name: str) -> tuple[str, ...]:
    return tuple(word.lower() for word in _WORD.findall(name))


def coordinate_pairs(header: Sequence[str], options: Options) -> list[tuple[int, int]]:
    """The columns that the options name, or those whose names differ only as x does from y."""
    if options.x_column and options.y_column:
        x, y = (find_column(header, [name]) for name in (options.x_column, options.y_column))
        return [] if x is None or y is None else [(x, y)]
    words = [_words(name) for name in header]
    if [each for each in words if each] == [("v", "1"), ("v", "2")]:  # an unnamed matrix, from R
        return [(words.index(("v", "1")), words.index(("v", "2")))]
    pairs = []
    for x, own in enumerate(words):
        partner = tuple(_PARTNERS.get(word, word) for word in own)
        if partner != own and partner in words and not _OF_THE_WHOLE & set(own):
            pairs.append((x, words.index(partner)))
    for axis, name in enumerate((options.x_column, options.y_column)):
        if name:
            pairs = [pair for pair in pairs if pair[axis] == find_column(header, [name])]
    return pairs


def roles_of(
    header: list[str], cells: Callable[[int], Sequence[Any]], label: str, options: Options
) -> Roles:
    """The roles, from the options, the `header`, and the first rows' `cells` by column."""
    x, y = _coordinates(header, label, options)
    keys = ["".join(_words(name)) for name in header]
    wanted = options.id_column or ""
    given = filter(None, [wanted] if wanted in header else wanted.split(","))
    names = [named_column(header, name.strip(), label) for name in given]
    free = [p for p in range(len(header)) if p not in (x, y, *names)]
    # To a biologist, an order may be Diptera.
    counters = [p for p in free if _ORDER.fullmatch(keys[p]) and numbers_in(str(cells(p)[0]))]
    order = next(iter(counters), None)
    if options.order_column:
        order = named_column(header, options.order_column, label)
    rings = [p for p in free if _RING.fullmatch(keys[p])]
    free = [p for p in free if p not in (order, *rings, *counters)]
    scopes: list[int] = []
    if not names:
        named = [p for name in _NAMES for p in free if keys[p] == name]
        naming = [p for p in id_columns_of(header) if p in free] + named
        naming = naming or [p for name in _LOOSE_NAMES for p in free if keys[p] == name]
        naming += [p for p in free if keys[p] in _SCOPES]
        # A column that changes from row to row, beside one that does not, numbers the vertices.
        naming = [p for p in naming if _holds_runs(cells(p))] or naming
        others = [p for p in free if not (_NO_ID.fullmatch(keys[p]) and header[p].isascii())]
        if not naming and len(others) > 1:
            raise InputError(
                f"{label} has a row a vertex: set id_column to the column that tells its shapes "
                f"apart, of {', '.join(header[p] for p in others[:20])}"
            )
        names, scopes = (naming or others)[:1], naming[1:]
    return Roles(
        x, y, order, names, scopes, rings, "x" not in _words(header[x]) and keys[x][:1] == "l"
    )


def _coordinates(header: list[str], label: str, options: Options) -> tuple[int, int]:
    for name in filter(None, (options.x_column, options.y_column)):
        named_column(header, name, label)
    pairs = coordinate_pairs(header, options)
    # CosMx gives each vertex on its slide and in its field of view.
    for mark in ("vertex", "global", "px"):
        pairs = [pair for pair in pairs if mark in _words(header[pair[0]])] or pairs
    if len(pairs) != 1:
        choices = ", ".join(
            header[:20] if not pairs else [header[p] for pair in pairs[:10] for p in pair]
        )
        raise InputError(f"{label}: set x_column and y_column to its coordinates, of {choices}")
    return pairs[0]


def _holds_runs(cells: Sequence[Any]) -> bool:
    return 2 * sum(a != b for a, b in pairwise(cells)) < len(cells)
