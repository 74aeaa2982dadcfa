"""One layer of a GIS file, or of an archive of one."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

import numpy as np

from xshapeenc.errors import InputError
from xshapeenc.io.archives import Member, existing, is_archive, members
from xshapeenc.io.gis import SIDECARS
from xshapeenc.io.parquet import PARQUET_SUFFIXES
from xshapeenc.io.readers import FORMATS, Rank, format_of
from xshapeenc.io.rows import Options, Rows

__all__ = ["GIS_SUFFIXES", "layer_rows", "read_layer"]

GIS_SUFFIXES = tuple(
    {s: None for kind in FORMATS if kind.rank in (Rank.GIS, Rank.PARQUET) for s in kind.suffixes}
)


def read_layer(
    path: str | Path,
    layer: str | None = None,
    id_column: str | None = None,
    encoding: str | None = None,
    label: str | None = None,
) -> Iterator[tuple[np.ndarray, np.ndarray, str | None]]:
    """Read a GIS file, an archive of one, or an OSM extract's buildings.

    Parameters
    ----------
    layer
        The layer, or the file in an archive, if several could hold polygons.
    id_column
        The field of ids. By default one called ``id`` or the like, then ``name``, then the
        feature's number. OSM ids start with ``w`` for a way and ``r`` for a relation.
    encoding
        The code page of GeoJSON or of a shapefile's table, if it does not say.
    label
        What messages call the file, if not `path`.

    Yields
    ------
    ids, geometries, crs
        Arrays (n,) of strings and of shapely geometries as stored, with None for a null or
        unreadable one, and the layer's coordinate system, or None if it declares none.
    """
    label, options = label or str(path), Options(layer, id_column, encoding=encoding)
    for rows in layer_rows(existing(path), label, options):
        if rows.pixels:
            raise InputError(f"{label} holds outlines on images, not a map")
        yield rows.ids, rows.shapes, rows.crs


def layer_rows(file: Path, label: str, options: Options) -> Iterator[Rows]:
    """`read_layer`, with attributes and with the causes of unreadable rows."""
    with TemporaryDirectory(prefix="xshapeenc-") as scratch:
        if is_archive(file):
            file, layer = _unpack(file, options.layer, Path(scratch))
            options = replace(options, layer=layer)
        if file.suffix.lower() not in GIS_SUFFIXES:
            raise InputError(f"{label} is not a GIS file: give one of {', '.join(GIS_SUFFIXES)}")
        yield from format_of(file, label, options).read(file, label, options)


def _only_links(member: Member) -> bool:
    if member.suffix != ".kml" or member.size > 1 << 20:
        return False
    text = member.read()
    return b"NetworkLink" in text and b"Placemark" not in text


def _unpack(archive: Path, layer: str | None, scratch: Path) -> tuple[Path, str | None]:
    """Copy out the one data set that is meant; return it, and the layer still to be chosen."""
    names = [PurePosixPath(m.name) for m in members(archive) if m.suffix in GIS_SUFFIXES]
    if len(names) > 1:  # GDAL's doc.kml only links to a file for each layer
        indexes = {m.name for m in members(archive) if _only_links(m)}
        names = [name for name in names if str(name) not in indexes]
    named = [name for name in names if layer in (name.stem, str(name))]
    layer = None if named and len(names) > 1 else layer
    doubtful = (".json", *PARQUET_SUFFIXES)
    names = named or [name for name in names if name.suffix.lower() not in doubtful] or names
    if not names:
        raise InputError(f"{archive} holds no GIS file, such as a GeoPackage or a shapefile")
    if len(names) > 1:
        choices = ", ".join(map(str, names))
        raise InputError(f"{archive} holds several files: set the layer option to one of {choices}")
    suffix, stem = names[0].suffix.lower(), str(names[0].with_suffix("")).lower()
    for member in members(archive):
        if member.suffix in (suffix, *SIDECARS) and member.name.lower() == stem + member.suffix:
            member.copy_to(scratch / f"packed{member.suffix}")
    return scratch / f"packed{suffix}", layer
