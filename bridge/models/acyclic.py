"""Acyclic phase-type distributions, their elementary series and their canonical forms."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from typing import Any

import numpy as np
import scipy

from bridge.arrays import ArrayLike, Floats
from bridge.errors import ModelError
from bridge.models import chains, checks, conversions
from bridge.models.phase_type import PH

MAX_SERIES = 4096
MAX_CANONICAL = 64
MAX_PHASES = 1_000_000

Series = tuple[float, tuple[float, ...]]


class APH(PH):
    """A phase-type distribution whose chain visits no state twice."""

    def __init__(self, pi: ArrayLike, d0: ArrayLike) -> None:
        super().__init__(pi, d0)
        checks.require(self.is_acyclic, "d0", "D0 has a cycle; an acyclic PH can have none")

    def as_aph(self) -> APH:
        return self

    def series(self) -> list[Series]:
        """The paths to absorption as (probability, rates), in rising order of their means."""
        arriving: list[dict[tuple[float, ...], float]] = [defaultdict(float) for _ in self.pi]
        finished: dict[tuple[float, ...], float] = defaultdict(float)
        for state in self.topological_order() or []:
            rate = float(self.rates[state])
            if self.pi[state] > 0:
                arriving[state][()] += self.pi[state]
            onward = [(arriving[j], r) for j, r in enumerate(self.d0[state]) if r > 0]
            if self.exits[state] > 0:
                onward.append((finished, self.exits[state]))
            for paths, link in onward:
                for rates, probability in arriving[state].items():
                    paths[(*rates, rate)] += probability * link / rate
                if len(paths) > MAX_SERIES:
                    raise checks.ParameterError(
                        f"D0 has over {MAX_SERIES:,} elementary series; use its canonical form",
                        "d0",
                    )
        found = [(float(probability), rates) for rates, probability in finished.items()]
        return sorted(found, key=lambda series: sum(1 / rate for rate in series[1]))

    def canonical(self, form: str = "series") -> APH:
        """Cumani's canonical form of the same distribution and order.

        "series": a chain of rising rates, entered anywhere and left at its end. "A": the fastest
        state first, then an exit or a jump into that chain. "B": a Cox chain of falling rates.
        """
        if form not in ("series", "A", "B"):
            raise ModelError(f"form is {form!r}; it must be 'series', 'A' or 'B'")
        rates = np.sort(self.rates)[::-1]
        weights = self._basic_series()
        if form == "B":
            later = np.cumsum(weights[::-1])[::-1]
            return Cox(rates, later[1:] / np.where(later[:-1] > 0, later[:-1], 1))
        if form == "series":
            return APH(weights[::-1], _chain(rates[::-1]))
        d0 = _chain(np.append(rates[0], rates[:0:-1]))
        d0[0, 1:] = rates[0] * weights[:0:-1]
        return APH(np.eye(self.order)[0], d0)

    def _basic_series(self) -> Floats:
        """The probability that X is the sum of the k + 1 fastest phases, for each k.

        X is an exponential of any rate μ, then an exit or the same chain from π (I + D0 / μ).
        Taking each state's rate in turn, fastest first, leaves nothing. The terms cancel badly
        when the rates are far apart, so the arithmetic is exact.
        """
        checks.at_most("d0", self.order, MAX_CANONICAL, "states for a canonical form")
        links = [{j: Fraction(r) for j, r in enumerate(row) if r > 0} for row in self.d0.tolist()]
        exits = [Fraction(rate) for rate in self.exits.tolist()]
        rates = [sum(row.values(), out) for row, out in zip(links, exits, strict=True)]
        law, weights = [Fraction(p) for p in self.pi.tolist()], []
        for mu in sorted(rates, reverse=True):
            weights.append(float(sum(p * out for p, out in zip(law, exits, strict=True)) / mu))
            moved = [p * (1 - rate / mu) for p, rate in zip(law, rates, strict=True)]
            for p, row in zip(law, links, strict=True):
                for j, rate in row.items():
                    moved[j] += p * rate / mu
            law = moved
        return checks.normalised(np.array(weights))

    def expanded(self) -> APH:
        """The same distribution with one more state, of twice the greatest rate.

        Its series spread wider, so a CAPP on it reaches a higher correlation (Transformation 2
        in section 6.4.3 of Kriege 2012).
        """
        form, n = self.canonical(), self.order
        d0 = _chain(np.append(form.rates, 2 * form.rates[-1]))
        if n > 1:
            d0[n - 2, n - 1 :] = form.rates[-2] / 2
        return APH(np.append(form.pi[:-1], [form.pi[-1] / 2] * 2), d0)

    def _times(self, factor: float) -> APH:
        return APH(self.pi, self.d0 / factor)


@conversions.to_aph.register
def _from_ph(distribution: PH) -> APH:
    return APH(**distribution._given)


def _chain(rates: Floats, onward: Any = 1.0) -> Floats:
    """D0 of states in a row, each leading to the next with probability `onward`."""
    checks.require(len(rates), "rates", "rates is empty")
    checks.at_most("rates", len(rates), chains.MAX_STATES, "phases")
    return np.diag(-rates) + np.diag(rates[:-1] * onward, 1)


class HypoExponential(APH):
    """The sum of exponentials with these rates."""

    def __init__(self, rates: ArrayLike) -> None:
        given = checks.positives("rates", rates)
        d0 = _chain(given)
        super().__init__(np.eye(len(given))[0], d0)

    def _arguments(self) -> dict[str, Any]:
        return {"rates": self.rates}

    def _times(self, factor: float) -> HypoExponential:
        return HypoExponential(self.rates / factor)


class Cox(APH):
    """Phases in a row; phase i + 1 follows phase i with probability continuations[i]."""

    def __init__(self, rates: ArrayLike, continuations: ArrayLike) -> None:
        given, onward = (
            checks.positives("rates", rates),
            checks.array("continuations", continuations),
        )
        checks.require(
            len(onward) == len(given) - 1 and np.all((onward >= 0) & (onward <= 1)),
            "continuations",
            "continuations must be probabilities, one fewer than there are rates",
        )
        self._given_rates, self.continuations = given, onward
        d0 = _chain(given, onward)
        super().__init__(np.eye(len(given))[0], d0)

    def _arguments(self) -> dict[str, Any]:
        return {"rates": self._given_rates, "continuations": self.continuations}

    def _times(self, factor: float) -> Cox:
        return Cox(self.rates / factor, self.continuations)


class HyperErlang(APH):
    """With probability probabilities[i], the sum of phases[i] exponentials of rate rates[i].

    Here `rates` has an entry for each state; `branch_rates` has one for each branch.
    """

    def __init__(self, probabilities: ArrayLike, phases: ArrayLike, rates: ArrayLike) -> None:
        given = checks.probabilities("probabilities", probabilities)
        counts = checks.array("phases", phases)
        self.branch_rates = checks.positives("rates", rates)
        checks.same_length(probabilities=given, phases=counts, rates=self.branch_rates)
        wholes = [checks.whole("phases", count, 1, MAX_PHASES) for count in counts]
        checks.at_most("phases", sum(wholes), chains.MAX_STATES, "phases in all")
        self.probabilities, self.phases = checks.normalised(given), checks.frozen(np.array(wholes))
        ends = np.cumsum(self.phases)
        pi, onward = np.zeros(ends[-1]), np.ones(ends[-1])
        pi[ends - self.phases], onward[ends - 1] = given, 0.0
        d0 = _chain(np.repeat(self.branch_rates, self.phases), onward[:-1])
        self._shares = given
        super().__init__(pi, d0)

    def _arguments(self) -> dict[str, Any]:
        return {"probabilities": self._shares, "phases": self.phases, "rates": self.branch_rates}

    def _log_terms(self, x: Floats) -> Floats:
        y, k = np.minimum(x[:, None] * self.branch_rates, 1e300), self.phases
        constant = np.log(self.probabilities * self.branch_rates) - scipy.special.gammaln(k)
        return constant + scipy.special.xlogy(k - 1, y) - y

    def _logpdf(self, x: Floats) -> Floats:
        return scipy.special.logsumexp(self._log_terms(x), axis=1)

    def _functions(self, x: Floats) -> Floats:
        y, special = x[:, None] * self.branch_rates, scipy.special
        tails = [
            f(self.phases, y) * self.probabilities for f in (special.gammainc, special.gammaincc)
        ]
        return np.sum([*tails, np.exp(self._log_terms(x))], axis=2)

    def _times(self, factor: float) -> HyperErlang:
        return HyperErlang(self.probabilities, self.phases, self.branch_rates / factor)


class HyperExponential(HyperErlang):
    """With probability probabilities[i], an exponential of rate rates[i]."""

    def __init__(self, probabilities: ArrayLike, rates: ArrayLike) -> None:
        branches = len(checks.array("probabilities", probabilities))
        checks.at_most("probabilities", branches, chains.MAX_STATES, "entries")
        super().__init__(probabilities, np.ones(branches), rates)

    def _arguments(self) -> dict[str, Any]:
        return {"probabilities": self._shares, "rates": self.branch_rates}

    def _times(self, factor: float) -> HyperExponential:
        return HyperExponential(self.probabilities, self.branch_rates / factor)
