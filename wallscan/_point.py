"""One point, and the eigenbasis that it needs."""

import logging
import os
from typing import Any

from wallscan.cluster.progress import basis_progress
from wallscan.scan.inputs.keywords import point_and_settings
from wallscan.scan.inputs.limits import check_limits, reasons
from wallscan.scan.inputs.model_file import ModelSource, read_model
from wallscan.scan.survey.solution import Solution, solution_of
from wallscan.solver.collisions import store
from wallscan.solver.collisions.at_point import bases_at
from wallscan.solver.collisions.for_model import eigenbases
from wallscan.solver.collisions.store import Stored
from wallscan.solver.errors import validated
from wallscan.solver.model.letters import plain_keys
from wallscan.solver.model.model import Model, Point, shipped
from wallscan.solver.result import PointResult
from wallscan.solver.settings import CollisionSettings, Preset, Settings
from wallscan.solver.status import Status

logger = logging.getLogger(__name__)


def solve(*, model: ModelSource = None, T_n: float | None = None, **keywords: Any) -> Solution:
    """Solve one point, in this process. Masses and temperatures are in GeV; T_n is computed unless given.

    `model` is a shipped model's name or a file, and the singlet by default. `keywords` are its parameters,
    and the keys of a scan file's `[solver]` table, such as `levels=["lte", "top"]` or `linear=True`.
    Bad input raises InputError. Whatever else happens is told by each level's `status`:

        wallscan.solve(m_s=103.8, lambda_hs=0.72, lambda_s=1).levels["top+W"].v_w
        wallscan.solve(model="sextic", Lambda=650, wall_shape="free")

    The result prints as a table, and serves wherever a dataset does; `to_dataset()` gives that dataset.
    """
    point, settings, named = read_point(model, T_n, keywords)
    if settings.skip_excluded:
        check_limits(point.model)
        if reason := reasons(point.model, point.values, settings.preset)[0]:
            return solution_of(PointResult.unsolved(point, settings, Status.excluded, reason), named, [])
    bases = bases_for(settings, point)
    from wallscan.solver.point import solve_point, warm_up

    warm_up(point.model, settings, bases)
    return solution_of(solve_point(point, settings, bases), named, [each.hash for each in bases])


def basis(
    path: str | os.PathLike[str] | None = None, *, preset: Preset | None = None, **collisions: Any
) -> Stored:
    """The collision eigenbasis, from the cache or built now. With `path`, a copy is stored there.

    `collisions` are the keys of a scan file's `[solver.collisions]` table, such as `l_max=6`. They
    override those of the `preset`. For the leading-order processes it is the library of kernels that
    serves every model.
    """
    if preset is None:
        wanted = validated(CollisionSettings, collisions)
    else:
        wanted = eigenbases(shipped(), shipped().settings({"preset": preset, "collisions": collisions}))[0]
    with basis_progress() as progress:
        found = store.get(wanted, progress)
    if path is not None:
        store.save(found, os.path.expanduser(path))
    return found


def bases_for(settings: Settings, point: Point | None = None) -> list[Stored]:
    """The eigenbases of `settings` at `point`, or else for the singlet. A build shows a progress bar."""
    with basis_progress() as progress:
        return bases_at(point or shipped().at_defaults(), settings, progress)


def read_point(
    model: ModelSource, T_n: float | None, keywords: dict[str, Any]
) -> tuple[Point, Settings, list[str]]:
    """The checked arguments of `solve` or `inspect`, and the names of those that were given."""
    keywords = plain_keys(keywords) | ({} if T_n is None else {"T_n": T_n})
    point, settings = point_and_settings(read_model(model), keywords)
    give_notices(point.model)
    return point, settings, list(keywords)


def give_notices(model: Model) -> None:
    """Say what is valid in the model's file, but likely not what its author meant."""
    for notice in model.notices:
        logger.warning("The model %s: %s", model.name, notice)
