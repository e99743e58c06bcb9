"""Marked chains and VARTA: their formulas against closed forms, and their samples against those."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bridge
from tests.models.examples import example

LAGS = np.array([-5, -2, -1, 0, 1, 2, 5])
SIZES = [[64, bridge.Uniform(100, 500)], [bridge.Discrete([576, 1518]), 9000]]
STIFF = bridge.MAP([[-301, 300], [200, -205]], [[0.2, 0.8], [4, 1]])
MODELS = {
    **{name: example(name) for name in ("marked-map", "marked-ssmp", "varta")},
    "stiff": bridge.Marked(STIFF, SIZES),
    "transitions": bridge.Marked(example("ssmp-base"), SIZES),
}


def errors_off(first, second, expected):
    """The sample correlations' distances from those expected, in standard errors of 32 batches."""
    a, b = ((x - x.mean()) / x.std() for x in (first, second))
    batches = np.array([(a * np.roll(b, -h)).reshape(32, -1).mean(axis=1) for h in LAGS])
    return np.abs(batches.mean(axis=1) - expected) / (batches.std(axis=1, ddof=1) / 32**0.5)


@pytest.mark.parametrize("name", MODELS)
def test_samples_have_the_models_correlations(name):
    model = MODELS[name]
    drawn = model.arrivals(2**19, seed=1)
    cross = model.cross_correlation(LAGS)
    assert errors_off(drawn.gaps, drawn.sizes, cross).max() < 4.5
    assert errors_off(drawn.sizes, drawn.sizes, model.size_acf(LAGS)).max() < 4.5
    assert errors_off(drawn.gaps, drawn.gaps, model.acf(LAGS)).max() < 4.5
    if name != "stiff":  # which forgets its state many times within a gap
        assert errors_off(drawn.gaps, drawn.sizes, cross[::-1]).max() > 4.5
    means = drawn.sizes.reshape(32, -1).mean(axis=1)
    assert abs(means.mean() - model.mean_size()) < 4.5 * means.std(ddof=1) / 32**0.5


@pytest.mark.parametrize("name", MODELS)
def test_the_kernel_gives_the_reference_pairs_in_blocks_of_any_length(name):
    model = MODELS[name]
    expected, stream = model.arrivals(1000, 2, engine="python"), model.stream(2)
    gaps, sizes = np.hstack([stream.take_sized(n) for n in (1, 130, 2, 867)])
    assert_allclose(gaps, expected.gaps, rtol=1e-9, atol=1e-9)
    assert_allclose(sizes, expected.sizes, rtol=1e-9)
    assert bridge.loads(bridge.dumps(model)) == model


def test_marks_leave_the_gaps_as_they_were():
    for name in ("marked-map", "marked-ssmp"):
        assert_array_equal(MODELS[name].sample(500, 3), MODELS[name].model.sample(500, 3))


def test_a_map_without_hidden_steps_is_the_same_process():
    model = bridge.Marked(bridge.MAP([[-3, 2], [0.5, -5.5]], [[0.2, 0.8], [4, 1]]), SIZES)
    twin = model.without_hidden_steps()
    for statistic in ("cross_correlation", "size_acf", "acf"):
        assert_allclose(getattr(twin, statistic)(LAGS), getattr(model, statistic)(LAGS), atol=1e-12)


def test_a_chain_of_two_constants_has_the_correlation_of_its_state():
    chain = bridge.SSMP([[0.9, 0.1], [0.3, 0.7]], map(bridge.Deterministic, (1, 2)))
    model = bridge.Marked(chain, [1500, 64])
    assert_allclose(model.cross_correlation(LAGS), -(0.6 ** np.abs(LAGS)))
    assert model.mean_size() == pytest.approx(0.75 * 1500 + 0.25 * 64)


def test_lognormal_varta_has_the_closed_form():
    # Z(t) = 0.6 U(t − 1) + 0.8 V(t), so Y(0) and Z(h) have the correlation 0.6 · 0.5^|h − 1|.
    marginals = bridge.Lognormal(0, 0.8), bridge.Lognormal(6, 0.5)
    factors = [bridge.AR([0.5]), bridge.FGN(0.8)]
    model = bridge.VARTA(*marginals, factors, [1, 0], [[0, 3], [4, 0]])
    rho = 0.6 * 0.5 ** np.abs(LAGS - 1)
    expected = np.expm1(0.4 * rho) / np.sqrt(np.expm1(0.64) * np.expm1(0.25))
    assert_allclose(model.cross_correlation(LAGS), expected, rtol=1e-9)


def test_other_models_with_sizes_have_a_cross_correlation():
    marked = MODELS["marked-ssmp"]
    doubled = bridge.SizeTransformed(marked, "2 * $ARRIVAL")
    assert_allclose(doubled.cross_correlation(LAGS), marked.cross_correlation(LAGS), atol=0.01)
    assert bridge.Sized(marked, bridge.Uniform(1, 2)).cross_correlation(0) == 0
    replay = bridge.Replay([1, 2, 2], "loop", [2, 1, 2])
    assert_allclose(replay.cross_correlation([-1, 0, 1]), [-0.5, -0.5, 1])
    with pytest.raises(bridge.ModelError, match="has no sizes"):
        marked.model.cross_correlation(0)
    with pytest.raises(bridge.ModelError, match="variance is zero"):
        bridge.Sized(marked, 1500).cross_correlation(0)


def varta(**changes):
    return bridge.VARTA(**example("varta").parameters | changes)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bridge.Marked(bridge.Exponential(1), [64]), "see Sized"),
        (lambda: bridge.Marked(STIFF, [64, 64, 64]), "must hold 2 distributions"),
        (lambda: bridge.Marked(STIFF, [[64, 64, 64], [64]]), "must hold 2 distributions"),
        (lambda: bridge.Marked(STIFF, [64, bridge.Normal(500, 10)]), "cannot be negative"),
        (lambda: bridge.Marked(STIFF, [64, STIFF]), "distribution"),
        (lambda: bridge.Marked(STIFF, [0, 0]), "all sizes are 0"),
        (lambda: varta(sizes=bridge.Normal(500, 10)), "cannot be negative"),
        (lambda: varta(sizes=STIFF), "distribution"),
        (lambda: varta(factors=[]), "at least one"),
        (lambda: varta(factors=[STIFF, STIFF]), "Gaussian process"),
        (lambda: varta(gap_weights=[1, 0, 0]), "a row for each of the 2 factors"),
        (lambda: varta(gap_weights=[0, 0]), "all 0"),
        (lambda: varta(size_weights=[1, np.nan]), "finite"),
    ],
)
def test_bad_parameters_are_explained(make, message):
    with pytest.raises(bridge.ModelError, match=message):
        make()
