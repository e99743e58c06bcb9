import numpy as np
import pytest
from scipy import signal, special

import bridge
from bridge.analysis.statistics import autocorrelation
from tests.support import run_command, shared

N = 100_000
pytestmark = pytest.mark.filterwarnings("ignore::bridge.BridgeWarning")


def gaps_on(base, marginal=None):
    return (marginal or bridge.Exponential(0.01)).quantile(special.ndtr(base))


def farima(ar, d, ma, seed):
    """By the definition: the binomial weights of (1 − B)^−d, cut off far back."""
    k = np.arange(1, 4 * N)
    weights = np.cumprod(np.append(1, (k - 1 + d) / k))
    noise = np.random.default_rng(seed).standard_normal(5 * N)
    x = signal.lfilter([1, *ma], [1, *-np.array(ar)], signal.fftconvolve(noise, weights, "valid"))
    return x / x.std()


@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.7, 0.9])
@pytest.mark.parametrize(
    "marginal", [bridge.Exponential(0.01), bridge.Pareto(1.3, 1.0), bridge.Geometric(0.7)], ids=repr
)
def test_fgn_recovers_h_behind_any_marginal(hurst, marginal):
    result = bridge.fit(gaps_on(bridge.fgn(N, hurst, seed=1), marginal), family="fgn")
    # Whittle's standard error is 0.002 on the base itself, and up to twice that behind ties.
    assert result.model.base.hurst == pytest.approx(hurst, abs=4 * 0.004)
    assert result.errors["ks_distance"] < 0.005
    assert result.model.sample(10_000).min() > 0


@pytest.mark.parametrize(
    ("ar", "d", "ma"), [([], 0.3, []), ([], -0.2, []), ([-0.4], 0.3, []), ([], 0.2, [0.5])]
)
def test_farima_recovers_order_and_coefficients(ar, d, ma):
    base = bridge.fit(gaps_on(farima(ar, d, ma, seed=2)), family="farima").model.base
    assert (len(base.ar), len(base.ma)) == (len(ar), len(ma))
    # The standard errors are at most 0.005.
    assert [*base.ar, base.d, *base.ma] == pytest.approx([*ar, d, *ma], abs=0.02)


@pytest.mark.parametrize("order", [(0, 0), (1, 1), (0, 3), (5, 2)])
def test_farima_keeps_the_order_given(order):
    gaps = gaps_on(bridge.fgn(5000, 0.7))
    base = bridge.fit(gaps, family="farima", order=order).model.base
    assert (len(base.ar), len(base.ma)) == order


def test_farima_chooses_q_when_given_p_alone():
    result = bridge.fit(gaps_on(farima([], 0.2, [0.5], seed=2)), family="farima", order=0)
    assert result.details["order"] == [0, 1]


def test_farima_follows_the_correlation_of_bellcore():
    gaps = bridge.read_trace(shared("traces/bellcore-pAug89.gaps.txt.gz")).gaps
    wanted = autocorrelation(gaps, 100)[1:]
    errors = {
        family: np.sqrt(np.mean((bridge.fit(gaps, family).model.acf(range(1, 101)) - wanted) ** 2))
        for family in ("fgn", "farima")
    }
    assert errors["farima"] < 0.01 < errors["fgn"]


@pytest.mark.parametrize("family", ["fgn", "farima"])
def test_unit_does_not_matter_and_a_given_marginal_is_kept(family):
    gaps = gaps_on(bridge.fgn(20_000, 0.8))
    seconds, microseconds = (bridge.fit(x, family).model for x in (gaps, gaps * 1e6))
    assert microseconds.acf([1, 100]) == pytest.approx(seconds.acf([1, 100]), rel=1e-4)
    marginal = bridge.Weibull(0.9, 0.01)
    kept = bridge.fit(gaps, family, marginal=marginal).model
    assert kept.quantile([0.1, 0.9]) == pytest.approx(marginal.quantile([0.1, 0.9]))


@pytest.mark.parametrize("family", ["fgn", "farima"])
@pytest.mark.parametrize(
    ("shape", "words"),
    [
        (lambda x: x[:50], "too short"),
        (lambda x: x * np.linspace(1, 4, x.size), "trend"),
        (lambda x: np.where(x < 0.01, 0, x), ""),
        (lambda x: np.tile([1.0, 9.0], 500), ""),
        (lambda x: np.insert(np.ones(999), 500, 50), ""),
    ],
)
def test_awkward_traces_give_a_working_model(family, shape, words):
    gaps = shape(gaps_on(bridge.fgn(5000, 0.5)))
    result = bridge.fit(gaps, family)
    assert words in " ".join(result.warnings)
    assert result.model.mean() == pytest.approx(gaps.mean(), rel=0.05)
    assert result.model.sample(1000).min() >= 0


def test_too_few_gaps():
    with pytest.raises(bridge.FitError, match="too few"):
        bridge.fit([3.0, 1.0, 2.0] * 4, "fgn")


def test_command(tmp_path):
    np.savetxt(tmp_path / "gaps.txt", gaps_on(bridge.fgn(N, 0.8)))
    model = tmp_path / "model.xml"
    options = ["--family", "fgn", "--arrivals", 1000, "-o", model]
    run_command("fit", tmp_path / "gaps.txt", *options, check=True)
    assert bridge.load(model).base.hurst == pytest.approx(0.8, abs=0.016)
