"""The labelled pairs of a city under one protocol: built once, then cached."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from xshapebench.corpus.buildings import BuildingSet
from xshapebench.corpus.own import pack_polygons, unpack_shapes
from xshapebench.tasks.topology.draft import Draft
from xshapebench.tasks.topology.geometry import CLASSES
from xshapebench.tasks.topology.paper import paper_pairs
from xshapebench.tasks.topology.strict import strict_pairs
from xshapeenc.errors import InputError
from xshapeenc.util.sources import source_digest
from xshapeenc.util.storage import Arrays, cached_arrays

__all__ = ["PROTOCOLS", "TEST", "TRAIN", "VALIDATION", "Pairs", "load_pairs"]

PROTOCOLS = ("paper", "strict")
TRAIN, VALIDATION, TEST = range(3)

_FORMAT = 1
_PAIRS_PER_BUILDING = 4


@dataclass(frozen=True)
class Pairs:
    """Pairs of polygons in the unit disk.

    Attributes
    ----------
    a, b
        Arrays (n,) of polygons.
    labels, parts
        Arrays (n,): indices into `CLASSES`; and `TRAIN`, `VALIDATION` or `TEST`.
    sources
        Array (n, 2): the indices of the footprints that A and B were made from.
    counts, notes
        What was read, repaired, left out and constructed, as numbers and in words.
    """

    a: np.ndarray
    b: np.ndarray
    labels: np.ndarray
    parts: np.ndarray
    sources: np.ndarray
    counts: dict[str, int]
    notes: dict[str, str]


def load_pairs(
    dataset: BuildingSet,
    protocol: str,
    counts: list[int],
    seed: int = 0,
    cache_dir: Path | None = None,
) -> Pairs:
    """The pairs of `dataset`, with `counts` of each class for training, validation and test."""
    code = source_digest(__name__, type(dataset).__module__)
    key = [_FORMAT, code, dataset.fingerprint(), protocol, counts, seed]
    stored = cached_arrays(cache_dir, "pairs", key, lambda: _build(dataset, protocol, counts, seed))
    a, b = np.array(unpack_shapes(stored)).reshape(2, -1)
    facts = json.loads(str(stored["facts"]))
    return Pairs(a, b, stored["labels"], stored["parts"], stored["sources"], **facts)


def _build(dataset: BuildingSet, protocol: str, counts: list[int], seed: int) -> Arrays:
    city = dataset.load()
    notes = {}
    if city.left_out:
        notes["left_out"] = ", ".join(f"{n:,} {cause}" for cause, n in city.left_out.items())
    needed = max(math.ceil(sum(counts) / _PAIRS_PER_BUILDING), 10)
    if len(city.footprints) < needed:
        raise InputError(
            f"the city has {len(city.footprints):,} buildings"
            + (f" (left out: {notes['left_out']})" if notes else "")
            + f", and at least {needed:,} are needed for {sum(counts):,} pairs a class: "
            "use a larger extract, or lower task.train_pairs and task.test_pairs"
        )
    rng = np.random.default_rng(seed)
    if protocol == "paper":
        drafts, constructed = paper_pairs(city.footprints, counts, rng), sum(counts)
    else:
        drafts, constructed = strict_pairs(city.footprints, counts, rng)
        if constructed:
            notes["touch"] = (
                f"too few shared walls: {constructed:,} of the {sum(counts):,} touching pairs "
                "are neighbours that were moved into contact"
            )
    a, b, sources = Draft.joined([draft for part in drafts for draft in part])
    tally = {
        "buildings": len(city.footprints),
        "features_repaired": city.repaired,
        "features_left_out": sum(city.left_out.values()),
        "touches_constructed": constructed,
    }
    return {
        **pack_polygons(np.concatenate([a, b])),
        "labels": np.concatenate([np.repeat(range(len(CLASSES)), count) for count in counts]),
        "parts": np.repeat([TRAIN, VALIDATION, TEST], len(CLASSES) * np.array(counts)),
        "sources": sources,
        "facts": np.array(json.dumps({"counts": tally, "notes": notes})),
    }
