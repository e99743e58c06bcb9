"""What holds for every family: awkward traces, units, seeds, provenance and bad requests."""

import numpy as np
import pytest

import bridge
from bridge.fitting.core.zero_gaps import without_zeros
from bridge.fitting.families import FAMILIES
from tests.fitting.checks import fit, warned

# The automatic fit, long memory and the families with sizes have test files of their own.
OWN = [
    name
    for name, family in FAMILIES.items()
    if name not in ("multiscale", "fgn", "farima") and family.sizes == "never"
]
# These only combine code that other rows reach.
REPEATS = {("ph", "moments"), ("capp", "moments"), ("arima", "power"), ("arima", "log")}
CHOICES = [
    (name, method)
    for name in OWN
    for method in FAMILIES[name].methods or [None]
    if (name, method) not in REPEATS
]
# Maximum likelihood gives these the trace's mean.
KEEP_THE_MEAN = "exponential gamma hyper-erlang hyper-exponential aph ph map mmpp ssmp chep capp"


def awkward_traces():
    random = np.random.default_rng(1)
    return {
        "zeros": random.exponential(size=600) * (random.random(600) > 0.3),
        "coarse clock": np.diff(np.floor(np.cumsum(random.exponential(0.7, 600)))) * 0.01,
        "heavy tail": random.pareto(0.8, 600) + 1e-3,
        "alternating": np.tile([1.0, 9.0], 300),
        "nearly constant": 1 + 1e-5 * random.standard_normal(600),
        "50 gaps": random.exponential(size=50),
    }


def small_order(family):
    orders = FAMILIES[family].orders
    return None if not orders else (1, 1) if "p,q" in orders else 2


@pytest.mark.parametrize(("family", "method"), CHOICES)
def test_awkward_traces_give_a_model_that_runs(family, method):
    for name, gaps in awkward_traces().items():
        result = fit(gaps, family, order=small_order(family), method=method)
        samples = bridge.loads(bridge.dumps(result.model)).sample(200, seed=1)
        assert np.isfinite(samples).all(), name
        assert samples.min() >= 0 or warned(result, "negative"), name
        assert result.log_likelihood is None or np.isfinite(result.log_likelihood), name
        if family in KEEP_THE_MEAN.split():
            assert result.model.mean() == pytest.approx(gaps.mean(), rel=0.01), name
        if result.errors.get("ks_distance", 0) > 0.2 + 2 / len(gaps) ** 0.5:
            assert warned(result, "nearest"), name


@pytest.mark.parametrize("family", OWN)
@pytest.mark.parametrize("gaps", [np.full(300, 0.02), np.diff(np.arange(300) * 0.02)])
def test_a_constant_trace_gives_a_model_or_names_the_remedy(family, gaps):
    if FAMILIES[family].constant:
        assert fit(gaps, family).model.mean() == pytest.approx(0.02)
    else:
        with pytest.raises(bridge.FitError, match=r"all gaps are equal.*deterministic"):
            fit(gaps, family)


@pytest.mark.parametrize(("family", "method"), CHOICES)
def test_the_fit_depends_on_the_seed_and_not_on_the_unit(family, method):
    gaps = bridge.ARTA(bridge.Gamma(0.8, 1), bridge.AR([0.3]).standardised()).sample(800, seed=2)
    options = {"order": small_order(family), "method": method, "seed": 7}
    first, again, other = (fit(gaps * unit, family, **options) for unit in (1, 1, 1e-6))
    assert bridge.dumps(first.model) == bridge.dumps(again.model)
    assert other.model.sample(50) * 1e6 == pytest.approx(first.model.sample(50), rel=1e-6)
    if first.log_likelihood is not None:
        assert other.log_likelihood + 800 * np.log(1e-6) == pytest.approx(first.log_likelihood)


def test_spreading_a_coarse_clock_gives_back_a_poisson_process():
    ticks = np.diff(np.floor(np.cumsum(np.random.default_rng(3).exponential(0.5, 20_000))))
    result = fit(ticks, "gamma")
    assert warned(result, "within the clock's tick")
    # The standard error of a gamma shape near 1 is 1.25/√n.
    assert result.model.parameters["shape"] == pytest.approx(1, abs=4 * 1.25 / 20_000**0.5)


def test_gaps_without_zeros_are_left_alone():
    gaps = np.array([1.0, 2.0, 1.0, 3.0, 1.0, 1.0])
    assert without_zeros(gaps, 0) == (gaps, [])


def test_warnings_are_issued_and_errors_measured():
    gaps = bridge.ARTA(bridge.Exponential(1), bridge.AR([0.8]).standardised()).sample(5000, seed=4)
    with pytest.warns(bridge.BridgeWarning, match="lag-1 correlation is off"):
        result = bridge.fit(gaps, family="exponential")
    assert result.errors["mean"] == pytest.approx(0, abs=1e-12)
    assert result.errors["variance"] == pytest.approx(gaps.mean() ** 2 / gaps.var() - 1)


def test_a_good_fit_has_no_warning():
    assert (
        fit(np.random.default_rng(5).exponential(size=10**6), "exponential", judged=True).warnings
        == []
    )


def test_normalize_gives_mean_one():
    result = fit(np.random.default_rng(6).exponential(0.003, 1000), "exponential", normalize=True)
    assert (result.model.mean(), result.log_likelihood) == pytest.approx((1, -1000))


def test_provenance_names_the_trace_and_not_its_folder(tmp_path):
    np.savetxt(tmp_path / "día <1>.txt", np.random.default_rng(7).exponential(size=300))
    xml = bridge.dumps(fit(tmp_path / "día <1>.txt", "hyper-erlang", order=2, seed=3).model)
    notes = bridge.loads(xml).provenance
    expected = {"trace": "día <1>.txt", "gaps": "300", "order": "2", "seed": "3"}
    assert {key: notes[key] for key in expected} == expected
    assert tmp_path.name.encode() not in xml


def test_progress_is_reported_and_can_stop_the_fit():
    gaps, seen = np.random.default_rng(8).lognormal(size=2000), []
    fit(gaps, "chep", order=3, progress=lambda stage, done: seen.append(done))
    assert len(set(seen)) > 1
    assert 0 <= min(seen) <= max(seen) <= 1

    def stop(stage, done):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit(gaps, "map", order=3, progress=stop)


def test_choices_that_cannot_be_used_are_reported():
    gaps = np.random.default_rng(9).exponential(size=50)
    assert warned(fit(gaps, "arta", lags=100), "no lag 100")
    assert warned(fit(gaps, "gamma", order=2), "has no order")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "hypererlang"}, "did you mean hyper-erlang"),
        ({"family": "map", "order": 0}, "from 1 to 128"),
        ({"family": "map", "order": 2.5}, "whole number"),
        ({"family": "map", "order": (2, 1)}, "write the order of map as n"),
        ({"family": "map", "method": "best"}, "choose from em, acf"),
        ({"family": "map", "method": "closed-form", "order": 3}, "order 2 only"),
        ({"family": "map", "method": "kronecker", "order": 6}, "try 8"),
        ({"family": "map", "method": "em", "order": 40}, "order 32 at most"),
        ({"family": "hyper-erlang", "order": 100}, "too few"),
        ({"family": "arima", "order": (1, 3, 1)}, "from 0 to 2"),
        ({"family": "arma", "order": (30, 30)}, "lower it"),
        ({"family": "arta", "lags": 0}, "lags is 0"),
        ({"family": "arta", "marginal": "gama"}, "did you mean gamma"),
        ({"family": "gamma", "seed": -1}, "the seed is -1"),
        ({"family": "gamma", "marginal": "weibull"}, "fits its own marginal"),
    ],
)
def test_a_bad_request_is_explained(options, message):
    with pytest.raises(bridge.FitError, match=message):
        fit(np.random.default_rng(10).exponential(size=50), **options)


@pytest.mark.parametrize("gaps", [[], [0.0] * 20, [1.0, 2.0], [1.0, -1.0] * 9, [1.0, np.nan] * 9])
def test_a_bad_trace_is_refused(gaps):
    with pytest.raises(bridge.BridgeError):
        fit(gaps, "gamma")
