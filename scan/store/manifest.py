"""What a run freezes before any work starts, and how a later scan differs from it."""

import hashlib
import json
import uuid
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from wallscan.scan.inputs.points.table import PointsTable
from wallscan.scan.inputs.scan_file import Scan
from wallscan.solver.errors import InputError, validated
from wallscan.solver.result import Variable, variables
from wallscan.solver.settings import PARAMETERS, Settings
from wallscan.solver.version import VERSION

FORMAT = "wallscan run"
FORMAT_VERSION = 1
MANIFEST = "manifest.json"
# Points in a Zarr chunk: 4 MB of one profile, and 25,000 files for a million points.
CHUNK = 2048


class Manifest(BaseModel):
    """The fixed facts of a run. The variables are named so that a later release adds none half-way."""

    model_config = ConfigDict(frozen=True)

    format: str = FORMAT
    format_version: int = FORMAT_VERSION
    wallscan_version: str
    run_id: str
    settings: Settings
    layout: dict[str, Any]
    n_points: int
    column_hashes: dict[str, str]
    eigenbasis_hashes: tuple[str, ...]
    variable_names: tuple[str, ...]
    chunk: int

    @classmethod
    def of(cls, scan: Scan, eigenbasis_hashes: Sequence[str]) -> "Manifest":
        """The manifest of a new run."""
        return cls(
            wallscan_version=VERSION,
            run_id=uuid.uuid4().hex,
            settings=scan.settings,
            layout=scan.layout,
            n_points=scan.points.m_s.size,
            column_hashes=column_hashes(scan.points),
            eigenbasis_hashes=tuple(eigenbasis_hashes),
            variable_names=tuple(variable.name for variable in variables(scan.settings)),
            chunk=CHUNK,
        )

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The variables that this run stores."""
        return tuple(v for v in variables(self.settings) if v.name in self.variable_names)

    @property
    def block(self) -> int:
        """No batch crosses a multiple of this many points, so a record's name tells what it may hold."""
        return min(64, self.chunk)

    def differences(self, scan: Scan) -> list[str]:
        """What `scan` has that this run has not, in words; empty if it may resume the run."""
        found = list(changes(self.settings.model_dump(), scan.settings.model_dump(), "solver."))
        # The same sample is the same scan, even if another SciPy would draw other points.
        if "points" not in self.layout and self.layout == scan.layout:
            return found
        if self.layout.keys() != scan.layout.keys():
            return [*found, f"it has [{next(iter(scan.layout))}] and the run has [{next(iter(self.layout))}]"]
        if "points" not in self.layout:
            return [*found, *changes(self.layout, scan.layout)]
        if scan.points.m_s.size != self.n_points:
            return [*found, f"it has {scan.points.m_s.size} points and the run has {self.n_points}"]
        hashes = column_hashes(scan.points)
        names = [
            name for name in self.column_hashes | hashes if hashes.get(name) != self.column_hashes.get(name)
        ]
        return [*found, *(f"the column {name} of its points file has changed" for name in names)]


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
    columns = {name: getattr(points, name).astype("<f8").tobytes() for name in (*PARAMETERS, "T_n")}
    columns |= {name: json.dumps(texts).encode() for name, texts in points.labels.items()}
    return {name: hashlib.sha256(content).hexdigest()[:16] for name, content in columns.items()}


def changes(old: dict[str, Any], new: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """Each key of two nested tables whose values differ, with both values."""
    for key in old | new:
        before, after = old.get(key), new.get(key)
        if isinstance(before, dict) and isinstance(after, dict):
            yield from changes(before, after, f"{prefix}{key}.")
        elif before != after:
            yield f"{prefix}{key} is {_brief(after)} and the run has {_brief(before)}"


def _brief(value: Any) -> str:
    if isinstance(value, list) and len(value) > 8:
        return f"{len(value)} values from {value[0]:g} to {value[-1]:g}"
    return json.dumps(value)
