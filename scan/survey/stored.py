"""Opening one run directory, results.zarr or NetCDF export, along `point`."""

import logging
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import xarray as xr

from wallscan.scan.store.dataset import FORMAT, FORMAT_VERSION, attributes_of
from wallscan.scan.store.manifest import MANIFEST, read_manifest
from wallscan.scan.store.merger import is_merged, resized_chunks
from wallscan.scan.store.reading import FILLED, UNLISTED, DamagedDataset, Store, file_name, read
from wallscan.scan.store.run_directory import is_dataset_of_a_run, open_run
from wallscan.scan.survey import lazy
from wallscan.scan.survey.shape import as_points
from wallscan.scan.survey.upgrade import upgraded
from wallscan.solver.errors import InputError
from wallscan.solver.variables import NEWER

logger = logging.getLogger(__name__)


def open_stored(path: Path) -> xr.Dataset:
    """The lazy dataset at `path`, whichever release wrote it."""
    path = path.absolute()  # The reads come later, perhaps from another working directory.
    if path.is_file() and path.suffix.lower() in (".csv", ".parquet"):
        raise InputError(
            f"{path} is a table, which lacks the model and the settings of a run: give the run's folder, "
            "or the NetCDF file that `wallscan export RUN --out FILE.nc` writes"
        )
    if not path.is_file() and not (path / "zarr.json").is_file():
        path = _results_of(path)
    store = Store.at(path)
    survey = _from_store(store) if store else _from_export(path)
    survey.attrs = {key: value for key, value in survey.attrs.items() if key not in (FILLED, UNLISTED)}
    # A live run writes `status` last. Read first, it never says `ok` of numbers that are still to come.
    status = survey["status"].variable
    loaded = status.compute().chunk(dict(status.chunksizes))
    return upgraded(as_points(survey.assign(status=loaded)))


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
    levels, step, identity = survey["level"].values.tolist(), store.spans[0].stop, _identity(store.path)
    variables = {}
    for name, variable in like.items():
        exists = np.isin(range(len(store.spans)), list(store.files[name])).tobytes()
        block = partial(_stored_block, store.path, identity, name, step, exists, levels, variable.dtype)
        variables[name] = lazy.from_blocks(block, variable, {"point": step}, store.path)
    return survey.assign(variables)


def _stored_block(
    store: Path,
    identity: object,
    name: str,
    step: int,
    exists: bytes,
    levels: list[str],
    dtype: np.dtype,
    block: lazy.Block,
) -> np.ndarray:
    """`exists` says for each chunk whether it had a file when the store was opened."""
    _check_identity(store, identity)
    file = file_name(chunk, len(block)) if exists[chunk := block[0].start // step] else None
    return read(store, name, block[0], file, levels).astype(dtype, copy=False)


def _identity(path: Path) -> object:
    """What tells the dataset at `path` from another that takes its place. A run's own may still grow."""
    try:
        if is_dataset_of_a_run(path):
            return _run_id(path.parent, (path.parent / MANIFEST).stat().st_ctime_ns)
        found = (path if path.is_file() else path / "zarr.json").stat()
    except (FileNotFoundError, NotADirectoryError):
        raise DamagedDataset.at(path, "its zarr.json is missing") from None
    return found.st_size, found.st_mtime_ns


@lru_cache(maxsize=256)
def _run_id(folder: Path, changed: int) -> str:
    """A manifest can be long, so it is read once for each time at which it was `changed`."""
    return read_manifest(folder).run_id


def _check_identity(path: Path, identity: object) -> None:
    if _identity(path) != identity:
        raise InputError(f"{path} has been replaced since this dataset was opened: open it again")


def _from_export(path: Path) -> xr.Dataset:
    """A NetCDF file, or a Zarr store that xarray wrote."""
    try:
        survey = xr.open_dataset(path, engine="h5netcdf" if path.is_file() else "zarr", cache=False)
    except (OSError, ValueError, LookupError, RuntimeError) as error:
        if is_dataset_of_a_run(path):
            raise DamagedDataset.at(path, "its zarr.json cannot be read") from None
        wanted = "a run directory, its results.zarr or a NetCDF export"
        raise InputError(f"{path} is damaged, or is not {wanted} ({error})") from None
    _check_format(path, survey.attrs)
    identity, variables = _identity(path), {}
    for name, variable in survey.variables.items():
        if name not in survey.indexes and variable.dims:
            block, lengths = (
                partial(_exported_block, path, identity, variable),
                variable.encoding.get("preferred_chunks", {}),
            )
            variables[name] = lazy.from_blocks(block, variable, lengths, path)
    return survey.assign(variables)


def _exported_block(path: Path, identity: object, variable: xr.Variable, block: lazy.Block) -> np.ndarray:
    _check_identity(path, identity)
    return variable[block].values
