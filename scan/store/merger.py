"""The merger, which alone writes results.zarr: whole chunks, data first and `status` last."""

import logging
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import zarr

from wallscan.scan.store import dataset, writing
from wallscan.scan.store.batches import chunks
from wallscan.scan.store.journal import Journal, records_digest
from wallscan.scan.store.lock import Busy, locked
from wallscan.scan.store.provenance import BASIS, CODE, basis_label, unknown_code
from wallscan.scan.store.reading import DamagedDataset, Store, file_name, read
from wallscan.scan.store.records import (
    read_records,
    record_paths,
)
from wallscan.scan.store.run_directory import Run, open_run
from wallscan.solver.status import Status

logger = logging.getLogger(__name__)

# A reader fetches `status` and the data at different moments, and in any order. Holding `status` back
# keeps one who takes less than this many seconds over both from seeing `ok` beside a NaN.
STATUS_DELAY = 1.0


@dataclass(frozen=True, eq=False)
class _Written:
    """A chunk whose data are on disk, and whose `status` follows at the time `due`."""

    number: int
    span: slice
    digest: str
    status: np.ndarray | None
    due: float
    whole: bool


def merge(run: Run) -> None:
    """Bring results.zarr up to date with the records, and mend its files that are lost or altered."""
    with locked(run.path / ".wallscan-merge.lock"):
        _merge(run, mend=True)


def merge_if_free(run: Run) -> None:
    """Add new records to results.zarr, unless another process is doing so."""
    with suppress(Busy), locked(run.path / ".wallscan-merge.lock", wait=False):
        _merge(run, mend=False)


def is_merged(run: Run) -> bool:
    """Whether results.zarr holds every point, every level and every record."""
    merged, store = Journal.read(run).records, Store.at(run.dataset_path)
    return (store and store.shape) == run.shape and all(
        merged.get(str(number)) == records_digest(run, record_paths(run.path, number), span)
        for number, span in chunks(run)
    )


def resized_chunks(run: Run, store: Store) -> list[int]:
    """The chunks whose files no longer have the size that release 0.1.0 noted when it merged them."""
    return [
        int(number)
        for number, size in Journal.read(run).sizes.items()
        if size >= 0 and size != sum(path.stat().st_size for path in store.paths_of(int(number)))
    ]


def _merge(run: Run, mend: bool) -> None:
    if run.is_outdated():
        run = open_run(run.path)
    if not mend and is_merged(run):
        return
    journal, store = Journal.read(run), Store.at(run.dataset_path)
    same_layout = store and store.shape == run.shape and run.variables.keys() <= store.files.keys()
    mend = mend or not journal.checksums or not same_layout
    visible = store.shape[0] if store else 0
    lost = {number for number, _ in store.lost()} if store else set()
    arrays = writing.lay_out(run)
    held_back: deque[_Written] = deque()
    for number, span in chunks(run):
        paths = record_paths(run.path, number)
        digest = records_digest(run, paths, span)
        if journal.records.get(str(number)) == digest and (
            not mend or journal.checksums.get(str(number)) == writing.checksum(run, arrays, number)
        ):
            continue
        records = read_records(paths, run.manifest, profiles=True)
        filled = paths or run.excluded[span].any() or _has_results(run, number)
        values = dataset.gathered(run, span, records) if filled else {}
        sound = not values or (number not in lost and _keep_orphans(run, values, span))
        sound = sound or bool(run.excluded[span].all())  # No resume would come to mend it.
        if values:
            dataset.mark_skipped(run, span, values)
            journal.codes[str(number)] = sorted(set(values[CODE].ravel().tolist()) - {""})
        if not sound and not paths:
            logger.warning(
                "Points %d to %d of %s are damaged and have no records: a resume solves them again.",
                *(span.start, span.stop - 1, run.dataset_path),
            )
            values = {}  # What is left of them is all there is.
        journal.bases = sorted({*journal.bases, *(each for record in records for each in record.bases)})
        status = values.pop("status", None)
        for name, array in (dataset.coordinates(run, span) | values).items():
            arrays[name][span] = array
        due = time.monotonic() + (STATUS_DELAY if records and span.start < visible else 0)
        whole = len(records) == len(paths) if paths else sound
        held_back.append(_Written(number, span, digest, status, due, whole))
        while held_back and held_back[0].due <= time.monotonic():
            _complete(run, arrays, held_back.popleft(), journal)
    for written in held_back:
        time.sleep(max(0, written.due - time.monotonic()))
        _complete(run, arrays, written, journal)
    writing.publish_root(run, arrays, journal)
    journal.sizes = {}
    journal.write(run)


def _complete(run: Run, arrays: dict[str, zarr.Array], written: _Written, journal: Journal) -> None:
    if written.status is not None:
        arrays["status"][written.span] = written.status
    journal.records[str(written.number)] = written.digest
    # A record that could not be read may be readable later, so no checksum vouches for its chunk.
    journal.checksums[str(written.number)] = (
        writing.checksum(run, arrays, written.number) if written.whole else -1
    )


def _has_results(run: Run, number: int) -> bool:
    """Whether an earlier merge has put results into a chunk."""
    files = (run.dataset_path / name / file_name(number, 2) for name in ("status", "message", "v_w"))
    return any(path.exists() for path in files)


def _keep_orphans(run: Run, values: dataset.Values, span: slice) -> bool:
    """Keep the merged results whose records have since been lost, until they are solved again.

    Returns False if they cannot be read.
    """
    missing = values["status"] == Status.pending
    try:
        orphans = missing & ~np.isin(
            read(run.dataset_path, "status", span), (Status.pending, Status.excluded)
        )
        kept = {name: read(run.dataset_path, name, span) for name in values} if orphans.any() else {}
    except DamagedDataset:
        return False
    for name, array in kept.items():
        cells = orphans if array.ndim > 1 else orphans.any(axis=1)
        values[name][cells] = array[cells]
    unmarked = orphans & (values[CODE] == "")
    values[CODE][unmarked] = unknown_code(run.manifest.wallscan_version)
    values[BASIS][unmarked] = basis_label(run.manifest.first_bases)
    return True
