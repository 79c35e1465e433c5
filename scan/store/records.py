"""Records: the finished points of a batch, in a file that is written once and never changed.

They are the truth of a run, and results.zarr is made from them. One that cannot be read counts as missing.
"""

import os
import uuid
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wallscan.scan.store.files import Unreadable, pack, publish, unpack
from wallscan.scan.store.manifest import Manifest
from wallscan.solver.positions import Z
from wallscan.solver.result import PointResult, Variable
from wallscan.solver.status import has_failed
from wallscan.solver.version import VERSION


class Row(NamedTuple):
    """One point's result as bytes. `profiles` is empty if no level has a wall."""

    scalars: bytes
    profiles: bytes
    messages: list[str]


@dataclass(frozen=True, eq=False)
class Record:
    """Some points of one batch. The tables are structured arrays with a field `point`."""

    scalars: np.ndarray
    profiles: np.ndarray | None
    messages: list[list[str]]
    started: float
    finished: float
    wallscan_version: str


class RowFormat:
    """How the variables of a run lie in the two tables of its records."""

    def __init__(self, manifest: Manifest) -> None:
        self._manifest = manifest
        self._scalars = [v for v in manifest.variables if "z" not in v.dims]
        self._profiles = [v for v in manifest.variables if "z" in v.dims]
        self._scalar_type, self._profile_type = (
            np.dtype([("point", "<i8"), *((v.name, dtype_of(v), shape_of(v, manifest)) for v in table)])
            for table in (self._scalars, self._profiles)
        )

    def row(self, index: int, result: PointResult) -> Row:
        """`result` as the point with this number."""
        levels = result.levels.values()
        scalars = np.array((index, *map(result.array, self._scalars)), self._scalar_type).tobytes()
        profiles = b""
        if any(getattr(level, v.name) is not None for level in levels for v in self._profiles):
            profiles = np.array((index, *map(result.array, self._profiles)), self._profile_type).tobytes()
        return Row(scalars, profiles, [level.message for level in levels])

    def record(self, rows: Sequence[Row], started: float, finished: float) -> bytes:
        """The content of the record file of `rows`."""
        notes = {
            "run_id": self._manifest.run_id,
            "wallscan_version": VERSION,
            "started": started,
            "finished": finished,
            "messages": [row.messages for row in rows],
        }
        tables = {
            "scalars": np.frombuffer(b"".join(row.scalars for row in rows), self._scalar_type),
            "profiles": np.frombuffer(b"".join(row.profiles for row in rows), self._profile_type),
        }
        return pack(notes, tables)


def dtype_of(variable: Variable) -> str:
    """The type in which `variable` is stored."""
    return "i1" if variable.flags else "<f8"


def shape_of(variable: Variable, manifest: Manifest) -> tuple[int, ...]:
    """The shape of `variable` at one point."""
    sizes = {"level": len(manifest.settings.levels), "z": Z.size}
    return tuple(sizes[dim] for dim in variable.dims)


def write_record(folder: Path, manifest: Manifest, batch: int, content: bytes) -> None:
    """Publish a record of the batch that starts at the point `batch`."""
    shelf = _shelf(folder, batch // manifest.chunk)
    if not shelf.is_dir():
        shelf.parent.mkdir(exist_ok=True)  # Not the run's folder too: it may have been deleted on purpose.
        shelf.mkdir(exist_ok=True)
    publish(shelf / f"{batch:07d}-{uuid.uuid4().hex[:12]}.npz", content)


def record_paths(folder: Path, chunk: int) -> list[Path]:
    """The record files of one Zarr chunk."""
    shelf = _shelf(folder, chunk)
    try:
        names = sorted(name for name in os.listdir(shelf) if name[:7].isdigit() and name.endswith(".npz"))
    except FileNotFoundError:
        return []
    return [shelf / name for name in names]


def block_of(path: Path, manifest: Manifest) -> int:
    """The number of the block in which the points of a record file lie."""
    return int(path.name[:7]) // manifest.block


def read_records(
    paths: Iterable[Path], manifest: Manifest, profiles: bool = False, thorough: bool = True
) -> list[Record]:
    """The sound records of this run among `paths`, oldest first.

    `thorough` checks the profiles' bytes even if they are not wanted. A file cut short is always noticed.
    """
    names = ("scalars", "profiles") if profiles else ("scalars",)
    records = []
    for path in paths:
        try:
            notes, tables = unpack(path, names, also_check=("profiles",) if thorough and not profiles else ())
        except Unreadable:
            continue
        if notes.get("run_id") == manifest.run_id:
            facts = [notes[key] for key in ("messages", "started", "finished", "wallscan_version")]
            records.append(Record(tables["scalars"], tables.get("profiles"), *facts))
    return sorted(records, key=lambda record: record.finished)


def prevailing(
    records: Iterable[Record], status: np.ndarray, start: int
) -> Iterator[tuple[Record, np.ndarray]]:
    """Each record, with the rows that replace what came before. `status`, from point `start`, follows.

    A point solved twice keeps the result with fewer failed levels: the first of two sound ones, so that
    nothing changes under a reader, and the later of two failures.
    """
    failures = np.full(len(status), status.shape[1] + 1)
    for record in records:
        # A record may belong to a round that was added after this run was opened.
        rows = np.flatnonzero(record.scalars["point"] - start < len(status))
        places, found = record.scalars["point"][rows] - start, record.scalars["status"][rows]
        count = has_failed(found).sum(axis=1)
        better = (count < failures[places]) | ((count == failures[places]) & (count > 0))
        failures[places[better]], status[places[better]] = count[better], found[better]
        yield record, rows[better]


def _shelf(folder: Path, chunk: int) -> Path:
    return folder / "records" / f"{chunk:04d}"
