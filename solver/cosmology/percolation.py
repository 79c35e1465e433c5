"""When the bubbles percolate, when they have filled space, and how far apart they are.

Time is x = −ln T of the plasma that no bubble has heated, from any origin. Every array has one row a wall,
and one column a time where it depends on time. Nothing here needs numba or SciPy, so that signals load fast.
"""

import math
from dataclasses import dataclass

import numpy as np

REDUCED_PLANCK_MASS = 2.435e18  # GeV
# The share of space in the new phase at percolation, and in the old one at T_f.
PERCOLATION_FRACTION, FINAL_FRACTION = 0.28957, 0.01

# Rates are kept above this, so that their logarithms exist.
_TINY = 1e-200
_SHELL = np.polynomial.legendre.leggauss(48)


def hubble_rate(energy_density: np.ndarray | float) -> np.ndarray:
    """H in GeV."""
    return np.sqrt(energy_density / 3) / REDUCED_PLANCK_MASS


def log_rate(T: np.ndarray | float, action: np.ndarray | float, hubble: np.ndarray | float) -> np.ndarray:
    """ln(Γ/H⁴), with Γ = T⁴ (S/2π)^(3/2) e^(−S) and S = S_3/T."""
    return 4 * np.log(T / hubble) + 1.5 * np.log(action / (2 * np.pi)) - action


@dataclass(frozen=True)
class Timeline:
    """The old phase at the rising times x, which have the weights dx in an integral.

    `slope` is dS/d ln T, and `stretch` is d ln a/dx = 1/3c_s². The scale factor a may have any unit.
    """

    x: np.ndarray
    dx: np.ndarray
    T: np.ndarray
    action: np.ndarray
    slope: np.ndarray
    hubble: np.ndarray
    scale_factor: np.ndarray
    stretch: np.ndarray | float


@dataclass(frozen=True)
class Percolation:
    """Columns, NaN where the timeline ends before that moment. `hubble` and `separation` are those at T_p.

    The transition `completes` if the old phase's physical volume shrinks once less than 1% of space is
    left to it. If not, there is no T_f.
    """

    T_p: np.ndarray
    T_f: np.ndarray
    completes: np.ndarray
    hubble: np.ndarray
    separation: np.ndarray  # H R_*, from all the bubbles that ever form
    v_heated: np.ndarray
    births: np.ndarray  # the share of those bubbles that forms at each time


def percolate(timeline: Timeline, v_w: np.ndarray, v_shock: np.ndarray, heating: np.ndarray) -> Percolation:
    """Grow bubbles at v_w, none of which forms in the plasma that another has heated.

    `heating` is the relative rise of T just in front of the wall.
    """
    x, horizon = timeline.x, 1 / (timeline.scale_factor * timeline.hubble)
    unit = horizon.max(axis=1, keepdims=True)
    # For each unit of x: the comoving distance that light covers, and the bubbles in a comoving volume.
    light_speed = timeline.stretch * horizon / unit
    per_horizon = np.exp(log_rate(timeline.T, timeline.action, timeline.hubble))
    rate = timeline.stretch * per_horizon * (unit / horizon) ** 3
    volume = _extended_volume(rate, light_speed, x)
    peak = np.argmax(rate * np.exp(-(v_w**3) * volume), axis=1, keepdims=True)
    v_heated = heated_speed(v_w, v_shock, np.take_along_axis(timeline.slope, peak, 1) * heating)
    births = rate * np.exp(-(v_heated**3) * volume) * timeline.dx
    count = births.sum(axis=1, keepdims=True)
    # The extended volume counts the bubbles that would have formed inside others, but none in a hot shell.
    grown = v_w**3 * _extended_volume(rate * np.exp((v_w**3 - v_heated**3) * volume), light_speed, x)
    percolation = _Moment.when(grown, -math.log1p(-PERCOLATION_FRACTION))
    final = -math.log(FINAL_FRACTION)
    # The old phase's physical volume is a³ exp(−grown).
    shrinks = np.diff(grown) > 3 * np.diff(np.log(timeline.scale_factor))
    completes = np.any(shrinks & (grown[:, 1:] >= final), axis=1, keepdims=True)
    return Percolation(
        T_p=percolation.value(timeline.T),
        T_f=np.where(completes, _Moment.when(grown, final).value(timeline.T), np.nan),
        completes=completes,
        hubble=percolation.value(timeline.hubble),
        separation=unit / percolation.value(horizon) / np.cbrt(count),
        v_heated=v_heated,
        births=births / count,
    )


def heated_speed(v_w: np.ndarray, v_shock: np.ndarray, action_rise: np.ndarray) -> np.ndarray:
    """The speed of a sphere that stops as much nucleation as a bubble and its hot shell do.

    v³ = v_w³ + ∫ (1 − e^(−ΔS)) dξ³ over the shell (Ajmi and Hindmarsh 2022, eqs. 47–51). ΔS falls from
    `action_rise` at the wall as the heat of a spherical sound wave does, in proportion to 1/ξ − 1/v_shock.
    """
    nodes, weights = _SHELL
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


@dataclass(frozen=True)
class _Moment:
    """The `part` of the way between two neighbouring times, in which everything is an exponential."""

    neighbours: np.ndarray
    part: np.ndarray

    @classmethod
    def when(cls, rising: np.ndarray, level: float) -> "_Moment":
        """At which `rising` reaches `level`. Its part is NaN if there is none."""
        after = np.argmax(rising >= level, axis=1, keepdims=True)
        neighbours = np.hstack([np.maximum(after - 1, 0), np.maximum(after, 1)])
        low, high = np.hsplit(np.take_along_axis(rising, neighbours, 1), 2)
        part = np.log(level / (low + _TINY)) / np.log((high + 2 * _TINY) / (low + _TINY))
        return cls(neighbours, np.where(after > 0, part, np.nan))

    def value(self, y: np.ndarray) -> np.ndarray:
        before, after = np.hsplit(np.take_along_axis(y, self.neighbours, 1), 2)
        return before * (after / before) ** self.part
