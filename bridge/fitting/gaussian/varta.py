"""The family `varta`: the trace's own gaps and sizes, on a Gaussian base with two components.

The base has two multi-scale factors U and V, and a delay d:

    Y(t) = cos a · U(t − d) + sin a · V(t − d)
    Z(t) = Σ c[j] U(t − j) + e · V(t − d),  for j from 0 to 2d

So a size can depend on the d gaps before it and on the d after it. Least squares matches the
correlation on all time scales of the gaps, of the sizes, and of their sum and their difference,
and the cross-correlation at the first lags.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from bridge.arrays import Floats, Ints
from bridge.errors import FitError
from bridge.fitting.core.budget import out_of_time
from bridge.fitting.core.feasibility import correlation_noise
from bridge.fitting.core.request import FitRequest
from bridge.fitting.core.result import FitResult
from bridge.fitting.distributions.sizes import fit_sizes
from bridge.fitting.gaussian.multiscale import BOUND, match_time_scales, output_correlation
from bridge.fitting.gaussian.multiscale_spectrum import MultiScaleSpectrum
from bridge.fitting.gaussian.wavelet_target import TimeScales
from bridge.models import VARTA, WHITE, Distribution, Empirical, LinearProcess
from bridge.models.observable import VALUE

DELAYS = (0, 1, 2, 4, 8)
CROSS_LAGS = 10
FEWEST_GAPS = 50
# The kernel runs this many components of a factor in one pass.
MAX_COMPONENTS = 8


def _standard(values: Floats | Ints) -> Floats:
    return (values - values.mean()) / values.std()


def _cross_output(gaps: Distribution, sizes: Distribution) -> Callable[[Floats], Floats]:
    """From the correlation of Y and Z to that of gap and size."""
    rho = np.sin(np.linspace(-1, 1, 201) * np.pi / 2)
    covariance = gaps.expansion(VALUE).covariance(sizes.expansion(VALUE), rho)
    return CubicSpline(rho, covariance / math.sqrt(gaps.var() * sizes.var()))


class _Search:
    """The unknowns are U's theta, V's theta, a, e, and then c."""

    def __init__(self, request: FitRequest, gaps: Distribution, sizes: Distribution) -> None:
        assert request.sizes is not None
        x, y, count = _standard(request.gaps), _standard(request.sizes), len(request.gaps)
        self.scales = [TimeScales(x, request.lags), TimeScales(y, request.lags)]
        self.near = np.arange(-CROSS_LAGS, CROSS_LAGS + 1)
        shifted = ((x[max(0, -h) : count - max(0, h)], y[max(0, h) :]) for h in self.near.tolist())
        self.cross = np.array([a @ b[: len(a)] for a, b in shifted]) / count
        self._cross_error = math.hypot(0.003, 1 / math.sqrt(count))
        # Where the sizes mirror the gaps exactly, their sum or their difference is constant.
        self._joint = {
            sign: TimeScales(x + sign * y, request.lags)
            for sign in (1, -1)
            if 1 + sign * self.cross[CROSS_LAGS] > 1e-3
        }
        components = MultiScaleSpectrum(self.scales[0].slowest).time_constants.size
        self.spectrum = MultiScaleSpectrum(
            self.scales[0].slowest, request.order or min(components, MAX_COMPONENTS)
        )
        self._own_outputs = output_correlation(gaps), output_correlation(sizes)
        self.cross_output = _cross_output(gaps, sizes)
        far = self.scales[0].lags
        self._lags = np.unique(np.concatenate([-far, self.near, far]))
        self._at = [np.searchsorted(self._lags, lags) for lags in (far, -far, self.near)]
        # The factors' correlation is needed at each lag, shifted by up to twice the longest delay.
        shifts = np.arange(-2 * DELAYS[-1], 2 * DELAYS[-1] + 1)
        self._apart, self._where = np.unique(
            np.abs(self._lags[:, None] + shifts), return_inverse=True
        )
        self._known: dict[bytes, Floats] = {}

    def start(self) -> Floats:
        """Each series on its own factor, and no cross-correlation."""
        own = zip(self.scales, self._own_outputs, strict=True)
        thetas = [match_time_scales(scales, self.spectrum, output) for scales, output in own]
        return np.concatenate([*thetas, [0.0, 1.0, 0.0]])

    def parts(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """The factors' thetas, and the weights as VARTA has them."""
        size = self.spectrum.size
        angle, own, *taps = unknowns[2 * size :]
        weights, delay = np.zeros((2, 2, len(taps))), len(taps) // 2
        weights[0, :, delay] = math.cos(angle), math.sin(angle)
        weights[1, 0], weights[1, 1, delay] = taps, own
        return unknowns[: 2 * size].reshape(2, size), weights

    def _factor_acf(self, theta: Floats) -> Floats:
        """Most derivatives leave one factor or both as they are, so recent ones are kept."""
        if (key := theta.tobytes()) not in self._known:
            if len(self._known) > 200:
                self._known.clear()
            acf = np.append(1.0, self.spectrum.acf(theta, self._apart[1:]))
            self._known[key] = acf[self._where].reshape(len(self._lags), -1)
        return self._known[key]

    def _correlations(self, unknowns: Floats) -> tuple[Floats, Floats, Floats, float]:
        """Of the gaps, of the sizes, and between them, at `_lags`; and the variance of Z."""
        thetas, weights = self.parts(unknowns)
        middle, reach = 2 * DELAYS[-1], weights.shape[2] - 1
        acfs = [self._factor_acf(t)[:, middle - reach : middle + reach + 1] for t in thetas]
        yy, zz, yz = (
            np.add(*(acfs[k] @ np.convolve(weights[i, k], weights[j, k, ::-1]) for k in (0, 1)))
            for i, j in ((0, 0), (1, 1), (0, 1))
        )
        variance = max(zz[self._at[2][CROSS_LAGS]], 1e-9)
        gaps, sizes = self._own_outputs[0](yy), self._own_outputs[1](zz / variance)
        return gaps, sizes, self.cross_output(yz / math.sqrt(variance)), variance

    def cross_errors(self, unknowns: Floats) -> Floats:
        return self._correlations(unknowns)[2][self._at[2]] - self.cross

    def residuals(self, unknowns: Floats) -> Floats:
        gaps, sizes, cross, variance = self._correlations(unknowns)
        later, earlier, near = self._at
        misfits = [self.scales[0].misfit(gaps[later]), self.scales[1].misfit(sizes[later])]
        for sign, scales in self._joint.items():
            covariance = (gaps + sizes)[later] + sign * (cross[later] + cross[earlier])
            misfits.append(
                scales.misfit(covariance / max(2 + 2 * sign * cross[near[CROSS_LAGS]], 1e-6))
            )
        thetas, weights = self.parts(unknowns)
        return np.concatenate(
            [
                # A correlation that no Gaussian base can give must not spoil the others.
                2 * np.arcsinh(np.concatenate(misfits) / 2),
                (cross[near] - self.cross) / self._cross_error,
                *map(self.spectrum.roughness, thetas),
                # Weak priors, which also fix the scale of Z's weights.
                [variance - 1, unknowns[thetas.size]],
                0.5 * weights[1, 0],
            ]
        )


def _best_unknowns(request: FitRequest, search: _Search) -> tuple[Floats, bool, int]:
    """Of the delay with the best Bayesian information criterion."""
    unknowns, fixed, tried = search.start(), 2 * search.spectrum.size + 2, []
    for number, delay in enumerate(DELAYS):
        request.progress(f"cross-correlation up to lag {delay}", number / len(DELAYS))
        taps = np.pad(unknowns[fixed:], delay - len(unknowns[fixed:]) // 2)
        start = np.append(unknowns[:fixed], taps).clip(1e-6 - BOUND, BOUND - 1e-6)
        found = least_squares(
            search.residuals, start, bounds=(-BOUND, BOUND), ftol=1e-3, max_nfev=60
        )
        unknowns = found.x
        score = 2 * found.cost + 2 * delay * math.log(len(request.gaps))
        tried.append((score, unknowns, found.status > 0, found.nfev))
        if np.abs(search.cross_errors(unknowns)).max() < correlation_noise(len(request.gaps)) / 2:
            break
        if delay != DELAYS[-1] and out_of_time():
            break
    return min(tried, key=lambda one: one[0])[1:]


def _without_cross_correlation(
    request: FitRequest, gaps: Distribution, sizes: Distribution
) -> FitResult:
    """For constant gaps or constant sizes: each series that varies gets a factor of its own."""
    factors: list[LinearProcess] = []
    for values, marginal in ((request.gaps, gaps), (request.sizes, sizes)):
        assert values is not None
        if not (np.ptp(values) and marginal.var()):
            factors.append(WHITE)
            continue
        scales = TimeScales(_standard(values), request.lags)
        spectrum = MultiScaleSpectrum(scales.slowest, request.order)
        theta = match_time_scales(scales, spectrum, output_correlation(marginal))
        factors.append(spectrum.base(theta))
    return FitResult(VARTA(gaps, sizes, factors, [1, 0], [0, 1], request.size_kind), "varta", True)


def fit_varta(request: FitRequest) -> FitResult:
    assert request.sizes is not None
    if len(request.gaps) < FEWEST_GAPS:
        raise FitError(f"{len(request.gaps)} gaps are too few; varta needs at least {FEWEST_GAPS}")
    request.progress("the marginals", 0)
    gaps, sizes = request.marginal or Empirical.from_samples(request.gaps), fit_sizes(request.sizes)
    if not math.isfinite(gaps.var()):
        raise FitError("the marginal has no variance, which varta needs; leave it out")
    if not (np.ptp(request.gaps) and gaps.var() and sizes.var()):
        return _without_cross_correlation(request, gaps, sizes)
    search = _Search(request, gaps, sizes)
    unknowns, converged, iterations = _best_unknowns(request.part(0.2, 1), search)
    thetas, weights = search.parts(unknowns)
    factors = [search.spectrum.base(theta) for theta in thetas]
    return FitResult(
        VARTA(gaps, sizes, factors, weights[0], weights[1], request.size_kind),
        "varta",
        converged,
        iterations=iterations,
        details={"order": len(search.spectrum.time_constants), "delay": weights.shape[2] // 2},
    )
