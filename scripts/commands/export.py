"""``xshapebench export``: a data set's ids and outlines, for encoders in other languages."""

import argparse
import csv
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TextIO

import shapely

from xshapebench.corpus.base import ShapeSet
from xshapebench.scripts.engine.config import build, compose
from xshapebench.tasks.encoding import outlines_of
from xshapeenc.errors import InputError
from xshapeenc.util.storage import atomic_path
from xshapeenc.util.text import spreadsheet_text

__all__ = ["main"]

_FORMAT_VERSION = 1
_PLANE = 'LOCAL_CS["plane",UNIT["metre",1]]'  # or else readers take GeoJSON for degrees


def main(argv: list[str]) -> int:
    """Write the polygons that every encoder gets in the benchmark."""
    parser = argparse.ArgumentParser(
        "xshapebench export",
        description="Write a data set's ids and outlines, without its labels. Encode them with any "
        "program, then: xshapebench compare encoder=precomputed encoder.path=FILE dataset=NAME",
    )
    parser.add_argument("overrides", nargs="+", metavar="KEY=VALUE", help="dataset=NAME, ...")
    parser.add_argument("-o", "--output", type=Path, required=True, help="a .csv or .geojson file")
    parser.add_argument("--config-dir", "-cd", help="a folder with your own config groups")
    args = parser.parse_intermixed_args(argv)
    write = {".csv": _write_csv, ".geojson": _write_geojson}.get(args.output.suffix.lower())
    if write is None or args.output.is_dir():
        raise InputError(f"{args.output} must be a file that ends in .csv or .geojson")
    if not any(word.startswith("dataset=") for word in args.overrides):
        raise InputError("say which data set to export: dataset=NAME")
    config = compose(args.overrides, args.config_dir)
    dataset = build(config.dataset)
    if not isinstance(dataset, ShapeSet):
        raise InputError("only the labelled sets of retrieval and classification can be exported")
    source = Path(str(config.dataset.get("path"))).expanduser()
    if args.output.exists() and source.exists() and args.output.samefile(source):
        raise InputError(f"{args.output} is the data set itself: choose another output")
    data = dataset.load()
    shapes = outlines_of(dataset, data, config.cache_dir and Path(str(config.cache_dir)))
    with atomic_path(args.output) as scratch, scratch.open("w", encoding="utf-8", newline="") as to:
        write(to, data.ids.tolist(), shapes)
    credit = f". Credit: {dataset.credit}" if dataset.credit else ""
    print(f"wrote {len(shapes):,} shapes to {args.output}{credit}")
    return 0


def _write_csv(stream: TextIO, ids: list[str], shapes: Sequence[Any]) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(["id", "wkt"])
    for id_, shape in zip(ids, shapes, strict=True):
        writer.writerow([spreadsheet_text(id_), shapely.to_wkt(shape, rounding_precision=-1)])


def _write_geojson(stream: TextIO, ids: list[str], shapes: Sequence[Any]) -> None:
    features = [
        {"type": "Feature", "properties": {"id": id_}, "geometry": shape.__geo_interface__}
        for id_, shape in zip(ids, shapes, strict=True)
    ]
    crs = {"type": "name", "properties": {"name": _PLANE}}
    header = {"type": "FeatureCollection", "format_version": _FORMAT_VERSION, "crs": crs}
    json.dump(header | {"features": features}, stream, separators=(",", ":"))
