"""Results of `solve` as the dataset of a run that has those points."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

import xarray as xr

from wallscan.scan.inputs.model_changes import model_changes
from wallscan.scan.inputs.points.table import PointsTable
from wallscan.scan.inputs.scan_file import Scan
from wallscan.scan.store import dataset
from wallscan.scan.store.manifest import Manifest
from wallscan.scan.store.provenance import CODE
from wallscan.scan.store.records import Record, RowFormat
from wallscan.scan.store.run_directory import Round, Run
from wallscan.scan.survey.solution import Solution, provenance_of
from wallscan.solver.errors import InputError
from wallscan.solver.settings import Frozen

# The most results in one record. Matching its rows with their profiles costs the square of this.
_BATCH = 256


def collect(results: Iterable[Solution]) -> xr.Dataset:
    """Results of `solve` as one dataset along `point`, in their order and with repeats kept.

    They need one model and the same settings. A parameter is a coordinate if any of them named it.
    Whatever takes the dataset of a run takes this one, and `export` stores it:

        ds = wallscan.collect(wallscan.solve(m_s=m, lambda_hs=0.72, lambda_s=1) for m in (95, 100, 105))
    """
    solutions = _checked(results)
    run, span = _run_of(solutions), slice(0, len(solutions))
    coords, attrs = dataset.coordinates(run, span), dataset.descriptions(run)
    found = coords | dataset.gathered(run, span, list(_records(solutions, run.manifest)))
    variables = {name: (dataset.DIMS[: each.ndim], each, attrs[name]) for name, each in found.items()}
    axes = {name: (name, values, attrs[name]) for name, values in dataset.axes(run).items()}
    codes = list(dict.fromkeys(found[CODE].ravel()))
    bases = [each for solution in solutions for each in provenance_of(solution).bases]
    return xr.Dataset(variables, axes, dataset.root_attributes(run, codes, bases)).set_coords(list(coords))


def _checked(results: Iterable[Solution]) -> list[Solution]:
    if isinstance(results, Solution):
        return [results]
    if isinstance(results, str | xr.Dataset) or not isinstance(results, Iterable):
        raise InputError(f"collect takes a list of results of wallscan.solve, not a {type(results).__name__}")
    solutions = list(results)
    if not solutions:
        raise InputError("there are no results to collect")
    for number, each in enumerate(solutions):
        if not isinstance(each, Solution):
            remedy = ": gather the futures first" if hasattr(each, "result") else ""
            raise InputError(f"item {number} is a {type(each).__name__}, not a result of solve{remedy}")
        if differences := _differences(solutions[0], each):
            raise InputError(f"result {number} cannot join the first: {'; '.join(differences[:6])}")
    return solutions


def _differences(first: Solution, other: Solution) -> list[str]:
    model, other_model = first.point.model, other.point.model
    if changed := model_changes(model, other_model, model.parameters):
        return [f"its model is {other_model.name} and not {model.name}", *changed]
    return _changed_settings(first.settings, other.settings)


def _changed_settings(first: Frozen, other: Frozen) -> list[str]:
    found = []
    for name, value in first if first != other else ():
        if isinstance(value, Frozen):
            found += _changed_settings(value, getattr(other, name))
        elif value != getattr(other, name):
            found.append(f"its {name} is {getattr(other, name)} and not {value}")
    return found


def _run_of(solutions: Sequence[Solution]) -> Run:
    """One that is on no disk."""
    model, settings = solutions[0].point.model, solutions[0].settings
    named = {name for each in solutions for name in provenance_of(each).named}
    columns = {name: [each.point.values[name] for each in solutions] for name in model.parameters}
    # Two files may be one model, and yet differ in a default.
    kept = {n: column for n, column in columns.items() if n in named or set(column) != {model.defaults[n]}}
    points = PointsTable.of(kept | {"T_n": [each.point.T_n or math.nan for each in solutions]})
    scan = Scan({"points": {"rows": len(solutions)}}, points, settings, model)
    return Run(Path(), Manifest.of(scan, ()), (Round(0, len(solutions), points, {}),))


def _records(solutions: Sequence[Solution], manifest: Manifest) -> Iterator[Record]:
    def batch(index: int) -> tuple[int, str, tuple[str, ...]]:
        provenance = provenance_of(solutions[index])
        return index // _BATCH, provenance.code, provenance.bases

    for (_, code, bases), indices in groupby(range(len(solutions)), batch):
        rows = RowFormat(manifest, code, bases)
        yield rows.in_memory([rows.row(index, solutions[index]) for index in indices])
