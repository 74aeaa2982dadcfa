"""What each block adds to version 2 of `InvariantEnc`, on the sets that it was tuned on."""

from pathlib import Path
from typing import Any

import numpy as np

from xshapebench.corpus.base import ShapeSet
from xshapebench.corpus.caltech101_silhouettes import Caltech101Silhouettes
from xshapebench.corpus.mpeg7 import MPEG7
from xshapebench.corpus.yan_buildings import YanBuildings
from xshapebench.scripts.benchmark.guards import GUARDS, guard_set
from xshapebench.scripts.benchmark.timing import table
from xshapebench.tasks.classification.folds import assign_folds
from xshapebench.tasks.classification.heads import logistic
from xshapebench.tasks.classification.logistic import Problem
from xshapebench.tasks.ranking import query_scores
from xshapebench.tasks.stats import mean_of, student
from xshapeenc.errors import Unavailable
from xshapeenc.invariant import InvariantEnc
from xshapeenc.util.progress import track

__all__ = ["ablation", "scores"]

_GUARD_SEED = 4  # tuning used the seeds 0 to 3
_GUARD_COUNT = 720
_OPTIONS = (("centred", False), ("length", 128), ("orientation", True), ("size", True))

Scores = dict[str, np.ndarray]
"""By variant, for each shape: its average precision, whether its class was found, and its Brier
score, which shows small changes with far less noise than that. (3, n)."""


def ablation(data_root: Path) -> str:
    """Both versions' scores on each set, and their mean change without each block."""
    real = {
        "MPEG-7, tuning classes": (MPEG7(data_root / "mpeg7", None), 20),
        "Caltech": (Caltech101Silhouettes(data_root / "caltech101_silhouettes", None), 30),
        "Yan": (YanBuildings(data_root / "yan_buildings", None), 100),
    }
    sets: dict[str, Scores] = {}
    missing = []
    for name, (dataset, most) in real.items():
        try:
            sets[name] = scores(*_sample(dataset, most))
        except Unavailable:
            missing.append([name, *["not run: no data"] * 4])
    for name in track(GUARDS, "generated sets"):
        sets[f"generated `{name}`"] = scores(*guard_set(name, _GUARD_COUNT, _GUARD_SEED))

    levels = [
        [name, *(f"{found[v][m].mean():.3f}" for m in range(2) for v in ("version 1", "version 2"))]
        for name, found in sets.items()
    ]
    variants = [name for name in next(iter(sets.values())) if name != "version 2"]
    changes = [
        [name, *_change(sets, name, 0), _change(sets, name, 1)[0], *_change(sets, name, 2)]
        for name in variants
    ]
    header = ["Set", "mAP, version 1", "version 2", "Accuracy, version 1", "version 2"]
    return "\n".join(
        [
            table("InvariantEnc on its tuning sets", header, missing + levels),
            table(
                f"Change from version 2 over those {len(sets)} sets, in percentage points",
                ["", "Mean mAP", "Worst set", "Mean accuracy", "Mean Brier score", "Worst set"],
                changes,
            ),
        ]
    )


def scores(shapes: Any, labels: np.ndarray) -> Scores:
    """Score both versions, version 2 without each block, and each option, with nothing retuned."""
    classes = np.unique(labels, return_inverse=True)[1]
    folds = assign_folds(classes, np.arange(len(classes)), 5, seed=0)

    def score(codes: np.ndarray, strengths: np.ndarray | None = None) -> np.ndarray:
        strengths = logistic(codes, classes, folds)[1] if strengths is None else strengths
        odds = np.empty((len(codes), classes.max() + 1))
        for fold, strength in enumerate(strengths):
            model = Problem(codes[folds != fold], classes[folds != fold]).fit(strength)
            odds[folds == fold] = model.probabilities(codes[folds == fold])
        brier = ((odds - np.eye(odds.shape[1])[classes]) ** 2).sum(axis=1)
        return np.array([query_scores(codes, classes)[:, 0], odds.argmax(axis=1) == classes, brier])

    encoder = InvariantEnc(version=2)
    codes = encoder.transform(shapes)
    chosen = logistic(codes, classes, folds)[1]  # not anew for each block, which is slow
    found = {
        "version 1": score(InvariantEnc().transform(shapes)),
        "version 2": score(codes, chosen),
    }
    for name, block in encoder.blocks.items():
        found[f"without `{name}`"] = score(np.delete(codes, block, axis=1), chosen)
    for name, value in _OPTIONS:
        other = InvariantEnc(version=2).set_params(**{name: value})
        found[f"`{name}={value}`"] = score(other.transform(shapes))
    return found


def _change(sets: dict[str, Scores], variant: str, metric: int) -> list[str]:
    """The mean change of a metric with its margin, and the set that loses most."""
    gaps = {k: student(100 * (s[variant] - s["version 2"])[metric], ".2f") for k, s in sets.items()}
    pick = max if metric == 2 else min
    mean, worst = mean_of([*gaps.values()]), pick(gaps, key=lambda name: gaps[name].value)
    name = worst.removeprefix("generated ").partition(",")[0]
    return [str(mean), f"{name} {gaps[worst].value:z.1f}"]


def _sample(dataset: ShapeSet, most: int) -> tuple[list[Any], np.ndarray]:
    """The first `most` shapes of each class on which tuning is allowed."""
    data = dataset.load()
    classes = np.unique(data.labels[data.subsets.get("tuning", slice(None))])
    picks = np.concatenate([np.flatnonzero(data.labels == name)[:most] for name in classes])
    return [data.shapes[index] for index in picks], data.labels[picks]
