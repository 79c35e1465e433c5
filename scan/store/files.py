"""Files that appear whole or not at all, and archives whose every byte is checked on reading."""

import io
import json
import os
import time
import zipfile
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

import numpy as np

from wallscan.solver.numerics.cache import draft_of

_NOTES = "notes.json"
_last_seen: dict[Path, tuple[object, float]] = {}


class Unreadable(Exception):
    """An archive is missing, cut short or altered."""


def publish(path: Path, content: bytes) -> None:
    """Put `content` at `path`, so that a kill or a full disk leaves what was there before."""
    draft = draft_of(path)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def publish_json(path: Path, value: Any) -> None:
    """Publish `value` as indented JSON."""
    publish(path, (json.dumps(value, indent=1) + "\n").encode())


def unchanged_for(path: Path) -> float:
    """For how many seconds this process has seen `path` as it is now: 0 at the first look.

    The file's time is compared only with itself, since it comes from the clock of another machine.
    """
    with path.open("rb") as file:  # Opening makes NFS ask its server afresh.
        found = os.fstat(file.fileno())
    state = found.st_ino, found.st_mtime_ns, found.st_size
    seen, since = _last_seen.get(path, (None, 0.0))
    if seen == state:
        return time.monotonic() - since
    _last_seen[path] = state, time.monotonic()
    return 0.0


def pack(notes: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> bytes:
    """An .npz archive of `arrays`, with `notes` as JSON. Zip keeps a CRC-32 of each member."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(_NOTES, json.dumps(notes), zipfile.ZIP_DEFLATED, compresslevel=1)
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.lib.format.write_array(member, np.ascontiguousarray(array), (1, 0), allow_pickle=False)
    return buffer.getvalue()


def unpack(path: Path | IO[bytes], names: Collection[str]) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The notes of an archive, and its arrays called `names`."""
    try:
        with zipfile.ZipFile(path) as archive:
            # Whole members are read before they are parsed, because zipfile checks the sum at their end.
            arrays = {name: _array(archive.read(f"{name}.npy")) for name in names}
            return json.loads(archive.read(_NOTES)), arrays
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # zipfile, zlib and NumPy raise every kind for a broken file.
        raise Unreadable(f"{path} cannot be read ({error})") from error


def _array(member: bytes) -> np.ndarray:
    """As np.load, read-only. Most of that one's time goes into the header, which records share."""
    start = 10 + int.from_bytes(member[8:10], "little")
    shape, _, dtype = _header(member[8:start])
    return np.frombuffer(member, dtype, offset=start).reshape(shape)


@lru_cache(maxsize=256)
def _header(text: bytes) -> tuple[tuple[int, ...], bool, np.dtype]:
    return np.lib.format.read_array_header_1_0(io.BytesIO(text))
