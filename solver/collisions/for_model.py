"""The collision settings that a model needs at a point, and the factors that its channels take there."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import lru_cache

from wallscan.solver.collisions.amplitudes import (
    BOSON,
    FERMION,
    Legs,
    Species,
    Table,
    Term,
    orderings,
    table_of,
)
from wallscan.solver.collisions.coupling import conserved_numbers
from wallscan.solver.collisions.expansion import Expander, Polynomial
from wallscan.solver.collisions.kinetic.content import WEAKEST_G, kinetic_content, lacking
from wallscan.solver.collisions.processes import ModelCollisions
from wallscan.solver.collisions.standard_model import standard_constant
from wallscan.solver.errors import InputError, validated
from wallscan.solver.model.expression import evaluate
from wallscan.solver.model.model import Model
from wallscan.solver.model.names import blaming
from wallscan.solver.model.species import COUPLINGS, parts_at
from wallscan.solver.model.theory import Theory
from wallscan.solver.settings import STANDARD_G, CollisionSettings, Settings

_COUPLED = "t_L", "t_R", "W"
# Values of s, t and u at which two amplitudes are compared. They are in no way special.
_PROBE = 7.3, -2.1, -5.2


def eigenbases(
    model: Model, settings: Settings, values: Mapping[str, float] | None = None
) -> tuple[CollisionSettings, ...]:
    """The settings of each store that a solve is given, for these parameters or else the defaults."""
    theory, wanted, levels = model.theory(settings.preset), settings.eigenbases(), list(settings.levels)
    given = {name: each.default for name, each in model.parameters.items()} | dict(values or {})
    try:
        if derives_all(model, settings):
            _check_derivable(theory, settings, given)
            levels.remove("all")
        if settings.collisions.processes == "leading-order" or levels in ([], ["lte"]):
            return tuple(map(at_leading_order, wanted))
        # A stand-in for T_n. Where a screening mass depends on it, a point has collisions of its own.
        return tuple(
            collisions_at(theory, each, parts_at(levels[-1]), given | {"T": 100.0})[0] for each in wanted
        )
    except InputError as error:
        raise InputError(f"the model {model.name}: {error}") from None


def derives_all(model: Model, settings: Settings) -> bool:
    """Whether the level `all` alone takes the leading-order processes, since the model writes none for it."""
    is_written = settings.collisions.processes != "leading-order"
    return is_written and "all" in settings.levels and "all" not in model.levels


def at_leading_order(settings: CollisionSettings) -> CollisionSettings:
    """The leading-order processes, with the couplings and the lattice of `settings`."""
    kept = settings.model_dump(include={"g_s", "g_w", "keep_g_w", "screening", "l_max", "n_momenta", "p_max"})
    return validated(CollisionSettings, {"processes": "leading-order", **kept})


def _check_derivable(theory: Theory, settings: Settings, values: Mapping[str, float]) -> None:
    collisions = at_leading_order(settings.collisions)
    if settings.collision_term == "printed":
        cause = "that takes the leading-order processes, which have no collision_term = 'printed'"
    elif theory.collisions.replaces:
        cause = "its [collisions] bring their own top, and no further species"
    elif kinetic_content(theory, values, collisions) is None:
        cause = lacking(theory, values) or "it has no particle that could leave equilibrium"
    else:
        return
    raise InputError(f"it has no level all: {cause}")


def collisions_at(
    theory: Theory, settings: CollisionSettings, parts: Collection[str], values: Mapping[str, float]
) -> tuple[CollisionSettings, dict[str, float]]:
    """`settings` with what the model changes, and the factors. `values` has its parameters and T.

    `parts` are out of equilibrium. The model's own processes are left out if they act on none of those,
    unless `settings` have them already.
    """
    own, plain = theory.collisions, {name: getattr(settings, name) for name in CollisionSettings.model_fields}
    standard = bool(theory.standard) and not own.replaces
    coupled = standard and settings.processes != "paper"
    changes = _own_constants(theory, settings, coupled, values) if theory.standard else {}
    g_s, g_w = settings.g_s, changes.get("g", settings.g_w)
    factors: dict[str, float] = {}
    touches = coupled and any(leg in _COUPLED for each in own.amplitudes for leg in each.legs)
    if (
        not standard
        or touches
        or "other" in parts
        or (isinstance(settings, ModelCollisions) and settings.own.species)
    ):
        table, factors = own_processes(theory, (g_s, g_w), standard, coupled, values)
        _check_relaxation(table, [each.name for each in own.carriers if each.part in parts], factors)
        return ModelCollisions(**plain, **changes, standard=standard, own=table), factors
    return ModelCollisions(**plain, **changes) if changes else CollisionSettings(**plain), factors


def own_processes(
    theory: Theory, couplings: tuple[float, float], standard: bool, coupled: bool, values: Mapping[str, float]
) -> tuple[Table, dict[str, float]]:
    """Those of the model's [collisions] with these g_s and g_w, and their factors.

    They may join the `standard` ones, and be `coupled` to the δf of their tops and W.
    """
    g_s, g_w = couplings
    expander, _, masses, labels = _expanded(theory, g_s, g_w)
    known = {**values, COUPLINGS["g_s"].value: g_s, COUPLINGS["g_w"].value: g_w}
    factors = {label: float(evaluate(expander.named[label], known)) for label in labels}
    if not all(map(math.isfinite, factors.values())):
        raise InputError("collisions: an amplitude is not a finite real number")
    # Rounded, so that a mass in units of T is one number whatever T is.
    screening = tuple((label, float(f"{evaluate(expander.named[label], known):.12g}")) for label in masses)
    return _table(theory, g_s, g_w, standard, coupled, screening), factors


def _own_constants(
    theory: Theory, settings: CollisionSettings, coupled: bool, values: Mapping[str, float]
) -> dict[str, float]:
    """Those of the Standard Model that the collisions use, and to which this model gives other values."""
    usual = {"g": STANDARD_G} if settings.follows_model else {}
    usual |= {name: standard_constant(name) for name in ("y_t", "debye")} if coupled else {}
    found = {name: float(evaluate(theory.standard[name], values)) for name in usual}
    if "g" in found:
        found["g"] = max(abs(found["g"]), WEAKEST_G)
    if coupled and found["debye"] <= 0:  # That takes it out of the potential. Exchanges are screened still.
        del found["debye"]
    # A point at which one is not a number gets its status from the potential.
    return {
        name: value
        for name, value in found.items()
        if math.isfinite(value) and not math.isclose(value, usual[name], rel_tol=1e-12)
    }


@lru_cache(maxsize=16)
def _expanded(
    theory: Theory, g_s: float, g_w: float
) -> tuple[Expander, list[Polynomial], list[str], list[str]]:
    """Each amplitude multiplied out, and the labels of all their masses and factors."""
    expander, polynomials = Expander({COUPLINGS["g_s"].value: g_s, COUPLINGS["g_w"].value: g_w}), []
    for each in theory.collisions.amplitudes:
        with blaming(each.key):
            polynomials.append(expander.expand(each.formula))
    monomials = [monomial for polynomial in polynomials for monomial in polynomial]
    masses = {label for monomial in monomials for (x, label), _ in monomial if x >= 0}
    return expander, polynomials, sorted(masses - {""}), sorted(set(map(expander.factor, monomials)) - {""})


@lru_cache(maxsize=16)
def _table(
    theory: Theory,
    g_s: float,
    g_w: float,
    standard: bool,
    coupled: bool,
    masses: tuple[tuple[str, float], ...],
) -> Table:
    own, (expander, polynomials, _, _) = theory.collisions, _expanded(theory, g_s, g_w)
    states = {each.name: each.states for each in own.carriers} | dict.fromkeys(_COUPLED if coupled else (), 6)
    amplitudes: dict[Legs, list[Term]] = {}
    for each, polynomial in zip(own.amplitudes, polynomials, strict=True):
        with blaming(each.key):
            terms = list(expander.terms(polynomial, dict(masses)))
            for legs, crossed in (orderings(each.legs) if each.listed else {each.legs: False}).items():
                if legs in amplitudes:
                    raise InputError("it is given twice: one order of the legs stands for all")
                amplitudes[legs] = [term.crossed() if crossed else term for term in terms]
    for each in own.amplitudes:
        with blaming(each.key):
            _check_reversible(each.legs, amplitudes, states)
    # The paper's W has a normalisation of its own, so a model's species meet it as a boson of the bath.
    bath = {"W": "gluon"} if standard and not coupled else {}
    renamed: dict[Legs, list[Term]] = defaultdict(list)
    for legs, terms in amplitudes.items():
        a, b, c, d = (bath.get(leg, leg) for leg in legs)
        renamed[a, b, c, d] += terms
    signs = {bath.get(name, name): BOSON if boson else FERMION for name, boson in own.bosons}
    species = (
        Species(name, sign, float(states.get(name, 1)), name in states) for name, sign in signs.items()
    )
    return table_of(species, renamed)


def _check_reversible(legs: Legs, amplitudes: Mapping[Legs, list[Term]], tracked: Collection[str]) -> None:
    """Seen from any of its tracked legs a process has one rate, or else equilibrium would not be steady."""

    def values(terms: list[Term]) -> dict[str, float]:
        found: dict[str, float] = defaultdict(float)
        for each in terms:
            found[each.factor] += each.at(*_PROBE)
        return found

    for other, crossed in ((legs[:2] + legs[:1:-1], True), *orderings(legs).items()):
        if legs[0] not in tracked or other[0] not in tracked:
            continue
        name = " ".join((*other[:2], "->", *other[2:]))
        if other not in amplitudes:
            raise InputError(f"the same process as {name} is missing")
        here = values([each.crossed() if crossed else each for each in amplitudes[legs]])
        there = values(amplitudes[other])
        for factor in {*here, *there}:
            if not math.isclose(here[factor], there[factor], rel_tol=1e-6, abs_tol=1e-12):
                if other == legs:
                    raise InputError("two of its legs are alike, so it should be symmetric in t and u")
                ratio = there[factor] / here[factor] if here[factor] else math.inf
                raise InputError(
                    f"summed over states, {name} is {ratio:.4g} times as large, and should be equal: "
                    f"check the states of {legs[0]} and {other[0]}"
                )


def _check_relaxation(table: Table, names: list[str], factors: Mapping[str, float]) -> None:
    """δf has to die away behind the wall, where the hydrodynamics takes the plasma to be in equilibrium."""
    acting = [legs for legs, terms in table.processes if any(factors.get(each.factor, 1.0) for each in terms)]
    for name in names:
        if not any(legs[0] == name for legs in acting):
            raise InputError(f"collisions: nothing relaxes {name}: it takes part in no process")
    if names and (kept := abs(conserved_numbers(acting, names)).sum(axis=1) > 1e-9).any():
        stuck = " and ".join(name for name, each in zip(names, kept, strict=True) if each)
        raise InputError(
            f"collisions: nothing relaxes the number of {stuck}: add a process that turns them into "
            "particles in equilibrium, such as their annihilation"
        )
