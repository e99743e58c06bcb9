"""The list of flows against tshark's dissection, and the flags that select each."""

import json
import shlex
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest

from bridge import TraceError, read_flows, read_trace
from tests.support import run_command, shared
from tests.traces.packets import dissect, mixed_capture, needs_wireshark
from tests.traces.samples import MICROS, RELATIVE, SIZES, gaps_of, lines

pytestmark = pytest.mark.filterwarnings("ignore::bridge.errors.BridgeWarning")

FIELDS = ["frame.time_epoch", "frame.len", "frame.protocols", "eth.src", "eth.dst"]
FIELDS += [f"{layer}.{side}" for layer in ("ip", "ipv6") for side in ("src", "dst")]
FIELDS += [f"{layer}.{side}port" for layer in ("tcp", "udp") for side in ("src", "dst")]


def ends_by_tshark(row):
    """The outermost addresses and ports, as a label has them."""
    layers = [layer for layer in row["frame.protocols"].split(":") if "ipv6." not in layer]
    network = next((layer for layer in layers if layer in ("ip", "ipv6")), "eth")
    transport = [*layers, ""][layers.index(network) + 1]
    ends = []
    for side in ("src", "dst"):
        address, port = row[f"{network}.{side}"], row.get(f"{transport}.{side}port")
        ends.append(
            address
            if not port
            else f"[{address}]:{port}"
            if ":" in address
            else f"{address}:{port}"
        )
    return " > ".join(ends)


@needs_wireshark
@pytest.mark.parametrize(
    "file",
    [
        "nanosecond.pcapng",
        "big-endian.dump.gz",
        "nanosecond-big-endian.pcap",
        "many-interfaces.pcapng",
        None,
    ],
)
def test_flows_are_tsharks(save, file):
    path = shared(f"traces/{file}") if file else save(mixed_capture())
    expected = defaultdict(lambda: ([], []))
    for row in dissect(path, *FIELDS):
        times, sizes = expected[ends_by_tshark(row)]
        times.append(Fraction(row["frame.time_epoch"]))
        sizes.append(int(row["frame.len"]) if row["eth.src"] else np.nan)

    flows = read_flows(path)
    found = defaultdict(list)
    for flow in flows:
        found[flow.label.partition(" ")[2]].append(flow)
    assert found.keys() == expected.keys()
    for ends, (times, sizes) in expected.items():
        # Protocols without ports may share their ends.
        assert sum(flow.packets for flow in found[ends]) == len(times)
        assert np.isnan(sum(sizes)) or sum(flow.bytes for flow in found[ends]) == sum(sizes)
        assert len(found[ends]) > 1 or found[ends][0].duration == float(max(times) - min(times))


@pytest.mark.parametrize("by", ["flow", "host", "pair", "dport", "protocol", "vlan", "interface"])
@pytest.mark.parametrize("file", ["nanosecond.pcapng", None])
def test_the_flags_of_a_flow_select_it(save, file, by):
    path = shared(f"traces/{file}") if file else save(mixed_capture())
    flows = read_flows(path, by, size_kind="ip")
    assert sum(flow.packets for flow in flows) == len(read_trace(path)) + 1
    for rank, flow in enumerate(flows[:12]):
        if flow.packets > 1:
            alone = read_trace(path, **flow.keywords)
            assert len(alone) + 1 == flow.packets and alone.sizes.sum() == flow.bytes
            assert np.array_equal(alone.gaps, flows.trace(rank).gaps)


def test_repeated_flags_all_hold():
    """tshark passes 742 packets for ip.src == 192.168.152.153 && ip.dst == 224.0.0.7."""
    flags = ["--address", "src=192.168.152.153", "--address", "dst=224.0.0.7"]
    done = run_command("convert", shared("traces/nanosecond.pcapng"), *flags)
    assert len(done.stdout.split()) == 741


NAMES = ["a", "a,b", "*", "it's $HOME", "=x", 'say ""hi""', "C:\\tmp\\", "a", "a", ""] * 20
TABLE = lines('{},"{}",{}', RELATIVE, NAMES, SIZES, header="time,the user,size")


def test_the_values_of_a_field_whatever_their_text(save):
    path = save(TABLE)
    flows = read_flows(path, "the user")
    assert [flow.packets for flow in flows] == [60, *[20] * 7]
    for flow, name in zip(flows, dict.fromkeys(NAMES), strict=True):
        flag, condition = shlex.split(flow.flags)
        own = [index for index, each in enumerate(NAMES) if each == name]
        assert flag == "--where" and flow.bytes == sum(SIZES[index] for index in own)
        expected = gaps_of([MICROS[index] for index in own], 10**6)
        assert read_trace(path, where=condition).gaps.tolist() == expected
    assert len(flows.trace(slice(1, None))) + 1 == flows.rest(1).packets == 140


def test_a_table_without_addresses_offers_its_fields(save):
    with pytest.raises(TraceError, match="give --by 'the user'"):
        read_flows(save(TABLE))


def test_many_distinct_values_keep_their_numbers():
    keys = np.random.default_rng(1).integers(0, 20_000, 50_000)
    flows = read_flows({"time_s": np.arange(50_000) ** 1.1, "key": keys}, "key")
    distinct, counts = np.unique(keys, return_counts=True)
    assert {int(flow.label): flow.packets for flow in flows[::50]}.items() <= dict(
        zip(distinct, counts, strict=True)
    ).items()
    assert len(flows) == len(distinct)


def test_the_command(save):
    path = save(mixed_capture())
    listed = json.loads(run_command("flows", path, "--by", "host", "--json").stdout)
    assert sum(flow["packets"] for flow in listed["flows"]) == 88
    first, *_, rest = run_command("flows", path, "--by", "host", "--top", 2).stdout.splitlines()[1:]
    assert first.split()[:2] == ["10.0.0.1", "30"] and first.endswith("  --address src=10.0.0.1")
    assert rest.split()[:3] == ["4", "others", "38"]
