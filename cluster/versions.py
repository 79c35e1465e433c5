"""Whether a scheduler and its workers have the client's Python and Dask."""

import sys
from collections.abc import Mapping
from typing import Any

import distributed

from wallscan.cluster.remote_task import software_of
from wallscan.solver.errors import RunError

SOFTWARE = software_of(".".join(map(str, sys.version_info)), distributed.__version__)


def check_versions(reports: Mapping[str, Any]) -> None:
    """Refuse a mismatch. `reports` has the answers to Dask's `versions` request, by who gave them."""
    holders: dict[str, list[str]] = {}
    for name, report in reports.items():
        packages = report["packages"]
        if (found := software_of(packages["python"], str(packages["distributed"]))) != SOFTWARE:
            holders.setdefault(found, []).append(name)
    if holders:
        others = (
            f"{names[0]}{f' and {len(names) - 1} more have' if names[1:] else ' has'} {found}"
            for found, names in holders.items()
        )
        raise RunError(
            f"this client has {SOFTWARE}, but {', and '.join(others)}: "
            "start the client, the scheduler and the workers from the same environment"
        )
