"""Streams have the model's law from their first sample, and out into the tails."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import bridge as b
from bridge.sampling.validation import against_theory
from tests.models.examples import NAMES, example

STREAMS = 4000
# The Dvoretzky-Kiefer-Wolfowitz bound, at one false alarm in a million.
BOUND = math.sqrt(math.log(2 / 1e-6) / (2 * STREAMS))


def off_the_law(model, samples):
    x = model.quantile(np.linspace(0.02, 0.98, 25))
    x += 1e-7 * np.abs(x)  # past an atom
    return np.abs((samples[:, None] <= x).mean(axis=0) - model.cdf(x)).max()


@pytest.mark.parametrize(
    "name", [n for n in NAMES if n != "arima" and example(n).starts_at_arrival]
)
def test_the_first_sample_has_the_stationary_law(name):
    model = example(name)
    first = np.concatenate([model.sample(1, seed=1, stream=s) for s in range(STREAMS)])
    assert off_the_law(model, first) < BOUND


def test_that_check_fails_on_a_wrong_start():
    process, random = example("mmpp"), np.random.default_rng(1)
    at_a_random_time = b.PH([0.2, 0.8], process.d0).sample(STREAMS)
    assert off_the_law(process, at_a_random_time) > BOUND
    # Past values and past innovations drawn independently, as in the papers.
    model = b.ARMA([0.9], [-0.9 + 1e-3])
    value, past, fresh = random.standard_normal((3, STREAMS))
    assert off_the_law(model, 0.9 * math.sqrt(model.var()) * value - 0.899 * past + fresh) > BOUND


@pytest.mark.parametrize(
    "model",
    [
        b.ARMA([0.9], [-0.899]),
        b.ARMA([0.84, 0.82, -0.71], [-1.79, -0.63, 1.49]),
        b.ARIMA([0.5], 0.4, [0.3]),
        b.MultiScale([0.3, 0.4], [2, 1e9]),
    ],
    ids=repr,
)
def test_a_gaussian_stream_starts_with_its_joint_law(model):
    rows = np.array([model.sample(6, seed=2, stream=s) for s in range(STREAMS)])
    expected = model.acf(np.subtract.outer(range(6), range(6)))
    errors = np.sqrt((1 + expected**2) / STREAMS)
    assert np.abs((rows.T @ rows / STREAMS / model.var() - expected) / errors).max() < 4.5


def test_neighbouring_seeds_and_streams_are_uncorrelated():
    n, normal = 20_000, b.Normal()
    rows = [normal.sample(n, seed, stream) for seed in range(5) for stream in (0, 1, 2, 2**63)]
    assert np.abs(np.corrcoef(rows) - np.eye(len(rows))).max() < 4.5 / math.sqrt(n)


MAP, ARTA = example("map"), example("arta-extended")
WRONG = {
    "mean": (MAP, MAP.times(1.05)),
    "autocorrelation 1": (MAP, MAP.marginal),
    "autocorrelation 10": (ARTA, b.ARTA(ARTA.marginal, b.AR([ARTA.base.acf(1)]))),
    "variance": (b.Gamma(2, 1), b.Gamma(2.2, 1 / 1.1)),
    "P(X <= 1.587)": (b.Pareto(1.5, 1), b.Pareto(1.55, 1)),
}


@pytest.mark.parametrize("check", WRONG)
def test_the_checks_against_theory_fail_on_a_wrong_sampler(check):
    model, wrong = WRONG[check]

    def failures(sampler):
        checks = against_theory(model, lambda n, s: sampler.sample(n, 1, s), 100_000)
        return [each.name for each in checks if not each.passed]

    assert failures(model) == []
    assert check in failures(wrong)


def hazard(z):
    return -special.log_ndtr(-z)


EXACT = [
    (b.Exponential(2), lambda z: 2 * hazard(z)),
    (b.Pareto(0.8, 1e-3), lambda z: 1e-3 * np.exp(hazard(z) / 0.8)),
    (b.Pareto(2.5, 1), lambda z: np.exp(hazard(z) / 2.5)),
    (b.Lognormal(-7, 2.5), lambda z: np.exp(-7 + 2.5 * z)),
    (b.Weibull(0.5, 3), lambda z: 3 * hazard(z) ** 2),
    (b.Uniform(0, 1), special.ndtr),
    (b.ChiSquare(1), lambda z: 2 * np.where(z < 0, *half_normal(z)) ** 2),
    (b.PH([0.5, 0.5], [[-3, 1], [2, -4]]), lambda z: hazard(z) / 2),  # both states exit at rate 2
    (b.Mixture([0.5, 0.5], [b.Lognormal(0, 1)] * 2), np.exp),
    (b.Geometric(0.3), lambda z: np.ceil(hazard(z) / -math.log(0.7))),
]


def half_normal(z):
    return special.erfinv(special.ndtr(z)), special.erfcinv(special.ndtr(-z))


@pytest.mark.parametrize(("marginal", "exact"), EXACT, ids=[repr(row[0]) for row in EXACT])
def test_the_kernel_follows_the_quantile_function_to_eight_sigma(marginal, exact):
    # No run reaches ±8 by chance, so this base keeps its plan but has 3 times the spread.
    base = b.ARMA()
    base.__dict__["unit_filter"] = base.filter.times(3.0)
    z = 3 * b.ARMA().sample(50_000, seed=4)
    found, within = b.ARTA(marginal, base).sample(50_000, seed=4), np.abs(z) <= 8.1
    assert z[within].min() < -8 and z[within].max() > 8
    assert_allclose(found[within], exact(z[within]), rtol=1e-9)
