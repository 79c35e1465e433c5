"""What follows from a tree potential: mass matrices, Goldstones and thermal masses."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from wallscan.solver.errors import InputError
from wallscan.solver.model.eigenvalues import Matrix, Multiplet, linked_rows, part_of
from wallscan.solver.model.expression import (
    ONE,
    ZERO,
    Node,
    T,
    bounded,
    derivative,
    substituted,
    total,
)
from wallscan.solver.model.species import Part
from wallscan.solver.model.theory import Theory

GOLDSTONES = "Goldstones"


@dataclass(frozen=True, eq=False)
class Block:
    """Rows of a multiplet's mass matrix that mix with no others, `bare` and `dressed` by thermal masses."""

    multiplet: Multiplet
    bare: Matrix
    dressed: Matrix

    @property
    def mixes(self) -> bool:
        """Whether they do so at T = 0 too."""
        return any(entry is not ZERO for i, row in enumerate(self.bare) for entry in row[:i])


def multiplets(theory: Theory) -> list[Multiplet]:
    """The fields, the Goldstones of h unless the file has its own of that name, and the file's particles.

    Unless they all follow from a Lagrangian, the thermal masses of the first two come
    from T²/24 [Σ n m² over bosons + ½ Σ n m² over fermions].
    """
    if theory.lagrangian:
        return [*theory.scalars, *theory.particles]
    derived = [Multiplet(", ".join(x.value for x in theory.fields), 0, 1, hessian(theory.potential, theory))]
    h = None if any(each.name == GOLDSTONES for each in theory.particles) else theory.standard.get("h")
    if h:
        if h not in bounded([theory.potential]):
            raise InputError("write it in terms of h, from which the Goldstones' masses follow")
        derived.append(Multiplet(GOLDSTONES, 0, 3, [[_slope_over(theory.potential, h)]]))
    trace = total(
        each.states * (0.5 if each.spin == 0.5 else 1) * row[i]
        for each in (*derived, *theory.particles)
        for i, row in enumerate(each.mass2)
    )
    screening = [hessian(trace, theory), *([[[_slope_over(trace, h)]]] if h else [])]
    screened = (
        replace(each, thermal_mass2=[[entry * (T * T / 24) for entry in row] for row in matrix])
        for each, matrix in zip(derived, screening, strict=True)
    )
    return [*screened, *theory.particles]


@lru_cache(maxsize=64)
def listed_particles(theory: Theory) -> list[Multiplet]:
    """The `multiplets`; none for a total potential, which does not tell its particles."""
    return [] if theory.is_total else multiplets(theory)


@lru_cache(maxsize=64)
def followed_particles(theory: Theory) -> list[tuple[Part, Multiplet]]:
    """The top, the W, the Z and the model's own species, each with one mass and with its part."""
    found: list[tuple[Part, Multiplet]] = [
        ("other", Multiplet(each.name, 0 if each.boson else 0.5, each.states, [[theory.masses[each.column]]]))
        for each in theory.collisions.carriers
        if each.part == "other"
    ]
    for name, each in theory.supplied.items():
        found.append(("top" if name == "top" else "W", replace(each, mass2=[[each.lightest]])))
    if theory.standard:
        found.append(("W", Multiplet("Z", 1, 3, [[_mass2_of_Z(theory)]])))
    return found


def _mass2_of_Z(theory: Theory) -> Node:
    """Without its mixing with further vectors. A total potential has only the W's mass to offer."""
    if derivation := theory.lagrangian:
        vectors, masses = derivation.content.vectors, derivation.lagrangian.vector_masses
        return total(
            masses[a][a].node(derivation.meanings) for a in (vectors.index("SU2") + 2, vectors.index("Y"))
        )
    return next((each for each in theory.particles if each.name == "Z_T"), theory.supplied["W_T"]).lightest


def hessian(f: Node, theory: Theory) -> Matrix:
    fields = theory.fields
    slopes = [derivative(f, x) for x in fields]
    lower = [[derivative(slope, x) for x in fields[: i + 1]] for i, slope in enumerate(slopes)]
    return [[lower[max(i, j)][min(i, j)] for j in range(len(fields))] for i in range(len(fields))]


def _slope_over(f: Node, h: Node) -> Node:
    """(∂f/∂h)/h, in a form that has no 0/0 at h = 0."""
    slope = derivative(f, h)
    quotients: dict[Node, Node] = {h: ONE, ZERO: ZERO}
    for each in bounded([slope]):
        inner = [quotients.get(arg) for arg in each.args]
        if each.op == "add" and inner[0] and inner[1]:
            quotients[each] = inner[0] + inner[1]
        elif each.op == "mul" and (divided := inner[0] or inner[1]):
            quotients[each] = divided * each.args[1 if inner[0] else 0]
    if slope in quotients:
        return quotients[slope]
    # No factor h shows, as in (h − v)² (h + v)². The mean of f'' from 0 to h is the same, and this rule
    # has it exactly for a polynomial up to h¹³.
    curvature, (nodes, weights) = derivative(slope, h), np.polynomial.legendre.leggauss(6)
    return total(
        substituted(curvature, h, h * ((1 + t) / 2)) * (w / 2) for t, w in zip(nodes, weights, strict=True)
    )


@lru_cache(maxsize=64)
def blocks_of(theory: Theory) -> list[Block]:
    """Those of every multiplet in turn, the fields' first."""
    found = []
    for each in multiplets(theory):
        matrix = dressed(each, theory)
        groups = linked_rows([[entry is not ZERO for entry in row] for row in matrix])
        found += [Block(each, part_of(each.mass2, rows), part_of(matrix, rows)) for rows in groups]
    return found


def dressed(multiplet: Multiplet, theory: Theory) -> Matrix:
    """Its mass matrix with the thermal masses, if the theory resums them."""
    if not multiplet.thermal_mass2 or theory.resummation == "none":
        return multiplet.mass2
    rows = zip(multiplet.mass2, multiplet.thermal_mass2, strict=True)
    return [[a + b for a, b in zip(bare, thermal, strict=True)] for bare, thermal in rows]
