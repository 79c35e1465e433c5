"""Tables of points as Excel, Mathematica, numpy.savetxt and Fortran write them.

A file gives the points that its author meant, or an InputError with the line and the cause.
"""

import csv
import logging
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from wallscan.scan.inputs.decoding import NOT_UTF8, UNDECODED, read_text
from wallscan.scan.inputs.points.header import COMMENT, Header, find_header, is_units_row
from wallscan.scan.inputs.points.labels import notice
from wallscan.scan.inputs.points.text import (
    SEPARATORS,
    LineError,
    looks_numeric,
    numbers,
    split,
    unwrap_lists,
)
from wallscan.scan.inputs.points.totals import labelled_total, summed_total
from wallscan.scan.inputs.points.vocabulary import Vocabulary, name_and_unit
from wallscan.solver.errors import InputError

logger = logging.getLogger(__name__)

_SPREADSHEET_ERROR = re.compile(r"#[A-Z][A-Z/0_]+[!?]|#N/[AVDB]|#NV|#{3,}")
_COMMENT_MARK = re.compile("[#!%/]")
_TRAILING_COMMENT = re.compile(r"(?<!\s)(\s+[#!%]\s|\s+//\s|\s*#).*")


@dataclass(frozen=True)
class PointsTable:
    """The rows of a points file, in order. `parameters` has those that are named, in the model's order.

    T_n is NaN where it is to be computed.
    """

    parameters: dict[str, np.ndarray]
    T_n: np.ndarray
    labels: dict[str, list[str]]

    @classmethod
    def of(
        cls, columns: Mapping[str, ArrayLike], labels: dict[str, list[str]] | None = None
    ) -> "PointsTable":
        """The points with these columns, among which T_n may be."""
        arrays = {name: np.asarray(column, dtype=float) for name, column in columns.items()}
        blank = np.full(next(iter(arrays.values())).size, np.nan)
        T_n = arrays.pop("T_n", blank)
        return cls(arrays, T_n, labels or {})

    @property
    def size(self) -> int:
        """The number of points."""
        return self.T_n.size

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The parameters, and then T_n."""
        return self.parameters | {"T_n": self.T_n}

    def widened(self, defaults: Mapping[str, float]) -> "PointsTable":
        """These points with just the parameters of `defaults`, whose values fill those that they lack."""
        own = self.parameters
        found = {name: own[name] if name in own else np.full(self.size, x) for name, x in defaults.items()}
        return PointsTable(found, self.T_n, self.labels)


def read_points(path: str | Path, words: Vocabulary) -> PointsTable:
    """The points in the file at `path`, with its other columns as labels."""
    return points_in_lines(unwrap_lists(read_text(Path(path))).split("\n"), words, str(path))


def points_in_lines(lines: list[str], words: Vocabulary, source: str, unit: str = "line") -> PointsTable:
    """The points in the lines of a table. Messages name the `source`, and call a line a `unit`."""

    def place(line: int) -> str:
        return f"{source}, {unit} {line}" if line else source

    with reported(place):
        header = find_header(lines, words)
        columns, numbered = _cells(lines, header)
        table = points_in_columns(header, columns, numbered, place)
        _refuse_total(table, words, numbered, place)
    if header.assumed:
        logger.warning("%s has no header: reading its columns as %s", source, ", ".join(header.names))
    return table


@contextmanager
def reported(place: Callable[[int], str]) -> Iterator[None]:
    """Turn a LineError into an InputError that starts with the `place` of its line."""
    try:
        yield
    except LineError as error:
        raise InputError(f"{place(error.line)}: {error}".encode(errors="replace").decode()) from None


def _cells(lines: list[str], header: Header) -> tuple[list[list[str]], list[int]]:
    """The text of each column, and the line of each row."""
    separator = _separator(lines, header)
    width = len(header.names)
    columns: list[list[str]] = [[] for _ in range(width)]
    numbered: list[int] = []
    first = header.required[0]
    for number, row in _rows(lines, header, separator):
        if len(row) != width and not separator.strip(" "):
            rows = (split(lines[number - 1], spaces) for spaces in (" ", "  "))
            row = next((other for other in rows if len(other) == width), row)
        if len(row) != width or _COMMENT_MARK.search(row[-1]):
            row = _fit(row, header, separator, number)
        if not row[first][:1].isdigit() and _holds_no_point(row, header, number):
            continue
        numbered.append(number)
        for column, cell in zip(columns, row, strict=True):
            column.append(cell)
    if not numbered:
        raise LineError(0, "has a header but no points")
    return columns, numbered


def _separator(lines: list[str], header: Header) -> str:
    """What divides the rows, which need not be what divides the header: savetxt takes any header."""
    content = (line for line in lines[header.line :] if re.search(r"\d", line) and not COMMENT.match(line))
    sample = next(content, "")
    if header.separator in ("\t", ";") and len(split(sample, header.separator)) == len(header.names) > 1:
        return header.separator  # Though a cell is empty, and the row might be split at its spaces instead.
    for exact in (True, False):
        for separator in (header.separator, *SEPARATORS):
            row = split(_TRAILING_COMMENT.sub("", sample) if not exact else sample, separator)
            fits = len(row) == len(header.names) if exact else len(row) > max(header.required)
            if fits and all(looks_numeric(row[column]) for column in header.required):
                return separator
    return header.separator


def _rows(lines: list[str], header: Header, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row below the header, without comments and blank lines."""
    position = header.line
    while position < len(lines):
        line = lines[position]
        position = number = position + 1
        if COMMENT.match(line) and not _starts_with_error(line, separator, header):
            header.check_comment(line, separator, number)
        elif '"' in line and separator.strip(" "):
            # A quoted cell may hold newlines, so the reader takes as many lines as it needs.
            rest = (lines[index] + "\n" for index in range(number - 1, len(lines)))
            reader = csv.reader(rest, delimiter=separator, skipinitialspace=True)
            try:
                row = next(reader)
            except csv.Error:
                raise LineError(number, "a quotation mark is never closed") from None
            position += reader.line_num - 1
            if reader.line_num > 1 and "".join(lines[number - 1 : position]).count('"') % 2:
                raise LineError(number, "a quotation mark is never closed")
            yield number, [cell.strip() for cell in row]
        elif line.strip():
            yield number, split(line, separator)


def _starts_with_error(line: str, separator: str, header: Header) -> bool:
    """True for a row whose first cell is a spreadsheet's #N/A or #DIV/0!, which looks like a comment."""
    row = split(line, separator)
    if not _SPREADSHEET_ERROR.fullmatch(row[0]):
        return False
    # Among spaces, ### is how people comment a row out; that row then has one cell too many.
    return bool(row[0].strip("#")) or (len(row) == len(header.names) and any(map(looks_numeric, row)))


def _fit(row: list[str], header: Header, separator: str, line: int) -> list[str]:
    """`row` with as many cells as the header, if only a comment or empty cells make the difference."""
    width, spaced = len(header.names), not separator.strip(" ")
    for index, cell in enumerate(row):
        if index in header.position.values() or index >= width:
            kept = "" if spaced and COMMENT.match(cell) else _TRAILING_COMMENT.sub("", cell)
            if kept != cell and not _SPREADSHEET_ERROR.fullmatch(cell):
                row = [*row[:index], kept] if kept else row[:index]
                break
    while len(row) > width and not row[-1]:
        row = row[:-1]
    # Between spaces an empty cell leaves no trace, so nothing tells which one a short row lacks.
    if len(row) > width or (spaced and 0 < len(row) < width and not is_units_row(row)):
        hint = "; with decimal commas, separate the columns by semicolons" if separator == "," else ""
        raise LineError(line, f"has {len(row)} values, but there are {width} columns{hint}")
    return row + [""] * (width - len(row))


def _holds_no_point(row: list[str], header: Header, line: int) -> bool:
    """True for an empty row, a rule, the header again, or a row of units."""
    if all(re.fullmatch(r"[-=_:+]*", cell) for cell in row) or tuple(row) == header.names:
        return True
    if is_units_row(row):
        header.check_units(row, line)
        return True
    return False


def points_in_columns(
    header: Header, columns: list[list[str]], lines: list[int], place: Callable[[int], str]
) -> PointsTable:
    """The checked points in the cells of `columns`, whose rows stand at `lines`."""
    words = header.words
    cells = {name: columns[header.position[name]] for name in words.units if name in header.position}
    values = numbers(cells, lines, [name for name, unit in words.units.items() if unit in ("GeV", None)])
    _check_ranges(values, header, lines)
    extra = [
        index
        for index, name in enumerate(header.names)
        if index not in header.position.values() and (name or any(columns[index]))
    ]
    for index in extra:
        for line, text in zip([header.line, *lines], [header.names[index], *columns[index]], strict=True):
            if not text.isascii() and UNDECODED.search(text):
                raise LineError(line, NOT_UTF8)
    headings = [header.names[index] or f"column_{index + 1}" for index in extra]
    labels = {name: columns[index] for name, index in zip(words.label_names(headings), extra, strict=True)}
    table = PointsTable.of(values, labels)
    if headings:
        logger.warning("%s: %s", place(0), notice(headings, values, words))
    for name in table.parameters:
        heading = header.names[header.position[name]]
        if name not in words.required and name_and_unit(heading)[0] != name:
            logger.warning("%s: the column %s is read as the parameter %s.", place(0), heading, name)
    return table


def _refuse_total(
    table: PointsTable, words: Vocabulary, lines: list[int], place: Callable[[int], str]
) -> None:
    # Only the required columns tell, since a sheet need not add up the others.
    names = words.required or table.parameters or ["T_n"]
    if (row := summed_total(np.column_stack([table.columns[name] for name in names]))) is not None:
        cause = "it is the sum of the rows above it"
        if len(names) >= 3:  # In fewer columns, a point is too often a sum by chance.
            raise LineError(lines[row], f"{cause}; delete it or, if it is a point, make it the second row")
        logger.warning("%s: %s. It is solved as a point.", place(lines[row]), cause)
    if (row := labelled_total(list(table.labels.values()))) is not None:
        raise LineError(
            lines[row], "it is labelled as a total or a mean; delete it, or rename it if it is a point"
        )


def _check_ranges(values: dict[str, np.ndarray], header: Header, lines: list[int]) -> None:
    floors = {name: each.above for name, each in header.words.model.parameters.items()} | {"T_n": 0.0}
    for name, column in values.items():
        if (floor := floors[name]) is not None and (column <= floor).any():
            row = int(np.argmax(column <= floor))
            raise LineError(lines[row], f"{name} should be greater than {floor:g}, not {column[row]:g}")
    if header.assumed:
        mass, *couplings = values.values()
        if (mass <= np.max(couplings, axis=0)).any():
            cause = f"the first column does not look like {header.names[0]} in GeV"
            raise LineError(lines[0], f"{cause}; add a header line")
