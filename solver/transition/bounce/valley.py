"""The valley that leads from one minimum to another: the lowest point across each step of the chord."""

import numpy as np

from wallscan.solver.model.kernels import GRADIENT, V, curvature, distance, terms
from wallscan.solver.model.minima import symmetrise, trust_step
from wallscan.solver.numerics.eigen import diagonalise
from wallscan.solver.numerics.jit import kernel

_POINTS = 48


@kernel
def trace_valley(
    packed: np.ndarray, free: np.ndarray, start: np.ndarray, end: np.ndarray, T: float
) -> tuple[np.ndarray, np.ndarray]:
    """Its points, which are densest near `start`, and V at each."""
    n, span = start.size, distance(start, end)
    path, heights = np.empty((_POINTS + 1, n)), np.empty(_POINTS + 1)
    chord, here = np.empty(n), np.empty(GRADIENT + n)
    for i in range(n):
        chord[i] = (end[i] - start[i]) / span
    last = stride = 0.0
    for j in range(_POINTS + 1):
        along = span * (j / _POINTS) ** 1.5
        for i in range(n):
            slope = (path[j - 1, i] - path[j - 2, i]) / stride if j > 1 else chord[i]
            path[j, i] = (
                start[i] if j == 0 else end[i] if j == _POINTS else path[j - 1, i] + slope * (along - last)
            )
        last, stride = along, along - last
        terms(packed, path[j], T, here)
        if 0 < j < _POINTS and n > 1:
            _sink(packed, free, path[j], chord, T, 2 * stride, here)
        heights[j] = here[V]
    return path, heights


@kernel
def _sink(
    packed: np.ndarray,
    free: np.ndarray,
    fields: np.ndarray,
    chord: np.ndarray,
    T: float,
    radius: float,
    here: np.ndarray,
) -> None:
    """A few Newton steps across the chord. `here` holds the terms at `fields`, before and after."""
    n = fields.size
    slopes, there, trial = np.empty((n, GRADIENT + n)), np.empty(GRADIENT + n), np.empty(n)
    hessian, axes = np.empty((n, n)), np.empty((n, n))
    for _ in range(6):
        curvature(packed, fields, T, here, slopes)
        symmetrise(slopes, free, 0.0, hessian)
        stiff = 1e6 * T * T
        for entry in hessian.flat:
            stiff += 1e6 * abs(entry)
        for i in range(n):
            for k in range(n):
                hessian[i, k] += stiff * chord[i] * chord[k]
        diagonalise(hessian, axes)
        size = trust_step(fields, here, free, hessian, axes, radius, trial)
        terms(packed, trial, T, there)
        if there[V] < here[V]:
            for i in range(n):
                fields[i] = trial[i]
            for i in range(here.size):
                here[i] = there[i]
        else:
            radius = size / 4
        if size < 0.1 * radius:
            break
