"""The Standard Model's degrees of freedom by temperature, and the pressure that follows. T is in GeV.

Nothing here needs numba or SciPy, so that signals and model files load fast.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wallscan.solver.numerics.hermite import PressureTable, quintic_hermite

# log10(T/MeV), g_ρ and g_ρ/g_s. From 1 MeV up they are those of Borsanyi et al., arXiv:1606.07494. Below,
# they are those of ideal photons and electrons, beside neutrinos that have decoupled.
_TABLE = np.array(
    [
        (-1.75, 3.363, 0.86021),
        (-1.5, 3.363, 0.86022),
        (-1.25, 3.417, 0.86312),
        (-1.0, 4.301, 0.89973),
        (-0.75, 6.762, 0.95965),
        (-0.5, 9.044, 0.98997),
        (-0.25, 10.156, 0.99827),
        (0.0, 10.71, 1.00228),
        (0.5, 10.74, 1.00029),
        (1.0, 10.76, 1.00048),
        (1.25, 11.09, 1.00505),
        (1.6, 13.68, 1.02159),
        (2.0, 17.61, 1.02324),
        (2.15, 24.07, 1.05423),
        (2.2, 29.84, 1.07578),
        (2.4, 47.83, 1.06118),
        (2.5, 53.04, 1.04690),
        (3.0, 73.48, 1.01778),
        (4.0, 83.10, 1.00123),
        (4.3, 85.56, 1.00389),
        (4.6, 91.97, 1.00887),
        (5.0, 102.17, 1.00750),
        (5.45, 104.98, 1.00023),
    ]
)
_LOG_T = math.log(10) * (_TABLE[:, 0] - 3)

# The pressures are tabulated at these ln T, and are constant multiples of T⁴ beyond.
FIRST_LOG_T, LOG_T_STEP, CELLS = -12.0, 0.04, 600
# A potential with the Standard Model keeps all states massless but the top, the W, the Z and the Higgs.
_KEPT_MASSLESS = 86.25
# From the first temperature to the second, the table gives way to that count.
_HANDOVER = 2.0, 10.0


@dataclass(frozen=True, eq=False)
class _Spline:
    """The cubic spline in ln T through a column of the table, which is level at its ends and beyond."""

    cells: np.ndarray

    @classmethod
    def through(cls, g: np.ndarray) -> "_Spline":
        h = np.diff(_LOG_T)
        chords = np.diff(g) / h
        matrix = np.diag(2 * (np.append(h, 0) + np.append(0, h))) + np.diag(h, 1) + np.diag(h, -1)
        curvature = np.linalg.solve(matrix, 6 * np.diff(chords, prepend=0, append=0))
        slope = np.append(chords - h * (2 * curvature[:-1] + curvature[1:]) / 6, 0)
        return cls(quintic_hermite(PressureTable(_LOG_T, g, slope, curvature)))

    def __call__(self, log_T: np.ndarray, order: int = 0) -> np.ndarray:
        """Its value, or that derivative."""
        log_T = np.clip(log_T, _LOG_T[0], _LOG_T[-1])
        rows = self.cells[np.searchsorted(_LOG_T[:-1], log_T, side="right") - 1]
        coefficients = np.polynomial.polynomial.polyder(np.moveaxis(rows[..., 1:5], -1, 0), order)
        return np.polynomial.polynomial.polyval(log_T - rows[..., 0], coefficients, tensor=False)


_ENERGY, _ENTROPY = _Spline.through(_TABLE[:, 1]), _Spline.through(_TABLE[:, 1] / _TABLE[:, 2])


def g_energy(T: ArrayLike) -> np.ndarray:
    """g_ρ = 30 ρ/π²T⁴."""
    return _ENERGY(np.log(T))


def g_entropy(T: ArrayLike) -> np.ndarray:
    """g_s = 45 s/2π²T³."""
    return _ENTROPY(np.log(T))


def energy_density(T: float) -> tuple[float, float]:
    """ρ, and its derivative in ln T."""
    g, slope = (float(_ENERGY(np.log(T), order)) for order in (0, 1))
    return math.pi**2 / 30 * T**4 * g, math.pi**2 / 30 * T**4 * (4 * g + slope)


def pressure_table() -> PressureTable:
    """g_p = 90 p/π²T⁴ as a function of ln T. With p = ∫ s dT, it obeys thermodynamics exactly."""
    log_T = FIRST_LOG_T + LOG_T_STEP * np.arange(CELLS + 1)
    nodes, weights = np.polynomial.legendre.leggauss(6)
    back = LOG_T_STEP * (1 + nodes) / 2
    gains = _ENTROPY(log_T[1:, None] - back) @ (2 * LOG_T_STEP * weights * np.exp(-4 * back))
    g_s = _ENTROPY(log_T)
    g_p = g_s.copy()
    for i, gain in enumerate(gains):
        g_p[i + 1] = g_p[i] * math.exp(-4 * LOG_T_STEP) + gain
    slope = 4 * (g_s - g_p)
    return PressureTable(log_T, g_p, slope, 4 * (_ENTROPY(log_T, 1) - slope))


def deficit_table() -> PressureTable:
    """What g_p has beyond the count of a potential with the Standard Model. It is negative, or 0 when hot."""
    whole, (cold, hot) = pressure_table(), np.log(_HANDOVER)
    step = np.polynomial.Polynomial([1, 0, 0, -10, 15, -6], domain=(cold, hot), window=(0, 1))
    w0, w1, w2 = (step.deriv(n)(np.clip(whole.T, cold, hot)) * (hot > whole.T) for n in range(3))
    g, slope, curvature = whole.p - _KEPT_MASSLESS, whole.dp_dT, whole.d2p_dT2
    return PressureTable(whole.T, w0 * g, w0 * slope + w1 * g, w0 * curvature + 2 * w1 * slope + w2 * g)
