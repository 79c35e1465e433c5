"""A phase followed in temperature, for as long as it is a local minimum."""

import math
from dataclasses import dataclass

import numpy as np

from wallscan.solver.model.kernels import (
    GRADIENT,
    V_T,
    V_TT,
    V,
    curvature,
    distance,
    hidden_rounding,
    scale_at,
    terms,
)
from wallscan.solver.model.minima import descend, symmetrise
from wallscan.solver.model.potential import Potential
from wallscan.solver.numerics.eigen import diagonalise
from wallscan.solver.numerics.hermite import PressureTable
from wallscan.solver.numerics.jit import kernel
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.scales import rounding

# Steps in ln T. The smallest locates the end of a phase; a shorter cell would turn the rounding
# of p into noise in the interpolated sound speed.
_LARGEST_STEP, SMALLEST_STEP = 0.04, 1e-6
# The trapezoidal rule on p'' must give p' to this. The quintic interpolant is far better still.
_FOR_FLOWS, _FOR_HISTORY = 2e-7, 1e-4
# Far below the masses, T p' is lost in the rounding of terms m⁴ that cancel. No step can do better than that.
_ROUNDING = 1e-14
# A minimum that moves farther than this within the smallest step has jumped. In units of `scale_at`.
JUMP = 3e-3
# In parts of T, on each side of a small jump.
_BRIDGE = 0.03
# The nodes allowed on one way: so many, and so many more for each e-fold of T.
_NODES, _NODES_AN_E_FOLD = 4000, 400
# A node is T, p, dp/dT and d²p/dT², then the fields, then their derivatives in T.
_FIELDS = 4


@dataclass(frozen=True, eq=False)
class Phase(PressureTable):
    """A minimum at ascending temperatures, with p = −V and its total derivatives.

    A field that appears or melts continuously leaves it the same phase.
    """

    fields: np.ndarray
    potential: Potential

    def at(self, T: float) -> np.ndarray:
        """The fields at the minimum; beyond the table, those at its nearer end."""
        potential = self.potential
        return _fields_at(float(T), self.T, self.fields, potential.isothermal, potential.free)


def trace_phase(
    potential: Potential, fields: np.ndarray, T: float, coldest: float, hottest: float, rough: bool = False
) -> Phase:
    """The phase with these fields at T, followed both ways to the limits or to where it ends."""
    down, up = (_way(potential, fields, float(T), float(limit), rough) for limit in (coldest, hottest))
    nodes = np.concatenate([down[:0:-1], up])
    nodes = nodes if rough else _thinned(nodes)
    T_nodes, p, dp_dT, d2p_dT2 = nodes[:, :_FIELDS].T.copy()
    if potential.anchor is not None:
        drift = _drift(T_nodes, p, dp_dT, d2p_dT2, rounding(potential, fields, potential.value(fields, T), T))
        p -= drift - np.interp(T, T_nodes, drift)
    return Phase(T_nodes, p, dp_dT, d2p_dT2, nodes[:, _FIELDS : _FIELDS + fields.size].copy(), potential)


def past_small_jumps(phase: Phase, longest: float, hottest: float) -> Phase:
    """`phase`, carried on toward `hottest` through ends at which the fields jump by less than `longest`.

    A heavy sector's wall can heat the plasma past the whole step of a lighter one. One cell bridges that.
    """
    potential = phase.potential
    while (T := phase.T[-1] * (1 + _BRIDGE)) < hottest:
        fields, rows = potential.descend(phase.fields[-1], T), phase.T[-1] * (1 - _BRIDGE) > phase.T
        if not (math.dist(fields, phase.fields[-1]) < longest and rows.any()):
            break
        after = trace_phase(potential, fields, T, T, hottest)
        pairs = zip(_columns(phase), _columns(after), strict=True)
        T_nodes, p, slope, bend, path = (np.concatenate([colder[rows], hotter]) for colder, hotter in pairs)
        phase = Phase(T_nodes, p, slope, bend, path, potential)
    return phase


def _columns(phase: Phase) -> tuple[np.ndarray, ...]:
    return phase.T, phase.p, phase.dp_dT, phase.d2p_dT2, phase.fields


def _way(potential: Potential, fields: np.ndarray, T: float, limit: float, rough: bool) -> np.ndarray:
    allowed = _NODES + int(_NODES_AN_E_FOLD * abs(math.log(limit / T)))
    tolerance = _FOR_HISTORY if rough else _FOR_FLOWS
    way = _follow(potential.packed, potential.free, fields, T, limit, tolerance, allowed)
    # Flows stay near T, so their table may be cut short far from it, as it is at the limits.
    if len(way) == allowed and (rough or T / 2 < way[-1, 0] < 2 * T):
        raise Unsolved(Status.not_converged, f"a phase could not be followed past T = {way[-1, 0]:.6g} GeV")
    return way


def _drift(
    T: np.ndarray, p: np.ndarray, slope: np.ndarray, curvature: np.ndarray, noise: float
) -> np.ndarray:
    """What rounding adds to p, beside the integral of p'. In a short cell it would ruin the sound speed."""
    h = np.diff(T)
    excess = np.diff(p) - h * (slope[1:] + slope[:-1]) / 2 + h**2 * np.diff(curvature) / 12
    return np.concatenate([[0.0], np.cumsum(excess * (np.abs(excess) < noise))])


def _thinned(nodes: np.ndarray) -> np.ndarray:
    """Without the crowd of nodes that locating an end leaves where p is smooth."""
    close = np.diff(np.log(nodes[:, 0])) < 1e-4
    smooth = np.abs(np.diff(nodes[:, 3])) < 1e-3 * np.abs(nodes[1:, 3])
    spare = (close[:-1] | close[1:]) & smooth[:-1] & smooth[1:]
    return nodes[np.concatenate([[True], ~spare, [True]])] if len(nodes) > 2 else nodes


@kernel
def _follow(
    packed: np.ndarray,
    free: np.ndarray,
    start: np.ndarray,
    T: float,
    limit: float,
    tolerance: float,
    most: int,
) -> np.ndarray:
    """One node a row, from T toward `limit`, and at `most` so many."""
    n = start.size
    nodes, fields, guess = np.empty((most, _FIELDS + 2 * n)), start.copy(), np.empty(n)
    _fill_node(packed, free, fields, T, nodes[0])
    count, step = 1, _LARGEST_STEP / 16
    while count < most and (nodes[count - 1, 0] - limit) * (limit - T) < 0:
        last, new = nodes[count - 1], nodes[count]
        dT = math.copysign(step * last[0], limit - T)
        for i in range(n):
            fields[i] = guess[i] = last[_FIELDS + i] + last[_FIELDS + n + i] * dT
        scale, expected = scale_at(packed, guess, last[0]), distance(guess, last[_FIELDS : _FIELDS + n])
        found = math.isfinite(descend(packed, fields, last[0] + dT, free, 2 * scale))
        _fill_node(packed, free, fields, last[0] + dT, new)
        noise = _ROUNDING * (abs(last[1]) + scale**4) + 10 * hidden_rounding(packed, guess, last[0])
        allowed = tolerance * abs(last[2]) + noise / last[0]
        error = abs(new[2] - last[2] - dT * (new[3] + last[3]) / 2) / allowed
        # A minimum far from the guess is another phase, however alike their pressures.
        continuous = found and distance(fields, guess) <= 0.3 * min(expected, 0.1 * scale) + JUMP * scale
        # No step resolves a jump in p'', as where a field melts. A jump in p' errs by far more.
        if continuous and error <= (1 if step > SMALLEST_STEP else 50):
            count += 1
            step = min(step * min(0.8 / (error + 1e-9) ** (1 / 3), 2.0), _LARGEST_STEP)
        elif step <= SMALLEST_STEP:
            break
        else:
            step /= 2
        step = max(step, SMALLEST_STEP)
    return nodes[:count]


@kernel
def _fill_node(packed: np.ndarray, free: np.ndarray, fields: np.ndarray, T: float, node: np.ndarray) -> None:
    n = fields.size
    here, slopes = np.empty(GRADIENT + n), np.empty((n, GRADIENT + n))
    masses, axes = np.empty((n, n)), np.empty((n, n))
    terms(packed, fields, T, here)
    curvature(packed, fields, T, here, slopes)
    symmetrise(slopes, free, 0.0, masses)
    diagonalise(masses, axes)
    node[0], node[1], node[2], node[3] = T, -here[V], -here[V_T], -here[V_TT]
    for i in range(n):
        node[_FIELDS + i], node[_FIELDS + n + i] = fields[i], 0.0
    for k in range(n):
        pull = 0.0
        for i in range(
            n
        ):  # A field at zero stays there, and the one-sided difference must not say otherwise.
            pull -= axes[i, k] * slopes[i, V_T] if fields[i] != 0 else 0.0
        drift = pull / masses[k, k] if masses[k, k] > 1e-8 * T * T else 0.0
        node[3] += pull * drift
        for i in range(n):
            node[_FIELDS + n + i] += axes[i, k] * drift if fields[i] != 0 else 0.0


@kernel
def _fields_at(
    T: float, nodes: np.ndarray, fields: np.ndarray, packed: np.ndarray, free: np.ndarray
) -> np.ndarray:
    i, j = 0, nodes.size - 1
    if not nodes[i] < T < nodes[j]:
        return fields[i if nodes[i] >= T else j].copy()
    while j - i > 1:
        middle = (i + j) // 2
        i, j = (middle, j) if nodes[middle] <= T else (i, middle)
    guess = fields[i].copy()
    for k in range(guess.size):
        guess[k] += (fields[j, k] - fields[i, k]) * (T - nodes[i]) / (nodes[j] - nodes[i])
    found, scale = guess.copy(), scale_at(packed, guess, T)
    descend(packed, found, T, free, 2 * scale)
    return found if distance(found, guess) <= distance(fields[i], fields[j]) + JUMP * scale else guess
