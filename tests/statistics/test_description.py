import numpy as np
import pytest

import bridge
from tests.support import shared


def test_duration_rates_and_sizes_of_a_trace():
    gaps = np.tile([0.01] * 50 + [1.5], 100)
    sizes = np.where(gaps > 1, 1500, 100)
    found = bridge.stats(bridge.Trace(gaps, sizes, size_kind="frame"))
    assert (found.duration, found.rate, found.bit_rate) == pytest.approx((200, 25.5, 26_000))
    assert found.periods[0] == pytest.approx(2, rel=1e-3)
    assert found.peak_rates[1.0] == 51
    assert found.sizes.common == {100: pytest.approx(50 / 51)}
    assert found.sizes.gap_correlation == pytest.approx(1)


def test_a_model_with_service_times_and_a_clock(monkeypatch):
    monkeypatch.setattr("bridge.models.simulated.RUN_LENGTH", 2**14)
    model = bridge.Sized(bridge.TimeVarying(rates=[0, 4], period=100), 3.0, "seconds")
    found = bridge.stats(model, lags=2).as_dict()
    assert (found["rate"], found["erlangs"], found["clock_period"]) == pytest.approx((2, 6, 100))
    assert "duration" not in found and found["lags"] == [1, 2]


def test_the_headline_hurst_value_is_never_the_odd_one_out():
    found = bridge.stats(bridge.read_trace(shared("corpus/xr.csv.gz")))
    values = sorted(estimate.value for estimate in found.hurst_estimates.values())
    assert found.hurst_estimates["whittle"].value == values[0] < values[1] - 0.2
    assert (found.hurst, found.hurst_method) == (values[2], "median")
    assert bridge.stats(bridge.fgn(2**16, 0.8, seed=1), values=True).hurst_method == "whittle"


def test_a_composed_model_has_the_hurst_value_of_its_parts(monkeypatch):
    monkeypatch.setattr("bridge.models.simulated.RUN_LENGTH", 2**14)
    slow = bridge.ARTA(bridge.Exponential(1.0), bridge.FGN(0.8))
    assert bridge.stats(bridge.Superposition([slow, bridge.Exponential(1.0)])).hurst == 0.8


@pytest.mark.parametrize("options", [{"lags": 0}, {"lags": [1.5]}, {"quantiles": [2]}])
def test_bad_options_are_refused(options):
    with pytest.raises(bridge.AnalysisError):
        bridge.stats(bridge.Exponential(1.0), **options)
