"""The thermal functions of y = m²/T², with their first two derivatives, from C² tables.

J_B(y) = Re ∫ x² ln(1 − exp(−√(x² + y))) dx, and J_F likewise with a plus sign. Each contains
−y² ln|y|/32, which the Coleman-Weinberg term cancels. The tables hold that sum, so that the
potential takes one logarithm in all, and leave out the cusp −π y^(3/2)/6, which is added exactly.
"""

import math
from functools import cache
from typing import Any

import numba
import numpy as np
from scipy.special import binom, zeta

from wallscan.solver.model.rows import BOSON_THERMAL, CUSP, FERMION, FERMION_THERMAL, STANDARD_PRESSURE
from wallscan.solver.model.standard_plasma import (
    CELLS,
    FIRST_LOG_T,
    LOG_T_STEP,
    deficit_table,
    pressure_table,
)
from wallscan.solver.numerics.hermite import PressureTable, quintic_hermite
from wallscan.solver.numerics.jit import callback, inlined

# Knots are evenly spaced in ±√|y| out to m/T = 30, where J is below 1e-10.
_STEP = 0.1
_CELLS = 300
_Y_MAX = (_STEP * _CELLS) ** 2
# Re J_B oscillates for ever at negative y. It is faded out from here, where it is 1e-4 of m⁴.
_Y_FADE = -400.0
_MATSUBARA_MODES = 32
# A rounded cusp is the cubic spline through y^(3/2) at this many knots on each side of zero.
_CUSP_KNOTS = 4


def _regular_part(y: np.ndarray) -> np.ndarray:
    """J_B + π y^(3/2)/6 + y² ln|y|/32 and two derivatives, summed over the non-zero Matsubara modes."""
    log_a = 1.5 - 2 * np.euler_gamma + 2 * math.log(4 * math.pi)
    series = np.zeros(24)
    series[:3] = -(math.pi**4) / 45, math.pi**2 / 12, log_a / 32
    k = np.arange(3, series.size)
    beyond = (2 * math.pi) ** (3.0 - 2 * k) * zeta(2 * k - 3, _MATSUBARA_MODES + 1)
    series[3:] = -math.pi / 3 * binom(1.5, k) * beyond
    polynomial = np.polynomial.Polynomial(series)

    omega = 2 * math.pi * np.arange(1, _MATSUBARA_MODES + 1)[:, None]
    t = y / omega**2
    real = t > -1
    root = np.sqrt(np.abs(1 + t))
    d = t / (1 + root)  # Re (1 + t)^(3/2) less its first three Taylor terms, without cancellation:
    modes = (
        omega**3 * np.where(real, -(d**3) / 2 - 3 * d**4 / 8, -1 - 1.5 * t - 3 * t**2 / 8),
        omega * np.where(real, -0.75 * d**2, -1.5 - 0.75 * t),
        np.where(real, -0.75 * d / root, -0.75) / omega,
    )
    return np.array([polynomial.deriv(n)(y) - math.pi / 3 * modes[n].sum(axis=0) for n in range(3)])


def _logarithm(y: np.ndarray) -> np.ndarray:
    """y² ln|y|/32 and two derivatives; at y = 0 the second is cut off inside the first cell."""
    log = np.log(np.maximum(np.abs(y), _STEP**2 / 30))
    return np.array([y**2 * log, y * (2 * log + 1), 2 * log + 3]) / 32


def _faded(f: np.ndarray, y: np.ndarray) -> np.ndarray:
    """f and two derivatives, times a C² step that rises from 0 at the table's end to 1 at _Y_FADE."""
    width = _Y_MAX + _Y_FADE
    z = np.clip((y + _Y_MAX) / width, 0, 1)
    step = np.polynomial.Polynomial([0, 0, 0, 10, -15, 6])
    w0, w1, w2 = (step.deriv(n)(z) / width**n for n in range(3))
    return np.array([w0 * f[0], w0 * f[1] + w1 * f[0], w0 * f[2] + 2 * w1 * f[1] + w2 * f[0]])


def _tabulate() -> np.ndarray:
    u = _STEP * np.arange(-_CELLS, _CELLS + 1)
    y = u * np.abs(u)
    thermal = _faded(_regular_part(y) - _logarithm(y), y)
    # J_F(y) = J_B(4y)/8 − J_B(y), in which the cusps cancel.
    fermion = _regular_part(4 * y) * np.array([[1 / 8], [1 / 2], [2]]) - _regular_part(y)
    fermion -= math.log(4) / 16 * np.array([y**2, 2 * y, np.full_like(y, 2)])
    rows = thermal + _logarithm(y), thermal, fermion, _faded(fermion - _logarithm(y), y)
    return np.array([quintic_hermite(PressureTable(y, *row)) for row in rows])


def _tabulate_cusp() -> np.ndarray:
    """The rounded Re y^(3/2) for knots at the integers, joined to the exact one with two derivatives."""
    y = np.arange(-_CUSP_KNOTS, _CUSP_KNOTS + 1.0)
    f, curvature = np.maximum(y, 0) ** 1.5, np.zeros(y.size)
    curvature[-1] = 0.75 / math.sqrt(_CUSP_KNOTS)
    # The spline's equations, written out because scipy.interpolate is slow to import.
    n = y.size - 2
    right = 6 * np.diff(f, 2) - curvature[2:]
    curvature[1:-1] = np.linalg.solve(4 * np.eye(n) + np.eye(n, k=1) + np.eye(n, k=-1), right)
    slope = np.append(np.diff(f) - (2 * curvature[:-1] + curvature[1:]) / 6, 1.5 * math.sqrt(_CUSP_KNOTS))
    slope[0] = 0
    return quintic_hermite(PressureTable(y, f, slope, curvature))


# The cells of each row in turn, then those of the cusp, and those of the Standard Model's plasma.
_TABLE = np.concatenate(
    [*_tabulate(), _tabulate_cusp(), quintic_hermite(pressure_table()), quintic_hermite(deficit_table())]
)
_ROW = 2 * _CELLS + 1
_FIRST_OF_PLASMA = len(_TABLE) - 2 * (CELLS + 1)


@inlined
def thermal_function(row: int, y: float, spacing: float) -> tuple[float, float, float]:
    """(f, f', f'') for one row of the table. A boson's cusp is rounded by knots `spacing` apart, unless 0."""
    if row >= STANDARD_PRESSURE:
        return _standard_plasma(row - STANDARD_PRESSURE, y)
    u = math.sqrt(abs(y))
    if row == CUSP:
        return _three_halves(y, u, spacing)
    if not abs(y) < _Y_MAX:
        if row == BOSON_THERMAL or row == FERMION_THERMAL:  # noqa: SIM109
            return 0.0, 0.0, 0.0
        log = math.log(abs(y))
        return y * y * log / 32, y * (2 * log + 1) / 32, (2 * log + 3) / 32
    f, slope, curvature = _quintic(row * _ROW + int(_CELLS + math.copysign(u, y) * (1 / _STEP)), y)
    if row >= FERMION:
        return f, slope, curvature
    q0, q1, q2 = _three_halves(y, u, spacing)
    return f - math.pi / 6 * q0, slope - math.pi / 6 * q1, curvature - math.pi / 6 * q2


@inlined
def _standard_plasma(table: int, log_T: float) -> tuple[float, float, float]:
    first, place = _FIRST_OF_PLASMA + table * (CELLS + 1), (log_T - FIRST_LOG_T) * (1 / LOG_T_STEP)
    if not 0 < place < CELLS:
        return _TABLE[first + (CELLS if place > 0 else 0), 1], 0.0, 0.0
    return _quintic(first + int(place), log_T)


@inlined
def _three_halves(y: float, u: float, spacing: float) -> tuple[float, float, float]:
    """Re y^(3/2) and two derivatives, given u = √|y|."""
    if abs(y) < _CUSP_KNOTS * spacing:
        q0, q1, q2 = _quintic(CUSP * _ROW + int(_CUSP_KNOTS + y / spacing), y / spacing)
        root = math.sqrt(spacing)
        return q0 * root * spacing, q1 * root, q2 / root
    if y > 0:
        return y * u, 1.5 * u, 0.75 / u
    return 0.0, 0.0, 0.0


@inlined
def _quintic(cell: int, y: float) -> tuple[float, float, float]:
    """The value and two derivatives of one cell's polynomial."""
    i = np.uint64(cell)  # Unsigned, so that numba does not look for a negative index.
    x, c1, c2 = y - _TABLE[i, 0], _TABLE[i, 2], _TABLE[i, 3]
    c3, c4, c5 = _TABLE[i, 4], _TABLE[i, 5], _TABLE[i, 6]
    return (
        _TABLE[i, 1] + x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * c5)))),
        c1 + x * (2 * c2 + x * (3 * c3 + x * (4 * c4 + x * 5 * c5))),
        2 * c2 + x * (6 * c3 + x * (12 * c4 + x * 20 * c5)),
    )


def _look_up(count: int, rows: Any) -> None:
    for i in range(0, 3 * count, 3):
        rows[i], rows[i + 1], rows[i + 2] = thermal_function(int(rows[i]), rows[i + 1], rows[i + 2])


@cache
def thermal_callback() -> Any:
    """A C function of (count, rows), which turns each row of three arguments into its `thermal_function`."""
    return callback(_look_up, (numba.int64, numba.types.CPointer(numba.float64)))
