"""The classical distributions: recovered from their own samples, and as likely as SciPy's fits."""

import numpy as np
import pytest
from scipy import stats

import bridge
from tests.fitting.checks import bellcore, fit, standard_errors_off, warned

COUNT = 20_000
KNOWN = [
    ("exponential", bridge.Exponential(0.02), 1),
    ("lognormal", bridge.Lognormal(-3.0, 0.7), 2),
    ("weibull", bridge.Weibull(0.7, 2.0), 2),
    ("gamma", bridge.Gamma(0.4, 3.0), 2),
    ("erlang", bridge.Erlang(4, 100.0), 2),
    ("chi-square", bridge.ChiSquare(5, 0.1), 2),
    ("pareto", bridge.Pareto(6.0, 0.5), 3),  # an end of the support counts as two parameters
    ("normal", bridge.Normal(10.0, 1.5), 2),
    ("uniform", bridge.Uniform(1.0, 3.0), 4),
    ("triangular", bridge.Triangular(1.0, 1.5, 4.0), 5),
    ("johnson", bridge.Johnson("SB", 0.8, 1.1, 1.0, 5.0), 4),
    ("johnson", bridge.Johnson("SU", -1.0, 2.0, 10.0, 1.5), 4),
    ("johnson", bridge.Johnson("SL", 0.5, 1.8, 2.0, 1.0), 3),
]


@pytest.mark.parametrize(("family", "known", "free"), KNOWN, ids=lambda value: str(value)[:14])
def test_a_distribution_is_recovered(family, known, free):
    gaps = known.sample(COUNT, seed=1)
    result = fit(gaps, family)
    assert result.converged
    assert type(result.model) is type(known)
    assert result.log_likelihood == pytest.approx(result.model.logpdf(gaps).sum(), abs=1e-3)
    # Twice the gain over the true parameters is chi-square, and never negative.
    gain = result.log_likelihood - known.logpdf(gaps).sum()
    assert -0.01 < gain < stats.chi2.ppf(0.9999, free) / 2
    assert standard_errors_off(result.model, gaps) < 4.5


def test_the_wrong_family_fails_that_check():
    gaps = bridge.Weibull(0.7, 2.0).sample(COUNT, seed=1)
    assert standard_errors_off(fit(gaps, "gamma").model, gaps) > 4.5


@pytest.mark.parametrize(
    ("family", "peer"), [("weibull", stats.weibull_min), ("gamma", stats.gamma)]
)
def test_parameters_agree_with_scipy(family, peer):
    gaps = np.random.default_rng(2).lognormal(0, 0.8, 3000)
    shape, _, scale = peer.fit(gaps, floc=0)
    expected = {"shape": shape, "scale": scale}
    assert fit(gaps, family).model.parameters == pytest.approx(expected, rel=1e-4)


def test_geometric_has_a_probability_as_its_likelihood():
    slots = np.random.default_rng(3).geometric(0.3, COUNT)
    result = fit(slots * 0.125, "geometric")
    p = 1 / slots.mean()
    assert result.model.parameters == pytest.approx({"p": p, "step": 0.125})
    assert result.log_likelihood == pytest.approx(stats.geom.logpmf(slots, p).sum())


def test_geometric_off_any_lattice_says_so():
    gaps = np.append(np.random.default_rng(3).exponential(size=500), 1e-9)
    result = fit(gaps, "geometric")
    assert result.model.mean() == pytest.approx(gaps.mean())
    assert result.log_likelihood is None
    assert warned(result, "only their mean")


def test_empirical_follows_the_sample():
    gaps = np.random.default_rng(4).lognormal(0, 1, COUNT)
    assert fit(gaps, "empirical").errors["ks_distance"] < 0.01


def test_a_model_that_can_go_negative_says_so():
    assert warned(fit(np.random.default_rng(5).exponential(size=500), "normal"), "negative")


@pytest.mark.parametrize(
    ("family", "published"),
    [("exponential", -999_999), ("lognormal", -953_799), ("weibull", -990_007)],
)
def test_published_likelihoods_on_bellcore(family, published):
    assert round(fit(bellcore(), family, normalize=True).log_likelihood) >= published
