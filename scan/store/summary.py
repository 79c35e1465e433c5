"""How far a run has come, read from its records. Nothing is written."""

import re
import time
from dataclasses import dataclass

import numpy as np

from wallscan.scan.store.batches import chunks
from wallscan.scan.store.merger import is_merged
from wallscan.scan.store.provenance import basis_label
from wallscan.scan.store.records import (
    Record,
    prevailing,
    read_records,
    record_paths,
    shared_value,
    stands_alone,
)
from wallscan.scan.store.run_directory import Run
from wallscan.solver.status import Status, TransitionCaveat, has_failed
from wallscan.solver.variables import CAVEATS

# The rate is taken over the last ten minutes of work, back to the last pause of a minute.
_WINDOW, _PAUSE = 600.0, 60.0


@dataclass(frozen=True)
class Failure:
    """Points that failed for one reason. `message` is the first one's; others differ in numbers only."""

    status: str
    message: str
    points: tuple[int, ...]


@dataclass(frozen=True)
class Origin:
    """A code and its eigenbases, as the dataset names them, and at how many points they solved a level."""

    code: str
    basis: str
    points: int


@dataclass(frozen=True)
class Summary:
    """The state of a run. The times are None until a point has finished."""

    points: int
    finished: int
    failed: int
    counts: dict[str, dict[str, int]]  # by level, then by status
    failures: tuple[Failure, ...]  # the commonest first
    points_per_second: float | None
    seconds_left: float | None
    seconds_since_last_point: float | None
    merged: bool  # whether results.zarr holds all that has finished
    origins: tuple[Origin, ...]  # what solved the finished points
    transition_caveats: dict[str, int]  # how many of the points with a result have each


def summarise(run: Run) -> Summary:
    """Count the statuses of `run`, and find its rate and its failures."""
    status, origin_of = np.zeros(run.shape, dtype=np.int8), np.full(run.shape, -1, dtype=np.int32)
    caveats = np.full(run.size, CAVEATS.blank, CAVEATS.dtype)
    origins: dict[tuple[str, str], int] = {}
    messages: dict[tuple[int, int], str] = {}
    periods: list[tuple[float, float, int]] = []
    for number, span in chunks(run):
        records = read_records(record_paths(run.path, number), run.manifest, thorough=False)
        for record, rows, taken in prevailing(records, status[span], span.start):
            periods.append((record.started, record.finished, rows.size))
            messages |= _failure_messages(record, rows, taken)
            points, basis = record.scalars["point"][rows], basis_label(record.bases)
            numbers = [origins.setdefault((record.codes[row], basis), len(origins)) for row in rows.tolist()]
            origin_of[points] = np.where(taken, np.array(numbers, dtype=int)[:, None], origin_of[points])
            if CAVEATS.key in (record.scalars.dtype.names or ()):
                new, alone = record.scalars[CAVEATS.key][rows], stands_alone(status[points], taken)
                caveats[points] = shared_value(CAVEATS, caveats[points], new, alone)
    caveats = caveats[(status != Status.pending).any(axis=1)]
    status[run.skipped(status)] = Status.excluded
    finished = int((status != Status.pending).all(axis=1).sum())
    rate = _rate(periods)
    return Summary(
        points=run.size,
        finished=finished,
        failed=int(has_failed(status).any(axis=1).sum()),
        counts={level: _counts(status[:, column]) for column, level in enumerate(run.settings.levels)},
        failures=_grouped(status, messages),
        points_per_second=rate,
        seconds_left=(run.size - finished) / rate if rate else None,
        seconds_since_last_point=max(0, time.time() - max(end for _, end, _ in periods)) if periods else None,
        merged=is_merged(run),
        origins=tuple(
            Origin(*origin, count)
            for origin, number in sorted(origins.items())
            if (count := int((origin_of == number).any(axis=1).sum()))
        ),
        transition_caveats={
            str(flag.name): count for flag in TransitionCaveat if (count := int((caveats & flag > 0).sum()))
        },
    )


def _counts(status: np.ndarray) -> dict[str, int]:
    codes, counts = np.unique(status, return_counts=True)
    return {Status(code).name: count for code, count in zip(codes.tolist(), counts.tolist(), strict=True)}


def _failure_messages(record: Record, rows: np.ndarray, taken: np.ndarray) -> dict[tuple[int, int], str]:
    """By point and level."""
    failed = np.argwhere(taken & has_failed(record.scalars["status"][rows])).tolist()
    points = record.scalars["point"]
    return {(int(points[rows[row]]), level): record.messages[rows[row]][level] for row, level in failed}


def _grouped(status: np.ndarray, messages: dict[tuple[int, int], str]) -> tuple[Failure, ...]:
    groups: dict[tuple[str, str], tuple[str, dict[int, None]]] = {}
    for (point, level), message in sorted(messages.items()):
        if (outcome := Status(int(status[point, level]))).failed:
            kind = outcome.name, re.sub(r"[-+]?\d[\d.]*(e[-+]?\d+)?", "#", message)
            groups.setdefault(kind, (message, {}))[1][point] = None
    failures = [Failure(name, message, tuple(points)) for (name, _), (message, points) in groups.items()]
    return tuple(sorted(failures, key=lambda failure: -len(failure.points)))


def _rate(periods: list[tuple[float, float, int]]) -> float | None:
    """Points a second, from the start, the end and the size of each record."""
    if not periods:
        return None
    periods = sorted(periods, key=lambda period: -period[1])
    first = last = periods[0][1]
    count = 0
    for started, finished, size in periods:
        if finished < first - _PAUSE or finished < last - _WINDOW:
            break
        first, count = min(first, started), count + size
    return count / (last - first) if last > first else None
