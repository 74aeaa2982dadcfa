"""What re-ranking gains, and how fast a million codes are searched."""

import re
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from xshapebench.scripts.benchmark.timing import show_seconds, table
from xshapebench.scripts.engine.cards import catalogue
from xshapebench.scripts.engine.config import build, compose, quoted, resolved
from xshapebench.tasks.encoding import outlines_of
from xshapebench.tasks.groups import shape_groups
from xshapebench.tasks.ranking import graph_scores, query_scores
from xshapebench.tasks.stats import student
from xshapeenc.errors import Unavailable, import_extra
from xshapeenc.geometry.convert import unit_polygons
from xshapeenc.invariant import InvariantEnc
from xshapeenc.search import ShapeIndex
from xshapeenc.util.progress import track

__all__ = ["from_outside", "gains", "many_codes"]

_FOLDS, _MOST_QUERIES = 5, 300  # of a fold
_JITTER = 0.02  # of a vertex, where a building fills the unit disk
_BATCH, _QUERIES, _HITS, _ROUNDS = 10_000, 1000, 10, 10


def from_outside(codes: np.ndarray, labels: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The mAP and the share of right first hits (columns), by cosine and re-ranked (rows).

    Each fifth of the groups in turn gives the queries, and the others are the collection.
    """
    rng = np.random.default_rng(0)
    folds = rng.permutation(groups.max() + 1)[groups] % _FOLDS
    scores: list[list[np.ndarray]] = [[], []]
    for fold in range(_FOLDS):
        inside = folds != fold
        asked = np.flatnonzero(~inside & np.isin(labels, labels[inside]))
        asked = rng.permutation(asked)[:_MOST_QUERIES]
        index = ShapeIndex(approximate=False).fit_codes(codes[inside])
        for rerank, found in zip((False, True), scores, strict=True):
            index.rerank = rerank
            rows, _ = index.search_codes(codes[asked], len(index))
            hits = labels[inside][rows] == labels[asked, None]
            precision = hits.cumsum(axis=1) / np.arange(1, len(index) + 1)
            found.append(np.column_stack([precision.mean(axis=1, where=hits), hits[:, 0]]))
    return np.array([np.concatenate(found).mean(axis=0) for found in scores])


def gains(data_root: Path, cache_dir: Path) -> str:
    """Version 2 with and without re-ranking, on the sets that chose the settings and the others."""
    seen, everything = (
        [member.dataset for member in catalogue().suites[name].sets]
        for name in ("shapes7", "shapes20")
    )
    parts = {
        "the sets that chose its settings": seen,
        "other sets": [name for name in everything if name not in seen],
    }
    return "\n".join(
        _gains(f"Re-ranking on {title}", names, data_root, cache_dir)
        for title, names in parts.items()
    )


def _gains(title: str, names: list[str], data_root: Path, cache_dir: Path) -> str:
    rows, measured = [], []
    for name in track(names, "sets"):
        try:
            codes, labels, groups = _encoded(name, data_root, cache_dir)
        except Unavailable:
            rows.append([name, "not run: no data", *[""] * 5])
            continue
        measured.append(scores := from_outside(codes, labels, groups))
        eyes = ""
        if name == "mpeg7":  # every shape in turn, as it is usually scored
            both = (score(codes, labels, groups)[:, 2] for score in (query_scores, graph_scores))
            eyes = " → ".join(f"{np.nanmean(each):.3f}" for each in both)
        rows.append([name, *_cells(scores, f"{scores[1, 0] - scores[0, 0]:+.3f}"), eyes])
    if len(measured) > 1:
        gain = student(np.diff(measured, axis=1)[:, 0, 0], ".3f")
        rows.append(["Mean", *_cells(np.mean(measured, axis=0), str(gain)), ""])
    header = ["Set", "mAP, cosine", "re-ranked", "gain", "First hit, cosine", "re-ranked"]
    return table(title, [*header, "Bull's eye"], rows)


def _cells(scores: np.ndarray, gain: str) -> list[str]:
    return [*(f"{v:.3f}" for v in scores[:, 0]), gain, *(f"{v:.3f}" for v in scores[:, 1])]


def _encoded(
    name: str, data_root: Path, cache_dir: Path
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    config = compose(
        [
            f"dataset={name}",
            f"data_root={quoted(str(data_root))}",
            f"cache_dir={quoted(str(cache_dir))}",
        ]
    )
    dataset = build(resolved(config.dataset))
    data = dataset.load()
    codes = InvariantEnc(version=2).transform(outlines_of(dataset, data, cache_dir))
    return codes, np.unique(data.labels, return_inverse=True)[1], shape_groups(data)


def _jittered_codes(polygons: list[Any], count: int, seed: int) -> Iterator[np.ndarray]:
    """Batches of codes of `polygons`, drawn at random, with every vertex moved."""
    rng, encoder = np.random.default_rng(seed), InvariantEnc(version=2)
    outlines = shapely.get_exterior_ring(shapely.get_geometry(unit_polygons(polygons), 0))
    for start in track(range(0, count, _BATCH), "Batches encoded"):
        drawn = rng.choice(outlines, min(_BATCH, count - start))
        points, owners = shapely.get_coordinates(drawn, return_index=True)
        opened = np.append(owners[1:] == owners[:-1], False)  # without each closing vertex
        points = points[opened] + rng.normal(0, _JITTER, (opened.sum(), 2))
        yield encoder.transform(
            shapely.polygons(shapely.linearrings(points, indices=owners[opened]))
        )


def _timed(call: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    start = time.process_time()
    return call(*args), time.process_time() - start


def _peak() -> str:
    status = Path("/proc/self/status")
    found = status.exists() and re.search(r"VmHWM:\s*(\d+)", status.read_text())
    return f"{int(found[1]) * 1024 / 1e9:.2f} GB" if found else "not measured: needs Linux"


def many_codes(name: str, polygons: list[Any], count: int = 1_000_000) -> str:
    """One query of an approximate index against an exact search, in processor time."""
    title = f"Searching {count:,} codes of jittered {name}"
    try:
        import_extra("usearch", "search")
    except Unavailable as error:
        return table(title, ["Step", "Result"], [["all", f"not run: {error}"]])
    queries = np.concatenate([*_jittered_codes(polygons, _QUERIES, seed=1)])
    index, building = _timed(
        ShapeIndex(approximate=True).fit_codes, _jittered_codes(polygons, count, seed=0)
    )
    with tempfile.TemporaryDirectory() as folder:
        _, saving = _timed(index.save, file := Path(folder, "codes.index"))
        size = file.stat().st_size
        del index
        index, loading = _timed(ShapeIndex.load, file)

    def ask(codes: np.ndarray, approximate: bool, rerank: bool) -> np.ndarray:
        index.approximate, index.rerank = approximate, rerank
        return index.search_codes(codes, _HITS)[0]

    ways = {
        "exact, by cosine": (False, False),
        "approximate, by cosine": (True, False),
        "exact, re-ranked": (False, True),
        "approximate, re-ranked": (True, True),
    }
    times: dict[str, list[float]] = {way: [] for way in ways}
    found: dict[str, list[np.ndarray]] = {way: [] for way in ways}
    for some in np.array_split(queries, _ROUNDS):  # in turns, so that a slow spell falls on all
        for way, (approximate, rerank) in ways.items():
            asked = some if approximate else some[:2]
            rows, seconds = _timed(list, (ask(code[None], approximate, rerank) for code in asked))
            times[way].append(seconds / len(asked))
            found[way] += rows if approximate else [ask(some, approximate, rerank)]
    each = {way: float(np.median(seconds)) for way, seconds in times.items()}
    searches = []
    for way in ways:
        exact = way.replace("approximate", "exact")
        truth, rows = np.concatenate(found[exact]), np.concatenate(found[way])
        recall = (truth[:, :, None] == rows[:, None]).any(axis=2).mean()
        searches.append(
            [way, show_seconds(each[way]), f"{each[exact] / each[way]:.0f}×", f"{recall:.3f}"]
        )
    steps = [
        ["encoding and indexing", show_seconds(building)],
        [f"saving {size / 1e9:.2f} GB", show_seconds(saving)],
        ["loading", show_seconds(loading)],
        ["peak memory of this process", _peak()],
    ]
    header = ["Search", "One query", "Against exact", f"Recall of the exact {_HITS}"]
    return "\n".join([table(title, header, searches), table("That index", ["Step", "Cost"], steps)])
