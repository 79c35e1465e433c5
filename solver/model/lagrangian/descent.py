"""The lowest point of a polynomial in many real variables, by steepest descent from many starts.

Each row of `terms` lists the variables of one monomial, padded with −1.
"""

import math

import numpy as np

from wallscan.solver.numerics.jit import kernel

_MAX_STEPS = 150


@kernel
def lowest_point(
    terms: np.ndarray, coefficients: np.ndarray, starts: np.ndarray, on_sphere: bool, low_enough: float
) -> tuple[float, np.ndarray]:
    """The least value found, and where. The search ends at the first that is below `low_enough`."""
    least, where = math.inf, starts[0]
    for start in starts:
        value, x = _descend(terms, coefficients, start.copy(), on_sphere, low_enough)
        if value < least:
            least, where = value, x
        if least < low_enough:
            break
    return least, where


@kernel
def _descend(
    terms: np.ndarray, coefficients: np.ndarray, x: np.ndarray, on_sphere: bool, low_enough: float
) -> tuple[float, np.ndarray]:
    """The length of a step follows Barzilai and Borwein, and is cut wherever it leads uphill."""
    slope, trial, next_slope = np.empty_like(x), np.empty_like(x), np.empty_like(x)
    value = _value(terms, coefficients, x, on_sphere, slope)
    rate = 0.1 * math.sqrt(_dot(x, x) / _dot(slope, slope))
    for _ in range(_MAX_STEPS):
        if value < low_enough or not rate**2 * _dot(slope, slope) > 1e-9 * _dot(x, x):
            break
        for i in range(x.size):
            trial[i] = x[i] - rate * slope[i]
        found = _value(terms, coefficients, trial, on_sphere, next_slope)
        if not found < value:
            rate /= 4
            continue
        curvature = 1 - _dot(next_slope, slope) / _dot(slope, slope)
        rate /= max(curvature, 0.2)
        value, x, trial, slope, next_slope = found, trial, x, next_slope, slope
    return value, x


@kernel
def _value(
    terms: np.ndarray, coefficients: np.ndarray, x: np.ndarray, on_sphere: bool, slope: np.ndarray
) -> float:
    """Also fills `slope`. On the sphere, x is scaled onto it first, and the slope lies along it."""
    radius, total = math.sqrt(_dot(x, x)) if on_sphere else 1.0, 0.0
    for i in range(x.size):
        x[i], slope[i] = x[i] / radius, 0.0
    for row in range(len(terms)):
        product = coefficients[row]
        for i in terms[row]:
            product *= x[i] if i >= 0 else 1.0
        total += product
        for i in terms[row]:
            if i >= 0 and product:
                slope[i] += product / x[i]
    outward = _dot(slope, x) if on_sphere else 0.0
    for i in range(x.size):
        slope[i] -= outward * x[i]
    return total


@kernel
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total
