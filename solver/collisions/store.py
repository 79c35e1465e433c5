"""Eigenbases and libraries in Zarr. A store appears whole or not at all, and is verified when it is read."""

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
from wallscan.solver.collisions.library.tabulation import Extent, Library, tabulate
from wallscan.solver.collisions.processes import ModelCollisions, fingerprint, resolved
from wallscan.solver.errors import InputError
from wallscan.solver.numerics.cache import INERT, cache_root, draft_of, source_digest
from wallscan.solver.numerics.threads import turn
from wallscan.solver.settings import CollisionSettings

FORMAT = "wallscan eigenbasis"
# Format 1 has no couplings, and its species are "top" and "W". Format 3 adds `built_from`.
FORMAT_VERSION = 3
LIBRARY_FORMAT, LIBRARY_VERSION = "wallscan collision library", 1

# What a solve is given. The leading-order processes have a library, and the others an eigenbasis.
Stored = Eigenbasis | Library
Groups = dict[str, dict[str, np.ndarray]]

_VERSIONS = {FORMAT: FORMAT_VERSION, LIBRARY_FORMAT: LIBRARY_VERSION}
_COUPLINGS, _LIBRARY = "_couplings", "_library"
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
_SHARED_DIMENSIONS = {
    _COUPLINGS: {"kernels": ("kernel", "l", "p", "k"), "losses": ("loss", "p")},
    _LIBRARY: {"shares": ("moment", "sum"), "kernels": ("form", "sum", "l", "p", "k")},
}
# The code that integrates each. How it is compiled does not matter.
_CODE, _LIBRARY_CODE = (
    source_digest(Path(__file__).parent / name, INERT | {"numerics.jit"})
    for name in ("eigenbasis.py", "library/tabulation.py")
)
# Those last used, the latest at the end. One solve needs up to five eigenbases, and three uses of a library.
_held: dict[tuple[Path | None, CollisionSettings], Stored] = {}
_MOST_HELD = 8


class DamagedStore(InputError):
    """A folder is not a whole eigenbasis."""


def get(settings: CollisionSettings, progress: Progress | None = None, on_disk: bool = True) -> Stored:
    """The store of `settings`, built on first use. One that serves a single point is not `on_disk`."""
    key, source = (cache_root() if on_disk else None, settings), _source(settings)
    with turn():
        if (basis := _held.pop(key, None)) is None:
            if source != settings:
                found = get(source, progress, on_disk)
            elif on_disk:
                found = _fetch(settings, cached_path(settings), progress)
            else:
                found = _build(settings, progress)
            basis = replace(found, settings=settings)
        _held[key] = basis
        if len(_held) > _MOST_HELD:
            del _held[next(iter(_held))]
    return basis


def library(settings: CollisionSettings, progress: Progress | None = None) -> Library:
    """The library that goes with the lattice of `settings`, whatever their processes."""
    lattice = settings.model_dump(include={"l_max", "n_momenta", "p_max"})
    found = get(CollisionSettings(processes="leading-order", **lattice), progress)
    assert isinstance(found, Library)
    return found


def serving(basis: Stored, settings: CollisionSettings) -> Stored:
    """`basis` as it was read, for `settings` that it serves. A library takes its couplings from them."""
    return replace(basis, settings=settings) if isinstance(basis, Library) else basis


def ensure(settings: CollisionSettings, root: Path | None = None, progress: Progress | None = None) -> Path:
    """The path of a sound store for `settings` under `root`, which is built if it is missing or damaged."""
    path = cached_path(settings, root)
    _fetch(_source(settings), path, progress)
    return path


def cached_path(settings: CollisionSettings, root: Path | None = None) -> Path:
    """Where `ensure` keeps the store of `settings`, whether or not it is built."""
    if settings.processes == "leading-order":
        key = _digest([LIBRARY_FORMAT, LIBRARY_VERSION, _LIBRARY_CODE, Extent.of(settings)])
    else:
        key = _digest([FORMAT_VERSION, _CODE, resolved(settings).model_dump(), fingerprint(settings)])
    return Path(root or cache_root() / "eigenbases") / f"{key[:16]}.zarr"


def save(basis: Stored, path: Path | str) -> None:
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


def load(path: Path | str) -> Stored:
    """Read a store, and verify its format, its settings and its numbers."""
    import zarr

    path = Path(path)
    attributes = _attributes(path)

    def read(group: str, key: str) -> np.ndarray:
        return np.asarray(zarr.open_array(path / group / key, mode="r", zarr_format=3)[...])

    try:
        if _digest(attributes["settings"]) != attributes["settings_hash"]:
            raise ValueError("its settings have been changed")
        kind = ModelCollisions if "own" in attributes["settings"] else CollisionSettings
        settings = kind.model_validate(attributes["settings"])
        basis: Stored = (
            Library(settings, read(_LIBRARY, "shares"), read(_LIBRARY, "kernels"))
            if attributes["format"] == LIBRARY_FORMAT
            else _eigenbasis(settings, attributes, read)
        )
        # Zarr reads a missing chunk as its fill value, without complaint.
        if basis.hash != attributes["hash"]:
            raise ValueError("its numbers do not match its hash, so a chunk is missing or altered")
    except Exception as error:  # Zarr and its codecs raise every kind for a broken file.
        raise DamagedStore(
            f"the eigenbasis {path} is damaged ({error}): delete it and build it again"
        ) from error
    return basis


def _eigenbasis(
    settings: CollisionSettings, attributes: dict[str, Any], read: Callable[[str, str], np.ndarray]
) -> Eigenbasis:
    species = {
        name: SpeciesBasis(sign, **{key: read(name, key) for key in _DIMENSIONS})
        for name, sign in attributes["signs"].items()
    }
    channels = [Channel(kind, tuple(legs), factor) for kind, legs, factor in attributes.get("channels", ())]
    couplings: dict[Channel, np.ndarray] = {}
    for key, members in _by_array(channels).items():
        couplings |= dict(zip(members, read(_COUPLINGS, key), strict=True))
    states, built_from = attributes.get("states", {}), attributes.get("built_from", "")
    return Eigenbasis(settings, species, dict(sorted(couplings.items())), states, built_from)


def _source(settings: CollisionSettings) -> CollisionSettings:
    """The settings to build from. One library serves all couplings."""
    if settings.processes != "leading-order":
        return settings
    size, p_max, l_max = Extent.of(settings)
    return CollisionSettings(processes="leading-order", l_max=l_max, n_momenta=4 * size, p_max=p_max)


def _build(settings: CollisionSettings, progress: Progress | None) -> Stored:
    return (
        tabulate(settings, progress) if settings.processes == "leading-order" else build(settings, progress)
    )


def _attributes(path: Path) -> dict[str, Any]:
    """The attributes of an eigenbasis in a format that this release reads."""
    try:
        attributes = json.loads((path / "zarr.json").read_bytes())["attributes"]
        known = _VERSIONS[attributes["format"]]
        newer = attributes["format_version"] > known
    except PermissionError as error:
        raise DamagedStore(f"cannot read the eigenbasis {path}: {error.strerror}") from error
    except (OSError, ValueError, LookupError, TypeError) as error:
        if not os.path.lexists(path):
            raise DamagedStore(f"there is no eigenbasis at {path}") from error
        raise DamagedStore(f"{path} is not an eigenbasis, or its zarr.json is damaged") from error
    if newer:
        raise InputError(
            f"the eigenbasis {path} has format {attributes['format_version']}, and this wallscan reads "
            f"formats up to {known}: upgrade wallscan"
        )
    return dict(attributes)


def _fetch(settings: CollisionSettings, path: Path, progress: Progress | None) -> Stored:
    with suppress(DamagedStore):
        if (present := load(path)).serves(settings):
            return present
    try:
        # Learn that the cache is unwritable before the build, not after it.
        probe = draft_of(path)
        probe.mkdir(parents=True)
        probe.rmdir()
        return _publish(_build(settings, progress), path, keep=lambda present: present.serves(settings))
    except OSError as error:
        raise InputError(
            f"cannot write the eigenbasis to {path.parent}: {error.strerror or error}. "
            "Set WALLSCAN_CACHE to a folder that you can write to"
        ) from error


def _publish(basis: Stored, path: Path, keep: Callable[[Stored], bool]) -> Stored:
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


def _write(basis: Stored, path: Path) -> None:
    import zarr

    settings, (attributes, groups) = basis.settings.model_dump(), _contents(basis)
    attributes |= {
        "format_version": _VERSIONS[attributes["format"]],
        "settings": settings,
        "settings_hash": _digest(settings),
        "hash": basis.hash,
    }
    root = zarr.create_group(path, zarr_format=3, attributes=attributes)
    for name, arrays in groups.items():
        group = root.create_group(name)
        for key, array in arrays.items():
            group.create_array(
                key,
                data=array,
                chunks=array.shape,
                compressors=None,
                fill_value=np.nan,
                dimension_names=_SHARED_DIMENSIONS.get(name, _DIMENSIONS)[key],
            )
    for entry in (*path.rglob("*"), path):
        _sync(entry)


def _contents(basis: Stored) -> tuple[dict[str, Any], Groups]:
    """The attributes and the arrays that belong to its format."""
    if isinstance(basis, Library):
        return {"format": LIBRARY_FORMAT}, {_LIBRARY: {"shares": basis.shares, "kernels": basis.kernels}}
    attributes = {
        "format": FORMAT,
        "built_from": basis.built_from,
        "signs": {name: species.sign for name, species in basis.species.items()},
        "states": dict(basis.states),
        "channels": list(basis.couplings),
    }
    groups = {name: species.arrays() for name, species in basis.species.items()}
    for key, members in _by_array(basis.couplings).items():
        groups.setdefault(_COUPLINGS, {})[key] = np.array([basis.couplings[each] for each in members])
    return attributes, groups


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
    return entries <= {"zarr.json", *_SHARED_DIMENSIONS, *species}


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
