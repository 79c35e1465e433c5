"""The error that the sweeps leave in all carriers together, from a model that treats them as fluids.

Where nearly all of the plasma carries δf, collisions only hand its energy and momentum from one carrier to
the next, and a sweep follows one such step. So each carrier gets χ = 1, E, p_z, p_z/E and p² P_2/E in the
plasma's frame, and the Boltzmann equation is projected on these, with the masses, the weights, T and v of
each cell. The cells are the sweep's own, so the model has the same diffusion in the long ones. It is solved
outright, and sets only how fast the iteration converges, not what to.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wallscan.solver.boltzmann.brackets import Brackets, linear_collisions
from wallscan.solver.boltzmann.modes import HEAVIEST_LEG
from wallscan.solver.boltzmann.transport import Background, Excesses

# The multipole of each of the five functions, and the places of the two that are the energy and the momentum.
_L, _ENERGY, _MOMENTUM = np.array([0, 0, 1, 1, 2]), 1, 2
_MULTIPOLES = _L.max() + 1
# The means over directions of two of them, without and with cos θ.
_ALIKE = (_L[:, None] == _L) / (2 * _L + 1)
_NEIGHBOURS = np.array([[0, 1 / 3, 0], [1 / 3, 0, 2 / 15], [0, 2 / 15, 0]])[_L[:, None], _L]
# A cell's mean and its rise give the value at its left edge and at its right; and each edge's flux enters the
# two equations like this.
_AT_LEFT, _AT_RIGHT = np.array([1.0, -1.0]), np.array([1.0, 1.0])
_FROM_LEFT, _FROM_RIGHT = np.array([-1.0, 3.0]), np.array([1.0, 3.0])


class _Functions(NamedTuple):
    """On (node, carrier, …), with T in the unit of its greatest value."""

    radial: np.ndarray  # (function, p)
    occupied: np.ndarray  # (p): d³p f0(1 ± f0)/(2π)³, as the multipoles have it
    heated: np.ndarray  # (p): the same, with the mass
    energy: np.ndarray  # (p): E/T
    p: np.ndarray

    def products(self, weight: np.ndarray) -> np.ndarray:
        return (self.radial * weight[..., None, :]) @ self.radial.swapaxes(-1, -2)

    def integrals(self, weight: np.ndarray) -> np.ndarray:
        return (self.radial @ (self.occupied * weight)[..., None])[..., 0]


class Fluids:
    """Its amplitudes are on (cell, mean or rise, carrier, function), and perhaps on a last axis of cases."""

    def __init__(
        self, brackets: Mapping[str, Brackets], backgrounds: Mapping[str, Background], excesses: Excesses
    ) -> None:
        plasma, mass2 = (
            backgrounds[next(iter(brackets))],
            np.array([backgrounds[x].mass2 for x in brackets]).T,
        )
        massive = excesses[next(iter(brackets))].masses is not None
        functions = _functions(brackets, mass2, plasma.T, massive)
        inner = _Functions(*(each[1::2] for each in functions[:-1]), functions.p)
        density = functions.products(functions.occupied) * _ALIKE
        self._flux = _flux(functions, density, plasma.v)
        self._bending = _bending(inner, self._flux, mass2, plasma)
        self._shifts = _shifts(functions, density, plasma.T)
        self._moments = _moments(inner, plasma.T[1::2], plasma.v[1::2], plasma.T.max())
        depth = np.diff(plasma.z[::2]) * plasma.T[1::2]
        self._polynomials, self._beyond, self._feed, collisions = _collisions(
            brackets, excesses, inner, depth
        )
        sizes = np.einsum("ziaa->zia", density[1::2])
        self._solver = _Tridiagonal(
            *self._blocks(density, collisions), np.tile(sizes.reshape(len(sizes), -1), 2)
        )

    def remainder(self, change: np.ndarray) -> np.ndarray:
        """What δf still lacks after a sweep has changed the multipoles, on (carrier, cell, 2, l, n)."""
        cells, functions, carriers, _ = self._feed.shape
        padded = np.zeros((cells, _MULTIPOLES, carriers, change.shape[-1], 2))
        padded[:, : change.shape[3]] = change[:, :, :, :_MULTIPOLES].transpose(1, 3, 0, 4, 2)
        fed = self._feed @ padded[:, _L].reshape(cells, functions, -1, 2)
        return self._solver.solve(fed.transpose(0, 3, 2, 1))

    def responses(self, shifts: np.ndarray) -> np.ndarray:
        """To changes of ln T and of the plasma's rapidity, which are on (node, one of these two, case)."""
        chi = self._shifts @ shifts[:, None]
        left, middle, right = chi[:-1:2], chi[1::2], chi[2::2]
        edges = self._flux[::2] @ chi[::2]
        inside = np.stack([(left + 4 * middle + right) / 6, (right - left) / 2], axis=1)
        source = np.einsum("k,z...->zk...", _FROM_LEFT, edges[:-1])
        source += np.einsum("k,z...->zk...", _FROM_RIGHT, edges[1:])
        source += (self._volume_terms() @ inside[:, None]).sum(axis=2)
        return self._solver.solve(-source)

    def multipoles(self, amplitudes: np.ndarray) -> np.ndarray:
        """On (carrier, cell, mean or rise, l, n), for the lowest l."""
        each = amplitudes[..., None] * self._polynomials[:, None]
        return (np.equal.outer(np.arange(_MULTIPOLES), _L) @ each).transpose(2, 0, 1, 3, 4)

    def beyond(self, multipoles: np.ndarray) -> np.ndarray:
        """What the five functions miss of these, which are on (carrier, cell, mean or rise, l, n)."""
        found, n_l = multipoles.copy(), min(multipoles.shape[3], _MULTIPOLES)
        found[:, :, :, :n_l] = (found[:, :, :, :n_l].swapaxes(2, 3) @ self._beyond[:, :, :n_l]).swapaxes(2, 3)
        return found

    def moments(self, amplitudes: np.ndarray) -> np.ndarray:
        """Those of a `Perturbation`, on (cell, carrier, 3, case)."""
        return self._moments @ amplitudes[:, 0].reshape(*amplitudes[:, 0].shape[:3], -1)

    def _volume_terms(self) -> np.ndarray:
        """What streaming adds to a cell's equations beside its edges, on (cell, 2, 2, carrier, 5, 5)."""
        left, right = self._flux[:-1:2], self._flux[2::2]
        rows = [[self._bending, 0 * left], [-3 * (left + right), self._bending - (right - left)]]
        return np.moveaxis(np.array(rows), 2, 0)

    def _blocks(
        self, density: np.ndarray, collisions: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each cell's own matrix, and the fluxes toward +z and toward −z at each edge."""
        forward = _forward_part(self._flux[::2], density[::2])
        backward, own = self._flux[::2] - forward, self._volume_terms()
        own += np.einsum("k,q,z...->zkq...", _FROM_RIGHT, _AT_RIGHT, forward[1:])
        own += np.einsum("k,q,z...->zkq...", _FROM_LEFT, _AT_LEFT, backward[:-1])
        cells, _, _, carriers, count, _ = own.shape
        blocks = np.zeros((cells, 2, carriers, count, 2, carriers, count))
        blocks[:, 0, :, :, 0] = blocks[:, 1, :, :, 1] = collisions
        for i in range(carriers):
            blocks[:, :, i, :, :, i] += own[:, :, :, i].swapaxes(2, 3)
        return blocks.reshape(cells, 2 * carriers * count, -1), _diagonal(forward), _diagonal(backward)


class _Tridiagonal:
    """The cells' equations, eliminated from the front. `sizes` even out their rows, which heavy masses thin."""

    def __init__(self, own: np.ndarray, forward: np.ndarray, backward: np.ndarray, sizes: np.ndarray) -> None:
        count = forward.shape[1]
        self._forward, self._inverses, self._returns = forward, own, np.empty((len(own), 2 * count, count))
        for j, block in enumerate(own):
            if j:
                returning = forward[j] @ (self._returns[j - 1, :count] + self._returns[j - 1, count:])
                block.reshape(2, count, 2, count)[:] -= np.multiply.outer(
                    np.outer(_FROM_LEFT, _AT_LEFT), returning
                ).swapaxes(1, 2)
            block[:] = np.linalg.inv(block / sizes[j, :, None]) / sizes[j]
            self._returns[j] = (
                _FROM_RIGHT[0] * block[:, :count] + _FROM_RIGHT[1] * block[:, count:]
            ) @ backward[j + 1]

    def solve(self, source: np.ndarray) -> np.ndarray:
        count = self._forward.shape[1]
        found = source.reshape(len(source), 2 * count, -1).copy()
        for j, rows in enumerate(found):
            if j:
                entering = self._forward[j] @ (found[j - 1, :count] + found[j - 1, count:])
                rows[:count] -= _FROM_LEFT[0] * entering
                rows[count:] -= _FROM_LEFT[1] * entering
            rows[:] = self._inverses[j] @ rows
        for j in range(len(found) - 2, -1, -1):
            found[j] -= self._returns[j] @ (found[j + 1, :count] - found[j + 1, count:])
        return found.reshape(source.shape)


def _functions(
    brackets: Mapping[str, Brackets], mass2: np.ndarray, T: np.ndarray, massive: bool
) -> _Functions:
    modes, warmth = [each.modes for each in brackets.values()], (T / T.max())[:, None, None]
    p, masses = (
        modes[0].species.momenta,
        np.minimum(np.sqrt(mass2)[..., None] / T[:, None, None], HEAVIEST_LEG),
    )
    energy, volume = np.hypot(p, masses), warmth**3 * modes[0].species.weights * p**2 / (2 * np.pi**2)
    heated = volume * np.stack([each.equilibrium(masses[:, i]) for i, each in enumerate(modes)], axis=1)
    occupied = heated if massive else volume * [each.equilibrium(0.0) for each in modes]
    radial = np.broadcast_arrays(1.0, warmth * energy, warmth * p, p / energy, warmth * p**2 / energy)
    return _Functions(np.stack(radial, axis=2), occupied, heated, energy, p)


def _flux(functions: _Functions, density: np.ndarray, v: np.ndarray) -> np.ndarray:
    """K in ∂_z(K χ), on (node, carrier, 5, 5)."""
    own = functions.products(functions.occupied * functions.p / functions.energy) * _NEIGHBOURS
    return (own + v[:, None, None, None] * density) / np.sqrt(1 - v * v)[:, None, None, None]


def _forward_part(flux: np.ndarray, density: np.ndarray) -> np.ndarray:
    """That of the characteristics which run toward +z."""
    root = np.linalg.cholesky(density)
    inverse = np.linalg.inv(root)
    speeds, axes = np.linalg.eigh(inverse @ flux @ inverse.swapaxes(-1, -2))
    axes = root @ axes
    return (axes * np.maximum(speeds, 0)[..., None, :]) @ axes.swapaxes(-1, -2)


def _bending(inner: _Functions, flux: np.ndarray, mass2: np.ndarray, plasma: Background) -> np.ndarray:
    """What the force, and the change of the plasma's frame, do across each cell to the flux of each function.

    That is exact for the number, the energy and the momentum. The other two just keep their amplitudes.
    """
    v, T = plasma.v[1::2, None, None], plasma.T[1::2, None, None]
    boost = np.diff(np.arctanh(plasma.v[::2]))[:, None, None]
    push = np.diff(mass2[::2], axis=0)[..., None] / (2 * T * plasma.T.max() * np.sqrt(1 - v * v))
    force = push * inner.integrals(1 / inner.energy) * (_L == 0)
    found = flux[:-1:2] - flux[2::2]
    found[:, :, 0] = 0
    found[:, :, _ENERGY] = boost * flux[1::2, :, _MOMENTUM] - v * force
    found[:, :, _MOMENTUM] = boost * flux[1::2, :, _ENERGY] + force
    return found


def _shifts(functions: _Functions, density: np.ndarray, T: np.ndarray) -> np.ndarray:
    """The amplitudes by which ln T and the rapidity move the equilibrium, on (node, carrier, 5, 2)."""
    overlaps = (functions.products(functions.heated) * _ALIKE)[..., [_ENERGY, _MOMENTUM]]
    return np.linalg.solve(density, overlaps) * (T.max() / T)[:, None, None, None]


def _moments(inner: _Functions, T: np.ndarray, v: np.ndarray, unit: float) -> np.ndarray:
    """On (cell, carrier, 3, function)."""
    p, energy = inner.p, inner.energy
    # In the plasma's frame: n, T⁰⁰, T⁰³ and T³³.
    weights = 1 / (energy * T[:, None, None] ** 2), energy, p, p * p / energy
    directions = np.array([[1, 0, 0], [1, 0, 0], [0, 1 / 3, 0], [1 / 3, 0, 2 / 15]])[:, _L]
    at_rest = np.stack([inner.integrals(each) for each in weights], axis=2) * directions
    none, one = 0 * v, 1 + 0 * v
    flux = np.array([none, v, 1 + v * v, v]) / (1 - v * v)
    boost = np.array([[one, none, none, none], flux, np.array([none, v, 1 - v, -one]) / (1 + v)])
    return (boost * T * unit**3).transpose(2, 0, 1)[:, None] @ at_rest


def _collisions(
    brackets: Mapping[str, Brackets], excesses: Excesses, inner: _Functions, depth: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each function's c_ln, on (cell, carrier, 5, n); the gain that c_ln feed it, on (cell, 5, carrier, all
    carriers' n); and the collision term, on (cell, carrier, 5, carrier, 5). A cell is `depth`/T long."""
    modes, n_l = [each.modes for each in brackets.values()], next(iter(brackets.values())).shape[0]
    matrices, losses = linear_collisions(brackets, excesses, min(n_l, _MULTIPOLES))
    values, lost = np.array([each.values for each in modes]), inner.occupied * losses.swapaxes(0, 1)
    weighted = values * lost[:, :, None]
    overlaps = weighted @ values.swapaxes(1, 2)
    polynomials = np.linalg.solve(overlaps, weighted @ inner.radial.swapaxes(2, 3)).swapaxes(2, 3)
    cells, carriers, count, _ = overlaps.shape
    # The tests of the brackets are normalised, and have T = 1.
    norms = np.multiply.outer(
        (inner.radial[:, 0, _MOMENTUM, 0] / inner.p[0]) ** 3, [each.norm for each in modes]
    )
    feed, collisions = (
        np.zeros((cells, _L.size, carriers, carriers, count)),
        np.zeros((cells, *2 * (carriers, _L.size))),
    )
    own = np.arange(carriers)
    for a in np.flatnonzero(n_l > _L):
        tests = polynomials[:, :, a, None]
        net = (tests * norms[..., None, None]) @ matrices[:, _L[a]].reshape(cells, carriers, count, -1)
        feed[:, a] = -net.reshape(cells, carriers, carriers, count)
        feed[:, a, own, own] += (tests @ overlaps)[:, :, 0]
        gain = feed[:, a].swapaxes(1, 2) @ polynomials.swapaxes(2, 3)
        collisions[:, :, a] = -gain.swapaxes(1, 2) * _ALIKE[a]
    collisions[:, own, :, own] += (inner.products(lost) * _ALIKE).swapaxes(0, 1)
    feed *= (depth[:, None] * _ALIKE.diagonal())[..., None, None, None]
    return (
        polynomials,
        _beyond(polynomials, overlaps),
        feed.reshape(cells, _L.size, carriers, -1),
        collisions * depth[:, None, None, None, None],
    )


def _beyond(polynomials: np.ndarray, overlaps: np.ndarray) -> np.ndarray:
    """The matrices that take the functions out of c_ln, from the right, on (carrier, cell, l, n, n)."""
    found = []
    for l in range(_MULTIPOLES):
        own = polynomials[:, :, l == _L]
        dual = overlaps @ own.swapaxes(2, 3)
        found.append(np.eye(own.shape[-1]) - dual @ np.linalg.solve(own @ dual, own))
    return np.array(found).transpose(2, 1, 0, 3, 4)


def _diagonal(blocks: np.ndarray) -> np.ndarray:
    """One matrix for all carriers at each place."""
    places, carriers, count, _ = blocks.shape
    found, own = np.zeros((places, carriers, count, carriers, count)), np.arange(carriers)
    found[:, own, :, own] = blocks.swapaxes(0, 1)
    return found.reshape(places, carriers * count, -1)
