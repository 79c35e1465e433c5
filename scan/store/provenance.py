"""Which code and which eigenbasis solved a point."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from wallscan.solver import version

# The variables that hold them, on `point` and `level`.
CODE, BASIS = "solver_code", "solver_basis"
PROVENANCE = (CODE, BASIS)

_SOLVER = Path(version.__file__).parent


def solver_code() -> str:
    """The release and a hash of the solver as it is on disk now, such as 0.1.0+3fa9c1d2e4b5."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(_SOLVER) for path in _SOLVER.rglob("*")):
        if name.suffix in (".py", ".toml") and not any(part.startswith(".") for part in name.parts):
            try:
                content = (_SOLVER / name).read_bytes().replace(b"\r\n", b"\n")
            except FileNotFoundError:  # An upgrade is under way, and the hash differs as it should.
                continue
            digest.update(name.as_posix().encode() + hashlib.sha256(content).digest())
    return f"{version.VERSION}+{digest.hexdigest()[:12]}"


def unknown_code(release: str) -> str:
    """What stands for the code of a release that did not record it."""
    return f"{release}+unknown"


def release_of(code: str) -> str:
    """The version number in `code`."""
    return code.rpartition("+")[0]


def basis_label(hashes: Iterable[str]) -> str:
    """The eigenbases of one solve, by the names that their copies have in a run's folder."""
    return " ".join(digest[:16] for digest in hashes)
