"""The search for the likeliest mixture of Erlang branches with a given number of phases."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bridge.arrays import Floats
from bridge.fitting.core.budget import out_of_time
from bridge.fitting.core.em import EmState, run_em
from bridge.fitting.core.log_histogram import CHUNK, Bins
from bridge.fitting.core.native import doubles, ffi, lib
from bridge.fitting.core.request import Progress, silent

# There are 627 ways to divide 20 phases into branches, and 204,226 ways to divide 50.
EXHAUSTIVE_ORDER = 20
SEARCH_BINS_PER_OCTAVE = 10
POLISH_BINS_PER_OCTAVE = 512


@dataclass(frozen=True)
class ErlangMixture:
    """A hyper-Erlang distribution during its fit. Each array has an entry for each branch."""

    phases: Floats
    probabilities: Floats
    rates: Floats
    log_likelihood: float = -math.inf
    iterations: int = 0
    converged: bool = False

    @property
    def means(self) -> Floats:
        return self.phases / self.rates

    @property
    def order(self) -> int:
        return round(self.phases.sum())

    def iterated(self, bins: Bins, steps: int) -> "ErlangMixture":
        """After EM iterations. The likelihood is that before the last of them."""
        probabilities, rates = self.probabilities / self.probabilities.sum(), self.rates.copy()
        made = ffi.new("int *", steps)
        likelihood = lib.ab_erlang_mixture_em(
            len(bins.counts),
            doubles(bins.counts),
            doubles(bins.means),
            doubles(bins.log_means),
            len(rates),
            doubles(self.phases),
            doubles(probabilities),
            doubles(rates),
            1e-8 * bins.counts.sum(),
            made,
        )
        return ErlangMixture(
            self.phases, probabilities, rates, likelihood, self.iterations + made[0]
        )

    def polished(self, bins: Bins) -> "ErlangMixture":
        def step(parameters: Floats) -> tuple[float, Floats]:
            after = ErlangMixture(self.phases, *parameters).iterated(bins, 1)
            return after.log_likelihood, np.array([after.probabilities, after.rates])

        start = EmState(np.array([self.probabilities, self.rates]), iterations=self.iterations)
        top = run_em(step, start, 1500, max(1e-5, 1e-9 * bins.total))
        probabilities, rates = top.parameters[:, np.argsort(self.phases / top.parameters[1])]
        phases = self.phases[np.argsort(self.phases / top.parameters[1])]
        return ErlangMixture(
            phases,
            probabilities.copy(),
            rates.copy(),
            top.log_likelihood,
            top.iterations,
            top.converged,
        )

    def on_trace(self, gaps: Floats) -> "ErlangMixture":
        """With the exact log-likelihood of the gaps themselves."""
        parts = (gaps[start : start + CHUNK] for start in range(0, len(gaps), CHUNK))
        singles = (Bins(np.ones(len(part)), part, np.log(part)) for part in parts)
        return replace(
            self, log_likelihood=sum(self.iterated(b, 1).log_likelihood for b in singles)
        )

    def matrices(self) -> tuple[Floats, Floats]:
        """π and D0 as a phase-type distribution."""
        rates = np.repeat(self.rates, self.phases.astype(int))
        ends = np.cumsum(self.phases).astype(int)
        onward = rates.copy()
        onward[ends - 1] = 0
        pi = np.zeros(len(rates))
        pi[ends - self.phases.astype(int)] = self.probabilities
        return pi, np.diag(-rates) + np.diag(onward[:-1], 1)


def structures(order: int, longest: int | None = None) -> Iterator[tuple[int, ...]]:
    """Every way to divide the phases into branches."""
    if order == 0:
        yield ()
    for first in range(min(order, longest or order), 0, -1):
        for rest in structures(order - first, first):
            yield (first, *rest)


def _drawn_structures(order: int, random: np.random.Generator) -> list[tuple[int, ...]]:
    drawn: list[tuple[int, ...]] = [(order,)]
    for branches in random.integers(2, 14, size=300):
        shares = random.dirichlet(np.full(branches, 0.6))
        drawn.append(tuple(1 + random.multinomial(order - branches, shares)))
    return drawn


def _start(
    structure: tuple[int, ...], bins: Bins, attempt: int, random: np.random.Generator
) -> ErlangMixture:
    """Branch means spread over the bulk of the gaps or, every other time, far into the tail."""
    branches = len(structure)
    phases = random.permutation(np.array(structure, dtype=float))
    places = (np.arange(branches) + random.random(branches)) / branches
    if attempt % 2:
        low = float(bins.quantile(np.array(0.02)))
        means = low * (bins.means[-1] / low) ** places
    else:
        means = bins.quantile(places)
    return ErlangMixture(phases, np.full(branches, 1 / branches), phases / means)


def _ranked(field: list[ErlangMixture], bins: Bins, progress: Progress) -> list[ErlangMixture]:
    """The mixtures after EM, best first. Each round runs the best quarter three times as long."""
    dropped: list[ErlangMixture] = []
    steps, rounds = 12, max(2, math.ceil(math.log(len(field), 4)))
    for number in range(rounds):
        for i, mixture in enumerate(field):
            if i % 64 == 0:
                progress("trying branch structures", (number + i / len(field)) / rounds)
            field[i] = mixture.iterated(bins, steps)
        field.sort(key=lambda mixture: -mixture.log_likelihood)
        keep = max(4, len(field) // 4)
        field, dropped = field[:keep], field[keep:] + dropped
        steps = min(3 * steps, 400)
    return field + dropped


def _neighbours(mixture: ErlangMixture, bins: Bins) -> Iterator[ErlangMixture]:
    """Phases moved from one branch to another, or to a new one."""
    branches = len(mixture.phases)
    homes = [*bins.quantile(np.array([0.02, 0.25, 0.5, 0.75])), bins.means[-1] / 2]
    for giver, size in enumerate(mixture.phases):
        for amount in sorted({1.0, math.ceil(size / 4), size}):
            for taker, home in enumerate([*np.ones(branches), *homes]):
                phases = np.append(mixture.phases, 0.0)
                phases[giver] -= amount
                phases[min(taker, branches)] += amount
                kept = phases > 0
                probabilities = np.append(mixture.probabilities, 0.02)[kept]
                rates = phases / np.append(mixture.means, home)
                if taker != giver:
                    yield ErlangMixture(
                        phases[kept], probabilities, rates[kept], iterations=mixture.iterations
                    )


def search(
    fine: Bins, order: int, seed: int, progress: Progress = silent, exponential: bool = False
) -> list[ErlangMixture]:
    """The best mixture of each branch structure tried, best first, on coarse bins.

    With `exponential`, every branch has one phase.
    """
    random = np.random.default_rng([seed, order])
    # A branch of k phases is 1/√k wide, and needs several bins across it.
    bins = fine.coarser(max(SEARCH_BINS_PER_OCTAVE, round(3 * math.sqrt(order))))
    if exponential:
        tried = [(1,) * order]
    elif order <= EXHAUSTIVE_ORDER:
        tried = list(structures(order))
    else:
        tried = _drawn_structures(order, random)
    attempts = min(16, max(2, 800 // len(tried)))
    starts = [_start(one, bins, attempt, random) for one in tried for attempt in range(attempts)]
    ranking = _ranked(starts, bins, progress)
    for _ in range(0 if exponential else order - 1):
        if out_of_time():
            break
        near = _ranked(
            list(_neighbours(ranking[0], bins)), bins, lambda *_: progress("refining", 1)
        )
        if near[0].log_likelihood < ranking[0].log_likelihood + 1e-5 * bins.total:
            break
        ranking.insert(0, near[0])
    best: dict[tuple[float, ...], ErlangMixture] = {}
    for mixture in ranking:
        best.setdefault(tuple(sorted(mixture.phases)), mixture)
    return list(best.values())
