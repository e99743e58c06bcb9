"""A fit must not depend on the last bits of its arithmetic, nor run far beyond its budget."""

import itertools

import numpy as np
import pytest

import bridge
from bridge.fitting.core import budget
from bridge.fitting.gaussian import arma_base
from bridge.fitting.markovian.map_algebra import MapBatch
from tests.fitting.checks import fit, warned

BASE = bridge.MultiScale([0.25, 0.2, 0.15], [3, 40, 600])
GAPS = bridge.ARTA(bridge.Lognormal(0, 1), BASE).sample(20_000, seed=1)


@pytest.mark.parametrize(
    ("family", "method", "order", "within"),
    [("map", "kronecker", 8, 1e-5), ("capp", "moments", 5, 1e-8)],
)
def test_the_last_bits_do_not_change_the_model(family, method, order, within, monkeypatch):
    exact = fit(GAPS, family, order, method=method).model
    random, build = np.random.default_rng(2), MapBatch.__init__

    def as_another_processor(self, *matrices):
        build(
            self, *(each * (1 + 2.0**-52 * random.integers(-1, 2, each.shape)) for each in matrices)
        )

    monkeypatch.setattr(MapBatch, "__init__", as_another_processor)
    perturbed = fit(GAPS, family, order, method=method).model
    assert perturbed != exact
    assert perturbed.sample(200) == pytest.approx(exact.sample(200), rel=within)


def test_the_last_bits_do_not_change_a_base_whose_roots_nearly_cancel(monkeypatch):
    exact = fit(GAPS, "arta", (4, 4), marginal=bridge.Lognormal(0, 1)).model.base
    random, covariances = np.random.default_rng(3), arma_base.autocovariance

    def as_another_processor(ar, ma, lags):
        return covariances(ar * (1 + 2.0**-52 * random.integers(-1, 2, len(ar))), ma, lags)

    monkeypatch.setattr(arma_base, "autocovariance", as_another_processor)
    perturbed = fit(GAPS, "arta", (4, 4), marginal=bridge.Lognormal(0, 1)).model.base
    assert perturbed != exact
    assert [*perturbed.ar, *perturbed.ma] == pytest.approx([*exact.ar, *exact.ma], abs=1e-4)


@pytest.mark.parametrize(
    ("family", "method"),
    [("map", "em"), ("map", "kronecker"), ("hyper-erlang", None), ("arma", None), ("chep", None)],
)
def test_a_search_that_runs_out_of_time_returns_a_model_and_says_so(family, method, monkeypatch):
    ticks = itertools.count()  # each look at the clock takes a second
    monkeypatch.setattr(budget, "monotonic", lambda: next(ticks))
    result = fit(GAPS[:3000], family, method=method, budget=0.5)
    assert warned(result, "budget of 0.5 s ran out") and not result.converged
    assert result.model.mean() == pytest.approx(GAPS[:3000].mean(), rel=0.1)


def test_a_budget_that_suffices_changes_nothing():
    plain, timed = (fit(GAPS[:3000], "mmpp", 2, budget=seconds) for seconds in (None, 1e6))
    assert (timed.model, timed.warnings) == (plain.model, plain.warnings)
