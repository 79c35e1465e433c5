"""A noise curve that a user gives, as a file or as arrays."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from wallscan.scan.inputs.decoding import read_text
from wallscan.scan.inputs.points.text import (
    SEPARATORS,
    LineError,
    looks_numeric,
    numbers,
    split,
    unwrap_lists,
)
from wallscan.scan.signals.detectors.detector import Detector, energy_per_strain, tabulated
from wallscan.solver.errors import InputError

# h²Ω from each way to state a noise.
QUANTITIES: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "h2_omega": lambda _, noise: noise,
    "h_c": lambda f, noise: energy_per_strain(f) * noise**2 / f,
    "S_h": lambda f, noise: energy_per_strain(f) * noise,
    "sqrt_S_h": lambda f, noise: energy_per_strain(f) * noise**2,
}
# A heading's letters and digits in lower case, and the same of the units that it may state.
_HEADINGS = {
    "f": (r"f|freq|frequency", ""),
    "h2_omega": (r"(h2omega(gw|n|noise)?|omega(gw|n|noise)?h2)", "1?"),
    "h_c": (r"hc|characteristicstrain", "1?"),
    "S_h": (r"s[hn]|seff", "|1hz|hz1|s"),
    "sqrt_S_h": (r"sqrts[hn]", "|1sqrthz|hz12|hz05"),
}
_HERTZ = {"": 1.0, "Hz": 1.0, "hz": 1.0, "HZ": 1.0, "nHz": 1e-9, "uHz": 1e-6, "mHz": 1e-3, "kHz": 1e3}
_SPELLED = str.maketrans({"²": "2", "Ω": "omega", "\N{OHM SIGN}": "omega", "√": "sqrt", "µ": "u", "μ": "u"})
_WITH_UNIT = re.compile(r"(.*?)\s*(?:\[(.*)\]|(?<!sqrt)\((.*)\)|[/_ ]([numk]?Hz))?")
# A spreadsheet's #N/A or #DIV/0! starts no comment.
_COMMENT = re.compile(r"^\s*[%!].*|#(?!N/A|[A-Z/0]+[!?]).*")
_ADVICE = (
    f"name the columns in a line above them, such as `f [Hz], h2_omega`. The noise is one of "
    f"{', '.join(QUANTITIES)}. An interferometer's own ASD or PSD must first be divided by its response"
)


def from_arrays(name: str, frequencies: object, noise: object, quantity: str = "h2_omega") -> Detector:
    """The rows may come in any order."""
    try:
        f, values = np.array([frequencies, noise], dtype=float)
    except (TypeError, ValueError):
        f = values = np.empty(0)
    if f.ndim != 1 or f.size < 2:
        raise InputError("a noise curve needs two flat lists of numbers, equally long and of two or more")
    try:
        return _checked(name, f, values, quantity, list(range(f.size)))
    except LineError as error:
        raise InputError(f"the noise curve, at index {error.line}: {error}") from None


def from_file(path: Path) -> Detector:
    """A table whose headings say what its columns are."""
    try:
        heading, rows = _table(unwrap_lists(read_text(path)).split("\n"))
        (first, hertz), (second, quantity) = _columns(*heading)
        cells = {"f": [row[first] for row in rows.values()], quantity: [row[second] for row in rows.values()]}
        found = numbers(cells, list(rows), ())
        return _checked(path.stem, hertz * found["f"], found[quantity], quantity, list(rows))
    except LineError as error:
        raise InputError(f"{path}{f', line {error.line}' if error.line else ''}: {error}") from None


def _checked(name: str, f: np.ndarray, values: np.ndarray, quantity: str, lines: list[int]) -> Detector:
    with np.errstate(all="ignore"):
        noise = QUANTITIES[quantity](f, values)
    for label, given, used in (("f", f, f), (quantity, values, noise)):
        # The square of anything beyond these could overflow.
        if (bad := ~((given > 0) & (used > 1e-60) & (used < 1e60))).any():
            row = int(bad.argmax())
            cause = "is out of any detector's range" if 0 < given[row] < np.inf else "should be above 0"
            raise LineError(lines[row], f"{label} = {given[row]:g} {cause}")
    order = np.argsort(f, kind="stable")
    if (repeats := order[1:][np.diff(f[order]) == 0]).size:
        raise LineError(lines[repeats[0]], f"the frequency {f[repeats[0]]:g} Hz comes twice")
    return tabulated(name, f[order], noise[order])


def _table(lines: list[str]) -> tuple[tuple[int, list[str]], dict[int, list[str]]]:
    """The number and cells of the line of headings, and the cells of each row by its line."""
    filled = {n: line.strip(" ") for n, line in enumerate(lines, 1) if line.strip(" \t;,|\"'")}
    data = {n: rest for n, line in filled.items() if (rest := _COMMENT.sub("", line)).strip()}

    def starts_at(separator: str) -> list[int]:
        return [n for n, line in data.items() if sum(map(looks_numeric, split(line, separator))) >= 2]

    separator = max(SEPARATORS, key=lambda each: len(starts_at(each)))
    if len(numeric := starts_at(separator)) < 2:
        raise LineError(0, "a noise curve needs two rows or more, each with a frequency and a noise")
    above = [(n, _headings(line, separator)) for n, line in filled.items() if n < numeric[0]]
    named = [(n, cells) for n, cells in above if len(cells) > 1 and any(_meaning(c) == "f" for c in cells)]
    if not named:
        raise LineError(0, f"no column is headed f; {_ADVICE}")
    rows = {n: _trimmed(split(line, separator)) for n, line in data.items() if n > named[-1][0]}
    for n, cells in rows.items():
        if len(cells) != len(named[-1][1]):
            raise LineError(n, f"{data[n].strip()[:40]!r} is not one number for each heading")
    return named[-1], rows


def _headings(line: str, separator: str) -> list[str]:
    line = line.lstrip("#%! ")
    if separator.strip(" "):
        return _trimmed(split(line, separator))
    return [word.strip('",') for word in re.findall(r'"[^"]*"|\S+(?:\s+(?:\[.*?\]|\(.*?\)))?', line)]


def _trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that a spreadsheet leaves at the end of a row."""
    return _trimmed(cells[:-1]) if cells and not cells[-1] else cells


def _columns(line: int, headings: list[str]) -> tuple[tuple[int, float], tuple[int, str]]:
    """The frequency's column with its unit in Hz, and the noise's column with its quantity."""
    meanings = [_meaning(each) for each in headings]
    noises = [column for column, meaning in enumerate(meanings) if meaning in QUANTITIES]
    if not noises:
        raise LineError(line, f"no heading among {', '.join(headings)} is a noise that we know; {_ADVICE}")
    first, quantity = meanings.index("f"), meanings[noises[0]]
    for meaning in ("f", quantity):
        if meanings.count(meaning) > 1:
            raise LineError(line, f"several columns hold {meaning}: keep one")
    if (unit := _name_and_unit(headings[first])[1]) not in _HERTZ:
        raise LineError(line, f"the frequency is in {unit!r}; give it in nHz, uHz, mHz, Hz or kHz")
    if not re.fullmatch(_HEADINGS[quantity][1], _letters(theirs := _name_and_unit(headings[noises[0]])[1])):
        raise LineError(line, f"{theirs!r} is not the unit of {quantity}")
    return (first, _HERTZ[unit]), (noises[0], quantity)


def _meaning(heading: str) -> str:
    name = _letters(_name_and_unit(heading)[0])
    return next((meaning for meaning, (names, _) in _HEADINGS.items() if re.fullmatch(names, name)), "")


def _name_and_unit(heading: str) -> tuple[str, str]:
    parts = _WITH_UNIT.fullmatch(heading.translate(_SPELLED).strip())
    return (parts[1], (parts[2] or parts[3] or parts[4] or "").strip()) if parts else (heading, "")


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text).lower()
