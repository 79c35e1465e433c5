"""A phase followed in temperature, for as long as it is a local minimum in both fields."""

import math
from dataclasses import dataclass

import numpy as np

from wallscan.solver.numerics.jit import kernel
from wallscan.solver.transition.minima import nearest_minimum, on_axis, second_derivatives

# Steps in ln T. The smallest locates the end of a phase; a shorter cell would turn the rounding
# of p into noise in the interpolated sound speed.
_LARGEST_STEP, _SMALLEST_STEP = 0.02, 1e-6
# The trapezoidal rule on p'' must give p' to this. The quintic interpolant is far better still.
_TOLERANCE = 2e-7
_MAX_NODES = 4000

# (T, x, dx/dT, p, dp/dT, d²p/dT²), with x the squared field.
Node = tuple[float, float, float, float, float, float]


@dataclass(frozen=True, eq=False)
class Phase:
    """A minimum on one field axis at ascending temperatures, with p = −V and its total derivatives.

    A field that melts continuously stays the same phase, with `field` = 0 from there on.
    """

    T: np.ndarray
    field: np.ndarray
    p: np.ndarray
    dp_dT: np.ndarray
    d2p_dT2: np.ndarray
    axis: int
    packed: np.ndarray

    def field_at(self, T: float) -> float:
        """The field at the minimum; beyond the table, its value at the nearer end."""
        return _field_at(float(T), self.T, self.field, self.axis, self.packed)


def trace_phase(axis: int, x: float, T: float, coldest: float, hottest: float, packed: np.ndarray) -> Phase:
    """The phase with squared field x at T, followed both ways to the limits or to where it ends."""
    down, up = (_follow(axis, x, T, limit, packed) for limit in (coldest, hottest))
    T_nodes, x_nodes, _, p, dp_dT, d2p_dT2 = _thinned(np.concatenate([down[:0:-1], up])).T.copy()
    return Phase(T_nodes, np.sqrt(x_nodes), p, dp_dT, d2p_dT2, axis, packed)


def _thinned(nodes: np.ndarray) -> np.ndarray:
    """Without the crowd of nodes that locating an end leaves where p is smooth."""
    close = np.diff(np.log(nodes[:, 0])) < 1e-4
    smooth = np.abs(np.diff(nodes[:, 5])) < 1e-3 * np.abs(nodes[1:, 5])
    spare = (close[:-1] | close[1:]) & smooth[:-1] & smooth[1:]
    return nodes[np.concatenate([[True], ~spare, [True]])] if len(nodes) > 2 else nodes


@kernel
def _follow(axis: int, x: float, T: float, limit: float, packed: np.ndarray) -> np.ndarray:
    """One `Node` a row, from T toward `limit`."""
    nodes = np.empty((_MAX_NODES, 6))
    last = _node(axis, x, T, packed)
    count, step, accepted = 0, _LARGEST_STEP / 8, True
    while count < _MAX_NODES:
        if accepted:
            for k in range(6):
                nodes[count, k] = last[k]
            count += 1
            if (last[0] - limit) * (limit - T) >= 0:
                break
        dT = math.copysign(step * last[0], limit - T)
        guess = max(last[1] + last[2] * dT, 0.0)
        new = _node(axis, nearest_minimum(axis, guess, last[0] + dT, packed), last[0] + dT, packed)
        error = abs(new[4] - last[4] - dT * (new[5] + last[5]) / 2) / (_TOLERANCE * abs(last[4]))
        # A minimum far from the guess is another phase, however alike their pressures.
        continuous = abs(new[1] - guess) <= 0.3 * abs(last[2] * dT) + 1e-5 * (last[1] + last[0] ** 2)
        # No step resolves a jump in p'', as where the field melts. A jump in p' errs by far more.
        accepted = continuous and error <= (1 if step > _SMALLEST_STEP else 50)
        if accepted:
            last = new
            step = min(step * min(0.8 / (error + 1e-9) ** (1 / 3), 2.0), _LARGEST_STEP)
        elif step <= _SMALLEST_STEP:
            break
        else:
            step /= 2
        step = max(step, _SMALLEST_STEP)
    return nodes[:count]


@kernel
def _node(axis: int, x: float, T: float, packed: np.ndarray) -> Node:
    """The node at a minimum along the axis; its x is NaN if that is a saddle."""
    V, _, across, V_T, V_TT = on_axis(axis, x, T, packed)
    V_xx, V_xT = second_derivatives(axis, x, T, packed)
    drift = -V_xT / V_xx if x > 0 else 0.0
    return T, x if across > 0 else math.nan, drift, -V, -V_T, -V_TT - V_xT * drift


@kernel
def _field_at(T: float, nodes: np.ndarray, field: np.ndarray, axis: int, packed: np.ndarray) -> float:
    i, j = 0, nodes.size - 1
    if not nodes[i] < T < nodes[j]:
        return field[i] if nodes[i] >= T else field[j]
    while j - i > 1:
        middle = (i + j) // 2
        i, j = (middle, j) if nodes[middle] <= T else (i, middle)
    guess = field[i] ** 2 + (field[j] ** 2 - field[i] ** 2) * (T - nodes[i]) / (nodes[j] - nodes[i])
    x = nearest_minimum(axis, guess, T, packed)
    return math.sqrt(guess if math.isnan(x) else x)
