"""Stationary candidates for gaps alone: SSMPs counted from labelled gaps, on a Gaussian base."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.errors import ModelError
from bridge.fitting.auto.candidate import Candidate
from bridge.fitting.auto.candidates.gaussian import on_gaussian_base
from bridge.fitting.auto.candidates.state_labels import Labeller, Layer, TrainPosition
from bridge.fitting.gaussian.multiscale import match_time_scales
from bridge.fitting.gaussian.multiscale_spectrum import MultiScaleSpectrum
from bridge.fitting.gaussian.wavelet_target import TimeScales
from bridge.models import SSMP, Empirical, Model
from bridge.models.observable import VALUE

# Points of all states' quantile functions together, and the states; a file stays below 64 KiB.
KNOTS, MAX_STATES = 800, 48
_HERMITE_TERMS = 24
_MARGINAL_TOLERANCE = 0.001
_REPEATS = 1e-3
# Ways to label the gaps with states, from the slowest layer to the finest.
DESIGNS: tuple[tuple[Layer | TrainPosition, ...], ...] = (
    (Layer(6, 8), Layer(5, 0)),
    (Layer(4, 40), Layer(4, 4), Layer(3, 0)),
    (Layer(9, 30, width=256), Layer(5, 0)),
    (Layer(6, 30, width=128), TrainPosition(8)),
)


class CountedSsmp:
    """The chain gives the bursts and regimes, and the base what the chain forgets.

    The entries of theta are the base's; then the log of a factor on the flow across each boundary
    between two levels of a layer; then, for each level of a slow layer, changes to its share of the
    gaps and to its mean gap. Those keep the mean, and the marginal all but unchanged.
    """

    def __init__(
        self,
        gaps: Floats,
        layers: Sequence[Ints],
        scales: TimeScales,
        spectrum: MultiScaleSpectrum,
    ) -> None:
        self._lags, self._spectrum = scales.lags, spectrum
        states, parts = _states(layers)
        count = len(parts)
        # Closing the trace to a circle makes each state's inflow equal to its outflow.
        flows = np.bincount(states * count + np.roll(states, -1), minlength=count**2)
        self._flows = flows.reshape(count, count) / len(gaps)
        self._counted = shares = self._flows.sum(axis=1)
        # If every state can repeat, there is a chain with these flows' pattern for any shares.
        self._flows += _REPEATS * (np.diag(shares) - self._flows)
        self._known: dict[bytes, Floats] = {}
        knots = 8 + (KNOTS - 8 * count) * np.sqrt(shares) / np.sqrt(shares).sum()
        self._distributions = [
            Empirical.from_samples(gaps[states == i], int(knots[i])) for i in range(count)
        ]
        means = np.array([d.mean() for d in self._distributions])
        series = [d.expansion(VALUE).coefficients(_HERMITE_TERMS) for d in self._distributions]
        self._series = np.column_stack([means - gaps.mean(), series]) / gaps.std()
        checkpoints = np.quantile(gaps, [0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97])
        cdfs = np.array([d.cdf(checkpoints) for d in self._distributions])
        self._cdfs = (cdfs - shares @ cdfs) / _MARGINAL_TOLERANCE

        above = [layer > level for layer in parts.T for level in np.unique(layer)[:-1]]
        crossings = [side[:, None] != side for side in above]
        self._crossings = np.reshape(crossings, (-1, count, count))
        self._tilts = self._neutral_tilts(parts[:, 0], np.log(means + 0.1))
        terms = self._terms(self._flows)
        base = match_time_scales(scales, spectrum, lambda rho: _polynomial(terms, rho))
        self.start = np.append(base, np.zeros(len(above) + len(self._tilts)))
        self.step_sizes = np.append(spectrum.step_sizes, np.full(len(self.start) - len(base), 0.7))

    def _neutral_tilts(self, slow: Ints, sizes: Floats) -> Floats:
        """Changes of the log shares, less the part that would move the marginal."""
        shares, tilts = self._counted, []
        for level in np.unique(slow):
            inside = slow == level
            tilts.append(inside * 1.0)
            if inside.sum() > 1:
                centred = sizes - np.average(sizes, weights=inside * shares)
                tilts.append(inside * centred / max(np.abs(centred[inside]).max(), 1e-9))
        held = np.column_stack([1e4 * np.ones(len(shares)), 1e4 * self._series[:, 0], self._cdfs])
        weighted = held.T * shares
        normal = weighted @ held + 100 * np.eye(held.shape[1])
        return tilts - (held @ np.linalg.solve(normal, weighted @ np.transpose(tilts))).T

    def _shares(self, theta: Floats) -> Floats:
        shares = self._counted * np.exp(theta[-len(self._tilts) :] @ self._tilts)
        excess = self._series[:, 0]
        lever = np.arcsinh(excess)
        for _ in range(20):  # Newton's method on a further tilt that restores the mean
            slope = shares @ (excess * lever)
            shares = shares * np.exp(np.clip(-(shares @ excess) / max(slope, 1e-12) * lever, -1, 1))
        return shares / shares.sum()

    def _moved_flows(self, theta: Floats) -> Floats:
        key = theta[self._spectrum.size :].tobytes()
        if key not in self._known:
            if len(self._known) > 256:
                self._known.clear()
            speeds = theta[self._spectrum.size : -len(self._tilts)]
            factors = np.exp(np.tensordot(speeds, self._crossings, 1))
            self._known[key] = _balanced(self._flows * factors, self._shares(theta))
        return self._known[key]

    def _terms(self, flows: Floats) -> Floats:
        """For each lag, the autocorrelation as a polynomial in the base's."""
        shares = flows.sum(axis=1)
        powers = [flows / shares[:, None]]
        while 2 ** len(powers) <= self._lags[-1]:
            powers.append(powers[-1] @ powers[-1])
        terms, moved = [], self._series
        for stride in np.diff(self._lags, prepend=0).tolist():
            for bit in range(stride.bit_length()):
                if stride >> bit & 1:
                    moved = powers[bit] @ moved
            terms.append(shares @ (self._series * moved))
        return np.array(terms)

    def model(self, theta: Floats) -> Model:
        flows = self._moved_flows(theta)
        exact = flows / flows.sum(axis=1, keepdims=True)
        rounded = np.zeros_like(exact)
        rounded[exact > 0] = [float(f"{p:.5g}") for p in exact[exact > 0].tolist()]
        return SSMP(rounded, self._distributions, self._spectrum.base(theta[: self._spectrum.size]))

    def acf(self, theta: Floats) -> Floats:
        rho = self._spectrum.acf(theta[: self._spectrum.size], self._lags)
        return _polynomial(self._terms(self._moved_flows(theta)), rho)

    def roughness(self, theta: Floats) -> Floats:
        size, shares = self._spectrum.size, self._moved_flows(theta).sum(axis=1)
        own = [*(2 * theta[size:]), *(shares @ self._cdfs)]
        return np.append(self._spectrum.roughness(theta[:size]), own)


def ssmp_candidates(gaps: Floats, scales: TimeScales) -> Iterator[Candidate]:
    labeller = Labeller(gaps)
    components = min(len(MultiScaleSpectrum(scales.slowest).time_constants), 8)
    spectrum = MultiScaleSpectrum(scales.slowest, components)
    for layers in DESIGNS:
        labels = [labeller.labels(layer) for layer in layers]
        if np.ptp(labels[0]):
            with suppress(ModelError):
                finding = f"gaps in {len(np.unique(labels[0]))} regimes of rate, with a slow drift"
                yield on_gaussian_base(
                    "ssmp", CountedSsmp(gaps, labels, scales, spectrum), scales, finding
                )


def _polynomial(terms: Floats, rho: Floats) -> Floats:
    return np.asarray(np.polynomial.polynomial.polyval(rho, terms.T, tensor=False), np.float64)


def _states(layers: Sequence[Ints]) -> tuple[Ints, Ints]:
    """Each gap's state, and each state's levels. A rare state joins the nearest common one."""
    shape = [int(layer.max()) + 1 for layer in layers]
    codes = np.ravel_multi_index(tuple(layers), shape)
    counts = np.bincount(codes)
    common = np.argsort(-counts, kind="stable")[:MAX_STATES]
    common = np.sort(common[counts[common] >= min(30, counts.max())])
    parts = np.column_stack(np.unravel_index(np.arange(len(counts)), shape))
    # The last layer is the finest, and says the most about the gap itself.
    distances = np.abs(parts[:, None] - parts[common]) @ (1.0 + np.arange(len(layers)))
    return distances.argmin(axis=1)[codes], parts[common]


def _balanced(flows: Floats, shares: Floats) -> Floats:
    """Rows and columns rescaled until both sum to `shares`. Sinkhorn's own rounds would crawl on
    a chain that mixes slowly, so Newton's method follows each."""
    for _ in range(50):
        flows = flows * (shares / flows.sum(axis=0))
        flows *= (shares / flows.sum(axis=1))[:, None]
        columns = flows.sum(axis=0)
        if np.abs(columns / shares - 1).max() < 1e-9:
            return flows
        laplacian = np.diag(columns) - flows.T @ (flows / shares[:, None])
        step = np.linalg.lstsq(laplacian, shares - columns, rcond=1e-13)[0]
        flows = flows * np.exp(np.clip(step, -1, 1))
        flows *= (shares / flows.sum(axis=1))[:, None]
    raise ModelError("no chain was found that has these shares of its states")
