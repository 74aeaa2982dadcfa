"""The task: the same changed queries for every encoder, ranked against the unchanged set."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from scipy.stats import rankdata
from shapely.affinity import affine_transform
from sklearn.preprocessing import normalize

from xshapebench.corpus.base import ShapeSet
from xshapebench.corpus.own import pack_polygons, unpack_shapes
from xshapebench.tasks.base import Context, Metric, Result
from xshapebench.tasks.door import guarded
from xshapebench.tasks.encoding import frozen_codes, outlines_of
from xshapebench.tasks.frozen import FrozenCodeTask, fit_note, groups_in_class
from xshapebench.tasks.groups import group_scores, shape_groups
from xshapebench.tasks.robustness.changes import CHANGES
from xshapebench.tasks.stats import bootstrap, mean_with_interval
from xshapeenc.contract import ShapeEncoder
from xshapeenc.errors import InputError, RepairWarning, Unavailable
from xshapeenc.geometry.convert import decompose, to_polygons
from xshapeenc.util.checks import check_choice, check_count, check_number
from xshapeenc.util.progress import track
from xshapeenc.util.sources import source_digest
from xshapeenc.util.storage import Arrays, cached_arrays

__all__ = ["Robustness"]

_TIE_DIGITS = 12


class Robustness(FrozenCodeTask):
    """Mean average precision by cosine, as a sample of queries is changed more and more.

    The gallery is the unchanged set, less the query's own group.

    Metrics, with intervals over groups: ``map_clean`` of the unchanged queries; ``map_<change>``,
    the mean over a change's strengths; ``map_changed``, the mean of those; ``queries``, ``shapes``.
    Arrays: ``scores``, each group's ``map_changed``; and for each change, ``curve_<change>``
    (strengths, 4): the strength, the mAP, and the ends of its interval.

    Parameters
    ----------
    changes
        The strengths, from mild to harsh, of some of ``turned``, ``jittered``, ``simplified``,
        ``hidden`` and ``small``.
    queries
        The size of the sample. A smaller set is taken whole.
    """

    main_metric = "map_changed"
    metrics: ClassVar[Mapping[str, Metric]] = {
        "map_clean": Metric("Unchanged"),
        "map_changed": Metric("All changes"),
        "map_turned": Metric("Turned"),
        "map_jittered": Metric("Jittered"),
        "map_simplified": Metric("Simplified"),
        "map_hidden": Metric("Partly hidden"),
        "map_small": Metric("Drawn small"),
    }

    def __init__(self, changes: Mapping[str, Sequence[float]], queries: int = 400) -> None:
        self.queries = check_count("queries", queries, 2, 100_000)
        self.changes: dict[str, list[float]] = {}
        for name, strengths in changes.items():
            check_choice("a change", name, list(CHANGES))
            if not isinstance(strengths, Sequence):
                raise InputError(f"changes.{name} must be a list of strengths, not {strengths!r}")
            if strengths:
                self.changes[name] = [
                    check_number(name, s, *CHANGES[name].limits) for s in strengths
                ]
        if not self.changes:
            raise InputError(f"changes needs a strength for one of {', '.join(CHANGES)}")

    def run(self, encoder: ShapeEncoder, dataset: ShapeSet, context: Context) -> Result:
        """Encode the set and the changed queries, and score each change at each strength."""
        if hasattr(encoder, "codes_of"):
            raise Unavailable("precomputed codes cannot follow a change to a shape")
        encoder, data = guarded(encoder), dataset.load()
        groups = shape_groups(data)
        labels = np.unique(data.labels, return_inverse=True)[1]
        rows = self._sample(labels, groups, context.seed)
        gallery = frozen_codes(encoder, dataset, data, context)
        key = [dataset.fingerprint(), rows.tolist(), list(self.changes.items()), context.seed]
        key.append(source_digest(__name__))
        outlines = outlines_of(dataset, data, context.cache_dir)
        shapes = self._changed([outlines[row] for row in rows], key, context)
        codes = context.codes(
            key, lambda: context.encode(encoder.fit(outlines), shapes, seen=outlines)
        )
        gallery = normalize(gallery.astype(float))
        ranked = groups[rows, None] != groups
        relevant = ranked & (labels[rows, None] == labels)

        def scores_of(queries: np.ndarray) -> np.ndarray:
            cosines = normalize(queries.astype(float)) @ gallery.T
            return group_scores(_average_precision(cosines, ranked, relevant), groups[rows])

        blocks = iter(codes.reshape(-1, len(rows), codes.shape[1]))
        means, arrays = {}, {}
        for name, strengths in self.changes.items():
            steps = [scores_of(next(blocks)) for _ in strengths]
            means[f"map_{name}"] = np.mean(steps, axis=0)
            points = zip(strengths, (bootstrap(step, context.seed) for step in steps), strict=True)
            arrays[f"curve_{name}"] = np.array([(s, e.value, e.low, e.high) for s, e in points])
        overall = np.mean(list(means.values()), axis=0)
        metrics: dict[str, float] = {
            "queries": len(rows),
            "shapes": len(labels),
            "width": codes.shape[1],
        }
        for name, scores in {
            "map_changed": overall,
            "map_clean": scores_of(gallery[rows]),
            **means,
        }.items():
            metrics |= mean_with_interval(name, scores, context.seed)
        arrays["scores"] = overall.astype(np.float16)
        return Result(metrics, arrays, notes=fit_note(encoder, len(labels)))

    def _sample(self, labels: np.ndarray, groups: np.ndarray, seed: int) -> np.ndarray:
        """The rows of the queries: shapes whose class has a member in another group."""
        able = np.flatnonzero(groups_in_class(labels, groups) > 1)
        if not labels.any() or len(able) < 2:
            raise InputError(
                "robustness needs two classes, and one of at least two shapes or groups"
            )
        return np.sort(np.random.default_rng(seed).permutation(able)[: self.queries])

    def _changed(self, shapes: Sequence[Any], key: Any, context: Context) -> Sequence[Any]:
        """Every shape under each change and strength in turn, each back where it lay."""

        def build() -> Arrays:
            units, poses = decompose(shapes)
            made = []
            for name, strengths in track(list(self.changes.items()), "changing"):
                for strength in strengths:
                    # Every strength of a change turns the same way, or hides the same side.
                    rng = np.random.default_rng([context.seed, list(CHANGES).index(name)])
                    for unit, (x, y, radius) in zip(units, poses, strict=True):
                        changed = CHANGES[name].apply(unit, strength, rng)
                        made.append(affine_transform(changed, [radius, 0, 0, radius, x, y]))
            return pack_polygons(to_polygons(made))

        with warnings.catch_warnings(action="ignore", category=RepairWarning):  # of our own damage
            return unpack_shapes(cached_arrays(context.cache_dir, "changed", key, build))


def _average_precision(cosines: np.ndarray, ranked: np.ndarray, relevant: np.ndarray) -> np.ndarray:
    """Of each query (queries,), from arrays (queries, n). Ties take the last of their ranks."""
    distances = -cosines.round(_TIE_DIGITS)
    hits, ranks = (
        rankdata(np.where(m, distances, np.inf), "max", axis=1) for m in (relevant, ranked)
    )
    return np.mean(hits / ranks, axis=1, where=relevant)
