"""The functions of a model that are compiled."""

import math
from functools import lru_cache

from wallscan.solver.model import kernels
from wallscan.solver.model.compiler import Program
from wallscan.solver.model.eigenvalues import Matrix, part_of
from wallscan.solver.model.expression import ONE, ZERO, Node, T, as_node, derivative, substituted
from wallscan.solver.model.lagrangian.derivation import Derivation
from wallscan.solver.model.loops import effective_potential, with_derivatives
from wallscan.solver.model.rounding import cusps_of
from wallscan.solver.model.sectors import Layout
from wallscan.solver.model.spectrum import (
    blocks_of,
    dressed,
    followed_particles,
    hessian,
    listed_particles,
    multiplets,
)
from wallscan.solver.model.theory import Theory


def program_of(theory: Theory, layout: Layout = ()) -> Program:
    """Compiled once for each model, and once more for each `layout` that its points have."""
    return _compiled(theory, layout)


@lru_cache(maxsize=64)
def spacings(theory: Theory) -> list[str]:
    """The input that rounds each of the cusps whose m² the function `cusps` gives."""
    return [name for name, _ in cusps_of(effective_potential(theory, ())[0][kernels.V])]


@lru_cache(maxsize=64)
def _compiled(theory: Theory, layout: Layout) -> Program:
    potential, spectrum = effective_potential(theory, layout)
    functions = {
        "potential": potential,
        "isothermal": [potential[kernels.V], *[as_node(math.nan)] * 2, *potential[kernels.GRADIENT :]],
        "masses": [
            each for m2 in theory.masses for each in (m2, *(derivative(m2, x) for x in theory.fields))
        ],
        "higgs": [theory.standard.get("h", ZERO)],
        "spectrum": spectrum,
        "cusps": [m2 for _, m2 in cusps_of(potential[kernels.V])],
    }
    functions |= _of_particles(theory)
    if not theory.is_total:
        functions |= _tree_level(theory)
    if theory.lagrangian:
        functions |= _in_all_components(theory.lagrangian)
    return Program(functions, theory.fields, kernels.HEADER)


def _of_particles(theory: Theory) -> dict[str, list[Node]]:
    """What ballistic.py needs: the entries of each mass matrix, and of the vectors' Debye masses."""
    particles = [*listed_particles(theory), *(each for _, each in followed_particles(theory))]
    masses, screening = [], []
    for each in particles:
        bare = [entry for row in each.mass2 for entry in row]
        debye = [entry for row in each.thermal_mass2 or () for entry in row if each.spin == 1]
        masses += bare
        screening += debye or [ZERO] * len(bare)
    return {"particles": masses, "screening": screening}


def _of_the_fields(theory: Theory) -> Matrix:
    """Their own mass matrix, with its thermal part."""
    if not theory.lagrangian:
        return dressed(multiplets(theory)[0], theory)
    return part_of(dressed(theory.lagrangian.scalars, theory), theory.lagrangian.places)


def _in_all_components(derivation: Derivation) -> dict[str, list[Node]]:
    """What stability.py needs: first at tree level, and then from the thermal masses."""
    lagrangian, scalars = derivation.lagrangian, derivation.scalars
    parts = (lagrangian.tree, ONE), (lagrangian.thermal_potential, T * T)
    return {
        "coefficients": [each.node() for each in lagrangian.tree.by_components().values()],
        "scalar masses": [entry for row in (*scalars.mass2, *(scalars.thermal_mass2 or ())) for entry in row],
        "slopes": [
            f.derivative(place).within(lagrangian.fields).node(derivation.meanings) * factor
            for f, factor in parts
            for place in derivation.places
        ],
    }


def _tree_level(theory: Theory) -> dict[str, list[Node]]:
    diagonal = [row[i] for i, row in enumerate(hessian(theory.potential, theory))]
    quartics = [
        derivative(derivative(m2, x), x) / (6 if i == j else 1)
        for i, m2 in enumerate(diagonal)
        for j, x in enumerate(theory.fields[: i + 1])
    ]
    functions = {"tree": with_derivatives(theory.potential, theory), "couplings": diagonal + quartics}
    higgs = theory.standard.get("h")

    def unbroken(matrix: Matrix) -> list[Node]:
        """Where h is a definition, it need not be zero with the fields."""
        return [substituted(entry, higgs, ZERO) if higgs else entry for row in matrix for entry in row]

    functions["symmetric fields"] = unbroken(_of_the_fields(theory))
    for number, block in enumerate(blocks_of(theory)):
        if block.mixes:
            functions[f"block {number}"] = [entry for row in block.dressed for entry in row]
            functions[f"symmetric {number}"] = unbroken(block.dressed)
    return functions
