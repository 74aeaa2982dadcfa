"""``xshapebench encode``: from files of shapes to a file of codes."""

import argparse
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from inspect import signature
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from omegaconf import OmegaConf
from sklearn.base import clone

from xshapebench.scripts.engine.config import compose, resolved
from xshapebench.scripts.engine.encoders import make_encoder
from xshapebench.scripts.engine.settings import with_seed
from xshapebench.tasks.door import NotFinite
from xshapeenc.contract import ShapeEncoder
from xshapeenc.errors import InputError, ShapeError, brief
from xshapeenc.geometry.convert import to_polygons
from xshapeenc.geometry.earth import LONLAT
from xshapeenc.geometry.placed import PlacedMask
from xshapeenc.io.code_tables import Beside, column_type
from xshapeenc.io.codes import paths_of, write_codes
from xshapeenc.io.columns import named_column
from xshapeenc.io.images import FOREGROUNDS
from xshapeenc.io.objects import LABEL_COLUMNS
from xshapeenc.io.reading import PARTS, ShapeList, ShapeStream
from xshapeenc.util.progress import track

__all__ = ["main"]

_BATCH_NUMBERS = 1 << 22
_TRAINING_SHAPES = 20_000
_LISTED_SKIPS = 10_000
_OVERRIDE = re.compile(r"[+~]{0,2}[\w.@]+=")


class _Unforeseen(Exception):
    """Label images turned up whose columns the output, already begun, has no place for."""


def _whole_numbers(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"give whole numbers like 0,255, not {text!r}") from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="xshapebench encode",
        description="Encode the shapes in GIS files, tables, annotations, arrays or images.",
        epilog="example: xshapebench encode city.gpkg -o codes.npy encoder.length=256",
    )
    add = parser.add_argument
    add("inputs", nargs="+", metavar="FILE", help="files, folders, and overrides like encoder=NAME")
    add("-o", "--output", required=True, type=Path, help="a .npy, .csv, .parquet or .geoparquet")
    add("--config-dir", metavar="DIR", help="a folder that holds your own encoder/NAME.yaml")
    add("--skip", action="store_true", help="leave out the rows that hold no usable shape")
    add("--float32", action="store_true", help="write codes at half the size")
    add("--keep", action="append", metavar="A,B", help="columns to write beside the codes, or all")
    add("--geometry", action="store_true", help="write the shapes too, as GeoParquet")
    add("--crs", help="lonlat, planar or a name like EPSG:3414, in place of the file's own")
    add("--origin", nargs=2, type=float, metavar=("LON", "LAT"), help="the place of (0, 0)")
    add("--layer", help="the GeoPackage layer, the KML folder, or the GIS file in an archive")
    add("--id-column", metavar="NAME", help="the column of ids")
    add("--geometry-column", metavar="NAME", help="the column or member that holds the shapes")
    add("--x-column", metavar="NAME", help="in a table with a row a vertex, the column of x")
    add("--y-column", metavar="NAME", help="and that of y")
    add("--order-column", metavar="NAME", help="and the numbers that put the vertices in order")
    add("--encoding", help="the code page of text that is not Unicode, like cp1251")
    add(
        "--foreground",
        choices=FOREGROUNDS,
        default="auto",
        help="what in an image is a shape",
    )
    add("--parts", choices=PARTS, default="auto", help="largest keeps each shape's largest part")
    add("--background", type=_whole_numbers, metavar="0,255", help="labels that are no object")
    return parser


@contextmanager
def _unwinding() -> Iterator[None]:
    """Let SIGTERM end the command as an exception does, so that its scratch files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@_unwinding()
def main(argv: list[str]) -> int:
    """Run the command, and return its exit status."""
    args = _parser().parse_intermixed_args(argv)
    overrides = [a for a in args.inputs if _OVERRIDE.match(a) and not Path(a).exists()]
    inputs = [a for a in args.inputs if a not in overrides]
    if not inputs:
        raise InputError("name at least one file of shapes")
    options = {name: getattr(args, name) for name in [*signature(ShapeStream).parameters][1:]}
    stream = ShapeStream(inputs, **options)
    output = args.output.expanduser()
    for file in paths_of(output).values():
        if file.is_dir() or (
            file.exists() and any(file.samefile(Path(a).expanduser()) for a in inputs)
        ):
            raise InputError(f"{file} is an input or a folder: choose another output")
    geometry = args.geometry or output.suffix.lower() == ".geoparquet"
    if geometry and not output.suffix.lower().endswith("parquet"):
        raise InputError(f"--geometry writes GeoParquet: name a .parquet file, not {output}")

    config = compose(["cache_dir=null", *overrides], args.config_dir)
    encoder = make_encoder(with_seed(resolved(config.encoder), config.seed))
    if not isinstance(encoder, ShapeEncoder):
        raise InputError(f"{type(encoder).__name__} must be a subclass of xshapeenc.ShapeEncoder")
    if encoder.capabilities.pairs == "only":
        raise InputError(f"{encoder.__class__.__name__} encodes pairs, not single shapes")
    encoder.check_available()
    for note in getattr(encoder, "run_notes", dict)().values():
        warnings.warn(f"the encoder: {note}", stacklevel=1)
    trained = encoder.capabilities.needs_fit and _fit(encoder, stream)
    dtype = "float32" if args.float32 else "float64"
    refused: list[tuple[str, str]] = []

    def describe() -> dict[str, Any]:
        parameters = {**encoder.get_params(deep=False)}
        parameters.pop("cache_dir", None)
        skipped = stream.skipped + refused
        return {
            "xshapebench": version("xshapebench"),
            "dtype": dtype,
            "encoder": {
                "class": OmegaConf.select(config, "encoder._target_"),
                "parameters": parameters,
                "output_version": encoder.output_version,
                "trained": trained,
            },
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
        encoded = _encoded(encoder, stream, batches, geometry, refused if args.skip else None)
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


def _fit(encoder: ShapeEncoder, stream: ShapeStream) -> bool:
    """Fit in one pass. An extent becomes a parameter; return whether more than that was learnt."""
    has_extent = encoder.get_params(deep=False).get("extent", ()) is None
    only_extent = (
        has_extent and not clone(encoder).set_params(extent=(0, 0, 1, 1)).capabilities.needs_fit
    )
    rng = np.random.default_rng(0)
    boxes, sample, keys = [], np.empty(0, dtype=object), np.empty(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the pass that encodes gives them again
        for batch in track(stream, "Batches fitted"):
            if only_extent:
                boxes.append(clone(encoder).fit(batch).extent_)
                continue
            # Those with the lowest random keys are a fair sample of the whole stream.
            sample = np.concatenate([sample, to_polygons(batch)])
            keys = np.concatenate([keys, rng.random(len(batch))])
            kept = np.sort(keys.argsort()[:_TRAINING_SHAPES])
            sample, keys = sample[kept], keys[kept]
    if only_extent:
        extent = [*np.min(boxes, axis=0)[:2].tolist(), *np.max(boxes, axis=0)[2:].tolist()]
        encoder.set_params(extent=extent)
    else:
        encoder.fit(sample)
    return not only_extent


def _encoded(
    encoder: ShapeEncoder,
    stream: ShapeStream,
    batches: Iterable[ShapeList],
    geometry: bool,
    refused: list[tuple[str, str]] | None,
) -> Iterator[tuple[list[str], np.ndarray, Beside]]:
    """Ids and codes. Shapes that the encoder refuses go to `refused`, or with None stop the run."""
    step, count = max(1, _BATCH_NUMBERS // max(1, encoder.width)), 0
    for batch in batches:
        if (encoder.capabilities.pose or geometry) and len(stream.systems) > 1:
            what, systems = "geometries" if geometry else "poses", " and ".join(stream.systems)
            raise InputError(f"{what} need one coordinate system, not {systems}: see --crs")
        for start in range(0, len(batch), step):
            for rows, codes in _transform(
                encoder, batch, range(len(batch))[start:][:step], refused
            ):
                count += len(codes)
                beside = Beside({name: values[rows] for name, values in batch.attributes.items()})
                if geometry and stream.degrees is not None:
                    beside = beside._replace(geometry=stream.degrees[rows], crs=LONLAT)
                elif geometry:
                    beside = beside._replace(geometry=to_polygons(batch[rows]), crs=batch.crs)
                yield batch.ids[rows], codes, beside
    if refused:
        message = f"the encoder refused {len(refused):,} shapes; {refused[0][0]!r} {refused[0][1]}"
        if not count:
            raise InputError(message)
        warnings.warn(brief(message), stacklevel=1)


def _transform(
    encoder: ShapeEncoder, batch: ShapeList, places: range, refused: list[tuple[str, str]] | None
) -> Iterator[tuple[slice, np.ndarray]]:
    rows = slice(places.start, places.stop)
    ids = batch.ids[rows]
    try:
        codes = encoder.transform(batch[rows])
    except NotFinite as error:
        message = f"{error.name} gave a NaN or infinite code for id {ids[error.index]!r}"
        raise InputError(message) from error
    except ShapeError as error:
        if refused is None:
            raise InputError(f"the shape with id {ids[error.index]!r} {error.cause}") from error
        if len(ids) == 1:
            refused.append((ids[0], error.cause))
            return
        for half in (places[: len(ids) // 2], places[len(ids) // 2 :]):
            yield from _transform(encoder, batch, half, refused)
        return
    yield rows, codes
