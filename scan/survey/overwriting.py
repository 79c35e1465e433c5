"""Output never takes the place of an input.

A dataset does not know where its inputs lie, and they may have been moved, linked or renamed since. So a
file that is about to be replaced is judged by what it holds.
"""

import os
import re
from pathlib import Path

import xarray as xr

from wallscan.scan.inputs.points.vocabulary import Vocabulary
from wallscan.scan.inputs.points.workbook import is_workbook
from wallscan.scan.store.manifest import MANIFEST
from wallscan.scan.survey import lazy
from wallscan.scan.survey.parameters import model_of, scans_of
from wallscan.solver.errors import InputError

_OF_A_RUN = {MANIFEST, "merged.json", "slurm.json", "rounds", "records", "eigenbases", "results.zarr"}
# How Parquet, NetCDF, PNG, PDF, SVG and HTML start.
_OUTPUTS = (b"PAR1", b"\x89", b"%PDF", b"<")
_TOML_TABLE = re.compile(
    r"""^[ \t]*\[?[ \t]*["']?(grid|sample|points|solver|fields|potential)["']?[ \t]*[\].=]""", re.MULTILINE
)


def check_output(path: Path, survey: xr.Dataset | None = None) -> None:
    """Refuse a `path` that is part of a run, a scan or model file, or an input of `survey`."""
    if kind := _kind_of_input(Path(os.path.realpath(path)), survey):
        raise InputError(f"{path} is {kind}, so it is left alone: write to another file")


def _kind_of_input(path: Path, survey: xr.Dataset | None) -> str | None:
    for part in (path, *path.parents):
        if os.path.isfile(part / "zarr.json") and part != path:
            return "inside a Zarr store"
        if part.name in _OF_A_RUN and os.path.isdir(part.with_name("rounds")):
            return "part of a run"
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return None
    if survey is not None and any(each.exists() and each.samefile(path) for each in lazy.sources(survey)):
        return "being read"
    with path.open("rb") as file:
        head = file.read(1 << 16)
    if not head or head.startswith(_OUTPUTS):
        return None
    text = head.replace(b"\0", b"").decode(errors="ignore")  # Without its zeros, UTF-16 reads too.
    words = re.split(r"""[\s,;|"'#{}\ufeff]+""", text)
    # Each table of ours has a column `point`. One of the user's that has it too gives a label.
    if words[0] == "point" and (survey is None or "label_point" not in survey or "label_point" in words):
        return None
    if _TOML_TABLE.search(text):
        return "a scan file or a model"
    return None if survey is None else _kind_of_table(path, words, survey)


def _kind_of_table(path: Path, words: list[str], survey: xr.Dataset) -> str | None:
    model = model_of(survey)
    if (matrix := model.file.collisions.file) and Path(matrix).name == path.name:
        return "the model's file of matrix elements"
    tables = [scan["points"] for scan in scans_of(survey) if "points" in scan]
    is_named = any(Path(table.get("file", "")).name == path.name for table in tables)
    vocabulary = Vocabulary(model)
    if is_named or (tables and (is_workbook(path) or vocabulary.suffices(vocabulary.positions(words)))):
        return "a table of points, like the input of this run"
    return None
