import json
import warnings

import numpy as np
import pytest

import bridge
from bridge.analysis import verdict as verdicts
from bridge.analysis.links import link_errors
from bridge.analysis.verdict import judge
from tests.in_process import run_command

POISSON = bridge.Exponential(1.0)
SIZES = bridge.Discrete([64, 1518], [0.6, 0.4])
SIZED = bridge.Sized(POISSON, SIZES)


def sample(model, count=400_000):
    drawn = model.arrivals(count, seed=5)
    return bridge.Trace(drawn.gaps, drawn.sizes)


@pytest.fixture(scope="module")
def trace():
    return sample(SIZED)


def test_the_true_model_is_good_and_meets_the_closed_form(trace):
    verdict = judge(trace, SIZED)
    assert (verdict.grade, verdict.warning) == ("good", None)
    assert verdict.arrivals >= 8e6 - 100
    (case,) = (c for c in verdict.cases if c[:2] == ("mean_wait", (1000, 0.6)))
    unit = trace.sizes.mean()
    load = 0.6 * trace.gaps.mean() * SIZES.mean() / unit
    exact = load * SIZES.moment(2) / SIZES.mean() / unit / 2 / (1 - load)
    assert abs(case.model - exact) < 4 * case.standard_error * (case.trace + 0.5) < 0.02 * exact


def test_right_gaps_with_wrong_sizes_are_not_good(trace):
    model = bridge.Sized(POISSON, SIZES.mean())
    verdict = judge(trace, model)
    assert verdict.grade != "good"
    assert verdict.errors.mean_wait >= link_errors(trace, model, 10**6).mean_wait - 0.02 > 0.4
    assert str(verdict.worst.cell) in verdict.warning
    # Poisson arrivals with the trace's sizes are this trace's own process.
    assert verdict.poisson.mean_wait < 0.1 and verdict.halves.mean_wait < 0.2


def test_a_model_without_sizes_is_judged_on_gaps_alone_and_is_not_good(trace):
    verdict = judge(trace, POISSON)
    assert (verdict.grade, verdict.gaps_alone) == ("fair", True)
    assert verdict.errors.mean_wait < 0.1
    assert "gaps alone" in verdict.warning and "gaps alone" in verdict.headline()
    equal = bridge.Trace(trace.gaps, np.full(len(trace), 120))
    assert judge(equal, POISSON).good


def test_losses_that_the_mean_wait_hides_spoil_the_verdict():
    gaps = POISSON.sample(400_000, seed=2).reshape(1000, -1)
    gaps[:, 10] += gaps[:, :10].sum(axis=1)
    gaps[:, :10] = 0
    verdict = judge(bridge.Trace(gaps.ravel()), POISSON)
    assert verdict.errors.loss > 0.5 and verdict.grade == "poor"


def test_an_error_within_the_limit_is_not_good_if_its_simulation_is_too_uncertain():
    errors = np.full((3, 2), 0.12)
    assert verdicts._grade(errors, np.full((3, 2), 0.05)) == "good"
    assert verdicts._grade(errors, np.full((3, 2), 0.09)) == "fair"
    assert verdicts._grade(errors, np.array([[0.01], [0.19], [0.01]])) == "fair"


def test_the_worst_case_is_one_that_decides_the_grade():
    cell = verdicts.CELLS[0]
    wait = verdicts.Case("mean_wait", cell, 1.5, 1.84, 0.17, 0.0, unit=0.01)
    loss = verdicts.Case("loss", cell, 0.09, 0.109, 0.19, 0.0, unit=0.01)
    assert verdicts.Verdict("fair", (wait, loss)).worst == wait
    assert "1.84 transmission times (18.4 ms) against the trace's 1.5 (15 ms)" in str(wait)


@pytest.mark.filterwarnings("ignore::bridge.errors.BridgeWarning")
def test_a_short_trace_gets_a_short_run_that_a_long_one_confirms():
    trace = sample(bridge.Gamma(4.0, 1.0), 10_000)
    result = bridge.fit(trace, "gamma")
    assert result.verdict.good and result.verdict.arrivals < 10**6
    assert link_errors(trace, result.model, 4_000_000).mean_wait < 0.15


def test_rare_bursts_that_a_short_trace_lacks_are_found():
    """A burst of 2,000 once in a million arrivals; the first stage may well see none."""
    rare = bridge.MMPP([[-1e-6, 1e-6], [0.5, -0.5]], [1.0, 1000.0])
    assert not judge(sample(POISSON, 10_000), bridge.Sized(rare, 1.0)).good


def test_halves_show_a_trace_that_changes():
    gaps = POISSON.sample(40_000) * np.repeat([1.3, 0.7], 20_000)
    verdict = judge(bridge.Trace(gaps), POISSON)
    assert verdict.grade == "poor" and verdict.halves.mean_wait > 1
    assert "own halves differ" in str(verdict)


def test_a_replay_of_the_trace_has_no_error():
    trace = sample(SIZED, 2000)
    assert judge(trace, bridge.Replay(trace, sizes=trace.sizes)).errors == (0, 0, 0)
    assert max(link_errors(trace, bridge.Replay(trace, "loop", trace.sizes), 10**6)) < 0.01


def test_a_wrong_rate_is_not_good_even_if_nothing_waits():
    verdict = judge(bridge.Trace(np.ones(100)), bridge.Deterministic(2.0))
    assert (verdict.errors, verdict.grade) == ((0, 0, 0), "fair")
    assert "the load is off by -50%" in verdict.warning


def test_a_model_that_cannot_feed_a_link_is_unknown(trace):
    verdict = judge(trace, bridge.Normal(1.0, 1.0))
    assert verdict.grade == "unknown" and "needs a transform" in verdict.warning


def test_fit_compare_and_the_report_give_one_verdict(tmp_path):
    gaps = bridge.MMPP([[-0.05, 0.05], [0.05, -0.05]], [1.8, 0.2]).sample(20_000)
    np.savetxt(tmp_path / "trace.txt", gaps)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        verdict = bridge.fit(gaps, "exponential").verdict
    assert verdict.grade == "poor" and verdict.warning in [str(w.message) for w in caught]

    quick = ["--arrivals", 1000, "--json"]
    fit = ["fit", "trace.txt", "--family", "exponential", "-o", "m.xml", "--seed", 3]
    fitted = run_command(*fit, *quick, "--report", "r.html", cwd=tmp_path, check=True)
    compared = run_command("compare", "trace.txt", "m.xml", *quick, cwd=tmp_path, check=True)
    wanted = json.loads(json.dumps(verdict.as_dict()))
    assert json.loads(fitted.stdout)["verdict"] == wanted
    assert json.loads(compared.stdout)["models"]["m.xml"]["verdict"] == wanted
    assert f"warning: {verdict.warning}" in fitted.stderr
    page = (tmp_path / "r.html").read_text("utf-8")
    assert 'class="verdict poor"' in page and str(verdict.worst) in page
