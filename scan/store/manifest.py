"""What a run freezes before any work starts, and how a later scan differs from it."""

import hashlib
import json
import math
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from wallscan.scan.inputs.model_changes import model_changes
from wallscan.scan.inputs.points.table import PointsTable
from wallscan.scan.inputs.points.vocabulary import Vocabulary
from wallscan.scan.inputs.scan_file import Scan
from wallscan.scan.store.provenance import PROVENANCE, solver_code
from wallscan.solver.collisions.for_model import derives_all
from wallscan.solver.errors import InputError, validated
from wallscan.solver.model.model import DEFAULT, Model, parse, shipped
from wallscan.solver.settings import ALL_LEVELS, Level, Settings
from wallscan.solver.variables import Variable
from wallscan.solver.version import VERSION

FORMAT = "wallscan run"
# Release 0.1.0 knows no models, and would take the records of an extended run for other levels.
# Its own runs keep format 1 until they are extended.
FORMAT_VERSION = 2
MANIFEST = "manifest.json"
HISTORY = "history"  # The variable that tells the steps of the cooling universe.
# Points in a Zarr chunk: 4 MB of one profile, and 25,000 files for a million points.
CHUNK = 2048
# Parameters that agree to this fraction are the same number, rounded on another CPU or by another formula.
ROUNDING = 1e-12
# The settings on which no record depends.
_MAY_CHANGE = {"skip_excluded"}


class Request(BaseModel):
    """The points and the levels that one scan asked for."""

    model_config = ConfigDict(frozen=True)

    layout: dict[str, Any]
    n_points: int
    column_hashes: dict[str, str]
    levels: tuple[Level, ...]

    @classmethod
    def of(cls, scan: Scan) -> "Request":
        """What `scan` asks for."""
        size, hashes = scan.points.size, column_hashes(scan.points)
        return cls(layout=scan.layout, n_points=size, column_hashes=hashes, levels=scan.settings.levels)

    @property
    def parameters(self) -> list[str]:
        """Those that the scan named. Their hashes come before that of T_n, and those of labels after it."""
        names = list(self.column_hashes)
        return names[: names.index("T_n")]

    def differences(self, new: "Request") -> list[str]:
        """How the points of `new` differ from these, in words."""
        if self.layout.keys() != new.layout.keys():
            return [f"it has [{next(iter(new.layout))}] and the run has [{next(iter(self.layout))}]"]
        # The same sample is the same scan, even if another SciPy would draw other points.
        if "points" not in self.layout:
            return list(changes(self.layout, new.layout))
        if new.n_points != self.n_points:
            return [f"it has {new.n_points} points and the run has {self.n_points}"]
        before, after = self.column_hashes, new.column_hashes
        names = [name for name in before | after if after.get(name) != before.get(name)]
        return [f"the column {name} of its points file has changed" for name in names]


class Manifest(BaseModel):
    """The fixed facts of a run. `variable_names` are the keys of those that plain xarray is to find in it.

    `layout`, `n_points` and `column_hashes` are those of the first scan. An extension adds to the levels
    in `settings`, and lists every scan so far in `history`. A run without `model_text` has the default model.
    """

    model_config = ConfigDict(frozen=True, protected_namespaces=())

    format: str = FORMAT
    format_version: int = 1
    wallscan_version: str
    solver_code: str | None = None
    run_id: str
    model_name: str = DEFAULT
    model_text: str | None = None
    model_defaults: dict[str, float] | None = None  # The inherited ones are not in the text.
    settings: Settings
    best: Settings | None = None  # What that preset stood for, if the run has it.
    layout: dict[str, Any]
    n_points: int
    column_hashes: dict[str, str]
    eigenbasis_hashes: tuple[str, ...]
    variable_names: tuple[str, ...]
    chunk: int
    history: tuple[Request, ...] = ()

    @classmethod
    def of(cls, scan: Scan, eigenbasis_hashes: Sequence[str]) -> "Manifest":
        """The manifest of a new run."""
        return cls(
            format_version=FORMAT_VERSION,
            wallscan_version=VERSION,
            solver_code=solver_code(),
            run_id=uuid.uuid4().hex,
            model_name=scan.model.name,
            model_text=scan.model.text,
            model_defaults=scan.model.defaults,
            settings=scan.settings,
            best=Settings(preset="best") if scan.settings.preset == "best" else None,
            **Request.of(scan).model_dump(exclude={"levels"}),
            eigenbasis_hashes=tuple(eigenbasis_hashes),
            variable_names=(*(v.key for v in scan.model.variables(scan.settings)), *PROVENANCE, HISTORY),
            chunk=CHUNK,
        )

    @property
    def model(self) -> Model:
        """The model with which the run began, in the words of the last file that it was given."""
        return shipped() if self.model_text is None else parse(self.model_text, self.model_name)

    @property
    def defaults(self) -> dict[str, float]:
        """The value of each parameter at the points that do not name it."""
        return self.model.defaults | (self.model_defaults or {})

    @property
    def vocabulary(self) -> Vocabulary:
        """How to read a table of points for this run."""
        columns = {name for request in self.requests for name in request.column_hashes}
        named = {name for request in self.requests for name in request.parameters}
        return Vocabulary(self.model, frozenset(columns - named - {"T_n"}))

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The variables that this run stores. The newer ones are blank where an older release solved it."""
        return tuple(
            v for v in self.model.variables(self.settings) if v.newer or v.key in self.variable_names
        )

    @property
    def block(self) -> int:
        """No batch crosses a multiple of this many points, so a record's name tells what it may hold."""
        return min(64, self.chunk)

    @property
    def requests(self) -> tuple[Request, ...]:
        """The first scan, and each that has extended it."""
        first = {"layout": self.layout, "n_points": self.n_points, "column_hashes": self.column_hashes}
        return self.history or (Request.model_validate(first | {"levels": self.settings.levels}),)

    @property
    def first_levels(self) -> tuple[Level, ...]:
        """The levels that the run began with, which are those of a record that names none."""
        return self.history[0].levels if self.history else self.settings.levels

    @property
    def first_bases(self) -> tuple[str, ...]:
        """The eigenbases that the run began with, which are those of a record that names none."""
        first = self.settings.model_copy(update={"levels": self.first_levels})
        return self.eigenbasis_hashes if first.eigenbases() else ()

    def as_meant(self, scan: Scan) -> Scan:
        """`scan`, with what the preset `best` stood for when this run began, where both leave it to that."""
        if self.best is None or scan.settings.preset != "best":
            return scan
        tables = (
            each.model_dump() for each in (scan.settings, Settings(preset="best"), self.settings, self.best)
        )
        return replace(scan, settings=Settings(**_as_meant(*tables)))

    def differences(self, scan: Scan) -> list[str]:
        """What `scan` has that this run has not, in words; empty if it may resume the run."""
        if changed := self._model_changes(scan):
            return changed
        new, settings, ignored = Request.of(scan), self.settings.model_dump(), set()
        if new.levels in (self.settings.levels, *(request.levels for request in self.requests)):
            ignored = (
                {"levels"} if scan.settings.eigenbases() or not self.history else {"levels", "collisions"}
            )
        offered = scan.settings.model_dump() | {key: settings[key] for key in (*ignored, *_MAY_CHANGE)}
        points = [request.differences(new) for request in self.requests]
        return [*changes(settings, offered, "solver."), *(points[-1] if all(points) else [])]

    def conflicts(self, scan: Scan) -> list[str]:
        """The differences in `scan` that no extension can make up."""
        if changed := self._model_changes(scan):
            return changed
        if labels := sorted(self.vocabulary.held & scan.points.parameters.keys()):
            return [f"{labels[0]} is a parameter, and the run has a label of that name"]
        settings = scan.settings
        if "all" in settings.levels and "all" not in self.settings.levels:
            return ["the level all has variables and collisions that the run has not"]
        added = set(settings.levels) - set(self.settings.levels)
        if added and self.settings.evaluate_at == "percolation":
            return ["under evaluate_at = 'percolation' the levels share a temperature, so none can be added"]
        if (
            added - {"lte"}
            and set(self.settings.levels) <= {"lte", "all"}
            and derives_all(self.model, self.settings)
        ):
            return [f"the level {max(added)} has other collisions than the run"]
        # The collisions mean nothing to a side whose levels have none.
        free = _MAY_CHANGE | (
            {"levels"} if settings.eigenbases() and self.settings.eigenbases() else {"levels", "collisions"}
        )
        return list(
            changes(self.settings.model_dump(exclude=free), settings.model_dump(exclude=free), "solver.")
        )

    def extended(self, scan: Scan, eigenbasis_hashes: Sequence[str]) -> "Manifest":
        """This with `scan` in its history, and with its levels, whose eigenbases have these hashes."""
        levels = tuple(
            level for level in ALL_LEVELS if level in (*self.settings.levels, *scan.settings.levels)
        )
        adopts = not self.settings.eigenbases() and bool(scan.settings.eigenbases())
        return self.model_copy(
            update={
                "format_version": FORMAT_VERSION,
                "model_text": self.model.text,
                "model_defaults": self.defaults,
                "settings": (scan.settings if adopts else self.settings).model_copy(
                    update={"levels": levels}
                ),
                "eigenbasis_hashes": tuple(eigenbasis_hashes) if adopts else self.eigenbasis_hashes,
                "history": (*self.requests, Request.of(scan)),
            }
        )

    def reworded(self, model: Model) -> "Manifest":
        """This with `model`, which has the same physics: only defaults that no point has used may differ."""
        edited = {name: value for name, value in model.defaults.items() if value != self.model.defaults[name]}
        update = {
            "model_name": model.name,
            "model_text": model.text,
            "model_defaults": self.defaults | edited,
        }
        return self.model_copy(update=update | {"format_version": FORMAT_VERSION})

    def _model_changes(self, scan: Scan) -> list[str]:
        changed = ", ".join(model_changes(self.model, scan.model, scan.points.parameters)[:6])
        if scan.model.name == self.model_name:
            return [f"the model {self.model_name} has changed: {changed}"] * bool(changed)
        return [f"its model is {scan.model.name} and the run has {self.model_name}: {changed}"] * bool(
            changed
        )


def read_manifest(folder: Path) -> Manifest:
    """The manifest of the run in `folder`, or an InputError that says why there is none."""
    path = folder / MANIFEST
    try:
        values = json.loads(path.read_bytes())
        ours, newer = values["format"] == FORMAT, values["format_version"] > FORMAT_VERSION
    except (FileNotFoundError, NotADirectoryError):
        cause = f"it has no {MANIFEST}" if folder.exists() else "it does not exist"
        raise InputError(f"{folder} is not a wallscan run: {cause}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, LookupError, TypeError):
        ours = newer = False
    if not ours:
        raise InputError(f"{folder} is not a wallscan run: its {MANIFEST} is another program's, or damaged")
    if newer:
        raise InputError(
            f"the run {folder} has format {values['format_version']}, and this wallscan reads formats "
            f"up to {FORMAT_VERSION}: upgrade wallscan"
        )
    return validated(Manifest, values, f"{path} is damaged, or from a newer wallscan")


def column_hashes(points: PointsTable) -> dict[str, str]:
    """A hash of each column, labels included."""
    columns = {name: column.astype("<f8").tobytes() for name, column in points.columns.items()}
    columns |= {name: json.dumps(texts).encode() for name, texts in points.labels.items()}
    return {name: hashlib.sha256(content).hexdigest()[:16] for name, content in columns.items()}


def changes(old: dict[str, Any], new: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """Each key of two nested tables whose values differ, with both values."""
    for key in old | new:
        before, after = old.get(key), new.get(key)
        if isinstance(before, dict) and isinstance(after, dict):
            yield from changes(before, after, f"{prefix}{key}.")
        elif not _same(before, after):
            yield f"{prefix}{key} is {_brief(after)} and the run has {_brief(before)}"


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, list) and isinstance(b, list) and all(isinstance(each, float) for each in (*a, *b)):
        return len(a) == len(b) and all(
            math.isclose(x, y, rel_tol=ROUNDING) for x, y in zip(a, b, strict=True)
        )
    return bool(a == b)


def _as_meant(offered: Any, today: Any, stored: Any, then: Any) -> Any:
    """A setting or a table of them, with the preset's value of `then` for that of `today`."""
    if isinstance(offered, dict):
        return {key: _as_meant(value, today[key], stored[key], then[key]) for key, value in offered.items()}
    return then if offered == today and stored == then else offered


def _brief(value: Any) -> str:
    if isinstance(value, list) and len(value) > 8:
        return f"{len(value)} values from {value[0]:g} to {value[-1]:g}"
    return json.dumps(value)
