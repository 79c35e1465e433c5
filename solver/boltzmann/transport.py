"""The Boltzmann equation of each species, as a fixed point of sweeps (paper, sections 2.1 and 3.1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import get_args

import numpy as np

from wallscan.solver.boltzmann.bands import BACK, FRONT, TRAPPED, Bands
from wallscan.solver.boltzmann.brackets import Brackets
from wallscan.solver.boltzmann.modes import HEAVIEST_LEG, Excess
from wallscan.solver.boltzmann.network import Exchange
from wallscan.solver.boltzmann.paths import Rules
from wallscan.solver.boltzmann.ramps import ramps
from wallscan.solver.boltzmann.staircase import staircase
from wallscan.solver.boltzmann.sweep import SURVIVAL, Cells, Rates, Tallies, sweep
from wallscan.solver.numerics.anderson import Anderson
from wallscan.solver.numerics.jit import kernel
from wallscan.solver.settings import CollisionTerm
from wallscan.solver.status import Status, Unsolved

_MAX_SWEEPS = 400
# Of δf around a closed orbit. Without any, δf would be undetermined there.
_LEAST_LOSS = 1e-12
_FORMS = {name: form for form, name in enumerate(get_args(CollisionTerm))}

Excesses = Mapping[str, Excess]


@dataclass(frozen=True)
class Background:
    """The wall frame's z, m², T and plasma velocity, at the nodes of a `Grid`. Any m² ≥ 0 will do."""

    z: np.ndarray
    mass2: np.ndarray
    T: np.ndarray
    v: np.ndarray
    weights: np.ndarray | None = None  # those of an `Excess`

    @property
    def cell_mass2(self) -> np.ndarray:
        """m² in each cell."""
        return (self.mass2[2::2] + self.mass2[:-2:2]) / 2


@dataclass(frozen=True)
class Perturbation:
    """δf after a sweep, for one degree of freedom."""

    multipoles: np.ndarray  # (cell, mean or slope, l, n): the c_ln of `Brackets`
    moments: np.ndarray  # (cell, 3): ∫d³p/((2π)³E) δf times 1, p_z E and p_z (E − p_z)


@dataclass(frozen=True)
class Transport:
    """One species' collisions and flow paths. Its m² is taken as a staircase, unless it is `ramped`."""

    brackets: Brackets
    rules: Rules
    linear: bool = False
    collision_masses: bool = False
    collision_term: CollisionTerm = "massless"
    ramped: bool = False

    def equilibrium(self, cells: int) -> np.ndarray:
        """The multipoles of δf = 0."""
        return np.zeros((cells, 2, *self.brackets.shape))

    def excess(self, background: Background, multipoles: np.ndarray) -> Excess:
        """What the collisions of this species, and of its partners, need of it."""
        masses = np.minimum(np.sqrt(background.cell_mass2) / background.T[1::2], HEAVIEST_LEG)
        return Excess(multipoles, masses if self.collision_masses else None, background.weights)

    def rates(self, background: Background, multipoles: np.ndarray, others: Excesses | None = None) -> Rates:
        """The collision terms that `multipoles` give, with the `others` that the species collides with."""
        return self._collisions(background, multipoles, others, None)[0]

    def sweep(
        self,
        background: Background,
        multipoles: np.ndarray,
        others: Excesses | None = None,
        exchange: Exchange | None = None,
    ) -> Perturbation:
        """The δf that streams from the source and from the brackets of `multipoles`."""
        count, _, n_l, n_radial = multipoles.shape
        tallies = Tallies(np.zeros((count, 2 * n_l, n_radial)), np.zeros(count), np.zeros((count, 3)))
        rates, inverse = self._collisions(background, multipoles, others, exchange)
        self._stream(*_discretise(background, self.ramped), rates, tallies)

        new = tallies.multipoles.reshape(multipoles.shape) * (2 * np.arange(n_l)[:, None] + 1)
        if rates.stiff:
            # The gain's own polynomial is known exactly, so the paths' quadrature only meets the rest.
            gain = rates.brackets[:, : 2 * n_radial].reshape(count, 2, n_radial, n_l).swapaxes(2, 3)
            new = gain + new @ inverse[:, None]
        else:
            # Dividing by the paths' own norm makes scattering cancel on δf ∝ f0(1 ± f0) whatever the
            # quadrature error, which the top's slow annihilation would otherwise magnify tenfold.
            new /= tallies.norm[:, None, None, None]
        return Perturbation(new, tallies.moments)

    def _collisions(
        self,
        background: Background,
        multipoles: np.ndarray,
        others: Excesses | None,
        exchange: Exchange | None,
    ) -> tuple[Rates, np.ndarray]:
        excesses = {name: (others or {})[name] for name in self.brackets.partners}
        excesses[self.brackets.name] = self.excess(background, multipoles)
        return self.brackets.rates(excesses, self.linear, _FORMS[self.collision_term], exchange)

    def _stream(self, cells: Cells, bands: Bands, rates: Rates, tallies: Tallies) -> None:
        """Run every path both ways, each band first in the direction in which its δf is known."""
        forward, backward = self.rules
        ends, jump = np.zeros((2, 1, bands.kind.size, forward.perp2.size))
        if bands.kinds & TRAPPED:
            legs, trapped = np.zeros((2, 3, *ends.shape[1:])), bands.kind == TRAPPED
            legs[:, SURVIVAL] = 1
            for paths, leg in zip(self.rules, legs, strict=True):
                sweep(paths.without_crossing(), bands, TRAPPED, cells, rates, leg, tallies)
            ends[0, trapped], jump[0, trapped] = _close_orbits(*legs[:, :, trapped])
        sweep(forward, bands, FRONT | TRAPPED, cells, rates, ends, tallies)
        ends += jump
        sweep(backward, bands, FRONT | TRAPPED | BACK, cells, rates, ends, tallies)
        if bands.kinds & BACK:
            sweep(forward.without_crossing(), bands, BACK, cells, rates, ends, tallies)


def sweep_together(
    transports: Mapping[str, Transport], backgrounds: Mapping[str, Background], excesses: Excesses
) -> dict[str, Perturbation]:
    """One sweep of each carrier."""
    networks = {each.brackets.network for each in transports.values()}
    exchanges = {name: part for each in networks if each for name, part in each.exchanges(excesses).items()}
    return {
        name: each.sweep(backgrounds[name], excesses[name].multipoles, excesses, exchanges.get(name))
        for name, each in transports.items()
    }


def solve_together(
    transports: Mapping[str, Transport], backgrounds: Mapping[str, Background], tolerance: float = 1e-7
) -> dict[str, Perturbation]:
    """δf of species that collide with each other, on backgrounds that do not react."""
    names = list(transports)
    x = np.array([transports[name].equilibrium(backgrounds[name].z.size // 2) for name in names])
    mixer = Anderson(x.size)
    for _ in range(_MAX_SWEEPS):
        now = {name: transports[name].excess(backgrounds[name], x[i]) for i, name in enumerate(names)}
        found = sweep_together(transports, backgrounds, now)
        image = np.array([each.multipoles for each in found.values()])
        if np.linalg.norm(image - x) <= tolerance * np.linalg.norm(image):
            return found
        x = mixer.step(x.ravel(), image.ravel()).reshape(x.shape)
    raise Unsolved(Status.not_converged, f"δf has not settled after {_MAX_SWEEPS} sweeps")


def _close_orbits(out: np.ndarray, back: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The δf with which a trapped path sets out and returns, and the jump of δf at each of its turns.

    The source is a total derivative, but cell by cell it does not quite cancel around an orbit, and
    a particle that seldom collides would pile up that error turn after turn. The jumps take it out.
    """
    (fed_out, left_out, source_out), (fed_back, left_back, source_back) = out, back
    left = left_out * left_back
    jump = -left * (source_out + source_back) / 2
    return ((fed_out + jump) * left_back + fed_back + jump) / np.maximum(1 - left, _LEAST_LOSS), jump


def _discretise(background: Background, ramped: bool) -> tuple[Cells, Bands]:
    means, edges = background.cell_mass2, background.mass2[::2].copy()
    bands = ramps(edges, edges.argsort()) if ramped else staircase(means, means.argsort())
    return _cells(background.z, background.mass2, background.T, background.v, means, bands.mass2), bands


@kernel
def _cells(
    z: np.ndarray, mass2: np.ndarray, T: np.ndarray, v: np.ndarray, means: np.ndarray, levels: np.ndarray
) -> Cells:
    width, rounding = np.empty(means.size), np.zeros(means.size)
    for j in range(means.size):
        width[j], level = z[2 * j + 2] - z[2 * j], (levels[j, 0] + levels[j, 1]) / 2
        if means[j] > level:  # In an exponential tail, the source should see m² at the cell's middle.
            rounding[j] = mass2[2 * j + 1] * (1 - level / means[j])
    return Cells(width, rounding, T[1::2], v[1::2], _drive(z, mass2, T, v))


@kernel
def _drive(z: np.ndarray, mass2: np.ndarray, T: np.ndarray, v: np.ndarray) -> np.ndarray:
    """The gradients in −L[f_v] = f_v(1 ± f_v) [p_z E (γ/T)' − p_z² (γv/T)' + γv (m²)'/2T]."""
    values = np.empty((3, z.size))
    for i in range(z.size):
        values[0, i] = 1 / (T[i] * np.sqrt(1 - v[i] * v[i]))
        values[1, i] = values[0, i] * v[i]
        values[2, i] = mass2[i]
    drive = np.empty((z.size // 2, 2, 3))
    for j in range(z.size // 2):
        left, middle, right = 2 * j, 2 * j + 1, 2 * j + 2
        for k in range(3):
            before = (values[k, middle] - values[k, left]) / (z[middle] - z[left])
            after = (values[k, right] - values[k, middle]) / (z[right] - z[middle])
            factor = values[1, middle] / 2 if k == 2 else 1.0
            drive[j, 0, k] = factor * (values[k, right] - values[k, left]) / (z[right] - z[left])
            drive[j, 1, k] = factor * (after - before)
    return drive
