"""The scan file: which model and points to solve, and with which settings."""

import math
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, create_model, model_validator

from wallscan.scan.inputs.decoding import read_text
from wallscan.scan.inputs.model_changes import model_changes
from wallscan.scan.inputs.model_file import ModelSource, names_a_model, read_model
from wallscan.scan.inputs.points.frames import has_columns, is_frame, read_columns
from wallscan.scan.inputs.points.table import PointsTable, read_points
from wallscan.scan.inputs.points.vocabulary import Vocabulary
from wallscan.scan.inputs.points.workbook import is_workbook, read_sheet
from wallscan.scan.inputs.toml_file import toml_text
from wallscan.solver.errors import InputError, validated
from wallscan.solver.model.letters import plain_keys
from wallscan.solver.model.model import Model
from wallscan.solver.settings import Frozen, Number, Settings, implied_by

if TYPE_CHECKING:
    import pandas

# A scan file or a points file, or either one's content.
ScanSource: TypeAlias = "str | os.PathLike[str] | Mapping[str, Any] | pandas.DataFrame | np.ndarray"

MAX_POINTS = 2_000_000
KINDS = ("grid", "sample", "points")
_OPENS_A_TABLE = re.compile(
    rf"""^[ \t]*\[?[ \t]*["']?({"|".join(KINDS)}|solver)["']?[ \t]*[\].=]""", re.MULTILINE
)


@dataclass(frozen=True)
class Scan:
    """A checked scan. `layout` is its grid, sample or points table, under that name, with ranges expanded."""

    layout: dict[str, Any]
    points: PointsTable
    settings: Settings
    model: Model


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

    @model_validator(mode="before")
    @classmethod
    def _has_no_step(cls, table: Mapping[str, Any]) -> Mapping[str, Any]:
        if "step" in table:
            raise ValueError(
                "a range takes no step: give num = (stop - start)/step + 1, the number of values"
            )
        return table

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


def _above(floor: float, values: list[float]) -> list[float]:
    if min(values) <= floor:
        raise ValueError(f"should be greater than {floor:g}, not {min(values):g}")
    return values


Axis = Annotated[list[Number], BeforeValidator(_expanded), AfterValidator(_distinct)]
Bounds = Annotated[list[Number], BeforeValidator(_bounds), AfterValidator(_rising)]


class _Generated(Frozen):
    """`_schema` adds a key for each parameter of a model, and one for T_n."""

    _with_plain_keys = model_validator(mode="before")(plain_keys)

    def columns(self) -> dict[str, list[float]]:
        """What is given for the parameters, and for T_n unless that is to be computed."""
        return self.model_dump(by_alias=True, exclude_none=True, exclude={"n", "seed"})

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if not self.columns():
            names = [field.alias for field in type(self).model_fields.values() if field.alias]
            raise ValueError(f"name at least one of {', '.join(names)}")
        return self


class _Grid(_Generated):
    def table(self) -> PointsTable:
        """Every combination, with the last axis changing fastest."""
        axes = self.columns()
        check_size(size := math.prod(map(len, axes.values())))
        columns, run = {}, size
        for name, values in axes.items():
            run //= len(values)
            columns[name] = np.tile(np.repeat(values, run), size // (run * len(values)))
        return PointsTable.of(columns)


class _Sample(_Generated):
    n: Whole = Field(ge=1)
    seed: Whole = Field(default=0, ge=0)

    def table(self) -> PointsTable:
        """The first n points of a scrambled Sobol sequence over the parameters that are not fixed."""
        check_size(self.n)
        bounds = self.columns()
        free = sum(len(pair) == 2 for pair in bounds.values())
        if not free:
            raise InputError("sample: every parameter is fixed; give at least one as [low, high]")
        from scipy.stats import qmc

        unit = iter(qmc.Sobol(free, seed=self.seed).random_base2((self.n - 1).bit_length())[: self.n].T)
        return PointsTable.of(
            {
                name: np.full(self.n, b[0]) if len(b) == 1 else b[0] + (b[1] - b[0]) * next(unit)
                for name, b in bounds.items()
            }
        )


class _Points(Frozen):
    file: Annotated[str, BeforeValidator(lambda v: os.fspath(v) if isinstance(v, os.PathLike) else v)]
    sheet: str | None = None


class _ScanFile(Frozen):
    model: Any = None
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


@lru_cache(maxsize=16)
def _schema(model: Model) -> type[_ScanFile]:
    """The keys of a scan of `model`. They are aliases, since a parameter may have one of pydantic's names."""
    limits = {name: (each.above, each.required) for name, each in model.parameters.items()}

    def table(base: type[_Generated], kind: Any) -> Any:
        keys: dict[str, Any] = {}
        for number, (name, (floor, required)) in enumerate((limits | {"T_n": (0.0, False)}).items()):
            checked: Any = kind if floor is None else Annotated[kind, AfterValidator(partial(_above, floor))]
            keys[f"p{number}"] = (
                (checked, Field(alias=name)) if required else (checked | None, Field(None, alias=name))
            )
        return create_model(base.__name__, __base__=base, **keys) | None, None

    return create_model(
        "ScanFile", __base__=_ScanFile, grid=table(_Grid, Axis), sample=table(_Sample, Bounds)
    )


def read_scan(source: ScanSource, model: ModelSource = None, resumed: Vocabulary | None = None) -> Scan:
    """The scan in a TOML file or a dictionary with the same tables, or that of a table of points.

    `model` serves a scan that names none. `resumed` has the model and the labels of the run that is there.
    """
    tables, folder, where = _tables(source)
    stored = resumed.model if resumed else None
    chosen = read_model(model, stored=stored)
    are_columns = isinstance(source, Mapping) and not _is_scan(tables)
    is_label = are_columns and not names_a_model(tables.get("model"))
    if not is_label and (own := tables.pop("model", None)) is not None:
        given, chosen = chosen, read_model(own, folder, stored)
        if model is not None and model_changes(given, chosen):
            raise InputError(f"the scan names the model {chosen.name}, so it cannot be run with {given.name}")
    words = Vocabulary(chosen, resumed.held if resumed else frozenset())
    if are_columns and has_columns(tables, words):
        tables = {"points": tables}
    return _scan(tables, words, folder, where)


def _scan(tables: dict[str, Any], words: Vocabulary, folder: Path, where: str) -> Scan:
    columns, model = tables.get("points"), words.model
    if isinstance(solver := tables.get("solver", {}), Mapping):
        tables["solver"] = {"levels": implied_by(solver).get("levels", model.settings({}).levels), **solver}
    in_memory = has_columns(columns, words) and not _names_a_file(columns)
    if in_memory or isinstance(columns, str | os.PathLike):
        tables["points"] = {"file": "" if in_memory else columns}
    described = validated(_schema(model), tables, where)
    settings = model.settings(dict(described.solver))
    layout = described.model_dump(include=set(KINDS), exclude_none=True)
    if in_memory:
        points = read_columns(columns, words)
        check_size(points.size)
        layout = {"points": {"rows": points.size}}
    elif described.points:
        points = _points_in(folder / Path(described.points.file).expanduser(), described.points.sheet, words)
    else:
        generator = described.grid or described.sample
        assert generator is not None
        points = generator.table()
        layout = {next(iter(layout)): generator.model_dump(by_alias=True, exclude_none=True)}
    return Scan(layout, points, settings, model)


def _tables(source: ScanSource) -> tuple[dict[str, Any], Path, str]:
    """The keys of a scan, the folder to which its paths are relative, and its name in messages."""
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if _holds_points(path):
            return {"points": source}, Path(), ""
        return tomllib.loads(toml_text(path)), path.parent, str(path)
    if isinstance(source, Mapping):
        return dict(source), Path(), ""
    if is_frame(source):
        return {"points": source}, Path(), ""
    raise InputError(
        "a scan is a scan file, a points file, a dictionary, or a table whose columns are named "
        f"after the parameters, not {type(source).__name__}"
    )


def _is_scan(tables: Mapping[str, Any]) -> bool:
    """False for a dictionary of columns, in which one called `sample` is a label."""
    if tables.keys() <= {*KINDS, "solver", "model"}:
        return True
    return any(isinstance(tables.get(kind), Mapping) or is_frame(tables.get(kind)) for kind in KINDS)


def _names_a_file(points: Any) -> bool:
    return isinstance(points, Mapping) and isinstance(points.get("file"), str | os.PathLike)


def _holds_points(path: Path) -> bool:
    """A scan file may have any name, so its content tells it from a points file."""
    if path.suffix.lower() == ".toml" or not path.is_file():
        return False
    return is_workbook(path) or not _OPENS_A_TABLE.search(read_text(path))


def read_config(path: Path) -> tuple[Model | None, dict[str, Any]]:
    """The model and the `[solver]` table of a scan file, or of a file that holds nothing else."""
    tables = {key: value for key, value in tomllib.loads(toml_text(path)).items() if key not in KINDS}
    model, table = tables.pop("model", None), tables.pop("solver", {})
    if tables:
        raise InputError(f"{path}: unknown key '{next(iter(tables))}'; settings belong under [solver]")
    if isinstance(table, dict) and "model" in table:
        raise InputError(f"{path}: 'model' belongs above the tables, not under [solver]")
    validated(Settings, table, f"{path}: [solver]")
    return None if model is None else read_model(model, path.parent), dict(table)


def _points_in(path: Path, sheet: str | None, words: Vocabulary) -> PointsTable:
    if path.is_file() and is_workbook(path):
        return read_sheet(path, words, sheet)  # A sheet has fewer rows than a run may have points.
    if path.is_file() and os.access(path, os.R_OK):
        if sheet is not None:
            raise InputError(f"{path} is not an .xlsx workbook, so it has no sheet {sheet!r}")
        # Counting lines takes a moment where parsing them would take minutes. The margin is for comments.
        with path.open("rb") as file:
            lines = sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 20), b""))
        if lines > 1.01 * MAX_POINTS:
            check_size(lines)
    points = read_points(path, words)
    check_size(points.size)
    return points
