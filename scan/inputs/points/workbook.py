"""The points on a sheet of an .xlsx workbook. The sheet is read as the text that it would be saved as.

Only what is filled in is kept, since a format or a merged range may reach the last of a sheet's 10¹⁰ cells.
"""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import iterparse

from wallscan.scan.inputs.points.header import COMMENT
from wallscan.scan.inputs.points.table import PointsTable, points_in_lines
from wallscan.scan.inputs.points.vocabulary import Vocabulary
from wallscan.solver.errors import InputError


@dataclass
class _Sheet:
    """`rows` has the filled cells by row and column. A merged range is (left, top, right, bottom)."""

    rows: dict[int, dict[int, Any]]
    hidden: set[int]
    merged: list[tuple[int, int, int, int]]

    def spread_merged_cells(self) -> None:
        """A cell that spans several rows holds for each, and hides what lies under it."""
        last = max(self.rows, default=0)
        for left, top, right, bottom in self.merged:
            value = self.rows.get(top, {}).get(left)
            for number in range(top, min(bottom, last) + 1):
                cells = {k: cell for k, cell in self.rows.pop(number, {}).items() if not left <= k <= right}
                if value is not None:
                    cells[left] = value
                if cells:
                    self.rows[number] = cells


def is_workbook(path: Path) -> bool:
    """True for a zip archive, whatever its name ends in."""
    try:
        with path.open("rb") as file:
            return file.read(4) == b"PK\x03\x04"
    except OSError:
        return False


def read_sheet(path: Path, words: Vocabulary, name: str | None = None) -> PointsTable:
    """The points on the sheet `name`, or else on the only sheet that names the parameters."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it would not save
            sheets = _sheets(path.read_bytes())
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        cause = f"{path} is damaged, or is not an .xlsx workbook ({str(error) or type(error).__name__})"
        raise InputError(f"{cause}; save the sheet as CSV or .xlsx") from None
    if name is None:
        name = _only_sheet(path, sheets, words)
    elif name not in sheets:
        raise InputError(f"{path} has no sheet {name!r}, only {', '.join(map(repr, sheets))}")
    sheet, where = sheets[name], f"{path}, sheet {name!r}"
    sheet.spread_merged_cells()
    if hidden := sheet.hidden & sheet.rows.keys():
        advice = "show the hidden rows if they are points, and else delete them"
        raise InputError(f"{where}, row {min(hidden)}: is hidden or filtered out; {advice}")
    width = max(map(max, sheet.rows.values()), default=0)
    lines = [""] * max(sheet.rows, default=0)
    for number, cells in sheet.rows.items():
        lines[number - 1] = _line([cells.get(column) for column in range(1, width + 1)])
    return points_in_lines(lines, words, where, "row")


def _sheets(content: bytes) -> dict[str, _Sheet]:
    """Read-only, openpyxl makes no object for each empty cell, but it leaves out the sheet's layout."""
    from openpyxl.reader.excel import ExcelReader

    values, formulas = (ExcelReader(io.BytesIO(content), read_only=True, data_only=d) for d in (True, False))
    values.read()
    formulas.read()
    parts = {sheet.name: relation.target for sheet, relation in values.parser.find_sheets()}
    found = {}
    for computed, written in zip(values.wb.worksheets, formulas.wb.worksheets, strict=True):
        with values.archive.open(parts[computed.title]) as xml:
            found[computed.title] = _Sheet(_filled(computed, written), *_layout(xml))
    return found


def _filled(values: Any, formulas: Any) -> dict[int, dict[int, Any]]:
    values.reset_dimensions()  # The size that a sheet declares may be wrong either way.
    formulas.reset_dimensions()
    rows: dict[int, dict[int, Any]] = {}
    for cells, texts in zip(values.rows, formulas.values, strict=True):
        for cell, text in zip(cells, texts, strict=True):
            if text is not None:
                # A formula that no spreadsheet has computed yet must not pass for an empty cell.
                is_due = cell.value is None and cell.data_type == "n"
                if (value := f"{text} (not computed)" if is_due else cell.value) not in (None, ""):
                    rows.setdefault(cell.row, {})[cell.column] = value
    return rows


def _layout(xml: IO[bytes]) -> tuple[set[int], list[tuple[int, int, int, int]]]:
    """The hidden rows and the merged ranges."""
    from openpyxl.worksheet.cell_range import CellRange

    hidden, merged, number = set(), [], 0
    for _, element in iterparse(xml):
        if element.tag.endswith("}row"):
            number = int(float(element.get("r", number + 1)))
            if element.get("hidden") in ("1", "true"):
                hidden.add(number)
            element.clear()
        elif element.tag.endswith("}mergeCell"):
            merged.append(CellRange(element.get("ref")).bounds)
    return hidden, merged


def _only_sheet(path: Path, sheets: dict[str, _Sheet], words: Vocabulary) -> str:
    def has_header(sheet: _Sheet) -> bool:
        least = 2 if len(words.required) > 1 else 1
        return any(len(words.positions([*map(str, row.values())])) >= least for row in sheet.rows.values())

    filled = [title for title, sheet in sheets.items() if sheet.rows]
    titles = [title for title in filled if has_header(sheets[title])] or filled
    if not titles:
        raise InputError(f"{path}: holds no points")
    if len(titles) > 1:
        advice = f'choose one in a scan file, with sheet = "{titles[0]}" under [points]'
        raise InputError(f"{path} has the sheets {', '.join(map(repr, titles))}; {advice}")
    return titles[0]


def _line(row: list[Any]) -> str:
    cells = ["" if value is None else " ".join(str(value).split()) for value in row]
    # Beside numbers, #1 is a label and not the start of a comment.
    numeric = any(isinstance(value, int | float) for value in row)
    return "\t".join(
        '"' + cell.replace('"', '""') + '"' if '"' in cell or (numeric and COMMENT.match(cell)) else cell
        for cell in cells
    )
