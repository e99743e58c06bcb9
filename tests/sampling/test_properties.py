"""What holds for every valid model, seed and stream."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import bridge
from bridge.models import SimulatedModel
from bridge.sampling.validation import distance, spread_of
from tests.sampling.strategies import KINDS

N = 700
words = st.integers(0, 2**64 - 1)


def in_blocks(source, sizes):
    """A size of -1 stands for next()."""
    blocks = [source.take(n) if n >= 0 else list(islice(source, 1)) for n in sizes]
    return np.concatenate([*blocks, source.take(N - source.position)])


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=20, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.data(), words, words, st.lists(st.integers(-1, 130), max_size=5))
def test_saving_engines_and_block_sizes_change_nothing(kind, data, seed, stream, sizes):
    model = data.draw(KINDS[kind])
    kernel, reference = (model.sample(N, seed, stream, engine=e) for e in ("native", "python"))
    spread = kernel.mean() if isinstance(model, SimulatedModel) else spread_of(model, kernel)
    assert np.isfinite(kernel).all()
    assert distance(kernel, reference, spread) <= 1e-9

    assert_array_equal(in_blocks(model.stream(seed, stream), sizes), kernel)
    again = in_blocks(model.stream(seed, stream, engine="python"), sizes)
    assert distance(again, reference, spread) <= 1e-9

    loaded = bridge.loads(bridge.dumps(model))
    assert loaded == model
    assert_array_equal(loaded.sample(N, seed, stream), kernel)
