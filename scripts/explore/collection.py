"""What a page shows of a collection, and how a fair sample of files becomes that."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from xshapebench.scripts.engine.streams import encoded_batches
from xshapebench.scripts.explore.outlines import packed_outlines
from xshapeenc.contract import ShapeEncoder
from xshapeenc.geometry.convert import to_polygons
from xshapeenc.io.columns import extend_columns, named_column
from xshapeenc.io.reading import ShapeList, ShapeStream
from xshapeenc.util.progress import track

__all__ = ["AREA", "SAMPLE", "UNUSUAL", "Collection", "read_collection", "sample_rows", "survey"]

SAMPLE = 20_000
"""The most shapes on a page, unless more are asked for."""
AREA, UNUSUAL = "area", "unusualness"
"""The columns that every page has. A column of the file that is so named takes their place."""


@dataclass
class Collection:
    """The n shapes of a page, which may be a sample of a larger `total`."""

    total: int
    ids: list[str] = field(default_factory=list)
    outlines: list[bytes] = field(default_factory=list)
    areas: list[float] = field(default_factory=list)
    columns: dict[str, list[Any]] = field(default_factory=dict)
    batches_of_codes: list[np.ndarray] = field(default_factory=list)

    def add(
        self, ids: Sequence[str], shapes: Any, codes: np.ndarray, columns: Mapping[str, Any]
    ) -> None:
        """Take in a batch. Of the shapes, which may be large masks, only small outlines stay."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # reading and encoding have given them
            polygons = to_polygons(shapes)
        extend_columns(self.columns, len(self.ids), columns, len(ids))
        self.ids += ids
        self.outlines += packed_outlines(polygons)
        self.areas += [float(f"{area:.5g}") for area in shapely.area(polygons)]
        self.batches_of_codes.append(codes)


def sample_rows(total: int, most: int) -> np.ndarray:
    """Up to `most` rows of `total`, in order. They are drawn at random, and alike each time."""
    return np.sort(np.random.default_rng(0).choice(total, min(total, most), replace=False))


def _with_sources(batch: ShapeList, inputs: Sequence[str]) -> dict[str, list[Any]]:
    """A batch's columns, and what only its ids tell: the file of several, or the subfolder."""
    if len(inputs) > 1:
        by_length = sorted(inputs, key=len, reverse=True)
        files = [next((f for f in by_length if name.startswith(f)), None) for name in batch.ids]
        return {"file": files} | batch.attributes
    if Path(inputs[0]).expanduser().is_dir():
        folders = [name.partition(":")[0].rpartition("/")[0] for name in batch.ids]
        return {"folder": folders} | batch.attributes
    return batch.attributes


def survey(
    stream: ShapeStream, inputs: Sequence[str], wanted: Sequence[str]
) -> tuple[int, list[str]]:
    """How many shapes the stream of `inputs` has, and the true names of the `wanted` columns."""
    total, found = 0, dict[str, None]()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the pass that encodes gives them again
        for batch in track(stream, "Batches counted"):
            total += len(batch)
            found |= dict.fromkeys(_with_sources(batch, inputs))
    names = list(found | dict.fromkeys([AREA, UNUSUAL]))
    if "all" in wanted and "all" not in names:
        wanted = [*names, *(name for name in wanted if name != "all")]
    return total, [names[named_column(names, name, "the input")] for name in wanted]


def read_collection(
    stream: ShapeStream,
    inputs: Sequence[str],
    encoder: ShapeEncoder,
    total: int,
    most: int,
    skip: bool,
) -> Collection:
    """Encode up to `most` of the stream's `total` shapes. To `skip` drops those it refuses."""
    chosen, collection = sample_rows(total, most), Collection(total)
    shape_of: dict[str, Any] = {}

    def batches() -> Iterator[ShapeList]:
        start = 0
        for whole in track(stream, "Batches encoded"):
            first, last = np.searchsorted(chosen, [start, start + len(whole)])
            rows = (chosen[first:last] - start).tolist()
            start += len(whole)
            batch = ShapeList([whole[row] for row in rows], [whole.ids[row] for row in rows])
            columns = _with_sources(whole, inputs)
            batch.attributes = {k: [v[row] for row in rows] for k, v in columns.items()}
            batch.crs, batch.origin = whole.crs, whole.origin
            shape_of.update(zip(batch.ids, batch, strict=True))
            yield batch

    refused: list[tuple[str, str]] | None = [] if skip else None
    for ids, codes, beside in encoded_batches(encoder, stream, batches(), False, refused):
        collection.add(ids, [shape_of.pop(name) for name in ids], codes, beside.attributes)
    collection.total -= len(refused or ())
    return collection
