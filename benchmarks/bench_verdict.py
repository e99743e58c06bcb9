"""The verdict on the corpus: its cost, and whether it ever assures falsely.

Method. Each trace's default fit is judged, and the processor time of that is given. Then the model
is made 3% and 6% faster, which takes its link error across the limits. Every model that is called
good is run again by `link_errors`, for 8 million arrivals with another seed. Give a folder with a
file NAME.xml for each trace to skip the fits.
"""

import statistics
import sys
import time
import warnings
from pathlib import Path

import bridge
from benchmarks.timing import report
from bridge.analysis.links import link_errors
from bridge.analysis.verdict import CERTAIN, judge
from tests.support import SHARED

SPEEDS = (1.0, 1.03, 1.06)
SHORT = 20_000


def main(folder: Path | None) -> None:
    costs, short, rechecked, judged = [], [], [], 0
    for path in sorted(SHARED.glob("corpus/*.csv.gz")):
        name, trace = path.name.removesuffix(".csv.gz"), bridge.read_trace(path, quiet=True)
        fitted = bridge.load(folder / f"{name}.xml") if folder else bridge.fit(trace).model
        for speed in SPEEDS:
            model = fitted if speed == 1 else fitted.times(1 / speed)
            start = time.process_time()
            verdict = judge(trace, model.with_provenance(**fitted.provenance))
            seconds, judged = time.process_time() - start, judged + 1
            line = f"{name:<15}{speed:<5} {verdict.grade} in {seconds:.2f} s"
            line += f", {verdict.arrivals:>10,} arrivals"
            if speed == 1:
                costs.append(seconds)
                short += [seconds] * (len(trace) < SHORT)
            if verdict.good:
                rechecked.append(link_errors(trace, model, seed=1).mean_wait)
                line += f"; link error {rechecked[-1]:.1%}"
            print(line, flush=True)
    report("a verdict's processor time, median", statistics.median(costs), "s")
    report("the worst", max(costs), "s", at_most=1)
    report(f"the worst under {SHORT:,} arrivals", max(short), "s")
    good = f"the largest link error of the {len(rechecked)} good ones among {judged} models"
    report(good, 100 * max(rechecked, default=0), "%", at_most=100 * CERTAIN[0, 0])


if __name__ == "__main__":
    warnings.simplefilter("ignore", bridge.BridgeWarning)
    if SHARED.exists():
        main(Path(sys.argv[1]) if sys.argv[1:] else None)
    else:
        print("skipped: the corpus is absent")
