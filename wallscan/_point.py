"""One point, and the eigenbasis that it needs."""

import os
from typing import Any

from wallscan.cluster.progress import basis_progress
from wallscan.scan.survey.solution import Solution, solution_of
from wallscan.solver.collisions import store
from wallscan.solver.collisions.eigenbasis import Eigenbasis
from wallscan.solver.errors import validated
from wallscan.solver.settings import CollisionSettings, Point, Settings


def solve(
    *, m_s: float, lambda_hs: float, lambda_s: float, T_n: float | None = None, **settings: Any
) -> Solution:
    """Solve one point, in this process. Masses and temperatures are in GeV; T_n is computed unless given.

    `settings` are the keys of a scan file's `[solver]` table, such as `levels=["lte", "top"]` or
    `linear=True`. Bad input raises InputError. Whatever else happens is told by each level's `status`:

        wallscan.solve(m_s=103.8, lambda_hs=0.72, lambda_s=1).levels["top+W"].v_w

    The result prints as a table, and serves wherever a dataset does; `to_dataset()` gives that dataset.
    """
    point = validated(Point, {"m_s": m_s, "lambda_hs": lambda_hs, "lambda_s": lambda_s, "T_n": T_n})
    checked = validated(Settings, settings)
    bases = bases_for(checked)
    from wallscan.solver.point import solve_point, warm_up

    warm_up(checked, bases)
    return solution_of(solve_point(point, checked, bases), T_n is not None, [each.hash for each in bases])


def basis(path: str | os.PathLike[str] | None = None, **collisions: Any) -> Eigenbasis:
    """The collision eigenbasis, from the cache or built now. With `path`, a copy is stored there.

    `collisions` are the keys of a scan file's `[solver.collisions]` table, such as `l_max=6`.
    """
    with basis_progress() as progress:
        found = store.get(validated(CollisionSettings, collisions), progress)
    if path is not None:
        store.save(found, os.path.expanduser(path))
    return found


def bases_for(settings: Settings) -> list[Eigenbasis]:
    """The eigenbases of `settings`, with a progress bar for any that has to be built."""
    with basis_progress() as progress:
        return [store.get(collisions, progress) for collisions in settings.eigenbases()]
