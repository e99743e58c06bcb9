import itertools
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from bridge.analysis.lre import Lre, lre, lre_until
from tests.evaluation.series import ar1, mm1n_closed_form, mm1n_found, two_states


def test_mm1n_agrees_with_the_closed_form():
    runs = [lre(mm1n_found(50_000, 9, 0.8, seed)) for seed in range(20)]
    assert all(run.levels.tolist() == list(range(10)) for run in runs)

    def largest_miss(load):
        """In standard errors of the mean over the runs."""
        measured = np.array([[run.ccdf, run.local_correlation] for run in runs])
        miss = measured.mean(axis=0) - mm1n_closed_form(9, load)
        return np.abs(miss / stats.sem(measured)).max(axis=1)

    assert (largest_miss(0.8) < 4).all()
    assert (largest_miss(0.77) > 4).all()


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e12])
def test_counts_are_exact_while_the_levels_are_thinned(scale):
    values = scale * ar1(30_000, 0.8, 1) * np.linspace(0.001, 1, 30_000) ** 3
    counter = Lre()
    for block in np.split(values, [1, 2, 3, 10, 100, 1000, 20_000]):
        counter.add(block)
    result = counter.result()
    assert 200 < result.levels.size < 1024
    above = values > result.levels[:, None]
    ccdf, falls = above.mean(axis=1), (above[:, :-1] & ~above[:, 1:]).sum(axis=1)
    assert result.ccdf == pytest.approx(ccdf, rel=1e-12)
    expected = 1 - falls / above.sum(axis=1) / (1 - ccdf)
    assert result.local_correlation == pytest.approx(expected, abs=1e-9)
    assert np.array_equal(result.levels, lre(values).levels)
    assert result.batch_error == pytest.approx(lre(values).batch_error, rel=1e-9)


def test_continuous_values_at_given_levels():
    result = lre(ar1(1_000_000, 0.6, 2), levels=[1, 0, 2, 99])
    ccdf = stats.norm.sf([0, 1, 2])
    assert (np.abs(result.ccdf[:3] / ccdf - 1) < 4 * result.batch_error[:3]).all()
    # Sheppard's formula. The estimate from 10^6 values has a standard error of about 0.001.
    assert result.local_correlation[0] == pytest.approx(2 / np.pi * np.arcsin(0.6), abs=0.004)
    assert result.ccdf[3] == 0
    assert np.isnan(result.relative_error[3])
    assert result.large_sample.tolist() == [True, True, True, False]


def spread_over_stated(series, level):
    """The true spread of P(X > level) between repetitions, over LRE's and the batches' errors."""
    runs = [lre(series(seed), [level]) for seed in range(100)]
    ccdf = np.array([run.ccdf[0] for run in runs])
    stated = np.mean([[run.relative_error[0], run.batch_error[0]] for run in runs], axis=0)
    return ccdf.std(ddof=1) / ccdf.mean() / stated


# The spread of 100 repetitions is itself known to 7%.
def test_the_error_is_right_for_first_order_dependence():
    ratios = spread_over_stated(lambda seed: two_states(20_000, 0.02, 0.1, seed), 0)
    assert ratios == pytest.approx([1, 1], abs=0.25)


def test_the_error_is_optimistic_for_longer_memory_and_says_so():
    by_lre, by_batches = spread_over_stated(lambda seed: ar1(40_000, 0.97, seed), 1)
    assert by_lre > 1.5
    assert by_batches == pytest.approx(1, abs=0.25)
    assert lre(ar1(400_000, 0.97, 0)).optimism() > 1.5
    assert lre(two_states(400_000, 0.02, 0.1, 0)).optimism() < 1.3


@pytest.mark.parametrize(
    ("pattern", "repeats", "large"),
    [
        ([0] * 5 + [1] * 5, 100, True),
        ([0] * 5 + [1] * 5, 99, False),  # fewer than 1,000 values
        ([0] * 50 + [1] * 2, 40, False),  # fewer than 100 above
        ([0] * 200 + [1] * 200, 9, False),  # fewer than 10 crossings
        ([0, 0, 1], 1000, False),  # never stays above
    ],
)
def test_large_sample_conditions(pattern, repeats, large):
    assert lre(pattern * repeats).large_sample.tolist() == [large]


def test_a_run_stops_at_the_first_check_that_has_the_error():
    values = mm1n_found(300_000, 9, 0.8, 5)
    result = lre_until(np.array_split(values, 77), error=0.03)
    assert result.count < values.size
    assert result.relative_error.max() <= 0.03
    assert not lre(values[: result.count - 1000]).reached(0.03)
    assert lre_until([values], error=0.03, tail=0.3).count < result.count


def test_a_level_that_is_always_left_at_once_does_not_block_the_stop():
    assert lre([0, 0, 1] * 1000).reached(0.05)


def test_an_impossible_error_ends_at_the_budget():
    result = lre_until(itertools.repeat(np.zeros(700)), error=0.05, budget=20_000)
    assert result.count == 20_000
    assert not result.reached(0.05)


def test_memory_is_constant():
    rng, counter = np.random.default_rng(0), Lre()
    tracemalloc.start()
    for _ in range(300):
        counter.add(rng.pareto(2.0, 10_000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < counter.count * 8 / 10
