"""``xshapebench encode``: from files of shapes to a file of codes."""

import argparse
import warnings
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any

from xshapebench.scripts.engine.streams import (
    add_reading_options,
    encoded_batches,
    fitted_encoder,
    open_stream,
    refuse_overwriting,
    split_inputs,
    unwinding,
)
from xshapeenc.errors import InputError
from xshapeenc.geometry.placed import PlacedMask
from xshapeenc.io.code_tables import column_type
from xshapeenc.io.codes import paths_of, write_codes
from xshapeenc.io.columns import named_column
from xshapeenc.io.objects import LABEL_COLUMNS
from xshapeenc.io.reading import ShapeList, ShapeStream
from xshapeenc.util.progress import track

__all__ = ["main"]

_LISTED_SKIPS = 10_000


class _Unforeseen(Exception):
    """Label images turned up whose columns the output, already begun, has no place for."""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="xshapebench encode",
        description="Encode the shapes in GIS files, tables, annotations, arrays or images.",
        epilog="example: xshapebench encode city.gpkg -o codes.npy encoder.length=256",
    )
    add = parser.add_argument
    add("inputs", nargs="+", metavar="FILE", help="files, folders, and overrides like encoder=NAME")
    add("-o", "--output", required=True, type=Path, help="a .npy, .csv, .parquet or .geoparquet")
    add("--float32", action="store_true", help="write codes at half the size")
    add("--keep", action="append", metavar="A,B", help="columns to write beside the codes, or all")
    add("--geometry", action="store_true", help="write the shapes too, as GeoParquet")
    add_reading_options(parser)
    return parser


@unwinding()
def main(argv: list[str]) -> int:
    """Run the command, and return its exit status."""
    args = _parser().parse_intermixed_args(argv)
    inputs, overrides = split_inputs(args.inputs)
    stream = open_stream(inputs, args)
    output = args.output.expanduser()
    refuse_overwriting(paths_of(output).values(), inputs)
    geometry = args.geometry or output.suffix.lower() == ".geoparquet"
    if geometry and not output.suffix.lower().endswith("parquet"):
        raise InputError(f"--geometry writes GeoParquet: name a .parquet file, not {output}")

    chosen = fitted_encoder(overrides, args.config_dir, stream)
    dtype = "float32" if args.float32 else "float64"
    refused: list[tuple[str, str]] = []

    def describe() -> dict[str, Any]:
        skipped = stream.skipped + refused
        return {
            "xshapebench": version("xshapebench"),
            "dtype": dtype,
            "encoder": chosen.record,
            "inputs": inputs,
            "coordinates": stream.systems,
            "origin": stream.origin,
            "skipped_count": len(skipped),
            "skipped": skipped[:_LISTED_SKIPS],
        }

    def write(columns: dict[str, str] | None) -> int:
        refused.clear()
        batches: Iterable[ShapeList] = track(stream, "Batches encoded")
        if columns is None:
            columns, batches = _foreseen(iter(batches))
        left_out = refused if args.skip else None
        encoded = encoded_batches(chosen.encoder, stream, batches, geometry, left_out)
        typed = ((ids, codes.astype(dtype, copy=False), beside) for ids, codes, beside in encoded)
        return write_codes(output, typed, describe, columns)

    try:
        try:
            count = write(_surveyed(stream, args.keep) if args.keep else None)
        except _Unforeseen:
            count = write(_surveyed(stream, []))
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror or error}") from error
    skipped = len(stream.skipped) + len(refused)
    notes = [f"wrote {count:,} {'code' if count == 1 else 'codes'} to {output}"]
    notes.append(_how_read(stream))
    if skipped:
        notes.append(f"skipped {skipped:,}")
    if stream.renamed:
        notes.append(f"{stream.renamed:,} repeated ids got # and a row number")
    if stream.origin is not None:
        notes.append("longitude and latitude were turned into metres")
    print("; ".join(notes))
    return 0


def _how_read(stream: ShapeStream) -> str:
    ways = []
    for how, count in stream.readings.items():
        ways.append(f"{how} ({count:,} {'image' if count == 1 else 'images'})" if count else how)
    return f"read as {' and '.join(ways)}"


def _from_labels(batch: ShapeList) -> bool:
    if not batch.attributes.keys() >= LABEL_COLUMNS.keys():
        return False
    # Objects of pixels that are not square come as outlines, with their labels as numbers.
    numbered = any(isinstance(label, int) for label in batch.attributes["label"])
    return any(isinstance(s, PlacedMask) for s in batch) or (numbered and batch.crs is None)


def _foreseen(batches: Iterator[ShapeList]) -> tuple[dict[str, str], Iterator[ShapeList]]:
    """The columns to write, as the first batch tells them, and the batches while that holds."""
    first = next(batches)
    columns = LABEL_COLUMNS if _from_labels(first) else {}

    def checked() -> Iterator[ShapeList]:
        for batch in chain([first], batches):
            if _from_labels(batch) and column_type(batch.attributes["label"]) != columns.get(
                "label"
            ):
                raise _Unforeseen
            yield batch

    return columns, checked()


def _surveyed(stream: ShapeStream, keep: list[str]) -> dict[str, str]:
    """The columns to write and their types, from a pass of its own: any row can widen a type."""
    types: dict[str, str | None] = {}
    labels = False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the pass that encodes gives them again
        for batch in track(stream, "Batches surveyed"):
            labels = labels or _from_labels(batch)
            for name, values in batch.attributes.items():
                types[name] = column_type(values, types.get(name))
    names = list(types)
    asked = [part for item in keep for part in ([item] if item in types else item.split(","))]
    if asked == ["all"] and "all" not in types:
        asked = names
    chosen = [names[named_column(names, name, "the input")] for name in asked]
    if labels:
        chosen = [*LABEL_COLUMNS, *chosen]
    return {name: types[name] or "string" for name in chosen}
