"""Bubble wall velocities across a model's parameters.

The names in `__all__` are the public interface. `wallscan.solver`, `wallscan.scan` and
`wallscan.cluster` are internal and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wallscan.solver.version import VERSION as __version__

if TYPE_CHECKING:  # What editors and type checkers see in place of __getattr__.
    from wallscan import baryons, gw, plot
    from wallscan._inspect import inspect
    from wallscan._point import basis, solve
    from wallscan._run import merge, run, status
    from wallscan._survey import derived, export, open, refine, report, select
    from wallscan.scan.survey.collected import collect
    from wallscan.solver.errors import InputError, RunError
    from wallscan.solver.status import Status

# Names load on first use, so that `wallscan --help` does not wait for numba, Dask and xarray.
_HOMES = {
    "InputError": "wallscan.solver.errors",
    "RunError": "wallscan.solver.errors",
    "Status": "wallscan.solver.status",
    "solve": "wallscan._point",
    "collect": "wallscan.scan.survey.collected",
    "basis": "wallscan._point",
    "inspect": "wallscan._inspect",
    "run": "wallscan._run",
    "status": "wallscan._run",
    "merge": "wallscan._run",
    "open": "wallscan._survey",
    "select": "wallscan._survey",
    "derived": "wallscan._survey",
    "export": "wallscan._survey",
    "refine": "wallscan._survey",
    "report": "wallscan._survey",
}
_MODULES = ("baryons", "gw", "plot")

__all__ = [
    "InputError",
    "RunError",
    "Status",
    "__version__",
    "baryons",
    "basis",
    "collect",
    "derived",
    "export",
    "gw",
    "inspect",
    "merge",
    "open",
    "plot",
    "refine",
    "report",
    "run",
    "select",
    "solve",
    "status",
]


def _load(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"wallscan.{name}")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'wallscan' has no attribute {name!r}")


if not TYPE_CHECKING:  # so that a misspelt name is an error there too
    __getattr__ = _load


def __dir__() -> list[str]:
    return sorted(__all__)
