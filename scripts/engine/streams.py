"""From files of shapes to batches of codes, for every command that reads a user's files."""

import argparse
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from inspect import signature
from pathlib import Path
from typing import Any, NamedTuple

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
from xshapeenc.io.code_tables import Beside
from xshapeenc.io.images import FOREGROUNDS
from xshapeenc.io.reading import PARTS, ShapeList, ShapeStream
from xshapeenc.search import record_of
from xshapeenc.util.progress import track

__all__ = [
    "DEFAULT_FOR_SEARCH",
    "Chosen",
    "add_reading_options",
    "encoded_batches",
    "fitted_encoder",
    "open_stream",
    "refuse_overwriting",
    "split_inputs",
    "unwinding",
]

DEFAULT_FOR_SEARCH = "xshapeenc_invariant2"
"""The config of the encoder that `ShapeIndex` takes by default."""
_BATCH_NUMBERS = 1 << 22
_TRAINING_SHAPES = 20_000
_OVERRIDE = re.compile(r"[+~]{0,2}[\w.@]+=")


class Chosen(NamedTuple):
    """An encoder that is ready to encode, and what a file of its codes records of it."""

    encoder: ShapeEncoder
    record: dict[str, Any]


def _whole_numbers(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"give whole numbers like 0,255, not {text!r}") from None


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `open_stream` reads, and ``--config-dir``."""
    add = parser.add_argument
    add("--config-dir", metavar="DIR", help="a folder that holds your own encoder/NAME.yaml")
    add("--skip", action="store_true", help="leave out the rows that hold no usable shape")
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


def split_inputs(arguments: Sequence[str], needed: bool = True) -> tuple[list[str], list[str]]:
    """The paths among `arguments`, of which one may be `needed`, and the overrides."""
    overrides = [a for a in arguments if _OVERRIDE.match(a) and not Path(a).exists()]
    inputs = [a for a in arguments if a not in overrides]
    if needed and not inputs:
        raise InputError("name at least one file of shapes")
    return inputs, overrides


def open_stream(inputs: Sequence[str], args: argparse.Namespace) -> ShapeStream:
    """The shapes of `inputs`, read as the flags of `add_reading_options` say."""
    options = {name: getattr(args, name) for name in [*signature(ShapeStream).parameters][1:]}
    return ShapeStream(inputs, **options)


def refuse_overwriting(outputs: Iterable[Path], inputs: Sequence[str]) -> None:
    """Refuse an output that is a folder, or one of `inputs`."""
    present = [path for name in inputs if (path := Path(name).expanduser()).exists()]
    for file in outputs:
        if file.is_dir() or (file.exists() and any(map(file.samefile, present))):
            raise InputError(f"{file} is an input or a folder: choose another output")


@contextmanager
def unwinding() -> Iterator[None]:
    """Let SIGTERM end the command as an exception does, so that its scratch files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def fitted_encoder(
    overrides: Sequence[str],
    config_dir: str | None,
    stream: ShapeStream | None,
    default: str | None = None,
) -> Chosen:
    """The encoder that `overrides` choose, or else the config `default`, fitted on any `stream`."""
    if default and not any(override.startswith("encoder=") for override in overrides):
        overrides = [f"encoder={default}", *overrides]
    config = compose(["cache_dir=null", *overrides], config_dir)
    encoder = make_encoder(with_seed(resolved(config.encoder), config.seed))
    if not isinstance(encoder, ShapeEncoder):
        raise InputError(f"{type(encoder).__name__} must be a subclass of xshapeenc.ShapeEncoder")
    if encoder.capabilities.pairs == "only":
        raise InputError(f"{encoder.__class__.__name__} encodes pairs, not single shapes")
    encoder.check_available()
    for note in getattr(encoder, "run_notes", dict)().values():
        warnings.warn(f"the encoder: {note}", stacklevel=1)
    trained = encoder.capabilities.needs_fit and (stream is None or _fit(encoder, stream))
    named = OmegaConf.select(config, "encoder._target_")
    record = record_of(encoder) | {"class": named, "trained": trained}
    return Chosen(encoder, record)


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


def encoded_batches(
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
