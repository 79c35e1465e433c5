"""Writing results.zarr, which plain xarray opens. Only the merger calls this, under its lock."""

import json
import shutil
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.codecs import ZstdCodec
from zarr.storage import LocalStore, StorePath

from wallscan.scan.store import dataset
from wallscan.scan.store.files import publish_json
from wallscan.scan.store.journal import Journal
from wallscan.scan.store.provenance import PROVENANCE
from wallscan.scan.store.reading import FILLED, UNLISTED, DamagedDataset, file_name, read
from wallscan.scan.store.run_directory import Run


def lay_out(run: Run) -> dict[str, zarr.Array]:
    """Write the metadata of every array for the run's present size, and return those on `point`.

    Chunks stay as they are. Readers see none of this until `publish_root`, since they read the root alone.
    """
    on_point, descriptions = dataset.coordinates(run, slice(0, 0)), dataset.descriptions(run)
    arrays = {}
    for name, empty in (on_point | dataset.gathered(run, slice(0, 0), [])).items():
        dims, attributes = dataset.DIMS[: empty.ndim], descriptions[name]
        if name not in on_point:
            attributes["coordinates"] = " ".join(key for key in on_point if key != "point")
        fill = run.variables[name].blank if name in run.variables else None
        arrays[name] = _declare(
            run.dataset_path / name, empty, run.size, run.manifest.chunk, dims, attributes, fill
        )
    for name, values in dataset.axes(run).items():
        axis = _declare(
            run.dataset_path / name, values, values.size, values.size, (name,), descriptions[name]
        )
        try:  # What is stored stays: release 0.1.0 computed z, and its last bits depend on the CPU.
            read(run.dataset_path, name, file=file_name(0, 1))
        except DamagedDataset:
            axis[:] = values
    return arrays


def publish_root(run: Run, names: Iterable[str], journal: Journal) -> None:
    """Publish the root, with every array's metadata consolidated in it, in one step."""
    attributes = dataset.root_attributes(run, journal.every_code(), journal.bases)
    attributes[FILLED] = " ".join(sorted(journal.codes, key=int))
    # A run from before these arrays keeps its set of variables for plain xarray. `wallscan.open` finds them.
    keys = {name: name for name in PROVENANCE} | {name: v.key for name, v in run.variables.items()}
    unlisted = {name: key for name, key in keys.items() if key not in run.manifest.variable_names}
    names = [name for name in names if name not in unlisted]
    if unlisted:
        attributes[UNLISTED] = json.dumps(unlisted)
    members = {
        name: json.loads((run.dataset_path / name / "zarr.json").read_bytes())
        for name in (*names, "level", "z")
    }
    # zarr.consolidate_metadata writes the same, but lists the folder and warns.
    consolidated = {"kind": "inline", "must_understand": False, "metadata": members}
    root = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
    publish_json(run.dataset_path / "zarr.json", root | {"consolidated_metadata": consolidated})


def checksum(run: Run, arrays: dict[str, zarr.Array], chunk: int) -> int:
    """Of one chunk's files. It changes with any of their bytes, and with a new array or level."""
    total = zlib.crc32(repr((list(arrays), run.settings.levels)).encode())
    for name, array in arrays.items():
        with suppress(FileNotFoundError):  # A chunk without results has only its coordinates.
            total = zlib.crc32((run.dataset_path / name / file_name(chunk, array.ndim)).read_bytes(), total)
    return total


def _declare(
    path: Path,
    like: np.ndarray,
    size: int,
    chunk: int,
    dims: tuple[str, ...],
    attributes: dict[str, Any],
    fill: Any = None,
) -> zarr.Array:
    fill = {"O": "", "f": np.nan, "i": 0}[like.dtype.kind] if fill is None else fill
    if fill == "":
        # Never stored, but it makes xarray read Python strings. On NumPy's own, `where` and `idxmax` raise.
        attributes = attributes | {"missing_value": "<no text>"}
    metadata: dict[str, Any] = {}
    zarr.create_array(
        metadata,
        shape=(size, *like.shape[1:]),
        chunks=(chunk, *like.shape[1:]),
        dtype=str if fill == "" else like.dtype,
        fill_value=fill,
        compressors=ZstdCodec(level=1, checksum=True),
        chunk_key_encoding={"name": "default", "separator": "."},
        dimension_names=dims,
        attributes=attributes,
        zarr_format=3,
    )
    wanted = json.loads(metadata["zarr.json"].to_bytes())
    try:
        present = json.loads((path / "zarr.json").read_bytes())
    except (FileNotFoundError, ValueError):
        present = None
    if present and present.get("data_type") != wanted["data_type"]:  # A label has taken a variable's name.
        shutil.rmtree(path)
    if present != wanted:
        path.mkdir(parents=True, exist_ok=True)
        publish_json(path / "zarr.json", wanted)
    # Blank chunks get a file too, so that a reader can tell them from lost ones.
    return zarr.Array(zarr.AsyncArray(wanted, StorePath(LocalStore(path)), {"write_empty_chunks": True}))
