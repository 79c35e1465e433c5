"""DataFrames, dictionaries of arrays and workbooks give the points of the same table in a file."""

import datetime
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

from wallscan import InputError
from wallscan.scan.inputs.scan_file import read_scan
from wallscan.scan.store.manifest import Manifest, column_hashes

COLUMNS = {
    "name": ["BP1", "#2"],
    "m_s": [103.8, 80],
    "lambda_hs": [0.72, 0.1 + 0.2],
    "lambda_s": [1, 1],
    "T_n": [None, 95.5],
}
FRAME = pd.DataFrame(COLUMNS)
ROWS = [list(COLUMNS), *map(list, zip(*COLUMNS.values(), strict=True))]
HEAD = ["m_s", "lambda_hs", "lambda_s", "T_n"]


@pytest.fixture
def hashes(tmp_path):
    FRAME.to_csv(tmp_path / "points.csv", index=False, quoting=2)
    return column_hashes(read_scan(tmp_path / "points.csv").points)


@pytest.fixture
def workbook(tmp_path):
    def workbook(change=lambda sheet: None, **sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        change(sheet)
        book.save(tmp_path / "points.xlsx")
        return tmp_path / "points.xlsx"

    return workbook


@pytest.mark.parametrize(
    "table",
    [
        FRAME,
        FRAME.set_index(["name", "m_s"]),
        FRAME.set_index("name", drop=False),
        FRAME.set_axis([7, 3]).convert_dtypes(),
        FRAME.astype({"m_s": "float32"}).rename(columns={"m_s": "mS [GeV]"}),
        FRAME.to_records(index=False),
        COLUMNS,
        COLUMNS | {"lambda_s": 1, "T_n": np.ma.masked_equal([1, 95.5], 1)},
    ],
)
def test_a_table_in_memory_is_the_same_as_in_a_file(table, hashes):
    assert column_hashes(read_scan(table).points) == hashes
    scan = read_scan({"points": table, "solver": {"levels": "lte"}})
    assert (column_hashes(scan.points), scan.settings.levels) == (hashes, ("lte",))


def test_every_row_in_memory_is_a_point():
    assert read_scan(pd.concat([FRAME[HEAD], FRAME[HEAD].sum().to_frame("Total").T])).points.size == 3


def test_a_run_of_a_table_resumes_only_with_the_same_numbers():
    manifest = Manifest.of(read_scan(FRAME), [])
    assert not manifest.differences(read_scan(COLUMNS))
    assert "lambda_s" in manifest.differences(read_scan(FRAME.assign(lambda_s=2)))[0]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (FRAME.drop(columns="lambda_s"), "lambda_s is missing"),
        ({"m_s": [100], "lambda_hs": [0.7]}, "lambda_s is missing"),
        (FRAME[:0], "holds no points"),
        (FRAME.assign(m_s=[100, np.nan]).set_axis([5, 9]), "row 9: m_s is missing"),
        (FRAME.assign(mS=1), "both name m_s"),
        (COLUMNS | {"lambda_s": [1, True]}, "row 1: lambda_s should be a finite number"),
        (COLUMNS | {"lambda_s": [1, 2, 3]}, "differ in length: .*lambda_s has 3"),
        (COLUMNS | {"m_s": np.ones((2, 2))}, "flatten it"),
        (COLUMNS | {"m_s": xr.DataArray([0.1, 0.2], attrs={"units": "TeV"})}, "m_s is marked 'TeV'"),
        (COLUMNS | {"solver": {"linear": True}}, "Settings go beside the points"),
        ({"points": FRAME, "solver": {"linaer": True}}, "did you mean 'linear'"),
        (np.ones((2, 3)), "columns are named after the parameters, not ndarray"),
    ],
)
def test_a_bad_table_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        read_scan(table)


def test_a_workbook_gives_the_sheet_that_has_points(workbook):
    points = read_scan(
        workbook(notes=[["by Jörg"]], scan=[["Scan 3"], [], *([None, *r] for r in ROWS)])
    ).points
    assert (points.parameters["m_s"].tolist(), points.labels) == ([103.8, 80], {"name": ["BP1", "#2"]})
    np.testing.assert_array_equal(points.T_n, [np.nan, 95.5])


def test_of_several_sheets_one_must_be_chosen(workbook):
    path = workbook(old=ROWS, new=ROWS[:2])
    with pytest.raises(InputError, match="has the sheets 'old', 'new'; choose one"):
        read_scan(path)
    with pytest.raises(InputError, match="has no sheet 'newer'"):
        read_scan({"points": {"file": path, "sheet": "newer"}})
    assert read_scan({"points": {"file": path, "sheet": "new"}}).points.parameters["m_s"].tolist() == [103.8]


def test_a_merged_cell_holds_for_each_of_its_rows(workbook):
    path = workbook(lambda sheet: sheet.merge_cells("D2:D3"), scan=[HEAD, [100, 0.7, 1, 95], [90, 0.7, 1]])
    assert read_scan(path).points.T_n.tolist() == [95, 95]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([90, 0.7, 1, "=A4+5"], r"T_n .*=A4\+5 \(not computed\)"),
        ([90, datetime.date(2024, 5, 1), 1], "lambda_hs .*2024-05-01"),
        (["#DIV/0!", 0.7, 1], "m_s .*#DIV/0!"),
        ([210, 1.5, 2], ".* is the sum"),
    ],
)
def test_a_bad_cell_is_named_by_sheet_and_row(workbook, row, message):
    with pytest.raises(InputError, match=f"sheet 'scan', row 4: {message}"):
        read_scan(workbook(scan=[HEAD, [100, 0.7, 1], [110, 0.8, 1], row]))


@pytest.mark.parametrize(
    "extra",
    [
        '<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>',
        '</sheetData><mergeCells><mergeCell ref="G1:XFD1048576"/></mergeCells>',
        '</sheetData><mergeCells><mergeCell ref="A5:XFD1048576"/></mergeCells>',
        '</sheetData><hyperlinks><hyperlink ref="G1:XFD1048576" location="A1"/></hyperlinks>',
    ],
    ids=["format", "merged beside", "merged below", "link"],
)
def test_empty_cells_cost_nothing_however_far_they_reach(workbook, tmp_path, extra):
    """One object for each of these 10¹⁰ cells would not fit in any memory."""
    with zipfile.ZipFile(workbook(scan=ROWS)) as old, zipfile.ZipFile(tmp_path / "far.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</row></sheetData>", f"</row>{extra}".encode()))
    points = read_scan(tmp_path / "far.xlsx").points
    assert (points.parameters["m_s"].tolist(), points.labels) == ([103.8, 80], {"name": ["BP1", "#2"]})


def test_hidden_rows_and_damaged_workbooks_are_refused(workbook):
    path = workbook(lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True), scan=ROWS)
    with pytest.raises(InputError, match="row 3: is hidden"):
        read_scan(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="is damaged"):
        read_scan(path)
