"""Two estimates of the wall's shape from its energy alone: where to start, and how wide it can be."""

import numpy as np
from scipy.optimize import minimize

from wallscan.solver.model.potential import value
from wallscan.solver.numerics.grid import wall_grid
from wallscan.solver.numerics.jit import kernel
from wallscan.solver.wall.fields import Shape

_ANGLES = 24
_CELLS = 24


def least_tension(h: float, s: float, T: float, packed: np.ndarray) -> Shape:
    """The tanh wall of least energy between (0, s) and (h, 0)."""
    grid = wall_grid(_CELLS)

    def energy(coordinates: np.ndarray) -> float:
        return _tension(grid.x, grid.weights, Shape.at(coordinates), h, s, T, packed)

    start = min((Shape(L / T, L / T, 0.0).coordinates() for L in 2.0 ** np.arange(9)), key=energy)
    options = {"initial_simplex": start + 0.4 * np.tri(4, 3, -1), "xatol": 0.02, "fatol": np.inf}
    bounds = [(start[0] - 3, start[0] + 3)] * 2 + [(-2, 2)]
    return Shape.at(minimize(energy, start, method="Nelder-Mead", bounds=bounds, options=options).x)


@kernel
def _tension(
    x: np.ndarray, weights: np.ndarray, shape: Shape, h: float, s: float, T: float, packed: np.ndarray
) -> float:
    """Energy per area, with the step in V spread over the Higgs wall."""
    front, back = value(0.0, s, T, packed), value(h, 0.0, T, packed)
    total = h * h / (6 * shape.L_h) + s * s / (6 * shape.L_s)
    for i in range(x.size):
        t_h, t_s = np.tanh(x[i]), np.tanh(x[i] * shape.L_h / shape.L_s - shape.delta_s)
        V = value(h / 2 * (1 + t_h), s / 2 * (1 - t_s), T, packed)
        total += (V - front - (back - front) * (2 + t_h * (3 - t_h * t_h)) / 4) * weights[i] * shape.L_h
    return total


@kernel
def valley_width(h: float, s: float, T: float, packed: np.ndarray) -> float:
    """h²/(3 ∫h'² dz), which is L_h for a tanh, of the kink along the floor of the potential's valley.

    It assumes no profile, and is exact for a shallow barrier between steep sides.
    """
    front, back = value(0.0, s, T, packed), value(h, 0.0, T, packed)
    h_last, s_last, speed_last, integral = 0.0, s, 0.0, 0.0
    for i in range(1, _ANGLES + 1):
        sin, cos = np.sin(np.pi / 2 * i / _ANGLES), np.cos(np.pi / 2 * i / _ANGLES)
        radius, V = _floor(h * sin, s * cos, T, packed)
        speed = np.sqrt(2 * max(V - front - (back - front) * sin * sin, 0.0))
        dh, ds = radius * h * sin - h_last, radius * s * cos - s_last
        integral += dh * dh / np.hypot(dh, ds) * (speed + speed_last) / 2
        h_last, s_last, speed_last = h_last + dh, s_last + ds, speed
    return h * h / (3 * integral)


@kernel
def _floor(h: float, s: float, T: float, packed: np.ndarray) -> tuple[float, float]:
    """The r at which V(r h, r s) is least, and that V."""
    inner, outer = 0.3, 1.3
    for _ in range(25):
        a, b = 0.6 * inner + 0.4 * outer, 0.4 * inner + 0.6 * outer
        if value(a * h, a * s, T, packed) < value(b * h, b * s, T, packed):
            outer = b
        else:
            inner = a
    return inner, value(inner * h, inner * s, T, packed)
