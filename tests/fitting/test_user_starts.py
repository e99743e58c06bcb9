"""Ranges of ARMA orders, and EM that starts from another fit."""

import json

import numpy as np
import pytest

import bridge
from tests.fitting.checks import fit, map_log_likelihood
from tests.support import run_command

SOURCE = bridge.MMPP([[-0.2, 0.2], [0.05, -0.05]], [10, 1])
GAPS = SOURCE.sample(2000, seed=1)
# Nothing below order 8 explains it, so a search that stops early finds white noise.
SEASONAL = bridge.AR([0, 0, 0, 0, 0, 0, 0, 0.6], 0.01, 1.0).sample(3000, seed=2)


@pytest.mark.parametrize(("family", "key"), [("arma", "order"), ("arta", "base")])
def test_the_order_is_the_best_in_the_whole_range(family, key):
    assert fit(SEASONAL, family, order=(range(10), 0)).details[key] == [8, 0]
    p, q = fit(SEASONAL, family, order="2-3,1..2").details[key]
    assert p in (2, 3) and q in (1, 2)


@pytest.mark.parametrize(
    ("family", "first", "options"),
    [
        ("map", "hyper-erlang", {}),
        ("map", "map", {"method": "closed-form"}),
        ("mmpp", "hyper-exponential", {}),
        ("ph", "aph", {}),
        ("aph", "hyper-erlang", {}),
        ("hyper-erlang", "hyper-exponential", {}),
    ],
)
def test_em_is_no_worse_than_its_start_and_reaches_the_source(family, first, options):
    start = fit(GAPS, first, order=2, **options)
    result = fit(GAPS, family, initial=start)
    assert result.details["order"] == 2
    assert result.log_likelihood > start.log_likelihood - 0.05
    if family in ("map", "mmpp"):
        assert result.log_likelihood > map_log_likelihood(SOURCE, GAPS)


def test_em_stays_at_the_local_optimum_that_it_is_given():
    # Equal branches are a fixed point, far below the best mixture of that order.
    stuck = fit(GAPS, "hyper-exponential", initial=bridge.HyperExponential([0.5, 0.5], [1, 1]))
    assert stuck.log_likelihood == pytest.approx(fit(GAPS, "exponential").log_likelihood)


@pytest.mark.parametrize("start", [SOURCE, bridge.HyperExponential([0.5, 0.5], [1, 9])], ids=repr)
def test_an_ssmp_starts_from_a_map_or_a_mixture(start):
    best = fit(GAPS, "ssmp", order=2).log_likelihood
    assert fit(GAPS, "ssmp", initial=start).log_likelihood == pytest.approx(best, abs=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "arma", "order": "3-1,0"}, "must rise"),
        ({"family": "arma", "order": (range(40), 0)}, "from 0 to 30"),
        ({"family": "map", "order": "2-4"}, "only the ARMA orders"),
        ({"family": "gamma", "initial": SOURCE}, "takes no initial model; these do"),
        ({"family": "map", "method": "acf", "initial": SOURCE}, "choose the method em"),
        ({"family": "map", "order": 3, "initial": SOURCE}, "has order 2, not 3"),
        ({"family": "map", "initial": bridge.Weibull(0.7, 1)}, "is a Weibull, and this EM"),
        ({"family": "hyper-exponential", "initial": bridge.Erlang(2, 1)}, "other branches"),
        ({"family": "map", "initial": 3}, "must be a model"),
    ],
)
def test_a_bad_range_or_start_is_explained(options, message):
    with pytest.raises(bridge.FitError, match=message):
        fit(GAPS, **options)


def test_the_command_takes_an_initial_model(tmp_path):
    np.savetxt(tmp_path / "trace.txt", GAPS)
    SOURCE.save(tmp_path / "start.xml")
    flags = ("--family", "map", "--initial", "start.xml", "--arrivals", 20_000, "--json")
    done = run_command("fit", "trace.txt", *flags, cwd=tmp_path)
    assert json.loads(done.stdout)["details"] == {"order": 2, "method": "em", "initial": "MMPP"}
