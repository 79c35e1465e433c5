"""T and v across the wall as unknowns of the iteration, for a plasma of which little or nothing is a bath.

They obey the same conservation of T³⁰ and T³³ as in plasma.py. But to solve that for T at a given δf would
treat a change of T as one of the whole plasma, whereas within a free path only the bath follows it. Near the
sound speed that answer has no bound, and the true one is smooth.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from wallscan.solver.hydro.hydrodynamics import Matching
from wallscan.solver.model.kernels import GRADIENT, V_T, V_TT, V, terms
from wallscan.solver.model.potential import Potential
from wallscan.solver.numerics.grid import Grid
from wallscan.solver.numerics.jit import kernel
from wallscan.solver.status import Regime
from wallscan.solver.wall.forces import Balance
from wallscan.solver.wall.plasma import C1, C2

# A T that alternates from cell to cell leaves the mean fluxes as they are, if the bath is absent or sonic. So
# it meets this part of the plasma's enthalpy as well. A smooth T does so in proportion to (cell/width)⁴.
_ZIGZAG = 0.3
# A bath with less than this part of the enthalpy is made up to it: see `Bath.inertia`.
_LEAST_BATH = 0.1
# No step of the iteration changes ln T or the logarithm of the rapidity by more than this.
_LONGEST_STEP = 0.3
# The least unit of a row. The plasma of a faint step changes by less, which the rounding of T would blur.
_LEAST_JUMP = 1e-9
# From this many widths behind it, a detonation hands its unbalanced pressure to the plasma.
_BEHIND = 6.0
# In widths. A hybrid's flow nears the sound speed like 1/z, and has all but reached it here.
_OUTFLOW = 1000.0


@dataclass(frozen=True, eq=False)
class Bath:
    """A row has ln T in each cell and then the logarithm of the rapidity, less a tanh between their ends."""

    potential: Potential
    grid: Grid
    matching: Matching
    flow: np.ndarray

    @cached_property
    def jump(self) -> float:
        """How far the plasma changes across the wall, in ln T and in rapidity together."""
        (ln_T, ln_y) = self._ends
        return max(float(abs(ln_T[1] - ln_T[0]) + abs(math.exp(ln_y[1]) - math.exp(ln_y[0]))), _LEAST_JUMP)

    def plasma(self, row: np.ndarray) -> np.ndarray:
        """T and v at the nodes."""
        T, rapidity = np.exp(self._logarithms(row) @ self.grid.from_cells.T)
        return np.array([T, np.tanh(rapidity)])

    def push(self, balance: Balance, row: np.ndarray) -> float:
        """∫V_φ φ' dz on the profile of `balance`, at the T of this row."""
        gradient = _terms(self.potential.packed, balance.fields, self.plasma(row)[0])[:, GRADIENT:]
        return float(self.grid.weights @ (gradient * balance.slopes).sum(axis=1)) * balance.profile.width

    def imbalance(self, balance: Balance, row: np.ndarray, stress: np.ndarray) -> np.ndarray:
        """By how much each cell's fluxes miss those of the hydrodynamics, in the units of a row.

        `stress` has the T³⁰ and the T³⁰ − T³³ of δf, on (cell, 2).
        """
        potential, v = _terms(self.potential.packed, balance.fields, balance.T), balance.v
        enthalpy, kinetic = -balance.T * potential[:, V_T], (balance.slopes**2).sum(axis=1) / 2
        energy = enthalpy * v / (1 - v * v) - self.flow[C1]
        difference = enthalpy * v / (1 + v) + potential[:, V] - kinetic - (self.flow[C1] - self.flow[C2])
        if self.matching.regime is Regime.detonation:
            difference -= balance.pressure * self._withheld(kinetic)
        fluxes = _means(self.grid) @ np.column_stack([energy, difference]) + stress
        zigzag = self._zigzag @ (self._logarithms(row) / self._units).ravel()
        return (self.weights(balance) @ fluxes[..., None])[..., 0].T.ravel() + zigzag + self._outflow @ row

    def weights(self, balance: Balance) -> np.ndarray:
        """What turns each cell's `stress` into its `imbalance`: the fluxes of the energy and of the momentum
        that the plasma's frame has, over its enthalpy."""
        v, enthalpy = balance.v[1::2], self._enthalpy(balance)
        return (np.array([[1 - v, v], [1 - v, -np.ones_like(v)]]) / (enthalpy * self.jump)).transpose(2, 0, 1)

    def inertia(self, balance: Balance, carried: np.ndarray) -> np.ndarray:
        """What turns the `Drift` of carriers with the enthalpy `carried` T⁴ into a part of the `imbalance`.

        Where V has just what the carriers have, the drift vanishes on the solution, and this does nothing but
        define T and v where collisions are too rare to. V's resummation has a few per cent more or less,
        which would else have to be a bath of that size, and of either sign.
        """
        lacking = np.maximum(carried * balance.T[1::2] ** 4 / self._enthalpy(balance) - (1 - _LEAST_BATH), 0)
        return -np.kron(self._waves, np.diag(lacking)) / self.jump

    def share(self, step: np.ndarray) -> float:
        """The part of this change of a row that is safe to take."""
        return _LONGEST_STEP / max(np.abs(self._units * step.reshape(2, -1)).max(), _LONGEST_STEP)

    def shifts(self, balance: Balance) -> np.ndarray:
        """What each entry of a row does to ln T and to the rapidity, on (node, one of these two, entry)."""
        by_node = self._units * [np.ones_like(balance.v), np.arctanh(balance.v)]
        return np.einsum("an,ab,nc->nabc", by_node, np.eye(2), self.grid.from_cells).reshape(
            by_node.shape[1], 2, -1
        )

    def stiffness(self, balance: Balance) -> np.ndarray:
        """The Jacobian of the `imbalance`, if δf stayed as it is."""
        potential, T, v = _terms(self.potential.packed, balance.fields, balance.T), balance.T, balance.v
        enthalpy = -T * potential[:, V_T]
        heat = enthalpy - T * T * potential[:, V_TT]
        by_shift = np.array(
            [
                [heat * v / (1 - v * v), enthalpy * (1 + v * v) / (1 - v * v)],
                [heat * v / (1 + v) - enthalpy, enthalpy * (1 - v) / (1 + v)],
            ]
        )
        fluxes = np.tensordot(_means(self.grid), by_shift.transpose(2, 0, 1) @ self.shifts(balance), 1)
        added = self._zigzag + self._outflow
        return (self.weights(balance) @ fluxes).swapaxes(0, 1).reshape(added.shape) + added

    def _withheld(self, kinetic: np.ndarray) -> np.ndarray:
        """At each node, the part of the total pressure that has accelerated the wall, and not yet the plasma.

        Off the terminal speed the plasma has to take that momentum somewhere, to reach the state that the
        hydrodynamics gives it. Within the wall the bath alone would, and could not stay supersonic.
        """
        inertia = self.grid.weights * kinetic
        passed = (np.cumsum(inertia) - inertia / 2) / inertia.sum()
        behind = np.clip(
            np.log(np.maximum(self.grid.x, _BEHIND) / _BEHIND) / np.log(self.grid.x[-1] / _BEHIND), 0, 1
        )
        return passed - behind**2 * (3 - 2 * behind)

    def _enthalpy(self, balance: Balance) -> np.ndarray:
        """In each cell."""
        T = balance.T[1::2].copy()
        return -T * _terms(self.potential.packed, balance.fields[1::2].copy(), T)[:, V_T]

    def _logarithms(self, row: np.ndarray) -> np.ndarray:
        front, back = self._ends.T[..., None]
        return (
            front + (back - front) * (1 + np.tanh(self.grid.x[1::2])) / 2 + self._units * row.reshape(2, -1)
        )

    @cached_property
    def _ends(self) -> np.ndarray:
        given = self.matching
        return np.log([[given.T_plus, given.T_minus], [math.atanh(given.v_plus), math.atanh(given.v_minus)]])

    @cached_property
    def _units(self) -> np.ndarray:
        return self.jump / np.array([[1.0], [math.atanh(self.matching.v_minus)]])

    @property
    def _waves(self) -> np.ndarray:
        """Fluxes with the signs of the plasma's own, in which one sound wave runs upstream, or none."""
        return np.diag([3.0, 1.0]) if self.matching.regime is Regime.detonation else 1 - np.eye(2)

    @cached_property
    def _outflow(self) -> np.ndarray:
        """Ties the cells far behind a hybrid to T_- and v_-. The flow is sonic there, so the least error in
        its fluxes would leave it no T; and nothing travels upstream from there."""
        is_last = self.grid.x[1::2] > _OUTFLOW
        return _ZIGZAG * (self.matching.regime is Regime.hybrid) * np.kron(self._waves, np.diag(is_last))

    @cached_property
    def _zigzag(self) -> np.ndarray:
        bends = np.diff(np.eye(self.grid.x.size // 2), 2, axis=0) / 4
        return _ZIGZAG * np.kron(self._waves, bends.T @ bends)


@cache
def _means(grid: Grid) -> np.ndarray:
    """Over each cell, of the parabola through its three nodes."""
    left, middle, right = grid.x[:-1:2], grid.x[1::2], grid.x[2::2]
    t, cells = (middle - left) / (right - left), np.arange(left.size)
    found = np.zeros((cells.size, grid.x.size))
    for node, weight in enumerate([(3 * t - 1) / t, 1 / (t * (1 - t)), (2 - 3 * t) / (1 - t)]):
        found[cells, 2 * cells + node] = weight / 6
    return found


@kernel
def _terms(packed: np.ndarray, fields: np.ndarray, T: np.ndarray) -> np.ndarray:
    """Those of the potential at each node, with its own T."""
    found = np.empty((T.size, GRADIENT + fields.shape[1]))
    for i in range(T.size):
        terms(packed, fields[i], T[i], found[i])
    return found
