"""Extending a run: the points and levels that a further scan has and the run lacks."""

import logging
import os
from collections import defaultdict, deque

import numpy as np

from wallscan.scan.inputs.points.table import PointsTable
from wallscan.scan.inputs.scan_file import Scan, check_size
from wallscan.scan.store.files import publish_json
from wallscan.scan.store.lock import locked
from wallscan.scan.store.manifest import MANIFEST, ROUNDING
from wallscan.scan.store.run_directory import (
    EXTENSION,
    PLAN_LOCK,
    Run,
    check_case,
    open_run,
    with_edits,
    write_round,
)
from wallscan.solver.collisions import store
from wallscan.solver.collisions.eigenbasis import Progress
from wallscan.solver.collisions.for_model import eigenbases
from wallscan.solver.errors import InputError

logger = logging.getLogger(__name__)


def extend_run(scan: Scan, folder: str | os.PathLike[str], progress: Progress | None = None) -> Run:
    """The run in `folder`, which must exist, with the points and the levels of `scan` added to its own."""
    run = open_run(folder)
    scan = run.manifest.as_meant(scan)
    if not run.manifest.differences(scan):
        return with_edits(run, scan.model, scan.settings.skip_excluded)
    _check_settings(run, scan)
    needed = () if run.settings.eigenbases() else eigenbases(scan.model, scan.settings)
    hashes = [store.get(settings, progress).hash for settings in needed]
    with locked(run.path / PLAN_LOCK):
        run = open_run(run.path)  # Another process may have changed it meanwhile.
        _check_settings(run, scan)
        named = {*run.parameters, *scan.points.parameters}
        check_case(run.path, scan, run.parameters)
        defaults = {name: value for name, value in run.manifest.defaults.items() if name in named}
        points = _new_points(run.points.widened(defaults), scan.points.widened(defaults))
        count, manifest = points.size, run.manifest.extended(scan, hashes)
        check_size(run.size + count)
        # The manifest comes last: once it names the scan, that scan resumes the run and adds nothing.
        if count:
            write_round(run.path, manifest, len(run.rounds), points, {EXTENSION: True})
        publish_json(run.path / MANIFEST, manifest.model_dump(mode="json"))
    levels = [level for level in manifest.settings.levels if level not in run.settings.levels]
    logger.info(
        "Extending the run. New points: %s. New levels: %s.", f"{count:,}", ", ".join(levels) or "none"
    )
    return with_edits(open_run(run.path), scan.model, scan.settings.skip_excluded)


def _check_settings(run: Run, scan: Scan) -> None:
    if conflicts := run.manifest.conflicts(scan):
        raise InputError(
            f"this scan cannot extend the run in {run.path}: {'; '.join(conflicts)}. "
            "Only points and levels can be added: choose another folder"
        )


def _new_points(held: PointsTable, offered: PointsTable) -> PointsTable:
    """The rows of `offered` that `held` lacks. A row is new if it is repeated more often than there."""
    columns = {name: _snapped(offered.columns[name], known) for name, known in held.columns.items()}
    places: dict[bytes, deque[int]] = defaultdict(deque)
    for place, key in enumerate(_keys(list(held.columns.values()))):
        places[key].append(place)
    twins = [places[key].popleft() if places.get(key) else -1 for key in _keys(list(columns.values()))]
    for name, texts in offered.labels.items():
        before = held.labels.get(name)
        if any(
            t >= 0 and text != (before[t] if before else "") for t, text in zip(twins, texts, strict=True)
        ):
            logger.warning("Points that the run already has keep their old entries in the column %s.", name)
    new = np.flatnonzero(np.array(twins) < 0)
    labels = {name: [texts[row] for row in new] for name, texts in offered.labels.items()}
    return PointsTable.of({name: column[new] for name, column in columns.items()}, labels)


def _snapped(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """`values`, with the run's own number wherever the two differ only by rounding, as 0.1 + 0.2 and 0.3."""
    known = np.unique(known[np.isfinite(known)])
    if not known.size:
        return values
    above = np.searchsorted(known, values).clip(max=known.size - 1)
    low, high = known[(above - 1).clip(min=0)], known[above]
    nearest = np.where(np.abs(values - low) < np.abs(values - high), low, high)
    return np.where(
        np.isclose(values, nearest, rtol=ROUNDING, atol=1e-15 * min(1, np.abs(known).max() or 1)),
        nearest,
        values,
    )


def _keys(columns: list[np.ndarray]) -> list[bytes]:
    """Bytes that are equal for equal rows, whatever the sign of a zero or of a NaN."""
    return [row.tobytes() for row in np.nan_to_num(np.column_stack(columns), nan=np.inf) + 0.0]
