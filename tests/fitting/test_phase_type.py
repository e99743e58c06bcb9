"""Hyper-Erlang, hyper-exponential, acyclic and general phase-type fits."""

import numpy as np
import pytest
from scipy import stats

import bridge
from bridge.fitting.markovian.hyper_erlang_em import structures
from tests.fitting.checks import bellcore, fit, standard_errors_off, warned

COUNT = 30_000
HYPER_ERLANG = bridge.HyperErlang([0.3, 0.7], [1, 3], [20.0, 900.0])
ACYCLIC = bridge.APH([0.1, 0.6, 0.3], [[-0.3, 0.3, 0], [0, -2, 2], [0, 0, -9]])
CYCLIC = bridge.PH([0.9, 0.1, 0], [[-5, 4, 0], [0, -6, 3], [0.3, 0, -0.5]])


@pytest.mark.parametrize(
    ("family", "known", "method"),
    [
        ("hyper-erlang", HYPER_ERLANG, None),
        ("hyper-exponential", bridge.HyperExponential([0.1, 0.3, 0.6], [0.1, 1, 10]), None),
        ("aph", ACYCLIC, "em"),
        ("ph", CYCLIC, None),
    ],
    ids=["hyper-erlang", "hyper-exponential", "aph", "ph"],
)
def test_em_recovers_a_known_distribution(family, known, method):
    gaps = known.sample(COUNT, seed=1)
    result = fit(gaps, family, order=known.order, method=method)
    assert result.converged
    assert result.log_likelihood == pytest.approx(result.model.logpdf(gaps).sum(), abs=0.05)
    gain = result.log_likelihood - known.logpdf(gaps).sum()
    assert -0.1 < gain < stats.chi2.ppf(0.9999, 2 * known.order - 1) / 2
    assert standard_errors_off(result.model, gaps) < 4.5
    assert standard_errors_off(fit(gaps, family, order=1, method=method).model, gaps) > 4.5


def test_order_and_structure_are_found():
    result = fit(HYPER_ERLANG.sample(COUNT, seed=2), "hyper-erlang")
    assert result.details == {"order": 4, "phases": [3, 1]}


@pytest.mark.parametrize("family", ["hyper-erlang", "hyper-exponential", "aph", "ph"])
def test_a_poisson_trace_gets_one_phase(family):
    assert fit(np.random.default_rng(3).exponential(size=5000), family).details["order"] == 1


def test_every_branch_structure_is_listed():
    assert [len(set(structures(order))) for order in (1, 5, 10, 15)] == [1, 7, 42, 176]


@pytest.mark.parametrize(("order", "moments"), [(2, 3), (3, 5)])
def test_moment_fitting_matches_the_moments_in_canonical_form(order, moments):
    gaps = ACYCLIC.sample(COUNT, seed=4)
    model = fit(gaps, "aph", order=order).model
    for k in range(1, moments + 1):
        standard_error = np.std(gaps**k) / np.sqrt(COUNT)
        assert abs(model.moment(k) - np.mean(gaps**k)) < 0.5 * standard_error
    rates = -np.diag(model.d0)
    assert np.all(np.diff(rates) >= 0)
    assert np.allclose(model.d0, np.diag(-rates) + np.diag(rates[:-1], 1))


@pytest.mark.parametrize("family", ["hyper-erlang", "aph", "ph"])
def test_too_regular_a_trace_gets_the_erlang_distribution_and_a_warning(family):
    result = fit(np.random.default_rng(5).gamma(30, size=3000), family, order=3)
    assert warned(result, "cannot go below 0.333")
    assert result.model.var() / result.model.mean() ** 2 == pytest.approx(1 / 3, rel=0.01)


def test_a_high_order_fits_a_narrow_peak():
    result = fit(np.random.default_rng(5).gamma(60, size=3000), "hyper-erlang", order=60)
    assert result.errors["ks_distance"] < 1.63 / np.sqrt(3000)


@pytest.mark.parametrize(
    ("order", "published"),
    [(2, -911_558), (3, -911_135), (4, -874_270), (5, -847_551), (10, -838_863), (15, -816_679)],
)
def test_published_likelihoods_on_bellcore(order, published):
    result = fit(bellcore(), "hyper-erlang", order=order, normalize=True)
    assert result.model.logpdf(bellcore() / bellcore().mean()).sum() >= published
