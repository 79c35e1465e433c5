"""Where a run needs more points: between neighbours whose status differs, or whose v_w differs much.

Each simplex of the mesh offers the midpoint of one edge, and is ranked by the volume that it leaves
undecided. A round depends on nothing but the results so far, so a resumed refinement repeats itself.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from wallscan.scan.survey.mesh import Mesh, triangulate, unit_box
from wallscan.scan.survey.parameters import parameters_of
from wallscan.scan.survey.shape import coordinates
from wallscan.solver.errors import InputError
from wallscan.solver.status import Status, has_failed

# A parameter with fewer values than this labels slices, unless none has as many.
_MANY = 5
# The simplices of a mesh multiply about sixfold with each dimension.
_MOST_DIMENSIONS = 6
# Edges are not split below this fraction of the scan's range.
SHORTEST = 1e-4
# The weight of an edge of the band is 1, and these are the weights of the other boundaries.
_OTHER_STATUS = 0.15
_RUNAWAY, _REGIME = 0.5, 0.15
_BEFORE_THE_BAND = (Status.no_two_step, Status.no_first_order)
_BEYOND_THE_BAND = (Status.no_nucleation, Status.ew_vacuum_not_global)
# Enough to close in around a failed point, and too little to spend the budget on failures.
_FAILURE = 0.05
# A difference in v_w of _FAST or more has weight 1; one below _SMOOTH has none.
_FAST, _SMOOTH = 0.2, 0.005
# A boundary of curvature k strays from a chord of length L over an area k L³/12.
_BULGE = 0.1
# A round takes this share of the offers, and enough to occupy a few workers.
_SHARE, _SMALLEST_ROUND = 1 / 3, 16


@dataclass(frozen=True)
class _Results:
    """What steers a refinement, on (point, level)."""

    status: np.ndarray
    regime: np.ndarray
    v_w: np.ndarray

    def contrast(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """From 0 to 1, how much the points `a` and `b` differ at the level where they differ most."""
        weight = np.zeros(a.shape)
        for status, regime, v_w in zip(self.status.T, self.regime.T, self.v_w.T, strict=True):
            failed, moves = has_failed(status), np.isin(status, (Status.ok, Status.runaway))
            step = np.nan_to_num(np.abs(v_w[a] - v_w[b]))
            smooth = np.where(step < _SMOOTH, 0, np.minimum(step / _FAST, 1))
            inside = np.maximum(smooth, _REGIME * (regime[a] != regime[b]))
            across = np.array([_OTHER_STATUS, 1, _RUNAWAY])[moves[a].astype(int) + moves[b]]
            # On the way from no transition to one that never happens lies the band, however thin.
            before, beyond = np.isin(status, _BEFORE_THE_BAND), np.isin(status, _BEYOND_THE_BAND)
            across[(before[a] & beyond[b]) | (beyond[a] & before[b])] = 1
            # A formula gives the edge of what is excluded. Only the results beside it are in question.
            across[(status[a] == Status.excluded) | (status[b] == Status.excluded)] = _OTHER_STATUS
            physics = np.where(status[a] == status[b], inside, across)
            here = np.where(failed[a] | failed[b], _FAILURE * (failed[a] != failed[b]), physics)
            weight = np.maximum(weight, here)
        return weight


def refined_parameters(scanned: Mapping[str, np.ndarray], along: Sequence[str] | None) -> list[str]:
    """The parameters that new points may take new values of; the others label slices."""
    counts = {name: np.unique(column).size for name, column in scanned.items()}
    if along is None:
        enough = _MANY if max(counts.values(), default=0) >= _MANY else 2
        along = [name for name in counts if counts[name] >= enough]
    if not along:
        raise InputError("there is nothing to refine along: a run needs two different points at least")
    for name in along:
        if name not in counts:
            raise InputError(f"cannot refine along {name!r}: choose among {', '.join(counts)}")
        if counts[name] == 1:
            raise InputError(f"cannot refine along {name}: the run has only one value of it")
    if len(set(along)) > _MOST_DIMENSIONS:
        raise InputError(
            f"cannot refine along {len(set(along))} parameters at once, only along {_MOST_DIMENSIONS}: "
            "scan fewer, or name some of a grid's with --along"
        )
    return [name for name in counts if name in along]


def next_round(run: xr.Dataset, along: Sequence[str], limit: int) -> np.ndarray:
    """At most `limit` new rows of the run's parameters, the most needed first."""
    points = coordinates(run)
    results = _Results(
        *(run[name].transpose("point", "level").values for name in ("status", "regime", "v_w"))
    )
    box = unit_box(points)
    labels = [name not in along for name in parameters_of(run)]
    offers = [_offers(triangulate(box[rows]), rows, results) for rows in _slices(points, labels)]
    if not offers:
        return points[:0]
    scores, ends = (np.concatenate(part) for part in zip(*offers, strict=True))
    ends = ends[np.argsort(-scores, kind="stable")]
    # Several simplices offer one edge, and the diagonals of a grid cell share their midpoint.
    _, first = np.unique(np.round(np.vstack([box, box[ends].mean(axis=1)]), 9), axis=0, return_index=True)
    fresh = ends[np.sort(first[first >= len(box)]) - len(box)]
    return points[fresh[: min(limit, max(_SMALLEST_ROUND, int(_SHARE * len(fresh))))]].mean(axis=1)


def _slices(points: np.ndarray, labels: Sequence[bool]) -> list[np.ndarray]:
    """The rows of each slice that has two points or more. A repeated point counts once."""
    rows = np.sort(np.unique(points, axis=0, return_index=True)[1])
    fixed = points[rows] * labels
    _, slice_of, sizes = np.unique(fixed, axis=0, return_inverse=True, return_counts=True)
    groups = np.split(rows[np.argsort(slice_of.ravel(), kind="stable")], np.cumsum(sizes)[:-1])
    return [group for group in groups if group.size > 1]


def _offers(mesh: Mesh, rows: np.ndarray, results: _Results) -> tuple[np.ndarray, np.ndarray]:
    """The score of each simplex that needs a point, and the rows at the ends of the edge to split."""
    edges = mesh.edges()
    a, b = edges[..., 0], edges[..., 1]
    length = np.linalg.norm(mesh.positions[a] - mesh.positions[b], axis=-1)
    weight = results.contrast(rows[a], rows[b]) * (length > SHORTEST)
    split = np.arange(len(edges)), np.argmax(np.round(weight * length, 12), axis=1)
    undecided = mesh.volumes() + _BULGE * length[split] ** (mesh.dimension + 1)
    needed = weight[split] > 0
    # Single precision makes equal scores tie, whatever the rounding.
    return (weight[split] * undecided)[needed].astype(np.float32), rows[edges[split][needed]]
