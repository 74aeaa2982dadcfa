"""Vertices gathered from the rows of a table, at about 20 bytes each, and made into shapes."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from xshapeenc.errors import InputError
from xshapeenc.geometry.earth import LONLAT
from xshapeenc.geometry.shapes import objects
from xshapeenc.io.columns import id_texts
from xshapeenc.io.outlines._roles import Roles
from xshapeenc.io.outlines._shared import alternating
from xshapeenc.io.rows import BATCH, Rows
from xshapeenc.util.garbage import without_collections

__all__ = ["Collected"]

_JOINT = "\x1f"  # between the parts of a ring's key; tuples would take twice the memory
_ALL_COLUMNS = "give id_column all the columns that tell shapes apart, as in fov,cell"
_SCATTERED = f"has its rows in several places: {_ALL_COLUMNS}, or set order_column"


class Collected:
    """All the vertices of the table `label`, whose rows messages call a `noun`.

    Any row may belong to any shape, so the first shape is known only after the last row.
    """

    def __init__(self, header: list[str], roles: Roles, label: str, noun: str) -> None:
        self.roles, self._header, self._label, self._noun = roles, header, label, noun
        self._keys = [*roles.names, *roles.scopes, *roles.rings]
        self._rings: dict[str, int] = {}
        self._first_lines = array("q")
        self._causes: dict[int, str] = {}
        # These grow in place, where joining blocks would need the memory twice.
        self._points, self._order = array("d"), array("d")
        self._runs = array("q")  # for each run of rows, its ring and its length
        # A column is an attribute for as long as it has one value in each ring.
        used = (roles.x, roles.y, roles.order, *roles.rings)
        self._attributes: dict[int, list[Any]] = {
            place: [] for place, name in enumerate(header) if name and place not in used
        }

    def add(
        self,
        lines: Sequence[int],
        cells: Callable[[int], Sequence[Any]],
        numbers: Callable[[int], np.ndarray],
    ) -> None:
        """Take the rows at `lines` (n,), whose columns come as `cells` or `numbers` by place."""
        columns = {place: objects(cells(place)) for place in {*self._keys, *self._attributes}}
        changes = {place: column[1:] != column[:-1] for place, column in columns.items()}
        breaks = np.zeros(len(lines) - 1, bool)
        for place in self._keys:
            breaks |= changes[place]
        starts = np.r_[0, np.flatnonzero(breaks) + 1]
        texts = [id_texts(columns[p][starts].tolist(), [""] * len(starts)) for p in self._keys]
        keys = map(_JOINT.join, zip(*texts, strict=True)) if texts else [""]
        known = len(self._rings)
        rings = np.array([self._rings.setdefault(key, len(self._rings)) for key in keys], np.int32)
        found, firsts = np.unique(rings, return_index=True)
        new = starts[firsts[found >= known]]
        self._first_lines.extend(lines[row] for row in new)
        for place, values in list(self._attributes.items()):
            values += columns[place][new].tolist()
            first = objects([values[ring] for ring in rings.tolist()])
            varies = (changes[place] & ~breaks).any() or (first != columns[place][starts]).any()
            if varies and place not in self._keys:
                del self._attributes[place]
        lengths = np.diff(starts, append=len(lines))
        self._runs.frombytes(np.column_stack([rings, lengths]).astype(np.int64).tobytes())
        owners = np.repeat(rings, lengths)
        read = {
            p: numbers(p) for p in (self.roles.x, self.roles.y, self.roles.order) if p is not None
        }
        for place, column in read.items():
            bad = np.flatnonzero(~np.isfinite(column))
            stored = cells(place) if len(bad) else []
            for row in bad[np.unique(owners[bad], return_index=True)[1]].tolist():
                what = f"{stored[row]!r:.40} for its {self._header[place]}"
                self._causes.setdefault(
                    int(owners[row]), f"has {what}, in {self._noun} {lines[row]}"
                )
        self._points.frombytes(np.column_stack([read[self.roles.x], read[self.roles.y]]).tobytes())
        if self.roles.order is not None:
            self._order.frombytes(read[self.roles.order].tobytes())

    def rows(self, name: str) -> Iterator[Rows]:
        """The shapes, in the order of their first rows. With no ids there is one, called `name`."""
        if not self._rings:
            return
        points, ends = self._in_order()
        if np.diff(ends).max() == 1:
            raise InputError(
                f"{self._label} holds no WKT geometry, and no two of its rows share an id: if they "
                "are vertices, set id_column to the column that names their shapes"
            )
        firsts, further = self._rings, dict[int, list[int]]()
        if count := len(self.roles.rings):
            firsts = {}
            for key, ring in self._rings.items():
                shape = _JOINT.join(key.split(_JOINT)[:-count])
                if (first := firsts.setdefault(shape, ring)) != ring:
                    further.setdefault(first, []).append(ring)
        # Each collection of garbage would walk through lists, but it does not look into arrays.
        ids, rings = objects(self._ids(list(firsts), name)), np.fromiter(firsts.values(), int)
        columns = {self._header[place]: objects(own) for place, own in self._attributes.items()}
        self._rings, self._attributes, firsts = {}, {}, {}
        for start in range(0, len(rings), BATCH):
            batch = slice(start, start + BATCH)
            with without_collections():
                rows = self._batch(ids[batch].tolist(), rings[batch], further, points, ends)
            for column, values in columns.items():
                rows.attributes[column] = [None if v == "" else v for v in values[rings[batch]]]
            yield rows

    def _in_order(self) -> tuple[np.ndarray, np.ndarray]:
        """The points (N, 2) ring after ring, and where each ring starts and ends (rings + 1,)."""
        points, order = np.frombuffer(self._points).reshape(-1, 2), np.frombuffer(self._order)
        rings, lengths = np.frombuffer(self._runs, np.int64).reshape(-1, 2).T
        self._points, self._order, self._runs = array("d"), array("d"), array("q")
        steps = np.diff(rings)
        if self.roles.order is None:
            places = np.bincount(rings[np.r_[True, steps != 0]])
            for ring in np.flatnonzero(places > 1).tolist():
                self._causes.setdefault(ring, _SCATTERED)
            if (steps < 0).any():
                points = points[np.argsort(np.repeat(rings, lengths), kind="stable")]
        else:
            owners = np.repeat(rings.astype(np.int32), lengths)
            if (steps < 0).any() or ((order[1:] <= order[:-1]) & (np.diff(owners) == 0)).any():
                moved = np.lexsort((order, owners))
                points, owners, order = points[moved], owners[moved], order[moved]
                twice = (np.diff(order) == 0) & (np.diff(owners) == 0)
                twice &= (points[1:] != points[:-1]).any(axis=1)
                for ring in np.unique(owners[1:][twice]).tolist():
                    cause = f"repeats a {self._header[self.roles.order]}: {_ALL_COLUMNS}"
                    self._causes.setdefault(ring, cause)
        return points, np.r_[0, np.bincount(rings, lengths).astype(int).cumsum()]

    def _ids(self, keys: list[str], name: str) -> list[str]:
        """Each shape's names, or "" if one is blank. If they repeat, its scopes join them."""
        count = len(self.roles.names)
        if not count:
            return [name]
        if count == 1 and not self.roles.scopes:
            return keys
        names = (key.split(_JOINT)[:count] for key in keys)
        ids = [":".join(own) if all(own) else "" for own in names]
        if len(set(ids)) == len(ids):
            return ids
        places = np.argsort([*self.roles.names, *self.roles.scopes]).tolist()
        parts = (key.split(_JOINT) for key in keys)
        return [i and ":".join(own[p] for p in places) for i, own in zip(ids, parts, strict=True)]

    def _batch(
        self,
        ids: list[str],
        rings: np.ndarray,
        further: dict[int, list[int]],
        points: np.ndarray,
        ends: np.ndarray,
    ) -> Rows:
        """The shapes whose first `rings` (n,) these are. Some have `further` rings."""
        causes, listed = {}, rings.tolist()
        for place, ring in enumerate(listed):
            own = (ring, *further.get(ring, ()))
            if not ids[place]:
                causes[place] = f"has no {self._header[self.roles.names[0]]}"
            elif faults := [self._causes[each] for each in own if each in self._causes]:
                causes[place] = faults[0]
        sizes = ends[rings + 1] - ends[rings]
        for place in np.flatnonzero(sizes < 3).tolist():
            causes.setdefault(
                place,
                f"has only {sizes[place]} row(s), and a row is one vertex",
            )
        good = np.delete(np.arange(len(rings)), list(causes))
        shapes, sizes = np.full(len(rings), None, object), sizes[good]
        if len(good):
            rows = np.arange(sizes.sum()) + np.repeat(ends[rings[good] + 1] - sizes.cumsum(), sizes)
            closed = shapely.linearrings(
                points[rows], indices=np.repeat(np.arange(len(good)), sizes)
            )
            shapes[good] = shapely.polygons(closed)
        for place in good.tolist() if further else ():
            if more := further.get(listed[place]):
                shapes[place] = alternating(
                    [points[ends[r] : ends[r + 1]] for r in (listed[place], *more)]
                )

        def where(place: int) -> str:
            line = self._first_lines[listed[place]]
            return f"{self._label}, {self._noun} {line} (id {ids[place]!r})"

        crs = LONLAT if self.roles.degrees else None
        return Rows(objects(ids), shapes, where, causes, crs=crs, named=not self.roles.names)
