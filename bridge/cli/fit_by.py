"""`fit --by`: a model for each of a file's largest flows and one for the rest, each on a host."""

import os
import re
import textwrap
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from bridge.cli.console import note, print_json, print_table
from bridge.cli.fit_output import Entry
from bridge.cli.fit_run import FitRun
from bridge.cli.output_files import targets
from bridge.cli.trace_options import TraceOptions
from bridge.errors import FitError
from bridge.files import whole_file
from bridge.fitting.batch.job import Job
from bridge.profido import load
from bridge.simulators.snippets import RESOLUTIONS, snippets
from bridge.traces import Flow, Flows, read_flows

INI_FILE, NS3_FILE = "hosts.ini", "hosts.cc"
DEFAULT_TOP = 8
MIN_PACKETS = 10  # a smaller flow goes to the rest
# Sending all the time, the hosts may exceed the file's own rate by this factor without a warning.
_MAX_RATE_EXCESS = 1.25
_RESOLUTION = re.compile(r"(?:\n#.*)?\nsimtime-resolution = (\w+)")


@dataclass(frozen=True)
class Part:
    """One flow, or the rest. `stem` names its files, and `ranks` says which flows it holds."""

    stem: str
    flow: Flow
    ranks: int | slice


def _parts_of(flows: Flows, top: int) -> list[Part]:
    largest = [flow for flow in flows[:top] if flow.packets >= MIN_PACKETS]
    if not largest:
        raise FitError(
            f"{flows.name}: by {flows.by}, no group has {MIN_PACKETS} arrivals; "
            "group them more coarsely, or leave out --by"
        )
    parts = [Part(f"flow{rank}", flow, rank) for rank, flow in enumerate(largest)]
    if len(largest) < len(flows):
        rest = flows.rest(len(largest))
        if rest.packets >= MIN_PACKETS:
            parts.append(Part("rest", rest, slice(len(largest), None)))
        else:
            note(f"warning: left out the rest, {rest.packets} arrivals, as too few to fit")
    return parts


@dataclass(kw_only=True)
class FlowFitRun(FitRun):
    """Its `traces` are the labels of the `parts`. Part i is for host i."""

    flows: Flows
    parts: list[Part]

    @classmethod
    def of(
        cls,
        file: str,
        by: str,
        top: int | None,
        folder: str | None,
        report_folder: str | None,
        reading: TraceOptions,
        *fitting: Any,
    ) -> "FlowFitRun":
        """`fitting` are the fields of `FitRun` from `choices` on."""
        flows = read_flows(file, by, **reading.as_kwargs())
        parts = _parts_of(flows, top or DEFAULT_TOP)
        models, reports = (
            targets([part.stem for part in parts], place and place + os.sep, suffix)
            for place, suffix in ((folder, ".xml"), (report_folder, ".html"))
        )
        labels = [part.flow.label for part in parts]
        return cls(labels, models, reports, reading, *fitting, flows=flows, parts=parts)

    def _job(self, index: int) -> Job:
        trace = self.flows.trace(self.parts[index].ranks)
        if trace.gap_sizes is not None and not trace.gap_sizes.any():
            note(f"warning: {self.traces[index]}: all its sizes are zero, so only gaps are fitted")
            trace = replace(trace, sizes=None)
        return Job(trace, self.choices, self.arrivals, self.queues)

    def finish(self, folder: str | None, json: bool) -> None:
        """Writes the lines for both simulators, and prints a row for each part."""
        self._warn_of_short_flows()
        ini, ns3 = [], []
        for host, model in self._saved():
            own_ini, own_ns3 = self._lines(host, model)
            self.entries[host] |= {"ini": own_ini, "ns3": own_ns3}
            ini.append(own_ini)
            ns3.append(own_ns3)
        if folder is not None and ini:
            for name, text in ((INI_FILE, _ini_file(ini)), (NS3_FILE, _ns3_file(ns3))):
                with whole_file(Path(folder, name)) as file:
                    file.write(text.encode())
                note(f"wrote {Path(folder, name)}")
        entries = [
            {"host": host, **asdict(part.flow), "flags": part.flow.flags, **self.entries[host]}
            for host, part in enumerate(self.parts)
        ]
        if json:
            print_json(entries)
        else:
            _print_parts(entries, self.flows.by)
        if failed := sum("error" in entry for entry in entries):
            raise FitError(f"{failed} of {len(entries)} fits failed; their causes are above")

    def _saved(self) -> Iterator[tuple[int, str]]:
        for host, entry in sorted(self.entries.items()):
            if entry.get("model"):
                yield host, entry["model"]

    def _lines(self, host: int, file: str) -> tuple[str, str]:
        flow, model, application = self.parts[host].flow, load(file), f"**.host[{host}].app[0]"
        # A label is a file's text: it must not continue its comment, or be read as a variable.
        title = re.sub(r"[\\$]", "?", f"{flow.label}: {flow.packets:,} arrivals")
        # An ini file's paths start at its own folder, and a program's at the working folder.
        ini = snippets(model, Path(file).name, duration=flow.duration, application=application).ini
        ns3 = snippets(model, file, node=f"hosts.Get({host})").ns3
        lifetime = (
            f"# {application}.startTime = {flow.start:.9g}s\n"
            f"# {application}.stopTime = {flow.start + flow.duration:.9g}s"
        )
        return f"# {title}\n{ini}\n{lifetime}", f"{{ // {title}\n{textwrap.indent(ns3, '    ')}\n}}"

    def _warn_of_short_flows(self) -> None:
        flows = [part.flow for part in self.parts if part.flow.duration]
        whole = self.flows.rest(0)
        rates = sum((flow.packets - 1) / flow.duration for flow in flows)
        excess = rates * whole.duration / whole.packets
        if excess > _MAX_RATE_EXCESS:
            note(
                "warning: each model has its flow's rate while that flow lasted, and some did not "
                f"last; sending all the time, the hosts give {excess:,.1f} times the file's rate; "
                f"startTime and stopTime in {INI_FILE} can confine them"
            )


def _ini_file(hosts: list[str]) -> str:
    head = [
        "# Include this in a section of omnetpp.ini, above other lines for these parameters.",
        "# It needs a vector host[], each with a UdpBasicApp or the like as app[0].",
        "# The lines for startTime and stopTime say when each flow was active.",
    ]
    if needed := _RESOLUTION.findall("\n".join(hosts)):
        coarsest = max(needed, key=RESOLUTIONS.__getitem__)
        head += ["# These times need a coarser resolution, so include it in [General]."]
        head += [f"simtime-resolution = {coarsest}"]
    return "\n\n".join(["\n".join(head), *(_RESOLUTION.sub("", host) for host in hosts)]) + "\n"


def _ns3_file(hosts: list[str]) -> str:
    head = "// #include this in main(), after `NodeContainer hosts` and the sink's `address`."
    return "\n".join([head, *hosts]) + "\n"


def _print_parts(entries: list[Entry], by: str) -> None:
    def row(entry: Entry) -> list[object]:
        rate = (entry["packets"] - 1) / entry["duration"] if entry["duration"] else None
        grade = "failed" if "error" in entry else entry["verdict"]["grade"]
        return [entry["label"], entry["packets"], rate, grade, entry["host"], entry.get("model")]

    print_table([by, "packets", "per second", "verdict", "host[]", "model"], map(row, entries))
