"""The periodogram, and Whittle's approximation to the Gaussian likelihood."""

from dataclasses import dataclass

import numpy as np

from bridge.arrays import Floats


@dataclass(frozen=True)
class Periodogram:
    """The mean power in bands of the frequencies 2πj/n, and how many each band is worth.

    The power is scaled so that white noise has its variance at every frequency.
    """

    frequencies: Floats
    power: Floats
    counts: Floats

    @classmethod
    def of(cls, x: Floats) -> "Periodogram":
        """One frequency a band, without 0 and π.

        The ends are tapered: where H is small, the jump between them would mask the little
        power at low frequencies. The taper costs 2% of the information, and `counts` shows that.
        """
        from scipy import fft

        edge = x.size // 50
        ramp = np.sin(np.pi / 2 * (np.arange(edge) + 0.5) / edge) ** 2
        taper = np.concatenate([ramp, np.ones(x.size - 2 * edge), ramp[::-1]])
        energy = taper @ taper
        power = np.abs(fft.rfft((x - x.mean()) * taper)[1 : (x.size + 1) // 2]) ** 2 / energy
        worth = energy**2 / (x.size * np.sum(np.square(taper * taper)))
        frequencies = 2 * np.pi * np.arange(1, power.size + 1) / x.size
        return cls(frequencies, power, np.full(power.size, worth))

    def banded(self, width: float, widest: float = np.pi) -> "Periodogram":
        """Merges bands until each spans `width` of its frequency, or `widest` radians.

        A smooth spectrum hardly changes over such a band, so a fit to a few hundred bands is as
        good as one to millions of frequencies.
        """
        band = np.floor(np.log(self.frequencies) / width + self.frequencies / widest)
        starts = np.flatnonzero(np.diff(band, prepend=-np.inf))
        counts = np.add.reduceat(self.counts, starts)
        return Periodogram(
            np.add.reduceat(self.frequencies * self.counts, starts) / counts,
            np.add.reduceat(self.power * self.counts, starts) / counts,
            counts,
        )

    def level(self, shape: Floats) -> float:
        """The factor that makes a spectrum of this shape most likely."""
        return float(self.counts @ (self.power / shape) / self.counts.sum())

    def misfit(self, shape: Floats) -> float:
        """Minus Whittle's log-likelihood a frequency, up to a constant, at the best level."""
        level = max(self.level(shape), 1e-300)
        return float(np.log(level) + self.counts @ np.log(shape) / self.counts.sum())
