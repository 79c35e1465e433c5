"""What is left to do in a run, batch by batch."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from wallscan.scan.store.manifest import Manifest
from wallscan.scan.store.records import block_of, prevailing, read_records, record_paths
from wallscan.scan.store.run_directory import Run
from wallscan.solver.model.model import Point
from wallscan.solver.settings import Settings
from wallscan.solver.status import Status, has_failed


@dataclass(frozen=True, eq=False)
class Batch:
    """Points to solve together. `first` names the batch, and `values` has a field for each
    parameter that the run names, and for T_n.

    `levels` is a mask of the levels to solve at each point, or None for all.
    """

    first: int
    indices: np.ndarray
    values: np.ndarray
    levels: np.ndarray | None = None

    def __len__(self) -> int:
        return self.indices.size

    def head(self, count: int) -> "Batch":
        """The first `count` points."""
        return self._part(slice(count))

    def after(self, count: int) -> "Batch":
        """What is left once `count` points are done."""
        return self._part(slice(count, None))

    def point_at(self, row: int, manifest: Manifest) -> Point:
        """One point, with the run's defaults for the other parameters."""
        values = dict(zip(self.values.dtype.names or (), self.values[row].tolist(), strict=True))
        T_n = values.pop("T_n")
        return Point(manifest.model, manifest.defaults | values, None if np.isnan(T_n) else T_n)

    def settings_at(self, row: int, settings: Settings) -> Settings:
        """The run's `settings`, with only the levels to solve at one point."""
        if self.levels is None or not self.levels[row].any():
            return settings
        return settings.model_copy(update={"levels": tuple(compress(settings.levels, self.levels[row]))})

    def _part(self, rows: slice) -> "Batch":
        levels = None if self.levels is None else self.levels[rows]
        return Batch(self.first, self.indices[rows], self.values[rows], levels)


def chunks(run: Run) -> Iterator[tuple[int, slice]]:
    """The number and the points of each Zarr chunk."""
    size = run.manifest.chunk
    for number, start in enumerate(range(0, run.size, size)):
        yield number, slice(start, min(start + size, run.size))


def unsolved(run: Run, retry_failed: bool = False, among: np.ndarray | None = None) -> np.ndarray:
    """The numbers of the points, within the mask `among`, that lack a sound record or are to be retried."""
    return np.flatnonzero(_open_levels(run, retry_failed, among).any(axis=1))


def batches_of(run: Run, indices: np.ndarray, retry_failed: bool = False) -> Iterator[Batch]:
    """The points with these rising numbers, in the batches that their rounds have fixed."""
    return _grouped(run, indices, run.batch_of[indices], retry_failed)


def blocks_of(run: Run, indices: np.ndarray, retry_failed: bool = False) -> Iterator[Batch]:
    """The points with these rising numbers, in the largest batches that a record can hold."""
    return _grouped(run, indices, indices // run.manifest.block * run.manifest.block, retry_failed)


def _open_levels(run: Run, retry_failed: bool, among: np.ndarray | None) -> np.ndarray:
    """A mask, on points and levels, of what is left to solve."""
    wanted = np.ones(run.size, dtype=bool) if among is None else among
    status = np.zeros(run.shape, dtype=np.int8)
    for number, span in chunks(run):
        if blocks := set(((span.start + np.flatnonzero(wanted[span])) // run.manifest.block).tolist()):
            paths = [
                path for path in record_paths(run.path, number) if block_of(path, run.manifest) in blocks
            ]
            records = read_records(paths, run.manifest)
            for _ in prevailing(records, status[span], span.start):
                pass
    status[run.skipped(status)] = Status.excluded
    return wanted[:, None] & ((status == Status.pending) | (retry_failed & has_failed(status)))


def _grouped(run: Run, indices: np.ndarray, first_of: np.ndarray, retry_failed: bool) -> Iterator[Batch]:
    levels = None
    if run.settings.levels != run.manifest.first_levels:  # Else a point is always solved whole.
        levels = _open_levels(run, retry_failed, np.isin(np.arange(run.size), indices))
    firsts, starts = np.unique(first_of, return_index=True)
    for first, members in zip(firsts.tolist(), np.split(indices, starts[1:]), strict=False):
        values = np.empty(members.size, [(name, "<f8") for name in run.points.columns])
        for name, column in run.points.columns.items():
            values[name] = column[members]
        yield Batch(first, members, values, None if levels is None else levels[members])


def share(run: Run, task: int, tasks: int, seed: int) -> np.ndarray:
    """A mask of the points that fall to `task` of `tasks`, which every task works out alone.

    Batches are dealt in a shuffled order, so that no task gets all of the expensive band, and so that with
    another seed the arrears of one task spread over all. A new round leaves the earlier shares as they are.
    """
    masks = []
    for added in run.rounds:
        firsts, batch = np.unique(run.batch_of[added.start : added.stop], return_inverse=True)
        order = np.random.RandomState(seed).permutation(firsts.size)  # The one stream that NumPy keeps fixed.
        masks.append(order[batch] % tasks == task)
    return np.concatenate(masks)
