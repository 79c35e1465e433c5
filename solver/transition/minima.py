"""Minima of the potential along the two field axes. `x` is the square of the field on the axis."""

import math

import numpy as np

from wallscan.solver.model.potential import Terms, in_squares
from wallscan.solver.model.singlet import LAMBDA_HS, LAMBDA_S, MU2_S, V2
from wallscan.solver.numerics.jit import kernel

HIGGS, SINGLET = 0, 1
_SAMPLES = 40
# In GeV. A singlet potential that is still falling there counts with the depth it has reached.
_LARGEST_FIELD = 1e8


@kernel
def on_axis(axis: int, x: float, T: float, packed: np.ndarray) -> Terms:
    """(V, ∂V/∂x, half the squared mass across the axis, ∂V/∂T, ∂²V/∂T²)."""
    if axis == HIGGS:
        return in_squares(x, 0.0, T, packed)
    V, across, along, V_T, V_TT = in_squares(0.0, x, T, packed)
    return V, along, across, V_T, V_TT


@kernel
def second_derivatives(axis: int, x: float, T: float, packed: np.ndarray) -> tuple[float, float]:
    """(∂²V/∂x², ∂²V/∂x∂T)."""
    dx = 1e-5 * (x + 1e-2 * T * T)
    below = max(x - dx, 0.0)
    a, b = on_axis(axis, below, T, packed), on_axis(axis, x + dx, T, packed)
    return (b[1] - a[1]) / (x + dx - below), (b[3] - a[3]) / (x + dx - below)


@kernel
def nearest_minimum(axis: int, x: float, T: float, packed: np.ndarray) -> float:
    """The minimum that Newton's method reaches from x, or NaN if V is not convex on the way."""
    for _ in range(20):
        slope = on_axis(axis, x, T, packed)[1]
        if x == 0 and slope >= 0:
            return 0.0
        curvature = second_derivatives(axis, x, T, packed)[0]
        if not curvature > 0:
            break
        step = slope / curvature
        x = max(x - step, 0.0)
        if abs(step) < 1e-9 * (x + 1e-2 * T * T):
            return x
    return math.nan


@kernel
def deepest_minimum(axis: int, T: float, packed: np.ndarray) -> tuple[float, float, float]:
    """(x, V, half the squared mass across the axis) at the lowest point of an axis, origin included."""
    quartic = packed[LAMBDA_S] + 1e-3 * packed[LAMBDA_HS] ** 2  # The Higgs loop holds s where λ_s cannot.
    tree = packed[V2] if axis == HIGGS else max(-packed[MU2_S] / quartic, packed[V2] / 4)
    reach = min(1.6 * math.sqrt(tree), _LARGEST_FIELD)
    best = _scan(axis, 0.0, 0.0, reach, _SAMPLES, T, packed)
    for zoom in (0.08, 0.02):  # A scalar's mass passing through zero can split a minimum in two.
        if best > 0:
            field = math.sqrt(best)
            best = _scan(axis, best, (1 - zoom) * field, (1 + zoom) * field, _SAMPLES // 3, T, packed)
    V, _, across, _, _ = on_axis(axis, best, T, packed)
    return best, V, across


@kernel
def _scan(
    axis: int, best: float, start: float, end: float, samples: int, T: float, packed: np.ndarray
) -> float:
    """The x of the lowest minimum between two fields, or `best` if that is as low.

    A scan from the origin is densest there, where a weak transition has its minimum.
    """
    lowest, left = on_axis(axis, best, T, packed)[0], start * start
    left_slope = on_axis(axis, left, T, packed)[1]
    for i in range(1, samples + 1):
        t = i / samples
        right = (start + (end - start) * (t * math.sqrt(t) if start == 0 else t)) ** 2
        right_slope = on_axis(axis, right, T, packed)[1]
        if left_slope < 0 and (right_slope >= 0 or (i == samples and axis == SINGLET)):
            x = (
                _stationary(axis, left, right, left_slope, right_slope, T, packed)
                if right_slope >= 0
                else right
            )
            V = on_axis(axis, x, T, packed)[0]
            if lowest > V:
                best, lowest = x, V
        left, left_slope = right, right_slope
    return best


@kernel
def _stationary(axis: int, a: float, b: float, f_a: float, f_b: float, T: float, packed: np.ndarray) -> float:
    """The zero of ∂V/∂x between a and b, by the Illinois rule."""
    for _ in range(60):
        x = (a * f_b - b * f_a) / (f_b - f_a)
        if abs(x - b) <= 1e-13 * x:
            break
        f = on_axis(axis, x, T, packed)[1]
        a, f_a = (b, f_b) if (f < 0) != (f_b < 0) else (a, f_a / 2)
        b, f_b = x, f
    return x
