"""The reference sources of the models that have no other process inside them."""

from bisect import bisect_right

import numpy as np
import scipy

from bridge import models as m
from bridge.arrays import Floats, Ints
from bridge.models.filters import GaussianFilter
from bridge.sampling import substreams as variates
from bridge.sampling.reference.sources import Block, GapSource, Origin, Source, source
from bridge.sampling.substreams import Purpose


class GaussianProcess:
    def __init__(self, form: GaussianFilter, origin: Origin) -> None:
        self.form, self.sign = form, -1.0 if origin.antithetic else 1.0
        self.innovations = origin.of(Purpose.INNOVATION, variates.normals)
        unit = origin.of(Purpose.START_NORMAL, variates.normals).take(len(form.start))
        parts = np.cumsum([len(form.taps), len(form.poles)])
        self.recent, self.modes, past = np.split(self.sign * (form.start @ unit), parts)
        self.denominator = np.append(1.0, -form.ar)
        self.delays = scipy.signal.lfiltic([1.0], self.denominator, past[::-1])

    def take(self, n: int) -> Floats:
        e = np.append(self.recent, self.sign * self.innovations.take(n))
        self.recent = e[n:]
        z = np.convolve(e[1:], self.form.taps, "valid")
        for k, (pole, gain) in enumerate(zip(self.form.poles, self.form.gains, strict=True)):
            mode, _ = scipy.signal.lfilter([1.0], [1.0, -pole], e[:n], zi=[pole * self.modes[k]])
            self.modes[k] = mode[-1]
            z += gain * mode
        if len(self.form.ar):
            z, self.delays = scipy.signal.lfilter([1.0], self.denominator, z, zi=self.delays)
        return z


class Chain:
    """A Markov chain that takes one of a row's outcomes by inverting their distribution."""

    def __init__(self, initial: Floats, weights: Floats, origin: Origin) -> None:
        first = origin.of(Purpose.START_CHOICE, variates.uniforms).take(1)[0]
        self.state = bisect_right(cumulative(initial), first)
        self.rows = [cumulative(row) for row in weights]
        self.per_state = weights.shape[1] // len(weights)
        self.choices = origin.of(Purpose.CHOICE, variates.uniforms)

    def steps(self, n: int) -> tuple[Ints, Ints]:
        """The state before each of n steps, and the step's outcome."""
        first, state, outcomes = self.state, self.state, []
        for u in self.choices.take(n).tolist():
            outcomes.append(outcome := bisect_right(self.rows[state], u))
            state = outcome // self.per_state
        self.state, taken = state, np.array(outcomes)
        return np.append(first, taken[:-1] // self.per_state), taken


def cumulative(weights: Floats) -> list[float]:
    sums = np.cumsum(weights)
    return (sums / sums[-1]).tolist()


@source.register(m.LinearProcess)
class _Linear(GapSource):
    def __init__(self, model: m.LinearProcess, origin: Origin) -> None:
        self.level, self.gaussian = model.level, GaussianProcess(model.filter, origin)
        self.sums = np.zeros(model.differences)

    def take(self, n: int) -> Floats:
        x = self.level + self.gaussian.take(n)
        for d, total in enumerate(self.sums):
            x = np.cumsum(np.append(total, x))[1:]
            self.sums[d] = x[-1]
        return x


@source.register(m.ARTA)
class _Arta(GapSource):
    def __init__(self, model: m.ARTA, origin: Origin) -> None:
        self.marginal, self.base = model.marginal, GaussianProcess(model.base.unit_filter, origin)

    def take(self, n: int) -> Floats:
        return self.marginal.at_gaussian(self.base.take(n))


@source.register(m.Discrete)
class _Discrete(GapSource):
    def __init__(self, model: m.Discrete, origin: Origin) -> None:
        self.model, self.mirrored = model, origin.antithetic
        self.choices = origin.of(Purpose.CHOICE, variates.uniforms)

    def take(self, n: int) -> Floats:
        u = self.choices.take(n)
        return self.model.quantile(1 - u if self.mirrored else u)


@source.register(m.CAPP)
class _Capp(GapSource):
    def __init__(self, model: m.CAPP, origin: Origin) -> None:
        self.base = GaussianProcess(model.base.unit_filter, origin)
        self.holding = origin.of(Purpose.HOLDING, variates.exponentials)
        self.bounds = cumulative(np.array([share for share, _ in model.series]))[:-1]
        self.lengths = np.array([len(rates) for _, rates in model.series])
        self.rates = np.concatenate([rates for _, rates in model.series])

    def take(self, n: int) -> Floats:
        chosen = np.searchsorted(self.bounds, scipy.special.ndtr(self.base.take(n)), "right")
        lengths = self.lengths[chosen]
        owner = np.repeat(np.arange(n), lengths)
        phase = (
            np.arange(len(owner)) + (np.cumsum(self.lengths)[chosen] - np.cumsum(lengths))[owner]
        )
        return np.bincount(owner, self.holding.take(len(owner)) / self.rates[phase]).astype(float)


@source.register(m.SSMP)
class SsmpSource(GapSource):
    def __init__(self, model: m.SSMP, origin: Origin) -> None:
        self.distributions = model.distributions
        self.chain = Chain(model.pi, model.transitions, origin)
        self.base = GaussianProcess((model.base or m.WHITE).unit_filter, origin)

    def take(self, n: int) -> Floats:
        return self.take_with_states(n)[0]

    def take_with_states(self, n: int) -> tuple[Floats, Ints, Ints]:
        """The gaps, and the state just before and just after each arrival."""
        (states, after), x = self.chain.steps(n), self.base.take(n)
        for state in np.unique(states):
            x[states == state] = self.distributions[state].at_gaussian(x[states == state])
        return x, states, after


@source.register(m.MAP)
class MapSource(GapSource):
    def __init__(self, model: m.MAP, origin: Origin) -> None:
        # Outcome 2j is a hidden step to state j, and 2j + 1 a step there with an arrival.
        outcomes = np.dstack([np.maximum(model.d0, 0), model.d1]).reshape(model.order, -1)
        self.chain, self.rates = Chain(model.pi, outcomes, origin), model.rates
        self.holding = origin.of(Purpose.HOLDING, variates.exponentials)
        self.gaps = np.zeros(1)  # finished gaps, then the time since the last arrival
        self.moves = np.empty((2, 0), np.int64)  # the states around each finished gap's arrival

    def take(self, n: int) -> Floats:
        return self.take_with_states(n)[0]

    def take_with_states(self, n: int) -> tuple[Floats, Ints, Ints]:
        """The gaps, and the state just before and just after each arrival."""
        while len(self.gaps) <= n:
            states, outcomes = self.chain.steps(max(n, 256))
            times = np.append(self.gaps[-1], self.holding.take(len(states)) / self.rates[states])
            gap = np.cumsum(np.append([0, 0], outcomes % 2))
            self.gaps = np.append(self.gaps[:-1], np.bincount(gap[:-1], times, gap[-1] + 1))
            moves = np.array([states, outcomes // 2])[:, outcomes % 2 == 1]
            self.moves = np.hstack([self.moves, moves])
        taken, self.gaps = self.gaps[:n], self.gaps[n:]
        (before, after), self.moves = self.moves[:, :n], self.moves[:, n:]
        return taken, before, after


@source.register(m.TES)
class _Tes(GapSource):
    """The phase counts 2⁻⁵² of a turn, so that rounding errors do not add up."""

    def __init__(self, model: m.TES, origin: Origin) -> None:
        first, second = origin.of(Purpose.START_CHOICE, variates.words).take(2).tolist()
        self.model, self.phase, self.parity = model, first >> 12, second >> 63
        self.choices = origin.of(Purpose.CHOICE, variates.uniforms)

    def take(self, n: int) -> Floats:
        tes, turn = self.model, 2**52
        spread = np.floor((tes.high - tes.low) * turn * self.choices.take(n))
        steps = (np.floor(tes.low * turn) + spread).astype(np.int64)
        phases = np.cumsum(np.append(self.phase, steps)) % turn
        u = (phases[:-1] + 0.5) / turn
        if tes.sign < 0:
            u = np.where((np.arange(n) + self.parity) % 2 == 1, 1 - u, u)
        self.phase, self.parity = phases[-1], (self.parity + n) % 2
        early, xi = u < tes.stitching, tes.stitching
        span = np.where(early, xi, 1 - xi)
        return tes.marginal.at_tails(np.where(early, u, 1 - u) / span, np.abs(u - xi) / span)


@source.register(m.Replay)
class _Replay(Source):
    def __init__(self, model: m.Replay, origin: Origin) -> None:
        u = origin.of(Purpose.START_CHOICE, variates.uniforms).take(1)[0]
        self.model, self.place = model, int(u * len(model.gaps)) if model.mode == "offset" else 0

    def draw(self, n: int) -> Block:
        self.place += n
        gaps, sizes = self.model.gaps, self.model.sizes
        places = np.arange(self.place - n, self.place) % len(gaps)
        return gaps[places], None if sizes is None else sizes[places]
