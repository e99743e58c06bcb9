"""The families that fit gaps and sizes together, and the distribution of the sizes."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import ndtr

import bridge
from bridge.fitting.distributions.sizes import SizeClasses, fit_sizes
from tests.fitting.checks import fit
from tests.models.examples import example

FAMILIES = ["varta", "marked-map", "marked-ssmp"]
LAGS = np.array([-5, -2, -1, 0, 1, 2, 5])
COUNT = 20_000


def sample_correlation(gaps, sizes):
    """At LAGS, with standard errors from 25 batches."""
    a, b = ((x - x.mean()) / x.std() for x in (gaps, sizes))
    batches = np.array([(a * np.roll(b, -h)).reshape(25, -1).mean(axis=1) for h in LAGS])
    return batches.mean(axis=1), batches.std(axis=1, ddof=1) / 5


@pytest.mark.parametrize(
    ("family", "order"), [("varta", None), ("marked-map", 3), ("marked-ssmp", 3)]
)
def test_a_known_cross_correlation_is_recovered(family, order):
    source = example(family)
    drawn = source.arrivals(COUNT, seed=1)
    model = fit(drawn.gaps, family, order=order, sizes=drawn.sizes).model
    truth, error = source.cross_correlation(LAGS), sample_correlation(drawn.gaps, drawn.sizes)[1]
    assert (np.abs(model.cross_correlation(LAGS) - truth) < 4 * error).all()
    assert (np.abs(model.cross_correlation(-LAGS) - truth) > 4 * error).any()
    assert set(model.arrivals(5000, seed=2).sizes) == set(drawn.sizes)
    assert model.mean_size() == pytest.approx(drawn.sizes.mean(), rel=1e-3)
    assert model.mean() == pytest.approx(drawn.gaps.mean(), rel=1e-3)


def test_varta_follows_a_vector_autoregression_that_it_does_not_contain():
    noise = np.random.default_rng(3).standard_normal((2, COUNT))
    z = lfilter([1], [1, -0.3], noise[0])
    y = lfilter([1], [1, -0.5], noise[1] + 0.8 * np.roll(z, 1))  # a size drives the later gaps
    gaps, sizes = -np.log(ndtr(-y / y.std())), np.ceil(1500 * ndtr(z / z.std()))
    seen, error = sample_correlation(gaps, sizes)
    model = fit(gaps, "varta", sizes=sizes).model
    assert (np.abs(model.cross_correlation(LAGS) - seen) < 4 * error).all()


def test_varta_finds_long_memory_in_both():
    marginals, factors = (
        (bridge.Gamma(2, 1), bridge.Uniform(40, 1500)),
        map(bridge.FGN, (0.8, 0.85)),
    )
    source = bridge.VARTA(*marginals, list(factors), [1, 0], [-0.5, 0.8])
    drawn = source.arrivals(2**17, seed=4)
    model = fit(drawn.gaps, "varta", sizes=drawn.sizes).model
    # Under long memory a sample's correlations lie below its source's, here by up to 0.03, so the
    # fit is held to the sample's. Short memory would give 0 at these lags.
    sample = bridge.Replay(drawn.gaps, "loop", drawn.sizes)
    for statistic in ("acf", "size_acf", "cross_correlation"):
        found, seen = (getattr(one, statistic)([30, 100]) for one in (model, sample))
        assert found == pytest.approx(seen, abs=0.03), statistic
        assert abs(seen[0]) > 0.06


def awkward():
    random = np.random.default_rng(5)
    gaps = random.exponential(size=400)
    return {
        "constant sizes": (gaps, np.full(400, 1500)),
        "sizes that are the gaps": (gaps, gaps),
        "mostly zero": (gaps * (random.random(400) > 0.4), 1460 * (random.random(400) > 0.9)),
        "heavy tail": (gaps, np.ceil(100 * random.pareto(0.9, 400))),
    }


@pytest.mark.parametrize("family", FAMILIES)
def test_awkward_sizes_give_a_model_that_keeps_their_mean(family):
    for name, (gaps, sizes) in awkward().items():
        trace = bridge.Trace(gaps, sizes, size_kind="payload")
        model = bridge.loads(bridge.dumps(fit(trace, family, order=2).model))
        drawn = model.arrivals(500, seed=1).sizes
        assert model.size_kind == "payload"
        assert model.mean_size() == pytest.approx(sizes.mean(), rel=0.02), name
        assert (drawn % 1 == 0).all() == (sizes % 1 == 0).all(), name


@pytest.mark.parametrize("family", FAMILIES)
def test_without_sizes_the_remedy_is_named(family):
    with pytest.raises(bridge.FitError, match="needs sizes, and the trace has none; give"):
        fit(np.random.default_rng(6).exponential(size=100), family)


def test_em_with_sizes_starts_from_a_fit_of_the_gaps():
    drawn = example("marked-ssmp").arrivals(3000, seed=7)
    result = fit(drawn.gaps, "marked-ssmp", sizes=drawn.sizes, initial=example("marked-ssmp").model)
    seen, error = sample_correlation(drawn.gaps, drawn.sizes)
    assert (np.abs(result.model.cross_correlation(LAGS) - seen) < 4 * error).all()


@pytest.mark.parametrize("by_classes", [False, True])
def test_many_whole_sizes_are_thinned_and_the_common_ones_kept(by_classes):
    random = np.random.default_rng(8)
    rare = np.ceil(random.lognormal(7, 2, 50_000))
    sizes = np.concatenate([rare, [64] * 30_000, [1518] * 20_000]).astype(np.int64)
    classes = SizeClasses(sizes)
    fitted = classes.distribution(classes.shares) if by_classes else fit_sizes(sizes)
    assert len(fitted.parameters["values"]) <= 300 and not (fitted.values % 1).any()
    for common in (64, 1518):
        mass = fitted.cdf(common) - fitted.cdf(common - 0.5)
        assert mass == pytest.approx(np.mean(sizes == common), rel=1e-5)
    assert fitted.mean() == pytest.approx(sizes.mean(), abs=0.5)
    assert fitted.var() == pytest.approx(sizes.var(), rel=0.05)
