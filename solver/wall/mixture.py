"""The species that are out of equilibrium at one level of one point, with their collisions."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache

from wallscan.solver.boltzmann.brackets import Brackets, brackets_of
from wallscan.solver.collisions import store
from wallscan.solver.collisions.coupling import links, total_loss
from wallscan.solver.collisions.eigenbasis import Eigenbasis
from wallscan.solver.collisions.for_model import collisions_at
from wallscan.solver.errors import InputError
from wallscan.solver.model.potential import Potential
from wallscan.solver.model.species import Carrier
from wallscan.solver.resolution import Resolution
from wallscan.solver.status import Status, Unsolved


@dataclass(frozen=True, eq=False)
class Mixture:
    """`rebuilt` is the hash of the point's own eigenbasis, if the given one did not serve it."""

    carriers: Mapping[str, Carrier]
    brackets: Mapping[str, Brackets]
    rebuilt: str = ""


def mixture_of(
    potential: Potential, T_n: float, parts: Collection[str], basis: Eigenbasis, resolution: Resolution
) -> Mixture:
    """`basis` gives the settings. It is used as it is, unless the point has other masses or couplings."""
    theory, values = potential.theory, {**potential.point.values, "T": T_n}
    carriers = [
        each for each in theory.carriers(basis.settings.processes == "complete") if each.part in parts
    ]
    try:
        needed, factors = collisions_at(theory, basis.settings, parts, values)
    except InputError as error:
        raise Unsolved(Status.bad_parameters, str(error)) from None
    serves = basis.serves(needed)
    basis = basis if serves else store.get(needed, on_disk=False)  # Those of a scan would fill a disk.

    def brackets(*active: str) -> dict[str, Brackets]:
        return _brackets(basis, active, tuple(factors.items()), resolution.l_max, resolution.n_radial)

    found = brackets(*(each.name for each in carriers if not each.like))
    borrowed = {each.name: brackets(each.like)[each.like] for each in carriers if each.like}
    return Mixture({each.name: each for each in carriers}, found | borrowed, "" if serves else basis.hash)


@lru_cache(maxsize=16)
def _brackets(
    basis: Eigenbasis,
    active: tuple[str, ...],
    factors: tuple[tuple[str, float], ...],
    l_max: int,
    n_radial: int,
) -> dict[str, Brackets]:
    found = links(basis, active, dict(factors))
    for name in active:
        if not (total_loss([link for link in found if link.target == name]) > 0).all():
            raise Unsolved(
                Status.bad_parameters, f"the collision rate of {name} is not positive: check its amplitudes"
            )
    # The paper's table is known to be mild. Nothing else is.
    mild = basis.settings.processes == "paper" and set(active) <= {"top", "W"} and not basis.couplings
    return brackets_of(found, l_max, n_radial, stiff=not mild)
