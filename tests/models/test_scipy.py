"""Frozen distributions of scipy.stats, above all those for which scipy has no quantile formula."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import bridge as b


class _Rayleigh(stats.rv_continuous):
    """A user's own family, of which scipy knows the density alone."""

    def _pdf(self, x):
        return x * np.exp(-x * x / 2)


class _Lomax(stats.rv_continuous):
    def _pdf(self, x):
        return 2.5 * (1 + x) ** -3.5


Z = np.linspace(-8, 8, 33)


def test_a_density_alone_gives_both_tails_and_the_moments():
    model = b.ScipyDistribution(_Rayleigh(a=0)(scale=2))
    assert_allclose(model.at_gaussian(Z), 2 * np.sqrt(-2 * special.log_ndtr(-Z)), rtol=1e-10)
    assert model.mean() == pytest.approx(np.sqrt(2 * np.pi), rel=1e-10)
    assert model.var() == pytest.approx(8 - 2 * np.pi, rel=1e-10)
    with pytest.raises(b.ModelError, match="no name to save"):
        b.dumps(model)


def test_a_density_alone_with_a_heavy_tail():
    model = b.ScipyDistribution(_Lomax(a=0))
    assert_allclose(model.at_gaussian(Z), np.expm1(-special.log_ndtr(-Z) / 2.5), rtol=1e-10)
    assert model.moment(2) == pytest.approx(8 / 3, rel=1e-6)
    assert model.moment(3) == np.inf


def test_an_upper_tail_that_scipy_takes_from_one_minus_p():
    k, s = 10.4, 4.6
    with mpmath.workdps(40):
        powers = [mpmath.ncdf(z) ** (mpmath.mpf(s) / k) for z in Z]
        exact = [float((p / (1 - p)) ** (1 / s)) for p in powers]
    assert_allclose(b.ScipyDistribution(stats.mielke(k, s)).at_gaussian(Z), exact, rtol=1e-10)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.geninvgauss(2.3, 1.5),
        stats.genhyperbolic(0.5, 1.5, -0.5),
        stats.irwinhall(4) if hasattr(stats, "irwinhall") else stats.semicircular(),
        stats.exponnorm(K=1.5, loc=3, scale=0.1),
        stats.beta(0.4, 0.6),
        stats.kappa4(-0.1, 0.1),
        stats.t(5),
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_a_frozen_distribution_serves_as_a_marginal(frozen):
    model = b.ARTA(frozen, b.AR([0.5]))
    uniform = special.ndtr(b.AR([0.5]).standardised().sample(50, seed=2))
    assert_allclose(frozen.cdf(model.sample(50, seed=2)), uniform, atol=1e-7)
    assert b.loads(b.dumps(model)) == model


def test_a_mean_that_scipy_gives_as_nan_is_finite_where_it_exists():
    frozen = stats.kappa4(-0.1, 0.1)
    expected = mpmath.quad(lambda p: frozen.ppf(float(p)), [1e-15, 0.5, 1 - 1e-15])
    assert b.ScipyDistribution(frozen).mean() == pytest.approx(float(expected), rel=1e-6)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (stats.poisson(2), "not a distribution"),
        (stats.gamma, "not a distribution"),
        (stats.gamma(-1), "not valid shapes"),
        (stats.expon(scale=[1, 2]), "scale must be one number"),
        (stats.vonmises(4), "does not add up"),  # on the line, its density repeats for ever
    ],
)
def test_what_is_not_a_distribution_is_refused(given, message):
    with pytest.raises(b.ModelError, match=message):
        b.ScipyDistribution(given).sample(1)
