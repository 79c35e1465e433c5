"""What each name of a model file stands for."""

import math
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter

from wallscan.solver.errors import InputError
from wallscan.solver.model.expression import (
    MAX_OPERATIONS,
    ZERO,
    Node,
    T,
    TooLarge,
    as_node,
    bounded,
    node,
    symbol,
)
from wallscan.solver.model.lagrangian.tensor import CONSTANTS, Tensor, Value, simplified
from wallscan.solver.model.parser import Formula
from wallscan.solver.model.schema import ModelFile
from wallscan.solver.model.species import COUPLINGS

_BUILT_IN = {"T": T, "pi": as_node(math.pi)}
# No file has these names. It may have that of any other function, or an older file would stop working.
_KEPT = (*_BUILT_IN, "sqrt", "log", "exp", "abs", "J_B", "J_F")
# A long definition counts once for each expression that uses it.
_MAX_STEPS_READ = 50 * MAX_OPERATIONS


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


class Names:
    """The meaning of every name of a file. Its `multiplets` have a value only in their fields."""

    def __init__(
        self,
        file: ModelFile,
        inherited: Mapping[str, str],
        parameters: Iterable[str],
        multiplets: Mapping[str, Tensor] | None = None,
    ) -> None:
        self._known: dict[str, Value] = dict(_BUILT_IN)
        self._formulas: dict[str, Formula] = {}  # each after those that it needs
        self._with_components: set[str] = set()
        self._steps_read = 0
        for key, names in (("fields", file.fields), ("parameters", parameters)):
            for name in names:
                self._claim(key, name)
                self._known[name] = symbol(name, varies=key == "fields")
        for name in file.definitions:
            self._claim("definitions", name)
        if file.extends and "h" not in (*file.fields, *file.definitions):
            raise InputError("fields: the Standard Model needs its Higgs field h, here or as a definition")
        if clash := next((name for name in file.fields if name in inherited), None):
            raise InputError(f"fields: the name {clash!r} is used by the Standard Model: choose another")
        texts = {name: text for name, text in inherited.items() if name not in self._known} | file.definitions
        if multiplets:
            self._add_multiplets(file, multiplets, texts)
        self.defined: dict[str, Node] = {}
        self._define(texts, higgs=bool(file.extends))

    def __getitem__(self, name: str) -> Node:
        return self.read(f"definitions.{name}", name)

    def scope_with(self, components: Mapping[str, Tensor], used: Iterable[str]) -> dict[str, Value]:
        """The names that are `used`, where the multiplets and fields have all their `components`.

        A definition that has none of them stays whole under its name, so that what follows can be read.
        """
        needed = set(used)
        for name in reversed(self._formulas):
            needed.update(self._formulas[name].names if name in needed else ())
        scope = self._known | {name: components[name] for name in self._with_components}
        del scope["T"]
        for name in (name for name in self._formulas if name in needed):
            with blaming(f"definitions.{name}"):
                if "T" in self._formulas[name].names:
                    raise InputError("a term of the Lagrangian uses it, so it must not depend on T")
                found = self._formulas[name].value(scope)
            is_constant = isinstance(found, Node) and found is not ZERO
            scope[name] = node("named", self[name], value=name) if is_constant else found
        return scope

    def read(self, key: str, text: str, with_fields: bool = True, with_T: bool = True) -> Node:
        return self.read_among(key, text, {}, with_fields, with_T)

    def tree_level(self, text: str) -> Node:
        """That of a Lagrangian, which is known to be real, in the fields."""
        with blaming("potential.tree"):
            found = Formula(text).value(self._known)
            return found if isinstance(found, Node) else found.number.node()

    def read_among(
        self, key: str, text: str, local: Mapping[str, Node], with_fields: bool, with_T: bool
    ) -> Node:
        """The `local` names of an amplitude come before the model's, and the settings' couplings after."""
        scope = {**COUPLINGS, **self._known, **local} if local else self._known
        with blaming(key):
            found = Formula(text).node(scope)
            steps = bounded([found])
            self._steps_read += len(steps)
            if self._steps_read > _MAX_STEPS_READ:
                raise InputError(f"the expressions up to here exceed {_MAX_STEPS_READ:,} operations in all")
            for each in steps:
                is_allowed = with_T if each is T else with_fields
                if each.op == "symbol" and each.varies and not is_allowed:
                    remedy = "; give the whole V as `total` instead" if key == "potential.tree" else ""
                    raise InputError(f"it must not depend on {each.value}{remedy}")
                if each.op == "thermal" and not with_T:
                    raise InputError("it must not have a thermal function")
        return found

    def _claim(self, key: str, name: str) -> None:
        if name in self._known or name in _KEPT:
            owner = "wallscan" if name in _KEPT else "a field or a parameter"
            raise InputError(f"{key}: the name {name!r} is used by {owner} already: choose another")

    def _add_multiplets(
        self, file: ModelFile, multiplets: Mapping[str, Tensor], defined: Container[str]
    ) -> None:
        """The file's own names come before those that are supplied, but for the doublet that it needs."""
        own = {name: table for table in ("scalars", "fermions") for name in getattr(file, table)}
        self._with_components = set(file.fields)
        for name, value in {**CONSTANTS, **multiplets}.items():
            if name not in self._known and name not in defined:
                self._known[name] = simplified(value)
                self._with_components |= {name} & multiplets.keys()
            elif name == "H" and file.extends:
                raise InputError(
                    "H is the Standard Model's doublet in a file with multiplets: rename your own H"
                )
            # A real singlet is its own field, and may have that name.
            elif name in own and simplified(value) is not self._known.get(name):
                owner = "the temperature" if name == "T" else "a field, a parameter or a definition"
                raise InputError(
                    f"{own[name]}.{name}: {name!r} is the name of {owner} already: choose another"
                )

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
                found = formulas[name].value(self._known)
            self._formulas[name], self._known[name] = formulas[name], found
            if isinstance(found, Node):
                if higgs and name == "h" and found.op != "symbol":
                    found = node("named", found)  # It stays whole, for the Goldstones' ∂V/∂h.
                self._known[name] = self.defined[name] = found
