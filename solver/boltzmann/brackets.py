"""The eigenbasis' collision operator, projected on the few polynomials that a sweep carries.

δf = f0(1 ± f0) Σ c_ln b_n(u) P_l(cos θ), with b_n orthonormal under p² Γ f0(1 ± f0) dp, where Γ is
the loss rate. The projection is Galerkin's and b_0 is constant, so scattering still conserves
particles and the operator stays positive. What the polynomials miss of δf feels the loss alone.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from wallscan.solver.boltzmann.sweep import Rates, compact
from wallscan.solver.collisions.eigenbasis import SpeciesBasis
from wallscan.solver.collisions.operator import CollisionOperator, collision_operator

_TABLE_SIZE = 200
# With masses in the collisions, a cell mixes the operators at two multiples of this m/T.
_MASS_STEP = 0.125


@dataclass(frozen=True)
class _Projection:
    loss: np.ndarray  # (u)
    matrices: np.ndarray  # (linear or quadratic, l, n, n), acting on c_ln from the right


class Brackets:
    """Turns the multipoles c_ln of every cell into the collision terms of the next sweep."""

    def __init__(self, species: SpeciesBasis, l_max: int, n_radial: int) -> None:
        self._species = species
        operator = collision_operator(species)
        p = operator.momenta
        self.sign = float(operator.sign)
        self.shape = min(l_max + 1, len(operator.bracket)), n_radial
        self._u = np.array([compact(momentum) for momentum in p])
        self._phi = operator.occupation * (1 + self.sign * operator.occupation)
        self._volume = operator.weights * p**2
        density = self._volume * operator.loss * self._phi
        self._total = density.sum()
        self._recurrence, self._polynomials = _orthonormal(self._u, density / self._total, n_radial)
        self._projections = {0: self._project(operator)}

    def rates(self, multipoles: np.ndarray, linear: bool, masses: np.ndarray | None = None) -> Rates:
        """`multipoles` is (cell, mean or slope, l, n); `masses` is each cell's m/T, if collisions see it."""
        massless = self._projections[0]
        cells = len(multipoles)
        if masses is None:
            loss, matrices = np.tile(massless.loss, (cells, 1)), massless.matrices
            by_l = multipoles.transpose(2, 1, 0, 3)
            terms = [by_l @ matrices[0][:, None]]
            if not linear:
                terms.append(by_l[:, :1] @ matrices[1][:, None])
            brackets = np.concatenate(terms, axis=1).transpose(2, 1, 3, 0)
        else:
            loss, matrices = self._mix(masses)
            by_cell = multipoles.transpose(0, 2, 1, 3)
            terms = [by_cell @ matrices[:, 0]]
            if not linear:
                terms.append(by_cell[:, :, :1] @ matrices[:, 1])
            brackets = np.concatenate(terms, axis=2).transpose(0, 2, 3, 1)
        brackets = np.ascontiguousarray(brackets).reshape(cells, -1, self.shape[0])
        return Rates(self.sign, self.shape[0], self._u[-1], self._recurrence, massless.loss, loss, brackets)

    def _mix(self, masses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A mixture of two operators that conserve particles conserves them too."""
        position = masses / _MASS_STEP
        steps = range(int(position.max()) + 2)
        for step in set(steps) - set(self._projections):
            self._projections[step] = self._project(collision_operator(self._species, step * _MASS_STEP))
        shares = np.maximum(1 - np.abs(position[:, None] - np.array(steps)), 0)
        ladder = [self._projections[step] for step in steps]
        loss = shares @ np.array([rung.loss for rung in ladder])
        return loss, np.tensordot(shares, np.array([rung.matrices for rung in ladder]), 1)

    def _project(self, operator: CollisionOperator) -> _Projection:
        n_l = self.shape[0]
        trial, test = (self._polynomials * self._phi).T, self._polynomials * self._volume / self._total
        gain = -test @ operator.bracket[:n_l] @ trial
        quadratic = (test * self._phi) @ operator.quadratic[:n_l] @ trial
        table = np.linspace(0, self._u[-1], _TABLE_SIZE)
        loss = CubicSpline(self._u, operator.loss)(np.maximum(table, self._u[0]))
        return _Projection(loss, np.stack([gain, quadratic]).swapaxes(-1, -2).copy())


def _orthonormal(u: np.ndarray, density: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Stieltjes' procedure: the recurrence of the orthonormal polynomials, and their values at `u`."""
    recurrence, values = [(1.0, 0.0, 0.0)], [np.zeros_like(u), np.ones_like(u)]
    previous_size = 0.0
    for _ in range(1, count):
        centre = density @ (u * values[-1] ** 2)
        raw = (u - centre) * values[-1] - previous_size * values[-2]
        size = np.sqrt(density @ raw**2)
        recurrence.append((1 / size, centre / size, previous_size / size))
        values.append(raw / size)
        previous_size = size
    return np.array(recurrence), np.array(values[1:])
