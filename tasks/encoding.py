"""The frozen codes of a set of labelled shapes, which the tasks on such sets share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from xshapebench.corpus.base import LabelledShapes, ShapeSet
from xshapebench.corpus.own import pack_polygons, unpack_shapes
from xshapebench.tasks.base import Context, in_batches
from xshapebench.tasks.door import guarded
from xshapeenc.contract import ShapeEncoder
from xshapeenc.geometry.convert import to_polygons
from xshapeenc.util.sources import source_digest
from xshapeenc.util.storage import Arrays, cached_arrays

__all__ = ["frozen_codes", "outlines_of"]


def outlines_of(dataset: ShapeSet, data: LabelledShapes, cache_dir: Path | None) -> Sequence[Any]:
    """The shapes of `data` as polygons. Masks are traced once, for all encoders alike."""
    if not len(data.shapes) or isinstance(data.shapes[0], shapely.Geometry):
        return data.shapes

    def trace() -> Arrays:
        return pack_polygons(in_batches(to_polygons, data.shapes))

    key = [dataset.fingerprint(), source_digest(__name__, type(dataset).__module__)]
    return unpack_shapes(cached_arrays(cache_dir, "outlines", key, trace))


def frozen_codes(
    encoder: ShapeEncoder,
    dataset: ShapeSet,
    data: LabelledShapes,
    context: Context,
    outlines: bool = True,
) -> np.ndarray:
    """Codes (n, width) of `data`. An encoder that needs fitting sees all shapes, and no label.

    With `outlines`, every encoder gets the same polygons, and tracing is no part of its time.
    Without, it gets masks as they are. An encoder with ``codes_of(ids)`` looks its codes up.
    """
    encoder = guarded(encoder)
    if parts := context.parts():
        codes = [frozen_codes(part, dataset, data, own, outlines) for part, own in parts]
        context.encode_seconds += sum(own.encode_seconds for _, own in parts)
        return encoder.join(codes)
    if hasattr(encoder, "codes_without"):  # a table of codes may still hold the answers
        answers = {"class": data.labels, "group": data.groups}
        return encoder.codes_without(data.ids, {k: v for k, v in answers.items() if v is not None})
    if hasattr(encoder, "codes_of"):
        return encoder.codes_of(data.ids)
    shapes = outlines_of(dataset, data, context.cache_dir) if outlines else data.shapes

    def encode() -> np.ndarray:
        return context.encode(encoder.fit(shapes), shapes, seen=shapes)

    return context.codes(["frozen", outlines], encode, home=__name__)
