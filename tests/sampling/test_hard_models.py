"""Valid models at the edges: steep quantile functions, extreme scales, stiff chains."""

import numpy as np
import pytest
from scipy import stats

import bridge as b
from bridge.sampling.validation import validate


def switching(n, rate):
    return rate * (np.ones((n, n)) - n * np.eye(n)) / (n - 1)


HARD = {
    "two far modes": lambda: b.Mixture([0.3, 0.7], [b.Lognormal(-9, 0.2), b.Lognormal(0, 0.5)]),
    "two narrow branches": lambda: b.HyperErlang([0.5, 0.5], [50, 50], [50_000, 50]),
    "a lattice in a mixture": lambda: b.Mixture([0.3, 0.7], [b.Geometric(0.1), b.Exponential(3)]),
    "a density with a zero": lambda: b.ScipyDistribution(stats.dweibull(2.07)),
    "a hole": lambda: b.Empirical([0, 1, 3, 5], [0, 0.5, 0.5, 1]),
    "mass near zero": lambda: b.Gamma(0.01, 1),
    "no mean": lambda: b.Pareto(0.1, 1),
    "tiny gaps": lambda: b.Exponential(1e-30),
    "a narrow law far out": lambda: b.Uniform(1e6, 1e6 + 1),
    "a sure slot": lambda: b.Geometric(1),
    "a periodic chain": lambda: b.SSMP([[0, 1], [1, 0]], [b.Deterministic(1), b.Uniform(2, 3)]),
    "rates 10^6 apart": lambda: b.MMPP([[-1, 1], [1e4, -1e4]], [1, 1e6]),
    "10^4 hidden steps": lambda: b.MMPP(switching(2, 1e4), [2, 0]),
    "10^10 hidden steps": lambda: b.MMPP(switching(3, 1e10), [2, 0, 1]),
    "many states": lambda: b.MMPP(switching(64, 1), np.arange(64)),
    "the greatest ARMA": lambda: b.ARMA(np.full(64, 1 / 100), np.ones(64)),
    "clustered roots": lambda: b.AR(-np.poly([0.98] * 3)[1:]),
}


@pytest.mark.parametrize("name", HARD)
def test_engines_and_theory_agree(name):
    assert [check for check in validate(HARD[name](), {}, n=5000) if not check.passed] == []


def test_a_tail_beyond_the_range_of_a_double_is_refused():
    with pytest.raises(b.ModelError, match="range of a double"):
        b.Pareto(0.01, 1).sample(1)
