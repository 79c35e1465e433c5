"""Opening one run directory, results.zarr or NetCDF export, along `point`."""

import logging
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from wallscan.scan.store.dataset import FORMAT, FORMAT_VERSION, attributes_of, model_attributes
from wallscan.scan.store.manifest import MANIFEST
from wallscan.scan.store.merger import is_merged, resized_chunks
from wallscan.scan.store.provenance import BASIS, CODE, PROVENANCE, basis_label, unknown_code
from wallscan.scan.store.reading import FILLED, DamagedDataset, Store, file_name, read
from wallscan.scan.store.run_directory import open_run
from wallscan.scan.survey import lazy
from wallscan.scan.survey.parameters import fixed_of, model_of
from wallscan.scan.survey.shape import as_points
from wallscan.solver.errors import InputError
from wallscan.solver.positions import Z
from wallscan.solver.status import Status

logger = logging.getLogger(__name__)


def open_stored(path: Path) -> xr.Dataset:
    """The lazy dataset at `path`, with what solved each point, and with the same z whichever CPU wrote it."""
    path = path.absolute()  # The reads come later, perhaps from another working directory.
    if not path.is_file() and not (path / "zarr.json").is_file():
        path = _results_of(path)
    store = Store.at(path)
    survey = _from_store(store) if store else _from_export(path)
    survey.attrs |= model_attributes(model_of(survey), fixed_of(survey))  # Release 0.1.0 did not say.
    # A live run writes `status` last. Read first, it never says `ok` of numbers that are still to come.
    status = survey["status"].variable
    survey = as_points(survey.assign(status=lazy.chunked(status.compute(), dict(status.chunksizes))))
    return _with_canonical_z(_with_provenance(survey))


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
    if survey.attrs.pop(FILLED, None) is not None:
        blank = np.broadcast_to(np.array("", dtype=object), store.shape)
        unlisted = (name for name in PROVENANCE if name not in like)
        like |= {name: xr.Variable(("point", "level"), blank, attributes_of(name)) for name in unlisted}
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
    survey.attrs.pop(FILLED, None)
    variables = {name: v for name, v in survey.variables.items() if name not in survey.indexes and v.dims}
    return survey.assign(
        {k: lazy.chunked(v, v.encoding.get("preferred_chunks", {})) for k, v in variables.items()}
    )


def _with_provenance(survey: xr.Dataset) -> xr.Dataset:
    """Release 0.1.0 recorded only its number and the run's eigenbases."""
    if "solver_codes" in survey.attrs:
        return survey
    code = unknown_code("/".join(survey.attrs.get("wallscan_version", "").split()))
    status = survey["status"].variable
    solved = (status != Status.pending.value).astype(np.int8).data
    added = {}
    for name, text in {
        CODE: code,
        BASIS: basis_label(survey.attrs.get("eigenbasis_hash", "").split()),
    }.items():
        texts = solved.map_blocks(
            np.array(["", text], dtype=object).take, meta=np.empty((0,) * status.ndim, object)
        )
        added[name] = xr.Variable(status.dims, texts, attributes_of(name))
    labels = {name: f"label_{name}" for name in PROVENANCE if name in survey.coords}
    return survey.rename(labels).assign(added).assign_attrs(solver_codes=code)


def _with_canonical_z(survey: xr.Dataset) -> xr.Dataset:
    """xarray aligns by exact values, and those of release 0.1.0 depend on the CPU in their last bits."""
    if "z" not in survey.dims:
        return survey
    z = survey["z"].values
    nearest = Z[np.abs(z[:, None] - Z).argmin(axis=1)]
    if not np.allclose(z, nearest, rtol=1e-12, atol=1e-12):
        return survey
    return survey.assign_coords(z=("z", nearest, survey["z"].attrs))
