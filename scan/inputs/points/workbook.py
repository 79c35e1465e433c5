"""The points on a sheet of an .xlsx workbook. The sheet is read as the text that it would be saved as."""

import io
import warnings
from pathlib import Path
from typing import Any

from wallscan.scan.inputs.points.header import COMMENT
from wallscan.scan.inputs.points.table import PointsTable, points_in_lines
from wallscan.scan.inputs.points.vocabulary import Vocabulary
from wallscan.solver.errors import InputError


def is_workbook(path: Path) -> bool:
    """True for a zip archive, whatever its name ends in."""
    try:
        with path.open("rb") as file:
            return file.read(4) == b"PK\x03\x04"
    except OSError:
        return False


def read_sheet(path: Path, words: Vocabulary, name: str | None = None) -> PointsTable:
    """The points on the sheet `name`, or else on the only sheet that names the parameters."""
    values, formulas = (_workbook(path, data_only) for data_only in (True, False))
    titles = [sheet.title for sheet in values.worksheets]
    if name is None:
        name = _only_sheet(path, values.worksheets, words)
    elif name not in titles:
        raise InputError(f"{path} has no sheet {name!r}, only {', '.join(map(repr, titles))}")
    sheet, where = values[name], f"{path}, sheet {name!r}"
    rows = [[_content(cell, formulas[name]) for cell in row] for row in sheet.iter_rows(min_row=1, min_col=1)]
    for merged in sheet.merged_cells.ranges:  # A cell that spans several rows holds for each.
        for row in rows[merged.min_row : merged.max_row]:
            row[merged.min_col - 1] = rows[merged.min_row - 1][merged.min_col - 1]
    hidden = [n for n, row in enumerate(rows, 1) if sheet.row_dimensions[n].hidden and any(row)]
    if hidden:
        advice = "show the hidden rows if they are points, and else delete them"
        raise InputError(f"{where}, row {hidden[0]}: is hidden or filtered out; {advice}")
    return points_in_lines([_line(row) for row in rows], words, where, "row")


def _workbook(path: Path, data_only: bool) -> Any:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it would not save
            return openpyxl.load_workbook(io.BytesIO(path.read_bytes()), data_only=data_only)
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        cause = f"{path} is damaged, or is not an .xlsx workbook ({error})"
        raise InputError(f"{cause}; save the sheet as CSV or .xlsx") from None


def _only_sheet(path: Path, sheets: list[Any], words: Vocabulary) -> str:
    def has_header(sheet: Any) -> bool:
        least = 2 if len(words.required) > 1 else 1
        return any(len(words.positions([str(cell) for cell in row])) >= least for row in sheet.values)

    filled = [sheet for sheet in sheets if any(any(row) for row in sheet.values)]
    titles = [sheet.title for sheet in [each for each in filled if has_header(each)] or filled]
    if not titles:
        raise InputError(f"{path}: holds no points")
    if len(titles) > 1:
        advice = f'choose one in a scan file, with sheet = "{titles[0]}" under [points]'
        raise InputError(f"{path} has the sheets {', '.join(map(repr, titles))}; {advice}")
    return str(titles[0])


def _content(cell: Any, formulas: Any) -> Any:
    """A formula that no spreadsheet has computed yet must not pass for an empty cell."""
    if cell.value is None and cell.data_type == "n" and (formula := formulas[cell.coordinate].value):
        return f"{formula} (not computed)"
    return cell.value


def _line(row: list[Any]) -> str:
    cells = ["" if value is None else " ".join(str(value).split()) for value in row]
    # Beside numbers, #1 is a label and not the start of a comment.
    numeric = any(isinstance(value, int | float) for value in row)
    return "\t".join(
        '"' + cell.replace('"', '""') + '"' if '"' in cell or (numeric and COMMENT.match(cell)) else cell
        for cell in cells
    )
