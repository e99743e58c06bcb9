"""Links against the reference table, closed forms, and a simulation written event by event."""

import csv
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bridge
from bridge.analysis.links import REFERENCE_CELLS, Link, simulate_link, size_link, solve_link
from bridge.analysis.links.grid import MEASURES, LinkGrid
from bridge.analysis.links.system import Buffer, bits_per_second
from bridge.analysis.queues import Queue, solve
from tests.links.formulas import erlang_b, srpt_sojourn
from tests.support import shared

POISSON = bridge.Exponential(1.0)
BURSTY = bridge.MMPP([[-0.05, 0.05], [0.05, -0.05]], [1.8, 0.2])
BUDGET = 1_000_000


def assert_near(estimate, exact):
    assert abs(estimate.value - exact) < 4 * estimate.error < 0.15 * exact


@pytest.mark.parametrize("name", ["lan", "can-bus", "llm", "hpc-jobs", "sampled-values"])
def test_both_simulators_reproduce_the_reference_table(name):
    trace = bridge.read_trace(shared(f"corpus/{name}.csv.gz"))
    with shared("reference/link.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["trace"] == name]
    assert [(float(row["buffer"]), float(row["load"])) for row in rows] == list(REFERENCE_CELLS)
    wanted = np.array([[float(row[measure]) for row in rows] for measure in MEASURES])

    grid = LinkGrid(trace, REFERENCE_CELLS)
    found = grid.replayed(grid.gaps, grid.sizes)
    assert_allclose(found[[0, 2]], wanted[[0, 2]], rtol=1e-5)
    # The grid reads its percentile from bins that are up to 1/128 wide.
    assert_allclose(found[1], wanted[1], rtol=1 / 128)
    for (buffer, load), figures in zip(REFERENCE_CELLS, wanted.T, strict=True):
        result = simulate_link(trace, Link(load, buffer=f"{buffer}services"))
        waits = np.array([result.mean_wait.value, result.percentiles[99].value])
        assert_allclose([*waits / result.link.mean_service, result.loss.value], figures, rtol=1e-5)


def by_events(gaps, services, servers, discipline, drops):
    """The waits and the losses of the second lap. A job is [remaining, service, arrival time]."""
    jobs, now, waits, lost = [], 0.0, [], 0
    for number, (gap, service) in enumerate(zip([*gaps] * 2, [*services] * 2, strict=True)):
        counts = number >= len(gaps)
        while True:
            if discipline == "srpt":
                jobs.sort()
            active = jobs if discipline == "ps" else jobs[:servers]
            speed = min(1, servers / max(len(active), 1))
            step = min([gap, *(job[0] / speed for job in active)])
            now, gap = now + step, gap - step
            for job in active:
                job[0] -= step * speed
            done = [job for job in active if job[0] < 1e-12]
            jobs = [job for job in jobs if job not in done]
            waits += [now - arrived - own for _, own, arrived in done if counts]
            if not done and gap <= 0:
                break
        if len(jobs) >= servers and drops(jobs[servers:], service):
            lost += counts
        else:
            jobs.append([service, service, now])
    return waits, lost


@pytest.mark.parametrize(
    ("servers", "discipline", "buffer", "drops"),
    [
        (1, "fifo", "3000B", lambda held, new: sum(job[1] for job in held) + new > 3),
        (3, "fifo", "2000B", lambda held, new: sum(job[1] for job in held) + new > 2),
        (3, "fifo", "4p", lambda held, new: len(held) >= 4),
        (1, "ps", "5p", lambda held, new: len(held) >= 5),
        (2, "ps", "5p", lambda held, new: len(held) >= 5),
        (1, "srpt", "5p", lambda held, new: len(held) >= 5),
    ],
)
def test_a_trace_agrees_with_a_simulation_by_events(
    servers, discipline, buffer, drops, monkeypatch
):
    monkeypatch.setattr("bridge.analysis.links.simulation.BLOCK", 100)
    random = np.random.default_rng(1)
    gaps, sizes = BURSTY.sample(1500) / servers, random.uniform(1, 1500, 1500)
    gaps[::7], gaps[0] = 0, 100
    link = Link(bit_rate=8000, buffer=buffer, servers=servers, discipline=discipline)
    result = simulate_link(bridge.Trace(gaps, sizes), link)
    waits, lost = by_events(gaps, sizes / 1000, servers, discipline, drops)
    assert result.loss.value * 1500 == pytest.approx(lost) and lost > 20
    assert result.mean_wait.value == pytest.approx(np.mean(waits))
    assert result.percentiles[95].value == pytest.approx(np.percentile(waits, 95))


def test_sizes_on_a_link_give_the_pollaczek_khinchine_wait():
    sizes = bridge.Discrete([64, 1518], [0.6, 0.4])
    model = bridge.Sized(POISSON.scaled(1e-3), sizes, "frame")
    result = simulate_link(model, Link(bit_rate="8Mbps"), budget=BUDGET)
    load = sizes.mean() / 1000
    assert result.link.load == pytest.approx(load)
    assert_near(result.mean_wait, 1000 * sizes.moment(2) * 1e-12 / 2 / (1 - load))
    assert (result.loss.value, result.loss.error, result.trusted) == (0, 0, True)


def test_percentiles_and_waits_of_several_servers_are_erlang_c():
    servers, load = 5, 4.0
    blocked = erlang_b(servers, load)
    delayed = blocked / (1 - load / servers * (1 - blocked))
    rate = (servers - load) / load
    link = Link(load, service="exponential", servers=servers)
    result = simulate_link(POISSON, link, budget=BUDGET)
    exact = solve_link(POISSON, link)
    assert (exact.loss.value, exact.loss.error) == (0, 0)
    for per_cent in (90, 99):
        wanted = math.log(delayed / (1 - per_cent / 100)) / rate
        assert_near(result.percentiles[per_cent], wanted)
        assert exact.percentiles[per_cent].value == pytest.approx(wanted)
    assert_near(result.mean_wait, delayed / rate)
    assert_near(result.mean_waiting, delayed / rate)
    assert exact.mean_wait.value == pytest.approx(delayed / rate)


def test_a_map_on_several_servers_agrees_with_its_chain():
    link = Link(3, buffer="4p", service="exponential", servers=4)
    result, exact = simulate_link(BURSTY, link, error=0.02), solve_link(BURSTY, link)
    assert result.reached
    for name in ("loss", "mean_wait", "mean_waiting", "mean_sojourn"):
        assert_near(getattr(result, name), getattr(exact, name).value)
    single = solve_link(BURSTY, Link(0.7, buffer="9p", service="exponential"))
    assert single.loss.value == pytest.approx(solve(BURSTY, Queue(9, 0.7)).loss.value)


@pytest.mark.parametrize("service", ["exponential", "deterministic", bridge.Lognormal(0, 1)])
def test_blocking_is_erlang_b_for_any_service(service):
    link = Link(8, buffer="0p", service=service, servers=12)
    assert_near(simulate_link(POISSON, link, budget=BUDGET).loss, erlang_b(12, 8))
    assert solve_link(POISSON, link).loss.value == pytest.approx(erlang_b(12, 8))


def test_independent_sizes_are_solved_as_service_times():
    calls = bridge.Sized(POISSON, bridge.Lognormal(1, 1), "seconds")
    loss = solve_link(calls, Link(buffer="0p", servers=6)).loss.value
    assert loss == pytest.approx(erlang_b(6, math.exp(1.5)))
    with pytest.raises(bridge.AnalysisError, match=r"exponential.*; simulate it$"):
        solve_link(calls, Link(buffer="1p", servers=6))
    jobs = bridge.Sized(POISSON, bridge.Exponential(0.99), "seconds")
    assert solve_link(jobs, Link()).mean_sojourn.value == pytest.approx(99, rel=1e-10)


def test_a_blocking_that_underflows_is_a_bound_and_not_zero():
    result = solve_link(POISSON, Link(10, buffer="0p", service="exponential", servers=2000))
    assert math.isnan(result.loss.error) and result.loss_bound == 1e-290


@pytest.mark.parametrize(("channels", "published"), [(12, 6), (24, 15.3), (36, 25.2)])
def test_the_traffic_that_a_dect_cell_carries(channels, published):
    """Görg 1997, figure 6.35, at a blocking of 1%."""
    link = Link(buffer="0p", service="exponential", servers=channels)
    load = size_link(POISSON, link, 0.01).value.value
    assert load == pytest.approx(published, rel=0.03)
    assert erlang_b(channels, load) == pytest.approx(0.01, rel=1e-5)
    if channels == 12:
        assert_near(size_link(POISSON, link, 0.01, exact=False, budget=6e6).value, load)


def test_the_smallest_buffer_in_bytes_meets_the_target_and_one_less_does_not():
    trace = bridge.Trace(BURSTY.sample(5000), np.random.default_rng(0).integers(64, 1500, 5000))
    found = size_link(trace, Link(0.7, buffer=Buffer(unit="bytes")), 0.01).value.value
    low, high = (simulate_link(trace, Link(0.7, buffer=f"{n}B")) for n in (found - 1, found))
    assert low.loss.value > 0.01 >= high.loss.value


@pytest.mark.parametrize("service", [bridge.Deterministic(1.0), bridge.Lognormal(0, 1)], ids=repr)
def test_processor_sharing_depends_on_the_mean_service_alone(service):
    result = simulate_link(POISSON, Link(0.7, service=service, discipline="ps"), budget=BUDGET)
    assert_near(result.mean_sojourn, 0.7 / (1 - 0.7))


@pytest.mark.parametrize("shape", [1.0, 0.4])
def test_srpt_gives_the_time_of_schrage_and_miller(shape):
    link = Link(0.7, service=bridge.Gamma(shape, 1.0), discipline="srpt")
    assert_near(simulate_link(POISSON, link, budget=BUDGET).mean_sojourn, srpt_sojourn(shape, 0.7))


def test_sizes_that_are_service_times_need_no_load():
    trace = bridge.Trace(np.array([10.0, 1, 1]), np.array([3.0, 3, 3]), size_kind="seconds")
    result = simulate_link(trace, Link())
    assert (result.link.load, result.mean_wait.value) == (0.75, pytest.approx(2))
    replay = bridge.Replay(trace, sizes=trace.sizes)
    assert simulate_link(replay, Link(servers=2)).mean_wait.value == pytest.approx(1 / 3)


def test_runs_that_are_too_short_for_the_queue_are_not_trusted():
    with pytest.warns(bridge.BridgeWarning, match="too short"):
        result = simulate_link(POISSON, Link(0.999, service="exponential"), budget=200_000)
    assert not result.trusted


@pytest.mark.parametrize(
    ("tail", "discipline", "words"),
    [(1.5, "fifo", "mean wait is infinite"), (1.5, "ps", "heavy"), (2.8, "fifo", "heavy")],
)
def test_a_tail_that_no_run_can_average_is_not_trusted(tail, discipline, words):
    jobs = bridge.Sized(POISSON, bridge.Pareto(tail, 1.0))
    with pytest.warns(bridge.BridgeWarning) as caught:
        result = simulate_link(jobs, Link(0.05, discipline=discipline), budget=200_000)
    assert words in str(caught[-1].message) and not result.trusted


def test_a_loss_that_was_never_seen_has_a_bound():
    with pytest.warns(bridge.BridgeWarning, match="no loss was seen"):
        result = simulate_link(POISSON, Link(0.2, buffer="100p"), budget=100_000)
    assert math.isnan(result.loss.error) and result.loss_bound == 3 / result.arrivals


def test_units():
    assert [bits_per_second(x) for x in (1e7, "10M", "10 Mbit/s", "0.01Gbps")] == [1e7] * 4
    texts = "64kB", "64KiB", "1500 bytes", "100p", "20ms"
    assert [Buffer.parse(text).amount for text in texts] == [64e3, 65536, 1500, 100, 0.02]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bit_rate": "10MB/s"}, "not a bit rate"),
        ({"bit_rate": -1}, "not a bit rate"),
        ({"load": 0.5, "buffer": "100"}, "not a buffer"),
        ({"load": 0.5, "buffer": "64kb"}, "not a buffer"),
        ({"load": 0.5, "buffer": "1.5p"}, "not a buffer"),
        ({"load": 0.5, "bit_rate": 1}, "give one of them"),
        ({"load": 0.5, "servers": 0}, "0 servers"),
        ({"load": 0.5, "servers": 2, "discipline": "srpt"}, "one server"),
        ({"load": 0.5, "buffer": "1s", "discipline": "ps"}, "only FIFO"),
        ({"load": 0.5, "service": "sizes"}, "no sizes"),
        ({"load": 0.5, "buffer": "1kB"}, "--packet-size"),
        ({"load": 2, "servers": 2}, "grows without end"),
        ({}, "--load or --bit-rate"),
    ],
)
def test_bad_links_are_refused(options, words):
    with pytest.raises(bridge.AnalysisError, match=words):
        simulate_link(POISSON, Link(**options))
