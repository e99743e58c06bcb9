"""Groups the packets of a capture by flow, by sending host, or by one field of their headers."""

import numpy as np

from bridge._native.traces import ffi
from bridge.errors import TraceError
from bridge.traces.captures.headers import FIELDS, HEADERS, Headers, text_of
from bridge.traces.core.labels import Keywords, Labels, Numbers
from bridge.traces.core.messages import quoted

# The members of each key lie side by side in the record, so a key is a range of its bytes.
_KEYS = {
    "flow": ["source", "destination", "source_port", "destination_port", "protocol"],
    "host": ["source"],
    "pair": ["source", "destination"],
    **{field: [member] for field, member in FIELDS.items()},
}
_KEYWORDS = {
    "protocol": ("protocol", ""),
    "source": ("address", "src="),
    "destination": ("address", "dst="),
    "source_port": ("port", "src="),
    "destination_port": ("port", "dst="),
    "vlan": ("where", "vlan="),
    "interface": ("interface", ""),
}
_WITH_PORTS = ("tcp", "udp", "udplite", "sctp", "dccp")


class FlowKeys:
    """A flow is one direction of a conversation: a protocol, two addresses and two ports."""

    def __init__(self, name: str, by: str) -> None:
        if by not in _KEYS:
            raise TraceError(
                f"{name}: a capture has no field {quoted(by)}; give --by one of {', '.join(_KEYS)}"
            )
        self.by, self._members, self._labels = by, _KEYS[by], Labels()
        self._start = ffi.offsetof("ab_headers", self._members[0])
        self._type = np.dtype([(member, HEADERS[member]) for member in self._members])

    def numbers(self, headers: Headers) -> Numbers:
        return self._labels.of_records(headers, self._start, self._start + self._type.itemsize)

    def describe(self, number: int) -> tuple[str, Keywords]:
        """The label of a group, and the filters that pass its packets and no others."""
        key = np.frombuffer(self._labels[number], self._type)[0]
        texts = {member: text_of(member, key[member]) for member in self._members}
        label = _label(texts)
        if texts.get("protocol", _WITH_PORTS[0]) not in _WITH_PORTS:
            texts = {member: text for member, text in texts.items() if "port" not in member}
        keywords: Keywords = {}
        for member, (keyword, prefix) in _KEYWORDS.items():
            if member in texts:
                keywords.setdefault(keyword, []).append(prefix + texts[member])
        has_mac = any(HEADERS[m].names and key[m]["length"] == 6 for m in self._members)
        if has_mac and "protocol" not in texts:  # its IP packets are under its IP address
            keywords["where"] = ["protocol!=ip,ipv6"]
        return label, keywords


def _label(texts: dict[str, str]) -> str:
    if len(texts) == 1:
        return next(iter(texts.values()))
    ends = []
    for side in ("source", "destination"):
        address, port = texts[side], texts.get(f"{side}_port", "none")
        bracketed = f"[{address}]" if ":" in address else address
        ends.append(address if port == "none" else f"{bracketed}:{port}")
    return f"{texts.get('protocol', '')} {ends[0]} > {ends[1]}".strip()
