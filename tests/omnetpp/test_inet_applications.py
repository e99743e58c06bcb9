"""Stock applications of the real INET send each gap with its own size."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bridge
from bridge.simulators.snippets import snippets
from tests.omnetpp.harness import SIZED, simulate
from tests.support import ROOT

APP = "Link.sender.app[0]"
GAP, SIZE = 'arrival("sized.xml")', 'arrivalSize("sized.xml")'
# IpvxTrafGen is no IApp, so a stock host has no place for it.
HOST_WITH_GENERATOR = """
module Host extends StandardHost {
    submodules: generator: inet.applications.generic.IpvxTrafGen;
    connections: generator.ipOut --> tn.in++; generator.ipIn <-- tn.out++;
}"""


def on_the_link(folder, lines, model=SIZED, file="sized.xml"):
    """Runs examples/inet/link. Returns the results, and the times and bytes of the IP packets."""
    shutil.copytree(ROOT / "examples" / "inet" / "link", folder, dirs_exist_ok=True)
    model.save(folder / file)
    if "*.sender.generator" in lines:
        ned = (folder / "Link.ned").read_text().replace("sender: StandardHost", "sender: Host")
        (folder / "Link.ned").write_text(ned + HOST_WITH_GENERATOR)
    recording = "*.sender.ppp[0].queue.incomingPacketLengths:vector.vector-recording = true"
    lines = "".join(f"{line.strip()}\n" for line in [*lines.splitlines(), recording])
    (folder / "lines.ini").write_text(lines, encoding="utf-8")
    options = ["--output-scalar-file=results/0.sca", "--output-vector-file=results/0.vec"]
    result = simulate(folder, None, "", *options, "--sim-time-limit=200s", with_inet=True)
    times, bits = result.vectors["Link.sender.ppp[0].queue", "incomingPacketLengths:vector"]
    return result, times, bits / 8


# The module that draws, its gap parameter, the settings, the bytes of headers, and the time of a
# first packet that comes before any gap.
APPLICATIONS = {
    "UdpBasicApp": (APP, "sendInterval", f"**.messageLength = {SIZE}", 28, None),
    "UdpSourceApp": (
        f"{APP}.source",
        "productionInterval",
        f'**.source.packetLength = {SIZE}\n**.io.destAddress = "receiver"\n**.io.destPort = 5000',
        28,
        0,
    ),
    "UdpBasicBurst": (
        APP,
        "sendInterval",
        f"""**.messageLength = {SIZE}\n*.sender.**.localPort = 1\n**.chooseDestAddrMode = "once"
        **.burstDuration = 1000s\n**.sleepDuration = 0s""",
        28,
        1,
    ),
    "IpvxTrafGen": (
        "Link.sender.generator",
        "sendInterval",
        f"""*.sender.numApps = 0\n*.sender.generator.destAddresses = "receiver"
        **.packetLength = {SIZE}\n**.protocol = 254""",
        20,
        1,
    ),
}


@pytest.mark.parametrize("name", APPLICATIONS)
def test_an_application_sends_pythons_pairs(tmp_path, name):
    module, interval, settings, headers, start = APPLICATIONS[name]
    lines = f'*.sender.app[0].typename = "{name}"\n**.{interval} = {GAP}\n{settings}'
    result, times, sizes = on_the_link(tmp_path, lines)
    if start is not None:
        assert times[0] == start
        times, sizes = times[1:] - start, sizes[1:]
    drawn = SIZED.arrivals(until=200 - (start or 0) + 1e-6, **result.identity(module, interval))
    assert_allclose(times, drawn.times, rtol=0, atol=1e-9)
    assert_array_equal(sizes - headers, drawn.sizes)
    assert np.sum(drawn.gaps == 0) > 30
    assert not result.warnings


def test_a_length_that_is_not_volatile_gets_a_warning(tmp_path):
    lines = f"""*.sender.app[0].typename = "PingApp"\n**.destAddr = "receiver"
        **.sendInterval = {GAP}\n**.packetSize = {SIZE}"""
    result, times, sizes = on_the_link(tmp_path, lines)
    gaps = SIZED.sample(len(times), **result.identity(APP, "sendInterval"))
    assert_allclose(np.diff(times), gaps[1:], rtol=0, atol=1e-9)  # the first sets the start
    (warning,) = result.warnings
    assert "packetSize is not volatile" in warning and len(set(sizes)) == 1


@pytest.mark.parametrize(
    ("kind", "given", "ip_bytes"),
    [
        ("frame", [42, 60, 590, 1514, 1518], [29, 46, 576, 1500, 1500]),
        ("ip", [20, 40, 576, 1500], [29, 40, 576, 1500]),
        ("payload", [0, 100, 1472], [29, 128, 1500]),
    ],
)
def test_the_printed_lines_put_the_traces_packets_on_the_link(tmp_path, kind, given, ip_bytes):
    model = bridge.Sized(bridge.Exponential(1.0), bridge.Discrete.from_samples(given), kind)
    file = 'a "b" #${c}\\é.xml'
    result, _, sizes = on_the_link(tmp_path, snippets(model, file).ini, model, file)
    drawn = model.arrivals(until=200, **result.identity(APP, "sendInterval"))
    assert_array_equal(sizes, np.array(ip_bytes)[np.searchsorted(given, drawn.sizes)])
