"""The kernel against numpy's `standard_exponential`, and against BuTools.

Each fills an array of 100,000 doubles, twenty times a round; they take turns, and the best of 15
rounds counts. The models are those in ../shared/models and the default fit of BC-pAug89, or some
examples where ../shared is absent. BuTools is the port in the package line-solver.

`python -m benchmarks.bench_kernel MODEL...` measures other files. ARRIVAL_BRIDGE_PATH=avx2 or
scalar measures a narrower path.
"""

import sys
import warnings
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import bridge
from benchmarks.timing import best_times, report
from tests.support import ROOT, SHARED

BLOCK, BLOCKS = 100_000, 20
BELLCORE = SHARED / "traces/bellcore-pAug89.gaps.txt.gz"


def blocks(fill) -> None:
    for _ in range(BLOCKS):
        fill()


def against_numpy(name: str, model: bridge.Model) -> None:
    out, random = np.empty(BLOCK), np.random.default_rng(0)
    times = best_times(
        15,
        ours=partial(blocks, partial(model.stream(seed=1).fill, out)),
        numpy=partial(blocks, partial(random.standard_exponential, out=out)),
    )
    work = f"{name} ({times['ours'] / BLOCK / BLOCKS * 1e9:.1f} ns a sample) over numpy"
    report(work, times["ours"] / times["numpy"], "times", at_most=2)


def against_butools(name: str, model: bridge.MAP) -> None:
    from line_solver.lib.thirdparty.butools.map import SamplesFromMAP

    few, d0, d1 = 20_000, np.matrix(model.d0), np.matrix(model.d1)
    times = best_times(
        ours=partial(model.sample, BLOCK * BLOCKS), peer=partial(SamplesFromMAP, d0, d1, few)
    )
    ratio = times["peer"] / few / (times["ours"] / BLOCK / BLOCKS)
    report(f"{name} against BuTools", ratio, "times as fast", at_least=300)


def main(paths: list[Path]) -> None:
    examples = [ROOT / f"examples/models/{name}.xml" for name in ("arta", "capp", "chep", "map")]
    files = paths or sorted(SHARED.glob("models/*.xml")) or examples
    models = {path.name: bridge.load(path) for path in files}
    if BELLCORE.exists() and not paths:
        warnings.simplefilter("ignore", bridge.BridgeWarning)
        trace = bridge.read_trace(BELLCORE, quiet=True)
        for family in ("auto", "multiscale"):
            models[f"Bellcore, {family}"] = bridge.fit(trace, family).model
    for name, model in models.items():
        against_numpy(name, model)
    for name in {"map3.xml", "map.xml"} & set(models):
        if find_spec("line_solver"):
            against_butools(name, models[name])
        else:
            print(f"| {name} against BuTools | skipped: line-solver is not installed | |")


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
