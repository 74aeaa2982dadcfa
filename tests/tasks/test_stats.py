import numpy as np
import pytest
from scipy import stats

from xshapebench.tasks.stats import (
    Estimate,
    Sample,
    bootstrap,
    gap,
    mean_with_interval,
    over_sets,
    student,
)

RNG = np.random.default_rng(0)
A = RNG.uniform(size=300)
B = A + RNG.normal(0.01, 0.02, 300)


def sample(*runs, items=True):
    return Sample("m", [{"m": np.nanmean(run)} for run in runs], runs if items else ())


def test_students_interval_is_scipys():
    assert student(A[:5]).interval == pytest.approx(
        stats.ttest_1samp(A[:5], 0).confidence_interval()
    )
    assert student([0.5]).as_metrics("m") == {"m": 0.5}


def test_the_bootstrap_of_many_coins_gives_the_binomial_interval():
    coins = np.arange(2000) < 600
    exact = stats.binomtest(600, 2000).proportion_ci()
    assert bootstrap(coins).interval == pytest.approx(exact, abs=0.002)
    assert bootstrap(A, 1) == bootstrap(A, 1) != bootstrap(A, 2)
    assert mean_with_interval("m", np.ones(1)) == {"m": 1, "m_low": 1, "m_high": 1}


def test_a_gap_is_paired_over_the_items_that_both_scored():
    expected = stats.ttest_rel(A, B).confidence_interval()
    assert gap(sample(A), sample(B)).interval == pytest.approx(expected)
    found = gap(sample(np.append(A, np.nan)), sample(np.append(B, np.nan)))
    assert found.interval == pytest.approx(expected)
    assert found.beyond_noise


def test_seeds_that_spread_widen_a_gap_and_equal_seeds_do_not_narrow_it():
    a, b = sample(A - 0.03, A, A + 0.03), sample(B, B + 0.01)
    expected = stats.ttest_ind(a.values, b.values).confidence_interval()
    assert gap(a, b).interval == pytest.approx(expected)
    assert gap(a, b).beyond_noise is False
    assert gap(sample(A, A), sample(B, B)).interval == pytest.approx(
        gap(sample(A), sample(B)).interval
    )
    assert gap(sample(A, A, items=False), sample(B, B, items=False)).beyond_noise is None


def test_without_items_the_runs_own_intervals_add_in_quadrature():
    a = Sample("m", [{"m": 10, "m_low": 7, "m_high": 13}])
    b = Sample("m", [{"m": 4, "m_low": 0, "m_high": 8}])
    assert gap(a, b).interval == (1, 11)


@pytest.mark.parametrize("count", [2, 13, 20])
def test_the_interval_over_sets_is_scipys_whatever_the_noise_within_them(count):
    a, b = A[:count], B[:count]
    mean = over_sets([Estimate(score, (score - 0.3, score + 0.3)) for score in a])
    assert mean.interval == pytest.approx(stats.ttest_1samp(a, 0).confidence_interval())
    lead = over_sets(
        [gap(sample(np.array([x])), sample(np.array([y]))) for x, y in zip(a, b, strict=True)]
    )
    paired = stats.ttest_rel(a, b)
    assert lead.interval == pytest.approx(paired.confidence_interval())
    assert lead.beyond_noise == (paired.pvalue < 0.05)
    assert over_sets([mean]) == mean
