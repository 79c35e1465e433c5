"""The merger, which alone writes results.zarr: whole chunks, data first and `status` last."""

import hashlib
import json
import time
from collections import deque
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np
import zarr

from wallscan.scan.store import dataset
from wallscan.scan.store.batches import chunks
from wallscan.scan.store.files import publish_json
from wallscan.scan.store.lock import Busy, locked
from wallscan.scan.store.records import Record, prevailing, read_records, record_paths
from wallscan.scan.store.run_directory import Run, open_run
from wallscan.solver.status import Status

# A reader fetches `status` and the data at different moments, and in any order. Holding `status` back
# keeps one who takes less than this many seconds over both from seeing `ok` beside a NaN.
STATUS_DELAY = 1.0


@dataclass
class _Journal:
    """What has been merged: for each chunk, a digest of its records and the size of its files."""

    records: dict[str, str] = field(default_factory=dict)
    sizes: dict[str, int] = field(default_factory=dict)
    versions: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, run: Run) -> "_Journal":
        try:
            return cls(**json.loads(journal_path(run).read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            return cls()


@dataclass(frozen=True, eq=False)
class _Written:
    """A chunk whose data are on disk, and whose `status` follows at the time `due`."""

    number: int
    span: slice
    digest: str
    status: np.ndarray | None
    due: float
    whole: bool


def journal_path(run: Run) -> Path:
    """The file that a merge rewrites last. Deleting it only makes the next merge do everything."""
    return run.path / "merged.json"


def merge(run: Run) -> None:
    """Bring results.zarr up to date with the records, and mend its files that are lost or cut short."""
    with locked(run.path / ".wallscan-merge.lock"):
        _merge(run, mend=True)


def merge_if_free(run: Run) -> None:
    """Add new records to results.zarr, unless another process is doing so."""
    with suppress(Busy), locked(run.path / ".wallscan-merge.lock", wait=False):
        _merge(run, mend=False)


def is_merged(run: Run) -> bool:
    """Whether results.zarr holds every point and every record."""
    merged = _Journal.read(run).records
    return dataset.announced_size(run) == run.size and all(
        merged.get(str(number)) == _digest(record_paths(run.path, number), span)
        for number, span in chunks(run)
    )


def _merge(run: Run, mend: bool) -> None:
    if run.is_outdated():
        run = open_run(run.path)
    if not mend and is_merged(run):
        return
    journal, visible = _Journal.read(run), dataset.announced_size(run)
    mend = mend or visible != run.size
    arrays = dataset.lay_out(run)
    held_back: deque[_Written] = deque()
    for number, span in chunks(run):
        paths = record_paths(run.path, number)
        digest = _digest(paths, span)
        if journal.records.get(str(number)) == digest and (
            not mend
            or journal.sizes.get(str(number)) == dataset.stored_bytes(arrays, run.dataset_path, number)
        ):
            continue
        records = read_records(paths, run.manifest, profiles=True)
        journal.versions = sorted({*journal.versions, *(record.wallscan_version for record in records)})
        status = _write_data(run, arrays, span, records)
        due = time.monotonic() + (STATUS_DELAY if records and span.start < visible else 0)
        held_back.append(_Written(number, span, digest, status, due, whole=len(records) == len(paths)))
        while held_back and held_back[0].due <= time.monotonic():
            _complete(run, arrays, held_back.popleft(), journal)
    for written in held_back:
        time.sleep(max(0, written.due - time.monotonic()))
        _complete(run, arrays, written, journal)
    dataset.announce(run, arrays, journal.versions)
    publish_json(journal_path(run), asdict(journal))


def _complete(run: Run, arrays: dict[str, zarr.Array], written: _Written, journal: _Journal) -> None:
    if written.status is not None:
        arrays["status"][written.span] = written.status
    journal.records[str(written.number)] = written.digest
    # A record that could not be read may be readable later, so no size vouches for its chunk.
    size = dataset.stored_bytes(arrays, run.dataset_path, written.number) if written.whole else -1
    journal.sizes[str(written.number)] = size


def _digest(paths: list[Path], span: slice) -> str:
    listing: list[object] = [span.stop]
    for path in paths:
        with suppress(FileNotFoundError):
            listing.append((path.name, path.stat().st_size))
    return hashlib.sha256(repr(listing).encode()).hexdigest()[:16]


def _write_data(
    run: Run, arrays: dict[str, zarr.Array], span: slice, records: list[Record]
) -> np.ndarray | None:
    """Write one chunk of everything but `status`, which is returned. No records, no variables."""
    values = _gathered(run, span, records) if records else {}
    if values:
        _keep_orphans(values, arrays, span)
    status = values.pop("status", None)
    for name, array in (dataset.coordinates(run, span) | values).items():
        arrays[name][span] = array
    return status


def _gathered(run: Run, span: slice, records: list[Record]) -> dict[str, np.ndarray]:
    """The variables of one chunk, from the records that prevail."""
    values = dataset.blank(run, span.stop - span.start)
    profile_names = [v.name for v in run.manifest.variables if "z" in v.dims]
    for record, rows in prevailing(records, values["status"], span.start):
        if not rows.size or record.profiles is None:
            continue
        scalars = record.scalars[rows]
        places = scalars["point"] - span.start
        for name in values.keys() & set(scalars.dtype.names or ()):
            values[name][places] = scalars[name]
        values["message"][places] = np.array(record.messages, dtype=object)[rows]
        profiles = record.profiles[np.isin(record.profiles["point"], scalars["point"])]
        for name in profile_names:
            values[name][places] = np.nan
            values[name][profiles["point"] - span.start] = profiles[name]
    return values


def _keep_orphans(values: dict[str, np.ndarray], arrays: dict[str, zarr.Array], span: slice) -> None:
    """Keep the merged results whose records have since been lost, until they are solved again."""
    missing = (values["status"] == Status.pending).all(axis=1)
    with suppress(RuntimeError, ValueError):  # What Zarr's codecs raise for a damaged chunk.
        orphans = missing & (np.asarray(arrays["status"][span]) != Status.pending).any(axis=1)
        if orphans.any():
            kept = {name: np.asarray(arrays[name][span])[orphans] for name in values}
            for name, array in kept.items():
                values[name][orphans] = array
