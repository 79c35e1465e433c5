"""Where eigenbases and compiled kernels are kept, under which key, and their names until they are whole."""

import hashlib
import os
import re
import stat
import tempfile
import uuid
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

_SOLVER = Path(__file__).parents[1]
_IMPORT = re.compile(r"^ *(?:from|import) wallscan\.solver([\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)
# What is cached takes no code or constants from these, so a change there need not retire it.
INERT = frozenset({"errors", "settings", "status", "numerics.cache", "numerics.display", "numerics.threads"})
# Nor from what writes the amplitudes, which reads the models. An eigenbasis has their own hash in its key.
INERT |= {"collisions.processes"}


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


def source_digest(source: Path, ignored: Collection[str] = INERT) -> str:
    """A hash of a module and of all that it imports from the solver, directly or not."""
    texts, queue = {}, [source]
    while queue:
        path = queue.pop()
        if path not in texts:
            texts[path], imported = _read(path)
            queue += [file for name, file in imported.items() if name not in ignored]
    return hashlib.sha256("".join(sorted(texts.values())).encode()).hexdigest()[:16]


@cache  # A process goes on with the code that it has loaded, whatever happens to the files.
def _read(source: Path) -> tuple[str, dict[str, Path]]:
    """A module's text, and the files of the solver's modules that it imports, by their names."""
    text, files = source.read_text(encoding="utf-8"), {}
    for module, members in _IMPORT.findall(text):
        for name in (module, *(f"{module}.{member}" for member in re.findall(r"\w+", members))):
            if (file := _SOLVER / f"{name[1:].replace('.', '/')}.py").is_file():
                files[name[1:]] = file
    return text, files
