"""What `fit` makes of sizes, of time stamps and of a budget, before any fitter runs."""

import numpy as np
import pytest

import bridge
from tests.fitting.checks import fit, warned

GAPS = np.random.default_rng(1).exponential(0.25, 400)
SIZES = np.random.default_rng(2).choice([64, 1518], 400)


def changed(value):
    return np.where(np.arange(400) == 6, value, SIZES)


@pytest.mark.parametrize("family", ["auto", "gamma"])
@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        (changed(-1), "size 7 is -1"),
        (changed(np.nan), "size 7 is nan"),
        (changed(np.inf), "size 7 is inf"),
        (SIZES * 0, "all sizes are zero"),
        (SIZES[1:], "400 gaps and 399 sizes"),
        (np.append(SIZES, 64), "400 gaps and 401 sizes"),
        (SIZES.reshape(200, 2), "flat array"),
        (["big"] * 400, "flat array"),
        (1500, "flat array"),
        (True, "the trace has none"),
    ],
)
def test_bad_sizes_are_refused(family, sizes, message):
    with pytest.raises(bridge.FitError, match=message):
        fit(GAPS, family, sizes=sizes)


def test_a_family_of_gaps_says_that_it_leaves_sizes_out():
    assert warned(fit(GAPS, "gamma", sizes=SIZES), "left the sizes out")
    own = fit(bridge.Trace(GAPS, SIZES), "gamma", judged=True)
    assert own.warnings == [own.verdict.warning]
    assert "gaps alone" in own.verdict.warning
    assert "left the sizes out" in own.findings[0]
    assert fit(bridge.Trace(GAPS, SIZES), "gamma", sizes=False).findings == []


@pytest.mark.parametrize("per_second", [1, 1000, 10**6, 10**9])
def test_unix_times_are_read_as_time_stamps(per_second):
    stamps = (1.7e9 + np.cumsum(GAPS)) * per_second
    result = fit(stamps, "exponential")
    assert warned(result, "read as time stamps")
    assert result.model.mean() == pytest.approx(GAPS[1:].mean())


@pytest.mark.parametrize(
    "stamps", [np.cumsum(GAPS), np.random.default_rng(3).permutation(1.7e9 + np.cumsum(GAPS))]
)
def test_other_numbers_like_time_stamps_stay_gaps_with_a_warning(stamps):
    result = fit(stamps, "exponential")
    assert warned(result, "look like time stamps")
    assert result.model.mean() == pytest.approx(stamps.mean())


@pytest.mark.parametrize("budget", [0, -1, np.nan, np.inf, "soon"])
def test_a_bad_budget_is_refused(budget):
    with pytest.raises(bridge.FitError, match="seconds above zero"):
        fit(GAPS, "auto", budget=budget)
