"""The kernel against numpy's `standard_exponential`, and against BuTools.

Each fills arrays of 100,000 doubles: gaps, and sizes where the model has them. They take turns, and
the best of 200 rounds counts. The models are the published ones, the examples of the families with
sizes, and the default fit of each trace of the corpus; without ../shared, they are examples alone.
BuTools is the port in the package line-solver.

`python -m benchmarks.bench_kernel MODEL...` measures other files. ARRIVAL_BRIDGE_PATH=avx2 or
scalar measures a narrower path.
"""

import sys
import warnings
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import bridge
from benchmarks.timing import best_times, report
from tests.support import ROOT, SHARED

BLOCK, ROUNDS = 100_000, 200


def against_numpy(name: str, model: bridge.Model) -> None:
    (gaps, sizes), source = np.empty((2, BLOCK)), model.stream(seed=1)
    ours = (
        partial(source.fill_sized, gaps, sizes) if model.has_sizes else partial(source.fill, gaps)
    )
    numpy = partial(np.random.default_rng(0).standard_exponential, out=gaps)
    times = best_times(ROUNDS, ours=ours, numpy=numpy)
    what = "a gap with its size" if model.has_sizes else "a gap"
    work = f"{name} ({times['ours'] / BLOCK * 1e9:.1f} ns {what}) over numpy"
    target = 4 if model.has_sizes else 1.5 if isinstance(model, bridge.ARTA | bridge.CAPP) else 2
    report(work, times["ours"] / times["numpy"], "times", at_most=target)


def against_butools(name: str, model: bridge.MAP) -> None:
    from line_solver.lib.thirdparty.butools.map import SamplesFromMAP

    many, few, d0, d1 = 2_000_000, 20_000, np.matrix(model.d0), np.matrix(model.d1)
    times = best_times(ours=partial(model.sample, many), peer=partial(SamplesFromMAP, d0, d1, few))
    ratio = times["peer"] / few / (times["ours"] / many)
    report(f"{name} against BuTools", ratio, "times as fast", at_least=300)


def examples(*names: str) -> list[Path]:
    return [ROOT / f"examples/models/{name}.xml" for name in names]


def usual_models() -> Iterator[tuple[str, bridge.Model]]:
    published = sorted(SHARED.glob("models/*.xml")) or examples("arta", "capp", "chep", "map")
    for path in [*published, *examples("sized", "varta", "marked-map", "marked-ssmp")]:
        yield path.name, bridge.load(path)
    warnings.simplefilter("ignore", bridge.BridgeWarning)
    for path in sorted(SHARED.glob("corpus/*.csv.gz")):
        yield f"the fit of {path.name}", bridge.fit(bridge.read_trace(path, quiet=True)).model


def main(paths: list[Path]) -> None:
    for name, model in [(path.name, bridge.load(path)) for path in paths] or usual_models():
        against_numpy(name, model)
        if name in ("map3.xml", "map.xml") and find_spec("line_solver"):
            against_butools(name, model)
        elif name in ("map3.xml", "map.xml"):
            print(f"| {name} against BuTools | skipped: line-solver is not installed | |")


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
