"""The layout of results.zarr, which plain xarray opens. Only the merger calls this, under its lock."""

import json
import shutil
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.codecs import ZstdCodec

from wallscan.scan.store.files import publish_json
from wallscan.scan.store.journal import Journal
from wallscan.scan.store.manifest import HISTORY
from wallscan.scan.store.provenance import BASIS, CODE, PROVENANCE, release_of
from wallscan.scan.store.reading import FILLED, UNLISTED, DamagedDataset, file_name, read
from wallscan.scan.store.records import shape_of
from wallscan.scan.store.run_directory import Run
from wallscan.solver.model.model import Model
from wallscan.solver.model.schema import Derived, Parameter
from wallscan.solver.naming import stored_names
from wallscan.solver.positions import Z
from wallscan.solver.settings import Settings

FORMAT = "wallscan dataset"
# Release 0.1.0 would take any model for its own, and knows fewer statuses. Its own runs keep format 1.
FORMAT_VERSION = 2
# The attribute with the value of each parameter that is no coordinate.
FIXED = "fixed_parameters"

_DESCRIPTIONS = {
    "point": ("1", "number of the point"),
    "round": ("1", "round of refinement that added the point; 0 for the scan file"),
    "T_n_given": ("1", "1 where T_n was given, 0 where it is computed"),
    "level": ("1", "species that are out of equilibrium"),
    "message": ("1", "why the status is not ok"),
    HISTORY: ("1", "steps of the cooling universe"),
    CODE: ("1", "release and hash of the code that solved it"),
    BASIS: ("1", "start of the hash of each eigenbasis that the solver was given"),
}


def coordinates(run: Run, span: slice) -> dict[str, np.ndarray]:
    """The coordinates on `point`, for the points in `span`."""
    points, index = run.points, np.arange(span.start, span.stop)
    refines = np.array([added.refines for added in run.rounds])
    rounds = (np.cumsum(refines) * refines).astype(np.int32)
    names = stored_names(run.manifest.model)
    found = {"point": index} | {names[name]: column[span] for name, column in points.parameters.items()}
    found["round"] = rounds[np.searchsorted([added.stop for added in run.rounds], index, side="right")]
    if run.gives_T_n:
        found["T_n_given"] = np.isfinite(points.T_n[span]).astype(np.int8)
    for name, texts in points.labels.items():
        found[f"label_{name}" if name in PROVENANCE else name] = np.array(texts[span], dtype=object)
    return found


def blank(run: Run, count: int) -> dict[str, np.ndarray]:
    """Every variable for `count` points that are pending."""
    found = {
        name: np.full((count, *shape_of(v, run.manifest)), v.blank, v.dtype)
        for name, v in run.variables.items()
    }
    found |= {name: np.full(found["status"].shape, "", dtype=object) for name in ("message", *PROVENANCE)}
    if HISTORY in run.manifest.variable_names:
        found[HISTORY] = np.full(count, "", dtype=object)
    return found


def lay_out(run: Run) -> dict[str, zarr.Array]:
    """Write the metadata of every array for the run's present size, and return those on `point`.

    Chunks stay as they are. Readers see none of this until `announce`, since they read the root alone.
    """
    on_point = coordinates(run, slice(0, 0))
    model = run.manifest.model
    declared = {name: variable.attributes() for name, variable in run.variables.items()}
    declared |= {stored_names(model)[n]: described(n, model.parameters[n]) for n in run.parameters}
    declared |= {name: _label(name) for name in run.points.labels if name not in PROVENANCE}
    declared["z"] = z_attributes(model, run.settings)
    arrays = {}
    for name, empty in (on_point | blank(run, 0)).items():
        dims = ("point", "level", "z")[: empty.ndim]
        attributes = declared.get(name) or attributes_of(name)
        if name not in on_point:
            attributes["coordinates"] = " ".join(key for key in on_point if key != "point")
        fill = run.variables[name].blank if name in run.variables else None
        arrays[name] = _declare(
            run.dataset_path / name, empty, run.size, run.manifest.chunk, dims, attributes, fill
        )
    for name, values in {"level": np.array(run.settings.levels, dtype=object), "z": Z}.items():
        axis = _declare(
            run.dataset_path / name,
            values,
            values.size,
            values.size,
            (name,),
            declared.get(name) or attributes_of(name),
        )
        try:  # What is stored stays: release 0.1.0 computed z, and its last bits depend on the CPU.
            read(run.dataset_path, name, file=file_name(0, 1))
        except DamagedDataset:
            axis[:] = values
    return arrays


def announce(run: Run, names: Iterable[str], journal: Journal) -> None:
    """Publish the root, with every array's metadata consolidated in it, in one step."""
    manifest, codes = run.manifest, journal.every_code()
    scans = list(dict.fromkeys(json.dumps(request.layout) for request in manifest.requests))
    attributes = {
        "format": FORMAT,
        "format_version": 1 if manifest.model_text is None else FORMAT_VERSION,
        **model_attributes(manifest.model, run.fixed),
        "wallscan_version": " ".join(sorted({manifest.wallscan_version, *map(release_of, codes)})),
        "solver_codes": " ".join(codes),
        "settings": manifest.settings.model_dump_json(),
        "scan": scans[0] if len(scans) == 1 else f"[{', '.join(scans)}]",
        "eigenbasis_hash": " ".join(dict.fromkeys([*manifest.eigenbasis_hashes, *journal.bases])),
        FILLED: " ".join(sorted(journal.codes, key=int)),
    }
    # A run from before these arrays keeps its set of variables for plain xarray. `wallscan.open` finds them.
    keys = {name: name for name in PROVENANCE} | {name: v.key for name, v in run.variables.items()}
    unlisted = {name: key for name, key in keys.items() if key not in manifest.variable_names}
    names = [name for name in names if name not in unlisted]
    if unlisted:
        attributes[UNLISTED] = unlisted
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
    array = zarr.open_array(path, mode="r+", zarr_format=3)
    return zarr.Array(zarr.AsyncArray(array.metadata, array.store_path, {"write_empty_chunks": True}))


def attributes_of(name: str) -> dict[str, Any]:
    """The units and the description of a coordinate, or of a variable that holds text."""
    if name not in _DESCRIPTIONS:
        return _label(name)
    return dict(zip(("units", "long_name"), _DESCRIPTIONS[name], strict=True))


def described(name: str, quantity: Parameter | Derived) -> dict[str, Any]:
    """The same of something that a model's file declares."""
    return {"units": quantity.unit, "long_name": quantity.description or name}


def z_attributes(model: Model, settings: Settings) -> dict[str, Any]:
    """The unit has the name of the first field's width where that field is sure to change."""
    electroweak = model.file.extends and model.fields[0] == "h" and not isinstance(settings.transition, int)
    return {
        "units": f"L_{model.fields[0]}" if electroweak or len(model.fields) == 1 else "L",
        "long_name": "distance from the wall, in units of the width of the first field that changes",
    }


def model_attributes(model: Model, fixed: Mapping[str, float]) -> dict[str, str]:
    """What a dataset says of its model."""
    names = stored_names(model)
    stored = {names.get(name, name): value for name, value in fixed.items()}
    return {"model": model.name, "model_text": model.text, FIXED: json.dumps(stored)}


def _label(name: str) -> dict[str, Any]:
    return {"units": "1", "long_name": f"column {name} of the points file"}
