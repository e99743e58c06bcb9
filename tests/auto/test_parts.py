"""The automatic fit's instruments, each against something that shares no code with it."""

import itertools

import numpy as np
import pytest

import bridge
from bridge.analysis.queues import waiting_grid
from bridge.fitting.auto.independence import looks_independent
from bridge.fitting.auto.queue_bank import LOADS, PLACES, SHAPE, QueueBank
from bridge.fitting.auto.state_labels import _segment
from bridge.fitting.gaussian.multiscale_spectrum import MultiScaleSpectrum
from bridge.fitting.gaussian.wavelet_target import TimeScales

BURSTY = bridge.MMPP([[-0.02, 0.02], [0.01, -0.01]], [2.0, 0.5])


def test_the_queue_bank_with_constant_service_is_the_event_queue():
    gaps = BURSTY.sample(200_000, seed=1)
    found = QueueBank(0).waits(gaps, 0).reshape(SHAPE)[1].ravel() / gaps.sum()
    expected = waiting_grid(gaps, np.ones(len(gaps)), itertools.product(PLACES.tolist(), LOADS))
    # A service time is rounded to 1/2048, which a load of 0.96 magnifies 25 times.
    assert found == pytest.approx(expected, rel=0.01)


def test_the_queue_bank_with_exponential_service_is_m_m_1_n():
    def run(seed):
        gaps = bridge.Exponential(1).sample(200_000, seed=seed)
        return QueueBank(seed).waits(gaps, seed).reshape(SHAPE)[0, :3] / gaps.sum()

    def exact(places, load):
        present = np.arange(places + 2)
        return np.average(np.maximum(present - 1, 0), weights=load**present)

    runs = np.array([run(seed) for seed in range(40)])
    expected = np.array([[exact(places, load) for load in LOADS] for places in PLACES[:3]])
    error = runs.std(axis=0, ddof=1) / np.sqrt(len(runs))
    assert (np.abs(runs.mean(axis=0) - expected) < 4.5 * error).all()
    assert (np.abs(runs.mean(axis=0) - 1.1 * expected) > 4.5 * error).all()


def test_the_labels_are_the_cheapest_of_all():
    x, levels = np.random.default_rng(2).normal(size=8), np.array([-1.0, 0.0, 1.0])

    def cost(labels):
        return ((x - levels[labels]) ** 2).sum() + 0.7 * np.count_nonzero(np.diff(labels))

    least = min(cost(list(labels)) for labels in itertools.product(range(3), repeat=len(x)))
    assert cost(_segment(x, levels, 0.7)) == pytest.approx(least)


def test_any_numbers_give_a_base_with_the_promised_correlation():
    spectrum, lags = MultiScaleSpectrum(1000), np.array([1, 2, 3, 4, 30, 2000])
    for theta in np.random.default_rng(3).normal(size=(10, spectrum.size)) * spectrum.step_sizes:
        assert spectrum.base(theta).acf(lags) == pytest.approx(spectrum.acf(theta, lags))


def test_a_trace_fits_its_own_correlation_and_no_other():
    scales = TimeScales(BURSTY.sample(200_000, seed=4))
    assert np.abs(scales.misfit(BURSTY.acf(scales.lags))).max() < 4
    assert np.abs(scales.misfit(BURSTY.acf(3 * scales.lags))).max() > 10


def test_independent_traces_are_recognised():
    sources = bridge.Exponential(1), bridge.Pareto(0.9, 1), bridge.Geometric(0.6)
    alarms = [
        not looks_independent(source.sample(count, seed=seed))
        for source, count, seed in itertools.product(sources, (50, 5000), range(30))
    ]
    assert sum(alarms) <= 2  # 0.18 are expected


@pytest.mark.parametrize(
    "base", [bridge.AR([-0.1]).standardised(), bridge.MultiScale([0.01], [1000])], ids=repr
)
def test_weak_dependence_is_seen(base):
    assert not looks_independent(bridge.ARTA(bridge.Exponential(1), base).sample(50_000, seed=5))
