"""The header of a points file: where it is, which column is which, and what labels are called."""

import re
from dataclasses import dataclass

from wallscan.scan.inputs.points.text import IN_GEV, SEPARATORS, LineError, looks_numeric, split
from wallscan.scan.inputs.spelling import romanised
from wallscan.solver.result import VARIABLES
from wallscan.solver.settings import PARAMETERS

COMMENT = re.compile(r"\s*(#+|%+|!+|//)\s*(?:(?:columns?|fields?)\s*[:=]\s*)?", re.IGNORECASE)

# Matched against a name in lower case, without punctuation.
_SPELLINGS = {
    "m_s": re.compile(r"m(ass)?(s|singlet)|singletmass"),
    "lambda_hs": re.compile(r"(lambda|lamda|lam|l)(hs|sh)"),
    "lambda_s": re.compile(r"(lambda|lamda|lam|l)s"),
    "T_n": re.compile(r"t(n|nuc|nucl|nucleation)|nucleationtemperature"),
}
_UNIT = re.compile(r"(.+?)\s*(?:[\[(]([^\[\]()]*)[\])]|(?:\sin\s|[\s/_,])\s*([kmgt]?ev)|([kmgt]ev))", re.I)
_NO_UNIT = ("", "1", "-", "dimensionless")
_NEEDED = f"name the columns {', '.join(PARAMETERS)} and, if you give it, T_n"
# A name added here renames a label, so that a run with that label could not resume.
_RESERVED = {
    *PARAMETERS,
    *(variable.name for variable in VARIABLES),
    *("h_minus_over_T_minus", "L_h_T_n", "L_s_T_n", "T_n_over_T_c", "T_plus_over_T_n", "v_w_over_v_J"),
    *("T_p", "H_R_star", "v_heated", "f_peak", "h2_omega_peak", "snr", "f_1", "f_2", "h2_omega_2"),
    *("caveats", "outside_template"),
    *("point", "level", "z", "round", "message", "run", "frequency", "T_n_given"),
}


@dataclass(frozen=True)
class Header:
    """The column names. `line` counts from 1; `position` maps each parameter present to its column."""

    line: int
    separator: str
    names: tuple[str, ...]
    position: dict[str, int]
    assumed: bool = False

    @property
    def required(self) -> list[int]:
        return [self.position[name] for name in PARAMETERS]

    def check_units(self, row: list[str], line: int) -> None:
        """Refuse a row of units that names any but ours."""
        for name, index in self.position.items():
            unit = row[index].strip("[]()")
            if unit.lower() not in (*_NO_UNIT, "gev"):
                _check_unit(name, unit, line)

    def check_comment(self, text: str, separator: str, line: int) -> None:
        """Refuse a comment among the rows that may be a row, or that heads other columns."""
        row = split(text, separator)
        if len(row) == len(self.names) and 0 not in self.position.values() and not self.assumed:
            tight = re.match(r"\s*[#%!/]+[^\s#%!/]", text)
            if tight and all(looks_numeric(row[index]) for index in self.required):
                advice = "put the label in quotation marks, or a space after the comment mark"
                raise LineError(line, f"{row[0]!r} may be a label or the start of a comment; {advice}")
        other = _as_header(text, line)
        if other and len(other.names) == len(self.names) and other.position != self.position:
            raise LineError(line, "a second header has other columns than the first; use one order")


def find_header(lines: list[str]) -> Header:
    """The last line above the numbers that names the parameters, be it a comment or not."""
    found, above = None, []
    for number, text in enumerate(lines, 1):
        if not COMMENT.match(text) and _holds_numbers(text):
            break
        if header := _as_header(text, number):
            found = header
            if not COMMENT.match(text):
                break
        elif text.strip():
            above.append((number, text))
    else:
        number, text = 0, ""
    if found is None:
        return _assumed_header(above, number, text)
    return _checked(found)


def header_of(names: list[str]) -> Header:
    """The header of a table whose columns are already apart."""
    position = _positions(names)
    if not position.keys() >= set(PARAMETERS):
        raise LineError(0, _lacking(names))
    return _checked(Header(0, "", tuple(names), position))


def names_a_parameter(heading: str) -> bool:
    """True for any spelling of a parameter or of T_n."""
    return _parameter(heading)[0] is not None


def _checked(found: Header) -> Header:
    for name, index in found.position.items():
        _check_unit(name, _parameter(found.names[index])[1], found.line)
        if len(same := [cell for cell in found.names if _parameter(cell)[0] == name]) > 1:
            raise LineError(found.line, f"the columns {same[0]!r} and {same[1]!r} both name {name}")
    return found


def is_units_row(row: list[str]) -> bool:
    """True for a row such as `GeV, -, -`."""
    units = [cell.strip("[]()").lower() for cell in row if cell.strip("[]()").lower() not in _NO_UNIT]
    return bool(units) and all(re.fullmatch(r"[kmgt]?ev", unit) for unit in units)


def label_names(headings: list[str]) -> list[str]:
    """Names that Zarr and NetCDF accept, distinct from ours and from each other whatever their case."""
    reserved = {name.lower() for name in _RESERVED}
    names: list[str] = []
    for heading in headings:
        stem = re.sub(r"[^A-Za-z0-9]+", "_", romanised(heading)).strip("_")[:60] or "label"
        if stem.lower() in reserved or stem[0].isdigit():
            stem = f"label_{stem}"
        name, copy = stem, 1
        while name.lower() in (taken.lower() for taken in names):
            copy += 1
            name = f"{stem}_{copy}"
        names.append(name)
    return names


def key_and_unit(heading: str) -> tuple[str, str]:
    """`heading` in plain lower-case letters without punctuation, and the unit that it gives."""
    text = re.sub(r"Subscript\[(.*)\]", r"\1", heading.replace("\\[Lambda]", "lambda"))
    text = re.sub(r"\\(mathrm|rm|text)|[${}\\]", "", romanised(text)).strip()
    unit = ""
    if match := _UNIT.fullmatch(text):
        text, unit = match[1], (match[2] or match[3] or match[4] or "").strip()
    if text == "L_s":  # our own name for the width of the singlet wall, which is not lambda_s
        return text, unit
    return re.sub(r"[\s_.,'\"-]", "", text.lower()), unit


def _parameter(heading: str) -> tuple[str | None, str]:
    """The parameter that `heading` names, if any, and the unit that it gives."""
    key, unit = key_and_unit(heading)
    return next((name for name, spelling in _SPELLINGS.items() if spelling.fullmatch(key)), None), unit


def _positions(names: list[str]) -> dict[str, int]:
    return {name: index for index, cell in enumerate(names) if (name := _parameter(cell)[0])}


def _lacking(names: list[str]) -> str:
    missing = [name for name in PARAMETERS if name not in _positions(names)]
    subject = f"{missing[0]} is" if len(missing) == 1 else f"{', '.join(missing[:-1])} and {missing[-1]} are"
    return f"{subject} missing from the columns {', '.join(names)[:80]!r}; {_NEEDED}"


def _check_unit(name: str, unit: str, line: int) -> None:
    in_gev = name in IN_GEV
    if unit.lower() not in (("", "gev", "gev/c^2", "gev/c2") if in_gev else _NO_UNIT):
        wanted = "should be in GeV" if in_gev else "has no unit"
        raise LineError(line, f"{name} is marked {unit!r}, but it {wanted}; convert or rename the column")


def _headings(text: str, separator: str) -> list[str]:
    comment = COMMENT.match(text)
    if comment and not (separator.strip() and text.startswith("#" + separator)):  # a column called #
        text = text[comment.end() :]
    if separator != " ":
        return split(text, separator)
    # A unit belongs to the name before it.
    joined = re.sub(r"\s+(?=[\[(]|/|(in\s+)?[kMGT]?eV\b)|(?<=\sin)\s+(?=[kMGT]?eV\b)", "\0", text)
    return [cell.replace("\0", " ") for cell in split(joined, " ")]


def _as_header(text: str, line: int) -> Header | None:
    """`text` as a header, if some separator divides it into the three parameters and other names."""
    for separator in ("\t", ";", ",", "|", "  ", " "):
        names = _headings(text, separator) if len(text) < 100_000 else []
        position = _positions(names)
        if all(name in position for name in PARAMETERS):
            return Header(line, separator, tuple(names), position)
    return None


def _holds_numbers(text: str) -> bool:
    return any(
        sum(map(looks_numeric, cells)) >= max(3, len(cells) / 2)
        for cells in (split(text, separator) for separator in SEPARATORS)
    )


def _is_short_row(text: str) -> bool:
    return not COMMENT.match(text) and any(all(map(looks_numeric, split(text, s))) for s in SEPARATORS)


def _assumed_header(above: list[tuple[int, str]], line: int, text: str) -> Header:
    """Three bare columns are the parameters in their usual order. Anything else needs a header."""
    # A table of two columns never ends the search for a header, so its rows are in `above` too.
    rows = [(n, heading) for n, heading in above[:200] if _is_short_row(heading)]
    candidates = [
        (len(_positions(names)), not COMMENT.match(heading), number, -len(names), names)
        for number, heading in above[:200]
        for names in (_headings(heading, separator) for separator in SEPARATORS)
        if (number, heading) not in rows
    ]
    if candidates and any((best := max(candidates))[:2]):
        raise LineError(best[2], _lacking(best[4]))
    if rows:
        raise LineError(rows[0][0], f"has too few columns, and there is no header; {_NEEDED}")
    if not line:
        raise LineError(0, "holds no points")
    for separator in SEPARATORS:
        cells = split(text, separator)
        if len(cells) == 3 and all(map(looks_numeric, cells)):
            return Header(
                line - 1, separator, PARAMETERS, {name: i for i, name in enumerate(PARAMETERS)}, True
            )
    raise LineError(line, f"there is no header to tell the columns apart; add a line to {_NEEDED}")
