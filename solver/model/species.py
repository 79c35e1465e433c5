"""The particles that can be out of equilibrium, and a model's own processes with their names resolved."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

from wallscan.solver.errors import InputError, suggestion
from wallscan.solver.model.expression import ZERO, Node, in_order, symbol
from wallscan.solver.model.matrix_elements import matrix_elements
from wallscan.solver.model.schema import CollisionsTable, Particle
from wallscan.solver.settings import ALL_LEVELS, Level

# What a species' friction is reported as. Each level of a solve adds one.
Part = Literal["top", "W", "other"]
# The first two of `Theory.masses`. Those of a model's own species follow.
TOP, W = 0, 1

INVARIANTS = symbol("invariant s"), symbol("invariant t"), symbol("invariant u")
# The settings that an amplitude may name, unless the model has its own of that name.
COUPLINGS = {"g_s": symbol("setting g_s"), "g_w": symbol("setting g_w")}
# The legs that an extension of the Standard Model need not declare, and whether each is a boson.
STANDARD_LEGS = {
    **dict.fromkeys(("t_L", "t_R", "b_L", "q_L", "q_R", "lepton", "fermion"), False),
    **dict.fromkeys(("W", "gluon", "higgs"), True),
}
_RESERVED = {*STANDARD_LEGS, "top", "W_L"}
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_]{0,39}")
_MAX_OUT_OF_EQUILIBRIUM = 8

# Reads the text under a key, with further names and with or without the fields and T.
Reader = Callable[[str, str, Mapping[str, Node], bool, bool], Node]


class Carrier(NamedTuple):
    """A species that carries δf. Its m² is that `column` of the masses, plus `thermal_mass2`.

    One with no `part` has a constant mass, and so exerts no force.
    One that is `like` another borrows that one's collisions with itself, and feels no other δf.
    """

    name: str
    part: Part | None
    boson: bool
    states: float
    column: int
    thermal_mass2: Node = ZERO
    like: str = ""


class Amplitude(NamedTuple):
    """|M|² summed over all states. A listed one stands for every order of its legs, a file's for one."""

    key: str
    legs: tuple[str, str, str, str]
    formula: Node
    listed: bool


@dataclass(frozen=True)
class OwnCollisions:
    """A model's [collisions]. `bosons` has every leg, and `masses` the m² of each carrier."""

    carriers: tuple[Carrier, ...] = ()
    masses: tuple[Node, ...] = ()
    bosons: tuple[tuple[str, bool], ...] = ()
    amplitudes: tuple[Amplitude, ...] = ()

    @property
    def replaces(self) -> bool:
        """Whether it brings its own top and W."""
        return any(each.part != "other" for each in self.carriers)


def parts_at(level: Level) -> tuple[Part, ...]:
    """Those that are out of equilibrium at this level, as far as a model has them."""
    return get_args(Part)[: ALL_LEVELS.index(level)]


def standard_carriers(complete: bool, longitudinal: int, debye_mass2: Node) -> tuple[Carrier, ...]:
    """The W stands for the W and the Z together. `longitudinal` is the column of those states."""
    if not complete:
        return Carrier("top", "top", False, 12, TOP), Carrier("W", "W", True, 9, W)
    tops = (Carrier(name, "top", False, 6, TOP) for name in ("t_L", "t_R"))
    screened = Carrier("W_L", "W", True, 3, longitudinal, debye_mass2, like="W")
    return *tops, Carrier("W", "W", True, 6, W), screened


def own_collisions(
    table: CollisionsTable, particles: Mapping[str, Particle], extends: bool, read: Reader
) -> OwnCollisions:
    """`particles` are the model's own."""
    found = [_carrier(name, 2 + i, table, particles, read) for i, name in enumerate(table.out_of_equilibrium)]
    carriers, parts = tuple(each for each, _ in found), {each.part for each, _ in found}
    if len(set(table.out_of_equilibrium)) < len(carriers) or len(carriers) > _MAX_OUT_OF_EQUILIBRIUM:
        raise InputError(
            f"collisions.out_of_equilibrium: name up to {_MAX_OUT_OF_EQUILIBRIUM} species, each once"
        )
    replaces = bool(parts - {"other"})
    if replaces and not (extends and "top" in parts):
        raise InputError("collisions.species: counts_as needs the Standard Model, and a species for the top")
    bosons = {name: each.spin != 0.5 for given in (particles, table.species) for name, each in given.items()}
    for name in (*table.species, *table.out_of_equilibrium):
        if not _NAME.fullmatch(name) or (extends and not replaces and name in _RESERVED):
            cause = "is used by the Standard Model" if name in _RESERVED else "is not a name"
            raise InputError(f"collisions.species: {name!r} {cause}: choose another")
    if extends and not replaces:
        bosons = {name: each for name, each in bosons.items() if name not in _RESERVED} | STANDARD_LEGS

    names = dict(zip(("s", "t", "u", "_s", "_t", "_u"), 2 * INVARIANTS, strict=True))
    names["_pi"] = read("collisions", "pi", {}, False, False)
    for name, text in table.definitions.items():
        if name in names:
            raise InputError(f"collisions.definitions: the name {name!r} is used already: choose another")
        names[name] = read(f"collisions.definitions.{name}", text, names, False, True)
    amplitudes = [
        Amplitude(key, _legs(key, process), read(key, text, names, False, True), True)
        for process, text in table.processes.items()
        for key in [f'collisions.processes."{process}"']
    ]
    states = {each.name: each.states for each in carriers}
    if extends and not replaces:
        states |= dict.fromkeys(("t_L", "t_R", "W"), 6)
    for legs, text in matrix_elements(table):
        # The Standard Model's own processes are there already.
        if legs[0] in states and any(leg in table.out_of_equilibrium for leg in legs):
            key = "collisions.file, {} {} -> {} {}".format(*legs)
            amplitudes.append(
                Amplitude(key, legs, states[legs[0]] * read(key, text, names, False, True), False)
            )
    for key, legs, _, _ in amplitudes:
        _check_legs(key, legs, bosons)
    used = {*table.out_of_equilibrium, *(leg for each in amplitudes for leg in each.legs)}
    return OwnCollisions(
        carriers,
        tuple(mass2 for _, mass2 in found),
        tuple((name, bosons[name]) for name in sorted(used)),
        tuple(amplitudes),
    )


def _carrier(
    name: str, column: int, table: CollisionsTable, particles: Mapping[str, Particle], read: Reader
) -> tuple[Carrier, Node]:
    if name not in table.species and name not in particles:
        advice = suggestion(name, [*table.species, *particles] or ["none"])
        raise InputError(f"collisions.out_of_equilibrium: {name!r} is no species or particle; {advice}")
    given = table.species.get(name) or particles[name]
    key = f"collisions.species.{name}" if name in table.species else f"particles.{name}"
    if given.states is None or given.mass2 is None or len(given.mass2) > 1:
        raise InputError(f"{key}: to be out of equilibrium it needs its states and one mass2, with no mixing")
    mass2 = read(f"{key}.mass2", given.mass2[0][0], {}, True, False)
    thermal = read(f"{key}.thermal_mass2", (given.thermal_mass2 or [["0"]])[0][0], {}, False, True)
    if thermal is not ZERO and not any(each.varies for each in in_order([thermal])):
        raise InputError(f"{key}.thermal_mass2: it has no T; write it as c * T**2")
    part: Any = getattr(given, "counts_as", None) or "other"
    return Carrier(name, part, given.spin != 0.5, given.states, column, thermal), mass2


def _legs(key: str, process: str) -> tuple[str, str, str, str]:
    if not (match := re.fullmatch(r"\s*(\w+)\s+(\w+)\s*(?:->|→)\s*(\w+)\s+(\w+)\s*", process)):
        raise InputError(f'{key}: write a process as "a b -> c d"')
    return match[1], match[2], match[3], match[4]


def _check_legs(key: str, legs: Sequence[str], bosons: Mapping[str, bool]) -> None:
    for leg in legs:
        if leg not in bosons:
            advice = suggestion(leg, list(bosons) or ["none"])
            raise InputError(f"{key}: give the spin of {leg!r} under [collisions.species]; {advice}")
    if sum(bosons[leg] for leg in legs) % 2:
        raise InputError(f"{key}: it has an odd number of fermions: check their spins")
