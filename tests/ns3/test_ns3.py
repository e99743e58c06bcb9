"""The adapter in real ns-3, against Python's samples."""

import re
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bridge
from bridge.server import private_server
from tests.ns3.models import MODELS, exported
from tests.support import ROOT

WEB, POISSON = MODELS["web"], MODELS["poisson"]


def test_the_same_gaps_by_every_way(probe, folder):
    expected = WEB.sample(50_000, seed=7, stream=3, transform="$ARRIVAL / 4")
    given = {"run": 7, "Stream": 3, "n": 50_000, "Transform": "$ARRIVAL / 4"}
    with private_server() as endpoint:
        for way in ({}, {"Endpoint": endpoint}, {"Library": folder / "libarrivals.so"}):
            assert_array_equal(probe(Model=folder / "web.xml", **given, **way), expected)


def test_a_stale_library_is_refused(probe, folder, tmp_path):
    POISSON.save(tmp_path / "web.xml")
    assert "export again" in probe.error(
        case="application", cwd=tmp_path, **exported(folder, "web")
    )


def test_seed_and_run_both_count(probe, folder):
    drawn = probe(seed=3, run=5, Stream=0, **exported(folder, "web"))
    assert_array_equal(drawn, WEB.sample(100, seed=2 * 2**32 + 5))


def test_automatic_streams_differ_can_be_replayed_and_shift_no_others(probe, folder):
    drawn = probe(case="automatic", run=4, **exported(folder, "web"))
    rows = drawn[:-1].reshape(2, -1)
    for row in rows:
        seed, stream = map(int, row[:2].view(np.uint64))
        assert seed == 4 and stream >= 2**63
        assert_array_equal(row[2:], WEB.sample(100, seed=seed, stream=stream))
    assert not np.isin(rows[0, 2:], rows[1, 2:]).any()
    assert drawn[-1] == probe(case="stock", run=4)[0]


def test_changes_between_draws(probe, folder):
    mirrored = POISSON.sample(200, seed=9, stream=4, antithetic=True)
    expected = [
        POISSON.sample(100, seed=1, stream=3),
        *2 * [POISSON.sample(100, seed=9, stream=4)],
        mirrored[100:],
        2 * mirrored[:100],
    ]
    drawn = probe(case="changes", **exported(folder, "poisson"))
    assert_array_equal(drawn, np.concatenate(expected))


def test_antithetic_mirrors_the_stream(probe, folder):
    plain = probe(Stream=1, **exported(folder, "poisson"))
    mirror = probe(Stream=1, Antithetic="true", Model=folder / "poisson.xml")
    assert_allclose(POISSON.cdf(plain) + POISSON.cdf(mirror), 1, atol=1e-8)
    for way in (exported(folder, "once"), {"Model": folder / "once.xml"}):
        assert "antithetic" in probe.error(Antithetic="true", **way)


def test_integers(probe, folder):
    drawn = probe(integer=1, Stream=0, **exported(folder, "web"))
    assert_array_equal(drawn, np.floor(WEB.sample(100, seed=1)))
    assert "no 32-bit unsigned" in probe.error(integer=1, **exported(folder, "normal"))


def test_errors_are_fatal_and_read_as_in_python(probe, folder, tmp_path):
    bad = tmp_path / "bad.xml"
    bad.write_bytes(bridge.dumps(WEB).replace(b"2.4", b"2.7"))
    with pytest.raises(bridge.ModelError) as expected:
        bridge.load(bad)
    assert probe.error(Model=bad).count(str(expected.value)) == 1
    assert "once.xml: ends after 3 samples" in probe.error(**exported(folder, "once"))


def simulate(probe, nodes=1, case="application", **given):
    """The streams that were assigned, each node's sending times, and the bytes that arrived."""
    output = probe(case=case, nodes=nodes, **given)
    node, time = output[1:-nodes].reshape(-1, 2).T
    return output[0], [time[node == number] for number in range(nodes)], output[-nodes:]


def test_a_stock_application_takes_the_variable_as_a_string(probe, folder):
    off = "ns3::ArrivalRandomVariable[Model=web.xml]"
    _, (times,), _ = simulate(probe, case="onoff", off=off, stop=100, cwd=folder)
    # OnOffApplication gives its second stream to OffTime, and each on-time of 1 s sends a packet.
    # Some releases of ns-3 draw the first off-time twice.
    off_times = np.diff(times) - 1
    expected = WEB.sample(len(times) + 1, seed=1, stream=11)
    assert len(times) > 10
    assert any(np.allclose(off_times, part, atol=1e-3) for part in (expected[1:-1], expected[2:]))


@pytest.mark.parametrize("transport", [{}, {"tcp": 1}, {"ipv6": 1}])
def test_packets_leave_at_the_models_times(probe, folder, transport):
    assigned, times, received = simulate(
        probe, nodes=3, stop=200, PacketSize=100, **transport, **exported(folder, "web")
    )
    assert assigned == 3
    for node in range(3):
        expected = 1 + np.cumsum(WEB.sample(2000, seed=1, stream=10 + node))
        assert_allclose(times[node], expected[expected < 200], rtol=0, atol=2000 * 0.5e-9)
        assert received[node] == 100 * len(times[node]) > 0


def test_how_arrivals_end(probe, folder):
    assert list(simulate(probe, **exported(folder, "once"))[1][0]) == [1.5, 1.5, 1.75]
    assert len(simulate(probe, MaxPackets=17, **exported(folder, "web"))[1][0]) == 17
    assert list(simulate(probe, **exported(folder, "far"))[1][0]) == [1.5]
    said = probe.run(case="application", **exported(folder, "far")).stderr
    assert b"node 0: a gap of 1e+10 s goes beyond" in said
    message = probe.error(case="application", **exported(folder, "normal"))
    assert re.search(r"node 0: gap \d+ is -.*Transform", message)


def test_the_example_is_an_m_d_1_queue(compile_program, folder):
    example = compile_program(ROOT / "examples/ns3/bottleneck.cc")

    def waiting(service_time):
        words = ["--model=poisson.xml", f"--library={folder}", f"--serviceTime={service_time}"]
        done = subprocess.run([example, *words, "--packets=40000"], capture_output=True, check=True)
        return float(re.search(rb"mean waiting ([\d.]+)", done.stdout)[1])

    # Pollaczek-Khinchine at load 0.5. Over 40,000 arrivals the estimate's deviation is 0.0055.
    assert waiting(1.0) == pytest.approx(0.25, abs=4 * 0.0055)
    assert waiting(1.1) != pytest.approx(0.25, abs=4 * 0.0055)


def test_a_coarse_resolution_keeps_the_rate(probe, folder):
    given = {"milliseconds": 1, "stop": 3, **exported(folder, "fast")}
    _, (times,), _ = simulate(probe, **given)
    exact = 1 + np.cumsum(MODELS["fast"].sample(len(times), seed=1, stream=10))
    assert np.abs(times - exact).max() <= 0.0005 + 1e-9
    assert times[-1] > 2.99


def test_rounding_that_changes_the_rate_is_announced(probe, folder):
    def said(name):
        return probe.run(case="application", MaxPackets=10_001, **exported(folder, name)).stderr

    assert b"changes the rate by over 0.1%; call Time::SetResolution" in said("steady")
    assert said("fast") == b""


def test_a_model_of_zero_gaps_does_not_run_for_ever(probe, folder):
    zeros = exported(folder, "zeros")
    assert "time stands still at 1 s" in probe.error(case="application", **zeros)
    assert len(simulate(probe, MaxPackets=9, **zeros)[1][0]) == 9


def test_a_cycle_follows_simulation_time(probe, folder):
    for way in ({}, {"Library": folder}):
        given = {"Model": folder / "cycle.xml", "start": 7, "ClockStart": "1s", "MaxPackets": 500}
        times = probe(case="wire", **given, **way)[::2]
        expected = MODELS["cycle"].arrivals(500, seed=1, stream=10, start=8)
        assert_allclose(times, 7 + expected.times, rtol=0, atol=500e-9)
        assert ((times + 1) % 10 < 5).all()  # the rate is zero in the second half of the cycle


def test_a_clock_that_falls_behind_is_announced(probe, folder):
    off = f"ns3::ArrivalRandomVariable[Model=cycle.xml|Library={folder}]"
    assert probe.run(case="onoff", off=off, stop=20).stderr.count(b"the model's clock is") == 1
    assert probe.run(case="application", stop=200, **exported(folder, "cycle")).stderr == b""
