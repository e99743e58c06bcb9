"""The chain over cells: its formulas against closed forms, and its samples against those."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bridge as b
from tests.models.examples import assert_refused, example
from tests.models.test_joint import LAGS, errors_off

UNIT = b.Empirical([0, 1])
# State 0 has short gaps and large sizes. The states have the shares 3/4 and 1/4, and decay by 0.6.
ROWS = [[0, 0, 0, 1, 9], [0, 1, 0, 1, 1], [1, 0, 1, 0, 3], [1, 1, 1, 0, 7]]


def test_two_slices_of_a_uniform_have_the_correlation_of_their_state():
    # The slices' means are 1/2 apart, so the state explains (3/16) · (1/4) of the variance 1/12.
    model, explained = b.CellChain(ROWS, UNIT, UNIT), 9 / 16
    assert_allclose(model.cross_correlation(LAGS), -explained * 0.6 ** np.abs(LAGS))
    for acf in (model.acf, model.size_acf):
        assert_allclose(acf([1, 2, 200]), explained * 0.6 ** np.array([1, 2, 200]))
    squares = [0.75**2 / 3, (1 - 0.75**3) / 3 / 0.25]  # the mean of X² in each slice
    expected = 1 / 9 + 3 / 16 * (squares[1] - squares[0]) ** 2 * 0.6**3
    assert model.joint_moment(2, 2, 3) == pytest.approx(expected)


def test_samples_have_the_models_correlations():
    model = example("cell-chain")
    drawn, cross = model.arrivals(2**19, seed=1), model.cross_correlation(LAGS)
    assert errors_off(drawn.gaps, drawn.sizes, cross).max() < 4.5
    assert errors_off(drawn.gaps, drawn.sizes, cross[::-1]).max() > 4.5
    assert errors_off(drawn.sizes, drawn.sizes, model.size_acf(LAGS)).max() < 4.5
    assert errors_off(drawn.gaps, drawn.gaps, model.acf(LAGS)).max() < 4.5


def test_the_gaps_have_the_marginal_whatever_the_chain():
    # Rare transitions, cells that are not used, and a state that is forgotten at once.
    random = np.random.default_rng(1)
    cells, weights = 2 * random.integers(0, 100, 600), random.integers(1, 1000, 600) ** 2
    rows = [[i, k % 3, cells[k], 0, weights[k]] for i in range(3) for k in range(600)]
    marginal = b.Empirical([0, 1, 1.5, 10], [0, 0.5, 0.99, 1])
    gaps = b.CellChain(rows, marginal).sample(100_000, seed=2)
    assert stats.kstest(gaps, marginal.cdf).pvalue > 1e-5


@pytest.mark.parametrize("engine", ["native", "python"])
def test_rounded_sizes_have_their_exact_shares(engine):
    # In steps of 10: uniform from 0.2 to 1.8 with probability 0.8, and an atom at the tie 2.5.
    sizes = b.Empirical([2, 18, 25, 25], [0, 0.8, 0.8, 1])
    model = b.CellChain([[0, 0, 0, 0, 1]], UNIT, sizes, size_step=10)
    shares = np.array([0.15, 0.5, 0.35])
    assert_allclose(model.size_marginal.cdf([0, 10, 20]), np.cumsum(shares))
    assert model.mean_size() == pytest.approx(12)
    values, counts = np.unique(model.arrivals(20_000, engine=engine).sizes, return_counts=True)
    assert values.tolist() == [0, 10, 20]
    assert stats.chisquare(counts, 20_000 * shares).pvalue > 1e-5


def test_the_engines_agree_in_a_steep_tail():
    # A slow segment of a cycle would magnify the sum of all earlier differences.
    model = b.CellChain(ROWS, b.Empirical([1, 2, 1e5], [0, 0.9995, 1]), UNIT)
    kernel, reference = (model.sample(40_000, engine=each) for each in ("native", "python"))
    assert kernel.max() > 1e4
    assert_allclose(kernel, reference, rtol=1e-14)


ROW = [[0, 0, 0, 0, 1]]
REFUSED = {
    "it needs rows of five": lambda: b.CellChain(np.ones((5, 4)), UNIT),
    "has 0 numbers": lambda: b.CellChain([], UNIT),
    "row 1 of transitions is not valid": lambda: b.CellChain([[0, 0, 0, 0, 0.5]], UNIT),
    "row 2 of transitions is not valid": lambda: b.CellChain(ROWS[2:0:-1], UNIT, UNIT),
    "cells from 0 to 255": lambda: b.CellChain([[0, 0, 256, 0, 1]], UNIT),
    "add up to over 2^38": lambda: b.CellChain([[0, 0, 0, 0, 1e30]], UNIT),
    "state 1 has no transition": lambda: b.CellChain([[0, 1, 0, 0, 1]], UNIT),
    "reducible": lambda: b.CellChain([*ROW, [1, 1, 0, 0, 1]], UNIT),
    "513 states; the limit is 512": lambda: b.CellChain([[0, 512, 0, 0, 1]], UNIT),
    "must be an empirical distribution": lambda: b.CellChain(ROW, b.Exponential()),
    "marginal cannot be negative": lambda: b.CellChain(ROW, b.Empirical([-1, 1])),
    "need sizes as well": lambda: b.CellChain(ROWS, UNIT),
    "all sizes are 0": lambda: b.CellChain(ROW, UNIT, UNIT, size_step=10),
    "has no sizes": lambda: b.CellChain(ROW, UNIT).mean_size(),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_say_why_in_one_line(message):
    assert_refused(REFUSED[message], message)
