"""ArrivalRandomVariable's GetValue against that of ns-3's own ExponentialRandomVariable.

Method: one ns-3 program calls each variable through a RandomVariableStream pointer 5 million times
a round. The variables take turns, and each one's best wall-clock time of 7 rounds counts. The
models are those of examples/.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import bridge
from benchmarks.timing import report
from bridge.simulators import ns3
from bridge.simulators.compiler import find_compiler
from tests.support import ROOT

MODELS = ("map", "arta-multiscale")
WAYS = {"the private server": "", "a library": "|Library=."}


def measure(folder: Path) -> None:
    ns3.build(folder)
    source, program = Path(__file__).with_name("ns3_speed.cc"), folder / "ns3_speed"
    command = [*find_compiler(), "-O2", source, "-o", program, f"@{folder}/flags"]
    subprocess.run(list(map(str, command)), check=True)
    files = {name: shutil.copy(ROOT / f"examples/models/{name}.xml", folder) for name in MODELS}
    bridge.export({name: bridge.load(file) for name, file in files.items()}, folder)
    variables = {
        f"{name} through {way}": f"ns3::ArrivalRandomVariable[Model={name}.xml{attribute}]"
        for name in MODELS
        for way, attribute in WAYS.items()
    }
    output = subprocess.check_output(
        [str(program), "ns3::ExponentialRandomVariable", *variables.values()], cwd=folder
    )
    stock, *times = map(float, output.split())
    report("ns-3's ExponentialRandomVariable", stock, "ns a sample")
    for label, time in zip(variables, times, strict=True):
        report(f"ns-3 GetValue, {label}", time / stock, "× the exponential's time", at_most=1)


def main() -> None:
    if ns3.installation() is None:
        print("skipped: ns-3 is not installed", file=sys.stderr)
        return
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder))


if __name__ == "__main__":
    main()
