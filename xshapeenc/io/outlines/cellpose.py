"""Cellpose's outlines, and what to say of the pickles that it saves."""

import re
from collections.abc import Iterator
from itertools import dropwhile
from pathlib import Path
from typing import NoReturn

import numpy as np

from xshapeenc.errors import InputError
from xshapeenc.geometry._vertices import polygon_of
from xshapeenc.io.archives import members
from xshapeenc.io.decoding import open_text
from xshapeenc.io.images import IMAGE_SUFFIXES
from xshapeenc.io.outlines._shared import (
    each_file,
    first_lines,
    in_batches,
    is_title,
    numbers_in,
    words_of,
)
from xshapeenc.io.rows import Options, Row, Rows

__all__ = [
    "holds_outlines",
    "is_seg",
    "masks_come_first",
    "read_outline_folder",
    "read_outlines",
    "refuse_seg",
    "refuse_segs",
]

_OUTLINES, _SEG = "_cp_outlines.txt", "_seg.npy"
_LINE = re.compile(r"\s*\d+(,\s*\d+,\s*\d+){2,},\s*\d+[,\s]*")


def holds_outlines(path: Path, options: Options) -> bool:
    """Whether a text has Cellpose's name, or its lines of whole numbers x, y, x, y."""
    if (options.name or path.name).lower().removesuffix(".gz").endswith(_OUTLINES):
        return True
    lines = first_lines(path)[:20]
    fitting = [line for line in lines if _LINE.fullmatch(line)]
    # Rows of one length may be any table of numbers.
    return len(fitting) > len(lines) / 2 and len({line.count(",") for line in fitting}) > 1


def read_outlines(path: Path, label: str, options: Options) -> Iterator[Rows]:
    """One outline a line, with y flipped to −y: the file does not give the image's height."""
    with open_text(path, label, options.encoding) as stream:
        lines = (line for line in dropwhile(is_title, stream) if words_of(line))
        lines = (line for line in lines if not line.startswith(("#", "```")))
        rows = (_row(number, line) for number, line in enumerate(lines))
        yield from in_batches(rows, label, "outline", options.id_column, pixels=True)


def _row(number: int, line: str) -> Row:
    values = numbers_in(line.replace(",", " "))
    if values is None or len(values) % 2:
        return str(number), "is not pairs of numbers x, y", {}
    return str(number), polygon_of(np.reshape(values, (-1, 2)) * (1, -1)), {}


def masks_come_first(names: list[str], options: Options) -> bool:
    """Whether a folder's images are to be read, and not the outlines beside them."""
    images = [name.lower() for name in names if name.lower().endswith(IMAGE_SUFFIXES)]
    asked = bool(images) and options.foreground != "auto"
    return asked or any("_cp_masks." in name for name in images)


def read_outline_folder(
    path: Path, names: list[str], label: str, options: Options
) -> Iterator[Rows] | None:
    """The outlines in a folder, in place of the micrographs that they were found in."""
    if masks_come_first(names, options):
        return None
    if chosen := {name for name in names if name.lower().endswith(_OUTLINES)}:
        return each_file(read_outlines, path, chosen, label, options)
    refuse_segs(path, names, label, options)
    return None


def refuse_segs(path: Path, names: list[str], label: str, options: Options) -> None:
    """Stop at a folder whose cells are only in pickles, lest its micrographs be read as shapes."""
    segs = {name for name in names if name.lower().endswith(_SEG)}
    for member in members(path) if segs else ():
        if member.name in segs:
            with member.open() as stream:
                if _is_pickled(stream.read(128)):
                    refuse_seg(path, f"{label}: {member.name}", options)


def _is_pickled(head: bytes) -> bool:
    return b"'|O'" in head


def is_seg(path: Path, options: Options) -> bool:
    """Whether an array is the pickled dictionary that Cellpose saves by default."""
    with path.open("rb") as stream:
        named = (options.name or path.name).lower().endswith(_SEG)
        return named and _is_pickled(stream.read(128))


def refuse_seg(path: Path, label: str, options: Options) -> NoReturn:
    """Say how to get the same cells in a safe form."""
    raise InputError(
        f"{label} is a pickle of Cellpose's, which could run any code and is never opened: "
        "have Cellpose save its masks with --save_png or --save_tif, and give those"
    )
