"""`fit --by`: from a capture of several flows to hosts in the real INET."""

import json
import struct

import numpy as np
import pytest

import bridge
from tests.in_process import run_command
from tests.omnetpp import harness
from tests.traces.packets import ethernet, ipv4
from tests.traces.samples import pcap

SECONDS = 20
# The port, the packets a second and the payloads of each flow. The last two are the rest.
FLOWS = [(1, 100, [1472, 1472, 100]), (2, 50, [160]), (3, 10, [500]), (4, 10, [700])]


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """The folder of the models, the command's JSON, and each host's rate and mean payload."""
    folder, random, packets = tmp_path_factory.mktemp("by"), np.random.default_rng(1), []
    for port, rate, payloads in FLOWS:
        for time in random.integers(0, SECONDS * 10**6, rate * SECONDS).tolist():
            size = random.choice(payloads)
            datagram = struct.pack(">4H", port, 9, size + 8, 0) + bytes(size)
            packets.append((time, ethernet(0x0800, ipv4("10.0.0.1", "10.0.0.2", datagram))))
    (folder / "capture").write_bytes(pcap(*zip(*sorted(packets), strict=True)))
    options = ["--by", "flow", "--top", 2, "--family", "varta", "--jobs", 1, "--json"]
    done = run_command("fit", "capture", *options, "-o", "models", cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder, json.loads(done.stdout), [(100, np.mean(FLOWS[0][2])), (50, 160), (20, 600)]


def test_each_flow_and_the_rest_get_a_model(fitted):
    folder, entries, expected = fitted
    labels = ["udp 10.0.0.1:1 > 10.0.0.2:9", "udp 10.0.0.1:2 > 10.0.0.2:9", "2 others"]
    assert [entry["label"] for entry in entries] == labels
    for entry, (rate, payload) in zip(entries, expected, strict=True):
        model = bridge.load(folder / entry["model"])
        assert 1 / model.mean() == pytest.approx(rate, rel=0.02)
        # Four standard errors of the mean of the first flow's sizes are 6%.
        assert model.mean_size() == pytest.approx(payload + 42, rel=0.06)
        assert entry["ini"] in (folder / "models" / "hosts.ini").read_text()
        assert entry["ns3"] in (folder / "models" / "hosts.cc").read_text()


NETWORK = """
import inet.networklayer.configurator.ipv4.Ipv4NetworkConfigurator;
import inet.node.inet.StandardHost;
network Hosts {
    submodules:
        configurator: Ipv4NetworkConfigurator;
        host[3]: StandardHost;
        sink: StandardHost;
    connections:
        for i = 0..2 { host[i].pppg++ <--> { datarate = 100Mbps; } <--> sink.pppg++; }
}
"""
INI = """
network = Hosts
sim-time-limit = 60s
include models/hosts.ini
**.numApps = 1
**.host[*].app[0].typename = "UdpBasicApp"
**.host[*].app[0].destAddresses = "sink"
**.sink.app[0].typename = "UdpSink"
**.destPort = 9
**.sink.app[0].localPort = 9
"""


def assert_sends_its_flow(packets, payloads, expected):
    """Within four standard errors of a Poisson count, and of the capture's and the run's means."""
    rate, payload = expected
    assert packets / 60 == pytest.approx(rate, rel=4 / np.sqrt(60 * rate))
    assert payloads / packets == pytest.approx(payload, rel=0.07)


def test_each_host_of_inet_sends_its_flow(fitted):
    folder, _, expected = fitted
    harness.installation()
    result = harness.simulate(folder, INI, NETWORK, with_inet=True)
    for host, flow in enumerate(expected):
        names = "packetSent:count", "packetSent:sum(packetBytes)"
        sent = [result.scalar(f"Hosts.host[{host}].app[0]", name) for name in names]
        print(host, sent[0] / 60, sent[1] / sent[0], flow)
        assert_sends_its_flow(*sent, flow)


def test_the_lines_for_ns3_give_each_model_to_a_host(fitted):
    _, entries, _ = fitted
    for host, entry in enumerate(entries):
        assert f'StringValue("{entry["model"]}")' in entry["ns3"]
        assert f"Install(hosts.Get({host}))" in entry["ns3"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--by", "flow", "-o", "a.xml"], "name a folder"),
        (["--by", "colour"], "no field 'colour'; give --by one of flow, host"),
        (["--top", "2"], "--top counts the flows of --by"),
    ],
)
def test_a_bad_request_is_refused_before_any_fit(fitted, options, message):
    done = run_command("fit", "capture", *options, cwd=fitted[0])
    assert done.returncode == 2 and message in done.stderr
