"""Standardised logistic regression, solved quickly for one strength after another.

The model is scikit-learn's ``make_pipeline(StandardScaler(), LogisticRegression(C))``. Its solvers
need thousands of steps on codes whose columns are nearly collinear, as many are. A ridge penalty
does not change under rotation, so here the same problem is solved on the principal axes, where the
diagonal of the Hessian makes a good preconditioner for L-BFGS.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.special import softmax
from sklearn.preprocessing import StandardScaler

__all__ = ["Model", "Problem"]

_MAX_STEPS = 5000
_MEMORY = 10
_REFRESH = 8  # steps between two preconditioners
_FLAT = 1e-12  # axes with less than this share of the variance hold rounding errors
_ROUNDING = 1e-10  # a column with this share of the median column's deviation counts as constant
_FLOOR = -40.0  # lower logits would give subnormal numbers, which are slow


class Model(NamedTuple):
    """A fitted classifier: `weights` (classes, width) on raw codes less their `mean`."""

    classes: np.ndarray
    mean: np.ndarray
    weights: np.ndarray
    bias: np.ndarray
    converged: bool

    def probabilities(self, codes: np.ndarray) -> np.ndarray:
        """(n, classes), in the order of `classes`."""
        return softmax((codes - self.mean) @ self.weights.T + self.bias, axis=1)

    def predict(self, codes: np.ndarray) -> np.ndarray:
        """The likeliest class (n,) of each code."""
        return self.classes[self.probabilities(codes).argmax(axis=1)]


class Problem:
    """Training codes (n, width) and their labels (n,), prepared once for any number of fits."""

    def __init__(self, codes: np.ndarray, labels: np.ndarray) -> None:
        self._classes, self._targets = np.unique(labels, return_inverse=True)
        codes = np.asarray(codes, float)
        self._scaler = StandardScaler().fit(codes)
        # Standardising would make features of rounding errors, which differ between machines.
        spread = np.sqrt(self._scaler.var_)
        typical = np.median(spread[spread > 0]) if spread.any() else 0.0
        self._scaler.scale_[spread < _ROUNDING * typical] = 1
        standard = self._scaler.transform(codes)
        self._axes = _principal_axes(standard)
        self._inputs = np.ones((len(codes), self._axes.shape[1] + 1), np.float32)
        self._inputs[:, :-1] = standard @ self._axes
        self._squares = self._inputs**2

    def fit(self, c: float, start: Model | None = None, tolerance: float = 1e-7) -> Model:
        """The optimum for scikit-learn's ``C=c``. A `start` nearby only saves time.

        It stops when a further step promises less than `tolerance` times the loss.
        """
        scale = self._scaler.scale_
        weights = np.zeros((len(self._classes), self._inputs.shape[1]), np.float32)
        if start is not None and np.array_equal(start.classes, self._classes):
            weights[:, :-1] = start.weights * scale @ self._axes
            weights[:, -1] = start.bias + start.weights @ (self._scaler.mean_ - start.mean)
        # For two classes scikit-learn penalises one row of weights, the difference of our two.
        penalty = np.full(weights.shape[1], (2 if len(weights) == 2 else 1) / c, np.float32)
        penalty[-1] = 0
        weights, converged = self._minimise(weights, penalty, tolerance)
        raw = weights[:, :-1] @ self._axes.T / scale
        return Model(self._classes, self._scaler.mean_, raw, weights[:, -1], converged)

    def _loss(
        self, logits: np.ndarray, weights: np.ndarray, penalty: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """The penalised loss, and the probabilities (classes, n) less the true ones."""
        own = self._targets, np.arange(len(self._targets))
        errors = logits - logits.max(axis=0)
        shortfall = -errors[own]
        np.exp(np.maximum(errors, _FLOOR, out=errors), out=errors)
        # Summing the wrong classes apart keeps the small losses of a confident model exact.
        right, errors[own] = errors[own].astype(float), 0
        wrong = errors.sum(axis=0)
        errors[own] = -wrong
        errors *= (1 / (right + wrong)).astype(np.float32)
        loss = (shortfall + np.log(right + wrong)).sum()
        return float(loss + (penalty * weights**2).sum(dtype=float) / 2), errors

    def _minimise(
        self, weights: np.ndarray, penalty: np.ndarray, tolerance: float
    ) -> tuple[np.ndarray, bool]:
        logits = weights @ self._inputs.T
        loss, errors = self._loss(logits, weights, penalty)
        # A column that hardly varied where a start was fitted can make it worse than guessing.
        if weights.any() and loss > len(self._targets) * np.log(len(self._classes)):
            return self._minimise(np.zeros_like(weights), penalty, tolerance)
        gradient = errors @ self._inputs + penalty * weights
        history: deque[tuple[np.ndarray, np.ndarray, float]] = deque(maxlen=_MEMORY)
        for count in range(_MAX_STEPS):
            if count % _REFRESH == 0:
                doubt = np.abs(errors)
                curvature = (doubt * (1 - doubt)) @ self._squares + penalty[0]
            step = -_newton_step(gradient, curvature, history)
            promise = -float(np.vdot(gradient, step))
            if promise <= tolerance * loss:
                return weights, True
            change = step @ self._inputs.T
            for _ in range(30):
                trial, errors = self._loss(logits + change, weights + step, penalty)
                if trial <= loss - 1e-4 * promise:
                    break
                step, change, promise = step / 3, change / 3, promise / 3
            else:
                return weights, True  # single precision can tell no lower loss
            weights, logits, loss, before = weights + step, logits + change, trial, gradient
            gradient = errors @ self._inputs + penalty * weights
            if (bend := float(np.vdot(step, gradient - before))) > 0:
                history.append((step, gradient - before, bend))
        return weights, False


def _principal_axes(standard: np.ndarray) -> np.ndarray:
    """Orthonormal columns (width, rank) that span the rows of `standard`."""
    wide = standard.shape[1] > len(standard)
    variances, axes = np.linalg.eigh(standard @ standard.T if wide else standard.T @ standard)
    kept = variances > _FLAT * variances.sum()
    return standard.T @ (axes[:, kept] / np.sqrt(variances[kept])) if wide else axes[:, kept]


def _newton_step(
    gradient: np.ndarray,
    curvature: np.ndarray,
    history: deque[tuple[np.ndarray, np.ndarray, float]],
) -> np.ndarray:
    """The gradient times L-BFGS's inverse Hessian, which starts from the diagonal `curvature`."""
    result, shares = gradient.copy(), []
    for step, turn, bend in reversed(history):
        shares.append(float(np.vdot(step, result)) / bend)
        result -= shares[-1] * turn
    result /= curvature
    if history:
        _, turn, bend = history[-1]
        result *= bend / float(np.vdot(turn, turn / curvature))
    for step, turn, bend in history:
        result += (shares.pop() - float(np.vdot(turn, result)) / bend) * step
    return result
