"""What the curves show, read back from the axes."""

import numpy as np
import pytest

import bridge
from bridge.report.plots import PLOTS, plot

DAILY = bridge.Sized(bridge.TimeVarying(rates=[1, 3], period=1000), bridge.Exponential(500), "ip")
DRAWN = DAILY.arrivals(until=100_000, seed=3)
TRACE = bridge.Trace(DRAWN.gaps, DRAWN.sizes, size_kind="ip")


@pytest.fixture(autouse=True)
def small_samples(monkeypatch):
    monkeypatch.setattr("bridge.models.simulated.RUN_LENGTH", 2**14)
    monkeypatch.setattr("bridge.report.plots.series.SAMPLE", 20_000)
    monkeypatch.setattr("bridge.analysis.comparison.SAMPLE", 20_000)


def test_rates_against_time_and_over_the_cycle():
    for name, mean in (("arrivals", 2), ("volume", 2 * 500 * 8e-6)):
        for line in plot(name, TRACE, {"m": DAILY}).lines:
            assert np.nanmean(line.get_ydata()) == pytest.approx(mean, rel=0.02)
    for line in plot("cycle", TRACE, {"m": DAILY}).lines:
        rates = line.get_ydata()
        assert [rates[1:23].mean(), rates[25:47].mean()] == pytest.approx([1, 3], rel=0.03)


def test_the_density_is_that_of_the_logarithm():
    (line,) = plot("density", bridge.Trace(bridge.Exponential(1.0).sample(200_000))).lines
    edges, heights = line.get_data()
    x = np.sqrt(edges[1:] * edges[:-1])
    assert heights[:-1] == pytest.approx(np.log(10) * x * np.exp(-x), abs=0.025)


@pytest.mark.parametrize("name", PLOTS)
def test_a_model_can_be_drawn_alone_and_its_name_stays_text(name):
    axes = plot(name, models={"_$a$": DAILY})
    (words,) = axes.get_legend().get_texts()
    assert (words.get_text(), words.get_parse_math()) == ("_$a$", False)
    assert axes.has_data()


@pytest.mark.parametrize(("name", "words"), [("pie", "choose from"), ("sizes", "needs sizes")])
def test_what_cannot_be_drawn_is_refused(name, words):
    with pytest.raises(bridge.AnalysisError, match=words):
        plot(name, bridge.Trace(DRAWN.gaps))
