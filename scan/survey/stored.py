"""Opening one run directory, results.zarr or NetCDF export, along `point`."""

import logging
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from wallscan.scan.store.dataset import FORMAT, FORMAT_VERSION, attributes_of
from wallscan.scan.store.manifest import MANIFEST
from wallscan.scan.store.merger import is_merged, resized_chunks
from wallscan.scan.store.reading import FILLED, UNLISTED, DamagedDataset, Store, file_name, read
from wallscan.scan.store.run_directory import open_run
from wallscan.scan.survey import lazy
from wallscan.scan.survey.shape import as_points
from wallscan.scan.survey.upgrade import upgraded
from wallscan.solver.errors import InputError
from wallscan.solver.variables import NEWER

logger = logging.getLogger(__name__)


def open_stored(path: Path) -> xr.Dataset:
    """The lazy dataset at `path`, whichever release wrote it."""
    path = path.absolute()  # The reads come later, perhaps from another working directory.
    if not path.is_file() and not (path / "zarr.json").is_file():
        path = _results_of(path)
    store = Store.at(path)
    survey = _from_store(store) if store else _from_export(path)
    survey.attrs = {key: value for key, value in survey.attrs.items() if key not in (FILLED, UNLISTED)}
    # A live run writes `status` last. Read first, it never says `ok` of numbers that are still to come.
    status = survey["status"].variable
    survey = as_points(survey.assign(status=lazy.chunked(status.compute(), dict(status.chunksizes))))
    return upgraded(survey)


def _results_of(folder: Path) -> Path:
    run = open_run(folder)
    if not (run.dataset_path / "zarr.json").is_file():
        raise InputError(f"{folder} has no dataset yet: `wallscan merge` makes it from what is finished")
    if (store := Store.at(run.dataset_path)) is None:
        raise DamagedDataset.at(run.dataset_path, "its zarr.json cannot be read")
    if not is_merged(run):
        logger.warning("%s has results that are not in its dataset yet: `wallscan merge` adds them.", folder)
    elif resized_chunks(run, store):
        raise DamagedDataset.at(run.dataset_path, "a file is missing or cut short")
    return run.dataset_path


def _check_format(path: Path, attributes: dict) -> None:
    if attributes.get("format") != FORMAT:
        raise InputError(f"{path} was not written by wallscan")
    if attributes["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} has format {attributes['format_version']}: upgrade wallscan to read it")


def _from_store(store: Store) -> xr.Dataset:
    """What the merger wrote. xarray describes it, and every read goes through `reading`."""
    _check_format(store.path, store.attributes)
    for _, file in store.lost():
        raise DamagedDataset.at(store.path, f"{file} is missing")
    for axis in ("level", "z"):
        read(store.path, axis, file=file_name(0, 1))
    try:
        survey = xr.open_dataset(store.path, engine="zarr", cache=False)
    except (OSError, ValueError, LookupError, RuntimeError) as error:
        raise DamagedDataset.at(store.path, str(error)) from None
    like = {str(name): v for name, v in survey.variables.items() if "point" in v.dims and name != "point"}
    for name, key in store.unlisted.items():
        if newer := NEWER.get(key):
            dims, dtype, attrs = ("point", *newer.dims), newer.dtype, newer.attributes()
        else:
            dims, dtype, attrs = ("point", "level"), "O", attributes_of(name)
        shape = [survey.sizes[dim] for dim in dims]
        like[name] = xr.Variable(dims, np.broadcast_to(np.zeros((), dtype), shape), attrs)
    levels, lengths = survey["level"].values.tolist(), [span.stop - span.start for span in store.spans]
    variables = {}
    for name, variable in like.items():
        block = partial(_block, store.path, name, store.spans, store.files[name], levels, variable.dtype)
        variables[name] = lazy.from_blocks(block, variable, lengths)
    return survey.assign(variables)


def _block(
    store: Path,
    name: str,
    spans: list[slice],
    files: dict[int, str],
    levels: list[str],
    dtype: np.dtype,
    number: int,
) -> np.ndarray:
    return read(store, name, spans[number], files.get(number), levels).astype(dtype, copy=False)


def _from_export(path: Path) -> xr.Dataset:
    """A NetCDF file, or a Zarr store that xarray wrote."""
    try:
        survey = xr.open_dataset(path, engine="h5netcdf" if path.is_file() else "zarr", cache=False)
    except (OSError, ValueError, LookupError, RuntimeError) as error:
        if path.name == "results.zarr" and (path.parent / MANIFEST).is_file():
            raise DamagedDataset.at(path, "its zarr.json cannot be read") from None
        wanted = "a run directory, its results.zarr or a NetCDF export"
        raise InputError(f"{path} is damaged, or is not {wanted} ({error})") from None
    _check_format(path, survey.attrs)
    variables = {name: v for name, v in survey.variables.items() if name not in survey.indexes and v.dims}
    return survey.assign(
        {k: lazy.chunked(v, v.encoding.get("preferred_chunks", {})) for k, v in variables.items()}
    )
