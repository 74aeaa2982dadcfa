"""The GIS files that GDAL reads, in batches."""

import re
import shutil
import warnings
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely

from xshapeenc.errors import InputError, import_extra
from xshapeenc.io.columns import arrow_values, id_texts, key_column
from xshapeenc.io.formats import not_read
from xshapeenc.io.geometries import parse_column, with_geometry
from xshapeenc.io.integrity import check_shapefile, ordered_extract
from xshapeenc.io.patches import footprint_of
from xshapeenc.io.rows import BATCH, Options, Rows, numbered_rows
from xshapeenc.util.moved import moved_from

__all__ = ["SIDECARS", "read_gis"]
__getattr__ = moved_from(__name__)

# GDAL picks a driver by content, and some of its formats point to other files or to servers.
# So each file must start as its extension promises.
_SIGNATURES = {
    ".gpkg": b"SQLite format 3",
    ".shp": b"\0\0\x27\x0a",
    ".fgb": b"fgb\x03fgb",
    ".pbf": b"\0\0",
}
SIDECARS = (".shx", ".dbf", ".prj", ".cpg")

_MULTIPATCH = (31).to_bytes(4, "little")
_BUILDINGS = "building IS NOT NULL AND building <> 'no'"


def read_gis(file: Path, label: str, options: Options) -> Iterator[Rows]:
    """The rows of a GeoPackage, shapefile, FlatGeobuf file or OSM extract."""
    errors = import_extra("pyogrio.errors", "files")  # slow: it loads GDAL
    arrow = import_extra("pyarrow", "files")
    faults = (errors.DataLayerError, errors.DataSourceError, arrow.ArrowException)
    with TemporaryDirectory(prefix="xshapeenc-") as scratch:
        try:
            yield from _through_gdal(_source(file, label, Path(scratch)), label, options)
        except IndexError as error:
            raise InputError(f"{label} is damaged: it has no layer") from error
        except (*faults, OSError, UnicodeError) as error:
            cause = " ".join(str(error).split()).split("; It might help")[0]
            raise InputError(f"{label} is damaged or cannot be read: {cause}") from error


def _source(file: Path, label: str, scratch: Path) -> str:
    """The name by which GDAL opens `file`, or a copy of it that GDAL can open."""
    suffix = file.suffix.lower()
    with file.open("rb") as stream:
        head = stream.read(16)
    if suffix == ".pbf" and head.startswith((b"\x1a", b"\x1f\x8b")):
        raise not_read(label, "a vector tile")
    if not head.startswith(_SIGNATURES[suffix]):
        raise InputError(f"{label} is damaged, or is not a {suffix} file")
    parts = {p.suffix.lower(): p for p in file.parent.iterdir() if p.stem == file.stem}
    if suffix == ".shp":
        check_shapefile(parts, label)
    if suffix == ".pbf":
        file = parts[suffix] = ordered_extract(file, label, scratch)
    if re.search(r"[!;?\t\n]", str(file.absolute())):  # pyogrio would take the path for a URI
        for other in {suffix, *SIDECARS} & set(parts):
            shutil.copyfile(parts[other], scratch / f"copy{other}")
        file = scratch / f"copy{suffix}"
    return str(file.absolute())


def _choose_layer(source: str, label: str, layer: str | None) -> str | None:
    if source.lower().endswith(".pbf"):
        return "multipolygons"
    if not source.lower().endswith(".gpkg"):
        return None
    layers = import_extra("pyogrio", "files").list_layers(source)
    kinds = {name: kind for name, kind in layers if kind is not None}
    areas = [name for name, kind in kinds.items() if not re.search("Point|Line", kind)]
    choices = areas or list(kinds)
    if not choices:
        raise InputError(f"{label} has no layer of shapes")
    if layer in kinds:
        return layer
    if len(choices) > 1 or layer is not None:
        raise InputError(f"{label}: set the layer option to one of {', '.join(choices)}")
    return choices[0]


def _counted(source: str, layer: str | None) -> tuple[int, dict[str, Any]]:
    """How many features to expect, and the options with which GDAL reads them all.

    Its Arrow reader takes a fault for the end of the file. An extract states no count, so it is
    parsed once beforehand by the reader that does report faults.
    """
    pyogrio = import_extra("pyogrio", "files")
    if not source.lower().endswith(".pbf"):
        return pyogrio.read_info(source, layer=layer)["features"], {}
    options: dict[str, Any] = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # about polygons that are no buildings
        try:
            pyogrio.read_info(source, layer=layer, force_feature_count=True)
        except pyogrio.errors.DataLayerError:
            options = {"USE_CUSTOM_INDEXING": "NO"}  # slower, but the nodes may be in any order
            pyogrio.read_info(source, layer=layer, force_feature_count=True, **options)
    return 0, options | {"where": _BUILDINGS}


def _through_gdal(source: str, label: str, options: Options) -> Iterator[Rows]:
    layer = _choose_layer(source, label, options.layer)
    count, settings = _counted(source, layer)
    if source.lower().endswith(".shp"):
        count, settings = 0, {"encoding": options.encoding}  # it counts deleted records too
    with import_extra("pyogrio", "files").open_arrow(
        source, layer=layer, return_fids=True, batch_size=BATCH, use_pyarrow=True, **settings
    ) as (meta, reader):
        batches = _rows(reader, meta, source, layer, label, options.id_column)
        main = meta["geometry_name"] or "geometry"
        wanted = main if options.geometry_column == "geometry" else options.geometry_column
        for rows in with_geometry(batches, label, wanted, main):
            count -= len(rows.ids)
            yield rows
    if count > 0:
        raise InputError(f"{label} is damaged: {count:,} of its features cannot be read")


def _rows(
    reader: Any, meta: Any, source: str, layer: str | None, label: str, id_column: str | None
) -> Iterator[Rows]:
    osm, fields, start = source.lower().endswith(".pbf"), list(meta["fields"]), 0
    key = key_column(fields, id_column, label)
    undefined = not meta["crs"] or re.match(r'\w+\["Undefined', meta["crs"])
    for batch in _quietly(reader):
        numbers, *values, stored = map(arrow_values, batch.columns)
        columns = dict(zip(fields, values, strict=True))
        if osm and not id_column:
            pairs = zip(columns["osm_way_id"], columns["osm_id"], strict=True)
            given = [f"w{way}" if way else f"r{relation}" for way, relation in pairs]
        else:
            given = numbers if key is None else values[key]
        shapes, curved = parse_column(stored)
        solid = np.flatnonzero(shapely.is_missing(shapes)).tolist()
        if source.lower().endswith(".shp") and _is_multipatch(source):
            solid = list(range(len(shapes)))
        for place in solid:
            if (footprint := footprint_of(stored[place])) is not None:
                shapes[place] = footprint
                curved.pop(place, None)
        if curved:  # GDAL makes them linear, but not through Arrow
            raw = import_extra("pyogrio.raw", "files")
            linear = raw.read(source, layer=layer, columns=[], fids=[numbers[p] for p in curved])
            shapes[list(curved)] = shapely.from_wkb(linear[2], on_invalid="ignore")
        # An extract's edge cuts some buildings to nothing.
        rows = numbered_rows(
            id_texts(given, numbers), shapes, f"{label}, feature", start, lenient=osm
        )
        rows.attributes, rows.crs = columns, None if undefined else meta["crs"]
        yield rows
        start += len(shapes)


def _is_multipatch(source: str) -> bool:
    with Path(source).open("rb") as stream:
        return stream.read(36)[32:] == _MULTIPATCH


def _quietly(reader: Any) -> Iterator[Any]:
    """The batches that hold rows, without GDAL's warning for each ring that we close anyway."""
    while True:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Non closed ring")
            batch = next(reader, None)
        if batch is None:
            return
        if batch.num_rows:
            yield batch
