"""Opening one run or several as one lazy dataset."""

import json
import logging
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

import dask.array
import numpy as np
import xarray as xr

from wallscan.scan.inputs.model_changes import model_changes
from wallscan.scan.store.dataset import model_attributes
from wallscan.scan.store.manifest import CHUNK
from wallscan.scan.store.provenance import BASIS, CODE
from wallscan.scan.survey.lazy import computed_here
from wallscan.scan.survey.parameters import (
    fixed_of,
    labels_of,
    model_of,
    newer_name,
    parameters_of,
    scans_of,
    settings_in,
    with_fixed,
)
from wallscan.scan.survey.shape import as_grid
from wallscan.scan.survey.stored import open_stored
from wallscan.solver.errors import InputError
from wallscan.solver.naming import name_of
from wallscan.solver.settings import ALL_LEVELS
from wallscan.solver.variables import NEWER

logger = logging.getLogger(__name__)

# These settings choose what is stored, and leave the stored numbers as they are.
_OUTPUTS = (
    "levels",
    "profiles",
    "error_estimate",
    "theory_band",
    "error_budget",
    "detonations",
    "skip_excluded",
)
_DESCRIBING = {"units", "long_name", "flag_values", "flag_masks", "flag_meanings"}


@computed_here
def open_survey(paths: Sequence[Path], flat: bool) -> xr.Dataset:
    """The runs at `paths`: on a grid if they are unrefined grids that fill one, and not `flat`."""
    if not paths:
        raise InputError("name at least one run")
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("a run is named twice, which would count its points twice")
    parts = [open_stored(path) for path in paths]
    points = parts[0] if len(parts) == 1 else _joined(parts, [str(path) for path in paths])
    _warn_of_mixtures(points, parts, paths)
    gridded = not flat and all(_is_grid(part) for part in parts)
    grid = as_grid(points) if gridded else None
    return points if grid is None else grid


def settings_of(survey: xr.Dataset) -> dict[str, Any]:
    """The solver's settings, with nested keys joined by dots."""
    settings = settings_in(survey).model_dump(mode="json")
    collisions = settings.pop("collisions")
    return settings | {f"collisions.{key}": value for key, value in collisions.items()}


def _warn_of_mixtures(points: xr.Dataset, parts: list[xr.Dataset], paths: Sequence[Path]) -> None:
    if len(codes := points.attrs["solver_codes"].split()) > 1:
        logger.warning(
            "These points were solved by different code: %s. The variable %s says which solved each.",
            *(", ".join(codes), CODE),
        )
    for part, path in zip(parts, paths, strict=True):
        needed = len(settings_in(part).eigenbases())
        if "run" not in part.coords and len(part.attrs.get("eigenbasis_hash", "").split()) > max(needed, 1):
            logger.warning(
                "%s was solved with more than one build of its eigenbasis. The variable %s says with which.",
                *(path, BASIS),
            )


def _is_grid(points: xr.Dataset) -> bool:
    return all("grid" in scan for scan in scans_of(points)) and not points["round"].values.any()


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


def _check_models(parts: list[xr.Dataset], names: list[str]) -> None:
    first = model_of(parts[0])
    for part, name in zip(parts[1:], names[1:], strict=True):
        other = model_of(part)
        if changed := model_changes(first, other, named=first.parameters):
            raise InputError(
                f"these runs have different models and cannot be mixed: {names[0]} has {first.name} and "
                f"{name} has {other.name}, in which {', '.join(changed[:6])}"
            )


def _on_common_parameters(parts: list[xr.Dataset], names: list[str]) -> list[xr.Dataset]:
    """A parameter that one run names is a coordinate in all. The others must be fixed at one value."""
    named = {name for part in parts for name in parameters_of(part)}
    for part, run in zip(parts, names, strict=True):
        for name, value in fixed_of(part).items():
            if name in named:
                logger.warning("%s did not name %s, so its points have %s = %g.", run, name, name, value)
            elif value != (first := fixed_of(parts[0])[name]):
                raise InputError(
                    f"these runs have different fixed values and cannot be mixed: {name} is {first:.15g} in "
                    f"{names[0]} and {value:.15g} in {run}. To compare them, name {name} in the scans"
                )
    return [with_fixed(part, *named) for part in parts]


def _without_clashes(parts: list[xr.Dataset]) -> list[xr.Dataset]:
    """Each newer variable under one name, which gives way to the labels of all the runs."""
    model, labels = model_of(parts[0]), [name for part in parts for name in labels_of(part)]
    common = {variable.name: name_of(variable, model, labels) for variable in NEWER.values()}
    renames = ({newer_name(part, name): new for name, new in common.items()} for part in parts)
    return [
        part.rename({old: new for old, new in names.items() if old in part and old != new})
        for part, names in zip(parts, renames, strict=True)
    ]


def _joined(parts: list[xr.Dataset], names: list[str]) -> xr.Dataset:
    """One run after the other. A level that a run lacks is pending, and a variable that it lacks blank."""
    _check_models(parts, names)
    _check_settings(parts, names)
    parts = _without_clashes(_on_common_parameters(parts, names))
    levels = [level for level in ALL_LEVELS if any(level in part["level"].values for part in parts)]
    every = {name: v for part in reversed(parts) for name, v in part.variables.items() if "point" in v.dims}
    coords = {name for part in parts for name in part.coords if name in every} - {"point", "run"}
    z: dict[str, Any] = next(({"z": part["z"].variable} for part in parts if "z" in part.coords), {})
    if not all(part["z"].variable.equals(z["z"]) for part in parts if "z" in part.coords):
        raise InputError("these runs have their profiles at different z, and cannot be joined")
    filled = [_completed(part.reset_coords(), every, levels) for part in parts]
    joined = xr.concat(filled, "point", data_vars="all", coords="minimal", join="exact").set_coords(coords)
    for name in every.keys() - {"point", "run"}:
        joined.variables[name].attrs = _shared(name, [part[name].attrs for part in parts if name in part])
    run = np.repeat(np.array(names, dtype=object), [part.sizes["point"] for part in parts])
    origin = {
        "point": ("point", np.arange(run.size), parts[0]["point"].attrs),
        "run": ("point", run, {"units": "1", "long_name": "the run that holds the point"}),
    }
    return joined.drop_encoding().assign_coords(z | origin).assign_attrs(_attributes(parts, levels))


def _shared(name: Hashable, attributes: list[dict[str, Any]]) -> dict[str, Any]:
    """The words and the fullest list of flags that describe a variable, and what all its parts agree on."""
    fullest = max(attributes, key=lambda each: len(each.get("flag_meanings", "")))
    differing = {
        key
        for each in attributes
        for key in each.keys() - _DESCRIBING
        if not all(key in other and np.array_equal(each[key], other[key]) for other in attributes)
    }
    if differing:
        logger.warning(
            "%s was computed in different ways in these runs: %s.", name, ", ".join(sorted(differing))
        )
    return {key: value for key, value in fullest.items() if key not in differing}


def _completed(part: xr.Dataset, every: dict[Any, xr.Variable], levels: Sequence[str]) -> xr.Dataset:
    blank = {name: {"f": np.nan, "i": 0, "b": False}.get(v.dtype.kind, "") for name, v in every.items()}
    sizes = {"point": part.sizes["point"], "level": len(levels)}
    part = part.reindex(level=np.array(levels, dtype=object), fill_value=blank)
    variables = {}
    for name, like in every.items():
        shape = [sizes.get(str(dim), size) for dim, size in like.sizes.items()]
        dtype = object if blank[name] == "" else like.dtype
        if name in part:
            variables[name] = part[name].variable.astype(dtype)
        else:
            empty = dask.array.full(shape, blank[name], dtype=dtype, chunks=(CHUNK, *shape[1:]))
            variables[name] = xr.Variable(like.dims, empty, like.attrs)
    kept = {name: v for name, v in variables.items() if name not in ("point", "run")}
    return xr.Dataset(kept, {"level": part["level"].variable}, part.attrs)


def _attributes(parts: list[xr.Dataset], levels: Sequence[str]) -> dict[str, Any]:
    def distinct(key: str) -> str:
        return " ".join(dict.fromkeys(word for part in parts for word in part.attrs.get(key, "").split()))

    outputs = {key: any(settings_of(part)[key] for part in parts) for key in _OUTPUTS} | {"levels": levels}
    return {
        "format_version": max(part.attrs["format_version"] for part in parts),
        **model_attributes(model_of(parts[0]), fixed_of(parts[0])),
        "settings": json.dumps(settings_in(parts[0]).model_dump(mode="json") | outputs),
        "scan": json.dumps([scan for part in parts for scan in scans_of(part)]),
        "wallscan_version": distinct("wallscan_version"),
        "solver_codes": distinct("solver_codes"),
        "eigenbasis_hash": distinct("eigenbasis_hash"),
    }
