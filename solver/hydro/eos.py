"""The equation of state: the pressure of each phase as a table in T, and what follows from it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from wallscan.solver.numerics.hermite import PressureTable, quintic_hermite
from wallscan.solver.numerics.jit import inlined
from wallscan.solver.status import Status, Unsolved

PhaseName = Literal["high", "low"]

# In ln T.
_SHORT = 3e-6


@dataclass(frozen=True, eq=False)
class EquationOfState:
    """The phase in front of the wall (`high`) and behind it (`low`). Each exists only inside its table."""

    high: PressureTable
    low: PressureTable

    @cached_property
    def splines(self) -> dict[PhaseName, np.ndarray]:
        """Each phase in the form that `state` takes."""
        return {"high": _spline(self.high), "low": _spline(self.low)}

    def low_above(self, T: float) -> "EquationOfState":
        """Without the cells of the low phase that lie below T."""
        low = self.low
        rows = slice(min(max(int(np.searchsorted(low.T, T)) - 1, 0), low.T.size - 2), None)
        return EquationOfState(
            self.high, PressureTable(low.T[rows], low.p[rows], low.dp_dT[rows], low.d2p_dT2[rows])
        )

    def levelled(self, T: float) -> "EquationOfState":
        """With the high phase's pressure at T taken off both, and without the rounding that it brought."""
        gap = state(self.splines["low"], T)[0] - state(self.splines["high"], T)[0]
        return EquationOfState(_integrated(self.high, T, 0.0), _integrated(self.low, T, gap))

    def limits(self, phase: PhaseName) -> tuple[float, float]:
        """The lowest and highest temperature at which the phase exists."""
        spline = self.splines[phase]
        return float(spline[0, 0]), float(spline[-1, 0])

    def exists(self, phase: PhaseName, T: float) -> bool:
        coldest, hottest = self.limits(phase)
        return coldest <= T <= hottest

    def pressure(self, phase: PhaseName, T: float) -> float:
        return self._state(phase, T)[0]

    def enthalpy(self, phase: PhaseName, T: float) -> float:
        """w = T dp/dT."""
        return self._state(phase, T)[1]

    def energy_density(self, phase: PhaseName, T: float) -> float:
        p, w, _ = self._state(phase, T)
        return w - p

    def sound_speed(self, phase: PhaseName, T: float) -> float:
        """c_s = √(dp/de)."""
        return math.sqrt(self._state(phase, T)[2])

    def _state(self, phase: PhaseName, T: float) -> tuple[float, float, float]:
        if not self.exists(phase, T):
            coldest, hottest = self.limits(phase)
            span = f"from T = {coldest:.6g} to {hottest:.6g}"
            raise Unsolved(Status.phase_ends, f"the {phase}-temperature phase exists {span}, not at {T:.6g}")
        return state(self.splines[phase], float(T))


def _integrated(phase: PressureTable, T: float, p: float) -> PressureTable:
    """With the pressure that follows from its derivatives, and from its value `p` at T."""
    h, slope, curvature = np.diff(phase.T), phase.dp_dT, phase.d2p_dT2
    rise = np.append(0.0, np.cumsum(h * (slope[1:] + slope[:-1]) / 2 - h**2 * np.diff(curvature) / 12))
    at_T = state(quintic_hermite(PressureTable(phase.T, rise, slope, curvature)), T)[0]
    return PressureTable(phase.T, rise + (p - at_T), slope, curvature)


def _spline(phase: PressureTable) -> np.ndarray:
    """The quintic, but for a cell that is too short to resolve the rise of p''.

    That happens where a phase ends, or all but ends. The quintic would undershoot beside the rise, and make a
    peak of c_s that passes for a sonic point.
    """
    spline = quintic_hermite(phase)
    h, curvature = np.diff(spline[:, 0]), 2 * spline[:, 3]
    x, (c3, c4, c5) = np.linspace(0.05, 0.95, 19)[:, None] * h, spline[:-1, 4:].T
    lowest = (curvature[:-1] + x * (6 * c3 + x * (12 * c4 + x * 20 * c5))).min(axis=0)
    unresolved = (lowest < 0.99 * np.minimum(curvature[:-1], curvature[1:])) & (h < _SHORT * spline[1:, 0])
    for i in np.flatnonzero(unresolved)[::-1]:
        spline = np.vstack([spline[:i], _two_ramps(spline[i], spline[i + 1]), spline[i + 1 :]])
    return spline


def _two_ramps(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Two rows for the cell between these, with p'' linear in each. It is monotonic if its mean allows.

    p' and p'' stay continuous, and p misses the next node by some 10⁻¹¹ of itself.
    """
    (T, p, slope), h, start, end = left[:3], right[0] - left[0], 2 * left[3], 2 * right[3]
    mean = (right[2] - slope) / h
    part = np.clip((end - mean) / (end - start), 1e-3, 1 - 1e-3) if (mean - start) * (end - mean) > 0 else 0.5
    knee, x = 2 * mean - part * start - (1 - part) * end, part * h
    there = T + x, p + x * (slope + x * (start / 3 + knee / 6)), slope + x * (start + knee) / 2
    first, second = (knee - start) / (6 * x), (end - knee) / (6 * (h - x))
    return np.array([[T, p, slope, start / 2, first, 0, 0], [*there, knee / 2, second, 0, 0]])


@inlined
def state(spline: np.ndarray, T: float) -> tuple[float, float, float]:
    """(p, w, c_s²) at T.

    Beyond its table a phase continues as radiation, so that a root finder's trial values have
    residuals. Callers check that the root itself lies inside.
    """
    i, j = 0, spline.shape[0] - 1
    if spline[i, 0] > T or spline[j, 0] < T:
        edge = i if spline[i, 0] > T else j
        w_edge = spline[edge, 0] * spline[edge, 2]
        w = w_edge * (T / spline[edge, 0]) ** 4
        return spline[edge, 1] + (w - w_edge) / 4, w, 1 / 3
    while j - i > 1:
        middle = (i + j) >> 1
        if spline[middle, 0] <= T:
            i = middle
        else:
            j = middle
    x = T - spline[i, 0]
    c1, c2, c3, c4, c5 = spline[i, 2], spline[i, 3], spline[i, 4], spline[i, 5], spline[i, 6]
    p = spline[i, 1] + x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * c5))))
    slope = c1 + x * (2 * c2 + x * (3 * c3 + x * (4 * c4 + x * 5 * c5)))
    curvature = 2 * c2 + x * (6 * c3 + x * (12 * c4 + x * 20 * c5))
    return p, T * slope, slope / (T * curvature)
