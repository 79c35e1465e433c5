"""LISA's noise, and what it can detect. Frequencies are in Hz, and amplitudes are h²Ω."""

import math
from collections.abc import Callable

import numpy as np

_YEAR = 365.2425 * 86400  # s
_HUBBLE_100 = 1e5 / 3.0857e22  # 100 km/s/Mpc in Hz
_ARM = 2.5e9  # m
_TRANSFER_FREQUENCY = 299792458 / (2 * math.pi * _ARM)
_BAND = np.geomspace(1e-5, 1, 200)
_SLOPES = np.linspace(-20, 20, 801)[:, None]


def noise(f: np.ndarray, foreground: bool = False) -> np.ndarray:
    """The instrument's noise in the A and E channels together (Smith and Caldwell 2019, eqs. 52–59)."""
    metrology = (1.5e-11 / _ARM) ** 2
    acceleration = (3e-15 / _ARM) ** 2 * (1 + (4e-4 / f) ** 2) / (2 * math.pi * f) ** 4
    cosine = np.cos(f / _TRANSFER_FREQUENCY)
    channel = (4 + 2 * cosine) * metrology + 8 * (1 + cosine + cosine**2) * acceleration
    response = 9 / 20 / (1 + (0.75 * f / _TRANSFER_FREQUENCY) ** 2)
    instrument = _energy_per_strain(f) * channel / (math.sqrt(2) * response)
    return instrument + galactic_binaries(f) if foreground else instrument


def galactic_binaries(f: np.ndarray) -> np.ndarray:
    """Those that four years in orbit leave unresolved (Cornish and Robson 2017, eq. 3 and table 1)."""
    # The knee's 1 + tanh is folded into the exponent, whose other terms alone would overflow.
    knee = math.log(2) - np.logaddexp(0, 2 * 1680 * (f - 1.13e-3))
    strain = 1.8e-44 * f ** (-7 / 3) * np.exp(knee - f**0.138 - 221 * f * np.sin(521 * f))
    return _energy_per_strain(f) * strain


def signal_to_noise(
    spectrum: Callable[[np.ndarray], np.ndarray], years: float, foreground: bool = False
) -> np.ndarray:
    """√(T ∫ df (Ω/Ω_noise)²), for a spectrum whose parameters are columns."""
    integrand = _BAND * (spectrum(_BAND) / noise(_BAND, foreground)) ** 2
    return np.sqrt(years * _YEAR * np.trapezoid(integrand, np.log(_BAND), axis=-1))[..., None]


def power_law_sensitivity(f: np.ndarray, years: float, foreground: bool) -> np.ndarray:
    """The envelope of the power laws whose signal-to-noise ratio is 1. It is NaN outside the band."""

    def power_laws(f: np.ndarray) -> np.ndarray:
        return (f / 3e-3) ** _SLOPES

    inside = np.where((_BAND[0] * (1 - 1e-9) <= f) & (f <= _BAND[-1] * (1 + 1e-9)), f, np.nan)
    return np.max(power_laws(inside) / signal_to_noise(power_laws, years, foreground), axis=0)


def _energy_per_strain(f: np.ndarray) -> np.ndarray:
    return 4 * math.pi**2 * f**3 / (3 * _HUBBLE_100**2)
