"""The carriers that are out of equilibrium at one level of one point, with their collisions."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import eigvalsh
from scipy.sparse.csgraph import connected_components

from wallscan.solver.boltzmann.brackets import Brackets, brackets_of
from wallscan.solver.boltzmann.network import Makeup
from wallscan.solver.collisions.at_point import derived_basis, is_uncoupled, written_basis
from wallscan.solver.collisions.coupling import Link, Names, derived_links, links, total_loss
from wallscan.solver.collisions.eigenbasis import Eigenbasis
from wallscan.solver.collisions.for_model import collisions_at
from wallscan.solver.collisions.kinetic.content import KineticContent
from wallscan.solver.collisions.splitting.forms import splitting_forms
from wallscan.solver.collisions.store import Stored
from wallscan.solver.errors import InputError
from wallscan.solver.model.expression import evaluate
from wallscan.solver.model.species import Carrier
from wallscan.solver.model.theory import Theory
from wallscan.solver.resolution import Resolution
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.wall.lineup import Lineup


@dataclass(frozen=True, eq=False)
class Mixture:
    """`rebuilt` is the hash of what else gave the point its eigenbasis, if the given store did not.

    Derived collisions have the `places` of their species among those of the lineup.
    """

    carriers: Mapping[str, Carrier]
    brackets: Mapping[str, Brackets]
    rebuilt: str = ""
    places: Sequence[int] = field(default_factory=list)

    @property
    def is_derived(self) -> bool:
        """The light species then carry δf too."""
        return bool(self.places)

    @cached_property
    def free_path(self) -> float:
        """In 1/T, from the mean over all states of the rate at which their slowest shear relaxes."""
        rates = []
        for each in self.brackets.values():
            collisions, times = each.linear_model()
            rates.append(eigvalsh(collisions[:3][-1], times)[0])
        return float(1 / np.average(rates, weights=[each.states for each in self.carriers.values()]))


@dataclass(frozen=True, eq=False)
class _Processes:
    """The 2 ↔ 2 and the 1 ↔ 2 processes of a point."""

    basis: Eigenbasis
    splittings: Mapping[Names, np.ndarray]

    @cached_property
    def legs(self) -> set[Names]:
        return {*(each.legs for each in self.basis.couplings if each.kind == "loss"), *self.splittings}


def mixture_of(
    lineup: Lineup, T: float, parts: Collection[str], basis: Stored, resolution: Resolution, cut: float
) -> Mixture:
    """The `parts` of `lineup` at the temperature T. `cut` is that of any 1 ↔ 2 processes."""
    if not lineup.kinetics:
        return _stated(lineup, T, parts, basis, resolution)
    # Only a file's own processes can depend on T.
    values = tuple({**lineup.potential.point.values, "T": T}.items()) if lineup.kinetics.own else ()
    try:
        processes = _processes(lineup.potential.theory, values, lineup.kinetics, basis, resolution.l_max, cut)
    except InputError as error:
        raise Unsolved(Status.bad_parameters, str(error)) from None
    return _derived(lineup, processes, resolution)


def _stated(
    lineup: Lineup, T: float, parts: Collection[str], basis: Stored, resolution: Resolution
) -> Mixture:
    """`basis` gives the settings. It is used as it is, unless the point has other masses or couplings."""
    potential = lineup.potential
    try:
        needed, factors = collisions_at(
            potential.theory, basis.settings, parts, {**potential.point.values, "T": T}
        )
    except InputError as error:
        raise Unsolved(Status.bad_parameters, str(error)) from None
    own, rebuilt = written_basis(needed, basis, resolution.l_max)
    found: dict[str, Brackets] = {}
    for group in _groups(lineup.carriers.values()):
        names = tuple((each.name, each.like or each.name) for each in group)
        found |= _brackets(own, names, tuple(factors.items()), resolution.l_max, resolution.n_radial)
    return Mixture(lineup.carriers, found, rebuilt)


def _derived(lineup: Lineup, processes: _Processes, resolution: Resolution) -> Mixture:
    found: dict[str, Brackets] = {}
    places: list[int] = []
    for group in _groups(lineup.carriers.values()):
        makeup = _makeup(lineup, group, processes)
        shared = tuple(name for name in makeup.species if name not in makeup.whole)
        whole = ((name, lineup.carriers[own]) for name, own in makeup.whole.items())
        massless = tuple(name for name, own in whole if _is_massless(own, makeup.states[name]))
        acting = _derived_links(processes, tuple(makeup.species), shared, massless)
        found |= brackets_of(acting, resolution.l_max, resolution.n_radial, stiff=True, makeup=makeup)
        places = places or [lineup.species.index(name) for name in makeup.species]
    return Mixture({name: lineup.carriers[name] for name in found}, found, places=places)


@lru_cache(maxsize=2)
def _processes(
    theory: Theory,
    values: tuple[tuple[str, float], ...],
    kinetics: KineticContent,
    stored: Stored,
    l_max: int,
    cut: float,
) -> _Processes:
    """They serve each level of a point, and each temperature at which it is solved."""
    basis = derived_basis(theory, dict(values), kinetics, stored, l_max)
    lattice = next(iter(basis.species.values()))
    splittings = splitting_forms(kinetics.gauge_theory, kinetics.mass2, lattice.momenta, lattice.weights, cut)
    return _Processes(basis, {tuple(legs): form for legs, form in splittings.items()})


@lru_cache(maxsize=2)
def _derived_links(processes: _Processes, active: Names, shared: Names, massless: Names) -> list[Link]:
    found = derived_links(processes.basis, active, processes.splittings, shared, massless)
    _check_rates(found, active)
    return found


def _groups(carriers: Collection[Carrier]) -> list[list[Carrier]]:
    """Those that collide with one another. One that is `like` another is by itself."""
    groups = [[each for each in carriers if not each.like], *([each] for each in carriers if each.like)]
    return [each for each in groups if each]


def _makeup(lineup: Lineup, group: Sequence[Carrier], processes: _Processes) -> Makeup:
    """A sector that meets neither the bath nor the wall stays in equilibrium, as the hydrodynamics has it."""
    states = processes.basis.states
    weights = {each.name: lineup.weights[each.name] for each in group}
    isolated = _isolated(lineup.species, weights, processes.legs)
    idle = [sector for sector in isolated if not any(lineup.carriers[name].part for name in sector)]
    group = [each for each in group if not any(each.name in sector for sector in idle)]
    has_part = np.any([weights[each.name] for each in group], axis=0)
    species = {name: states[name] for name, counts in zip(lineup.species, has_part, strict=True) if counts}
    return Makeup(
        species,
        {each.name: species[each.like] if each.like else each.states for each in group},
        {each.name: weights[each.name][has_part] for each in group},
        [sector for sector in isolated if sector not in idle],
    )


def _isolated(
    species: Sequence[str], weights: Mapping[str, np.ndarray], processes: Iterable[Sequence[str]]
) -> list[list[str]]:
    """The carriers of each sector that no chain of processes or of mixing joins to the bath."""
    has_part = np.array(list(weights.values())) > 0
    bath, place = len(species), {name: i for i, name in enumerate(species) if has_part[:, i].any()}
    joined = np.pad(has_part.T @ has_part, (0, 1))
    for legs in processes:
        nodes = [place.get(name, bath) for name in legs]
        joined[nodes[0], nodes] = True
    labels = connected_components(joined, directed=False)[1]
    of_carrier = dict(zip(weights, labels[has_part.argmax(axis=1)], strict=True))
    sectors = dict.fromkeys(label for label in of_carrier.values() if label != labels[bath])
    return [[name for name, label in of_carrier.items() if label == sector] for sector in sectors]


def _is_massless(carrier: Carrier, states: float) -> bool:
    """Whether it has no mass, and its species no `states` beside it that are too heavy to be carriers."""
    return not (carrier.part or evaluate(carrier.thermal_mass2, {})) and carrier.states == states


def _check_rates(acting: Sequence[Link], species: Iterable[str]) -> None:
    for name in species:
        if not (total_loss(link for link in acting if link.target == name) > 0).all():
            raise Unsolved(
                Status.bad_parameters, f"the collision rate of {name} is not positive: check its amplitudes"
            )


@lru_cache(maxsize=16)
def _brackets(
    basis: Eigenbasis,
    species: tuple[tuple[str, str], ...],
    factors: tuple[tuple[str, float], ...],
    l_max: int,
    n_radial: int,
) -> dict[str, Brackets]:
    """`species` has each carrier with its own."""
    carriers, active = zip(*species, strict=True)
    acting = links(basis, active, dict(factors))
    _check_rates(acting, active)
    # The paper's table is known to be mild. Nothing else is.
    mild = basis.settings.processes == "paper" and set(active) <= {"top", "W"} and is_uncoupled(basis)
    return brackets_of(acting, l_max, n_radial, not mild, Makeup.plain(active, carriers))
