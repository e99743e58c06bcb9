import numpy as np
import pytest

from bridge.analysis.batch_means import BatchMeans, batch_means
from bridge.errors import AnalysisError
from tests.evaluation.series import ar1


def test_intervals_cover_where_ordinary_ones_do_not():
    covered = ordinary = 0
    for seed in range(200):
        values = ar1(20_000, 0.95, seed)
        low, high = batch_means(values).mean.interval()
        covered += low < 0 < high
        ordinary += abs(values.mean()) < 1.96 * values.std() / np.sqrt(values.size)
    assert covered >= 180
    assert ordinary < 100


def test_the_error_is_that_of_the_closed_form():
    n, phi = 50_000, 0.9
    errors = [batch_means(ar1(n, phi, seed)).mean.error for seed in range(50)]
    # Each has a relative spread of 1/sqrt(2 * 31), so their mean has 1.8%.
    assert np.mean(errors) == pytest.approx(np.sqrt((1 + phi) / (1 - phi) / n), rel=0.072)


def test_a_warm_up_is_found_and_dropped():
    values = ar1(100_000, 0.5, 1) + 20 * np.exp(-np.arange(100_000) / 1000)
    result = batch_means(values)
    assert 3000 < result.warm_up < 15_000
    assert abs(result.mean.value) < 4 * result.mean.error < 0.03
    assert batch_means(values, warm_up=False).mean.value > 0.15


def test_a_stationary_series_keeps_its_start():
    assert [batch_means(ar1(50_000, 0.8, seed)).warm_up for seed in range(20)] == [0] * 20


def test_batches_grow_until_they_are_independent():
    values = ar1(2_000_000, 0.999, 2)
    short, long = batch_means(values[:10_000]), batch_means(values)
    assert not short.independent
    assert long.independent
    assert long.batch_size > 20 * short.batch_size


def test_blocks_change_nothing():
    values = ar1(12_345, 0.7, 3)
    pieces = BatchMeans()
    for block in np.split(values, [0, 1, 2, 700, 700, 5000]):
        pieces.add(block)
    whole = batch_means(values).mean
    assert pieces.result().mean.value == pytest.approx(values.mean(), rel=1e-10)
    assert pieces.result().mean.error == pytest.approx(whole.error, rel=1e-10)


@pytest.mark.parametrize(("scale", "shift"), [(1e-200, 0), (1e200, 0), (1, 1e9)])
def test_the_unit_and_origin_do_not_matter(scale, shift):
    values = ar1(10_000, 0.7, 4)
    error = batch_means(values * scale + shift).mean.error
    assert error / scale == pytest.approx(batch_means(values).mean.error, rel=1e-5)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1.0] * 5, "5 values are too few"),
        ([1, 2, np.nan], "value 3 is nan"),
        (np.ones((20, 2)), "one-dimensional"),
        (["a"], "not numbers"),
    ],
)
def test_bad_values(values, message):
    with pytest.raises(AnalysisError, match=message):
        batch_means(values)
