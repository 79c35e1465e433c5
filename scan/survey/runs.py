"""Opening one run or several as one lazy dataset."""

import json
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import dask.array
import numpy as np
import xarray as xr

from wallscan.scan.store.dataset import FORMAT
from wallscan.scan.store.manifest import FORMAT_VERSION
from wallscan.scan.store.merger import is_merged
from wallscan.scan.store.run_directory import open_run
from wallscan.scan.survey.shape import as_grid, as_points
from wallscan.solver.errors import InputError
from wallscan.solver.settings import LEVELS

logger = logging.getLogger(__name__)

# These settings choose what is stored, and leave the stored numbers as they are.
_OUTPUTS = ("levels", "profiles", "error_estimate", "theory_band")


def open_survey(paths: Sequence[Path], flat: bool) -> xr.Dataset:
    """The runs at `paths`: on a grid if they are unrefined grids that fill one, and not `flat`."""
    if not paths:
        raise InputError("name at least one run")
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("a run is named twice, which would count its points twice")
    parts = [_open(path) for path in paths]
    points = parts[0] if len(parts) == 1 else _joined(parts, [str(path) for path in paths])
    gridded = not flat and all(_is_grid(part) for part in parts)
    grid = as_grid(points) if gridded else None
    return points if grid is None else grid


def settings_of(survey: xr.Dataset) -> dict[str, Any]:
    """The solver's settings, with nested keys joined by dots."""
    settings = json.loads(survey.attrs.get("settings", "{}"))
    collisions = settings.pop("collisions", {})
    return settings | {f"collisions.{key}": value for key, value in collisions.items()}


def _open(path: Path) -> xr.Dataset:
    """A run directory, a copy of its results.zarr, or a NetCDF export, along `point`."""
    if not path.is_file() and not (path / "zarr.json").is_file():
        path = _results_of(path)
    try:
        survey = xr.open_dataset(path, engine="h5netcdf" if path.is_file() else "zarr", chunks={})
    except (OSError, ValueError, LookupError) as error:
        wanted = "a run directory, its results.zarr or a NetCDF export"
        raise InputError(f"{path} is damaged, or is not {wanted} ({error})") from None
    if survey.attrs.get("format") != FORMAT:
        raise InputError(f"{path} was not written by wallscan")
    if survey.attrs["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} has format {survey.attrs['format_version']}: upgrade wallscan to read it")
    # A live run writes `status` last. Read first, it never says `ok` of numbers that are still to come.
    status = survey["status"].variable
    return as_points(survey.assign(status=status.compute().chunk(status.chunksizes)))


def _results_of(folder: Path) -> Path:
    run = open_run(folder)
    if not (run.dataset_path / "zarr.json").is_file():
        raise InputError(f"{folder} has no dataset yet: `wallscan merge` makes it from what is finished")
    if not is_merged(run):
        logger.warning("%s has results that are not in its dataset yet: `wallscan merge` adds them.", folder)
    return run.dataset_path


def _is_grid(points: xr.Dataset) -> bool:
    scans = json.loads(points.attrs["scan"])
    return all("grid" in scan for scan in (scans if isinstance(scans, list) else [scans])) and not (
        points["round"].values.any()
    )


def _check_settings(parts: list[xr.Dataset], names: list[str]) -> None:
    first = settings_of(parts[0])
    for part, name in zip(parts[1:], names[1:], strict=True):
        other = settings_of(part)
        differences = [
            f"{key} is {json.dumps(first.get(key))} in {names[0]} and {json.dumps(other.get(key))} in {name}"
            for key in first | other
            if key not in _OUTPUTS and first.get(key) != other.get(key)
        ]
        if differences:
            raise InputError(
                f"these runs have different physics and cannot be mixed: {'; '.join(differences)}"
            )


def _joined(parts: list[xr.Dataset], names: list[str]) -> xr.Dataset:
    """One run after the other. A level that a run lacks is pending, and a variable that it lacks blank."""
    _check_settings(parts, names)
    levels = [level for level in LEVELS if any(level in part["level"].values for part in parts)]
    every = {name: v for part in reversed(parts) for name, v in part.variables.items() if "point" in v.dims}
    coords = {name for part in parts for name in part.coords if name in every} - {"point", "run"}
    z: dict[str, Any] = next(({"z": part["z"].variable} for part in parts if "z" in part.coords), {})
    filled = [_completed(part.reset_coords(), every, levels) for part in parts]
    joined = xr.concat(filled, "point", data_vars="all", coords="minimal", join="exact").set_coords(coords)
    run = np.repeat(np.array(names, dtype=object), [part.sizes["point"] for part in parts])
    origin = {
        "point": ("point", np.arange(run.size), parts[0]["point"].attrs),
        "run": ("point", run, {"units": "1", "long_name": "the run that holds the point"}),
    }
    return joined.drop_encoding().assign_coords(z | origin).assign_attrs(_attributes(parts, levels))


def _completed(part: xr.Dataset, every: dict[Any, xr.Variable], levels: Sequence[str]) -> xr.Dataset:
    blank = {name: {"f": np.nan, "i": 0}.get(v.dtype.kind, "") for name, v in every.items()}
    sizes = {"point": part.sizes["point"], "level": len(levels)}
    part = part.reindex(level=np.array(levels, dtype=object), fill_value=blank)
    variables = {}
    for name, like in every.items():
        shape = [sizes.get(str(dim), size) for dim, size in like.sizes.items()]
        dtype = object if blank[name] == "" else like.dtype
        if name in part:
            variables[name] = part[name].variable.astype(dtype)
        else:
            empty = dask.array.full(shape, blank[name], dtype=dtype, chunks=(2048, *shape[1:]))
            variables[name] = xr.Variable(like.dims, empty, like.attrs)
    kept = {name: v for name, v in variables.items() if name not in ("point", "run")}
    return xr.Dataset(kept, {"level": part["level"].variable}, part.attrs)


def _attributes(parts: list[xr.Dataset], levels: Sequence[str]) -> dict[str, str]:
    def words(key: str) -> str:
        return " ".join(dict.fromkeys(word for part in parts for word in part.attrs.get(key, "").split()))

    if " " in words("wallscan_version"):
        logger.warning("These runs come from different versions of wallscan: %s.", words("wallscan_version"))
    settings = [json.loads(part.attrs["settings"]) for part in parts]
    outputs = {key: any(each[key] for each in settings) for key in _OUTPUTS} | {"levels": levels}
    scans = [json.loads(part.attrs["scan"]) for part in parts]
    return {
        "settings": json.dumps(settings[0] | outputs),
        "scan": json.dumps([one for scan in scans for one in (scan if isinstance(scan, list) else [scan])]),
        "wallscan_version": words("wallscan_version"),
        "eigenbasis_hash": words("eigenbasis_hash"),
    }
