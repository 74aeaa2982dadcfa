"""The three classifiers. Each predicts every fold from the other folds alone.

All take `codes` (n, width), `labels` (n,) and `folds` (n,), numbered from 0.
"""

import numpy as np
from sklearn.metrics import pairwise_distances_argmin
from sklearn.preprocessing import normalize

from xshapebench.tasks.classification.logistic import Model, Problem
from xshapeenc.util.progress import track

__all__ = ["STRENGTHS", "few_shot", "logistic", "nearest_neighbour", "nearest_neighbour_scores"]

STRENGTHS = np.logspace(-3, 4, 15)
"""The values of scikit-learn's C that are tried, from the strongest penalty to the weakest."""

_UNTUNED = 1.0  # scikit-learn's default, for where nothing is left to validate on
_PLATEAU = 2e-4
_ROUGH = 3e-5  # the tolerance of fits that only compare strengths
_DRAWS = 2
_TIE = 1e-12  # a matrix product rounds equal rows differently by their place
_BLOCK_CELLS = 2**23


def logistic(
    codes: np.ndarray, labels: np.ndarray, folds: np.ndarray
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Predictions (n,), the C of each fold (folds,), and whether every final fit converged.

    The C for fold k is validated on folds k - 1 and k + 1, each time by a model that saw neither
    that fold nor k. So one inner model serves two outer folds, each on the other's shapes.
    """
    count = int(folds.max()) + 1
    paths = [_Path(codes, labels, folds, (k, (k + 1) % count)) for k in range(count) if count > 2]
    predicted, strengths, converged = np.empty_like(labels), np.full(count, _UNTUNED), True
    for fold in track(range(count), "folds"):
        test, start = folds == fold, None
        if paths:
            step = _best_step(paths[fold - 1], paths[fold], fold)
            strengths[fold], start = STRENGTHS[step], paths[fold].model(step)
        model = Problem(codes[~test], labels[~test]).fit(strengths[fold], start)
        predicted[test] = model.predict(codes[test])
        converged &= model.converged
    return predicted, strengths, converged


class _Path:
    """The models along `STRENGTHS` that saw neither of two folds, each fitted when first needed."""

    def __init__(
        self, codes: np.ndarray, labels: np.ndarray, folds: np.ndarray, unseen: tuple[int, int]
    ) -> None:
        seen = ~np.isin(folds, unseen)
        self._problem = Problem(codes[seen], labels[seen])
        self._codes, self._labels, self._folds, self._seen = codes, labels, folds, seen
        self._models: list[Model] = []

    def model(self, step: int) -> Model:
        while len(self._models) <= step:
            start = self._models[-1] if self._models else None
            self._models.append(self._problem.fit(STRENGTHS[len(self._models)], start, _ROUGH))
        return self._models[step]

    def brier_scores(self, step: int, tested: int) -> np.ndarray:
        """Squared errors of the probabilities, on the unseen fold that is not `tested`."""
        model, rows = self.model(step), ~self._seen & (self._folds != tested)
        truth = self._labels[rows, None] == model.classes
        return ((model.probabilities(self._codes[rows]) - truth) ** 2).sum(axis=1)


def _best_step(before: _Path, after: _Path, tested: int) -> int:
    """Weaken the penalty until the Brier score rises, or, past C = 1, all but stops falling.

    Accuracy would be too coarse on a small set, and one outlier can decide the log loss.
    """
    best = np.inf
    for step, c in enumerate(STRENGTHS):
        score = np.concatenate([p.brier_scores(step, tested) for p in (before, after)]).mean()
        if score > best - _PLATEAU * (c > _UNTUNED):
            return step - 1
        best = score
    return len(STRENGTHS) - 1


def nearest_neighbour(codes: np.ndarray, labels: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """The label (n,) of the nearest code by cosine, as the codes are. Of a tie, the first."""
    predicted = np.empty_like(labels)
    for fold in range(folds.max() + 1):
        test = folds == fold
        nearest = pairwise_distances_argmin(codes[test], codes[~test], metric="cosine")
        predicted[test] = labels[~test][nearest]
    return predicted


def nearest_neighbour_scores(
    codes: np.ndarray, labels: np.ndarray, folds: np.ndarray
) -> np.ndarray:
    """The share (n,) of each shape's nearest codes by cosine that have its label.

    That is 0 or 1 unless several tie, so the order of the rows decides nothing.
    """
    unit, scores = normalize(codes.astype(float)), np.empty(len(labels))
    step = max(_BLOCK_CELLS // len(labels), 1)
    for fold in range(folds.max() + 1):
        test, known = np.flatnonzero(folds == fold), folds != fold
        gallery = unit[known].T
        for rows in np.split(test, range(step, len(test), step)):
            cosines = unit[rows] @ gallery
            nearest = cosines >= cosines.max(axis=1, keepdims=True) - _TIE
            scores[rows] = np.mean(labels[rows, None] == labels[known], axis=1, where=nearest)
    return scores


def few_shot(
    codes: np.ndarray, labels: np.ndarray, folds: np.ndarray, shots: int, seed: int
) -> np.ndarray:
    """Predictions (draws, n) of logistic regressions on `shots` random examples of each class.

    A class with fewer examples in the training folds gives all that it has.
    """
    rng = np.random.default_rng(seed)
    predicted = np.empty((_DRAWS, len(labels)), labels.dtype)
    for draw, fold in np.ndindex(_DRAWS, folds.max() + 1):
        test = folds == fold
        pool = rng.permutation(np.flatnonzero(~test))
        rows = np.concatenate([pool[labels[pool] == c][:shots] for c in np.unique(labels)])
        model = Problem(codes[rows], labels[rows]).fit(_UNTUNED)
        predicted[draw, test] = model.predict(codes[test])
    return predicted
