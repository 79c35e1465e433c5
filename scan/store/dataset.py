"""The layout of results.zarr, which plain xarray opens. Only the merger calls this, under its lock."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.codecs import ZstdCodec

from wallscan.scan.store.files import publish_json
from wallscan.scan.store.manifest import FORMAT_VERSION
from wallscan.scan.store.records import dtype_of, shape_of
from wallscan.scan.store.run_directory import Run
from wallscan.solver.positions import Z

FORMAT = "wallscan dataset"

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
}


def coordinates(run: Run, span: slice) -> dict[str, np.ndarray]:
    """The coordinates on `point`, for the points in `span`."""
    points, index = run.points, np.arange(span.start, span.stop)
    found = {
        "point": index,
        "m_s": points.m_s[span],
        "lambda_hs": points.lambda_hs[span],
        "lambda_s": points.lambda_s[span],
        "round": np.searchsorted([added.stop for added in run.rounds], index, side="right").astype(np.int32),
    }
    if np.isfinite(run.rounds[0].points.T_n).any():
        found["T_n_given"] = np.isfinite(points.T_n[span]).astype(np.int8)
    return found | {name: np.array(texts[span], dtype=object) for name, texts in points.labels.items()}


def blank(run: Run, count: int) -> dict[str, np.ndarray]:
    """Every variable for `count` points that are pending."""
    found = {
        v.name: np.full((count, *shape_of(v, run.manifest)), 0 if v.flags else np.nan, dtype_of(v))
        for v in run.manifest.variables
    }
    return found | {"message": np.full(found["status"].shape, "", dtype=object)}


def lay_out(run: Run) -> dict[str, zarr.Array]:
    """Write the metadata of every array for the run's present size, and return those on `point`.

    Chunks stay as they are. Readers see none of this until `announce`, since they read the root alone.
    """
    on_point = coordinates(run, slice(0, 0))
    declared = {variable.name: variable for variable in run.manifest.variables}
    arrays = {}
    for name, empty in (on_point | blank(run, 0)).items():
        dims = ("point", "level", "z")[: empty.ndim]
        attributes = declared[name].attributes() if name in declared else _attributes(name)
        if name not in on_point:
            attributes["coordinates"] = " ".join(key for key in on_point if key != "point")
        arrays[name] = _declare(
            run.dataset_path / name, empty, run.size, run.manifest.chunk, dims, attributes
        )
    for name, values in {"level": np.array(run.settings.levels, dtype=object), "z": Z}.items():
        _declare(run.dataset_path / name, values, values.size, values.size, (name,), _attributes(name))[:] = (
            values
        )
    return arrays


def announce(run: Run, names: Iterable[str], versions: Iterable[str]) -> None:
    """Publish the root, with every array's metadata consolidated in it, in one step."""
    manifest = run.manifest
    attributes = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "wallscan_version": " ".join(sorted({manifest.wallscan_version, *versions})),
        "settings": manifest.settings.model_dump_json(),
        "scan": json.dumps(manifest.layout),
        "eigenbasis_hash": " ".join(manifest.eigenbasis_hashes),
    }
    members = {
        name: json.loads((run.dataset_path / name / "zarr.json").read_bytes())
        for name in (*names, "level", "z")
    }
    # zarr.consolidate_metadata writes the same, but lists the folder and warns.
    consolidated = {"kind": "inline", "must_understand": False, "metadata": members}
    root = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
    publish_json(run.dataset_path / "zarr.json", root | {"consolidated_metadata": consolidated})


def announced_size(run: Run) -> int:
    """The number of points that readers see; 0 if the dataset is missing or its root is damaged."""
    try:
        root = json.loads((run.dataset_path / "zarr.json").read_bytes())
        return int(root["consolidated_metadata"]["metadata"]["point"]["shape"][0])
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        return 0


def stored_bytes(arrays: dict[str, zarr.Array], root: Path, chunk: int) -> int:
    """The size of one chunk's files over all arrays, which changes if one is lost or cut short."""
    total = 0
    for name, array in arrays.items():
        try:
            total += (root / name / ".".join(["c", str(chunk), *"0" * (array.ndim - 1)])).stat().st_size
        except FileNotFoundError:  # Zarr does not write a chunk that holds only the fill value.
            continue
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
    return zarr.open_array(path, mode="r+", zarr_format=3)


def _attributes(name: str) -> dict[str, Any]:
    units, long_name = _DESCRIPTIONS.get(name, ("1", f"column {name} of the points file"))
    return {"units": units, "long_name": long_name}
