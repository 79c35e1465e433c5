"""What the headings of a table mean under one model."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from wallscan.scan.inputs.points.text import LineError
from wallscan.scan.inputs.spelling import romanised
from wallscan.solver.model.letters import plain
from wallscan.solver.model.model import Model
from wallscan.solver.variables import reserved, stored_name

# The released spellings, matched against a name in lower case, without punctuation.
_SPELLINGS = {
    "m_s": re.compile(r"m(ass)?(s|singlet)|singletmass"),
    "lambda_hs": re.compile(r"(lambda|lamda|lam|l)(hs|sh)"),
    "lambda_s": re.compile(r"(lambda|lamda|lam|l)s"),
    "T_n": re.compile(r"t(n|nuc|nucl|nucleation)|nucleationtemperature"),
}
_UNIT = re.compile(r"(.+?)\s*(?:[\[(]([^\[\]()]*)[\])]|(?:\sin\s|[\s/_,])\s*([kmgt]?ev)|([kmgt]ev))", re.I)
# A hat, a tilde, a bar or a dot.
_ACCENT = re.compile("[\u0302-\u0305\u0307]")
# A whole line is tried as a heading too, and the time to search that for a unit grows as its square.
_LONGEST = 200
NO_UNIT = ("", "1", "-", "dimensionless")


@dataclass(frozen=True)
class Vocabulary:
    """`held` are the labels of a run that is resumed. They stay labels, whatever their names mean today."""

    model: Model
    held: frozenset[str] = frozenset()

    @cached_property
    def required(self) -> tuple[str, ...]:
        """The parameters that every table must have."""
        return tuple(name for name, each in self.model.parameters.items() if each.required)

    @cached_property
    def units(self) -> dict[str, str | None]:
        """Of each parameter and of T_n; None where the model's file does not say."""
        own = self.model.file.parameters
        silent = own if all(each.unit == "1" for each in own.values()) else {}
        units = {name: None if name in silent else each.unit for name, each in self.model.parameters.items()}
        return units | {"T_n": "GeV"}

    @property
    def needed(self) -> str:
        """The remedy for a header that lacks a column."""
        if self.required:
            return f"name the columns {', '.join(self.required)} and, if you give it, T_n"
        return f"name the columns after any of {', '.join(self.units)}, as the model {self.model.name} has"

    def suffices(self, present: dict[str, int]) -> bool:
        """Whether columns for these parameters make a table of points."""
        return bool(present) and all(name in present for name in self.required)

    def meanings(self, heading: str) -> list[str]:
        """The parameters that `heading` may name. Its exact name settles that."""
        if self.held and _stem(heading) in self.held:
            return []
        for exact in (heading.strip(), name_and_unit(heading)[0]):
            if exact in self.units or exact in self.stored:
                return [self.stored.get(exact, exact)]
            if exact in self._other_names:
                return []
        key = key_of(heading)
        return [
            name
            for name, own in self._keys.items()
            if key == own or (name in _SPELLINGS and _SPELLINGS[name].fullmatch(key))
        ]

    def positions(self, headings: list[str]) -> dict[str, int]:
        """The column of each parameter that is named."""
        return {names[0]: index for index, names in enumerate(self.all_meanings(headings)) if names}

    def all_meanings(self, headings: Sequence[str]) -> list[list[str]]:
        """Those of each heading. Beside parameter_kappa, as in our exports, kappa is the result."""
        results = {name for stored, name in self.stored.items() if stored in headings}
        return [[] if heading in results else self.meanings(heading) for heading in headings]

    def check_unit(self, name: str, unit: str, line: int) -> None:
        """Refuse a unit that is not the parameter's own."""
        given, own = _plain_unit(unit), self.units[name]
        is_number = given in (*NO_UNIT, "rad")
        if own is None:
            fits = is_number or bool(re.fullmatch(r"(1/)?gev-?\d?", given))
            wanted = "should be a plain number, or in GeV if it has a dimension"
        elif own == "1":
            fits, wanted = is_number, "should be a plain number"
        else:
            fits, wanted = given in ("", _plain_unit(own)), f"should be in {own}"
        if not fits:
            raise LineError(line, f"{name} is marked {unit!r}, but it {wanted}; convert or rename the column")

    def label_names(self, headings: list[str]) -> list[str]:
        """Names that Zarr and NetCDF accept, distinct from ours and from each other whatever their case."""
        ours = {name.lower() for name in (*reserved(self.model.fields), *self.units, *self.stored)}
        names: list[str] = []
        for stem in map(_stem, headings):
            if stem not in self.held and (stem.lower() in ours or stem[0].isdigit()):
                stem = f"label_{stem}"
            name, copy = stem, 1
            while name.lower() in (taken.lower() for taken in names):
                copy += 1
                name = f"{stem}_{copy}"
            names.append(name)
        return names

    @cached_property
    def stored(self) -> dict[str, str]:
        """The parameters that a dataset or an export has under another name, by that name."""
        names = {stored_name(name, self.model.fields): name for name in self.model.parameters}
        return {stored: name for stored, name in names.items() if stored != name}

    @cached_property
    def _keys(self) -> dict[str, str]:
        return {name: name.lower().replace("_", "") for name in self.units}

    @cached_property
    def _other_names(self) -> set[str]:
        """These are no other spelling of a parameter: the width L_x is not lambda_x."""
        return {*reserved(self.model.fields), *self.model.theory().definitions, *self.model.file.derived}


def name_and_unit(heading: str) -> tuple[str, str]:
    """`heading` in plain letters, and the unit that it gives."""
    text = " ".join(heading.split())[:_LONGEST]
    text = re.sub(r"\\\[(Capital)?([A-Z][a-z]+)\]", lambda m: m[2] if m[1] else m[2].lower(), text)
    text = re.sub(r"Subscript\[(.*)\]", r"\1", text)
    text = re.sub(r"\\(mathrm|rm|text)|[${}\\]", "", romanised(plain(text))).strip()
    if match := _UNIT.fullmatch(text):
        return match[1], (match[2] or match[3] or match[4] or "").strip()
    return text, ""


def key_of(heading: str) -> str:
    """The name in `heading`, in lower case and without punctuation."""
    return re.sub(r"[\s_.,'\"-]", "", name_and_unit(heading)[0].lower())


def mark_on(heading: str) -> str | None:
    """What `key_of` takes for punctuation, though it makes another quantity of a name."""
    name = name_and_unit(heading)[0]
    name = name[1:-1] if name[:1] == name[-1:] and name[:1] in "'\"" else name.removeprefix("'")
    if name.startswith("-") or name.endswith("-"):
        return "a sign"
    if "'" in name or '"' in name:
        return "a prime"
    return "an accent" if _ACCENT.search(unicodedata.normalize("NFD", heading)) else None


def _stem(heading: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", romanised(heading)).strip("_")[:60] or "label"


def _plain_unit(unit: str) -> str:
    return re.sub(r"[\s^*]", "", romanised(unit).lower()).removesuffix("/c2")
