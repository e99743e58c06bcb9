"""The parts of the automatic fit, each against a plain calculation or a known source."""

import itertools

import numpy as np
import pytest

import bridge
from bridge.fitting.auto.candidates.states import StateTree, history_of
from bridge.fitting.auto.link_bank import BUFFERS, LOADS, LinkBank
from bridge.fitting.auto.splitting import classes
from bridge.fitting.auto.structure.independence import all_independent, looks_independent
from bridge.fitting.auto.structure.segments import best_cuts
from bridge.fitting.auto.traffic import Traffic
from bridge.fitting.gaussian.multiscale_spectrum import MultiScaleSpectrum
from bridge.fitting.gaussian.wavelet_target import TimeScales

BURSTY = bridge.MMPP([[-0.02, 0.02], [0.01, -0.01]], [2.0, 0.5])


@pytest.mark.parametrize("link", [0, 11, 23, 29, 47])
def test_each_link_of_the_bank_follows_lindleys_recursion(link):
    gaps, sizes = BURSTY.sample(3000, seed=1), bridge.Exponential(1).sample(3000, seed=2)
    bank, backlog, waits = LinkBank(np.full(48, 9.0)), 0.0, []
    bank.send(gaps[:1234], sizes[:1234])
    bank.send(gaps[1234:], sizes[1234:])
    for gap, size in zip(gaps, sizes, strict=True):
        backlog = max(0.0, backlog - gap / LOADS[link])
        if backlog <= BUFFERS[link]:
            waits.append(backlog)
            backlog += size
    expected = [sum(waits), sum(min(wait, 9) ** 4 for wait in waits), len(gaps) - len(waits)]
    assert bank.sums[:, link] == pytest.approx(expected, rel=1e-4)


def test_the_first_cuts_are_the_changes_of_rate():
    gaps = np.repeat([1.0, 0.2, 2.0], [500, 700, 300])
    assert sorted(best_cuts(Traffic(gaps / gaps.mean()), 10)) == [0, 500, 1200, 1500]


def test_separate_clusters_become_classes():
    truth = np.repeat([0, 1, 2], 20)
    points = np.array([[0, 0], [5, 0], [0, 9]])[truth] + np.random.default_rng(0).random((60, 2))
    labels = classes(points, np.ones(60), 3)
    assert len(set(zip(truth, labels, strict=True))) == len(set(labels)) == 3


def test_states_tell_the_places_in_a_train_apart():
    gaps = np.tile([3.7, 0.1, 0.1, 0.1], 1000)
    tree = StateTree(history_of(gaps, np.ones(4000), 1.0, 3), np.arange(100, 3900))
    tree.grow(4)
    assert len(set(zip(tree.labels(), np.arange(3800) % 4, strict=True))) == 4


def test_sizes_that_follow_their_gaps_are_not_independent():
    gaps, sizes = (bridge.Exponential(1).sample(5000, seed=seed) for seed in (1, 2))
    assert all_independent(Traffic(gaps, sizes))
    assert not all_independent(Traffic(gaps, sizes + 0.2 * gaps))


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
