"""Records what has been promised since format 2: `python -m tests.promises.record_format2`.

It adds the files in format2/ that have no record yet, and new names, parameters and flags. It stops
rather than break an entry. To withdraw a promise on purpose, delete its line first.
"""

import re
import sys
from unittest.mock import patch

import bridge
from tests.promises import record
from tests.support import ROOT

MODELS = record.HERE / "format2"
# Seed, stream number, and the clock's time at the start.
STREAMS = [(1, 0, 0.0), (2**64 - 1, 2**63 + 5, 40_000.5)]
MODULES = [*record.MODULES, "bridge.analysis.links"]
# What a simulation's own files may name: each kind, the files that declare it, and how they do.
DECLARED = [
    ("NED parameter", "omnetpp/arrivalbridge/*.ned", r"^[ a-z]* (\w+) (?:@unit\S* )?= default"),
    ("NED statistic", "omnetpp/arrivalbridge/*.ned", r"@statistic\[(\w+)\]"),
    ("NED function", "omnetpp/**/*.cc", r"Define_NED_Function2\((\w+)"),
    ("ini option", "omnetpp/**/*.cc", r'ConfigOptionU?\(\w+,\s*"([\w-]+)"'),
    ("ns-3 attribute", "ns3/model/*.cc", r'\b(?:AddAttribute|AddTraceSource|add)\(\s*"(\w+)"'),
]


def simulator_names():
    """A parameter, statistic or attribute belongs to the class that its file is named after."""
    for kind, files, declaration in DECLARED:
        for file in ROOT.glob(files):
            owner = "" if "**" in files else f"{file.stem}."
            for name in re.findall(declaration, file.read_text("utf-8"), re.MULTILINE):
                yield f"{kind} {owner}{name}", []


def interface():
    with patch.object(record, "MODULES", MODULES):
        return record.interface() | dict(simulator_names())


def additions():
    """The entries that the first record lacks. A class's member counts if the manual shows it."""
    first = record.recorded("interface")
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))

    def is_public(name):
        owner, _, member = name.rpartition(".")
        return " " in name or owner in MODULES or re.search(rf"[`.]{member}\b", manual)

    return {k: words for k, words in interface().items() if words != first.get(k) and is_public(k)}


def arrivals(name, engine):
    """For each stream a row of gaps, followed by one of sizes if the model has any."""
    model, rows = bridge.load(MODELS / f"{name}.xml"), []
    for seed, stream, start in STREAMS:
        drawn = model.arrivals(record.PLACES[-1] + 1, seed, stream, start=start, engine=engine)
        rows += [
            row[record.PLACES].tolist() for row in (drawn.gaps, drawn.sizes) if row is not None
        ]
    return rows


if __name__ == "__main__":
    promised = record.recorded("interface2")
    if faults := record.broken(promised, interface()):
        sys.exit(f"these would break a promise: {', '.join(faults)}")
    record.write("interface2", promised | additions())
    known = record.recorded("arrivals")
    fresh = [path.stem for path in MODELS.glob("*.xml") if path.stem not in known]
    record.write("arrivals", known | {name: arrivals(name, "python") for name in fresh})
