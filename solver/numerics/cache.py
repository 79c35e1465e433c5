"""Where eigenbases and compiled kernels are kept, and what a file is called until it is whole."""

import os
import stat
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path


def cache_root() -> Path:
    """$WALLSCAN_CACHE, or the user's cache folder, or a temporary one on a node whose home is read-only."""
    if chosen := os.environ.get("WALLSCAN_CACHE"):
        return Path(chosen).expanduser()
    usual = user_cache_path("wallscan")
    nearest = next(folder for folder in (usual, *usual.parents) if os.path.exists(folder))
    if nearest.is_dir() and os.access(nearest, os.W_OK):
        return usual
    with suppress(OSError):
        private = Path(tempfile.gettempdir()) / f"wallscan-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        # Kernels are loaded as code, so the folder must not be one that another user has prepared.
        found = private.lstat()
        if found.st_uid == os.getuid() and found.st_mode & ~stat.S_ISGID == stat.S_IFDIR | 0o700:
            return private
    return usual


def draft_of(path: Path) -> Path:
    """A hidden name beside `path` that no other process will choose."""
    return path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
