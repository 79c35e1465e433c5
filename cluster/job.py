"""What every worker of a run is told."""

import hashlib
import os
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from wallscan.scan.store import records
from wallscan.scan.store.manifest import Manifest
from wallscan.scan.store.provenance import solver_code
from wallscan.scan.store.run_directory import Run
from wallscan.solver.collisions.store import Stored
from wallscan.solver.errors import InputError


def _solver_module() -> str:
    """The module with `warm_up` and `solve_point`. Tests and benchmarks name their own; users never do."""
    return os.environ.get("_WALLSCAN_SOLVER", "wallscan.solver.point")


@dataclass(frozen=True, eq=False)
class Job:
    """One attempt at a run. `timeout` is in seconds a point; workers must have the code `fingerprint`.

    `bases` are the hashes of its eigenbases, and `code` is the solver's when the attempt began.
    """

    folder: Path
    manifest: Manifest
    timeout: float
    fingerprint: str | None
    bases: tuple[str, ...]
    code: str = field(default_factory=solver_code)
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    solver: str = field(default_factory=_solver_module)

    @classmethod
    def of(cls, run: Run, timeout: float, bases: Sequence[Stored], remote: bool = False) -> "Job":
        """The job of solving points of `run`, here or on workers with an installation of their own."""
        light = run.manifest.model_copy(update={"layout": {}, "history": ()})  # A grid's axes can be long.
        return cls(
            run.path,
            light,
            timeout,
            code_fingerprint() if remote else None,
            tuple(each.hash for each in bases),
        )

    @property
    def beacon(self) -> Path:
        """A file that exists while the client runs. A worker that sees it shares the client's folder."""
        return self.folder / f".wallscan-client.{self.token}"


def check_seconds(name: str, seconds: float) -> None:
    """Refuse a duration that is not positive; infinity is allowed."""
    if isinstance(seconds, bool) or not isinstance(seconds, int | float) or not seconds > 0:
        raise InputError(f"{name} should be a number of seconds greater than 0, not {seconds!r}")


@cache
def code_fingerprint() -> str:
    """The hashes of the solver and of the code that packs its results, when this process first asked."""
    layout = hashlib.sha256(Path(records.__file__).read_text(encoding="utf-8").encode()).hexdigest()
    return f"{solver_code().rpartition('+')[2]}_{layout[:6]}"
