"""The lines that `fit` prints. tests/omnetpp runs them in the real INET."""

import pytest

import bridge
from bridge.simulators.snippets import snippets

GAPS = bridge.Exponential(0.001)
DAY = 86_400


def settings(model, **options):
    lines = snippets(model, "m.xml", **options).ini.splitlines()
    return dict(line.split(" = ") for line in lines if not line.startswith("#"))


def sized(sizes, kind):
    return bridge.Sized(GAPS, bridge.Discrete.from_samples(sizes), kind)


def test_a_model_of_gaps_gets_one_line():
    assert snippets(GAPS, "m.xml").ini == '**.app[0].sendInterval = arrival("m.xml")'


@pytest.mark.parametrize(
    ("sizes", "kind", "less", "largest"),
    [
        ([60, 1518], "frame", " - 42B", 1472),
        ([40, 1500], "ip", " - 28B", 1472),
        ([0, 1472], "payload", "", 1472),
        ([64, 1518], "number", " - 42B", 1472),
        ([2, 8], "number", "", 1472),
        ([60, 9014], "frame", " - 42B", 65507),
    ],
)
def test_the_length_is_a_payload_that_udp_can_send(sizes, kind, less, largest):
    expected = f'min(max(arrivalSize("m.xml"){less}, 1B), {largest}B)'
    assert settings(sized(sizes, kind))["**.app[0].messageLength"] == expected


@pytest.mark.parametrize(
    ("sizes", "kind", "remark"),
    [
        ([64, 1518], "number", "taken for Ethernet frames"),
        ([60, 9014], "frame", "in fragments"),
        ([131_014], "payload", "50% of all bytes are cut"),
        ([30], "seconds", "service times"),
    ],
)
def test_a_guess_or_a_loss_of_bytes_is_stated(sizes, kind, remark):
    assert remark in snippets(sized(sizes, kind), "m.xml").ini


def test_service_times_are_not_sent_as_bytes():
    assert list(settings(sized([30], "seconds"))) == ["**.app[0].sendInterval"]


@pytest.mark.parametrize(
    ("model", "duration", "resolution"),
    [
        (GAPS, DAY, None),
        (GAPS, 92 * DAY, "ns"),
        (bridge.Exponential(3600.0), 0, "ns"),
        (bridge.TimeVarying(rates=[1, 2], period=365 * DAY), 0, "ns"),
        (GAPS, 100 * 365 * DAY, "us"),
    ],
    ids=["a day", "months", "long gaps", "a yearly cycle", "a century"],
)
def test_a_long_model_gets_the_resolution_that_it_needs(model, duration, resolution):
    assert settings(model, duration=duration).get("simtime-resolution") == resolution
