"""The eigenbasis of one point: the stored one if that serves, and else one put together from the library."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from wallscan.solver.collisions import store
from wallscan.solver.collisions.amplitudes import Legs, Table, Term, orderings, table_of
from wallscan.solver.collisions.eigenbasis import Eigenbasis
from wallscan.solver.collisions.for_model import at_leading_order, derives_all, eigenbases, own_processes
from wallscan.solver.collisions.kernels import Progress
from wallscan.solver.collisions.kinetic.content import STANDARD_SPECIES, KineticContent
from wallscan.solver.collisions.library.assembly import assemble
from wallscan.solver.collisions.library.tabulation import Library
from wallscan.solver.collisions.processes import ModelCollisions, process_table
from wallscan.solver.collisions.store import Stored
from wallscan.solver.errors import InputError
from wallscan.solver.model.model import Model, Point
from wallscan.solver.model.theory import Theory
from wallscan.solver.settings import CollisionSettings, Level, Settings

_LATTICE = {"n_momenta", "p_max", "n_modes"}


def bases_at(point: Point, settings: Settings, progress: Progress | None = None) -> list[Stored]:
    """What a solve of this point is given. Only the eigenbases of the model's defaults are stored."""
    usual: tuple[CollisionSettings, ...] = ()
    with suppress(InputError):  # The defaults may be refused where this point is not.
        usual = eigenbases(point.model, settings)
    found: list[Stored] = []
    for each in eigenbases(point.model, settings, point.values):
        if each in usual or each.processes == "leading-order":
            found.append(store.get(each, progress))
        elif _has_usual_lattice(each):
            found.append(replace(store.library(each, progress), settings=each))
        else:
            found.append(store.get(each, progress, on_disk=False))
    if derives_all(point.model, settings):
        store.library(settings.collisions, progress)
    return found


def needs_library(model: Model, settings: Settings, values: Mapping[str, float]) -> bool:
    """Whether a point with these parameters draws on the library, beside the stores of the defaults."""
    with suppress(InputError):  # Such a point gets a status.
        own = set(eigenbases(model, settings, values)) - set(eigenbases(model, settings))
        return derives_all(model, settings) or any(map(_has_usual_lattice, own))
    return False


def basis_of_level(level: Level, stored: Stored) -> Stored:
    """The level `all` takes the leading-order processes, unless `stored` has species written for it."""
    settings = stored.settings
    is_written = isinstance(settings, ModelCollisions) and settings.own.tracked
    if level != "all" or is_written or settings.processes == "leading-order":
        return stored
    return store.get(at_leading_order(settings))


def written_basis(needed: CollisionSettings, stored: Stored, l_max: int) -> tuple[Eigenbasis, str]:
    """That of the paper's, the complete or a model's own processes, at least up to `l_max`.

    Also returns the hash of what it is taken from, if that is not `stored`.
    """
    if isinstance(stored, Library):
        return _assembled(needed, stored, l_max), ""
    if stored.serves(needed):
        return stored, ""
    # The eigenbases of a scan would fill a disk.
    source = store.library(needed) if _has_usual_lattice(needed) else store.get(needed, on_disk=False)
    return _assembled(needed, source, l_max) if isinstance(source, Library) else source, source.hash


def derived_basis(
    theory: Theory, values: Mapping[str, float], kinetics: KineticContent, stored: Stored, l_max: int
) -> Eigenbasis:
    """That of the leading-order 2 ↔ 2 processes, up to `l_max`. `values` has the parameters and T."""
    assert isinstance(stored, Library)
    return assemble(derived_table(theory, values, kinetics, stored.settings), stored, l_max)


def derived_table(
    theory: Theory, values: Mapping[str, float], kinetics: KineticContent, settings: CollisionSettings
) -> Table:
    """The derived processes, and the written ones of the species that the model's Lagrangian lacks."""
    if not kinetics.own:
        return kinetics.table
    couplings = kinetics.gauge.get("SU3", settings.g_s), kinetics.gauge.get("SU2", settings.g_w)
    standard = bool(theory.standard)
    written, factors = own_processes(theory, couplings, standard, standard, values)
    amplitudes: dict[Legs, list[Term]] = defaultdict(list)
    for legs, terms in _in_every_order(written.screened(kinetics.screening), kinetics.own).items():
        a, b, c, d = (STANDARD_SPECIES.get(leg, leg) if standard else leg for leg in legs)
        amplitudes[a, b, c, d] += [
            Term(each.coefficient * factors.get(each.factor, 1.0), each.powers, each.poles) for each in terms
        ]
    species = {each.name: each._replace(tracked=each.name in kinetics.own) for each in written.species}
    species |= {each.name: each for each in kinetics.table.species}
    added = table_of(species.values(), amplitudes)
    return Table(added.species, kinetics.table.processes + added.processes)


def is_uncoupled(basis: Eigenbasis) -> bool:
    """Whether every process has at most two tracked legs, both of one species, and no factor."""
    return all(
        not factor and set(legs) == {legs[0], ""} and legs.count("") >= 2
        for _, legs, factor in basis.couplings
    )


def _in_every_order(table: Table, names: tuple[str, ...]) -> dict[Legs, tuple[Term, ...]]:
    """The processes of these species, also as their other legs see them."""
    given = {legs: terms for legs, terms in table.processes if legs[0] in names}
    return {
        other: tuple(each.crossed() for each in terms) if crossed else terms
        for legs, terms in given.items()
        for other, crossed in orderings(legs).items()
    } | given


def _has_usual_lattice(settings: CollisionSettings) -> bool:
    """A user who chooses a lattice gets the integrals on that very one."""
    return settings.model_dump(include=_LATTICE) == CollisionSettings().model_dump(include=_LATTICE)


@lru_cache(maxsize=8)
def _assembled(settings: CollisionSettings, library: Library, l_max: int) -> Eigenbasis:
    return replace(assemble(process_table(settings), library, l_max), settings=settings)
