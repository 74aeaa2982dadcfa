"""GeoParquet, and any Parquet file with a column of WKB or WKT."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from xshapeenc.errors import InputError, import_extra
from xshapeenc.geometry import earth
from xshapeenc.io.columns import arrow_values, id_text, key_column, named_column
from xshapeenc.io.geometries import holds_areas, parse_column, several_geometries
from xshapeenc.io.rows import BATCH, Options, Row, Rows, gathered

__all__ = ["PARQUET_SUFFIXES", "read_parquet"]

PARQUET_SUFFIXES = (".parquet", ".geoparquet", ".pq")


def read_parquet(path: Path, label: str, options: Options) -> Iterator[Rows]:
    """The rows of a file, in the coordinate system of the column that is read."""
    arrow, parquet = import_extra("pyarrow", "files"), import_extra("pyarrow.parquet", "files")
    try:
        with path.open("rb") as stream:
            file = parquet.ParquetFile(stream, page_checksum_verification=True)
            yield from _batches(file, label, options)
    except InputError:
        raise
    except (
        arrow.ArrowException,
        OSError,
        ValueError,
        TypeError,
        KeyError,
        AttributeError,
    ) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{label} is damaged, or is not a Parquet file: {cause}") from error


def _batches(file: Any, label: str, options: Options) -> Iterator[Rows]:
    geo = json.loads((file.metadata.metadata or {}).get(b"geo", "{}"))
    described, start = geo.get("columns", {}), 0
    for batch in file.iter_batches(BATCH):
        if not batch.num_rows:
            continue
        columns = dict(zip(batch.schema.names, map(arrow_values, batch.columns), strict=True))
        if not start:
            names = [name for name in columns if name in described or holds_areas(columns[name])]
            names = names or [
                name for name in columns if name.lower() in ("geometry", "geom", "wkt")
            ]
            name = _chosen(names, geo, label, options.geometry_column)
            crs, encoding = _crs(file, name, described), described.get(name, {}).get("encoding")
            others = [other for other in columns if other not in names]
            key = key_column(others, options.id_column, label)
        values = columns[name]
        if str(encoding).upper() not in ("WKB", "WKT", "NONE"):
            values = [{"type": encoding, "coordinates": _pairs(value)} for value in values]
        shapes, causes = parse_column(values)
        given = [None] * len(shapes) if key is None else columns[others[key]]
        found: list[Row] = [
            (id_text(given[place], start + place), causes.get(place, shape), {})
            for place, shape in enumerate(shapes)
        ]
        attributes = {other: columns[other] for other in others}
        rows = gathered(found, label, "row", start, crs=crs)
        rows.attributes = attributes
        yield rows
        start += len(found)
    if start != file.metadata.num_rows:
        raise InputError(f"{label} is damaged: {start:,} of {file.metadata.num_rows:,} rows remain")


def _chosen(names: list[str], geo: dict[str, Any], label: str, wanted: str | None) -> str:
    if not names:
        raise InputError(f"{label} has no column of geometries, as GeoParquet, WKB or WKT")
    if wanted:
        return names[named_column(names, wanted, label)]
    areas = [name for name in names if _may_hold_areas(geo.get("columns", {}).get(name, {}))]
    main = geo.get("primary_column", "geometry")
    if len(areas) > 1:
        several_geometries(label, areas, main if main in areas else None)
    return main if main in areas else (areas or names)[0]


def _may_hold_areas(column: dict[str, Any]) -> bool:
    kinds = column.get("geometry_types") or ["Polygon"]
    return any("Point" not in kind and "Line" not in kind for kind in kinds)


def _crs(file: Any, name: str, described: dict[str, Any]) -> str | None:
    """GeoParquet and Parquet's own geometry type both mean degrees unless they say otherwise."""
    column = described.get(name)
    if column is None:
        stored = next((c for c in file.schema if c.path == name), None)
        column = json.loads(stored.logical_type.to_json()) if stored else {}
        if column.get("Type") not in ("Geometry", "Geography"):
            return None
    crs = column.get("crs", earth.LONLAT)
    return crs and earth.named_crs(crs if isinstance(crs, str) else json.dumps(crs))


def _pairs(nested: Any) -> Any:
    """GeoArrow's nested lists of {x, y} as GeoJSON's coordinates."""
    if isinstance(nested, dict):
        return [nested["x"], nested["y"]]
    return [_pairs(item) for item in nested] if isinstance(nested, list) else nested
