"""The error that the sweeps leave in all carriers together, from a model that treats them as fluids.

Where nearly all of the plasma carries δf, collisions only hand its energy and momentum from one carrier to
the next, and a sweep follows one such step. So each carrier gets χ = 1, E, p_z, p_z/E and p² P_2/E in the
plasma's frame, and the Boltzmann equation is projected on these, with the masses, the weights, T and v of
each cell. The cells are the sweep's own, so the model has the same diffusion in the long ones. It is solved
outright, and sets only how fast the iteration converges, not what to.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wallscan.solver.boltzmann.brackets import Brackets, linear_collisions
from wallscan.solver.boltzmann.modes import HEAVIEST_LEG, Modes
from wallscan.solver.boltzmann.network import Drift
from wallscan.solver.boltzmann.transport import Background, Excesses
from wallscan.solver.boltzmann.upwind import FROM_LEFT, FROM_RIGHT, Upwind, forward_part

# The multipole of each of the five functions, and the places of the two that are the energy and the momentum.
_L, _ENERGY, _MOMENTUM = np.array([0, 0, 1, 1, 2]), 1, 2
_MULTIPOLES = 3
# The multipoles above l = 0 are damped by this many e-folds for each unit by which m/T changes.
_DEPHASING = 2.0
# The means over directions of P_l P_l', without and with cos θ.
_ALIKE = np.diag([1, 1 / 3, 1 / 5])
_NEIGHBOURS = np.array([[0, 1 / 3, 0], [1 / 3, 0, 2 / 15], [0, 2 / 15, 0]])


class _Functions(NamedTuple):
    """Functions radial(p) P_l of each carrier at each place. Their unit is the greatest T."""

    radial: np.ndarray  # (place, carrier, function, p)
    l: np.ndarray


class _Gas(NamedTuple):
    """The carriers in equilibrium, on (place, carrier, p). T and v are on the places alone."""

    occupied: np.ndarray  # d³p f0(1 ± f0)/(2π)³, as the multipoles have it
    heated: np.ndarray  # the same, with the mass whatever the collisions make of it
    energy: np.ndarray  # E/T
    p: np.ndarray
    warmth: np.ndarray  # T over its greatest value
    v: np.ndarray

    @classmethod
    def of(cls, modes: Sequence[Modes], mass2: np.ndarray, plasma: Background, massive: bool) -> "_Gas":
        lattice, warmth = modes[0].species, plasma.T / plasma.T.max()
        masses = np.minimum(np.sqrt(mass2) / plasma.T[:, None], HEAVIEST_LEG)[..., None]
        volume = warmth[:, None, None] ** 3 * lattice.weights * lattice.momenta**2 / (2 * np.pi**2)
        heated = volume * np.stack([each.equilibrium(masses[:, i]) for i, each in enumerate(modes)], axis=1)
        occupied = heated if massive else volume * [each.equilibrium(0.0) for each in modes]
        energy = np.hypot(lattice.momenta, masses)
        return cls(occupied, heated, energy, lattice.momenta + 0 * energy, warmth, plasma.v)

    @property
    def in_cells(self) -> "_Gas":
        """Of one that is given at the nodes."""
        return _Gas(*(each[1::2] for each in self))

    @property
    def five(self) -> _Functions:
        p, energy, warmth = self.p, self.energy, self.warmth[:, None, None]
        radial = np.ones_like(p), warmth * energy, warmth * p, p / energy, warmth * p**2 / energy
        return _Functions(np.stack(radial, axis=2), _L)

    def products(self, weight: np.ndarray, angles: np.ndarray = _ALIKE) -> np.ndarray:
        """Of the five functions with one another, on (place, carrier, 5, 5)."""
        radial = self.five.radial
        return (radial * weight[:, :, None]) @ radial.swapaxes(-1, -2) * angles[_L[:, None], _L]

    def flux(self) -> np.ndarray:
        """K: that of each of the five toward +z in the wall's frame, if χ is another."""
        v, own = self.v[:, None, None, None], self.products(self.occupied * self.p / self.energy, _NEIGHBOURS)
        return (own + v * self.products(self.occupied)) / np.sqrt(1 - v * v)

    def moments(self, functions: _Functions, unit: float) -> np.ndarray:
        """Those of a `Perturbation`, on (place, carrier, 3, function). `unit` is the greatest T."""
        p, energy, v, T = self.p, self.energy, self.v, unit * self.warmth
        # In the plasma's frame: n, T⁰⁰, T⁰³ and T³³.
        weights = np.stack([1 / (energy * T[:, None, None] ** 2), energy, p, p * p / energy], axis=2)
        angles = np.array([_ALIKE[0], _ALIKE[0], _NEIGHBOURS[0], (_ALIKE[0] + 2 * _ALIKE[2]) / 3])
        at_rest = (weights * self.occupied[:, :, None]) @ functions.radial.swapaxes(-1, -2)
        none, one = np.zeros_like(v), np.ones_like(v)
        flux = np.array([none, v, 1 + v * v, v]) / (1 - v * v)
        boost = np.array([[one, none, none, none], flux, np.array([none, v, 1 - v, -one]) / (1 + v)])
        return (boost * T * unit**3).transpose(2, 0, 1)[:, None] @ (at_rest * angles[:, functions.l])


class Fluids:
    """Amplitudes are on (cell, mean or rise, carrier, 5, case), and c_ln on (carrier, cell, 2, l, n)."""

    def __init__(
        self, brackets: Mapping[str, Brackets], backgrounds: Mapping[str, Background], excesses: Excesses
    ) -> None:
        first, modes = next(iter(brackets)), [each.modes for each in brackets.values()]
        plasma, mass2 = backgrounds[first], np.transpose([backgrounds[name].mass2 for name in brackets])
        gas, unit = _Gas.of(modes, mass2, plasma, excesses[first].masses is not None), plasma.T.max()
        inner, density, self._flux = gas.in_cells, gas.products(gas.occupied), gas.flux()
        values = np.array([each.values for each in modes])
        l = np.arange(_MULTIPOLES).repeat(values.shape[1])
        self._moments = inner.moments(inner.five, unit)
        self._moments_of_c = inner.moments(_Functions(np.tile(values, (_MULTIPOLES, 1)), l), unit)
        # The amplitudes by which ln T and the rapidity move the equilibrium.
        heating = gas.products(gas.heated)[..., [_ENERGY, _MOMENTUM]]
        self._shifts = np.linalg.solve(density, heating) / gas.warmth[:, None, None, None]
        self._within = _within_cells(inner, self._flux, mass2 / unit**2, plasma.v)
        self._collisions = _Collisions(brackets, excesses, inner, np.diff(plasma.z[::2]) * plasma.T[1::2])
        edges, sizes = self._flux[::2], np.einsum("ziaa->zia", density[1::2])
        forward = forward_part(edges, density[::2])
        self._solver = Upwind(forward, edges - forward, self._within, self._collisions.matrix, sizes)

    def remainder(self, change: np.ndarray, counted: np.ndarray) -> np.ndarray:
        """The δf that the gain of this `change` of c_ln feeds, less that of a gain which is `counted`."""
        return self._solver.solve(
            (self._collisions.gain(change) - self._collisions.tested(counted))[..., None]
        )

    def responses(self, shifts: np.ndarray) -> np.ndarray:
        """To changes of ln T and of the plasma's rapidity, which are on (node, one of these two, case)."""
        chi = self._shifts @ shifts[:, None]
        left, middle, right = chi[:-1:2], chi[1::2], chi[2::2]
        inside = np.stack([(left + 4 * middle + right) / 6, (right - left) / 2], axis=1)
        streaming = _through_edges(self._flux[::2] @ chi[::2]) + (self._within @ inside[:, None]).sum(axis=2)
        return self._solver.solve(-streaming)

    def multipoles(self, amplitudes: np.ndarray, others: np.ndarray) -> np.ndarray:
        """The c_ln of one case, added to `others`."""
        by_function, found = amplitudes * self._collisions.polynomials[:, None], others.copy()
        lowest = np.equal.outer(np.arange(min(found.shape[3], _MULTIPOLES)), _L) @ by_function
        found[:, :, :, :_MULTIPOLES] += lowest.transpose(2, 0, 1, 3, 4)
        return found

    def moments(self, amplitudes: np.ndarray, others: np.ndarray | None = None) -> np.ndarray:
        """Those of a `Perturbation`, on (cell, carrier, 3, case), with those of any `others`, as c_ln."""
        found = self._moments @ amplitudes[:, 0]
        if others is None:
            return found
        return found + self._moments_of_c @ _lowest(others)[..., 0].reshape(*found.shape[:2], -1, 1)

    def drifts(self, drift: Drift, amplitudes: np.ndarray) -> np.ndarray:
        """That of each case, on (ln T or rapidity, cell, case)."""
        of_each = np.einsum(
            "lizn,zian->lzia", drift.weights, self._collisions.polynomials[:, : amplitudes.shape[2]]
        )
        return np.einsum(
            "lzia,ziac->lzc", of_each * np.equal.outer([0, 1], _L)[:, None, None], amplitudes[:, 0]
        )


class _Collisions:
    """The linear collision term on the five functions, times the `depth` of each cell, which is its T Δz.

    `polynomials` are their c_ln, on (cell, carrier, 5, n), and `matrix` is on (cell, carrier, 5, carrier, 5).
    """

    def __init__(
        self, brackets: Mapping[str, Brackets], excesses: Excesses, gas: _Gas, depth: np.ndarray
    ) -> None:
        modes, n_l = [each.modes for each in brackets.values()], next(iter(brackets.values())).shape[0]
        matrices, losses = linear_collisions(brackets, excesses, min(n_l, _MULTIPOLES))
        values, lost = np.array([each.values for each in modes]), gas.occupied * losses.swapaxes(0, 1)
        weighted, own = values * lost[:, :, None], np.arange(len(modes))
        overlaps = weighted @ values.swapaxes(1, 2)
        self.polynomials = np.linalg.solve(overlaps, weighted @ gas.five.radial.swapaxes(2, 3)).swapaxes(2, 3)
        weights = np.outer(depth, _ALIKE[_L, _L])
        self._tests = self.polynomials @ overlaps * weights[:, None, :, None]

        # The gain is the loss less the whole term, which the brackets have normalised and at T = 1.
        norms = np.outer(gas.warmth**3, [each.norm for each in modes])[..., None, None]
        cells, carriers, count, _ = overlaps.shape
        gains = np.zeros((cells, _L.size, carriers, carriers, count))
        for a in np.flatnonzero(n_l > _L):
            tests, whole = (
                self.polynomials[:, :, a, None],
                matrices[:, _L[a]].reshape(cells, carriers, count, -1),
            )
            gains[:, a] = -(norms * tests @ whole).reshape(cells, carriers, carriers, count)
            gains[:, a, own, own] += (tests @ overlaps)[:, :, 0]
        self._gains = gains.reshape(cells, _L.size, carriers, -1) * weights[..., None, None]
        by_source = gains.transpose(0, 1, 3, 2, 4) @ self.polynomials.swapaxes(2, 3)[:, None]
        self.matrix = -by_source.transpose(0, 3, 1, 2, 4) * _ALIKE[_L[:, None], _L][:, None]
        self.matrix[:, own, :, own] += gas.products(lost).swapaxes(0, 1)
        self.matrix *= depth[:, None, None, None, None]

    def gain(self, multipoles: np.ndarray) -> np.ndarray:
        """What these c_ln feed each function, on (cell, mean or rise, carrier, 5)."""
        by_function = _lowest(multipoles).swapaxes(1, 2)[:, _L]
        return (self._gains @ by_function.reshape(*by_function.shape[:2], -1, 2)).transpose(0, 3, 2, 1)

    def tested(self, gain: np.ndarray) -> np.ndarray:
        """The same, of a gain that is given as c_ln in units of the loss."""
        return np.einsum("zian,ziank->zkia", self._tests, _lowest(gain)[:, :, _L])


def _lowest(multipoles: np.ndarray) -> np.ndarray:
    """On (cell, carrier, l, n, mean or rise)."""
    carriers, cells, _, n_l, count = multipoles.shape
    found = np.zeros((cells, carriers, _MULTIPOLES, count, 2))
    found[:, :, :n_l] = multipoles[:, :, :, :_MULTIPOLES].transpose(1, 0, 3, 4, 2)
    return found


def _through_edges(flux: np.ndarray) -> np.ndarray:
    """What the `flux` at each edge adds to the two equations of each cell."""
    return (np.multiply.outer(FROM_LEFT, flux[:-1]) + np.multiply.outer(FROM_RIGHT, flux[1:])).swapaxes(0, 1)


def _within_cells(inner: _Gas, flux: np.ndarray, mass2: np.ndarray, v: np.ndarray) -> np.ndarray:
    """What streaming adds to a cell's equations beside its edges, on (cell, 2, 2, carrier, 5, 5).

    The force, and the change of the plasma's frame, act exactly on the fluxes of the number, the energy and
    the momentum. The other two functions just keep their amplitudes.
    """
    left, middle, right = flux[:-1:2], flux[1::2], flux[2::2]
    boost, speed = np.diff(np.arctanh(v[::2]))[:, None, None], inner.v[:, None, None]
    push = np.diff(mass2[::2], axis=0)[..., None] / (2 * inner.warmth[:, None, None] * np.sqrt(1 - speed**2))
    force = push * inner.products(inner.occupied / inner.energy)[:, :, 0]
    bending = left - right
    bending[:, :, 0] = 0
    bending[:, :, _ENERGY] = boost * middle[:, :, _MOMENTUM] - speed * force
    bending[:, :, _MOMENTUM] = boost * middle[:, :, _ENERGY] + force
    # Where the flow passes a fluid's own sound speed it would resonate. Particles dephase instead.
    steps = np.abs(np.diff(np.sqrt(mass2[::2]), axis=0))[..., None, None]
    bending += _DEPHASING * steps * inner.products(inner.occupied) * (_L > 0)
    return np.moveaxis(np.array([[bending, 0 * left], [-3 * (left + right), bending + left - right]]), 2, 0)
