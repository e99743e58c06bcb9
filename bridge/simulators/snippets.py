"""The lines that a user pastes into omnetpp.ini, or into an ns-3 program, to use a model file."""

import math
import re
from typing import NamedTuple

import numpy as np

from bridge.models import Model

APPLICATION = "**.app[0]"
# The bytes that a size of each kind counts beyond the payload of UDP over IPv4 and Ethernet.
HEADER_BYTES = {"frame": 42, "ip": 28, "payload": 0}
KIND_NAMES = {"frame": "Ethernet frames", "ip": "IP packets", "payload": "payloads"}
UNFRAGMENTED_PAYLOAD = 1472  # with an MTU of 1,500 bytes
MAX_UDP_PAYLOAD = 65507
MAX_BYTES_CUT = 0.01  # the share of all bytes that may be cut off to avoid fragments
# OMNeT++ counts time in 63 bits. The first resolution is its default.
RESOLUTIONS = {"ps": 1e-12, "ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0}
# A run should have time for this many gaps, and for this many lengths of the trace or the cycle.
GAPS_IN_A_RUN, SPANS_IN_A_RUN = 100_000, 10
NED_ESCAPE, CPP_ESCAPE = r"\x%02x", r"\%03o"


class Snippets(NamedTuple):
    """Each is one or more whole lines, without a final newline."""

    ini: str
    ns3: str


def snippets(
    model: Model,
    file: str,
    *,
    duration: float = 0.0,
    application: str = APPLICATION,
    node: str | None = None,
) -> Snippets:
    """The lines for `model`, saved as `file`.

    `duration` is the trace's length in seconds, if known. `application` is the path of the INET
    application in the ini file. With `node`, a C++ expression, the ns-3 lines always install an
    application on it.
    """
    name = _quoted(file, NED_ESCAPE)
    ini = [f"{application}.sendInterval = arrival({name})"]
    if model.has_sizes:
        ini += _size_lines(model, name, application)
    ini += _resolution_lines(model, duration)
    return Snippets("\n".join(ini), "\n".join(_ns3_lines(model, file, node)))


def _quoted(text: str, escape: str) -> str:
    """A string literal. `escape` spells out a control character, or the $ of an ini variable."""
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + re.sub(r"[\x00-\x1f]|\$(?=\{)", lambda c: escape % ord(c[0]), escaped) + '"'


def _kind_of_bytes(model: Model) -> str:
    """The model's size kind. Plain numbers are taken for frames, unless most are too small."""
    if model.size_kind in HEADER_BYTES:
        return str(model.size_kind)
    return "frame" if model.size_marginal.quantile(0.5) > HEADER_BYTES["frame"] else "payload"


def _size_lines(model: Model, name: str, application: str) -> list[str]:
    if model.size_kind == "seconds":
        return [
            "# The sizes are service times. An ArrivalProcess passes them on to a Server:",
            f"# **.arrivalProcess.model = xmldoc({name})",
        ]
    sizes = np.asarray(model.size_marginal.quantile((np.arange(2000) + 0.5) / 2000))
    kind, lines = _kind_of_bytes(model), []
    if kind != model.size_kind:
        lines += [f"# The sizes are taken for {KIND_NAMES[kind]}; fit --size-kind says otherwise."]
    headers = HEADER_BYTES[kind]
    size = f"arrivalSize({name})"
    if headers:
        size += f" - {headers}B"
        lines += [f"# messageLength is the payload. INET adds the {headers} bytes of headers."]
    largest = UNFRAGMENTED_PAYLOAD
    if _share_above(sizes, largest + headers) > MAX_BYTES_CUT:
        largest = MAX_UDP_PAYLOAD
        lines += ["# Many sizes exceed an MTU of 1,500 bytes, so IP will send them in fragments."]
    if (cut := _share_above(sizes, largest + headers)) > MAX_BYTES_CUT:
        lines += [f"# Warning: UDP cannot carry the largest sizes; {cut:.0%} of all bytes are cut."]
    return [*lines, f"{application}.messageLength = min(max({size}, 1B), {largest}B)"]


def _share_above(sizes: np.ndarray, limit: int) -> float:
    return float(np.maximum(sizes - limit, 0).sum() / sizes.sum()) if sizes.any() else 0.0


def _resolution_lines(model: Model, duration: float) -> list[str]:
    mean = model.mean() if model.stationary else 0.0
    spans = SPANS_IN_A_RUN * max(duration, model.clock_period or 0.0)
    needed = max(spans, GAPS_IN_A_RUN * mean if math.isfinite(mean) else 0.0)
    unit = next((unit for unit, tick in RESOLUTIONS.items() if tick * 2**63 > needed), "s")
    if unit == "ps":
        return []
    return [
        "# In [General]. At the default resolution, simulation time ends after 106 days.",
        f"simtime-resolution = {unit}",
    ]


def _ns3_lines(model: Model, file: str, node: str | None) -> list[str]:
    has_bytes = model.has_sizes and model.size_kind != "seconds"
    splits = re.search(r"[][|\s]", file)  # ns-3 splits an attribute's text at these
    if not (has_bytes or model.has_clock or splits or node):
        variable = _quoted(f"ns3::ArrivalRandomVariable[Model={file}]", CPP_ESCAPE)
        return [f"StringValue({variable})  // for any attribute that takes a random variable"]
    lines = [
        'ArrivalHelper source("ns3::UdpSocketFactory", InetSocketAddress(address, 9));',
        f'source.SetAttribute("Model", StringValue({_quoted(file, CPP_ESCAPE)}));',
    ]
    if has_bytes and (kind := _kind_of_bytes(model)) != model.size_kind:
        lines += [f'source.SetAttribute("SizeKind", StringValue("{kind}"));  // a guess']
    return [*lines, f"source.Install({node or 'node'});"]
