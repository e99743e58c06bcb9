"""MAP, MMPP and SSMP fits."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm

import bridge
from bridge.analysis.queues import compare_queues
from bridge.analysis.statistics import autocorrelation
from bridge.fitting.core.native import forward_backward
from bridge.fitting.markovian import map2
from bridge.fitting.markovian.expm_grid import LogGrid
from bridge.fitting.markovian.map_algebra import map_matrices
from bridge.fitting.markovian.map_em import map_step
from tests.fitting.checks import bellcore, fit, map_log_likelihood, standard_errors_off, warned

COUNT = 30_000
BURSTY = bridge.MAP([[-10.5, 0.1], [0.02, -1.1]], [[10, 0.4], [0.08, 1]])
ALTERNATING = bridge.MAP([[-8, 0], [0, -1]], [[0.5, 7.5], [0.9, 0.1]])
THREE = bridge.MAP(
    [[-12, 11, 0], [0, -12, 0.5], [0.05, 0, -0.8]], [[0.5, 0, 0.5], [11, 0, 0.5], [0.15, 0, 0.6]]
)
MODULATED = bridge.MMPP([[-0.2, 0.2], [0.05, -0.05]], [10, 1])


@pytest.mark.parametrize(
    ("family", "known"),
    [("map", BURSTY), ("map", ALTERNATING), ("map", THREE), ("mmpp", MODULATED)],
)
def test_em_recovers_a_known_process(family, known):
    gaps = known.sample(10_000, seed=1)
    order = known.as_map().order
    result = fit(gaps, family, order=order)
    assert result.converged
    assert result.log_likelihood == pytest.approx(map_log_likelihood(result.model, gaps), abs=0.05)
    gain = result.log_likelihood - map_log_likelihood(known, gaps)
    assert -0.1 < gain < stats.chi2.ppf(0.9999, order**2) / 2
    assert standard_errors_off(result.model, gaps) < 4.5


def test_an_independent_model_fails_that_check():
    gaps = BURSTY.sample(10_000, seed=1)
    assert standard_errors_off(fit(gaps, "ph", order=2).model, gaps) > 4.5


@pytest.mark.parametrize(
    ("family", "method"), [("map", None), ("map", "acf"), ("mmpp", None), ("ssmp", None)]
)
def test_the_order_is_found(family, method):
    assert fit(MODULATED.sample(5000, seed=2), family, method=method).details["order"] == 2
    poisson = np.random.default_rng(2).exponential(size=5000)
    assert fit(poisson, family, method=method).details["order"] == 1


@pytest.mark.parametrize("known", [BURSTY, ALTERNATING], ids=["bursty", "alternating"])
@pytest.mark.parametrize("method", ["acf", "joint-moments", "closed-form", "kronecker"])
def test_matching_recovers_a_known_map(method, known):
    gaps = known.sample(COUNT, seed=3)
    result = fit(gaps, "map", order=2, method=method)
    assert result.warnings == []
    assert standard_errors_off(result.model, gaps) < 4.5


def test_the_closed_form_gives_back_any_map_of_order_two():
    random = np.random.default_rng(4)
    for _ in range(200):
        known = bridge.MAP(*map_matrices(random.exponential(size=(2, 2, 2)) ** 3)).scaled(mean=1.0)
        if abs(known.var() - 1) < 1e-3 or abs(known.acf(2) / known.acf(1)) > map2.LARGEST_DECAY:
            continue
        rates = map2.closed_form(known.moment(2), known.moment(3), known.acf([1]))
        found = bridge.MAP(*map_matrices(rates))
        for k in (1, 2, 3):
            assert found.moment(k) == pytest.approx(known.moment(k), rel=1e-5)
        assert found.acf([1, 2, 5]) == pytest.approx(known.acf([1, 2, 5]), abs=1e-5)


def test_the_closed_form_says_when_the_correlation_is_out_of_reach():
    gaps = bridge.ARTA(bridge.Gamma(0.5, 1), bridge.AR([0.9]).standardised()).sample(5000, seed=5)
    result = fit(gaps, "map", method="closed-form")
    assert warned(result, "cannot reach the lag-1 correlation")
    assert result.model.var() == pytest.approx(gaps.var(), rel=1e-6)


def test_a_large_order_is_composed_and_follows_a_long_memory():
    gaps = bellcore()[:200_000]
    result = fit(gaps, "map", order=16, lags=2000)
    assert result.details["method"] == "kronecker"
    assert result.model.order == 16
    acf = autocorrelation(gaps, 1100)
    for low, high in [(9, 12), (90, 110), (900, 1100)]:
        assert result.model.acf((low + high) // 2) == pytest.approx(acf[low:high].mean(), abs=0.02)


def test_an_mmpp_says_that_it_cannot_alternate():
    assert warned(fit(ALTERNATING.sample(3000, seed=6), "mmpp", order=2), "negative one")


def test_a_state_that_the_trace_never_leaves_keeps_only_its_share():
    random = np.random.default_rng(7)
    gaps = np.concatenate([random.exponential(1, 2000), random.exponential(10, 2000)])
    for family in ("mmpp", "ssmp"):
        model = fit(gaps, family, order=2).model
        assert model.cdf(2.0) == pytest.approx(np.mean(gaps <= 2), abs=0.03)


@pytest.mark.parametrize(
    "known",
    [
        bridge.SSMP([[0.9, 0.1], [0.3, 0.7]], [bridge.Gamma(3, 0.1), bridge.Exponential(4.0)]),
        bridge.SSMP.geo_geo(4 / 30, 0.6, 0.9, 0.3),
    ],
    ids=["gamma", "geometric"],
)
def test_ssmp_is_recovered(known):
    gaps = known.sample(COUNT, seed=8)
    result = fit(gaps, "ssmp", order=2)
    assert result.converged
    assert standard_errors_off(result.model, gaps) < 4.5
    assert standard_errors_off(fit(gaps, "ssmp", order=1).model, gaps) > 4.5


def test_densities_on_the_grid_survive_stiff_rates_and_long_gaps():
    d0, d1 = np.array([[-1e6, 5e5], [0, -0.5]]), np.array([[5e5, 0], [0.1, 0.4]])
    grid = LogGrid(np.array([2.0**-20, 2.0**-20, 1.0, 4096.0]), 16)
    with grid.densities(d0, d1) as densities:
        found = forward_backward(grid.symbols, densities.matrices, np.array([1.0, 0]))[0]
        found += densities.log_scale
    # exp(-2048) is no double, so the slow rate is taken out by hand.
    steps = [expm((d0 + 0.5 * np.eye(2)) * x) @ d1 for x in (2.0**-20, 2.0**-20, 1, 4096)]
    assert found == pytest.approx(np.log(np.linalg.multi_dot(steps)[0].sum()) - 2048.5, abs=1e-5)


@pytest.mark.parametrize("order", [1, 3, 5, 9])
def test_derivatives_agree_with_differences(order):
    random = np.random.default_rng(order)
    grid, start = LogGrid(random.lognormal(0, 2, 1200), 8), np.full(order, 1 / order)
    d0, d1 = map_matrices(random.exponential(size=(2, order, order)) / order)

    def evaluated(d0, d1):
        with grid.densities(d0, d1) as densities:
            value, by_matrices, _ = forward_backward(grid.symbols, densities.matrices, start)
            return value + densities.log_scale, densities.derivatives(by_matrices)

    along0, along1 = 1e-6 * random.random((2, order, order))
    by_d0, by_d1 = evaluated(d0, d1)[1]
    difference = evaluated(d0 + along0, d1 + along1)[0] - evaluated(d0 - along0, d1 - along1)[0]
    assert difference / 2 == pytest.approx(np.sum(by_d0 * along0 + by_d1 * along1), rel=1e-5)


def test_em_iterations_climb():
    step = map_step(LogGrid(THREE.sample(5000, seed=9), 32))
    rates, likelihoods = np.random.default_rng(9).exponential(size=(2, 3, 3)), []
    for _ in range(30):
        likelihood, rates = step(rates)
        likelihoods.append(likelihood)
    assert np.all(np.diff(likelihoods) > 0)


# With seed 3, every start that leads to the top lags behind for its first iterations.
@pytest.mark.parametrize("seed", [0, 3])
def test_map_4_loads_the_two_published_queues_as_bellcore_does(seed):
    model = fit(bellcore(), "map", order=4, method="em", seed=seed).model
    cells = compare_queues(bellcore(), {"map": model}, [(10, 1 / 3), (10, 5 / 6)])
    assert [cell.errors["map"] for cell in cells] == pytest.approx([0, 0], abs=0.10)
