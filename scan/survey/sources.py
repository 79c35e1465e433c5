"""Whatever a user may pass as a survey, as a dataset."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import xarray as xr

from wallscan.scan.survey.runs import open_survey
from wallscan.scan.survey.solution import Solution
from wallscan.solver.errors import InputError

if TYPE_CHECKING:  # It needs the compiled solver.
    from wallscan.solver.inspection import Inspection

PathLike = str | os.PathLike[str]
Runs = PathLike | Iterable[PathLike]
Survey: TypeAlias = "xr.Dataset | Solution | Inspection | Runs"


def dataset(survey: Survey) -> xr.Dataset:
    """`survey` itself, the runs that it names, or the result of one solve or inspection."""
    if isinstance(survey, xr.Dataset):
        return survey
    if isinstance(survey, Solution):
        return survey.to_dataset()
    if isinstance(survey, xr.DataArray):
        raise InputError(f"expected a dataset, not one variable: survey[[{survey.name!r}]] is a dataset")
    if solution := getattr(type(survey), "_as_solution", None):
        return dataset(solution(survey))
    return open_survey(paths_of(survey), flat=False)  # type: ignore[arg-type]


def paths_of(runs: Runs) -> list[Path]:
    """The path of one run, or those of several."""
    several = isinstance(runs, Iterable) and not isinstance(runs, str) and not hasattr(runs, "keys")
    listed = list(runs) if several else [runs]  # type: ignore[arg-type]
    for item in listed:
        if several and isinstance(item, Solution):
            raise InputError("for many results, pass wallscan.collect(results)")
        if not isinstance(item, str | os.PathLike):
            wanted = "a dataset from wallscan.open, the path of a run, or a result of wallscan.solve"
            raise InputError(f"expected {wanted}, not {type(item).__name__}")
    return [Path(item).expanduser() for item in listed]  # type: ignore[arg-type]
