import itertools
import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

import bridge as b
from tests.models.examples import example

STIFF = [
    b.MMPP([[-1e-6, 1e-6], [3e-6, -3e-6]], [1, 1e6]),
    b.MMPP([[-1e4, 1e4], [3e4, -3e4]], [2, 0]),
    example("map-stiff"),
]


def joint_moment(process, i, j, lag):
    """i! j! π Mⁱ Pˡᵃᵍ Mʲ 1 with M = (−D0)⁻¹, in as many digits as mpmath is set to."""
    n, d0, d1 = process.order, mpmath.matrix(process.d0), mpmath.matrix(process.d1)
    for row in range(n):
        d0[row, row] -= sum(d0[row, :]) + sum(d1[row, :])
    m = (-d0) ** -1
    p = m * d1
    pi = mpmath.ones(1, n) * (mpmath.eye(n) - p + mpmath.ones(n)) ** -1
    return math.factorial(i) * math.factorial(j) * sum(pi * m**i * p**lag * m**j)


@pytest.mark.parametrize("process", [example("map"), example("mmpp"), *STIFF], ids=repr)
def test_statistics_match_fifty_digit_algebra(process):
    lags = [1, 2, 30, 10**6]
    with mpmath.workdps(50):
        mean, second = (joint_moment(process, k, 0, 0) for k in (1, 2))
        acf = [(joint_moment(process, 1, 1, h) - mean**2) / (second - mean**2) for h in lags]
        mixed = [joint_moment(process, i, j, 3) for i, j in ((1, 2), (3, 1))]
    assert process.mean() == pytest.approx(float(mean), rel=1e-11)
    assert process.moment(2) == pytest.approx(float(second), rel=1e-11)
    assert_allclose(process.acf(lags), np.array(acf, dtype=float), atol=1e-9)
    found = [process.joint_moment(1, 2, 3), process.joint_moment(3, 1, 3)]
    assert_allclose(found, np.array(mixed, dtype=float), rtol=1e-10)


def test_an_mmpp_arrives_at_its_mean_rate():
    assert b.MMPP([[-1, 1], [3, -3]], [8, 0]).mean() == pytest.approx(1 / (0.75 * 8))


@pytest.mark.parametrize("process", [example("map"), *STIFF], ids=repr)
def test_a_map_and_its_semi_markov_form_are_one_process(process):
    twin, x = process.as_ssmp(), process.quantile([0.01, 0.5, 0.999])
    assert_allclose(twin.cdf(x), [0.01, 0.5, 0.999], rtol=1e-9)
    assert_allclose(twin.acf([1, 2, 50]), process.acf([1, 2, 50]), atol=1e-9)
    assert twin.joint_moment(2, 1, 2) == pytest.approx(process.joint_moment(2, 1, 2), rel=1e-9)


def test_the_square_of_a_map_has_its_higher_joint_moments():
    process = b.MAP([[-1, 1, 0], [0, -5, 1], [0, 0, -0.2]], [[0, 0, 0], [1, 3, 0], [0.1, 0, 0.1]])
    squared = b.Transformed(process, "$ARRIVAL ^ 2")
    assert squared.joint_moment(1, 2, 2) == pytest.approx(process.joint_moment(2, 4, 2), rel=1e-9)


def test_a_phase_type_source_is_a_map_without_correlation():
    process = b.Erlang(3, 2).as_map()
    assert (process.mean(), process.var()) == pytest.approx((1.5, 0.75))
    assert_allclose(process.acf([1, 2]), 0, atol=1e-14)


def test_an_ssmp_against_a_sum_over_its_paths():
    p = np.array([[0.1, 0.9, 0], [0, 0.2, 0.8], [0.7, 0, 0.3]])  # not reversible
    states = [b.Deterministic(1), b.Uniform(0, 6), b.Exponential(5)]
    first, second = [1, 3, 5], [1, 12, 50]
    pi = np.linalg.matrix_power(p, 500)[0]
    expected = sum(
        pi[i] * p[i, j] * p[j, k] * first[i] * second[k]
        for i, j, k in itertools.product(range(3), repeat=3)
    )
    assert b.SSMP(p, states).joint_moment(1, 2, lag=2) == pytest.approx(expected, rel=1e-12)


def test_an_ssmp_on_a_base_against_the_closed_form_for_normal_states():
    p, means, sds = np.array([[0.9, 0.1], [0.3, 0.7]]), np.array([1, 5]), np.array([0.5, 2])
    model = b.SSMP(p, map(b.Normal, means, sds), b.AR([0.8]))
    pairs = np.array([[0.75], [0.25]]) * (p @ p)
    expected = means @ pairs @ means + 0.64 * sds @ pairs @ sds
    assert model.joint_moment(1, 1, 2) == pytest.approx(expected, rel=1e-11)


def test_geo_geo_from_rate_and_kappa():
    model = b.SSMP.geo_geo(rate=4 / 30, kappa=0.6, q0=0.9, q1=0.3)
    assert model.pi[0] == pytest.approx(17 / 24)
    assert model.mean() == pytest.approx(7.5)
    assert np.trace(model.transitions) - 1 == pytest.approx(0.6)
    assert model.acf(4) / model.acf(3) == pytest.approx(0.6)
    assert model.cdf(1) == pytest.approx(17 / 24 * 0.1 + 7 / 24 * 0.7)
