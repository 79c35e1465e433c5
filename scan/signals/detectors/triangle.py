"""The noise of three spacecraft that exchange light: LISA and Taiji."""

import math
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

from wallscan.scan.signals.detectors.detector import energy_per_strain

_LIGHT = 299792458  # m/s
# The response is tabulated up to this u = 2πfL/c, which is 1 Hz in LISA.
_LAST = 2 * math.pi * 2.5e9 / _LIGHT


def lisa(f: np.ndarray) -> np.ndarray:
    """The noise of one of its two channels."""
    return _channel(f, 2.5e9, 1.5e-11**2, 3e-15**2 * (1 + (4e-4 / f) ** 2))


def taiji(f: np.ndarray) -> np.ndarray:
    """The noise of one of its two channels."""
    acceleration = 3e-15**2 * (1 + (4e-4 / f) ** 2) * (1 + (f / 8e-3) ** 4)
    return _channel(f, 3e9, 8e-12**2 * (1 + (2e-3 / f) ** 4), acceleration)


def galactic_binaries(f: np.ndarray) -> np.ndarray:
    """Those that four years in orbit leave unresolved (Cornish and Robson 2017, eq. 3 and table 1).

    Their fit adds to the noise of one channel over its response to one polarisation, so it is S_h.
    """
    # The knee's 1 + tanh is folded into the exponent, whose other terms alone would overflow.
    knee = math.log(2) - np.logaddexp(0, 2 * 1680 * (f - 1.13e-3))
    strain = 1.8e-44 * f ** (-7 / 3) * np.exp(knee - f**0.138 - 221 * f * np.sin(521 * f))
    return energy_per_strain(f) * strain


def _channel(
    f: np.ndarray, arm: float, metrology: np.ndarray | float, acceleration: np.ndarray
) -> np.ndarray:
    """A or E, from the spectra of a link's measured length and of a test mass's acceleration, in metres."""
    u, jitter = 2 * math.pi * f * arm / _LIGHT, acceleration / (2 * math.pi * f) ** 4
    # Of the difference between two round trips (Smith and Caldwell 2019, eqs. 52–59).
    length = (4 + 2 * np.cos(u)) * metrology + 8 * (1 + np.cos(u) + np.cos(u) ** 2) * jitter
    return energy_per_strain(f) * length / arm**2 / _response(u)


def _response(u: np.ndarray) -> np.ndarray:
    """A channel's power over S_h, at u = 2πfL/c. It starts at 9/10, and goes on as 1/u² above the band."""
    table = _response_table()
    return table(np.minimum(u, table.x[-1])) / (1 + u**2)


@cache
def _response_table() -> CubicSpline:
    """1 + u² times the response, averaged over the sixth of the sky that the triangle repeats.

    A and E each have the power of (X + ωY + ω²Z)/√3, where ω³ = 1 and X is the Michelson at one corner.
    """
    u = _LAST * np.linspace(0, 1, 400)[:, None, None] ** 2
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
