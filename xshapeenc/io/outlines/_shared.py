"""What the readers of listed points share: lines of numbers, rings, and batches."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely

from xshapeenc.geometry._vertices import polygon_of
from xshapeenc.geometry.shapes import polygonal_part
from xshapeenc.io.archives import Member, members
from xshapeenc.io.columns import id_text, named_column
from xshapeenc.io.rows import BATCH, Options, Row, Rows, gathered

__all__ = [
    "alternating",
    "each_file",
    "first_lines",
    "in_batches",
    "is_title",
    "numbers_in",
    "on_disk",
    "union_of",
    "within_image",
    "words_of",
]

_HEAD_BYTES = 1 << 16
_BETWEEN = re.compile(r"(?<!\d),|,(?!\d)|[\s;|\"\x1a\ufeff]")
_THOUSANDS = re.compile(r"(?<=\d)[\xa0\u202f](?=\d{3}\b)")


def words_of(line: str) -> list[str]:
    """A line's values. Between two digits, a comma parts values only if nothing else does."""
    words = _BETWEEN.sub(" ", _THOUSANDS.sub("", line)).split()
    return words[0].split(",") if len(words) == 1 else words


def numbers_in(line: str) -> list[float] | None:
    """The numbers of a line, with either decimal mark; None if it holds anything else."""
    try:
        return [float(word.replace(",", ".")) for word in words_of(line)]
    except ValueError:
        return None


def is_title(line: str) -> bool:
    """Whether a line has no more numbers than words. One that has is data, however damaged."""
    words = words_of(line)
    return 2 * sum(bool(numbers_in(word)) for word in words) <= len(words)


def first_lines(source: Path | Member) -> list[str]:
    """The first lines of a text that are not blank, well enough decoded to find numbers."""
    with source.open("rb") if isinstance(source, Path) else source.open() as stream:
        head = stream.read(_HEAD_BYTES)
    lines = (
        head.replace(b"\0", b"")
        .lstrip(b"\xef\xbb\xbf\xfe\xff")
        .decode(errors="replace")
        .splitlines()
    )
    return [line for line in lines if line.strip(" \t,;\x1a")]


@contextmanager
def on_disk(member: Member) -> Iterator[Path]:
    """Where a member can be opened: its own file, or a copy that lasts as long as the block."""
    if member.file:
        yield member.file
        return
    with TemporaryDirectory(prefix="xshapeenc-") as scratch:
        member.copy_to(copy := Path(scratch, f"packed{member.suffix}"))
        yield copy


def each_file(
    read: Callable[[Path, str, Options], Iterator[Rows]],
    path: Path,
    chosen: set[str],
    label: str,
    options: Options,
) -> Iterator[Rows]:
    """The rows of a folder's or archive's `chosen` files. Of several, ids start with the file."""
    for member in members(path):
        if member.name in chosen:
            with on_disk(member) as file:
                own = replace(options, name=member.name)
                for rows in read(file, f"{label}: {member.name}", own):
                    if len(chosen) > 1 and not rows.named:
                        rows.ids = f"{member.name}:" + rows.ids
                    rows.named = False
                    rows.attributes.setdefault("file", [member.name] * len(rows.ids))
                    yield rows


def in_batches(
    rows: Iterable[Row], label: str, noun: str, id_column: str | None, **fields: Any
) -> Iterator[Rows]:
    """`rows` as `Rows` with these `fields`, under the ids of the attribute `id_column`, if any."""
    rows, start = iter(rows), 0
    while batch := list(islice(rows, BATCH)):
        if id_column:
            names = list({name: None for _, _, record in batch for name in record})
            name = names[named_column(names, id_column, label)]
            batch = [(id_text(r.get(name), n), s, r) for n, (_, s, r) in enumerate(batch, start)]
        yield gathered(batch, label, noun, start, **fields)
        start += len(batch)


def alternating(rings: Sequence[np.ndarray]) -> shapely.Geometry:
    """What lies in an odd number of the rings (N, 2): parts, with their holes."""
    shapes = [polygon_of(ring) for ring in rings]
    if len(shapes) == 1 or not all(np.isfinite(ring).all() for ring in rings):
        return shapes[0] if len(shapes) == 1 else shapely.geometrycollections(shapes)
    areas = [area for shape in shapes if (area := _area_of(shape)) is not None]
    return reduce(shapely.symmetric_difference, areas) if areas else shapely.Polygon()


def union_of(shapes: Iterable[shapely.Geometry]) -> shapely.Geometry:
    """All the area of finite shapes, which may overlap, be invalid, or have none."""
    return shapely.union_all([area for shape in shapes if (area := _area_of(shape)) is not None])


def _area_of(shape: shapely.Geometry) -> shapely.Geometry | None:
    valid = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    return (
        valid
        if isinstance(valid, shapely.Polygon | shapely.MultiPolygon)
        else polygonal_part(valid)
    )


def within_image(shape: shapely.Geometry, height: float, width: float) -> shapely.Geometry:
    """What a program that fills `shape` in pixels draws on an image; 0 is an unknown size.

    Such programs fill by the even-odd rule, so a loop that a ring makes within itself is a hole.
    """
    if not isinstance(shape, shapely.Polygon) or not np.isfinite(shape.exterior.coords).all():
        return shape
    if not shape.is_valid:
        faces = shapely.get_parts(shapely.polygonize([shapely.node(shape.exterior)]))
        odd = shapely.contains_xy(shape, shapely.get_coordinates(shapely.point_on_surface(faces)))
        if not odd.all():
            shape = shapely.union_all(faces[odd])
    if not (height and width) or shape.is_empty:
        return shape
    image = shapely.box(0, 0, width, height)
    return shape if image.covers(shape.envelope) else union_of([union_of([shape]) & image])
