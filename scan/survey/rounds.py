"""Refinement of a run directory, round by round, with whatever solves the points."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count, product

import numpy as np
import xarray as xr

from wallscan.scan.inputs.points.table import PointsTable
from wallscan.scan.inputs.scan_file import check_size
from wallscan.scan.store.batches import unsolved
from wallscan.scan.store.merger import merge
from wallscan.scan.store.run_directory import Run, append_round, open_run
from wallscan.scan.survey.refinement import next_round, refined_parameters
from wallscan.solver.errors import InputError, RunError
from wallscan.solver.naming import stored_names

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Plan:
    """`budget` counts the points that refinement has added; `rounds` limits this call."""

    budget: int
    rounds: int | None
    along: list[str]

    @classmethod
    def of(cls, run: Run, budget: int | None, rounds: int | None, along: Sequence[str] | None) -> "Plan":
        """A checked plan. What is not given is as in the last round, or else the default."""
        last = next((added.note for added in reversed(run.rounds) if added.refines), {})
        scanned = np.concatenate([np.arange(r.start, r.stop) for r in run.rounds if not r.refines])
        for name, value in {"budget": budget, "rounds": rounds}.items():
            whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
            if value is not None and not (whole and value >= 1):
                raise InputError(f"{name} should be a whole number above 0, not {value!r}")
        if run.gives_T_n:
            raise InputError("this run was given T_n, so it cannot be refined: new points would have none")
        columns = {name: column[scanned] for name, column in run.points.parameters.items()}
        budget = int(budget or last.get("budget") or scanned.size)
        check_size(scanned.size + budget)
        own = {stored: name for name, stored in stored_names(run.manifest.model).items()}
        along = last.get("along") if along is None else [own.get(name, name) for name in along]
        return cls(budget, rounds, refined_parameters(columns, along))


def refine(run: Run, plan: Plan, solve: Callable[[Run], object]) -> Run:
    """Finish what `run` has pending, then add rounds. `solve` leaves a record of each missing point."""
    for done in count():
        run = _finished(run, solve)
        left = plan.budget - sum(added.stop - added.start for added in run.rounds if added.refines)
        if left <= 0:
            logger.info(
                "The budget of %d added points is spent; a larger one goes on from here.", plan.budget
            )
            break
        if done == plan.rounds:
            break
        points = _next_points(run, plan, left)
        if not len(points):
            logger.warning("No two neighbours differ in status, or much in v_w: there is nothing to refine.")
            break
        number = 1 + sum(added.refines for added in run.rounds)
        logger.info("Round %d adds %d points; %d are left.", number, len(points), left - len(points))
        table = PointsTable.of(dict(zip(run.parameters, points.T, strict=True)))
        run = append_round(run, table, {"budget": plan.budget, "along": plan.along})
    return run


def _next_points(run: Run, plan: Plan, limit: int) -> np.ndarray:
    along = [stored_names(run.manifest.model)[name] for name in plan.along]
    points = next_round(xr.open_zarr(run.dataset_path, chunks=None), along, limit)
    boxes = [request.layout["sample"] for request in run.manifest.requests if "sample" in request.layout]
    if run.rounds[-1].refines or not boxes:
        return points
    # New points lie between old ones, so without its corners a sample's box would keep a bare rim.
    defaults = run.manifest.defaults
    corners = dict.fromkeys(
        corner
        for box in boxes
        for corner in product(*(box.get(name, [defaults[name]]) for name in run.parameters))
    )
    held = set(zip(*(column.tolist() for column in run.points.parameters.values()), strict=True))
    return np.vstack([*(corner for corner in corners if corner not in held), points])[:limit]


def _finished(run: Run, solve: Callable[[Run], object]) -> Run:
    """`run` with every point solved and merged, rounds that another process adds meanwhile included."""
    while True:
        if unsolved(run).size:
            solve(run)
            if missing := unsolved(run).size:
                raise RunError(f"{missing} points of {run.path} are still pending: refine again to go on")
        merge(run)  # Also if nothing is new: a damaged dataset must not steer the next round.
        if not run.is_outdated():
            return run
        run = open_run(run.path)
