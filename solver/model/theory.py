"""A model file with all its names resolved: expressions of the fields, T and the parameters."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

from wallscan.solver.errors import InputError, suggestion
from wallscan.solver.model.expression import (
    MAX_OPERATIONS,
    ZERO,
    Node,
    T,
    TooLarge,
    as_node,
    bounded,
    in_order,
    node,
    symbol,
)
from wallscan.solver.model.parser import FUNCTIONS, Formula
from wallscan.solver.model.schema import ModelFile, Particle, Pattern
from wallscan.solver.model.species import COUPLINGS, Carrier, OwnCollisions, own_collisions, standard_carriers
from wallscan.solver.settings import Preset

Matrix = list[list[Node]]

_BUILT_IN = {"T": T, "pi": as_node(math.pi)}
# What a preset changes in the Standard Model. A model's own choice still replaces it.
_PRESETS: dict[str, dict[str, dict[str, str]]] = {
    "wallgo": {"definitions": {"v": "246"}, "potential": {"scheme": "ms-bar", "resummation": "none"}}
}
_POTENTIAL = {"scheme": "cut-off", "resummation": "parwani", "light_states": "0"}


@dataclass(frozen=True, eq=False)
class Multiplet:
    """Particles that mix. Each eigenvalue of `mass2` has `states` degrees of freedom."""

    name: str
    spin: float
    states: float
    mass2: Matrix
    thermal_mass2: Matrix | None = None


@dataclass(frozen=True, eq=False)
class Theory:
    """`potential` is the tree level, or the whole of V if `is_total`.

    `standard` has the Standard Model's h, v, m_h, g, y_t and debye, and is empty for a model without it.
    """

    fields: tuple[Node, ...]
    potential: Node
    is_total: bool
    scheme: str
    scale: Node
    resummation: str
    light_states: Node
    particles: tuple[Multiplet, ...]
    standard: Mapping[str, Node]
    collisions: OwnCollisions
    pattern: Pattern | None
    definitions: Mapping[str, Node]
    derived: Mapping[str, Node]

    @property
    def mass_columns(self) -> int:
        """How many masses the wall follows: the top's, the W's, and those of the model's own species."""
        return 2 + len(self.collisions.masses)

    def carriers(self, complete: bool) -> tuple[Carrier, ...]:
        """Every species that can carry δf, under the paper's processes or the complete ones."""
        if not self.standard or self.collisions.replaces:
            return self.collisions.carriers
        debye_mass2 = self.standard["debye"] * (self.standard["g"] * T) ** 2
        return *standard_carriers(complete, debye_mass2), *self.collisions.carriers

    @property
    def key(self) -> str:
        """Where the potential stands in the file."""
        return "potential.total" if self.is_total else "potential.tree"


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Puts the key of the file in front of what is wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    except TooLarge:
        limit = f"{MAX_OPERATIONS:,} operations"
        raise InputError(
            f"{key}: with its definitions and derivatives it exceeds the limit of {limit}"
        ) from None


def theory_of(file: ModelFile, base: ModelFile | None, parameters: Iterable[str], preset: Preset) -> Theory:
    """`file`, on top of the `base` that it extends."""
    changes = _PRESETS.get(preset, {}) if base else {}
    inherited = (base.definitions if base else {}) | changes.get("definitions", {})
    names = _Names(file, inherited, parameters)
    options = _POTENTIAL | (base.potential.model_dump(exclude_none=True) if base else {})
    options |= changes.get("potential", {}) | file.potential.model_dump(exclude_none=True)
    _check_options(file, options)
    kind = "total" if "total" in options else "tree"
    potential = names.read(f"potential.{kind}", options[kind], with_T=kind == "total")
    _check_dependence(file, potential, kind)
    particles = (base.particles if base and kind == "tree" else {}) | file.particles
    return Theory(
        fields=tuple(names[name] for name in file.fields),
        potential=potential,
        is_total=kind == "total",
        scheme=options["scheme"],
        scale=names.read("potential.scale", options.get("scale", "1"), with_fields=False, with_T=False),
        resummation=options["resummation"],
        light_states=names.read("potential.light_states", options["light_states"], False, False),
        particles=tuple(_multiplet(name, particle, names) for name, particle in particles.items()),
        standard=_standard(names) if base else {},
        collisions=own_collisions(file.collisions, file.particles, bool(base), names.read_among),
        pattern=file.transition,
        definitions=names.defined,
        derived={
            name: names.read(f"derived.{name}", each.value, with_fields=False, with_T=False)
            for name, each in file.derived.items()
        },
    )


class _Names:
    """The meaning of every name of a file."""

    def __init__(self, file: ModelFile, inherited: Mapping[str, str], parameters: Iterable[str]) -> None:
        self._known = dict(_BUILT_IN)
        for key, name in [*(("fields", f) for f in file.fields), *(("parameters", p) for p in parameters)]:
            self._claim(key, name)
            self._known[name] = symbol(name, varies=key == "fields")
        for name in file.definitions:
            self._claim("definitions", name)
        if file.extends and "h" not in (*file.fields, *file.definitions):
            raise InputError("fields: the Standard Model needs its Higgs field h, here or as a definition")
        if clash := next((name for name in file.fields if name in inherited), None):
            raise InputError(f"fields: the name {clash!r} is used by the Standard Model: choose another")
        texts = {name: text for name, text in inherited.items() if name not in self._known} | file.definitions
        self.defined: dict[str, Node] = {}
        self._define(texts, higgs=bool(file.extends))

    def __getitem__(self, name: str) -> Node:
        if name not in self._known:
            raise InputError(f"unknown name {name!r}; {suggestion(name, list(self._known))}")
        return self._known[name]

    def read(self, key: str, text: str, with_fields: bool = True, with_T: bool = True) -> Node:
        return self.read_among(key, text, {}, with_fields, with_T)

    def read_among(
        self, key: str, text: str, local: Mapping[str, Node], with_fields: bool, with_T: bool
    ) -> Node:
        """The `local` names of an amplitude come before the model's, and the settings' couplings after."""
        scope = {**COUPLINGS, **self._known, **local} if local else {}
        with blaming(key):
            found = Formula(text).node(lambda name: scope[name] if name in scope else self[name])
            for each in bounded([found]):
                if each.op == "symbol" and each.varies and not (with_T if each is T else with_fields):
                    remedy = "; give the whole V as `total` instead" * (key == "potential.tree")
                    raise InputError(f"it must not depend on {each.value}{remedy}")
                if each.op == "thermal" and not with_T:
                    raise InputError("it must not have a thermal function")
        return found

    def _claim(self, key: str, name: str) -> None:
        if name in self._known or name in FUNCTIONS:
            owner = "wallscan" if name in (*_BUILT_IN, *FUNCTIONS) else "a field or a parameter"
            raise InputError(f"{key}: the name {name!r} is used by {owner} already: choose another")

    def _define(self, texts: Mapping[str, str], higgs: bool) -> None:
        formulas = {}
        for name, text in texts.items():
            with blaming(f"definitions.{name}"):
                formulas[name] = Formula(text)
        needs = {name: [n for n in formula.names if n in texts] for name, formula in formulas.items()}
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            raise InputError(f"definitions.{cycle[0]}: they form a cycle, {' needs '.join(cycle)}") from None
        self._known |= dict.fromkeys(texts, ZERO)  # So that a misspelt name can be matched with any of them.
        for name in order:
            with blaming(f"definitions.{name}"):
                found = formulas[name].node(self.__getitem__)
            if higgs and name == "h" and found.op != "symbol":
                found = node("named", found)  # It stays whole, for the Goldstones' ∂V/∂h.
            self._known[name] = self.defined[name] = found


def _standard(names: _Names) -> dict[str, Node]:
    fixed = {n: names.read(f"definitions.{n}", n, False, False) for n in ("v", "m_h", "g", "y_t", "debye")}
    return fixed | {"h": names.read("definitions.h", "h", with_T=False)}


def _multiplet(name: str, particle: Particle, names: _Names) -> Multiplet:
    def matrix(key: str, rows: list[list[str]], with_T: bool) -> Matrix:
        key = f"particles.{name}.{key}"
        found = [[names.read(key, text, with_T=with_T) for text in row] for row in rows]
        if any(found[i][j] is not found[j][i] for i in range(len(rows)) for j in range(i)):
            raise InputError(f"{key}: the matrix should be symmetric: write mirrored entries alike")
        return found

    thermal = matrix("thermal_mass2", particle.thermal_mass2, True) if particle.thermal_mass2 else None
    for entry in (entry for row in thermal or () for entry in row):
        if entry is not ZERO and T not in in_order([entry]):
            raise InputError(f"particles.{name}.thermal_mass2: it has no T; write it as c * T**2")
    return Multiplet(name, particle.spin, particle.states, matrix("mass2", particle.mass2, False), thermal)


def _check_options(file: ModelFile, options: Mapping[str, Any]) -> None:
    own = file.potential.model_dump(exclude_none=True)
    if ("tree" in own) == ("total" in own):
        raise InputError("potential: give exactly one of `tree` and `total`")
    unused = [f"potential.{key}" for key in own if key != "total"] + ["particles"] * bool(file.particles)
    if "total" in own and unused:
        raise InputError(
            f"{unused[0]}: nothing is added to a `total` potential, so this would have no effect"
        )
    if options["scheme"] == "ms-bar" and "scale" not in options:
        raise InputError("potential.scale: the scheme ms-bar needs its scale")
    if "scale" in own and options["scheme"] != "ms-bar":
        raise InputError('potential.scale: it belongs to scheme = "ms-bar"')
    if pattern := file.transition:
        if unknown := [name for name in (*pattern.before, *pattern.after) if name not in file.fields]:
            raise InputError(
                f"transition: unknown field {unknown[0]!r}; the fields are {', '.join(file.fields)}"
            )
        if not file.extends or "h" in pattern.before or "h" not in pattern.after:
            raise InputError("transition: it describes the electroweak step, so h is in `after` alone")


def _check_dependence(file: ModelFile, potential: Node, kind: str) -> None:
    present = {each.value for each in in_order([potential]) if each.op == "symbol"}
    for name in [*file.fields, *(["T"] if kind == "total" else [])]:
        if name not in present:
            raise InputError(f"potential.{kind}: it does not depend on {name}")
