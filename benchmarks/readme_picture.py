"""Draws the README's picture: BC-pAug89, its default fit and Poisson arrivals, in a queue.

python -m benchmarks.readme_picture
"""

import numpy as np
from matplotlib.figure import Figure

import bridge
from bridge.analysis.queues import compare_queues
from tests.support import ROOT, SHARED

PLACES, LOAD, SECONDS = 1000, 0.7, 900
COLOURS = {"trace": "black", "fitted model": "C0", "Poisson": "C3"}


def main() -> None:
    gaps = bridge.read_trace(SHARED / "traces/bellcore-pAug89.gaps.txt.gz").gaps
    models = {"fitted model": bridge.fit(gaps).model, "Poisson": bridge.Exponential(gaps.mean())}
    (cell,) = compare_queues(gaps, models, [(PLACES, LOAD)], arrivals=40_000_000, seed=1)
    series = {"trace": gaps} | {name: model.sample(len(gaps)) for name, model in models.items()}

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    panels = figure.subplot_mosaic([[name, "queue"] for name in COLOURS])
    for name, run in ({"trace": cell.trace} | cell.models).items():
        counts, _ = np.histogram(np.cumsum(series[name]), np.arange(SECONDS + 1))
        panels[name].plot(counts, color=COLOURS[name], linewidth=0.6)
        panels[name].set(xlim=(0, SECONDS), ylim=(0, 1400), ylabel=name, xticks=[])
        beyond = np.cumsum(run.occupancy[::-1])[::-1][2:]
        label = f"{name}: mean {run.mean_waiting:.1f}"
        panels["queue"].loglog(np.arange(len(beyond)) + 1, beyond, color=COLOURS[name], label=label)
    panels["trace"].set(title="Packets a second")
    panels["Poisson"].set(xticks=range(0, SECONDS + 1, 300), xlabel="seconds")
    panels["queue"].set(title=f"A queue of {PLACES:,} places at load {LOAD}", ylim=(1e-4, 1))
    panels["queue"].set(xlabel="n", ylabel="P(n or more wait)")
    panels["queue"].legend()
    figure.savefig(ROOT / "docs/trace-model-poisson.png", dpi=100)


if __name__ == "__main__":
    main()
