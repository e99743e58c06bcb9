"""The five published models give the reference values, in theory and in samples."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bridge
from tests.support import shared

each_file = pytest.mark.parametrize("name", ["map2-bare", "map3", "arta", "chep", "capp"])
STREAMS, LENGTH = 200, 20_000


def published(name):
    """The model, the lags, and its mean, variance and autocorrelations."""
    values = json.loads(shared("reference/models.json").read_text())[f"{name}.xml"]
    expected = np.array([values["mean"], values["variance"], *values["acf"].values()])
    return bridge.load(shared(f"models/{name}.xml")), list(map(int, values["acf"])), expected


@each_file
def test_in_theory(name):
    model, lags, expected = published(name)
    assert_allclose([model.mean(), model.var(), *model.acf(lags)], expected, rtol=0, atol=1e-6)


def standard_errors_off(rows, lags, expected):
    centred = (rows - expected[0]) / np.sqrt(expected[1])
    terms = [rows, centred**2 * expected[1], *(centred[:, h:] * centred[:, :-h] for h in lags)]
    averages = np.array([term.mean(axis=1) for term in terms])
    errors = averages.std(axis=1, ddof=1) / np.sqrt(len(rows))
    return np.abs(averages.mean(axis=1) - expected) / errors


@each_file
def test_in_samples(name):
    model, lags, expected = published(name)
    rows = np.array([model.sample(LENGTH, seed=1, stream=s) for s in range(STREAMS)])
    assert standard_errors_off(rows, lags, expected).max() < 4.5
    assert standard_errors_off(rows * 1.05, lags, expected).max() > 4.5
    if name != "map2-bare":  # which is all but independent
        shuffled = np.random.default_rng(1).permuted(rows, axis=1)
        assert standard_errors_off(shuffled, lags, expected).max() > 4.5
