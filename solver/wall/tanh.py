"""The tanh ansatz, and the moments of the fields' equations of motion on it.

    φ = φ_+ + (φ_- − φ_+)/2 [1 + tanh(z/L_φ − δ_φ)]

The paper prints +δ_s, but its table holds for this sign. The `movers` are the fields with a width and an
offset of their own, and the first of them sets z = 0 and the grid's unit. The others follow that one.
"""

import math
from dataclasses import dataclass

import numpy as np

from wallscan.solver.model.kernels import GRADIENT, V_T, V, terms
from wallscan.solver.model.mass_table import MassTable, columns_along
from wallscan.solver.model.species import W
from wallscan.solver.numerics.jit import kernel
from wallscan.solver.wall.forces import langevin_density
from wallscan.solver.wall.plasma import C1, C2, T_MINUS, T_PLUS, local_plasma

# Heating can melt a field to zero. A trace of it, too small to push, keeps its equations defined.
_LEAST_CHANGE = 1e-5


@dataclass(frozen=True, eq=False)
class Tanh:
    """`coordinates` are of order one: ln L of each mover, and then δ of each but the first."""

    ends: np.ndarray
    movers: np.ndarray
    coordinates: np.ndarray

    @property
    def width(self) -> float:
        return math.exp(self.coordinates[0])

    def at(self, x: np.ndarray) -> np.ndarray:
        return profile(np.asarray(x, dtype=float), self.ends, self.movers, self.coordinates)[:2]

    def measures(self) -> np.ndarray:
        widths, offsets = unpacked(self.ends.shape[1], self.movers, self.coordinates)
        return np.where(self.ends[0] == self.ends[1], np.nan, [widths, widths * offsets])


def defined(ends: np.ndarray, movers: np.ndarray) -> np.ndarray:
    """`ends`, between which every mover changes."""
    least, found = _LEAST_CHANGE * abs(ends[1, movers[0]] - ends[0, movers[0]]), ends.copy()
    for i in movers:
        if abs(ends[0, i] - ends[1, i]) < least:
            found[0, i] = ends[1, i] + least
    return found


@kernel
def unpacked(count: int, movers: np.ndarray, coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """L and δ of every field."""
    widths, offsets = np.empty(count), np.zeros(count)
    widths[:] = math.exp(coordinates[0])
    for k in range(1, movers.size):
        widths[movers[k]], offsets[movers[k]] = math.exp(coordinates[k]), coordinates[movers.size + k - 1]
    return widths, offsets


@kernel
def profile(x: np.ndarray, ends: np.ndarray, movers: np.ndarray, coordinates: np.ndarray) -> np.ndarray:
    """The fields, their slopes in z, and each one's tanh, on (one of these three, x, field)."""
    count = ends.shape[1]
    widths, offsets = unpacked(count, movers, coordinates)
    found = np.empty((3, x.size, count))
    for a in range(count):
        half, stretch = (ends[1, a] - ends[0, a]) / 2, math.exp(coordinates[0]) / widths[a]
        for i in range(x.size):
            t = math.tanh(x[i] * stretch - offsets[a])
            found[0, i, a] = ends[0, a] + half * (1 + t)
            found[1, i, a], found[2, i, a] = half / widths[a] * (1 - t * t), t
    return found


@kernel
def equations(
    given: tuple[np.ndarray, ...],
    table: MassTable,
    ends: np.ndarray,
    movers: np.ndarray,
    coordinates: np.ndarray,
    plasma: np.ndarray,
) -> tuple[np.ndarray, float, np.ndarray, np.ndarray]:
    """The force on each coordinate, the total pressure, the `profile`, and each species' pressure.

    `plasma` has a guess of T at the nodes, and gets T, v and ω = 1/(γwT). With no `stress`, it keeps its
    T and v.
    """
    packed, isothermal, x, weights, flow, stress, densities, langevin = given
    L, widths, dz = (
        math.exp(coordinates[0]),
        unpacked(ends.shape[1], movers, coordinates)[0],
        np.empty(x.size),
    )
    for i in range(x.size):
        dz[i] = weights[i] * L
    wall = profile(x, ends, movers, coordinates)
    moments, pressure, mean = _potential_moments(packed, dz, wall, widths, flow, stress, plasma)
    drag, friction = _friction_moments(packed, table, dz, wall, L, plasma, densities, langevin, moments)
    error = quadrature_error(isothermal, dz, wall[0], wall[1], ends, flow)
    moments[0, movers[0]] -= error
    return _imbalance(moments, ends, widths, movers), pressure + friction / mean - error, wall, drag


@kernel
def _potential_moments(
    packed: np.ndarray,
    dz: np.ndarray,
    wall: np.ndarray,
    widths: np.ndarray,
    flow: np.ndarray,
    stress: np.ndarray,
    plasma: np.ndarray,
) -> tuple[np.ndarray, float, float]:
    """∫V_φ φ' and the same with the field's tanh under the integral, for each field; then the total pressure
    without friction, and ⟨ω⟩.

    What the ansatz leaves of the field equations heats and cools the plasma, and in the plain sum that acts
    as a pressure at rest, which stops every wall within 0.01 GeV of T_c. Under the weight ω/⟨ω⟩ it makes no
    entropy: in equilibrium, zero pressure is then exactly γ_+T_+ = γ_-T_-. ⟨ω⟩ is the mean under φ'².
    """
    fields, slopes, t = wall[0], wall[1], wall[2]
    moments, out = np.zeros((2, widths.size)), np.empty(GRADIENT + widths.size)
    total = work = weighted = inertia = mean = 0.0
    for i in range(dz.size):
        kinetic = local = 0.0
        for a in range(widths.size):
            kinetic += slopes[i, a] ** 2
        T, v = plasma[0, i], plasma[1, i]
        if stress.size:
            c1, c2 = flow[C1] - stress[0, i], flow[C2] - stress[1, i] - kinetic / 2
            T, v = local_plasma(packed, fields[i], c1, c2, T, flow, out)
        else:
            terms(packed, fields[i], T, out)
        omega = math.sqrt(1 - v * v) / (-T * T * out[V_T])
        plasma[0, i], plasma[1, i], plasma[2, i] = T, v, omega
        for a in range(widths.size):
            push = out[GRADIENT + a] * slopes[i, a] * dz[i]
            total += push
            moments[0, a] += push
            moments[1, a] += push * t[i, a]
            local += push + 2 * t[i, a] * slopes[i, a] ** 2 / widths[a] * dz[i]
        work, weighted = work + local, weighted + local * omega
        inertia, mean = inertia + kinetic * dz[i], mean + kinetic * dz[i] * omega
    mean /= inertia
    return moments, total + weighted / mean - work, mean


@kernel
def quadrature_error(
    packed: np.ndarray,
    dz: np.ndarray,
    fields: np.ndarray,
    slopes: np.ndarray,
    ends: np.ndarray,
    flow: np.ndarray,
) -> float:
    """Of ∫V_φ φ' at one temperature, where it is ΔV exactly. Near T_c that is far smaller than the barrier,
    so this error, which the potential's cusps cause, is taken out of the pressure."""
    T, out, error = (flow[T_PLUS] + flow[T_MINUS]) / 2, np.empty(GRADIENT + ends.shape[1]), 0.0
    for i in range(dz.size):
        if slopes[i].any():
            terms(packed, fields[i], T, out)
            for a in range(ends.shape[1]):
                error += out[GRADIENT + a] * slopes[i, a] * dz[i]
    terms(packed, ends[0], T, out)
    front = out[V]
    terms(packed, ends[1], T, out)
    return error - (out[V] - front)


@kernel
def _friction_moments(
    packed: np.ndarray,
    table: MassTable,
    dz: np.ndarray,
    wall: np.ndarray,
    L: float,
    plasma: np.ndarray,
    densities: np.ndarray,
    langevin: np.ndarray,
    moments: np.ndarray,
) -> tuple[np.ndarray, float]:
    """Add the friction to `moments`. Returns each species' pressure, and their sum under the weight ω."""
    fields, slopes, t = wall[0], wall[1], wall[2]
    count, species = fields.shape[1], densities.shape[1]
    drag, weighted = np.zeros(species), 0.0
    if not species:
        return drag, weighted
    masses = columns_along(packed, table, fields, species)
    for i in range(dz.size - 1):  # Half a cell, over which the density is constant.
        for k in range(species):
            for a in range(count):
                before, after = masses[i, k, 1 + a], masses[i + 1, k, 1 + a]
                step = densities[i // 2, k] * (fields[i + 1, a] - fields[i, a]) / 2
                moments[0, a] += step * (before + after)
                moments[1, a] += (
                    step * (before * (2 * t[i, a] + t[i + 1, a]) + after * (t[i, a] + 2 * t[i + 1, a])) / 3
                )
                drag[k] += step * (before + after)
                weighted += step * (before + after) * plasma[2, i | 1]
    for i in range(dz.size if langevin.size else 0):
        slope = 0.0
        for a in range(count):
            slope += masses[i, W, 1 + a] * slopes[i, a]
        density = langevin_density(masses[i, W, 0], slope, plasma[0, i], L, dz[i], langevin) * dz[i]
        for a in range(count):
            moments[0, a] += density * masses[i, W, 1 + a] * slopes[i, a]
            moments[1, a] += density * masses[i, W, 1 + a] * slopes[i, a] * t[i, a]
        drag[W] += density * slope
        weighted += density * slope * plasma[2, i]
    return drag, weighted


@kernel
def _imbalance(moments: np.ndarray, ends: np.ndarray, widths: np.ndarray, movers: np.ndarray) -> np.ndarray:
    """The force on each coordinate. Away from the terminal speed, all walls are asked to accelerate alike.

    Each equation is divided by its gradient term, which removes the false root at L → ∞.
    """
    forces, lead = np.empty(2 * movers.size - 1), 0.0
    for k, a in enumerate(movers):
        inertia = (ends[1, a] - ends[0, a]) ** 2 / (3 * widths[a])
        forces[k] = 1 + 2.5 * moments[1, a] * widths[a] / inertia
        if k:
            forces[movers.size + k - 1] = (moments[0, a] / inertia - lead) * widths[a]
        else:
            lead = moments[0, a] / inertia
    return forces
