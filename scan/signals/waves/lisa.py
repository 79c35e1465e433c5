"""LISA's noise, and what it can detect. Frequencies are in Hz, and amplitudes are h²Ω.

S_h is the one-sided spectrum of both polarisations together, so that Ω = 2π² f³ S_h/3H².
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

_YEAR = 365.2425 * 86400  # s
_HUBBLE_100 = 1e5 / 3.0857e22  # 100 km/s/Mpc in Hz
_ARM = 2.5e9  # m
_TRANSFER_FREQUENCY = 299792458 / (2 * math.pi * _ARM)
_BAND = np.geomspace(1e-5, 1, 200)
_SLOPES = np.linspace(-20, 20, 801)[:, None]


def noise(f: np.ndarray, foreground: bool = False) -> np.ndarray:
    """The noise of the A and E channels together. They are alike, and each has the whole foreground."""
    metrology = (1.5e-11 / _ARM) ** 2
    acceleration = (3e-15 / _ARM) ** 2 * (1 + (4e-4 / f) ** 2) / (2 * math.pi * f) ** 4
    cosine = np.cos(f / _TRANSFER_FREQUENCY)
    # Of the difference between two round trips, in units of one arm (Smith and Caldwell 2019, eqs. 52–59).
    length = (4 + 2 * cosine) * metrology + 8 * (1 + cosine + cosine**2) * acceleration
    channel = _energy_per_strain(f) * length / _response(f / _TRANSFER_FREQUENCY)
    return (channel + galactic_binaries(f) if foreground else channel) / math.sqrt(2)


def galactic_binaries(f: np.ndarray) -> np.ndarray:
    """Those that four years in orbit leave unresolved (Cornish and Robson 2017, eq. 3 and table 1).

    Their fit adds to the noise of one channel over its response to one polarisation, so it is S_h.
    """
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


def _response(u: np.ndarray) -> np.ndarray:
    """A channel's power over S_h, at u = 2πfL/c. It starts at 9/10, and goes on as 1/u² above the band."""
    table = _response_table()
    return table(np.minimum(u, table.x[-1])) / (1 + u**2)


@cache
def _response_table() -> CubicSpline:
    """1 + u² times the response, averaged over the sixth of the sky that the triangle repeats.

    A and E each have the power of (X + ωY + ω²Z)/√3, where ω³ = 1 and X is the Michelson at one corner.
    """
    u = _BAND[-1] / _TRANSFER_FREQUENCY * np.linspace(0, 1, 400)[:, None, None] ** 2
    cos, weights = (each[20:, None] for each in np.polynomial.legendre.leggauss(40))
    sin, azimuth = np.sqrt(1 - cos**2), np.linspace(0, 2 * math.pi / 3, 24, endpoint=False)
    plus = cross = 0
    for angle in 2 * math.pi / 3 * np.arange(3):  # from the centre to the middle of an arm
        along, across = np.sin(azimuth - angle), np.cos(azimuth - angle)
        forth, back = (np.sinc(u * (1 + sign * sin * along) / (2 * math.pi)) / 2 for sign in (-1, 1))
        # The two ends weight their round trips by ω^(±1/2), and the first half of each is one arm earlier.
        end, earlier = np.exp(1j * math.pi / 3), np.exp(-1j * u)
        trips = (back + earlier * forth) / end - (forth + earlier * back) * end
        arm = trips * np.exp(1j * (angle - u * sin * across / math.sqrt(12)))
        plus, cross = plus + arm * ((cos * along) ** 2 - across**2), cross + arm * 2 * cos * across * along
    power = (np.abs(plus) ** 2 + np.abs(cross) ** 2) / 2 / 3
    return CubicSpline(u.ravel(), ((1 + u**2) * weights * power).sum(axis=1).mean(axis=1))


def _energy_per_strain(f: np.ndarray) -> np.ndarray:
    return 2 * math.pi**2 * f**3 / (3 * _HUBBLE_100**2)
