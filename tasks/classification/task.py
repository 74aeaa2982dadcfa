"""The task: folds, three classifiers, and their scores."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from sklearn.metrics import f1_score

from xshapebench.corpus.base import ShapeSet
from xshapebench.tasks.base import Context, Metric, Result
from xshapebench.tasks.classification import heads
from xshapebench.tasks.classification.folds import assign_folds
from xshapebench.tasks.encoding import frozen_codes
from xshapebench.tasks.frozen import FrozenCodeTask, fit_note
from xshapebench.tasks.groups import group_scores, shape_groups
from xshapebench.tasks.stats import mean_with_interval
from xshapeenc.contract import ShapeEncoder
from xshapeenc.util.checks import check_count
from xshapeenc.util.sources import source_digest
from xshapeenc.util.storage import cached_arrays, digest

__all__ = ["Classification"]

_SHOTS = 5
_NAMED = 5  # classes that a note lists


class Classification(FrozenCodeTask):
    """How well simple classifiers tell the classes from frozen codes.

    Metrics: ``accuracy`` and ``macro_f1`` of a standardised logistic regression, whose strength is
    chosen inside the training folds; ``nn_accuracy`` of the nearest neighbour by cosine, as the
    mean over those that tie; ``five_shot_accuracy`` of the regression on five examples a class;
    ``accuracy_<x>`` for each subset x of the data set; ``largest_class``, the accuracy of always
    guessing it; ``shapes``, ``groups`` and ``folds``; and ``lone_shapes``, whose class lies within
    one group and which are left out. Intervals are over groups.
    Arrays: ``scores``, the accuracy of each group as `group_scores` weights it, which is 0 or 1
    where all shapes stand alone; and ``strengths``, the C of each fold.

    Parameters
    ----------
    folds
        Of the stratified cross-validation. A source, or a shape with its exact duplicates, lies in
        one fold.
    """

    main_metric = "accuracy"
    metrics: ClassVar[Mapping[str, Metric]] = {
        "accuracy": Metric("Accuracy"),
        "macro_f1": Metric("Macro F1"),
        "nn_accuracy": Metric("Nearest neighbour"),
        "five_shot_accuracy": Metric("Five examples a class"),
        "accuracy_held_out": Metric("Accuracy, held-out classes"),
    }

    def __init__(self, folds: int = 5) -> None:
        self.folds = check_count("folds", folds, 2, 100)

    def run(self, encoder: ShapeEncoder, dataset: ShapeSet, context: Context) -> Result:
        """Encode the whole set, fitting without labels if need be, and predict every shape."""
        data = dataset.load()
        groups = shape_groups(data)
        labels = np.unique(data.labels, return_inverse=True)[1]
        folds = self._folds(labels, groups, context)
        codes = frozen_codes(encoder, dataset, data, context)
        kept = folds >= 0
        notes = fit_note(encoder, len(codes)) | _lone_note(data.labels[~kept])
        codes, labels, groups, folds = (
            codes[kept].astype(float),
            labels[kept],
            groups[kept],
            folds[kept],
        )

        predicted, strengths, converged = heads.logistic(codes, labels, folds)
        right = predicted == labels
        few = heads.few_shot(codes, labels, folds, _SHOTS, context.seed)
        nearest = heads.nearest_neighbour_scores(codes, labels, folds)
        scores = {
            "accuracy": group_scores(right, groups),
            "nn_accuracy": group_scores(nearest, groups),
            "five_shot_accuracy": group_scores((few == labels).mean(axis=0), groups),
        }
        for name, subset in data.subsets.items():
            if (chosen := subset[kept]).any():
                scores[f"accuracy_{name}"] = group_scores(right[chosen], groups[chosen])
        metrics = {
            "macro_f1": f1_score(labels, predicted, average="macro"),
            "largest_class": np.bincount(labels).max() / len(labels),
            "shapes": len(labels),
            "groups": len(scores["accuracy"]),
            "folds": len(strengths),
            "lone_shapes": (~kept).sum(),
            "width": codes.shape[1],
        }
        for name, values in scores.items():
            metrics |= mean_with_interval(name, values, context.seed)
        if len(strengths) < self.folds:
            notes["folds"] = f"Only {len(strengths)} folds: no class has more shapes or groups."
        if not converged:
            notes["solver"] = "A logistic regression reached its limit of steps."
        arrays = {"scores": scores["accuracy"].astype(np.float16), "strengths": strengths}
        return Result(metrics, arrays, notes=notes)

    def _folds(self, labels: np.ndarray, groups: np.ndarray, context: Context) -> np.ndarray:
        """Cached, since dealing out thousands of groups takes seconds."""
        key = [
            digest(labels, groups),
            self.folds,
            context.seed,
            source_digest(assign_folds.__module__),
        ]
        return cached_arrays(
            context.cache_dir,
            "folds",
            key,
            lambda: {"folds": assign_folds(labels, groups, self.folds, context.seed)},
        )["folds"]


def _lone_note(labels: np.ndarray) -> dict[str, str]:
    names = np.unique(labels).tolist()
    if not names:
        return {}
    listed = ", ".join(map(str, names[:_NAMED])) + ", …" * (len(names) > _NAMED)
    return {"lone_shapes": f"Left out, as each has only one shape or group: the classes {listed}."}
