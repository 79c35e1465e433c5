"""When the bubbles percolate and how far apart they are, from the action and its two slopes at T_n.

Time is x = ln(T_n/T) of the plasma that no bubble has heated, and the scale factor is e^x. Every array
has one row a wall, and one column a time where it depends on time.
"""

import math
from dataclasses import dataclass

import numpy as np

REDUCED_PLANCK_MASS = 2.435e18  # GeV
# The share of space in the new phase at percolation.
PERCOLATION_FRACTION = 0.28957

_TIMES = 400
# The action is trusted within this factor of its value at T_n.
_TRUSTED = 2.0
# Rates are kept above this, so that their logarithms exist.
_TINY = 1e-200


@dataclass(frozen=True)
class Cooling:
    """S_3/T and its first two derivatives in ln T, and the plasma, all at T_n. Each is a column."""

    T_n: np.ndarray
    action: np.ndarray
    beta_over_H: np.ndarray
    action_curvature: np.ndarray
    alpha: np.ndarray
    energy_density: np.ndarray

    def action_at(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """S_3/T and β/H. Its logarithm is nearer to a parabola than the action, which has a pole at T_c."""
        slope, curvature = self._logarithmic_derivatives()
        action = self.action * np.exp(np.clip(x * (curvature * x / 2 - slope), -30, 30))
        return action, action * (slope - curvature * x)

    def hubble(self, x: np.ndarray | float) -> np.ndarray:
        """H in GeV, for radiation and a constant vacuum energy."""
        energy = self.energy_density * (np.exp(-4 * x) + self.alpha) / (1 + self.alpha)
        return np.sqrt(energy / 3) / REDUCED_PLANCK_MASS

    def times(self) -> tuple[np.ndarray, np.ndarray]:
        """Times that are dense around T_n, with the trapezoid rule's weights."""
        slope, curvature = self._logarithmic_derivatives()
        unit = 0.15 / np.maximum(np.maximum(np.abs(slope), np.sqrt(np.abs(curvature))), 0.5)
        last = np.minimum(np.arcsinh(2 / unit), 6)
        step = (last + 2.1) / (_TIMES - 1)
        t = step * np.arange(_TIMES) - 2.1
        return unit * np.sinh(t), unit * np.cosh(t) * step

    def _logarithmic_derivatives(self) -> tuple[np.ndarray, np.ndarray]:
        slope = self.beta_over_H / self.action
        return slope, self.action_curvature / self.action - slope**2


@dataclass(frozen=True)
class Percolation:
    """Columns, NaN where the bubbles do not percolate or the action is not `trusted` where they form."""

    T_p: np.ndarray
    hubble: np.ndarray
    separation: np.ndarray  # H R_*
    v_heated: np.ndarray
    trusted: np.ndarray


def percolate(cooling: Cooling, v_w: np.ndarray, v_shock: np.ndarray, T_plus: np.ndarray) -> Percolation:
    """Grow bubbles at v_w, none of which forms in the plasma that another has heated."""
    x, dx = cooling.times()
    action, beta = cooling.action_at(x)
    H_n, H = cooling.hubble(0.0), cooling.hubble(x)
    # Γ = T⁴ (S/2π)^(3/2) e^(−S), as bubbles for each comoving volume H_n⁻³ and each unit of x.
    rate = (cooling.T_n / H_n) ** 4 * np.exp(1.5 * np.log(action / (2 * np.pi)) - action - x) * H_n / H
    light_speed = H_n / H * np.exp(-x)
    volume = _extended_volume(rate, light_speed, x)
    peak = np.argmax(rate * np.exp(-(v_w**3) * volume), axis=1, keepdims=True)
    v_heated = heated_speed(v_w, v_shock, np.take_along_axis(beta, peak, 1) * (T_plus / cooling.T_n - 1))
    births = rate * np.exp(-(v_heated**3) * volume) * dx
    # The extended volume counts the bubbles that would have formed inside others, but none in a hot shell.
    grown = v_w**3 * _extended_volume(rate * np.exp((v_w**3 - v_heated**3) * volume), light_speed, x)
    x_p = _crossing(x, grown, -math.log1p(-PERCOLATION_FRACTION))
    count = births.sum(axis=1, keepdims=True)
    typical = np.sum(births * action, axis=1, keepdims=True) / count
    trusted = (np.abs(np.log(typical / cooling.action)) < math.log(_TRUSTED)) & (births[:, :1] < 1e-6 * count)
    x_p = np.where(trusted, x_p, np.nan)
    H_p = cooling.hubble(x_p)
    separation = H_p / H_n * np.exp(x_p) / np.cbrt(count)
    return Percolation(cooling.T_n * np.exp(-x_p), H_p, separation, v_heated + 0 * x_p, trusted)


def heated_speed(v_w: np.ndarray, v_shock: np.ndarray, action_rise: np.ndarray) -> np.ndarray:
    """The speed of a sphere that stops as much nucleation as a bubble and its hot shell do.

    v³ = v_w³ + ∫ (1 − e^(−ΔS)) dξ³ over the shell (Ajmi and Hindmarsh 2022, eqs. 47–51). ΔS falls from
    `action_rise` at the wall as the heat of a spherical sound wave does, in proportion to 1/ξ − 1/v_shock.
    """
    nodes, weights = np.polynomial.legendre.leggauss(48)
    span = np.log(np.maximum(v_shock / v_w, 1 + 1e-12))
    depth = span * (1 - nodes) / 2  # ln(v_shock/ξ)
    stopped = -np.expm1(-np.maximum(action_rise, 0) * np.expm1(depth) / np.expm1(span))
    shell = 1.5 * span * np.sum(weights * stopped * np.exp(3 * (span - depth)), axis=-1, keepdims=True)
    return v_w * np.cbrt(1 + shell)


def _extended_volume(rate: np.ndarray, light_speed: np.ndarray, x: np.ndarray) -> np.ndarray:
    """4π/3 ∫ rate r³ dx for bubbles at the speed of light, as four nested integrals, which cannot cancel."""
    moment = _running_integral(rate, x)
    for _ in range(3):
        moment = _running_integral(moment * light_speed, x)
    return 8 * np.pi * moment


def _running_integral(y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """By a rule that is exact for an exponential. Unlike the trapezoid rule, it can take long steps."""
    y = y + _TINY
    growth = np.diff(np.log(y))
    mean = np.divide(np.diff(y), growth, out=y[:, 1:].copy(), where=np.abs(growth) > 1e-8)
    return np.hstack([np.zeros_like(y[:, :1]), np.cumsum(mean * np.diff(x), axis=1)])


def _crossing(x: np.ndarray, rising: np.ndarray, level: float) -> np.ndarray:
    """Where `rising` reaches `level`, or NaN."""
    after = np.argmax(rising >= level, axis=1, keepdims=True)
    ends = np.hstack([np.maximum(after - 1, 0), np.maximum(after, 1)])
    (x_0, x_1), (y_0, y_1) = (np.hsplit(np.take_along_axis(a, ends, 1), 2) for a in (x, rising))
    part = np.log(level / (y_0 + _TINY)) / np.log((y_1 + 2 * _TINY) / (y_0 + _TINY))
    return np.where(after > 0, x_0 + part * (x_1 - x_0), np.nan)
