"""Shapes from users' files."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import cache, partial
from os import PathLike, fspath
from typing import Any

import numpy as np
import shapely

from xshapeenc.errors import InputError, LabelWarning, ShapeError, brief
from xshapeenc.geometry import earth
from xshapeenc.geometry._edges import densified
from xshapeenc.geometry.labels import checked_background
from xshapeenc.geometry.parts import largest_part
from xshapeenc.geometry.shapes import ShapeList, objects, repair, warn_of_repairs
from xshapeenc.io.archives import existing
from xshapeenc.io.columns import extend_columns
from xshapeenc.io.files import holds_labels, open_sources
from xshapeenc.io.formats import NotRead
from xshapeenc.io.ids import UniqueIds
from xshapeenc.io.images import FOREGROUNDS
from xshapeenc.io.readers import FORMS
from xshapeenc.io.rows import Options, Rows, screen_geometries
from xshapeenc.util.checks import check_choice, check_number

__all__ = ["PARTS", "PIXELS", "ShapeList", "ShapeStream", "read_shapes"]

PARTS = ("auto", "all", "largest")
PIXELS = "pixels"
"""The coordinate system of masks, and of outlines drawn on images."""

_LONGEST = 600  # characters in a message about a file, whose names and cells may be of any length

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]


class ShapeStream:
    """The shapes of files of any size, as one `ShapeList` after another. It can be read again.

    Shapes in longitude and latitude come in metres: each has its true form and size with north up,
    and lies at its place on an azimuthal equidistant map about `origin`.

    Parameters
    ----------
    path
        GeoJSON, GeoPackage, shapefile, GeoParquet, FlatGeobuf, KML, ``.osm.pbf``, CSV or text with
        WKT, a table of vertices, TPS, R outlines, COCO, LabelMe, YOLO, ImageJ's or Cellpose's
        outlines, ``.npy``, an image or a TIFF stack, or a folder or archive of them.
        Several paths share one map, and their ids start with the path.
    skip
        Leave out rows with no usable shape, with one warning, instead of stopping at the first.
        This is always done in an ``.osm.pbf`` extract, whose edge cuts through buildings.
    crs
        ``"lonlat"``, ``"planar"`` or a name like ``"EPSG:3414"``, in place of the file's own.
        A file with none is planar, unless it looks like buildings in degrees (with a warning).
    origin
        The longitude and latitude of (0, 0); by default the middle of the first batch. Poses from
        separate reads can be compared only if they share it.
    layer
        The GeoPackage layer, the KML folder, the R object, or the GIS file in an archive.
    id_column, geometry_column
        The column of ids, and the column or member that holds the shapes, if there are several.
    encoding
        The code page of text that is not Unicode.
    foreground
        Which of an image's two tones is the shape: ``"light"``, ``"dark"``, or the one with less
        (``"inner"``) or more (``"outer"``) of the border. With ``"labels"``, each value is an
        object, and with ``"objects"`` each connected piece. ``"auto"`` is labels for a label image
        and otherwise inner, unless in doubt.
    background
        The value or values of a label image that are no object; by default 0. Giving it turns
        ``"auto"`` into ``"labels"``.
    x_column, y_column, order_column
        In a table with a row a vertex: the coordinates, and the numbers that put a shape's
        vertices in order. There, `id_column` may name several columns, as ``"fov,cell"``.
    parts
        ``"largest"`` keeps only each shape's largest connected part. ``"all"`` keeps every part, as
        does ``"auto"``, which warns of an image with stray parts or many pieces.

    Attributes
    ----------
    skipped
        The id and the cause of each row left out so far.
    systems
        The coordinate systems met so far: names for `pyproj`, ``"planar"`` or ``"pixels"``.
    readings
        How the files were read so far, in a few words, each with its count of images or 0.
    degrees
        The last batch's shapes (n,) in longitude and latitude, if they came so; otherwise None.
    """

    def __init__(
        self,
        path: Paths,
        *,
        skip: bool = False,
        crs: str | None = None,
        origin: Sequence[float] | None = None,
        layer: str | None = None,
        id_column: str | None = None,
        geometry_column: str | None = None,
        encoding: str | None = None,
        foreground: str = "auto",
        background: int | Sequence[int] | None = None,
        x_column: str | None = None,
        y_column: str | None = None,
        order_column: str | None = None,
        parts: str = "auto",
    ) -> None:
        paths = path if isinstance(path, Iterable) and not isinstance(path, str) else [path]
        try:
            self._labels = [fspath(each) for each in paths]
        except TypeError:
            raise InputError(f"expected a path or a list of paths, not {path!r:.60}") from None
        self._files = [existing(label) for label in self._labels]
        check_choice("foreground", foreground, FOREGROUNDS)
        check_choice("parts", parts, PARTS)
        if background is not None:
            check_choice("with a background, foreground", foreground, ("auto", "labels"))
        self._options = Options(
            layer,
            id_column,
            geometry_column,
            encoding,
            foreground if background is None else "labels",
            checked_background(0 if background is None else background),
            cache(partial(holds_labels, self._files)),
            x_column=x_column,
            y_column=y_column,
            order_column=order_column,
            parts=parts,
            background_given=background is not None,
        )
        self._skip = skip
        self._crs = None if crs is None else earth.named_crs(crs)
        self.origin = None if origin is None else _checked_origin(origin)
        self._start()

    def _start(self) -> None:
        self.skipped: list[tuple[str, str]] = []
        self.systems: list[str] = []
        self.readings: Counter[str] = Counter()
        self.degrees: np.ndarray | None = None
        self._unique = UniqueIds()
        self._doubts: dict[str, list[str]] = {}
        self._repaired = 0

    @property
    def renamed(self) -> int:
        """How many ids so far were repeats, and so got ``#`` and their row's number."""
        return self._unique.renamed

    def __iter__(self) -> Iterator[ShapeList]:
        self._start()
        count = 0
        for file, label in zip(self._files, self._labels, strict=True):
            prefix = f"{label}:" if len(self._files) > 1 else ""
            try:
                # Closed at once, since an error that is kept would keep their unpacked copies.
                with closing(open_sources(file, label, self._options, prefix)) as sources:
                    for name, batches in sources:
                        with closing(each for each in batches) as opened:
                            del batches
                            for batch in self._read(name, opened):
                                count += len(batch)
                                yield batch
            except NotRead as error:
                raise InputError(f"{brief(str(error), _LONGEST // 2)}: give {FORMS}") from None
            except ShapeError:
                raise
            except InputError as error:
                error.args = (brief(str(error).replace("\n", " "), _LONGEST),)
                raise
            except OSError as error:
                raise InputError(f"{label} cannot be read: {error.strerror or error}") from error
        self._report(count)

    def _read(self, label: str, batches: Iterator[Rows]) -> Iterator[ShapeList]:
        crs, declared = self._crs, None
        for rows in batches:
            screen_geometries(rows)
            system, degrees = PIXELS, None
            if rows.pixels:
                self._flatten(rows, earth.PLANAR)
            elif len(places := rows.usable()):
                if crs is None:
                    declared = rows.crs
                    crs = earth.settle_crs(declared, rows.shapes[places], label, rows.assumed)
                elif self._crs is None and rows.crs not in (None, declared):
                    raise InputError(f"{label} names {rows.crs} part of the way in: set crs")
                system, degrees = self._flatten(rows, crs)
            if rows.causes and not (self._skip or rows.lenient):
                place = min(rows.causes)
                raise InputError(
                    f"{rows.where(place)} {rows.causes[place]} (the skip option leaves it out)"
                )
            ids = self._unique(rows.ids)
            skipped = [(ids[place], rows.causes[place]) for place in sorted(rows.causes)]
            self.skipped += skipped
            for doubt, names in rows.doubts.items():
                self._doubts.setdefault(doubt, []).extend(names)
            if len(places := rows.usable()):
                self.readings.update(rows.readings)
                if self._options.parts == "largest":
                    rows.shapes[places] = objects([largest_part(s) for s in rows.shapes[places]])
                if system not in self.systems:
                    self.systems.append(system)
                batch = ShapeList(rows.shapes[places], ids[places])
                batch.skipped, batch.attributes = skipped, rows.attributes
                if skipped:
                    batch.attributes = {
                        k: [v[p] for p in places] for k, v in rows.attributes.items()
                    }
                if system not in (PIXELS, earth.PLANAR):
                    batch.crs, batch.origin = system, self.origin
                self.degrees = None if degrees is None else degrees[places]
                yield batch

    def _flatten(self, rows: Rows, crs: str) -> tuple[str, np.ndarray | None]:
        """Make the usable geometries valid polygons on a plane, and name that plane.

        Also returns all the rows' shapes (n,) in longitude and latitude, if they came so.
        """
        places, degrees = rows.geometries(), None
        shapes = rows.shapes[places]
        deep = shapely.get_coordinate_dimension(shapes) > 2
        shapes[deep] = shapely.force_2d(shapes[deep])
        if earth.is_geographic(crs):
            shapes, degrees = earth.to_degrees(shapes, crs), rows.shapes.copy()
            degrees[places], outside = shapes, earth.off_earth(shapes)
            rows.refuse(places[outside], "is not in longitude and latitude: see the crs option")
            if outside.all():
                return crs, None
            places, shapes = places[~outside], shapes[~outside]
            self.origin = self.origin or earth.middle_of(shapes)
            shapes, repaired = earth.to_metres(densified(shapes, rows.spherical), self.origin)
            crs = earth.map_crs(self.origin)
        else:
            shapes, repaired = repair(shapes)
        flat = shapely.is_empty(shapes)
        rows.refuse(places[flat], "has no area")
        rows.shapes[places] = shapes
        self._repaired += repaired - int(flat.sum())
        return crs, degrees

    def _report(self, count: int) -> None:
        first = f"; {self.skipped[0][0]!r} {self.skipped[0][1]}" if self.skipped else ""
        first = brief(first, _LONGEST)
        if not count:
            raise InputError(f"there is no usable shape in {', '.join(self._labels[:3])}{first}")
        if self.skipped:
            total = count + len(self.skipped)
            warnings.warn(f"skipped {len(self.skipped):,} of {total:,} rows{first}", stacklevel=3)
        if len(self.systems) > 1:
            message = "the files differ in coordinate system, so their poses cannot be compared"
            warnings.warn(message, stacklevel=3)
        for doubt, (name, *others) in self._doubts.items():
            more = f" (and {len(others):,} more)" if others else ""
            warnings.warn(f"{name}{more} {doubt}", LabelWarning, stacklevel=3)
        warn_of_repairs(self._repaired)


def _checked_origin(origin: Sequence[float]) -> tuple[float, float]:
    if np.shape(origin) != (2,):
        raise InputError(f"origin must be (longitude, latitude), not {origin!r}")
    return (
        check_number("the longitude of origin", origin[0], -180, 360),
        check_number("the latitude of origin", origin[1], -90, 90),
    )


def read_shapes(path: Paths, **options: Any) -> ShapeList:
    """Read all the shapes at `path` into a list that any encoder takes; its `ids` name them.

    `path` and the options are those of `ShapeStream`, which reads files too large for memory.
    """
    stream, shapes = ShapeStream(path, **options), ShapeList()
    for batch in stream:
        extend_columns(shapes.attributes, len(shapes), batch.attributes, len(batch))
        shapes.extend(batch)
        shapes.ids += batch.ids
        shapes.crs = batch.crs if len(stream.systems) == 1 else None
    shapes.skipped, shapes.origin = stream.skipped, stream.origin
    return shapes
