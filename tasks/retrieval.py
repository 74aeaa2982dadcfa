"""Shape retrieval: each shape in turn is the query, and the others are ranked by their codes."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from xshapebench.corpus.base import ShapeSet
from xshapebench.tasks.base import Context, Metric, Result
from xshapebench.tasks.encoding import frozen_codes
from xshapebench.tasks.frozen import FrozenCodeTask, fit_note
from xshapebench.tasks.groups import group_scores, shape_groups
from xshapebench.tasks.ranking import graph_scores, query_scores
from xshapebench.tasks.stats import mean_with_interval
from xshapeenc.contract import ShapeEncoder
from xshapeenc.util.checks import check_choice

__all__ = ["Retrieval", "query_scores"]


class Retrieval(FrozenCodeTask):
    """Mean average precision, precision at 1 and the bull's-eye score.

    The other shapes of a query's group are neither hits nor misses.

    Metrics: ``map`` with its interval, ``precision_at_1``, ``bulls_eye``, ``map_<x>`` for each
    subset x of the data set, ``groups``, ``queries``, and ``lone_shapes``, whose class has no
    member outside their group and which are therefore ranked but never queries.
    Arrays: ``scores``, each query's average precision; ``classes`` and ``class_map``.
    In a data set that has groups, the intervals and ``scores`` are over groups, not queries.

    Parameters
    ----------
    outlines
        Trace masks once, and give every encoder the same polygons. Otherwise each gets the masks.
    group_duplicates
        Count exact duplicates as one group, so that finding a copy of the query earns nothing.
    ranking
        ``"cosine"``, or ``"graph"`` to re-rank as `ShapeIndex` does. The graph holds the whole set
        and no label. A query's group is not its first hit, and carries none of its likeness.
    """

    main_metric = "map"
    metrics: ClassVar[Mapping[str, Metric]] = {
        "map": Metric("mAP"),
        "precision_at_1": Metric("Precision at 1"),
        "bulls_eye": Metric("Bull's eye"),
        "map_tuning": Metric("mAP, tuning classes"),
        "map_held_out": Metric("mAP, held-out classes"),
    }

    def __init__(
        self, outlines: bool = False, group_duplicates: bool = False, ranking: str = "cosine"
    ) -> None:
        check_choice("ranking", ranking, ("cosine", "graph"))
        self.outlines = outlines
        self.group_duplicates = group_duplicates
        self.ranking = ranking

    def run(self, encoder: ShapeEncoder, dataset: ShapeSet, context: Context) -> Result:
        """Encode the whole set, fitting without labels if need be, and score every query."""
        data = dataset.load()
        groups = shape_groups(data, self.group_duplicates)
        codes = frozen_codes(encoder, dataset, data, context, self.outlines)
        score = graph_scores if self.ranking == "graph" else query_scores
        precision, first, bulls_eye = score(codes, data.labels, groups).T
        asked = ~np.isnan(precision)

        def items(queries: np.ndarray) -> np.ndarray:
            if data.groups is None:
                return precision[queries]
            return group_scores(precision[queries], groups[queries])

        metrics = mean_with_interval("map", items(asked), context.seed) | {
            "precision_at_1": first[asked].mean(),
            "bulls_eye": bulls_eye[asked].mean(),
            "queries": asked.sum(),
            "lone_shapes": (~asked).sum(),
            "groups": groups.max() + 1,
            "width": codes.shape[1],
        }
        for name, subset in data.subsets.items():
            if (subset & asked).any():
                metrics |= mean_with_interval(f"map_{name}", items(subset & asked), context.seed)
        classes = np.unique(data.labels[asked])
        class_map = [precision[asked & (data.labels == name)].mean() for name in classes]
        arrays = {
            "scores": items(asked).astype(np.float16),
            "classes": classes.astype(str),
            "class_map": np.array(class_map),
        }
        return Result(metrics, arrays, notes=fit_note(encoder, len(codes)))
