"""Saving, loading and reseeding the state of a whole tree of models, as RESTART does."""

import numpy as np
import pytest
from bridge._native.kernel import ffi, lib
from numpy.testing import assert_array_equal

import bridge as b
from bridge.sampling.native import model_address
from tests.models.examples import NAMES, example


class Handle:
    def __init__(self, model, seed):
        self.model, plan = model, ffi.cast("ab_model *", model_address(model))
        self.stream, self.size = (
            ffi.gc(lib.ab_open(plan, seed, 0), lib.ab_close),
            lib.ab_state_size(plan),
        )

    def take(self, n):
        both = np.empty((2, n))
        lib.ab_fill_sized(self.stream, *(ffi.from_buffer("double[]", row) for row in both), n)
        return both

    def load_from(self, other):
        state = ffi.new("double[]", self.size + 1)
        lib.ab_save_state(other.stream, state)
        lib.ab_load_state(self.stream, state)


@pytest.mark.parametrize("name", NAMES)
def test_the_state_and_the_seed_decide_all_that_follows(name):
    first, second = Handle(example(name), 1), Handle(example(name), 2)
    first.take(777)
    second.take(5)
    second.load_from(first)
    for handle in (first, second):
        lib.ab_reseed(handle.stream, 3, 4)
    assert_array_equal(first.take(1500), second.take(1500))


def test_reseeding_keeps_the_hidden_state_and_renews_the_rest():
    slow = b.ARTA(b.Uniform(0, 1), b.MultiScale([1 - 1e-6], [1e9]))
    plain, reseeded = (Handle(b.Sized(slow, slow), 1) for _ in range(2))
    before = plain.take(10), reseeded.take(10)
    lib.ab_reseed(reseeded.stream, 8, 9)
    after = reseeded.take(10)
    assert np.abs(after - before[1]).max() < 0.01
    assert np.all(after != plain.take(10))
