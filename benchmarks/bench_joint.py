"""A gap with its size from VARTA and the marked chains, against numpy's `standard_exponential`.

Each fills arrays of 100,000 doubles, ten times a round; they take turns, and the best of 15 rounds
counts. The models are the examples, and fits of the first 20,000 packets of the corpus's `lan`.
"""

import warnings
from functools import partial

import numpy as np

import bridge
from benchmarks.timing import best_times, report
from tests.support import ROOT, SHARED

FAMILIES = ("varta", "marked-map", "marked-ssmp")
LAN = SHARED / "corpus/lan.csv.gz"
BLOCK, BLOCKS = 100_000, 10


def blocks(fill) -> None:
    for _ in range(BLOCKS):
        fill()


def main() -> None:
    models = {f"{name}.xml": bridge.load(ROOT / f"examples/models/{name}.xml") for name in FAMILIES}
    if LAN.exists():
        warnings.simplefilter("ignore", bridge.BridgeWarning)
        trace = bridge.read_trace(LAN, quiet=True)
        gaps, sizes = trace.gaps[:20_000], trace.gap_sizes[:20_000]
        for family in FAMILIES:
            order = None if family == "varta" else 4
            models[f"lan, {family}"] = bridge.fit(gaps, family, order, sizes=sizes).model
    gaps, sizes = np.empty((2, BLOCK))
    exponentials = partial(np.random.default_rng(0).standard_exponential, out=gaps)
    for name, model in models.items():
        pairs = partial(model.stream(seed=1).fill_sized, gaps, sizes)
        times = best_times(15, ours=partial(blocks, pairs), numpy=partial(blocks, exponentials))
        work = f"{name} ({times['ours'] / BLOCK / BLOCKS * 1e9:.1f} ns a pair) over numpy"
        report(work, times["ours"] / times["numpy"], "times", at_most=4)


if __name__ == "__main__":
    main()
