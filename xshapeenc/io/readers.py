"""The table of formats. A new format is one entry of `FORMATS`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

from xshapeenc.io._sizes import check_fields
from xshapeenc.io.arrays import read_npy
from xshapeenc.io.formats import foreign_name, not_read
from xshapeenc.io.geojson import JSON_SUFFIXES, read_json, starts_as_json
from xshapeenc.io.geometries import with_geometry
from xshapeenc.io.gis import read_gis
from xshapeenc.io.images import IMAGE_SUFFIXES, read_image
from xshapeenc.io.kml import read_kml
from xshapeenc.io.outlines import cellpose, imagej, momocs, tps, vertices, yolo
from xshapeenc.io.parquet import PARQUET_SUFFIXES, read_parquet
from xshapeenc.io.rows import Options, Rows
from xshapeenc.io.tables import TABLE_SUFFIXES, read_table

__all__ = ["FORMATS", "FORMS", "Format", "Rank", "format_of"]


class Rank(IntEnum):
    """Of several kinds of file in a folder, the first is read. Images win if they outnumber GIS."""

    IMAGE = 0
    GIS = 1
    ARRAY = 2
    TABLE = 3
    ARCHIVE = 4
    PARQUET = 5
    R = 6


@dataclass(frozen=True)
class Format:
    """One kind of file.

    Attributes
    ----------
    name
        What messages call it.
    read
        From a plain file, what messages call that file, and the options, to batches of rows.
    claims
        Whether a file with one of the `suffixes` is of this format, where others share them.
    doubtful
        Those of the `suffixes` that notes and lists have too. In a folder they rank last.
    sign
        A pattern near the start of such a file, by which it joins others of its format.
    read_folder
        For a format that spans files: from a folder or archive, the names in it, what messages
        call it, and the options, to all its rows; or to None if it is not of this format.
    """

    name: str
    suffixes: tuple[str, ...]
    read: Callable[[Path, str, Options], Iterator[Rows]]
    rank: Rank
    claims: Callable[[Path, Options], bool] | None = None
    doubtful: tuple[str, ...] = ()
    sign: bytes | None = None
    read_folder: Callable[[Path, list[str], str, Options], Iterator[Rows] | None] | None = None


def _read_kml(path: Path, label: str, options: Options) -> Iterator[Rows]:
    return with_geometry(read_kml(path, label, options), label, options.geometry_column)


# A file goes to the first entry that has its suffix and does not disclaim it.
FORMATS = (
    Format(
        "GeoJSON, COCO or LabelMe",
        JSON_SUFFIXES,
        read_json,
        Rank.GIS,
        doubtful=(".json",),
        sign=rb'(?i)"type"\s*:\s*"(Feature|(Multi)?Polygon|GeometryCollection)',
    ),
    Format("GeoPackage", (".gpkg",), read_gis, Rank.GIS),
    Format("shapefile", (".shp",), read_gis, Rank.GIS),
    Format("FlatGeobuf", (".fgb",), read_gis, Rank.GIS),
    Format(".osm.pbf", (".pbf",), read_gis, Rank.GIS),
    Format("KML", (".kml",), _read_kml, Rank.GIS),
    Format(
        "a table of vertices",
        PARQUET_SUFFIXES,
        vertices.read_parquet_vertices,
        Rank.PARQUET,
        claims=vertices.parquet_holds_vertices,
    ),
    Format("GeoParquet", PARQUET_SUFFIXES, read_parquet, Rank.PARQUET),
    # Some of the largest sets of footprints are published so.
    Format(
        "GeoJSON lines",
        TABLE_SUFFIXES,
        read_json,
        Rank.TABLE,
        claims=lambda path, _: starts_as_json(path),
        doubtful=(".txt",),
    ),
    Format("TPS", (".tps",), tps.read_tps, Rank.TABLE, read_folder=tps.read_tps_folder),
    Format("R outlines", momocs.R_SUFFIXES, momocs.read_r, Rank.R),
    Format(
        "ImageJ ROI", (".roi",), imagej.read_roi, Rank.TABLE, read_folder=imagej.read_roi_folder
    ),
    Format(
        "a table of vertices",
        TABLE_SUFFIXES,
        vertices.read_text_vertices,
        Rank.TABLE,
        claims=vertices.text_holds_vertices,
        doubtful=(".txt",),
        read_folder=vertices.read_outline_texts,
    ),
    Format(
        "Cellpose outlines",
        (".txt",),
        cellpose.read_outlines,
        Rank.TABLE,
        claims=cellpose.holds_outlines,
        doubtful=(".txt",),
        read_folder=cellpose.read_outline_folder,
    ),
    Format(
        "YOLO",
        (".txt",),
        yolo.read_yolo,
        Rank.TABLE,
        claims=yolo.holds_yolo,
        doubtful=(".txt",),
        read_folder=yolo.read_yolo_folder,
    ),
    Format(
        "CSV or text with WKT",
        TABLE_SUFFIXES,
        read_table,
        Rank.TABLE,
        doubtful=(".txt",),
        sign=rb"(?i)POLYGON\s*[ZM]*\s*\(\s*\(",
    ),
    Format(".npy", (".npy",), cellpose.refuse_seg, Rank.ARRAY, claims=cellpose.is_seg),
    Format(".npy", (".npy",), read_npy, Rank.ARRAY),
    Format("image", IMAGE_SUFFIXES, read_image, Rank.IMAGE),
)
FORMS = f"{', '.join(dict.fromkeys(f.name for f in FORMATS))}, or a folder or archive of them"


def format_of(path: Path, label: str, options: Options) -> Format:
    """The format of a plain file, by its suffix and then its content."""
    suffix = path.suffix.lower()
    check_fields(path, label)
    with path.open("rb") as stream:
        # An image's own reader names what it is instead, as a fault that can be skipped.
        foreign = None if suffix in IMAGE_SUFFIXES else foreign_name(stream.read(4096))
    for kind in () if foreign else FORMATS:
        if suffix in kind.suffixes and (kind.claims is None or kind.claims(path, options)):
            return kind
    raise not_read(label, foreign)
