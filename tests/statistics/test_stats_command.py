import json
import re

import numpy as np
import pytest
from statsmodels.tsa.stattools import acf

import bridge
from bridge.analysis.summary import summarise_model, summarise_values
from bridge.report.tables import summary_tables
from tests.in_process import run_command
from tests.support import shared


def stats(*arguments):
    return json.loads(run_command("stats", *arguments, "--json", check=True).stdout)


def test_trace(tmp_path):
    gaps = 10 + bridge.fgn(20_000, 0.8)
    np.savetxt(tmp_path / "gaps.txt", gaps)
    result = stats(tmp_path / "gaps.txt", "--lags", 3, "--quantile", 0.5, "--at", 10)
    assert result["count"] == 20_000
    assert (result["mean"], result["variance"]) == pytest.approx((gaps.mean(), gaps.var()))
    assert result["acf"] == pytest.approx(acf(gaps, nlags=3)[1:])
    assert result["quantiles"] == pytest.approx([np.median(gaps)])
    assert result["cdf"] == [np.mean(gaps <= 10)]
    assert result["hurst"] == pytest.approx(0.8, abs=4 * 0.005)
    assert list(result["hurst_estimates"]) == [
        "rs",
        "variance",
        "periodogram",
        "whittle",
        "wavelet",
    ]


def test_values_of_any_sign_and_warnings_on_stderr(tmp_path):
    np.savetxt(tmp_path / "x.txt", bridge.fgn(5000, 0.5) + np.linspace(-1, 1, 5000))
    done = run_command("stats", tmp_path / "x.txt", "--values", check=True)
    assert "Whittle" in done.stdout
    assert "warning: the trace has a trend" in done.stderr


def test_model_with_infinite_moments(tmp_path):
    bridge.Pareto(1.5, 1.0).save(tmp_path / "pareto.xml")
    result = stats(tmp_path / "pareto.xml", "--at", 4, "--quantile", 0.875)
    assert "count" not in result
    assert (result["mean"], result["variance"], result["acf"]) == (pytest.approx(3), "inf", None)
    assert result["joint_moments"]["1,1"] == pytest.approx(9)
    assert result["quantiles"] + result["cdf"] + result["pdf"] == pytest.approx([4, 7 / 8, 3 / 64])


def test_model_that_is_not_stationary(tmp_path):
    bridge.ARIMA([0.5], 1, []).save(tmp_path / "arima.xml")
    result = stats(tmp_path / "arima.xml")
    assert [result[key] for key in ("stationary", "mean", "acf", "hurst")] == [False, *[None] * 3]
    assert "not stationary" in result["warnings"][0]


def test_published_moments_of_bellcore():
    gaps = bridge.read_trace(shared("traces/bellcore-pAug89.gaps.txt.gz")).gaps
    moments = summarise_values(gaps / gaps.mean()).moments
    assert (moments[2], moments[3]) == pytest.approx((4.2236, 64.763), rel=2e-5)


@pytest.mark.parametrize(
    ("model", "hurst"),
    [
        (bridge.Exponential(1.0), 0.5),
        (bridge.AR([0.99]), 0.5),
        (bridge.FGN(0.2), 0.2),
        (bridge.Transformed(bridge.FGN(0.2), "3 + 2 * $ARRIVAL"), 0.2),
        (bridge.ARIMA([0.5], 0.3, []), 0.8),
        (bridge.ARTA(bridge.Exponential(1.0), bridge.FGN(0.9)), 0.9),
        (bridge.ARTA(bridge.Exponential(1.0), bridge.FGN(0.2)), 0.5),
        (bridge.Transformed(bridge.FGN(0.9), "fabs($ARRIVAL)"), 0.8),
        (bridge.Deterministic(1.0), None),
    ],
    ids=repr,
)
def test_hurst_parameter_of_a_model(model, hurst):
    assert summarise_model(model).hurst == pytest.approx(hurst)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("gaps", [[2.0], [1.0, 3.0], [0.0] * 100, [2.0] * 100])
def test_short_or_constant_trace_is_described_without_hurst(gaps):
    summary = summarise_values(np.array(gaps))
    assert (summary.mean, summary.hurst) == (np.mean(gaps), None)
    assert summary.warnings
    tables = summary_tables(bridge.stats(bridge.Trace(np.array(gaps))))
    assert any(("mean", np.mean(gaps)) in table.rows for table in tables)


def test_rates_and_periods_are_printed_with_their_units(tmp_path):
    times = (np.arange(3000)[:, None] * 0.02 + [0, 0.005]).ravel()
    times[1:-1] += np.random.default_rng(1).uniform(-0.002, 0.002, times.size - 2)
    np.savetxt(tmp_path / "t.csv", np.c_[times, 0 * times + 1250], "%g", ",", header="time_s,bytes")
    printed = run_command("stats", tmp_path / "t.csv", "--size-kind", "ip", check=True).stdout
    for row in (
        r"duration +59.9\d s",
        "bit rate +1 Mbit/s",
        "periods +20 ms",
        "busiest second +10",
    ):
        assert re.search(row, printed)


def test_bad_input(tmp_path):
    (tmp_path / "empty.txt").touch()
    for options in ([], ["--values"], ["--quantile", 2]):
        done = run_command("stats", tmp_path / "empty.txt", *options)
        assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
