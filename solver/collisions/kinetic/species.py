"""The collision species: the sets of states that share one δf, in a basis that is the model's own.

States are told apart by their charges, then by the eigenvalues of their thermal masses, which scattering
leaves diagonal, and then by their other couplings. A multiplet stays whole, since its gauge bosons mix its
components. But the gluons, which scatter fastest, do not mix a t_L with a b_L: so one that is charged under
an unbroken SU(N) is split by its mass. The quarks that have no mass are one species.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from wallscan.solver.collisions.amplitudes import BOSON, FERMION
from wallscan.solver.collisions.kinetic.couplings import Couplings, squared
from wallscan.solver.model.eigenvalues import linked_rows
from wallscan.solver.model.lagrangian.content import Content, Field

BATH = "gluon"
# Their name until all are named. No multiplet of a file can have it.
_LIGHT_QUARKS = "light quarks"
# The spin, the multiplet or group, and an entry of it. A right-handed fermion enters as its antiparticle.
_STANDARD_NAMES = {
    "t_L": (0.5, "Q3_SM", 0),
    "b_L": (0.5, "Q3_SM", -1),
    "t_R": (0.5, "t_SM", 0),
    "lepton": (0.5, "L_SM", 0),
    "e_R": (0.5, "e_SM", 0),
    "higgs": (0, "H", 0),
    BATH: (1, "SU3", 0),
    "W": (1, "SU2", 0),
    "B": (1, "Y", 0),
}
# Eigenvalues that differ by less than this part of their matrix are one.
_DEGENERATE = 1e-9


@dataclass(frozen=True, eq=False)
class CollisionSpecies:
    """The columns of `basis` are its states, on all the Lagrangian's components of its spin.

    `states` counts helicities, antiparticles and copies. `mass2` is the asymptotic m²/T², which is m_D²/2 for
    a vector, and may be negative for a scalar. One that is not `tracked` stays in equilibrium.
    """

    name: str
    spin: float
    states: float
    basis: np.ndarray
    mass2: float
    tracked: bool = True

    @property
    def sign(self) -> int:
        return FERMION if self.spin == 0.5 else BOSON

    @cached_property
    def projector(self) -> np.ndarray:
        """A normalised state e has the weight e† P e in this species."""
        return self.basis @ self.basis.conj().T


def species_on(name: str, spin: float, basis: np.ndarray, couplings: Couplings) -> CollisionSpecies:
    """The species that has these states, with the mean of their masses."""
    if spin == 0:
        return CollisionSpecies(name, 0, basis.shape[1], basis, _mean(couplings.thermal_scalars, basis))
    if spin == 1:
        return CollisionSpecies(name, 1, 2 * basis.shape[1], basis, max(_mean(couplings.debye, basis), 0) / 2)
    states = round(2 * float(couplings.copies @ (np.abs(basis) ** 2).sum(axis=1)))
    return CollisionSpecies(
        name, 0.5, states, basis, _mean(couplings.thermal_fermions, basis, couplings.copies)
    )


def species_of(
    content: Content, couplings: Couplings, unknown: Collection[int] = (), taken: Collection[str] = ()
) -> list[CollisionSpecies]:
    """The fermions, scalars and vectors in turn, with names that are not `taken`.

    The gluons stay in equilibrium, and so do the scalar components whose couplings are `unknown`.
    """
    scalars = list(_scalars(content, couplings, unknown))
    found = [*_fermions(content, couplings, scalars), *scalars, *_vectors(content, couplings)]
    names = _standard_names(content, found)
    used, named = {*taken, *names.values()}, []
    for each in found:
        name = names.get(each, each.name)
        while each not in names and name in used:
            name += "'"
        used.add(name)
        named.append(replace(each, name=name, tracked=each.tracked and names.get(each) != BATH))
    return named


def _scalars(content: Content, couplings: Couplings, unknown: Collection[int]) -> Iterator[CollisionSpecies]:
    thermal, fields = couplings.thermal_scalars, list(content.backgrounds.values())
    orbits = [i for rows in _orbits(content) if set(rows) & set(fields) for i in rows]
    for rows, is_coloured in _classes(content, 0):
        felt = fields if is_coloured else orbits
        masses = thermal, couplings.scalar_mass2, couplings.quartic[:, :, felt, felt].sum(axis=2)
        for tracked in (True, False):
            for basis in _eigenspaces([i for i in rows if (i not in unknown) == tracked], masses):
                number = _largest(basis)
                owner = content.owners[number]
                is_part = basis.shape[1] == 1 and number in fields
                name = content.label(number) if is_part else owner.name
                yield replace(species_on(name, 0, basis, couplings), tracked=tracked)


def _fermions(
    content: Content, couplings: Couplings, scalars: Sequence[CollisionSpecies]
) -> Iterator[CollisionSpecies]:
    thermal, Y, bare = couplings.thermal_fermions, couplings.yukawa, squared(couplings.fermion_mass[None])
    fields = list(content.backgrounds.values())
    partners = [squared(np.tensordot(each.basis.T, Y, 1)) for each in scalars if each.basis[fields].any()]
    by_fields, all_yukawas = squared(Y[fields]), squared(Y)
    quarks = []
    for rows, is_coloured in _classes(content, 0.5):
        for basis in _eigenspaces(rows, [thermal, bare, *partners, *[by_fields] * is_coloured]):
            owner = content.owners[content.fermion_components[_largest(basis)]]
            is_light = all(_mean(m, basis) <= _DEGENERATE * np.abs(m).max() for m in (bare, all_yukawas))
            if is_light and content.is_electroweak and _is_quark(owner, content):
                quarks.append(basis)
            else:
                yield species_on(owner.name, 0.5, basis, couplings)
    if quarks:
        yield species_on(_LIGHT_QUARKS, 0.5, np.hstack(quarks), couplings)


def _vectors(content: Content, couplings: Couplings) -> Iterator[CollisionSpecies]:
    """The U(1)s are the eigenstates of their Debye masses."""
    groups = np.array([content.groups[name] for name in content.vectors])
    unit = np.eye(len(groups))
    bases = [unit[:, np.array(content.vectors) == name] for name, n in content.groups.items() if n > 1]
    for basis in (*bases, *_eigenspaces(np.flatnonzero(groups == 1).tolist(), [couplings.debye])):
        yield species_on(content.vectors[_largest(basis)], 1, basis, couplings)


def _is_quark(multiplet: Field, content: Content) -> bool:
    """A colour triplet that feels no other SU(N) than the Standard Model's."""
    others = [name for name in content.groups if name not in ("SU3", "SU2")]
    return content.dimension(multiplet, "SU3") == 3 and all(
        content.dimension(multiplet, g) == 1 for g in others
    )


def _standard_names(content: Content, species: Sequence[CollisionSpecies]) -> dict[CollisionSpecies, str]:
    """Each goes to the species that has the most of one component of the Standard Model."""
    if not content.is_electroweak:
        return {}
    found = {each: "quark" for each in species if each.name == _LIGHT_QUARKS}
    for name, (spin, owner, entry) in _STANDARD_NAMES.items():
        if spin == 1:
            row = content.vectors.index(owner)
        elif spin == 0:
            row = content.scalars[owner].components[entry]
        else:
            row = content.fermion_components.index(content.fermions[owner].components[entry])
        weights = {each: np.linalg.norm(each.basis[row]) for each in species if each.spin == spin}
        found.setdefault(max(weights, key=weights.__getitem__), name)
    return found


@lru_cache(maxsize=32)
def _classes(content: Content, spin: float) -> list[tuple[list[int], bool]]:
    """The rows that have the same charges up to conjugation, and whether an unbroken SU(N) acts on them."""
    components = content.fermion_components if spin else content.scalar_components
    broken = {content.owners[number] for number in content.backgrounds.values()}
    unbroken = [name for name in content.groups if all(content.dimension(each, name) == 1 for each in broken)]
    classes = defaultdict(list)
    for row, number in enumerate(components):
        owner = content.owners[number]
        sizes = tuple(content.dimension(owner, name) for name in content.groups)
        pairs = zip(owner.representations, content.groups.values(), strict=True)
        charges = [float(each.generators.real.item()) for each, n in pairs if n == 1]
        is_coloured = any(content.dimension(owner, name) > 1 for name in unbroken)
        classes[sizes, tuple(a * b for a in charges for b in charges), owner.copies, is_coloured].append(row)
    return [(rows, key[-1]) for key, rows in classes.items()]


@lru_cache(maxsize=16)
def _orbits(content: Content) -> Iterable[Sequence[int]]:
    """The sets of scalar components that the gauge bosons turn into one another."""
    return linked_rows((np.abs(content.scalar_generators).sum(axis=0) > 1e-12).tolist())


def _eigenspaces(rows: list[int], matrices: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Those of the first matrix among the `rows`, each split further by the next matrices in turn."""
    spaces = [np.eye(len(matrices[0]))[:, rows]] if rows else []
    for matrix in matrices:
        spaces = [part for space in spaces for part in _split(space, matrix)]
    return sorted(map(_sparse, spaces), key=_largest)


def _split(space: np.ndarray, matrix: np.ndarray) -> list[np.ndarray]:
    values, vectors = np.linalg.eigh(space.conj().T @ matrix @ space)
    steps = np.flatnonzero(np.diff(values) > _DEGENERATE * np.abs(matrix).max()) + 1
    return np.split(space @ vectors, steps, axis=1) if steps.size else [space]


def _sparse(space: np.ndarray) -> np.ndarray:
    """A basis of the same space that lies as close to the components as it can, so that few couple."""
    left, columns = space @ space.conj().T, []
    for _ in range(space.shape[1]):
        row = int(np.argmax(left.diagonal().real.round(9)))
        columns.append(left[:, row] / np.sqrt(left[row, row].real))
        left = left - np.outer(columns[-1], columns[-1].conj())
    return np.column_stack(columns)


def _largest(basis: np.ndarray) -> int:
    """The first of the rows that have the most weight."""
    return int(np.argmax((np.abs(basis) ** 2).sum(axis=1).round(9)))


def _mean(matrix: np.ndarray, basis: np.ndarray, copies: np.ndarray | None = None) -> float:
    weighted = basis if copies is None else copies[:, None] * basis
    return float(np.vdot(weighted, matrix @ basis).real / np.vdot(weighted, basis).real)
