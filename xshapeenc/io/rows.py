"""Shapes as a file holds them, and the reasons why some cannot be used."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from xshapeenc.geometry.placed import PlacedMask
from xshapeenc.geometry.shapes import objects, polygonal_part
from xshapeenc.limits import MAX_VERTICES

__all__ = ["BATCH", "Options", "Row", "Rows", "gathered", "numbered_rows", "screen_geometries"]

BATCH = 8192
"""Rows that a reader holds at once."""

_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)

Row = tuple[str, Any, Mapping[str, Any]]
"""An id, a shape or the text of what is wrong with it, and the row's attributes."""


@dataclass(frozen=True)
class Options:
    """How to read files; `xshapeenc.io.reading.ShapeStream` describes each.

    Attributes
    ----------
    among_labels
        Says whether the images being read include label images.
    name
        What its user calls the file in hand, which may be an unpacked copy.
    """

    layer: str | None = None
    id_column: str | None = None
    geometry_column: str | None = None
    encoding: str | None = None
    foreground: str = "auto"
    background: tuple[int, ...] = (0,)
    among_labels: Callable[[], bool] = bool
    name: str = ""
    x_column: str | None = None
    y_column: str | None = None
    order_column: str | None = None
    parts: str = "auto"
    background_given: bool = False


@dataclass
class Rows:
    """A batch from one file.

    Attributes
    ----------
    ids, shapes
        Object arrays (n,) of strings, and of geometries or masks.
    where
        Names a row, by its place in the batch, as its user would look for it.
    causes
        What is wrong with each unusable row, by its place.
    attributes
        The other columns, each a list (n,).
    crs
        The coordinate system that the file declares.
    assumed
        `crs` is only the format's default, which files often ignore.
    pixels
        The shapes are masks, or outlines drawn on an image.
    lenient
        Unusable rows are to be expected, and are skipped without being asked.
    doubts
        For each way in which images were read on a guess, the names of those images.
    readings
        How the rows were read, in a few words, each with its count of images or 0. By default it
        is the name of the format.
    spherical
        Edges in degrees are geodesics, and not straight in degrees.
    named
        The file is one shape, whose id is the file's name and needs no path before it.
    """

    ids: np.ndarray
    shapes: np.ndarray
    where: Callable[[int], str]
    causes: dict[int, str] = field(default_factory=dict)
    attributes: dict[str, list[Any]] = field(default_factory=dict)
    crs: str | None = None
    assumed: bool = False
    pixels: bool = False
    lenient: bool = False
    doubts: dict[str, list[str]] = field(default_factory=dict)
    readings: dict[str, int] = field(default_factory=dict)
    spherical: bool = False
    named: bool = False

    def refuse(self, places: np.ndarray, cause: str) -> None:
        """Mark rows as unusable. The first cause given for a row stands."""
        for place in places.tolist():
            self.causes.setdefault(place, cause)

    def usable(self) -> np.ndarray:
        """The places of the rows with nothing against them."""
        return np.delete(np.arange(len(self.ids)), list(self.causes))

    def geometries(self) -> np.ndarray:
        """The places of the usable rows that are not masks."""
        places = self.usable()
        if not self.pixels:
            return places
        return places[[not isinstance(s, np.ndarray | PlacedMask) for s in self.shapes[places]]]


def gathered(batch: Sequence[Row], label: str, noun: str, start: int, **fields: Any) -> Rows:
    """One or more rows as `Rows`. The first is `noun` number `start` + 1 of the file `label`."""
    ids, shapes, records = zip(*batch, strict=True)
    causes = {place: shape for place, shape in enumerate(shapes) if isinstance(shape, str)}
    rows = numbered_rows(ids, objects(shapes), f"{label}, {noun}", start, **fields)
    rows.causes, rows.attributes = causes, _columns(records)
    rows.shapes[list(causes)] = None
    return rows


def numbered_rows(
    ids: Sequence[str], shapes: np.ndarray, name: str, start: int, **fields: Any
) -> Rows:
    """`Rows` from columns. Messages call the first `name` and the number `start` + 1."""

    def where(place: int) -> str:
        return f"{name} {start + place + 1} (id {ids[place]!r})"

    return Rows(objects(ids), shapes, where, **fields)


def _columns(records: Iterable[Mapping[str, Any]]) -> dict[str, list[Any]]:
    names = {name: None for record in records for name in record}
    return {name: [record.get(name) for record in records] for name in names}


def screen_geometries(rows: Rows) -> None:
    """Refuse whatever is neither a mask nor a polygon with finite coordinates."""
    places = rows.geometries()
    shapes = rows.shapes[places]
    rows.refuse(places[shapely.is_missing(shapes)], "has a null or unreadable geometry")
    rows.refuse(places[shapely.is_empty(shapes)], "is empty")
    for at in np.flatnonzero(~np.isin(shapely.get_type_id(shapes), _POLYGONAL)).tolist():
        if places[at] in rows.causes:
            continue
        if (part := polygonal_part(shapes[at])) is None:
            rows.causes[int(places[at])] = f"is a {shapes[at].geom_type}, not a polygon"
        shapes[at] = rows.shapes[places[at]] = part
    large = shapely.get_num_coordinates(shapes) > MAX_VERTICES
    rows.refuse(places[large], f"is past the limit of {MAX_VERTICES:,} vertices")
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        points, owners = shapely.get_coordinates(shapes, return_index=True)
        broken = owners[~np.isfinite(points).all(axis=1)]
        rows.refuse(places[broken], "has a NaN or infinite coordinate")
