"""Cells and numbers of a points file, in the spellings of spreadsheets, Fortran and Mathematica."""

import csv
import math
import re
from collections.abc import Collection

import numpy as np

from wallscan.solver.model.letters import plain

# Two spaces stand for aligned columns whose labels hold single spaces.
SEPARATORS = ("\t", ";", ",", "|", " ", "  ")

# How NumPy, C, R, pandas and Mathematica write a value that is not there.
_ABSENT = re.compile(r"|[-–—]|[+-]?nan|n/?a|<na>|none|null|missing(\[.*\])?|indeterminate", re.IGNORECASE)
_NUMBER = re.compile(
    r"""(?P<mantissa>[+-]?(?:\d+[.,]?\d*|[.,]\d+))
        (?:`{1,2}[\d.]*)?                                     # Mathematica's precision mark
        (?:(?:[eEdDqQ]|\*\^|\s*[*x]\s*10\^)(?P<exponent>[+-]?\d{1,4}))?""",
    re.VERBOSE | re.ASCII,
)
_RATIONAL = re.compile(r"([+-]?\d{1,15})/([1-9]\d{0,14})", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_QUOTED_OR_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')


class LineError(Exception):
    """A fault at a line of the file; line 0 stands for the whole file."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


def unwrap_lists(text: str) -> str:
    """Mathematica's {{a, b}, {c, d}} as one comma-separated row a line; other text as it is."""
    bare = re.sub(r"\(\*.*?\*\)", "", text, flags=re.DOTALL) if text.lstrip().startswith("(*") else text
    if not (bare.lstrip().startswith("{") and bare.rstrip().endswith("}")):
        return text
    return "\n".join(row.replace("\n", " ") for row in re.findall(r"\{([^{}]*)\}", bare))


def split(line: str, separator: str) -> list[str]:
    """The trimmed cells of one line."""
    if separator == "  ":
        return re.split(r"\s{2,}", line.strip())
    if '"' not in line:
        return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]
    if separator == " ":
        return [quoted.replace('""', '"') or word for quoted, word in _QUOTED_OR_WORD.findall(line)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def looks_numeric(cell: str) -> bool:
    """True if `cell` is a number in some spelling."""
    return math.isfinite(_value(_bare(cell, in_gev=True)))


def numbers(
    columns: dict[str, list[str]], lines: list[int], in_gev: Collection[str]
) -> dict[str, np.ndarray]:
    """Each column as floats. Only T_n may have cells that are empty or NaN."""
    if any("," in "".join(cells) for cells in columns.values()):
        _check_commas(columns, lines)
    return {name: _column(name, cells, lines, name in in_gev) for name, cells in columns.items()}


def _column(name: str, cells: list[str], lines: list[int], in_gev: bool) -> np.ndarray:
    try:
        simple = np.array([cell.replace(",", ".").replace("D", "e") for cell in cells], dtype=float)
        if np.isfinite(simple).all() and "_" not in "".join(cells):  # Python reads 1_0 as 10
            return simple
    except ValueError:
        pass
    values = np.array([_value(_bare(cell, in_gev)) for cell in cells])
    for row in np.flatnonzero(~np.isfinite(values)):
        if name == "T_n" and _ABSENT.fullmatch(cells[row]):
            continue
        cause = f"should be a finite number, not {cells[row][:40]!r}" if cells[row] else "is missing"
        hint = "; leave it empty, or write -, to have it computed" if name == "T_n" else ""
        raise LineError(lines[row], f"{name} {cause}{hint}")
    return values


def _bare(cell: str, in_gev: bool) -> str:
    """`cell` without a spreadsheet's text marks, a typeset minus or the unit that is ours anyway."""
    cell = plain(cell.removeprefix("=").strip("'\"\u200b"))
    return cell.removesuffix("GeV").strip() if in_gev else cell.strip()


def _value(cell: str) -> float:
    if number := _NUMBER.fullmatch(cell):
        return float(f"{number['mantissa'].replace(',', '.')}e{number['exponent'] or 0}")
    if rational := _RATIONAL.fullmatch(cell):
        return int(rational[1]) / int(rational[2])
    return math.nan


def _check_commas(columns: dict[str, list[str]], lines: list[int]) -> None:
    """1,234 and 1.234 are decimals only where the other numbers show that mark, and no other, in use."""
    marks: set[str] = set()
    doubtful: dict[str, tuple[int, str, str]] = {}
    for name, cells in columns.items():
        for line, cell in zip(lines, cells, strict=True):
            mark = "," if "," in cell else "." if "." in cell else ""
            if mark and _GROUPED.fullmatch(_bare(cell, in_gev=True)):
                doubtful.setdefault(mark, (line, name, cell))
            elif mark:
                marks.add(mark)
    for mark, (line, name, cell) in doubtful.items():
        if marks != {mark} and (mark == "," or "," in marks):
            decimal, whole = cell.replace(",", "."), cell.replace(mark, "")
            advice = "use one decimal mark throughout, and no thousands separators"
            raise LineError(line, f"{name} = {cell} may mean {decimal} or {whole}; {advice}")
