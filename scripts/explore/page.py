"""The page itself: neighbours, map and columns as data, with the style and script that show it."""

import base64
import hashlib
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from jinja2.utils import htmlsafe_json_dumps
from sklearn.preprocessing import normalize

from xshapebench.scripts.explore.collection import AREA, SAMPLE, UNUSUAL, Collection
from xshapebench.scripts.explore.columns import page_column
from xshapebench.scripts.explore.layout import map_cells
from xshapeenc import ShapeIndex
from xshapeenc.errors import brief
from xshapeenc.util.storage import write_text
from xshapeenc.util.text import spreadsheet_text

__all__ = ["NEIGHBOURS", "Confusion", "write_page"]

NEIGHBOURS = 10
_BYTES = 14_500_000  # of data for SAMPLE shapes; columns that would pass it are left out
_FEW = 20  # categories that colours can tell apart


class Confusion(NamedTuple):
    """`mistakes` of a class's `members` were taken for another. `rows` are those on the page."""

    label: str
    taken_for: str
    mistakes: int
    members: int
    rows: list[int]


def write_page(
    path: Path,
    collection: Collection,
    title: str,
    encoder: str,
    colour: str | None = None,
    keep: Sequence[str] | None = None,
    confusions: Sequence[Confusion] | None = None,
) -> None:
    """Write the page atomically.

    Parameters
    ----------
    title, encoder
        What to call the collection, and what made its codes.
    colour
        The column that colours the map at first. By default, the first with a few categories.
    keep
        The columns to hold, whatever their size. By default, all that fit.
    confusions
        The mistakes of a classifier, if one was tried.
    """
    codes = np.concatenate(collection.batches_of_codes)
    rows, scores = ShapeIndex().fit_codes(codes).search(k=NEIGHBOURS)
    # The scores are the highest cosines, whichever shapes hold their ranks: so no tile shows one.
    unusual = np.maximum(1 - scores.mean(axis=1), 0) if scores.size else np.zeros(1)
    cells = map(spreadsheet_text, collection.ids)
    data: dict[str, Any] = {
        "ids": collection.ids,
        "guarded": [(row, cell) for row, cell in enumerate(cells) if cell != collection.ids[row]],
        "outlines": base64.b64encode(b"".join(collection.outlines)).decode(),
        "lengths": [len(outline) for outline in collection.outlines],
        "cells": map_cells(normalize(codes), rows).tolist(),
        "neighbours": rows.tolist(),
        "unusual": np.argsort(-unusual, kind="stable").tolist(),
        "confusions": [confusion._asdict() for confusion in confusions or ()],
    }
    ours = {AREA: collection.areas, UNUSUAL: [float(f"{value:.3g}") for value in unusual]}
    values = collection.columns | {k: v for k, v in ours.items() if k not in collection.columns}
    needed = [*ours, *(keep or ()), *filter(None, [colour])]
    room = _BYTES * max(1, len(codes) / SAMPLE) - len(_json(data))
    columns = [
        page_column(name, column)
        for name, column in values.items()
        if name in needed or (keep is None and list(map(str, column)) != collection.ids)
    ]
    data["columns"] = _fitting(columns, needed, room)
    data["colour"] = colour or next((c["name"] for c in data["columns"] if _has_classes(c)), AREA)

    environment = Environment(
        loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined
    )
    script = environment.get_template("explore.js.j2").render()
    page = environment.get_template("explore.html.j2").render(
        title=title.encode(errors="backslashreplace").decode(),
        encoder=encoder,
        count=len(codes),
        total=collection.total,
        classified=confusions is not None,
        data=_json(data),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_text(path, page)


def _json(value: Any) -> str:
    """In ASCII, and with no sign that could end a script."""
    return htmlsafe_json_dumps(value, separators=(",", ":"))


def _has_classes(column: dict[str, Any]) -> bool:
    """Whether a few categories share out the shapes, with none that holds nearly all."""
    counts = np.unique(column["places"], return_counts=True)[1]
    return bool(len(counts) <= min(_FEW, counts.sum() / 2) and counts.max() < 0.9 * counts.sum())


def _fitting(
    columns: list[dict[str, Any]], needed: Sequence[str], room: float
) -> list[dict[str, Any]]:
    """The `needed` columns, and of the others that hold anything, the smallest that have `room`."""
    sizes = {c["name"]: len(_json(c)) for c in columns if c["levels"] or c["name"] in needed}
    left_out = []
    for name in sorted(sizes, key=lambda name: (name not in needed, sizes[name])):
        room -= sizes[name]
        if room < 0 and name not in needed:
            left_out.append(name)
    if left_out:
        message = f"the page has no room for {len(left_out):,} columns, so choose with --keep"
        warnings.warn(brief(f"{message}. Left out: {', '.join(left_out)}"), stacklevel=2)
    return [c for c in columns if c["name"] in sizes and c["name"] not in left_out]
