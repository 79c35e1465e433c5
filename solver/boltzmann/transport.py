"""The Boltzmann equation of one species, as a fixed point of sweeps (paper, sections 2.1 and 3.1)."""

from dataclasses import dataclass

import numpy as np

from wallscan.solver.boltzmann.brackets import Brackets
from wallscan.solver.boltzmann.paths import Streams
from wallscan.solver.boltzmann.sweep import Cells, Rates, Tallies, sweep
from wallscan.solver.numerics.anderson import Anderson
from wallscan.solver.numerics.jit import kernel
from wallscan.solver.status import Status, Unsolved

_MAX_SWEEPS = 400


@dataclass(frozen=True)
class Background:
    """The wall frame's z, m², T and plasma velocity, at the nodes of a `Grid`."""

    z: np.ndarray
    mass2: np.ndarray
    T: np.ndarray
    v: np.ndarray


@dataclass(frozen=True)
class Perturbation:
    """δf after a sweep, for one degree of freedom."""

    multipoles: np.ndarray  # (cell, mean or slope, l, n): the c_ln of `Brackets`
    moments: np.ndarray  # (cell, 3): ∫d³p/((2π)³E) δf times 1, p_z E and p_z (E − p_z)


@dataclass(frozen=True)
class Transport:
    """One species' collisions and flow paths."""

    brackets: Brackets
    streams: Streams
    linear: bool = False
    collision_masses: bool = False

    def equilibrium(self) -> np.ndarray:
        """The multipoles of δf = 0."""
        return np.zeros((self.streams.mass2.size, 2, *self.brackets.shape))

    def rates(self, background: Background, multipoles: np.ndarray) -> Rates:
        """The collision terms that `multipoles` give."""
        masses = np.sqrt(self.streams.mass2) / background.T[1::2] if self.collision_masses else None
        return self.brackets.rates(multipoles, self.linear, masses)

    def sweep(self, background: Background, multipoles: np.ndarray) -> Perturbation:
        """The δf that streams from the source and from the brackets of `multipoles`."""
        streams, (n_l, n_radial) = self.streams, self.brackets.shape
        cells = self._cells(background)
        rates = self.rates(background, multipoles)
        count = cells.width.size
        tallies = Tallies(np.zeros((count, 2 * n_l, n_radial)), np.zeros(count), np.zeros((count, 3)))

        outgoing, returning = np.zeros(streams.forward.flux.size), np.zeros(streams.backward.flux.size)
        sweep(streams.forward, 1, cells, rates, outgoing, tallies)
        returning[: streams.n_reflected] = outgoing[: streams.n_reflected]
        sweep(streams.backward, -1, cells, rates, returning, tallies)

        # Dividing by the paths' own norm makes scattering cancel on δf ∝ f0(1 ± f0) whatever the
        # quadrature error, which the top's slow annihilation would otherwise magnify tenfold.
        scale = (2 * np.arange(n_l)[:, None] + 1) / tallies.norm[:, None, None, None]
        new = tallies.multipoles.reshape(multipoles.shape) * scale
        return Perturbation(new, tallies.moments)

    def solve(self, background: Background, tolerance: float = 1e-7) -> Perturbation:
        """δf on a background that does not react."""
        multipoles = self.equilibrium()
        mixer = Anderson(multipoles.size)
        for _ in range(_MAX_SWEEPS):
            result = self.sweep(background, multipoles)
            change = np.linalg.norm(result.multipoles - multipoles)
            if change <= tolerance * np.linalg.norm(result.multipoles):
                return result
            multipoles = mixer.step(multipoles.ravel(), result.multipoles.ravel()).reshape(multipoles.shape)
        raise Unsolved(Status.not_converged, f"δf has not settled after {_MAX_SWEEPS} sweeps")

    def _cells(self, background: Background) -> Cells:
        z, T, v = background.z, background.T, background.v
        drive = _drive(z, background.mass2, T, v)
        streams = self.streams
        rounding = np.where(streams.mass2 == 0, background.mass2[1::2], 0.0)
        return Cells(
            z[2::2] - z[:-2:2], streams.mass2, rounding, streams.first, T[1::2].copy(), v[1::2].copy(), drive
        )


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
