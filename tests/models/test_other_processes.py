"""TES, replay and transformed models."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bridge as b
from tests.models.examples import example


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("stitching", [0, 0.3, 1])
def test_tes_against_the_integral_over_its_circle(sign, stitching):
    n = 4000
    u = (np.arange(n) + 0.5) / n
    stitched = np.interp(u, [0, stitching, 1], [0, 1, 0]) if 0 < stitching < 1 else u
    x = stats.triang.ppf(stitched if stitching else 1 - u, 0.2)
    shifts = np.arange(-400, 1201)  # steps from -0.1 to 0.3, by the trapezoid rule

    def step(values):
        return np.trapezoid([np.roll(values, -k) for k in shifts], axis=0) / (len(shifts) - 1)

    # TES⁻ mirrors the even samples or the odd ones, with equal chance.
    pairs = [(x, x)] if sign > 0 else [(x, x[::-1]), (x[::-1], x)]
    first = np.mean([now * step(then**2) for now, then in pairs])
    second = np.mean([now * step(step(now**2)) for now, _ in pairs])
    model = b.TES(b.Triangular(0, 0.2, 1), -0.1, 0.3, sign, stitching)
    assert_allclose([model.joint_moment(1, 2, lag) for lag in (1, 2)], [first, second], rtol=2e-5)


def test_uniform_tes_has_its_closed_form():
    width, uniform = 0.2, b.Uniform(0, 1)
    expected = 1 - 3 * width / 2 + width**2 / 2
    assert b.TES(uniform, -0.1, 0.1).acf(1) == pytest.approx(expected, abs=1e-7)
    assert b.TES(uniform, -0.1, 0.1, sign=-1).acf(1) == pytest.approx(-expected, abs=1e-7)


GAPS = np.array([0.5, 0.0, 2.0, 0.5, 7.0])


@pytest.mark.parametrize("engine", ["native", "python"])
def test_the_three_ways_to_replay(engine):
    assert_array_equal(b.Replay(GAPS).sample(99, seed=5, engine=engine), GAPS)
    assert list(b.Replay(GAPS).stream(engine=engine)) == list(GAPS)
    assert_array_equal(b.Replay(GAPS, "loop").sample(15, seed=5, engine=engine), np.tile(GAPS, 3))
    rounds = {tuple(b.Replay(GAPS, "offset").sample(10, s, engine=engine)) for s in range(60)}
    assert rounds == {tuple(np.tile(np.roll(GAPS, k), 2)) for k in range(5)}


def test_a_replay_has_the_statistics_of_its_loop():
    model = b.Replay(GAPS, "loop")
    assert (model.mean(), model.var()) == pytest.approx((GAPS.mean(), GAPS.var()))
    assert model.joint_moment(1, 2, 6) == pytest.approx(np.mean(GAPS * np.roll(GAPS, -1) ** 2))
    assert_allclose(model.cdf([0, 0.4, 0.5, 7]), [0.2, 0.2, 0.6, 1])
    assert_array_equal(model.quantile([0.1, 0.6, 0.61]), [0, 0.5, 2])


def test_a_long_replay_has_statistics_too():
    assert b.Replay(np.arange(120_001.0)).quantile(0.5) == 60_000


def test_a_transform_that_is_not_monotone():
    model, exact = b.Transformed(b.Normal(1, 2), "fabs($ARRIVAL)"), stats.foldnorm(0.5, scale=2)
    x = np.array([0.1, 1, 5])
    assert (model.mean(), model.var()) == pytest.approx((exact.mean(), exact.var()), rel=1e-10)
    assert_allclose(model.cdf(x), exact.cdf(x), atol=1e-6)
    assert_allclose(model.pdf(x), exact.pdf(x), atol=1e-6)
    assert_allclose(model.quantile(exact.cdf(x)), x, atol=1e-5)


def test_the_exponential_of_an_ar_process_is_lognormal_arta():
    model = b.Transformed(b.AR([0.6], variance=0.64), "exp($ARRIVAL)")
    assert_allclose(model.acf([1, 2]), np.expm1([0.6, 0.36]) / (math.e - 1), rtol=1e-10)


@pytest.mark.parametrize("name", ["map", "capp", "chep2", "ssmp-base", "tes-minus", "replay"])
def test_a_change_of_units_keeps_the_correlation(name):
    model = b.Transformed(example(name), "$ARRIVAL * 1ms")
    assert model.mean() == pytest.approx(example(name).mean() / 1000, rel=1e-9)
    assert_allclose(model.acf([1, 5]), example(name).acf([1, 5]), atol=1e-8)


def test_a_cap_makes_an_infinite_variance_finite():
    model = b.Transformed(b.Pareto(1.5, 1), "min($ARRIVAL, 100)")
    assert (model.mean(), model.moment(2)) == pytest.approx((3 - 2 / 10, 4 * 10 - 3), rel=1e-9)
