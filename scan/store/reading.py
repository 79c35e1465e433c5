"""Reading results.zarr strictly. Zarr itself reads a lost file as pending or NaN, without complaint."""

import json
import os
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from wallscan.scan.store.manifest import MANIFEST
from wallscan.scan.store.provenance import PROVENANCE
from wallscan.solver.errors import InputError
from wallscan.solver.status import Status
from wallscan.solver.variables import NEWER

# The attribute that lists the chunks with results. Each of those has a file in every array.
FILLED = "filled_chunks"
# The attribute that gives, as JSON, the key of each array which the root of an older run does not list.
UNLISTED = "unlisted_variables"
# What release 0.1.0 stored of every wall, if the run has the variable at all.
_OF_EVERY_WALL = {
    *("T_n", "alpha", "v_J", "regime", "v_w", "L_h", "T_plus", "T_minus", "v_plus", "v_minus"),
    *("h_minus", "s_plus", "residual", "width_capped", "h", "s", "T", "v_plasma"),
}


class DamagedDataset(InputError):
    """A file of results.zarr is missing or unreadable. The message names the cure."""

    @classmethod
    def at(cls, store: Path, problem: str) -> "DamagedDataset":
        """The error for `problem` in the dataset at `store`."""
        if not store.exists():
            return cls(f"{store} has been moved or deleted, or cannot be seen from this machine")
        if not (store.parent / MANIFEST).is_file():
            return cls(f"{store} is damaged ({problem}): run `wallscan merge` on its run, and copy it again")
        return cls(
            f"{store} is damaged ({problem}): `wallscan merge {shlex.quote(str(store.parent))}` "
            "rebuilds it from the records"
        )


def file_name(chunk: int, dimensions: int) -> str:
    """The name of a chunk's file within its array."""
    return ".".join(["c", str(chunk), *"0" * (dimensions - 1)])


@dataclass(frozen=True, eq=False)
class Store:
    """A results.zarr as its root announced it."""

    path: Path
    attributes: dict[str, Any]
    arrays: dict[str, Any]

    @classmethod
    def at(cls, path: Path) -> "Store | None":
        """None if the root is missing or damaged, or if a program other than the merger wrote it."""
        try:
            root = json.loads((path / "zarr.json").read_bytes())
            arrays = root["consolidated_metadata"]["metadata"]
            ours = arrays["status"]["chunk_key_encoding"]["configuration"]["separator"] == "."
            return cls(path, root["attributes"], arrays) if ours else None
        except (FileNotFoundError, NotADirectoryError, ValueError, LookupError, TypeError):
            return None

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of points and of levels."""
        return tuple(self.arrays["status"]["shape"])

    @cached_property
    def spans(self) -> list[slice]:
        """The points of each chunk."""
        size, step = self.shape[0], self.arrays["status"]["chunk_grid"]["configuration"]["chunk_shape"][0]
        return [slice(start, min(start + step, size)) for start in range(0, size, step)]

    @cached_property
    def files(self) -> dict[str, dict[int, str]]:
        """For each array on `point`, the chunks that had a file when this was first asked, and its name."""
        found = {}
        for name, rank in self._ranks.items():
            present = set(os.listdir(self.path / name)) if (self.path / name).is_dir() else set()
            names = {chunk: file_name(chunk, rank) for chunk in range(len(self.spans))}
            found[name] = {chunk: file for chunk, file in names.items() if file in present}
        return found

    def paths_of(self, chunk: int) -> list[Path]:
        """The files of one chunk, over all arrays."""
        return [self.path / name / files[chunk] for name, files in self.files.items() if chunk in files]

    def lost(self) -> Iterator[tuple[int, str]]:
        """The chunk and the name of each file that has been written and is gone."""
        filled = set(map(int, self.attributes.get(FILLED, "").split()))
        for chunk in range(len(self.spans)):
            if FILLED not in self.attributes:
                needed = self._implied(chunk)
            else:
                needed = set(self._ranks) if chunk in filled else self._ranks.keys() - self._results
            for name in sorted(needed):
                if chunk not in self.files[name]:
                    yield chunk, f"{name}/{file_name(chunk, self._ranks[name])}"

    @cached_property
    def unlisted(self) -> dict[str, str]:
        """The key of each array that plain xarray does not find. Release 0.2.0 did not name its two."""
        keys = {name: name for name in PROVENANCE if FILLED in self.attributes and name not in self.arrays}
        named = json.loads(self.attributes.get(UNLISTED, "{}"))
        return keys | {name: key for name, key in named.items() if key in NEWER}

    @cached_property
    def _ranks(self) -> dict[str, int]:
        ranks = {name: len(a["shape"]) for name, a in self.arrays.items() if "point" in a["dimension_names"]}
        return ranks | {
            n: 1 + len(NEWER[key].dims) if key in NEWER else 2 for n, key in self.unlisted.items()
        }

    @cached_property
    def _results(self) -> set[str]:
        """The arrays that are not coordinates."""
        return {
            *self.unlisted,
            *(name for name, a in self.arrays.items() if "coordinates" in a["attributes"]),
        }

    def _implied(self, chunk: int) -> set[str]:
        """Release 0.1.0 wrote no file for a blank chunk, so only the other arrays can tell of a loss."""
        needed = {
            name for name in self._ranks.keys() - self._results if self.arrays[name]["data_type"] == "float64"
        }
        if any(chunk in self.files[name] for name in self._results & self._ranks.keys()):
            needed.add("status")
        try:
            if (read(self.path, "status", self.spans[chunk]) == Status.ok).any():
                needed |= _OF_EVERY_WALL
        except DamagedDataset:  # Whoever reads the status meets this again.
            pass
        return needed & self._ranks.keys()


def read(
    store: Path, name: str, span: slice = slice(None), file: str | None = None, levels: Sequence[str] = ()
) -> np.ndarray:
    """Part of one array, whose `file` must exist. `levels` are picked out if the run has gained others."""
    try:
        array = zarr.open_array(store / name, mode="r", zarr_format=3)
        values = np.asarray(array[span])
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # Zarr and its codecs raise every kind for a broken file.
        raise DamagedDataset.at(store, f"{name} cannot be read: {error}") from None
    if file and not (store / name / file).exists():
        raise DamagedDataset.at(store, f"{name}/{file} is missing")
    if levels and values.ndim > 1 and values.shape[1] != len(levels):
        present = read(store, "level").tolist()
        if len(present) != values.shape[1] or not set(levels) <= set(present):
            raise DamagedDataset.at(store, f"{name} has other levels than when it was opened")
        return values[:, [present.index(level) for level in levels]]
    return values
