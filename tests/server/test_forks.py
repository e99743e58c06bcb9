"""Retrials: forked children go on from the parent's hidden state with new random numbers."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.server.harness import GAPS, MODELS, SIZED

SLOW = MODELS["slow"]
RETRIALS = 200


def forked(draw, half, retrials, **given):
    """The samples before the forks, those of each child, and the parent's after them."""
    drawn = draw(n=2 * half, retrials=retrials, **given).reshape(retrials + 2, -1)
    return drawn[0], drawn[1:-1], drawn[-1]


def test_children_keep_the_state_and_share_no_samples(draw, folder, way):
    before, children, after = forked(draw, 50, RETRIALS, model=folder / "slow.xml", seed=4, **way)
    assert_array_equal([*before, *after], SLOW.sample(100, seed=4))
    # Given the last value x, the next is normal around 0.9999 x, with deviation 1.
    steps = children[:, 0] - SLOW.mean() - 0.9999 * (before[-1] - SLOW.mean())
    assert abs(steps.mean()) < 4 / np.sqrt(RETRIALS)
    assert steps.std() == pytest.approx(1, abs=4 / np.sqrt(2 * RETRIALS))
    assert len(np.unique([*children.ravel(), *after])) == children.size + after.size


def test_a_redraw_is_a_new_stationary_start(draw, library):
    _, children, _ = forked(draw, 1, RETRIALS, model="slow", library=library, redraw=1)
    spread = children.std() / np.sqrt(SLOW.var())
    assert spread == pytest.approx(1, abs=4 / np.sqrt(2 * RETRIALS))


def test_sizes_and_sources_are_renewed_alike_by_every_way(draw, folder, library):
    given = {"model": folder / "sized.xml", "sizes": 1, "sources": 2, "transform": "2 * $ARRIVAL"}
    _, children, after = forked(draw, 100, 2, **given)
    assert_array_equal(forked(draw, 100, 2, library=library, **given)[1], children)
    sizes = np.concatenate([*children, after]).reshape(3, 100, 2, 2)[..., 1]
    assert len({tuple(sizes[run, :, source]) for run in range(3) for source in range(2)}) == 6
    assert_array_equal(sizes[2, :, 0], SIZED.arrivals(200).sizes[100:])


def test_a_replay_just_goes_on(draw, library):
    _, children, _ = forked(draw, 100, 2, model="once", library=library, redraw=1)
    assert_array_equal(children, [GAPS[100:200]] * 2)


def test_a_named_process_is_refused(draw, endpoint):
    message = draw.error(process="mixed", endpoint=endpoint, retrials=1)
    assert "cannot follow a forked simulation" in message


@pytest.mark.parametrize("redraw", [0, 1])
def test_a_clock_keeps_its_time(draw, library, redraw):
    given = {"model": "cycle", "library": library, "start": 3, "redraw": redraw}
    before, children, _ = forked(draw, 150, 20, **given)
    times = 3 + before.sum() + np.cumsum(children, axis=1)
    assert (times % 10 < 5).all()  # the rate is zero in the second half of the cycle
