"""The mass matrices of a Lagrangian, split into their blocks. Blocks with the same masses are one family."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wallscan.solver.errors import InputError
from wallscan.solver.model.eigenvalues import Matrix, Multiplet, linked_rows
from wallscan.solver.model.expression import ZERO, Node, T
from wallscan.solver.model.lagrangian.masses import Entries, Lagrangian
from wallscan.solver.model.lagrangian.polynomial import sum_of
from wallscan.solver.model.schema import MAX_MATRIX

# The Standard Model's antitop, by which its family is known.
ANTITOP = "t_SM"


@dataclass(frozen=True, eq=False)
class Family:
    """Each eigenvalue of `mass2` has `states` degrees of freedom. `thermal` is the thermal mass over T².

    `blocks` has the components, or gauge bosons, of each block that has these masses.
    """

    name: str
    spin: float
    states: float
    blocks: tuple[tuple[int, ...], ...]
    mass2: Entries
    thermal: Entries | None = None

    def multiplet(self, meanings: Mapping[int, Node]) -> Multiplet:
        """As expressions, given that of each field."""
        mass2 = [[entry.node(meanings) for entry in row] for row in self.mass2]
        if self.thermal is None:
            return Multiplet(self.name, self.spin, self.states, mass2)
        thermal = [[entry.node(meanings) for entry in row] for row in self.thermal]
        if self.spin == 1 and len(mass2) == 2 and self.mass2[0][1] and _has_a_fixed_null_vector(self.mass2):
            mass2, thermal = _along_the_massive_state(self.mass2, mass2, thermal)
        return Multiplet(
            self.name, self.spin, self.states, mass2, [[e * (T * T) for e in r] for r in thermal]
        )


def scalar_families(lagrangian: Lagrangian) -> list[Family]:
    """Those with the fields come first."""
    content = lagrangian.content
    blocks = _blocks(0, content.scalar_components, lagrangian.scalar_masses, lagrangian.thermal_masses)
    found = _merged(sorted(blocks, key=lambda each: lagrangian.fields.isdisjoint(each.blocks[0])))
    return [replace(each, name=", ".join(map(content.label, each.blocks[0]))) for each in found]


def vector_families(lagrangian: Lagrangian, debye_masses: Entries) -> list[Family]:
    """The transverse and the longitudinal states of those that the fields can give a mass."""
    content, masses, found = lagrangian.content, lagrangian.vector_masses, []
    bosons = range(len(content.vectors))
    known = {
        content.vectors.index("SU2") + a: name for a, name in ((2, "Z"), (0, "W")) if content.is_electroweak
    }
    transverse = (replace(_without_massless(each), states=2) for each in _blocks(1, bosons, masses))
    for ending, blocks in (("T", transverse), ("L", _blocks(1, bosons, masses, debye_masses))):
        for each in _merged([block for block in blocks if _is_massive(block)]):
            members = [a for block in each.blocks for a in block]
            names = [known[a] for a in members if a in known] or [content.vectors[a] for a in members]
            found.append(replace(each, name=f"{', '.join(dict.fromkeys(names))}_{ending}"))
    return sorted(found, key=lambda each: each.blocks[0])


def fermion_families(lagrangian: Lagrangian) -> list[Family]:
    """Those that can have a mass. A Weyl fermion has two states."""
    content, found = lagrangian.content, []
    for block in filter(_is_massive, _blocks(0.5, content.fermion_components, lagrangian.fermion_masses)):
        states = 2 * content.owners[block.blocks[0][0]].copies
        found.append(_made_real(_without_massless(replace(block, states=states))))
    named = []
    for each in _merged(found):
        names = dict.fromkeys(content.owners[number].name for block in each.blocks for number in block)
        named.append(
            replace(each, name="top" if content.is_electroweak and ANTITOP in names else ", ".join(names))
        )
    return named


def _blocks(
    spin: float, members: Sequence[int], mass2: Entries, thermal: Entries | None = None
) -> Iterator[Family]:
    size = range(len(members))
    for rows in linked_rows([[bool(mass2[i][j] or (thermal and thermal[i][j])) for j in size] for i in size]):
        parts = [[[matrix[i][j] for j in rows] for i in rows] for matrix in (mass2, thermal) if matrix]
        yield Family("", spin, 1, (tuple(members[i] for i in rows),), *parts)


def _is_massive(block: Family) -> bool:
    return any(map(any, block.mass2))


def _merged(blocks: list[Family]) -> list[Family]:
    found: list[tuple[np.ndarray, Family]] = []
    for block in blocks:
        if len(block.mass2) > MAX_MATRIX:
            kind = {0: "scalars", 0.5: "fermions", 1: "gauge bosons"}[block.spin]
            raise InputError(
                f"{len(block.mass2)} real states of the {kind} mix, and the limit is {MAX_MATRIX}"
            )
        bare = _sample(block.mass2, 0)
        masses = np.linalg.eigvalsh([bare, bare + _sample(block.thermal, 0) if block.thermal else bare])
        for place, (others, family) in enumerate(found):
            if others.shape == masses.shape and np.allclose(others, masses, 0, 1e-11 * np.abs(masses).max()):
                both = replace(
                    family, states=family.states + block.states, blocks=family.blocks + block.blocks
                )
                found[place] = others, both
                break
        else:
            found.append((masses, block))
    return [family for _, family in found]


def _sample(matrix: Entries, seed: int) -> np.ndarray:
    return np.array([[entry.sample(seed) for entry in row] for row in matrix], dtype=complex)


def _without_massless(block: Family) -> Family:
    """Where only one eigenvalue is ever massive, as of the Z and the photon, it is the trace."""
    if np.linalg.matrix_rank(_sample(block.mass2, 0), rtol=1e-11) != 1:
        return block
    return replace(block, mass2=[[sum_of(row[i] for i, row in enumerate(block.mass2))]])


def _made_real(block: Family) -> Family:
    """A Hermitian A + i B has the eigenvalues of [[A, −B], [B, A]], where each is twice."""
    if not any(entry.imag for row in block.mass2 for entry in row):
        return block
    upper = [[*(entry.real for entry in row), *(entry.imag * -1 for entry in row)] for row in block.mass2]
    lower = [[*(entry.imag for entry in row), *(entry.real for entry in row)] for row in block.mass2]
    return replace(block, states=block.states / 2, mass2=upper + lower)


def _has_a_fixed_null_vector(mass2: Entries) -> bool:
    """Whether it is one function of the fields times a matrix of rank one."""
    parts = [[entry.by_components() for entry in row] for row in mass2]
    products = {key for row in parts for entry in row for key in entry}
    rows = [
        [entry[key].sample(0) if key in entry else 0 for entry in row] for key in products for row in parts
    ]
    return np.linalg.matrix_rank(np.array(rows, dtype=complex), rtol=1e-11) == 1


def _along_the_massive_state(entries: Entries, mass2: Matrix, thermal: Matrix) -> tuple[Matrix, Matrix]:
    """Two vectors in the basis of the massive and the massless one, where `mass2` needs no diagonalising."""
    key = next(iter((entries[0][0] + entries[1][1]).by_components()))
    a, b, c = (entries[i][j].by_components().get(key) for i, j in ((0, 0), (0, 1), (1, 1)))
    first, both, second = (each.node() if each else ZERO for each in (a, b, c))
    cos2, sin_cos, sin2 = (each / (first + second) for each in (first, both, second))
    (p, q), (_, r) = thermal
    mixing = sin_cos * (p - r) - (cos2 - sin2) * q
    massive, massless = cos2 * p + 2 * sin_cos * q + sin2 * r, sin2 * p - 2 * sin_cos * q + cos2 * r
    return [[mass2[0][0] + mass2[1][1], ZERO], [ZERO, ZERO]], [[massive, mixing], [mixing, massless]]
