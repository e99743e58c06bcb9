"""Models as values: equal, immutable, picklable, scalable, and checked when made."""

import copy
import pickle
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bridge as b
from tests.models.examples import NAMES, assert_refused, example, model_types

each_example = pytest.mark.parametrize("name", NAMES)


def test_every_type_has_an_example():
    shown = {type(part) for name in NAMES for part in example(name).walk()}
    assert model_types() - shown == {b.AR, b.MA}  # ar.xml and ma.xml load as the equal ARMA
    assert example("ar").model == b.AR([0.6, 0.2], 0.02, 1)
    assert example("ma").model == b.MA([0.5, 0.3], 0.05, 1)


@each_example
def test_a_model_is_a_value(name):
    model = example(name).with_provenance(trace="a.txt")
    pickled = pickle.loads(pickle.dumps(model))
    for twin in (pickled, copy.copy(model), type(model)(**model.parameters)):
        assert twin == model
        assert hash(twin) == hash(model)
    assert pickled.provenance == {"trace": "a.txt"}
    assert example(name).provenance == {}
    assert [other for other in NAMES if example(other) == model] == [name]
    assert len(repr(model)) <= 240
    if name != "scipy" and "<" not in repr(model):
        assert eval(repr(model), vars(b.models) | {"Transform": b.Transform}) == model


@pytest.mark.parametrize("name", [name for name in NAMES if name != "arima"])
def test_scaling_changes_the_time_scale_alone(name):
    model = example(name)
    scaled, factor = model.scaled(mean=2e-4), 2e-4 / model.mean()
    assert type(scaled) is type(model)
    assert scaled.mean() == pytest.approx(2e-4, rel=1e-9)
    assert_allclose(scaled.sample(200, seed=1), factor * model.sample(200, seed=1), 1e-8, 1e-13)


def test_a_model_cannot_be_changed():
    d0 = np.array([[-2.0]])
    model = b.MAP(d0, [[2]])
    d0[0, 0] = -5
    assert model.parameters["d0"][0, 0] == -2
    with pytest.raises(AttributeError, match="immutable"):
        model.d1 = d0
    with pytest.raises(AttributeError, match="immutable"):
        del model.d1
    with pytest.raises(ValueError, match="read-only"):
        model.d1[0, 0] = 5


def test_numbers_in_any_form_give_the_same_model():
    d0 = [[-2, 1], [0, -1]]
    plain = b.PH([0.5, 0.5], d0)
    assert b.PH(np.float32([[0.5, 0.5]]), np.asfortranarray(d0)) == plain
    assert b.PH((Fraction(1, 2),) * 2, np.int8(d0)) == plain
    assert b.AR(0.5) == b.ARMA([0.5]) == b.ARIMA(ar=np.array([0.5]), d=0)
    assert b.Erlang(np.int64(2), np.float32(1)) == b.Erlang(2.0, 1)


def test_a_statistic_has_the_shape_of_its_argument():
    model = example("map")
    for statistic, value in ((model.acf, 1), (model.cdf, 1), (model.pdf, 1), (model.quantile, 0.5)):
        assert isinstance(statistic(value), float)
        assert statistic([]).shape == (0,)
        assert_allclose(
            statistic([[value] * 3] * 2), np.full((2, 3), statistic(value)), strict=True
        )
    assert_array_equal(model.acf([-2, 2.0]), model.acf(np.uint8([2, 2])))


def ring(n, rate):
    return rate * (np.roll(np.eye(n), 1, axis=1) - np.eye(n))


WHITE, ONE = b.ARMA(), b.Exponential()
REFUSED = {
    "mean is -1; it must be positive": lambda: b.Exponential(-1),
    "mean is 1e-200; it must be at least 1e-150": lambda: b.Exponential(1e-200),
    "mean must be one number": lambda: b.Exponential(None),
    "sd holds nan": lambda: b.Normal(0, float("nan")),
    "ar must be real": lambda: b.AR([0.5j]),
    "d0 must be a matrix": lambda: b.MAP([[-1, 0], [1]], [[1]]),
    "not stationary": lambda: b.AR([0.3, 0.7]),
    "the base is not stationary": lambda: b.ARTA(ONE, b.ARIMA(d=1)),
    "must be a Gaussian process": lambda: b.ARTA(ONE, ONE),
    "a str is not a distribution": lambda: b.ARTA("exponential", WHITE),
    "must be a list of distributions": lambda: b.Mixture([1], ONE),
    "must be hyper-Erlang": lambda: b.CHEP(ONE, WHITE),
    "not of phase type; use ARTA": lambda: b.CAPP(b.Pareto(2, 1), WHITE),
    "has a cycle": lambda: b.CAPP(example("ph"), WHITE),
    "spectrum is not positive": lambda: b.MultiScale([1.5], [10]),
    "must lie between the states' means": lambda: b.SSMP.geo_geo(0.01, 0.5, 0.9, 0.3),
    "513 states; the limit is 512": lambda: b.MMPP(ring(513, 1), np.ones(513)),
    "600 phases in all; the limit is 512": lambda: b.HyperErlang([1], [600], [1]),
    "hidden steps; for a MAP of over 8 states": lambda: b.MMPP(ring(9, 1e7), np.ones(9)),
    "65 coefficients; the limit is 64": lambda: b.MA(np.ones(65)),
    "33 components; the limit is 32": lambda: b.MultiScale(np.zeros(33), np.ones(33)),
    "the limit is 100,000": lambda: b.Empirical(np.arange(100_001)),
    "over 4,096 elementary series": lambda: b.CAPP(
        b.PH(np.eye(20)[0], np.triu(np.ones((20, 20)), 1) - np.diag(20 + np.arange(20))), WHITE
    ),
    "factor is 0": lambda: example("map").times(0),
    "mean inf cannot be scaled": lambda: b.Pareto(1, 1).scaled(mean=1),
    "lags must be whole": lambda: ONE.acf([0.5]),
    "probability from 0 to 1": lambda: ONE.quantile(1.5),
    "x must be a number": lambda: ONE.cdf("one"),
    "k is -1": lambda: ONE.moment(-1),
    "variance is zero": lambda: b.Deterministic(1).acf(1),
    "undefined for some values": lambda: b.Transformed(ONE, "log($ARRIVAL - 1)").mean(),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_say_why_in_one_line(message):
    assert_refused(REFUSED[message], message)


@pytest.mark.parametrize("name", ["map", "ph", "aph", "capp"])
def test_an_unknown_argument_is_not_swallowed(name):
    with pytest.raises(TypeError, match="order"):
        type(example(name))(**example(name).parameters, order=2)
