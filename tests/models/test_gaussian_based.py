"""ARTA, CHEP and CAPP against closed forms, and against the double integrals that define them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import bridge as b
from tests.models.examples import example

BASE = b.AR([0.8])
RHO = np.array([-1, -0.9999, -0.85, -0.3, 0, 0.5, 0.81, 0.999, 1])


@pytest.mark.parametrize("sigma", [0.5, 3, 5])
def test_lognormal_arta(sigma):
    expected = np.expm1(sigma**2 * RHO) / np.expm1(sigma**2)
    assert_allclose(b.ARTA(b.Lognormal(1, sigma), BASE).correlation(RHO), expected, atol=1e-11)


def test_uniform_arta():
    found = b.ARTA(b.Uniform(2, 5), BASE).acf([1, 3])
    assert_allclose(found, 6 / np.pi * np.arcsin(np.array([0.8, 0.8**3]) / 2), atol=1e-12)


def test_a_marginal_with_a_jump():
    coin = b.Empirical([0, 0, 1, 1], [0, 0.5, 0.5, 1])
    assert_allclose(b.ARTA(coin, BASE).correlation(RHO), 2 / np.pi * np.arcsin(RHO), atol=1e-7)


def test_the_least_correlation_of_two_exponentials():
    assert b.ARTA(b.Exponential(), BASE).correlation(-1) == pytest.approx(1 - np.pi**2 / 6)


def test_a_joint_moment_of_lognormal_arta():
    found = b.ARTA(b.Lognormal(0, 0.5), BASE).joint_moment(1, 2, lag=2)
    assert found == pytest.approx(np.exp(0.25 * (1 + 4 + 4 * 0.64) / 2), rel=1e-11)


def by_selection(shares, first, second, rho):
    """Equation 5.5 of Kriege 2012: the means of two series, by the chance of each pair."""
    edges, spread = special.ndtri(np.minimum(np.cumsum([0, *shares]), 1)), np.sqrt(1 - rho**2)

    def later(z):
        return stats.norm.pdf(z) * np.diff(special.ndtr((edges - rho * z) / spread)) @ second

    return sum(m * integrate.quad(later, *edges[i : i + 2])[0] for i, m in enumerate(first))


@pytest.mark.parametrize("rho", [-0.9, 0.5, 0.99])
def test_chep_picks_branches_in_the_order_of_their_means(rho):
    marginal = b.HyperErlang([0.2, 0.5, 0.3], [1, 3, 2], [0.25, 6, 1])
    expected = by_selection([0.5, 0.3, 0.2], [0.5, 2, 4], [1 / 3, 6, 32], rho)
    assert b.CHEP(marginal, b.AR([rho])).joint_moment(1, 2) == pytest.approx(expected, rel=1e-7)


def test_capp_picks_elementary_series():
    model = b.CAPP(b.APH([0.5, 0.5], [[-1, 0.25], [0, -4]]), BASE)
    expected = by_selection([0.5, 0.375, 0.125], *[[0.25, 1, 1.25]] * 2, 0.64)
    assert model.joint_moment(1, 1, 2) == pytest.approx(expected, rel=1e-7)


def test_chep_of_type_two_follows_equation_5_18():
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)

    def given(z):
        above = special.ndtr(-z)
        return 0.7 * stats.gamma.isf(above, 3) / 9 + 0.3 * stats.expon.isf(above) / 0.4

    later = given(0.8 * nodes[:, None] + 0.6 * nodes) @ weights
    expected = weights @ (given(nodes) * later) / (2 * np.pi)
    model = b.CHEP(example("hyper-erlang"), BASE, kind=2)
    assert model.joint_moment(1, 1) == pytest.approx(expected, rel=1e-7)


def test_only_the_correlation_of_a_base_counts():
    wide, unit = b.AR([0.8], variance=9, mean=4), b.AR([0.8], variance=0.36)
    samples = [b.ARTA(b.Exponential(), base).sample(100) for base in (wide, unit)]
    assert_allclose(*samples, rtol=1e-10)
