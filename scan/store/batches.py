"""What is left to do in a run, batch by batch."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wallscan.scan.store.records import block_of, prevailing, read_records, record_paths
from wallscan.scan.store.run_directory import COLUMNS, Run
from wallscan.solver.status import Status, has_failed


@dataclass(frozen=True, eq=False)
class Batch:
    """Points to solve together. `first` names the batch; `values` has m_s, lambda_hs, lambda_s and T_n."""

    first: int
    indices: np.ndarray
    values: np.ndarray

    def __len__(self) -> int:
        return self.indices.size

    def head(self, count: int) -> "Batch":
        """The first `count` points."""
        return replace(self, indices=self.indices[:count], values=self.values[:count])

    def after(self, count: int) -> "Batch":
        """What is left once `count` points are done."""
        return replace(self, indices=self.indices[count:], values=self.values[count:])


def chunks(run: Run) -> Iterator[tuple[int, slice]]:
    """The number and the points of each Zarr chunk."""
    size = run.manifest.chunk
    for number, start in enumerate(range(0, run.size, size)):
        yield number, slice(start, min(start + size, run.size))


def unsolved(run: Run, retry_failed: bool = False, among: np.ndarray | None = None) -> np.ndarray:
    """The numbers of the points, within the mask `among`, that have no sound record or are to be retried."""
    wanted = np.ones(run.size, dtype=bool) if among is None else among
    status = np.zeros((run.size, len(run.settings.levels)), dtype=np.int8)
    for number, span in chunks(run):
        if blocks := set(((span.start + np.flatnonzero(wanted[span])) // run.manifest.block).tolist()):
            paths = [
                path for path in record_paths(run.path, number) if block_of(path, run.manifest) in blocks
            ]
            records = read_records(paths, run.manifest)
            for _ in prevailing(records, status[span], span.start):
                pass
    missing = (status == Status.pending).all(axis=1)
    return np.flatnonzero(wanted & (missing | (retry_failed & has_failed(status).any(axis=1))))


def batches_of(run: Run, indices: np.ndarray) -> Iterator[Batch]:
    """The points with these rising numbers, in the batches that their rounds have fixed."""
    return _grouped(run, indices, run.batch_of[indices])


def blocks_of(run: Run, indices: np.ndarray) -> Iterator[Batch]:
    """The points with these rising numbers, in the largest batches that a record can hold."""
    return _grouped(run, indices, indices // run.manifest.block * run.manifest.block)


def _grouped(run: Run, indices: np.ndarray, first_of: np.ndarray) -> Iterator[Batch]:
    firsts, starts = np.unique(first_of, return_index=True)
    for first, members in zip(firsts.tolist(), np.split(indices, starts[1:]), strict=False):
        values = np.column_stack([getattr(run.points, name)[members] for name in COLUMNS])
        yield Batch(first, members, values)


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
