"""Each distribution against scipy's, or against its definition."""

import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import bridge as b
from bridge.models.gaussian import gaussian_of, gaussian_tails

PAIRS = [
    (b.Uniform(0.5, 3), stats.uniform(0.5, 2.5)),
    (b.Exponential(0.3), stats.expon(scale=0.3)),
    (b.Weibull(0.6, 2), stats.weibull_min(0.6, scale=2)),
    (b.Triangular(1, 2, 5), stats.triang(0.25, 1, 4)),
    (b.Triangular(0, 0, 2), stats.triang(0, 0, 2)),
    (b.Triangular(0, 2, 2), stats.triang(1, 0, 2)),
    (b.Normal(1, 0.3), stats.norm(1, 0.3)),
    (b.Lognormal(-1, 1.2), stats.lognorm(1.2, scale=math.exp(-1))),
    (b.Johnson("SU", -1, 1.5, 2, 3), stats.johnsonsu(-1, 1.5, 2, 3)),
    (b.Johnson("SB", 1, 0.8, 1, 4), stats.johnsonsb(1, 0.8, 1, 4)),
    (b.Johnson("SL", 1, 2, 0.5, 3), stats.lognorm(0.5, 0.5, 3 * math.exp(-0.5))),
    (b.Johnson("SN", 1, 2, 5, 3), stats.norm(3.5, 1.5)),
    (b.Gamma(0.4, 2), stats.gamma(0.4, scale=2)),
    (b.Erlang(3, 4), stats.erlang(3, scale=0.25)),
    (b.ChiSquare(5, 0.5), stats.chi2(5, scale=0.5)),
    (b.Pareto(4.5, 2), stats.pareto(4.5, scale=2)),
    (b.Empirical([0, 1, 4], [0, 0.8, 1]), stats.rv_histogram(([8, 2], [0, 1, 4]), density=False)),
    (b.HypoExponential([2, 2, 2]), stats.gamma(3, scale=0.5)),
    (b.HyperErlang([0.5, 0.5], [2, 2], [3, 3]), stats.gamma(2, scale=1 / 3)),
    (b.Mixture([0.25, 0.75], [b.Uniform(0, 1), stats.uniform(1, 3)]), stats.uniform(0, 4)),
]
LEVELS = np.array([1e-6, 0.01, 0.3, 0.5, 0.9, 1 - 1e-6])
each_pair = pytest.mark.parametrize(("ours", "theirs"), PAIRS, ids=[repr(p[0]) for p in PAIRS])


@each_pair
def test_functions_are_scipys(ours, theirs):
    x = theirs.ppf(LEVELS)
    assert_allclose(ours.quantile(LEVELS), x, rtol=1e-8)
    assert_allclose(ours.cdf(x), theirs.cdf(x), rtol=1e-8)
    assert_allclose(ours.sf(x), theirs.sf(x), rtol=1e-8)
    assert_allclose(ours.pdf(x), theirs.pdf(x), rtol=1e-8)
    assert tuple(ours.quantile([0, 1])) == theirs.support()


@each_pair
def test_moments_are_scipys(ours, theirs):
    assert ours.mean() == pytest.approx(theirs.mean(), rel=1e-8)
    assert ours.var() == pytest.approx(theirs.var(), rel=1e-7)
    assert ours.moment(3) == pytest.approx(theirs.moment(3), rel=1e-7)
    assert ours.joint_moment(1, 2) == pytest.approx(theirs.mean() * theirs.moment(2), rel=1e-7)
    assert_array_equal(ours.acf([0, 1, 7]), [1, 0, 0])


@each_pair
def test_points_outside_the_support(ours, theirs):
    x = [-math.inf, -1e300, 1e300, math.inf, math.nan]
    assert_allclose(ours.cdf(x), [0, 0, 1, 1, math.nan], atol=1e-300)
    assert_allclose(ours.pdf(x), [0, 0, 0, 0, math.nan], atol=1e-300)


def test_geometric_counts_slots_from_one():
    ours, theirs = b.Geometric(0.2, step=0.1), stats.geom(0.2)
    slots = np.arange(1, 60)
    assert_allclose(ours.cdf(0.1 * slots), theirs.cdf(slots), rtol=1e-13)
    assert_allclose(ours.cdf(0.1 * slots - 0.01), theirs.cdf(slots - 1), rtol=1e-13)
    assert_allclose(ours.quantile(LEVELS), 0.1 * theirs.ppf(LEVELS))
    assert_allclose(ours.moment(3), 1e-3 * theirs.moment(3))
    assert_allclose(ours.var(), 1e-2 * theirs.var())
    with pytest.raises(b.ModelError, match="no density"):
        ours.pdf(0.1)


def test_an_atom_in_a_mixture():
    mixture = b.Mixture([0.3, 0.7], [b.Deterministic(1), b.Uniform(0, 2)])
    assert_allclose(mixture.cdf([1 - 1e-12, 1]), [0.35, 0.65])
    assert_allclose(mixture.quantile([0.175, 0.36, 0.64, 0.825]), [0.5, 1, 1, 1.5])
    assert mixture.var() == pytest.approx(0.7 / 3)


@pytest.mark.parametrize(
    ("model", "first_infinite"),
    [
        (b.Pareto(0.9, 1), 1),
        (b.Pareto(2, 1), 2),
        (b.Pareto(2.001, 1), 3),
        (b.Mixture([1 - 1e-9, 1e-9], [b.Exponential(), b.Pareto(1.5, 1)]), 2),
        (b.ScipyDistribution(stats.pareto(2.6)), 3),  # scipy's formula gives -6.9
        (b.ScipyDistribution(stats.lomax(1.9)), 2),
        (b.ScipyDistribution(stats.invgamma(3)), 3),
        (b.ScipyDistribution(stats.halfcauchy()), 1),
        (b.ARTA(b.Pareto(1.5, 1), b.AR([0.5])), 2),
        (b.Transformed(b.Exponential(0.4), "exp($ARRIVAL)"), 3),
        (b.Transformed(b.Uniform(0, 1), "1 / sqrt($ARRIVAL)"), 2),
    ],
    ids=repr,
)
def test_a_moment_that_does_not_exist_is_infinite(model, first_infinite):
    assert 0 < model.moment(first_infinite - 1) < math.inf
    assert model.moment(first_infinite) == model.moment(first_infinite + 1) == math.inf
    assert model.joint_moment(first_infinite, 1) == math.inf
    if first_infinite <= 2:
        assert model.var() == math.inf
        with pytest.raises(b.ModelError, match="variance is infinite"):
            model.acf(1)


@pytest.mark.parametrize(
    ("model", "variance"),
    [
        (b.Normal(1e9, 1), 1),
        (b.Uniform(1e9, 1e9 + 6), 3),
        (b.Lognormal(0, 1e-9), 1e-18),
        (b.Pareto(1e9, 1), 1e-18),
        (b.Johnson("SN", 0, 1, 1e9, 1), 1),
        (b.ScipyDistribution(stats.expon(1e9)), 1),
    ],
    ids=repr,
)
def test_a_small_variance_beside_a_large_mean(model, variance):
    assert model.var() == pytest.approx(variance, rel=1e-8, abs=0)


def test_the_empirical_distribution_of_samples_keeps_mean_atoms_and_shape():
    random = np.random.default_rng(1)
    data = np.where(random.random(50_000) < 0.2, 0.25, random.lognormal(0, 1.5, 50_000))
    model = b.Empirical.from_samples(data)
    assert len(model.values) <= 512
    assert model.mean() == pytest.approx(data.mean(), rel=1e-6)
    assert model.var() == pytest.approx(data.var(), rel=0.01)
    assert model.cdf(0.25) - model.cdf(0.25 - 1e-12) == pytest.approx(np.mean(data == 0.25), 1e-3)
    assert np.abs(model.cdf(data) - stats.ecdf(data).cdf.evaluate(data)).max() < 1 / 512


def test_the_normal_distribution_function_has_relative_accuracy_in_both_tails():
    z = np.array([-36, -9, -1, 0, 1e-3, 3, 8, 36])
    below, above = gaussian_tails(z)
    assert_allclose(below, [float(mpmath.ncdf(x)) for x in z], rtol=1e-12)
    assert_allclose(above, special.ndtr(-z), rtol=1e-12)
    assert_allclose(gaussian_of(below, above), z, rtol=1e-12)
    ends = np.array([0, 1, math.nan])
    assert_array_equal(gaussian_of(ends, 1 - ends), [-math.inf, math.inf, math.nan])
