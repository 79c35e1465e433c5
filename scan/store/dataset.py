"""The layout of results.zarr, which plain xarray opens. Only the merger calls this, under its lock."""

import json
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.codecs import ZstdCodec

from wallscan.scan.store.files import publish_json
from wallscan.scan.store.journal import Journal
from wallscan.scan.store.provenance import BASIS, CODE, PROVENANCE, release_of
from wallscan.scan.store.reading import FILLED, DamagedDataset, file_name, read
from wallscan.scan.store.records import dtype_of, shape_of
from wallscan.scan.store.run_directory import Run
from wallscan.solver.positions import Z
from wallscan.solver.settings import PARAMETERS

FORMAT = "wallscan dataset"
FORMAT_VERSION = 1

_DESCRIPTIONS = {
    "point": ("1", "number of the point"),
    "m_s": ("GeV", "singlet mass"),
    "lambda_hs": ("1", "portal coupling"),
    "lambda_s": ("1", "singlet quartic coupling"),
    "round": ("1", "round of refinement that added the point; 0 for the scan file"),
    "T_n_given": ("1", "1 where T_n was given, 0 where it is computed"),
    "level": ("1", "species that are out of equilibrium"),
    "z": ("L_h", "distance from the wall, in units of L_h"),
    "message": ("1", "why the status is not ok"),
    CODE: ("1", "release and hash of the code that solved it"),
    BASIS: ("1", "start of the hash of each eigenbasis that the solver was given"),
}


def coordinates(run: Run, span: slice) -> dict[str, np.ndarray]:
    """The coordinates on `point`, for the points in `span`."""
    points, index = run.points, np.arange(span.start, span.stop)
    refines = np.array([added.refines for added in run.rounds])
    rounds = (np.cumsum(refines) * refines).astype(np.int32)
    found = {"point": index} | {name: getattr(points, name)[span] for name in PARAMETERS}
    found["round"] = rounds[np.searchsorted([added.stop for added in run.rounds], index, side="right")]
    if run.gives_T_n:
        found["T_n_given"] = np.isfinite(points.T_n[span]).astype(np.int8)
    for name, texts in points.labels.items():
        found[f"label_{name}" if name in PROVENANCE else name] = np.array(texts[span], dtype=object)
    return found


def blank(run: Run, count: int) -> dict[str, np.ndarray]:
    """Every variable for `count` points that are pending."""
    found = {
        v.name: np.full((count, *shape_of(v, run.manifest)), 0 if v.flags else np.nan, dtype_of(v))
        for v in run.manifest.variables
    }
    return found | {
        name: np.full(found["status"].shape, "", dtype=object) for name in ("message", *PROVENANCE)
    }


def lay_out(run: Run) -> dict[str, zarr.Array]:
    """Write the metadata of every array for the run's present size, and return those on `point`.

    Chunks stay as they are. Readers see none of this until `announce`, since they read the root alone.
    """
    on_point = coordinates(run, slice(0, 0))
    declared = {variable.name: variable for variable in run.manifest.variables}
    arrays = {}
    for name, empty in (on_point | blank(run, 0)).items():
        dims = ("point", "level", "z")[: empty.ndim]
        attributes = declared[name].attributes() if name in declared else attributes_of(name)
        if name not in on_point:
            attributes["coordinates"] = " ".join(key for key in on_point if key != "point")
        arrays[name] = _declare(
            run.dataset_path / name, empty, run.size, run.manifest.chunk, dims, attributes
        )
    for name, values in {"level": np.array(run.settings.levels, dtype=object), "z": Z}.items():
        axis = _declare(
            run.dataset_path / name, values, values.size, values.size, (name,), attributes_of(name)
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
        "format_version": FORMAT_VERSION,
        "wallscan_version": " ".join(sorted({manifest.wallscan_version, *map(release_of, codes)})),
        "solver_codes": " ".join(codes),
        "settings": manifest.settings.model_dump_json(),
        "scan": scans[0] if len(scans) == 1 else f"[{', '.join(scans)}]",
        "eigenbasis_hash": " ".join(dict.fromkeys([*manifest.eigenbasis_hashes, *journal.bases])),
        FILLED: " ".join(sorted(journal.codes, key=int)),
    }
    # A run from before these arrays keeps its set of variables for plain xarray. `wallscan.open` finds them.
    names = [name for name in names if name not in PROVENANCE or name in manifest.variable_names]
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
    path: Path, like: np.ndarray, size: int, chunk: int, dims: tuple[str, ...], attributes: dict[str, Any]
) -> zarr.Array:
    fill = {"O": "", "f": np.nan, "i": 0}[like.dtype.kind]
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
    if present != wanted:
        path.mkdir(parents=True, exist_ok=True)
        publish_json(path / "zarr.json", wanted)
    # Blank chunks get a file too, so that a reader can tell them from lost ones.
    with zarr.config.set({"array.write_empty_chunks": True}):
        return zarr.open_array(path, mode="r+", zarr_format=3)


def attributes_of(name: str) -> dict[str, Any]:
    """The units and the description of a coordinate, or of a variable that holds text."""
    units, long_name = _DESCRIPTIONS.get(name, ("1", f"column {name} of the points file"))
    return {"units": units, "long_name": long_name}
