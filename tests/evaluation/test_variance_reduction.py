import runpy

import numpy as np
import pytest

import bridge
from bridge.analysis.variance_reduction import antithetic, control_variates, difference, repeat
from bridge.errors import AnalysisError
from tests.support import ROOT

UNIFORM = bridge.Uniform(0, 1)


def uniform(seed, mirror=False):
    return UNIFORM.sample(1, seed=seed, antithetic=mirror)[0]


def test_control_variates_are_ordinary_least_squares():
    api = pytest.importorskip("statsmodels.api")
    rng = np.random.default_rng(0)
    controls = rng.normal([1e-6, 5], [1e-7, 2], (40, 2))
    values = controls @ [3e6, -1] + rng.normal(size=40)
    fitted = api.OLS(values, api.add_constant(controls - [1e-6, 5])).fit()
    estimate = control_variates(values, controls, [1e-6, 5])
    assert (estimate.value, estimate.error) == pytest.approx((fitted.params[0], fitted.bse[0]))
    assert estimate.interval() == pytest.approx(fitted.conf_int()[0])


def test_a_constant_or_repeated_control_changes_nothing():
    u = np.random.default_rng(1).random(100)
    once = control_variates(np.exp(u), u, 0.5)
    again = control_variates(np.exp(u), np.column_stack([u, u, 0 * u + 0.1]), [0.5, 0.5, 0.1])
    assert (again.value, again.error, again.freedom) == pytest.approx((once.value, once.error, 98))
    assert abs(once.value - (np.e - 1)) < 4 * once.error < 0.03


def test_antithetic_pairs_have_the_variance_of_the_closed_form():
    estimate = antithetic(lambda seed, mirror: np.exp(uniform(seed, mirror)), 1000)
    variance = ((np.e**2 - 1) / 2 + np.e) / 2 - (np.e - 1) ** 2
    # A spread from 1,000 values is known to about 2%.
    assert estimate.error == pytest.approx(np.sqrt(variance / 1000), rel=0.08)
    assert abs(estimate.value - (np.e - 1)) < 4 * estimate.error
    assert repeat(lambda seed: np.exp(uniform(seed)), 2000).error > 5 * estimate.error


@pytest.mark.parametrize(("common", "variance"), [(True, 0.01 / 12), (False, 2.21 / 12)])
def test_common_random_numbers_cancel(common, variance):
    estimate = difference(lambda seed: 1.1 * uniform(seed), uniform, 1000, common=common)
    assert estimate.error == pytest.approx(np.sqrt(variance / 1000), rel=0.08)
    assert abs(estimate.value - 0.05) < 4 * estimate.error


def test_the_example_shrinks_the_error_of_a_comparison():
    example = runpy.run_path(str(ROOT / "examples" / "common_random_numbers.py"))
    independent, common, exact = example["compare_buffers"]()
    assert common.error < independent.error / 4
    assert abs(common.value - exact) < 4 * common.error


def test_bad_input():
    with pytest.raises(AnalysisError, match="at least 2"):
        repeat(uniform, 1)
    with pytest.raises(AnalysisError, match="shape"):
        control_variates([1, 2, 3, 4], [1, 2, 3], 0)
    with pytest.raises(AnalysisError, match="at least 3"):
        control_variates([1, 2], [1, 2], 0)
