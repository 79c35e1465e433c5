"""Eigenbases on disk, in Zarr. A store appears whole or not at all, and is verified whenever it is read."""

import errno
import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wallscan.solver.collisions.eigenbasis import Channel, Eigenbasis, SpeciesBasis, build
from wallscan.solver.collisions.kernels import Progress
from wallscan.solver.collisions.processes import ModelCollisions, fingerprint, resolved
from wallscan.solver.errors import InputError
from wallscan.solver.numerics.cache import INERT, cache_root, draft_of, source_digest
from wallscan.solver.numerics.threads import turn
from wallscan.solver.settings import CollisionSettings

FORMAT = "wallscan eigenbasis"
# Format 1 has no couplings, and its species are "top" and "W". Format 3 adds `built_from`.
FORMAT_VERSION = 3

_COUPLINGS = "_couplings"
_DIMENSIONS = {
    "momenta": ("p",),
    "weights": ("p",),
    "q_absorption": ("p",),
    "q_annihilation": ("p", "k"),
    "q_scattering": ("p", "k"),
    "annihilation_values": ("l", "mode"),
    "annihilation_vectors": ("l", "p", "mode"),
    "scattering_values": ("l", "mode"),
    "scattering_vectors": ("l", "p", "mode"),
}
_SHARED_DIMENSIONS = {"kernels": ("kernel", "l", "p", "k"), "losses": ("loss", "p")}
# The code that integrates the amplitudes. How it is compiled does not matter.
_CODE = source_digest(Path(__file__).with_name("eigenbasis.py"), INERT | {"numerics.jit"})
# The eigenbases last used, the latest at the end. One solve needs up to five.
_held: dict[tuple[Path | None, CollisionSettings], Eigenbasis] = {}
_MOST_HELD = 6


class DamagedStore(InputError):
    """A folder is not a whole eigenbasis."""


def get(settings: CollisionSettings, progress: Progress | None = None, on_disk: bool = True) -> Eigenbasis:
    """The eigenbasis of `settings`, built on first use. One that serves a single point is not `on_disk`."""
    key = cache_root() if on_disk else None, settings
    with turn():
        if (basis := _held.pop(key, None)) is None:
            found = (
                _fetch(settings, cached_path(settings), progress) if on_disk else build(settings, progress)
            )
            basis = replace(found, settings=settings)
        _held[key] = basis
        if len(_held) > _MOST_HELD:
            del _held[next(iter(_held))]
    return basis


def ensure(settings: CollisionSettings, root: Path | None = None, progress: Progress | None = None) -> Path:
    """The path of a sound store for `settings` under `root`, which is built if it is missing or damaged."""
    path = cached_path(settings, root)
    _fetch(settings, path, progress)
    return path


def cached_path(settings: CollisionSettings, root: Path | None = None) -> Path:
    """Where `ensure` keeps the eigenbasis of `settings`, whether or not it is built."""
    key = _digest([FORMAT_VERSION, _CODE, resolved(settings).model_dump(), fingerprint(settings)])
    return Path(root or cache_root() / "eigenbases") / f"{key[:16]}.zarr"


def save(basis: Eigenbasis, path: Path | str) -> None:
    """Write `basis` to `path`, which may be new, an empty folder or an eigenbasis to replace."""
    path = Path(path).resolve()
    try:
        if not _replaceable(path):
            raise InputError(
                f"{path} exists and is not an eigenbasis, so it is left alone: choose another path"
            )
        _publish(
            basis,
            path,
            keep=lambda present: present.hash == basis.hash and present.settings == basis.settings,
        )
    except OSError as error:
        raise InputError(f"cannot write the eigenbasis to {path}: {error.strerror or error}") from error


def load(path: Path | str) -> Eigenbasis:
    """Read a store, and verify its format, its settings and its numbers."""
    import zarr

    path = Path(path)
    attributes = _attributes(path)

    def read(group: str, key: str) -> np.ndarray:
        return np.asarray(zarr.open_array(path / group / key, mode="r", zarr_format=3)[...])

    try:
        if _digest(attributes["settings"]) != attributes["settings_hash"]:
            raise ValueError("its settings have been changed")
        species = {
            name: SpeciesBasis(sign, **{key: read(name, key) for key in _DIMENSIONS})
            for name, sign in attributes["signs"].items()
        }
        channels = [
            Channel(kind, tuple(legs), factor) for kind, legs, factor in attributes.get("channels", ())
        ]
        couplings: dict[Channel, np.ndarray] = {}
        for key, members in _by_array(channels).items():
            couplings |= dict(zip(members, read(_COUPLINGS, key), strict=True))
        kind = ModelCollisions if "own" in attributes["settings"] else CollisionSettings
        settings = kind.model_validate(attributes["settings"])
        states, built_from = attributes.get("states", {}), attributes.get("built_from", "")
        basis = Eigenbasis(settings, species, dict(sorted(couplings.items())), states, built_from)
        # Zarr reads a missing chunk as its fill value, without complaint.
        if basis.hash != attributes["hash"]:
            raise ValueError("its numbers do not match its hash, so a chunk is missing or altered")
    except Exception as error:  # Zarr and its codecs raise every kind for a broken file.
        raise DamagedStore(
            f"the eigenbasis {path} is damaged ({error}): delete it and build it again"
        ) from error
    return basis


def _attributes(path: Path) -> dict[str, Any]:
    """The attributes of an eigenbasis in a format that this release reads."""
    try:
        attributes = json.loads((path / "zarr.json").read_bytes())["attributes"]
        if attributes["format"] != FORMAT:
            raise ValueError(attributes["format"])
        newer = attributes["format_version"] > FORMAT_VERSION
    except PermissionError as error:
        raise DamagedStore(f"cannot read the eigenbasis {path}: {error.strerror}") from error
    except (OSError, ValueError, LookupError, TypeError) as error:
        if not os.path.lexists(path):
            raise DamagedStore(f"there is no eigenbasis at {path}") from error
        raise DamagedStore(f"{path} is not an eigenbasis, or its zarr.json is damaged") from error
    if newer:
        raise InputError(
            f"the eigenbasis {path} has format {attributes['format_version']}, and this wallscan reads "
            f"formats up to {FORMAT_VERSION}: upgrade wallscan"
        )
    return dict(attributes)


def _fetch(settings: CollisionSettings, path: Path, progress: Progress | None) -> Eigenbasis:
    with suppress(DamagedStore):
        if (present := load(path)).serves(settings):
            return present
    try:
        # Learn that the cache is unwritable before the build, not after it.
        probe = draft_of(path)
        probe.mkdir(parents=True)
        probe.rmdir()
        return _publish(build(settings, progress), path, keep=lambda present: present.serves(settings))
    except OSError as error:
        raise InputError(
            f"cannot write the eigenbasis to {path.parent}: {error.strerror or error}. "
            "Set WALLSCAN_CACHE to a folder that you can write to"
        ) from error


def _publish(basis: Eigenbasis, path: Path, keep: Callable[[Eigenbasis], bool]) -> Eigenbasis:
    """Put `basis` at `path`, unless a sound store that passes `keep` is there. Returns the one in place.

    There is no lock. A rename onto a full folder fails, so the first writer wins and the rest adopt it.
    """
    draft = draft_of(path)
    try:
        _write(basis, draft)
        while True:
            try:
                draft.rename(path)
            except OSError as error:
                if error.errno not in (errno.ENOTEMPTY, errno.EEXIST, errno.ENOTDIR):
                    raise
            else:
                _sync(path.parent)
                return basis
            with suppress(FileNotFoundError):  # Another writer has just cleared the place.
                examined = path.lstat().st_ino
                with suppress(DamagedStore):
                    if keep(present := load(path)):
                        return present
                if path.lstat().st_ino == examined:  # Else another writer has just mended it.
                    _remove(path.rename(draft_of(path)))
    finally:
        _remove(draft)


def _write(basis: Eigenbasis, path: Path) -> None:
    import zarr

    settings = basis.settings.model_dump()
    attributes = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "settings": settings,
        "settings_hash": _digest(settings),
        "built_from": basis.built_from,
        "signs": {name: species.sign for name, species in basis.species.items()},
        "states": dict(basis.states),
        "channels": list(basis.couplings),
        "hash": basis.hash,
    }
    root = zarr.create_group(path, zarr_format=3, attributes=attributes)
    groups = {name: species.arrays() for name, species in basis.species.items()}
    for key, members in _by_array(basis.couplings).items():
        groups.setdefault(_COUPLINGS, {})[key] = np.array([basis.couplings[each] for each in members])
    for name, arrays in groups.items():
        group = root.create_group(name)
        for key, array in arrays.items():
            group.create_array(
                key,
                data=array,
                chunks=array.shape,
                compressors=None,
                fill_value=np.nan,
                dimension_names=(_DIMENSIONS | _SHARED_DIMENSIONS)[key],
            )
    for entry in (*path.rglob("*"), path):
        _sync(entry)


def _by_array(channels: Iterable[Channel]) -> dict[str, list[Channel]]:
    """The channels that each array of couplings holds, in order."""
    found: dict[str, list[Channel]] = {}
    for channel in channels:
        found.setdefault("losses" if channel.kind == "loss" else "kernels", []).append(channel)
    return found


def _replaceable(path: Path) -> bool:
    """Whether `path` holds nothing, or nothing but the files of an eigenbasis, sound or damaged."""
    if not path.exists():
        return True
    if not path.is_dir():
        return False
    entries = {entry.name for entry in path.iterdir()}
    try:
        species = _attributes(path).get("signs", ())
    except DamagedStore:
        return not entries
    return entries <= {"zarr.json", _COUPLINGS, *species}


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
