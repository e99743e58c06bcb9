import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

import bridge as b
from tests.models.examples import example

ACYCLIC = ["aph", "cox", "hyper-erlang", "hyper-exponential", "hypo-exponential"]
X = np.array([1e-3, 0.2, 1.0, 4.0, 30.0])


def survival(ph):
    return np.array([ph.pi @ expm(ph.d0 * x).sum(axis=1) for x in X])


@pytest.mark.parametrize("name", ["ph", *ACYCLIC])
def test_functions_and_moments_follow_the_matrix_formulas(name):
    ph = example(name)
    assert_allclose(ph.sf(X), survival(ph), rtol=1e-10)
    assert_allclose(ph.pdf(X), [-ph.pi @ expm(ph.d0 * x) @ ph.d0.sum(axis=1) for x in X], 1e-8)
    assert_allclose(ph.quantile(ph.cdf(X[:-1])), X[:-1], rtol=1e-10)
    for k in (1, 2, 5):
        power = np.linalg.matrix_power(np.linalg.inv(-ph.d0), k)
        assert ph.moment(k) == pytest.approx(math.factorial(k) * (ph.pi @ power).sum(), rel=1e-12)


def test_the_special_forms_have_their_textbook_means():
    assert b.Cox([4, 1, 0.25], [0.4, 0.25]).mean() == pytest.approx(1 / 4 + 0.4 + 0.4 * 0.25 * 4)
    assert b.HyperErlang([0.7, 0.3], [3, 1], [9, 0.4]).mean() == pytest.approx(0.7 / 3 + 0.75)
    assert b.HyperExponential([0.9, 0.1], [2, 0.2]).moment(2) == pytest.approx(0.45 + 5)
    assert b.HypoExponential([2, 3, 6]).var() == pytest.approx(1 / 4 + 1 / 9 + 1 / 36)


def test_stiff_rates_keep_relative_accuracy_in_both_tails():
    rates = [1e-6, 1.0, 1e6]
    x = np.array([1e-9, 1e-3, 1e3, 4e7])
    with mpmath.workdps(80):
        r = [mpmath.mpf(rate) for rate in rates]
        weights = [mpmath.fprod(q / (q - p) for q in r if q != p) for p in r]
        sf = [sum(w * mpmath.exp(-p * t) for w, p in zip(weights, r, strict=True)) for t in x]
        cdf = [float(1 - tail) for tail in sf]
    assert_allclose(b.HypoExponential(rates).sf(x), np.array(sf, dtype=float), rtol=1e-11)
    assert_allclose(b.HypoExponential(rates).cdf(x), cdf, rtol=1e-11)


def test_elementary_series_are_the_paths_in_the_order_of_their_means():
    series = b.APH([0.5, 0.5], [[-1, 0.25], [0, -4]]).series()
    assert series == [(0.5, (4.0,)), (0.375, (1.0,)), (0.125, (1.0, 4.0))]


@pytest.mark.parametrize("name", ACYCLIC)
def test_every_form_is_the_same_distribution(name):
    aph = example(name)
    shares, paths = zip(*aph.series(), strict=True)
    mixture = b.Mixture(shares, map(b.HypoExponential, paths))
    forms = [aph.canonical(form) for form in ("series", "A", "B")]
    for form in [*forms, aph.expanded(), mixture.as_ph()]:
        assert_allclose(survival(form), survival(aph), rtol=1e-9)
    assert [form.order for form in forms] == [aph.order] * 3
    assert aph.expanded().order == aph.order + 1


def test_the_canonical_forms_have_their_shapes():
    aph = example("aph")
    series, a, cox = (aph.canonical(form) for form in ("series", "A", "B"))
    assert_allclose(series.d0, [[-0.3, 0.3, 0], [0, -1.5, 1.5], [0, 0, -4]])
    assert_allclose(a.pi, [1, 0, 0])
    assert_allclose(a.rates, [4, 0.3, 1.5])
    assert isinstance(cox, b.Cox)
    assert_allclose(cox.rates, [4, 1.5, 0.3])


def test_another_state_lets_a_capp_reach_further():
    form, base = example("aph").canonical(), b.AR([0.5])
    assert b.CAPP(form.expanded(), base).correlation(1) > b.CAPP(form, base).correlation(1)


def test_rounding_in_a_published_vector_is_removed():
    assert b.PH([0.6, 0.4001], np.diag([-1, -1])).mean() == pytest.approx(1, rel=1e-14)
