"""Records: the finished points of a batch, in a file that is written once and never changed.

They are the truth of a run, and results.zarr is made from them. One that cannot be read counts as missing.
"""

import io
import os
import uuid
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wallscan.scan.store.files import Unreadable, pack, publish, unpack
from wallscan.scan.store.manifest import Manifest
from wallscan.scan.store.provenance import solver_code, unknown_code
from wallscan.solver.positions import Z
from wallscan.solver.result import PointResult
from wallscan.solver.status import Status, has_failed
from wallscan.solver.variables import LevelResult, Variable
from wallscan.solver.version import VERSION

_TABLES = ("scalars", "profiles")


class Row(NamedTuple):
    """One point's result as bytes. `profiles` is empty if no level has a wall."""

    scalars: bytes
    profiles: bytes
    messages: list[str]
    code: str
    history: str


@dataclass(frozen=True, eq=False)
class Record:
    """Some points of one batch. The tables are structured arrays with a field `point`."""

    scalars: np.ndarray
    profiles: np.ndarray | None
    messages: list[list[str]]
    started: float
    finished: float
    codes: list[str]  # for each point
    bases: tuple[str, ...]
    histories: list[str]


class RowFormat:
    """How the variables of a run lie in the two tables of its records.

    `code` solves the points, with the eigenbases that have the hashes `bases`. They default to the
    code on disk and to the run's own.
    """

    def __init__(
        self, manifest: Manifest, code: str | None = None, bases: Sequence[str] | None = None
    ) -> None:
        self._manifest, self._code = manifest, code or solver_code()
        self._bases = manifest.eigenbasis_hashes if bases is None else bases
        self._scalars = [v for v in manifest.variables if "z" not in v.dims]
        self._profiles = [v for v in manifest.variables if "z" in v.dims]
        self._scalar_type, self._profile_type = (
            np.dtype([("point", "<i8"), *((v.key, v.dtype, shape_of(v, manifest)) for v in table)])
            for table in (self._scalars, self._profiles)
        )

    @property
    def layout(self) -> str:
        """Equal for two processes exactly if one can read the other's rows."""
        return repr((self._scalar_type.descr, self._profile_type.descr))

    def row(self, index: int, result: PointResult) -> Row:
        """`result` as the point with this number. The levels that it lacks are pending."""
        every = self._manifest.settings.levels
        result = replace(result, levels={name: result.levels.get(name, LevelResult()) for name in every})
        levels = result.levels.values()
        scalars = np.array((index, *map(result.array, self._scalars)), self._scalar_type).tobytes()
        profiles = b""
        if any(getattr(level, v.key) is not None for level in levels for v in self._profiles):
            profiles = np.array((index, *map(result.array, self._profiles)), self._profile_type).tobytes()
        return Row(scalars, profiles, [level.message for level in levels], self._code, result.history)

    def record(self, rows: Sequence[Row], started: float, finished: float) -> bytes:
        """The content of the record file of `rows`."""
        notes = {
            "run_id": self._manifest.run_id,
            "wallscan_version": VERSION,
            "codes": [row.code for row in rows],
            "bases": list(self._bases),
            "levels": self._manifest.settings.levels,
            "started": started,
            "finished": finished,
            "messages": [row.messages for row in rows],
            "histories": [row.history for row in rows],
        }
        tables = {
            "scalars": np.frombuffer(b"".join(row.scalars for row in rows), self._scalar_type),
            "profiles": np.frombuffer(b"".join(row.profiles for row in rows), self._profile_type),
        }
        return pack(notes, tables)

    def in_memory(self, rows: Sequence[Row]) -> Record:
        """The record of `rows`, as it would be read from its file."""
        return _record(*unpack(io.BytesIO(self.record(rows, 0, 0)), _TABLES), self._manifest)


def shape_of(variable: Variable, manifest: Manifest) -> tuple[int, ...]:
    """The shape of `variable` at one point."""
    sizes = {"level": len(manifest.settings.levels), "z": Z.size}
    return tuple(sizes[dim] for dim in variable.dims)


def write_record(folder: Path, manifest: Manifest, batch: int, content: bytes) -> None:
    """Publish a record of the batch that starts at the point `batch`."""
    chunk_folder = _folder_of_chunk(folder, batch // manifest.chunk)
    if not chunk_folder.is_dir():
        # Not the run's folder too: it may have been deleted on purpose.
        chunk_folder.parent.mkdir(exist_ok=True)
        chunk_folder.mkdir(exist_ok=True)
    publish(chunk_folder / f"{batch:07d}-{uuid.uuid4().hex[:12]}.npz", content)


def record_paths(folder: Path, chunk: int) -> list[Path]:
    """The record files of one Zarr chunk."""
    chunk_folder = _folder_of_chunk(folder, chunk)
    try:
        names = sorted(
            name for name in os.listdir(chunk_folder) if name[:7].isdigit() and name.endswith(".npz")
        )
    except FileNotFoundError:
        return []
    return [chunk_folder / name for name in names]


def block_of(path: Path, manifest: Manifest) -> int:
    """The number of the block in which the points of a record file lie."""
    return int(path.name[:7]) // manifest.block


def read_records(
    paths: Iterable[Path], manifest: Manifest, profiles: bool = False, thorough: bool = True
) -> list[Record]:
    """The sound records of this run among `paths`, oldest first.

    `thorough` checks the profiles' bytes even if they are not wanted. A file cut short is always noticed.
    """
    records = []
    for path in paths:
        try:
            notes, tables = unpack(path, _TABLES if profiles or thorough else ("scalars",))
        except Unreadable:
            continue
        if not profiles:
            tables.pop("profiles", None)
        if notes.get("run_id") == manifest.run_id:
            records.append(_record(notes, tables, manifest))
    return sorted(records, key=lambda record: record.finished)


def prevailing(
    records: Iterable[Record], status: np.ndarray, start: int
) -> Iterator[tuple[Record, np.ndarray, np.ndarray]]:
    """Each record, the rows of it that count, and a mask of their levels that do.

    `status`, from point `start`, begins as pending and follows. Levels that are solved twice keep the result
    with fewer failures: the first of two sound ones, so that nothing changes under a reader, and the later of
    two that failed.
    """
    for record in records:
        # A record may belong to a round that was added after this run was opened.
        rows = np.flatnonzero(record.scalars["point"] - start < len(status))
        places, found = record.scalars["point"][rows] - start, record.scalars["status"][rows]
        held = status[places]
        solved, empty = found != Status.pending.value, held == Status.pending.value
        new, old = ((has_failed(codes) & solved & ~empty).sum(axis=1) for codes in (found, held))
        taken = solved & (empty | ((new <= old) & (old > 0))[:, None])
        status[places] = np.where(taken, found, held)
        counts = taken.any(axis=1)
        yield record, rows[counts], taken[counts]


def shared_value(variable: Variable, held: np.ndarray, new: np.ndarray, alone: np.ndarray) -> np.ndarray:
    """A variable of the transition, once a record has been taken, `alone` or beside earlier levels.

    A level that is added later leaves what is known as it is. It adds its doubts, and clears none.
    """
    if variable.masks:
        return np.where(alone, new, held | (new & ~int(variable.blank)))
    return np.where(alone | np.isnan(held), new, held)


def stands_alone(status: np.ndarray, taken: np.ndarray) -> np.ndarray:
    """The points that have no result but at the levels just `taken`."""
    return ((status != Status.pending.value) == taken).all(axis=1)


def _record(notes: dict[str, Any], tables: dict[str, np.ndarray], manifest: Manifest) -> Record:
    """The content of a file on the levels of `manifest`, which may have gained some since."""
    messages, levels = notes["messages"], tuple(notes.get("levels", manifest.first_levels))
    if levels != manifest.settings.levels:
        columns = [levels.index(name) if name in levels else None for name in manifest.settings.levels]
        tables = {name: _on_levels(table, columns) for name, table in tables.items()}
        messages = [["" if column is None else row[column] for column in columns] for row in messages]
    codes = notes.get("codes") or [unknown_code(notes["wallscan_version"])] * len(messages)
    bases = tuple(notes.get("bases", manifest.first_bases))
    times = notes["started"], notes["finished"]
    histories = notes.get("histories") or [""] * len(messages)
    return Record(tables["scalars"], tables.get("profiles"), messages, *times, codes, bases, histories)


def _on_levels(table: np.ndarray, columns: list[int | None]) -> np.ndarray:
    """`table` with its levels in the order of `columns`, where None is one that is pending."""
    fields = {}
    for name in table.dtype.names or ():
        fields[name] = values = table[name]
        if values.ndim > 1:
            blank = np.full_like(values[:, 0], np.nan if values.dtype.kind == "f" else 0)
            fields[name] = np.stack([blank if column is None else values[:, column] for column in columns], 1)
    moved = np.empty(table.size, [(name, values.dtype, values.shape[1:]) for name, values in fields.items()])
    for name, values in fields.items():
        moved[name] = values
    return moved


def _folder_of_chunk(folder: Path, chunk: int) -> Path:
    return folder / "records" / f"{chunk:04d}"
