"""One point, and the eigenbasis that it needs."""

import os
from typing import Any

from wallscan.cluster.progress import basis_progress
from wallscan.scan.inputs.keywords import point_and_settings
from wallscan.scan.inputs.model_file import ModelSource, read_model
from wallscan.scan.survey.solution import Solution, solution_of
from wallscan.solver.collisions import store
from wallscan.solver.collisions.eigenbasis import Eigenbasis
from wallscan.solver.collisions.recipes import eigenbases
from wallscan.solver.errors import validated
from wallscan.solver.model.model import Point
from wallscan.solver.settings import CollisionSettings, Settings


def solve(*, model: ModelSource = None, T_n: float | None = None, **keywords: Any) -> Solution:
    """Solve one point, in this process. Masses and temperatures are in GeV; T_n is computed unless given.

    `model` is a shipped model's name or a file, and the singlet by default. `keywords` are its parameters,
    and the keys of a scan file's `[solver]` table, such as `levels=["lte", "top"]` or `linear=True`.
    Bad input raises InputError. Whatever else happens is told by each level's `status`:

        wallscan.solve(m_s=103.8, lambda_hs=0.72, lambda_s=1).levels["top+W"].v_w
        wallscan.solve(model="sextic", Lambda=650, wall_shape="free")

    The result prints as a table, and serves wherever a dataset does; `to_dataset()` gives that dataset.
    """
    keywords |= {} if T_n is None else {"T_n": T_n}
    point, settings = point_and_settings(read_model(model), keywords)
    bases = bases_for(settings, point)
    from wallscan.solver.point import solve_point, warm_up

    warm_up(point.model, settings, bases)
    return solution_of(solve_point(point, settings, bases), list(keywords), [each.hash for each in bases])


def basis(path: str | os.PathLike[str] | None = None, **collisions: Any) -> Eigenbasis:
    """The collision eigenbasis, from the cache or built now. With `path`, a copy is stored there.

    `collisions` are the keys of a scan file's `[solver.collisions]` table, such as `l_max=6`.
    """
    with basis_progress() as progress:
        found = store.get(validated(CollisionSettings, collisions), progress)
    if path is not None:
        store.save(found, os.path.expanduser(path))
    return found


def bases_for(settings: Settings, point: Point | None = None) -> list[Eigenbasis]:
    """The eigenbases of `settings` at `point`, or else for the singlet. A build shows a progress bar."""
    needed = eigenbases(point.model, settings, point.values) if point else settings.eigenbases()
    with basis_progress() as progress:
        return [store.get(collisions, progress) for collisions in needed]
