"""What a detector's noise lets it see.

S_h is the one-sided spectrum of both polarisations together, so that Ω = 2π² f³ S_h/3H².
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

Curve = Callable[[np.ndarray], np.ndarray]

YEAR = 365.2425 * 86400  # s
# LISA's four years in orbit, with data for three quarters of the time.
YEARS = 3.0
_HUBBLE_100 = 1e5 / 3.0857e22  # 100 km/s/Mpc in Hz
_SLOPES = np.linspace(-20, 20, 801)[:, None]


def energy_per_strain(f: np.ndarray) -> np.ndarray:
    """h²Ω over S_h."""
    return 2 * math.pi**2 * f**3 / (3 * _HUBBLE_100**2)


@dataclass(frozen=True, eq=False)
class Detector:
    """SNR² = t ∫ df (Ω/noise)², so `noise` has the response and every factor of channels and pairs.

    The band runs from the first of the `nodes` to the last, and the noise is smooth between them.
    """

    name: str
    noise: Curve = field(repr=False)
    nodes: np.ndarray = field(repr=False)
    years: float = YEARS

    @cached_property
    def band(self) -> np.ndarray:
        """The frequencies on which it is integrated."""
        low, high = self.nodes[[0, -1]]
        return np.union1d(self.nodes, np.geomspace(low, high, max(200, int(40 * math.log10(high / low)))))

    def signal_to_noise(self, spectrum: Curve) -> np.ndarray:
        """Of a spectrum whose parameters are columns."""
        integrand = self.band * (spectrum(self.band) / self._noise_in_band) ** 2
        return np.sqrt(self.years * YEAR * np.trapezoid(integrand, np.log(self.band), axis=-1))[..., None]

    def power_law_sensitivity(self, f: np.ndarray) -> np.ndarray:
        """The envelope of the power laws whose signal-to-noise ratio is 1. It is NaN outside the band."""
        best = self.band[np.argmin(self._noise_in_band)]

        def power_laws(f: np.ndarray) -> np.ndarray:
            return (f / best) ** _SLOPES

        with np.errstate(over="ignore", invalid="ignore"):  # The steepest overflow in a very wide band.
            return self.in_band(f, np.fmax.reduce(power_laws(f) / self.signal_to_noise(power_laws), axis=0))

    def in_band(self, f: np.ndarray, values: np.ndarray) -> np.ndarray:
        """`values` at the frequencies `f`, with NaN outside the band."""
        return np.where(
            (self.nodes[0] * (1 - 1e-9) <= f) & (f <= self.nodes[-1] * (1 + 1e-9)), values, np.nan
        )

    @cached_property
    def _noise_in_band(self) -> np.ndarray:
        return self.noise(self.band)


def tabulated(name: str, f: np.ndarray, noise: np.ndarray, years: float = YEARS) -> Detector:
    """With a power law between each two rows. `f` rises."""

    def between(at: np.ndarray) -> np.ndarray:
        return np.exp(np.interp(np.log(at), np.log(f), np.log(noise)))

    return Detector(name, between, f, years)
