"""The scan file: which points to solve, and with which settings."""

import math
import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, model_validator

from wallscan.scan.inputs.points.frames import has_columns, read_columns
from wallscan.scan.inputs.points.table import PointsTable, decode, read_points, read_text
from wallscan.scan.inputs.points.workbook import is_workbook, read_sheet
from wallscan.solver.errors import InputError, validated
from wallscan.solver.settings import PARAMETERS, Frozen, Number, Settings

if TYPE_CHECKING:
    import pandas

# A scan file or a points file, or either one's content.
ScanSource: TypeAlias = "str | os.PathLike[str] | Mapping[str, Any] | pandas.DataFrame | np.ndarray"

MAX_POINTS = 2_000_000
KINDS = ("grid", "sample", "points")
_OPENS_A_TABLE = re.compile(
    rf"""^[ \t]*\[?[ \t]*["']?({"|".join(KINDS)}|solver)["']?[ \t]*[\].=]""", re.MULTILINE
)
# What text pasted from a PDF or a web page has in place of spaces, quotation marks and minus signs.
_TYPESET = str.maketrans("\u00a0\u202f\u2009“”‘’−", "   \"\"''-")
# What stands where TOML's parser stops, and the remedy.
_SLIPS = {
    r"True\b|False\b": "write true and false in lower case",
    r"[+-]?\.": "a decimal point needs a digit on each side",
    r"\(": "write a list in square brackets",
}


@dataclass(frozen=True)
class Scan:
    """A checked scan. `layout` is its grid, sample or points table, under that name, with ranges expanded."""

    layout: dict[str, Any]
    points: PointsTable
    settings: Settings


def check_size(count: int) -> None:
    """Refuse more points than one run holds."""
    if count > MAX_POINTS:
        raise InputError(f"{count:,} points exceed the limit of {MAX_POINTS:,} a run: split the scan")


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a whole number, not {value}")
    return value


Whole = Annotated[int, BeforeValidator(_whole)]


class _Range(Frozen):
    start: Number
    stop: Number
    num: Whole
    log: StrictBool = False

    def values(self) -> list[float]:
        if self.num < 1 or self.stop < self.start or (self.stop == self.start and self.num > 1):
            raise ValueError(f"the range from {self.start:g} to {self.stop:g} with num = {self.num} is empty")
        if self.log and self.start <= 0:
            raise ValueError(f"a range with log = true should start above 0, not at {self.start:g}")
        check_size(self.num)
        spaced = (np.geomspace if self.log else np.linspace)(self.start, self.stop, self.num)
        # 0.7 rather than 0.7000000000000001, so that `sel` finds the value that a user types.
        return [float(f"{value:.14g}") for value in spaced.tolist()]


def _listed(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return list(value) if isinstance(value, list | tuple | range) else [value]


def _expanded(value: Any) -> Any:
    return validated(_Range, value).values() if isinstance(value, Mapping) else _listed(value)


def _distinct(values: list[float]) -> list[float]:
    if not values:
        raise ValueError("the list of values is empty")
    unique, counts = np.unique(values, return_counts=True)
    if counts.max() > 1:
        raise ValueError(f"the value {unique[counts.argmax()]:g} occurs more than once")
    return values


def _bounds(value: Any) -> Any:
    if isinstance(value, Mapping) or len(_listed(value)) not in (1, 2):
        raise ValueError(f"should be [low, high] or one fixed number, not {value}")
    return _listed(value)


def _rising(bounds: list[float]) -> list[float]:
    if len(bounds) == 2 and bounds[0] >= bounds[1]:
        raise ValueError(f"the range from {bounds[0]:g} to {bounds[1]:g} is empty")
    return bounds


def _positive(values: list[float]) -> list[float]:
    if min(values) <= 0:
        raise ValueError(f"should be greater than 0, not {min(values):g}")
    return values


Axis = Annotated[list[Number], BeforeValidator(_expanded), AfterValidator(_distinct)]
Bounds = Annotated[list[Number], BeforeValidator(_bounds), AfterValidator(_rising)]


class _Generated(Frozen):
    def columns(self) -> dict[str, list[float]]:
        """What is given for each parameter, and for T_n unless that is to be computed."""
        return {name: given for name in (*PARAMETERS, "T_n") if (given := getattr(self, name))}


class _Grid(_Generated):
    m_s: Annotated[Axis, AfterValidator(_positive)]
    lambda_hs: Axis
    lambda_s: Annotated[Axis, AfterValidator(_positive)]
    T_n: Annotated[Axis, AfterValidator(_positive)] | None = None

    def table(self) -> PointsTable:
        """Every combination, with the last axis changing fastest."""
        axes = self.columns().values()
        check_size(math.prod(map(len, axes)))
        return table_of(*(mesh.ravel() for mesh in np.meshgrid(*axes, indexing="ij")))


class _Sample(_Generated):
    n: Whole = Field(ge=1)
    seed: Whole = Field(default=0, ge=0)
    m_s: Annotated[Bounds, AfterValidator(_positive)]
    lambda_hs: Bounds
    lambda_s: Annotated[Bounds, AfterValidator(_positive)]
    T_n: Annotated[Bounds, AfterValidator(_positive)] | None = None

    def table(self) -> PointsTable:
        """The first n points of a scrambled Sobol sequence over the parameters that are not fixed."""
        check_size(self.n)
        bounds = self.columns().values()
        free = sum(len(pair) == 2 for pair in bounds)
        if not free:
            raise InputError("sample: every parameter is fixed; give at least one as [low, high]")
        from scipy.stats import qmc

        unit = iter(qmc.Sobol(free, seed=self.seed).random_base2((self.n - 1).bit_length())[: self.n].T)
        return table_of(
            *(np.full(self.n, b[0]) if len(b) == 1 else b[0] + (b[1] - b[0]) * next(unit) for b in bounds)
        )


class _Points(Frozen):
    file: Annotated[str, BeforeValidator(lambda v: os.fspath(v) if isinstance(v, os.PathLike) else v)]
    sheet: str | None = None


class _ScanFile(Frozen):
    grid: _Grid | None = None
    sample: _Sample | None = None
    points: _Points | None = None
    solver: Settings = Settings()

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = [f"[{kind}]" for kind in KINDS if getattr(self, kind)]
        if len(given) != 1:
            found = " and ".join(given) or "none"
            raise ValueError(f"a scan needs exactly one of [grid], [sample] and [points], and has {found}")
        return self


def table_of(*columns: np.ndarray) -> PointsTable:
    """The points with a column for each parameter. T_n is computed, unless one more column gives it."""
    arrays = [np.asarray(column, dtype=float) for column in columns]
    given = dict(zip((*PARAMETERS, "T_n"), [*arrays, np.full(arrays[0].size, np.nan)], strict=False))
    return PointsTable(**given, labels={})


def read_scan(source: ScanSource) -> Scan:
    """The scan in a TOML file or a dictionary with the same tables, or that of a table of points."""
    tables, folder, where = _tables(source)
    columns = tables.get("points")
    if isinstance(columns, str | os.PathLike):
        tables["points"] = {"file": columns}
    elif has_columns(columns) and not _names_a_file(columns):
        settings = validated(_ScanFile, tables | {"points": {"file": ""}}, where).solver
        points = read_columns(columns)
        check_size(points.T_n.size)
        return Scan({"points": {"rows": points.T_n.size}}, points, settings)
    described = validated(_ScanFile, tables, where)
    if described.points:
        points = _points_in(folder / Path(described.points.file).expanduser(), described.points.sheet)
    else:
        generator = described.grid or described.sample
        assert generator is not None
        points = generator.table()
    return Scan(described.model_dump(include=set(KINDS), exclude_none=True), points, described.solver)


def _tables(source: ScanSource) -> tuple[dict[str, Any], Path, str]:
    """The tables of a scan, the folder to which its paths are relative, and its name in messages."""
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        return (
            ({"points": source}, Path(), "") if _holds_points(path) else (_toml(path), path.parent, str(path))
        )
    # Beside the parameters, a column called `sample` is a label.
    if isinstance(source, Mapping) and (
        not has_columns(source) or any(_is_table(source.get(kind)) for kind in KINDS)
    ):
        return dict(source), Path(), ""
    if has_columns(source):
        return {"points": source}, Path(), ""
    raise InputError(
        "a scan is a scan file, a points file, a dictionary, or a table whose columns are named "
        f"{', '.join(PARAMETERS)}, not {type(source).__name__}"
    )


def _is_table(value: Any) -> bool:
    return isinstance(value, Mapping) or has_columns(value)


def _names_a_file(points: Any) -> bool:
    return isinstance(points, Mapping) and isinstance(points.get("file"), str | os.PathLike)


def _holds_points(path: Path) -> bool:
    """A scan file may have any name, so its content tells it from a points file."""
    if path.suffix.lower() == ".toml" or not path.is_file():
        return False
    return is_workbook(path) or not _OPENS_A_TABLE.search(read_text(path))


def read_solver_table(path: Path) -> dict[str, Any]:
    """The `[solver]` table of a scan file, or of a file that holds nothing else."""
    tables = {key: value for key, value in _toml(path).items() if key not in KINDS}
    table = tables.pop("solver", {})
    if tables:
        raise InputError(f"{path}: unknown key '{next(iter(tables))}'; settings belong under [solver]")
    validated(Settings, table, f"{path}: [solver]")
    return dict(table)


def _toml(path: Path) -> dict[str, Any]:
    text = decode(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(text.translate(_TYPESET))
        raise InputError(f"{path} is not valid TOML: {error}{_culprit(text, str(error))}") from None


def _culprit(text: str, complaint: str) -> str:
    """The line that tomllib complains of, and the remedy if it is written as in Python."""
    place = re.search(r"at line (\d+), column (\d+)", complaint)
    if not place:
        return ""
    line, column = text.split("\n")[int(place[1]) - 1], int(place[2]) - 1
    remedies = [remedy for pattern, remedy in _SLIPS.items() if re.match(pattern, line[column:])]
    return "; ".join([f" in {line.strip()[:80]!r}", *remedies[:1]])


def _points_in(path: Path, sheet: str | None) -> PointsTable:
    if path.is_file() and is_workbook(path):
        return read_sheet(path, sheet)  # A sheet has fewer rows than a run may have points.
    if path.is_file() and os.access(path, os.R_OK):
        if sheet is not None:
            raise InputError(f"{path} is not an .xlsx workbook, so it has no sheet {sheet!r}")
        # Counting lines takes a moment where parsing them would take minutes. The margin is for comments.
        with path.open("rb") as file:
            lines = sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 20), b""))
        if lines > 1.01 * MAX_POINTS:
            check_size(lines)
    points = read_points(path)
    check_size(points.m_s.size)
    return points
