"""The equation of state: the pressure of each phase as a table in T, and what follows from it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from wallscan.solver.numerics.hermite import Tabulated, quintic_hermite
from wallscan.solver.numerics.jit import inlined
from wallscan.solver.status import Status, Unsolved

PhaseName = Literal["high", "low"]

# In ln T.
_SHORT = 3e-6


@dataclass(frozen=True, eq=False)
class EquationOfState:
    """The phase in front of the wall (`high`) and behind it (`low`). Each exists only inside its table."""

    high: Tabulated
    low: Tabulated

    @cached_property
    def splines(self) -> dict[PhaseName, np.ndarray]:
        """Each phase in the form that `state` takes."""
        return {"high": _spline(self.high), "low": _spline(self.low)}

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


def _spline(phase: Tabulated) -> np.ndarray:
    """The quintic, but for a cell that is too short to resolve a peak of p''.

    That happens where a phase all but ends and then goes on. The quintic would undershoot beside the peak,
    and sound would outrun light. So p' is a cubic there, and p misses the next node by some 10⁻¹¹.
    """
    spline = quintic_hermite(phase)
    h, slope, curvature = np.diff(spline[:, 0]), spline[:, 2], 2 * spline[:, 3]
    x, (c3, c4, c5) = np.linspace(0.1, 0.9, 9)[:, None] * h, spline[:-1, 4:].T
    lowest = (curvature[:-1] + x * (6 * c3 + x * (12 * c4 + x * 20 * c5))).min(axis=0)
    for i in np.flatnonzero(
        (lowest < 0.9 * np.minimum(curvature[:-1], curvature[1:])) & (h < _SHORT * spline[1:, 0])
    ):
        excess, bend = (slope[i + 1] - slope[i]) / h[i] - curvature[i], curvature[i + 1] - curvature[i]
        spline[i, 4:] = (3 * excess - bend) / (3 * h[i]), (bend - 2 * excess) / (4 * h[i] ** 2), 0.0
    return spline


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
