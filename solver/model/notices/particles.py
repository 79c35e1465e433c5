"""Particles that are counted twice, screened wrongly, or differ between the potential and the friction."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from wallscan.solver.model.eigenvalues import Matrix
from wallscan.solver.model.schema import ModelFile
from wallscan.solver.model.species import TOP, W
from wallscan.solver.model.spectrum import GOLDSTONES, multiplets
from wallscan.solver.model.theory import Multiplet

if TYPE_CHECKING:
    from wallscan.solver.model.model import Model

# Two masses that were typed with a few digits each are equal to this part.
_SAME_MASS = 0.01
# The names under which a file may restate the Standard Model's particles.
SUPPLIED = "top", "W_T", "W_L", "Z_T", "Z_L", GOLDSTONES


def about_particles(model: "Model", base: ModelFile | None) -> Iterator[str]:
    """`base` is the file that the model extends."""
    theory = model.theory()
    own = [each for each in theory.particles if each.name in model.file.particles]
    supplied = SUPPLIED if base else ()
    if added := [each for each in own if each.name not in supplied]:
        yield from _counted_twice(model, added)
    if theory.resummation != "none":
        yield from _thermal_masses(model, own)
    if base:
        yield from _restated(model.file)
    yield from _species(model)


def _counted_twice(model: "Model", added: list[Multiplet]) -> Iterator[str]:
    others = [each for each in multiplets(model.theory()) if each not in added]
    known = {}
    for other in others:
        # A field that mixes is likely to be restated by its entry on the diagonal.
        forms = [other.mass2, *([[row[i]]] for i, row in enumerate(other.mass2))]
        known[other] = np.vstack([_masses(form, model) for form in forms])
    for each in added:
        masses = _masses(each.mass2, model)
        varying = masses[masses[:, 1] != 0]
        for other in others:
            if each.spin == other.spin and _are_equal(varying[:, None], known[other]).any():
                is_field = other is others[0]
                twin = "a field, which is always counted" if is_field else f"the supplied {other.name}"
                remedy = "Leave it out" if is_field else f"To replace that, call it {other.name}"
                yield f"particles.{each.name}: it has the mass of {twin}, so it may count twice. {remedy}."
                break


def _thermal_masses(model: "Model", own: list[Multiplet]) -> Iterator[str]:
    """A vector's longitudinal and transverse states are listed apart, and known by their equal masses."""
    vectors = {each: _masses(each.mass2, model) for each in model.theory().particles if each.spin == 1}

    def states_like(vector: Multiplet, screened: bool) -> float:
        heaviest = vectors[vector][-1]
        alike = (each for each in vectors if _is_screened(each) == screened)
        return sum(each.states * _are_equal(vectors[each], heaviest).sum() for each in alike)

    for each in own:
        if each.spin == 0.5 or not _varies(each.mass2):
            continue
        key = f"particles.{each.name}"
        longitudinal = states_like(each, screened=True) if each.spin == 1 else 0
        if longitudinal and _is_screened(each):
            if each.states > 1 and states_like(each, screened=False) < 2 * longitudinal:
                yield (
                    f"{key}: all its {each.states:g} states get the thermal mass, but of a vector's three "
                    "only the longitudinal has one. List the transverse states apart, with no thermal_mass2."
                )
        elif each.thermal_mass2 is None and not longitudinal:
            remedy = "List its longitudinal states apart, with their" if each.spin == 1 else "Give its"
            yield (
                f"{key}: its mass varies and it has no thermal mass, so the resummation leaves it out. "
                f"{remedy} thermal_mass2, or write thermal_mass2 = 0 if you mean that."
            )


def _restated(file: ModelFile) -> Iterator[str]:
    for name, spin, states in (("top", 0.5, 12), ("W_T", 1, 4), ("W_L", 1, 2)):
        own = file.particles.get(name)
        if own and (own.spin, own.states, len(own.mass2)) != (spin, states, 1):
            yield (
                f"particles.{name}: the potential has it as you give it, but the friction keeps the Standard "
                f"Model's {states} states of spin {spin:g}, with its lightest mass."
            )


def _species(model: "Model") -> Iterator[str]:
    theory = model.theory()
    in_potential = {each.name: each.mass2 for each in theory.particles}
    for carrier in theory.collisions.carriers:
        column = {"top": TOP, "W": W}.get(carrier.part or "")
        wanted = in_potential.get(carrier.name) if column is None else [[theory.masses[column]]]
        given = [[theory.masses[carrier.column]]]
        if wanted and not _are_equal(_masses(wanted, model), _masses(given, model)).any():
            name = carrier.name if column is None else f"the {carrier.part}"
            yield (
                f"collisions.species.{carrier.name}: its mass2 is not that of {name} in the potential, "
                "so the friction and the potential disagree."
            )


def _masses(mass2: Matrix, model: "Model") -> np.ndarray:
    """A row for each rising eigenvalue: its value at some fields, and its change from there to others."""
    fields = 100 * np.log(2 + np.arange(len(model.fields)))
    found = []
    for place in (fields, 0.6 * fields[::-1]):
        at = dict(zip(model.fields, place, strict=True))
        matrix = [[model.value_of(entry, at) for entry in row] for row in mass2]
        found.append(np.linalg.eigvalsh(np.nan_to_num(matrix, posinf=0, neginf=0)))
    return np.column_stack([found[0], found[1] - found[0]])


def _are_equal(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.isclose(a, b, _SAME_MASS, 0).all(axis=-1)


def _is_screened(multiplet: Multiplet) -> bool:
    return _varies(multiplet.thermal_mass2 or [])


def _varies(matrix: Matrix) -> bool:
    return any(entry.varies for row in matrix for entry in row)
