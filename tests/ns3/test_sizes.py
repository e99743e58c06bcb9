"""Sizes in real ns-3: the variable's values, and the bytes on a link."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from bridge.server import private_server
from tests.ns3.models import MODELS, exported
from tests.server.harness import FORMAT_2, rows_of

SIZED = MODELS["sized"]


def test_pythons_pairs_through_the_server_and_a_library(probe, folder):
    expected = SIZED.arrivals(5000, seed=7, stream=3, size_transform="$ARRIVAL / 2")
    given = {"run": 7, "Stream": 3, "n": 5000, "SizeTransform": "$ARRIVAL / 2"}
    for way in ({}, {"Library": folder}):
        drawn = probe(case="pairs", Model=folder / "sized.xml", **given, **way)
        assert_array_equal(drawn.reshape(-1, 2).T, [expected.gaps, expected.sizes])


def test_every_type_through_the_server_and_a_library(probe, folder):
    given = {"run": 7, "Stream": 3, "n": 700, "ClockStart": "12345.5s"}
    with private_server() as endpoint:
        for name, model in FORMAT_2.items():
            expected = rows_of(model, 700, seed=7, stream=3, start=12345.5).ravel()
            chosen = {"Model": folder / f"{name}.xml", "case": "pairs" if model.has_sizes else ""}
            for way in ({"Endpoint": endpoint}, {"Library": folder}):
                assert_array_equal(probe(**chosen, **given, **way), expected, name)


def test_two_variables_stay_paired_under_a_clock(probe, folder):
    drawn = probe(case="apart", Stream=3, **exported(folder, "shifts"))
    assert_array_equal(drawn, rows_of(MODELS["shifts"], 100, seed=1, stream=3, start=2).ravel())


def test_a_variable_of_sizes(probe, folder):
    drawn = probe(Sizes="true", Stream=3, **exported(folder, "sized"))
    assert_array_equal(drawn, SIZED.arrivals(100, seed=1, stream=3).sizes)
    for given in ({"Sizes": "true"}, {"case": "pairs"}):
        assert "has no sizes; run `arrival-bridge fit`" in probe.error(
            **given, **exported(folder, "web")
        )


def on_the_wire(probe, **given):
    """The frames' times and bytes, and the warnings."""
    done = probe.run(case="wire", **given)
    assert done.returncode == 0, done.stderr
    return *np.frombuffer(done.stdout).reshape(-1, 2).T, done.stderr.decode()


def test_each_kind_of_size_is_what_the_link_carries(probe, folder):
    expected = SIZED.arrivals(300, seed=1, stream=10)
    given = {"MaxPackets": 300, "mtu": 9000, **exported(folder, "sized")}
    # PPP adds 2 bytes to an IP packet, and UDP over IPv4 adds 28 to a payload.
    for kind, added in {"": 0, "ip": 2, "payload": 30}.items():
        times, sizes, warnings = on_the_wire(probe, SizeKind=kind, **given)
        assert_allclose(times, expected.times, rtol=0, atol=300e-9)
        assert_array_equal(sizes, expected.sizes + added)
        assert warnings == ""
    assert "must be frame, ip or payload" in probe.error(case="wire", SizeKind="bits", **given)


def test_sizes_that_no_packet_can_have_are_announced(probe, folder):
    times, sizes, warnings = on_the_wire(probe, **exported(folder, "odd"))
    assert list(sizes[times < 4]) == [31, 43, 1502]  # one byte of payload; rounded; not fragmented
    for time, payload, datagrams in [(4, 3000 - 30, 1), (5, 70_000 - 30, 2)]:
        assert (sizes[times == time] - 22).sum() == payload + 8 * datagrams
    assert len(warnings.splitlines()) == 3
    for words in ("no payload", "fragmented by IP; the first is 3000", "sent as several"):
        assert words in warnings
    given = {"SizeTransform": "-1", **exported(folder, "odd")}
    assert "node 0: size 1 is -1" in probe.error(case="wire", **given)


def test_a_trace_has_its_sizes_unless_packet_size_is_set(probe, tmp_path):
    trace = tmp_path / "trace.csv"
    trace.write_text("time,size\n0.0,1500\n0.5,64\n0.5,100\n2.5,576\n")
    times, sizes, _ = on_the_wire(probe, Trace=trace, SizeKind="frame")
    assert (list(times), list(sizes)) == ([0.5, 0.5, 2.5], [64, 100, 576])
    _, sizes, warnings = on_the_wire(probe, Trace=trace, PacketSize=970)
    assert list(sizes) == [1000] * 3
    assert "PacketSize is set" in warnings
