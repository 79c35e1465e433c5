"""The header of a points file: where it is, and which column is which."""

import re
from dataclasses import dataclass

from wallscan.scan.inputs.points.text import SEPARATORS, LineError, looks_numeric, split
from wallscan.scan.inputs.points.vocabulary import NO_UNIT, Vocabulary, mark_on, name_and_unit
from wallscan.solver.model.model import DEFAULT

COMMENT = re.compile(r"\s*(#+|%+|!+|//)\s*(?:(?:columns?|fields?)\s*[:=]\s*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """The column names. `line` counts from 1; `position` maps each parameter present to its column."""

    words: Vocabulary
    line: int
    separator: str
    names: tuple[str, ...]
    position: dict[str, int]
    assumed: bool = False

    @property
    def required(self) -> list[int]:
        """The columns in which every row has a number."""
        return [index for name, index in self.position.items() if name != "T_n"] or [self.position["T_n"]]

    def check_units(self, row: list[str], line: int) -> None:
        """Refuse a row of units that names any but ours."""
        for name, index in self.position.items():
            unit = row[index].strip("[]()")
            if unit.lower() not in (*NO_UNIT, "gev"):
                self.words.check_unit(name, unit, line)

    def check_comment(self, text: str, separator: str, line: int) -> None:
        """Refuse a comment among the rows that may be a row, or that heads other columns."""
        row = split(text, separator)
        if len(row) == len(self.names) and 0 not in self.position.values() and not self.assumed:
            tight = re.match(r"\s*[#%!/]+[^\s#%!/]", text)
            if tight and all(looks_numeric(row[index]) for index in self.required):
                advice = "put the label in quotation marks, or a space after the comment mark"
                raise LineError(line, f"{row[0]!r} may be a label or the start of a comment; {advice}")
        other = _as_header(text, line, self.words)
        # Where one parameter makes a header, a remark on one of several does not.
        if other and not self.words.required and len(other.position) < len(self.position):
            return
        if other and len(other.names) == len(self.names) and other.position != self.position:
            raise LineError(line, "a second header has other columns than the first; use one order")


def find_header(lines: list[str], words: Vocabulary) -> Header:
    """The line above the numbers that names the parameters: one that is no comment, or else the last."""
    found: Header | None = None
    best = False, 0  # whether `found` is no comment, and how many parameters it names
    above = []
    for number, text in enumerate(lines, 1):
        plain = not COMMENT.match(text)
        has_header = best[0]
        if plain and (_holds_numbers(text, words) or (has_header and any(map(looks_numeric, _cells(text))))):
            break
        if header := _as_header(text, number, words):
            # Without required parameters, a title or a remark may pass too. It names fewer of them.
            rank = plain, 0 if words.required else len(header.position)
            if rank > best or (rank == best and not plain):
                found, best = header, rank
            if plain and words.required:
                break
        elif text.strip():
            above.append((number, text))
    else:
        number, text = 0, ""
    if found is None:
        return _assumed_header(above, number, text, words)
    return _checked(found)


def header_of(names: list[str], words: Vocabulary) -> Header:
    """The header of a table whose columns are already apart."""
    position = words.positions(names)
    if not words.suffices(position):
        raise LineError(0, _lacking(names, words))
    return _checked(Header(words, 0, "", tuple(names), position))


def _checked(found: Header) -> Header:
    words = found.words
    meant = words.all_meanings(found.names)
    for name, index in found.position.items():
        heading = found.names[index]
        if mark := mark_on(heading):
            advice = f"head it {name} if it holds that, and else give it a name in words"
            raise LineError(
                found.line, f"the column {heading} has {mark}, so it is not read as {name}; {advice}"
            )
        if len(meanings := meant[index]) > 1:
            advice = "write the name as the model does"
            raise LineError(found.line, f"the column {heading!r} may mean {' or '.join(meanings)}; {advice}")
        if heading != name:
            words.check_unit(name, name_and_unit(heading)[1], found.line)
        if len(same := [cell for cell, names in zip(found.names, meant, strict=True) if name in names]) > 1:
            raise LineError(found.line, f"the columns {same[0]!r} and {same[1]!r} both name {name}")
    return found


def is_units_row(row: list[str]) -> bool:
    """True for a row such as `GeV, -, -`."""
    units = [cell.strip("[]()").lower() for cell in row if cell.strip("[]()").lower() not in NO_UNIT]
    return bool(units) and all(re.fullmatch(r"[kmgt]?ev(\^?\d|[²³⁴])?", unit) for unit in units)


def _lacking(names: list[str], words: Vocabulary) -> str:
    missing = [name for name in words.required if name not in words.positions(names)] or ["a parameter"]
    *others, last = missing
    subject = f"{', '.join(others)} and {last} are" if others else f"{last} is"
    return f"{subject} missing from the columns {', '.join(names)[:80]!r}; {words.needed}"


def _headings(text: str, separator: str) -> list[str]:
    comment = COMMENT.match(text)
    if comment and not (separator.strip() and text.startswith("#" + separator)):  # a column called #
        text = text[comment.end() :]
    if separator != " ":
        return split(text, separator)
    # A unit belongs to the name before it.
    joined = re.sub(r"(?<!\s)\s+(?=[\[(]|/|(in\s+)?[kMGT]?eV\b)|(?<=\sin)\s+(?=[kMGT]?eV\b)", "\0", text)
    return [cell.replace("\0", " ") for cell in split(joined, " ")]


def _as_header(text: str, line: int, words: Vocabulary) -> Header | None:
    """`text` as a header, under the separator that finds the most parameters in it, if those suffice."""
    found = []
    for separator in ("\t", ";", ",", "|", "  ", " "):
        names = _headings(text, separator) if len(text) < 100_000 else []
        if words.suffices(position := words.positions(names)):
            found.append(Header(words, line, separator, tuple(names), position))
    if words.required:  # A space in a label's heading must not make a further parameter of its first word.
        return next(iter(found), None)
    return max(found, key=lambda header: len(header.position), default=None)


def _cells(text: str) -> list[str]:
    return [cell for separator in SEPARATORS for cell in split(text, separator)]


def _holds_numbers(text: str, words: Vocabulary) -> bool:
    return any(
        sum(map(looks_numeric, cells)) >= max(len(words.required), len(cells) / 2, 1)
        for cells in (split(text, separator) for separator in SEPARATORS)
    )


def _is_short_row(text: str) -> bool:
    return not COMMENT.match(text) and any(all(map(looks_numeric, split(text, s))) for s in SEPARATORS)


def _assumed_header(above: list[tuple[int, str]], line: int, text: str, words: Vocabulary) -> Header:
    """Bare columns are the default model's parameters in their usual order. Anything else needs a header."""
    # A table of two columns never ends the search for a header, so its rows are in `above` too.
    rows = [(n, heading) for n, heading in above[:200] if _is_short_row(heading)]
    candidates = [
        (len(words.positions(names)), not COMMENT.match(heading), number, -len(names), names)
        for number, heading in above[:200]
        for names in (_headings(heading, separator) for separator in SEPARATORS)
        if (number, heading) not in rows
    ]
    if candidates:
        parameters, is_plain, number, _, headings = max(candidates)
        if parameters or is_plain:
            raise LineError(number, _lacking(headings, words))
    if rows:
        raise LineError(rows[0][0], f"has too few columns, and there is no header; {words.needed}")
    if not line:
        raise LineError(0, "holds no points")
    for separator in SEPARATORS if words.model.name == DEFAULT else ():
        cells, names = split(text, separator), words.required
        if len(cells) == len(names) and all(map(looks_numeric, cells)):
            return Header(words, line - 1, separator, names, {name: i for i, name in enumerate(names)}, True)
    raise LineError(line, f"there is no header to tell the columns apart; add a line to {words.needed}")
