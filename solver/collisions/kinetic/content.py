"""The kinetic content of a model at a point: its collision species, their couplings and their processes."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache

import numpy as np

from wallscan.solver.collisions.amplitudes import Species, Table, table_of
from wallscan.solver.collisions.from_lagrangian import gauge_theory_of
from wallscan.solver.collisions.gauge_theory import GaugeTheory, squared_amplitudes
from wallscan.solver.collisions.kinetic.couplings import Couplings, beta_coefficient, couplings_at
from wallscan.solver.collisions.kinetic.species import BATH, CollisionSpecies, species_of
from wallscan.solver.errors import InputError
from wallscan.solver.model.expression import evaluate
from wallscan.solver.model.lagrangian.content import Content
from wallscan.solver.model.lagrangian.derivation import Derivation, weak_debye_index
from wallscan.solver.model.lifting import Lifted, lifted
from wallscan.solver.model.species import STANDARD_LEGS
from wallscan.solver.model.theory import Theory
from wallscan.solver.settings import CollisionSettings

# Without any weak coupling the W would never relax. At this one it already crosses a wall without colliding.
WEAKEST_G = 1e-3
# The species that stand for those legs of a file's own processes which have another name there.
STANDARD_SPECIES = {"q_L": "quark", "q_R": "quark"}


@dataclass(frozen=True, eq=False)
class KineticContent:
    """The `couplings` are on the Lagrangian's components, and `gauge` has that of each group.

    `own` names those species of the file's [collisions] that the Lagrangian lacks: their processes are to be
    added. `screening` multiplies the masses in the propagators of the `table`.
    """

    lifted: Lifted
    species: Mapping[str, CollisionSpecies]
    couplings: Couplings
    gauge: Mapping[str, float]
    own: tuple[str, ...]
    screening: float

    @property
    def bath(self) -> str | None:
        """The species that defines the plasma's temperature and velocity, if there is one."""
        return BATH if BATH in self.species and not self.species[BATH].tracked else None

    @property
    def mass2(self) -> dict[str, float]:
        """The asymptotic m²/T² of each species."""
        return {name: each.mass2 for name, each in self.species.items()}

    @cached_property
    def gauge_theory(self) -> GaugeTheory:
        """The couplings on the states of the species."""
        return gauge_theory_of(self.couplings, list(self.species.values()))

    @cached_property
    def table(self) -> Table:
        """Every 2 ↔ 2 process that acts on a tracked species."""
        species = (Species(s.name, s.sign, float(s.states), s.tracked) for s in self.species.values())
        screening = {name: self.screening * m2 for name, m2 in self.gauge_theory.screening.items()}
        return table_of(species, squared_amplitudes(replace(self.gauge_theory, screening=screening)))

    def without(self, names: Collection[str]) -> "KineticContent":
        """Without these species as legs of any process, such as those too heavy to be in the plasma."""
        species = {name: each for name, each in self.species.items() if name not in names}
        return replace(self, species=species)


def kinetic_content(
    theory: Theory, values: Mapping[str, float], settings: CollisionSettings, gauge_scale: float = 1.0
) -> KineticContent | None:
    """Where the parameters have these `values`. It is None if nothing can be derived: `lacking` says why.

    All gauge couplings but the electroweak ones are run to `gauge_scale` times their scale.
    """
    numbers = tuple((name, float(value)) for name, value in values.items() if name != "T")
    g_s = None if settings.g_s == CollisionSettings.model_fields["g_s"].default else settings.g_s
    g_w = None if settings.follows_model else settings.g_w
    return _content(theory, numbers, g_s, g_w, settings.screening, gauge_scale)


def lacking(theory: Theory, values: Mapping[str, float]) -> str:
    """Why not all of the model's collisions can be derived, or "" if they can."""
    if theory.collisions.replaces and not theory.lagrangian:
        return "its [collisions] bring their own top, and take the place of the Standard Model's"
    return lifted(theory, values).lacks


@lru_cache(maxsize=16)
def _content(
    theory: Theory,
    numbers: tuple[tuple[str, float], ...],
    g_s: float | None,
    g_w: float | None,
    screening: float,
    gauge_scale: float,
) -> KineticContent | None:
    values = dict(numbers)
    found = lifted(theory, values)
    if not found.derivation or (theory.collisions.replaces and not theory.lagrangian):
        return None
    content, gauge = found.derivation.content, _gauge_couplings(found.derivation, values, g_s, g_w)
    gauge |= _run(content, gauge, gauge_scale)
    couplings = _couplings(found.derivation, values, gauge)
    own = _own_carriers(theory, found, values)
    taken = {name for name, _ in theory.collisions.bosons if own and name not in STANDARD_LEGS}
    species = species_of(content, couplings, found.unknown, taken)
    if not any(each.tracked for each in species):
        return None
    # A field whose couplings are unknown may be among the file's own species, with the same processes.
    by_name = {each.name: each for each in species if each.tracked or each.spin or not own}
    return KineticContent(found, by_name, couplings, gauge, own, screening)


def _own_carriers(theory: Theory, found: Lifted, values: Mapping[str, float]) -> tuple[str, ...]:
    """Those of the file's [collisions] that are not derived. A derived scalar is known by its mass."""
    if not found.lacks or not found.derivation:
        return ()
    size = float(evaluate(theory.standard["v"], values)) if theory.standard else 1.0
    at = {**values, **{field.value: size / (i + math.e) for i, field in enumerate(theory.fields)}}
    rows = found.derivation.scalars.mass2 if found.has_tree else []
    derived = [evaluate(row[i], at) for i, row in enumerate(rows) if i not in found.unknown]
    stated = {each.name for each in theory.particles}
    return tuple(
        each.name
        for each, mass2 in zip(theory.collisions.carriers, theory.collisions.masses, strict=True)
        if each.name in stated or not (each.boson and np.isclose(derived, evaluate(mass2, at), atol=0).any())
    )


def _gauge_couplings(
    derivation: Derivation, values: Mapping[str, float], g_s: float | None, g_w: float | None
) -> dict[str, float]:
    """The model's, but for those of the Standard Model that the settings give."""
    couplings = {group: each.node() for group, each in derivation.lagrangian.couplings.items()}
    if running := next((group for group, each in couplings.items() if each.varies), None):
        raise InputError(f"collisions: the coupling of {running} must not depend on T or on a field")
    found = {group: float(evaluate(each, values)) for group, each in couplings.items()}
    if derivation.content.is_electroweak:
        found |= {"SU3": g_s or found["SU3"], "SU2": g_w or max(abs(found["SU2"]), WEAKEST_G)}
    return found


def _run(content: Content, gauge: Mapping[str, float], scale: float) -> dict[str, float]:
    """All but the electroweak couplings, at one loop. Near a Landau pole, g² is held at its double."""
    found = {}
    for group in content.groups:
        if scale != 1 and not (content.is_electroweak and group in ("SU2", "Y")):
            g, b = gauge[group], beta_coefficient(content, group)
            found[group] = g / math.sqrt(max(1 - g**2 * b * math.log(scale) / (8 * math.pi**2), 0.5))
    return found


def _couplings(derivation: Derivation, values: Mapping[str, float], gauge: Mapping[str, float]) -> Couplings:
    """A file that states its spectrum may set the electroweak Debye masses."""
    with np.errstate(all="ignore"):
        found, content = couplings_at(derivation.lagrangian, values, gauge), derivation.content
    if not all(np.isfinite(getattr(found, each.name)).all() for each in fields(found)):
        raise InputError("collisions: a coupling is not a finite real number")
    # One that is not positive only takes the Debye mass out of the potential.
    if derivation.debye is None or not 0 < (debye := float(evaluate(derivation.debye, values))) < math.inf:
        return found
    factors = np.where(np.array(content.vectors) == "SU3", 1, debye / float(weak_debye_index(content)))
    return replace(found, debye=factors * found.debye)
