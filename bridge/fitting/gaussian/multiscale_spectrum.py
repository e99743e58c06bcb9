"""Multi-scale bases from a vector theta of unconstrained parameters, one for each time scale."""

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.models import MultiScale

TAPS = 3
_RATIO, _MAX_COMPONENTS = 2.5, 16


class MultiScaleSpectrum:
    """With y = 1 − cos ω, the spectrum is Π (y + pₖ exp θₖ) / (y + pₖ) times a moving average's.

    pₖ is the corner of an AR(1) process with the k-th time constant, so θₖ lifts or lowers all
    slower frequencies. Every choice is a valid process, negative correlation included, and all
    zeros are white noise. `theta` holds the θ, then the TAPS moving-average coefficients.
    """

    def __init__(self, longest: float, components: int | None = None) -> None:
        count = components or int(np.clip(np.log(longest) / np.log(_RATIO) + 1, 1, _MAX_COMPONENTS))
        slowest = max(longest, 1.5 ** (count - 1))
        spread = np.geomspace(1.0, slowest, count) if count > 1 else [np.sqrt(slowest)]
        self.time_constants = np.array([float(f"{tau:.4g}") for tau in spread])
        self.size = count + TAPS
        self.step_sizes = np.append(np.ones(count), np.full(TAPS, 0.25))
        self._poles = np.exp(-1 / self.time_constants)
        self._corners = np.expm1(-1 / self.time_constants) ** 2 / (2 * self._poles)

    def _components(self, theta: Floats) -> tuple[Floats, Floats]:
        """Weights by partial fractions, and the corrections that the moving average adds."""
        p, a = self._corners, self._poles
        apart = p[None, :] - p[:, None]
        residues = ((p * np.exp(theta[:-TAPS]) - p[:, None]) / (apart + np.eye(len(p)))).prod(
            axis=1
        )
        weights = residues * 2 * a / (1 - a * a)
        taps = np.append(1.0, theta[-TAPS:])
        overlap, shifts = np.convolve(taps, taps[::-1]), np.arange(-TAPS, TAPS + 1)
        lags = np.abs(np.arange(TAPS + 1)[:, None] + shifts)
        first = (a ** lags[..., None] @ weights + (lags == 0)) @ overlap
        weights = weights * (a[:, None] ** shifts @ overlap) / first[0]
        return weights, first[1:] / first[0] - a ** np.arange(1, TAPS + 1)[:, None] @ weights

    def acf(self, theta: Floats, lags: Ints) -> Floats:
        weights, corrections = self._components(theta)
        first = np.append(corrections, 0.0)[np.minimum(lags - 1, TAPS)]
        return first + np.exp(-lags[:, None] / self.time_constants) @ weights

    def base(self, theta: Floats) -> MultiScale:
        weights, corrections = self._components(theta)
        return MultiScale(weights, self.time_constants, corrections)

    def roughness(self, theta: Floats) -> Floats:
        """A weak prior: neighbouring scales are alike, and nothing is added without evidence."""
        return np.concatenate([np.diff(theta[:-TAPS]), 0.5 * theta[:-TAPS], 2 * theta[-TAPS:]])
