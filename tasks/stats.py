"""Every interval and test of noise in the project. All are at 95%."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

__all__ = [
    "Estimate", "Sample", "bootstrap", "gap", "mean_of", "mean_with_interval", "over_sets",
    "student",
]  # fmt: skip

_LEVEL = 0.95
_RESAMPLES = 2000
_DRAWS_AT_ONCE = 2**18


@dataclass(frozen=True)
class Estimate:
    """A number, with its 95% interval if it has one, and the format that shows it."""

    value: float
    interval: tuple[float, float] | None = None
    style: str = ".3f"

    def __str__(self) -> str:
        text = f"{self.value:z{self.style}}"
        if self.interval is None:
            return text
        return f"{text} ± {(self.high - self.low) / 2:{self.style}}"

    @property
    def low(self) -> float:
        """The interval's lower end, or else the value."""
        return self.interval[0] if self.interval else self.value

    @property
    def high(self) -> float:
        """The interval's upper end, or else the value."""
        return self.interval[1] if self.interval else self.value

    @property
    def beyond_noise(self) -> bool | None:
        """Of a difference: whether its interval excludes 0. None if it has no interval."""
        return None if self.interval is None else not self.low <= 0 <= self.high

    def as_metrics(self, name: str) -> dict[str, float]:
        """The metric `name`, with ``name_low`` and ``name_high`` if there is an interval."""
        ends = {f"{name}_low": self.low, f"{name}_high": self.high} if self.interval else {}
        return {name: self.value, **ends}


def student(values: Sequence[float] | np.ndarray, style: str = ".3f") -> Estimate:
    """The mean of `values` (n,), with Student's t interval if there are two or more."""
    mean, count = float(np.mean(values)), len(values)
    if count < 2:
        return Estimate(mean, None, style)
    half = _margin(float(np.var(values, ddof=1)) / count, count - 1)
    return Estimate(mean, (mean - half, mean + half), style)


def bootstrap(scores: Sequence[float] | np.ndarray, seed: int = 0) -> Estimate:
    """The mean of `scores` (n,), with its percentile-bootstrap interval."""
    from scipy import stats  # takes half a second, and every command imports this module

    scores = np.asarray(scores, dtype=float)
    mean = float(scores.mean())
    if not np.ptp(scores) > 0:
        return Estimate(mean, (mean, mean))
    low, high = stats.bootstrap(
        (scores,),
        np.mean,
        n_resamples=_RESAMPLES,
        batch=max(_DRAWS_AT_ONCE // len(scores), 1),
        confidence_level=_LEVEL,
        method="percentile",
        random_state=np.random.default_rng(seed),
    ).confidence_interval
    return Estimate(mean, (float(low), float(high)))


def mean_with_interval(name: str, scores: np.ndarray, seed: int = 0) -> dict[str, float]:
    """The mean of `scores` (n,) and its percentile-bootstrap interval, as metrics."""
    return bootstrap(scores, seed).as_metrics(name)


def mean_of(estimates: Sequence[Estimate]) -> Estimate:
    """The mean of independent estimates, such as one for each of a fixed list of data sets.

    Their margins add in quadrature. It has an interval only if each of them has one.
    """
    mean, style = float(np.mean([estimate.value for estimate in estimates])), estimates[0].style
    if not all(estimate.interval for estimate in estimates):
        return Estimate(mean, None, style)
    half = math.hypot(*(e.high - e.low for e in estimates)) / (2 * len(estimates))
    return Estimate(mean, (mean - half, mean + half), style)


def over_sets(estimates: Sequence[Estimate]) -> Estimate:
    """The mean of one estimate for each data set, as a forecast for further sets like these.

    The sets are the units of Student's t. Given each set's `gap`, it is the paired test. A single
    set keeps its own interval, which answers for that set alone.
    """
    if len(estimates) == 1:
        return estimates[0]
    return student([estimate.value for estimate in estimates], estimates[0].style)


@dataclass(frozen=True)
class Sample:
    """One metric, from runs that differ only in their seed.

    Attributes
    ----------
    name
        The metric.
    runs
        Each run's metrics.
    items
        Each run's score (n,) for every test item, NaN where there is none. Leave them out unless
        the sample that this one is compared with has the same items in the same order.
    """

    name: str
    runs: Sequence[Mapping[str, float]]
    items: Sequence[np.ndarray | None] = ()

    @property
    def values(self) -> np.ndarray:
        """The metric (runs,)."""
        return np.array([run[self.name] for run in self.runs], dtype=float)

    def estimate(self, style: str = ".3f") -> Estimate:
        """The mean and its interval: over seeds where they differ, or else the run's own."""
        if np.ptp(self.values) > 0:
            return student(self.values, style)
        low, high = (self.runs[0].get(f"{self.name}_{end}") for end in ("low", "high"))
        interval = None if low is None or high is None else (low, high)
        return Estimate(self.runs[0][self.name], interval, style)


def gap(first: Sample, second: Sample) -> Estimate:
    """The first's mean minus the second's, with the widest interval that the runs allow.

    So a difference is beyond noise only if every test finds it: a t-test over the test items,
    paired where both sides kept them and else from the runs' own intervals, and a t-test over
    seeds where those differ.
    """
    value = float(first.values.mean() - second.values.mean())
    margins = [_over_items(first, second), _over_seeds(first.values, second.values)]
    half = max((margin for margin in margins if margin is not None), default=None)
    return Estimate(value, None if half is None else (value - half, value + half))


def _margin(variance_of_mean: float, freedom: int) -> float:
    return float(stdtrit(freedom, (1 + _LEVEL) / 2)) * math.sqrt(variance_of_mean)


def _over_items(first: Sample, second: Sample) -> float | None:
    shapes = {None if items is None else items.shape for items in (*first.items, *second.items)}
    if len(first.items) and len(second.items) and len(shapes) == 1 and None not in shapes:
        a, b = (np.array(side.items, dtype=float).mean(axis=0) for side in (first, second))
        gaps = (a - b)[np.isfinite(a - b)]
        if len(gaps) > 1:
            return _margin(float(gaps.var(ddof=1)) / len(gaps), len(gaps) - 1)
    own = [Sample(side.name, side.runs[:1]).estimate() for side in (first, second)]
    if all(estimate.interval for estimate in own):
        return math.hypot(*(estimate.high - estimate.low for estimate in own)) / 2
    return None


def _over_seeds(a: np.ndarray, b: np.ndarray) -> float | None:
    """Pooled, so that a side with one seed borrows the other's spread."""
    if not (np.ptp(a) > 0 or np.ptp(b) > 0):
        return None
    freedom = len(a) + len(b) - 2
    pooled = float(len(a) * a.var() + len(b) * b.var()) / freedom
    return _margin(pooled * (1 / len(a) + 1 / len(b)), freedom)
