"""The pressure of particles that cross a wall without a collision, as at γ → ∞ (Bödeker and Moore).

A state pushes with ρ(m²) Δm², where ρ = ∫d³p f/((2π)³ 2E) in front of the wall. That is T²/24 for a light
boson and half as much for a light fermion. States that mix have the matrix ρ^½ ΔM² ρ^½ in its place. The
trace of that is their pressure, and the sizes of its eigenvalues add up to their `load`. In a load, rising
and falling masses do not cancel, even where they swap their order, and the basis does not matter.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wallscan.solver.model.eigenvalues import Multiplet
from wallscan.solver.model.kernels import V_TT
from wallscan.solver.model.potential import Potential
from wallscan.solver.model.species import Part
from wallscan.solver.model.spectrum import followed_particles, listed_particles
from wallscan.solver.numerics.quadrature import graded

# In units of T. The rule is good to 1e-6 of a light state's ρ, whatever the mass.
_MOMENTA, _WEIGHTS = graded(0.0, 60.0, 0.02, 40)


class Vector(NamedTuple):
    """`states` gauge bosons with one m², which has no thermal part. `debye` is m_D²/T², or NaN if unknown."""

    states: float
    front: float
    back: float
    debye: float


@dataclass(frozen=True)
class Ballistic:
    """The signed `pressure` of all particles and their `load`, in GeV⁴.

    `parts` has the load of the top, of the W and Z and of the model's own species. The last two are those of
    the particles whose masses a file states, and of its fields.
    """

    pressure: float
    load: float
    parts: Mapping[Part, float]
    stated: float = 0.0
    fields: float = 0.0


def ballistic_of(potential: Potential, ends: np.ndarray, T: float) -> Ballistic:
    """`ends` has the fields in front of the wall, and behind it."""
    theory = potential.theory
    listed, followed = listed_particles(theory), followed_particles(theory)
    pushes = _pushes([*listed, *(each for _, each in followed)], potential, ends, T)
    loads = [sum(map(abs, each)) for each in pushes]
    parts: dict[Part, float] = defaultdict(float)
    for (part, _), load in zip(followed, loads[len(listed) :], strict=True):
        parts[part] += load
    if theory.is_total:  # What the known particles leave of its T² term counts as one more.
        front, back = potential.terms(ends, T)[:, V_TT]
        pressure = float(back - front) * T * T / 2
        unknown = abs(pressure - sum(map(sum, pushes)))
        return Ballistic(pressure, sum(loads) + unknown, parts)
    stated = sum(load for each, load in zip(listed, loads, strict=False) if each.name in theory.stated)
    pressure, load = sum(map(sum, pushes[: len(listed)])), sum(loads[: len(listed)])
    return Ballistic(pressure, load, parts, stated, loads[0])


def ballistic_pressure(potential: Potential, ends: np.ndarray, T: float) -> float:
    """That of every particle of the model, in GeV⁴. A mass that falls pulls the wall on."""
    return ballistic_of(potential, ends, T).pressure


def vector_masses(potential: Potential, ends: np.ndarray) -> list[Vector]:
    """The gauge bosons that have a mass on either side. Each stands for a third of the states listed."""
    theory, found = potential.theory, list[Vector]()
    particles = listed_particles(theory) or [each for _, each in followed_particles(theory)]
    masses = (_matrices(particles, potential.call("particles", fields)) for fields in ends)
    thermal = _matrices(particles, potential.call("screening", ends[1], 1.0))
    for each, front, back, screening in zip(particles, *masses, thermal, strict=True):
        if each.spin != 1:
            continue
        values, axes = np.linalg.eigh(back)
        debye = np.diag(axes.T @ screening @ axes) if each.thermal_mass2 else values * math.nan
        for row in zip(np.linalg.eigvalsh(front).tolist(), values.tolist(), debye.tolist(), strict=True):
            if max(row[:2]) > potential.massless:
                found = _with_vector(found, Vector(each.states / 3, *row), potential.massless)
    return found


def density(mass2: np.ndarray, boson: np.ndarray | bool) -> np.ndarray:
    """ρ/T² as a function of m²/T². A negative m² counts as zero."""
    energy = np.sqrt(_MOMENTA**2 + np.maximum(mass2, 0.0)[..., None])
    boltzmann = np.exp(-energy)
    occupation = boltzmann / (1 - np.where(boson, 1, -1)[..., None] * boltzmann)
    return (occupation / energy) @ (_MOMENTA**2 * _WEIGHTS) / (4 * math.pi**2)


def _pushes(
    particles: Sequence[Multiplet], potential: Potential, ends: np.ndarray, T: float
) -> list[list[float]]:
    """For each of the `particles`, the eigenvalues of ρ^½ ΔM² ρ^½ times its states."""
    if not particles:
        return []
    fronts, backs = (list(_matrices(particles, potential.call("particles", at) / T**2)) for at in ends)
    states = [np.linalg.eigh(front) if front.size > 1 else (front[0], None) for front in fronts]
    bosons = [each.spin != 0.5 for each in particles for _ in each.mass2]
    densities = iter(density(np.concatenate([values for values, _ in states]), np.array(bosons)).tolist())
    found = []
    for each, front, back, (values, axes) in zip(particles, fronts, backs, states, strict=True):
        weights = [each.states * T**4 * next(densities) for _ in values]
        if axes is None:
            found.append([weights[0] * (back.item() - front.item())])
        else:
            root = axes * np.sqrt(weights)
            found.append(np.linalg.eigvalsh(root.T @ (back - front) @ root).tolist())
    return found


def _matrices(particles: Sequence[Multiplet], entries: np.ndarray) -> Iterator[np.ndarray]:
    """`entries` has the rows of one matrix after another."""
    start = 0
    for each in particles:
        size = len(each.mass2)
        yield entries[start : start + size * size].reshape(size, size)
        start += size * size


def _with_vector(found: list[Vector], new: Vector, rounding: float) -> list[Vector]:
    """The transverse and the longitudinal states of a boson are listed apart, and join here."""
    for place, old in enumerate(found):
        if np.allclose([old.front, old.back], [new.front, new.back], rtol=1e-6, atol=rounding):
            both = old._replace(states=old.states + new.states, debye=float(np.fmax(old.debye, new.debye)))
            return [*found[:place], both, *found[place + 1 :]]
    return [*found, new]
