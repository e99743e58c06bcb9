"""What the real OMNeT++ and ns-3 write."""

import shutil
import subprocess
from pathlib import Path

import pytest

from bridge import BridgeWarning, TraceError, read_trace
from bridge.traces import read_values
from tests.traces.samples import GAPS, RELATIVE, SIZES, STRICT, lines

pytestmark = STRICT

VECTORS = (
    'version 3\nrun General-0\nattr title "a \\"b\\" c"\nconfig *.x "\\"1 2\\""\n\n'
    "vector 0 Net.a.sink packetBytes:vector ETV\nattr unit B\nvector 7 Net.b.sink silent ETV\n"
    + lines("0\t1\t{}\t{}", RELATIVE[:90], SIZES[:90])
    + 'vector 1 Net.a.sink "wait time" TV\nattr unit ms\nvector 2 Net.b.sink "wait time"\n'
    + "1\t0.5\t2.5\n2\t1\t-3\n1\t0.75\t1.25\n2\t2\t4\n"
    + lines("0\t2\t{}\t{}", RELATIVE[90:], SIZES[90:])
)


@pytest.mark.parametrize(
    "name",
    ["packetBytes", "packetbytes:vector", "sink.packetBytes", "Net.a.sink packetBytes:vector", 0],
)
def test_a_vector_by_name(read, name):
    trace = read(VECTORS, column=name)
    assert (trace.gaps.tolist(), trace.sizes.tolist()) == (GAPS, SIZES)


def test_a_vectors_values(read, save):
    assert read(VECTORS, column="a.sink.wait time", kind="gaps").gaps.tolist() == [0.0025, 0.00125]
    assert read_values(save(VECTORS), "b.sink.wait time").tolist() == [-3, 4]


@pytest.mark.parametrize(
    ("content", "column", "message"),
    [
        (
            VECTORS,
            None,
            "--column: 'Net.a.sink.packetBytes:vector', 'Net.a.sink.wait time', 'Net.b",
        ),
        (VECTORS, "wait time", "--column: 'Net.a.sink.wait time', 'Net.b.sink.wait time'$"),
        (VECTORS, "silent", "no vector with data matches 'silent'"),
        (VECTORS + "0\t3\t200", "0", "trace:216: lacks the columns ETV"),
        (VECTORS + "0\t3\tx\t1", "0", "trace:216: 'x' is not a number"),
        (VECTORS + "9\t3\t200\t1", "0", "trace:216: belongs to no declared vector"),
        (VECTORS + "o\t3\t200\t1", "0", "trace:216: no line"),
        (VECTORS + VECTORS, "0", "declares vector 0 again"),
        ("version 3\nrun a\nscalar Net.a b 1\n", None, "scalars"),
    ],
    ids=range(9),
)
def test_a_bad_vector_file(read, content, column, message):
    with pytest.raises(TraceError, match=message):
        read(content, column=column)


def run(folder, *command):
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


@pytest.mark.skipif(not shutil.which("opp_run"), reason="OMNeT++ is not on the PATH")
def test_vectors_that_omnetpp_writes(tmp_path):
    """A module ticks at known times, in picoseconds, late in a run."""
    (tmp_path / "tick.cc").write_text("""
        #include <omnetpp.h>
        using namespace omnetpp;
        class Tick : public cSimpleModule {
            cOutVector gaps{"gap size"}, other{"other"};
            int n = 0;
            void initialize() override { scheduleAt(1000000, new cMessage); }
            void handleMessage(cMessage *message) override {
                gaps.record(n * 0.25);
                other.record(1);
                if (++n == 50) delete message;
                else scheduleAt(simTime() + SimTime(n * n, SIMTIME_PS), message);
            }
        };
        Define_Module(Tick);
    """)
    (tmp_path / "tick.ned").write_text("simple Tick {} network Net { submodules: tick: Tick; }")
    (tmp_path / "omnetpp.ini").write_text("[General]\nnetwork = Net\n")
    include = Path(shutil.which("opp_run")).resolve().parent.parent / "include"
    run(
        tmp_path,
        "c++",
        "-std=c++17",
        "-DNDEBUG",
        "-shared",
        "-fPIC",
        f"-I{include}",
        "tick.cc",
        "-o",
        "libtick.so",
    )
    run(tmp_path, "opp_run", "-u", "Cmdenv", "-l", "./tick", "-n", ".")
    (path,) = tmp_path.glob("results/*.vec")
    assert read_trace(path, column="gap size").gaps.tolist() == [
        n * n / 10**12 for n in range(1, 50)
    ]
    assert read_values(path, "Net.tick.gap size").tolist() == [n / 4 for n in range(50)]
    run(tmp_path, "opp_scavetool", "export", "-F", "CSV-R", "-o", "all.csv", path)
    assert read_values(tmp_path / "all.csv", "gap size").tolist() == [n / 4 for n in range(50)]


@pytest.mark.skipif(not Path("/usr/include/ns3").is_dir(), reason="ns-3 is not installed")
def test_traces_that_ns3_writes(tmp_path):
    """A client sends a datagram of 100 bytes every 12.5 ms, and ns-3 traces it in three ways."""
    (tmp_path / "echo.cc").write_text("""
        #include <ns3/internet-stack-helper.h>
        #include <ns3/ipv4-address-helper.h>
        #include <ns3/point-to-point-helper.h>
        #include <ns3/simulator.h>
        #include <ns3/udp-echo-helper.h>
        #include <ns3/uinteger.h>
        #include <ns3/string.h>
        using namespace ns3;
        int main() {
            NodeContainer nodes(2);
            PointToPointHelper link;
            link.SetDeviceAttribute("DataRate", StringValue("1Mbps"));
            auto devices = link.Install(nodes);
            InternetStackHelper().Install(nodes);
            auto addresses = Ipv4AddressHelper("10.1.1.0", "255.255.255.0").Assign(devices);
            UdpEchoServerHelper(9).Install(nodes.Get(1));
            UdpEchoClientHelper client(addresses.GetAddress(1), 9);
            client.SetAttribute("MaxPackets", UintegerValue(10));
            client.SetAttribute("Interval", StringValue("12500us"));
            client.Install(nodes.Get(0)).Start(Seconds(1));
            link.EnableAsciiAll(AsciiTraceHelper().CreateFileStream("all.tr"));
            link.EnableAscii("one", devices.Get(0));
            link.EnablePcapAll("one");
            Simulator::Run();
            Simulator::Destroy();
        }
    """)
    libraries = [
        f"-lns3-{name}"
        for name in ["applications", "internet", "point-to-point", "network", "core"]
    ]
    run(tmp_path, "c++", "-std=c++20", "echo.cc", "-o", "echo", *libraries)
    run(tmp_path, "./echo")
    for file, options in [
        ("all.tr", {"column": "+ NodeList/0"}),
        ("all.tr", {"column": "r /NodeList/1/DeviceList/0/$ns3::PointToPointNetDevice/MacRx"}),
        ("one-0-0.tr", {"column": "r"}),
        ("all.tr", {"where": ["event=r", "node=1", "dport=9", "src=10.1.1.1"]}),
        ("one-0-0.pcap", {"port": "dst=9", "size_kind": "ip"}),
    ]:
        trace = read_trace(tmp_path / file, **options)
        assert (trace.gaps.tolist(), trace.sizes.tolist()) == ([0.0125] * 9, [128] * 10)
        assert set(read_trace(tmp_path / file, **options | {"size_kind": "payload"}).sizes) == {100}
    with pytest.raises(TraceError, match=r"event=\+ --where node=0 or .*event=r --where node=1"):
        read_trace(tmp_path / "all.tr")


def ns3(event, node, times):
    return lines(f"{event} {{}} /NodeList/{node}/DeviceList/0/Queue ns3::PppHeader ()", times)


def test_ns3_events(read):
    text = ns3("+", 1, RELATIVE) + ns3("-", 1, RELATIVE[:9]) + ns3("d", 10, RELATIVE[:9])
    assert read(text).gaps.tolist() == GAPS
    assert read(text, column="NodeList/10").gaps.tolist() == GAPS[:8]
    with pytest.raises(TraceError, match="trace:219: "):
        read(text + "+ 1.5.5 /NodeList/1")


def test_ns3s_six_digits_are_warned_of(read):
    with pytest.warns(BridgeWarning, match="six digits.* 0.01 s"):
        read(ns3("r", 1, [f"{1000 + 0.0317 * n:g}" for n in range(99)]))


def test_ns2_with_tabs_and_a_traced_variable(read):
    text = lines("r\t{0}\t0\t2\ttcp\t{1}\t-------\t1\t0.0\t3.0\n{0} 0 0 cwnd_ 1.0", RELATIVE, SIZES)
    with pytest.warns(BridgeWarning, match="trace:2: left out 200 lines"):
        trace = read(text)
    assert (trace.gaps.tolist(), trace.sizes.tolist()) == (GAPS, SIZES)
