"""The inside of one solution."""

from typing import Any

from wallscan._point import bases_for, read_point
from wallscan.scan.inputs.model_file import ModelSource
from wallscan.scan.survey.inspected import Inspected
from wallscan.solver.errors import InputError


def inspect(*, model: ModelSource = None, T_n: float | None = None, **keywords: Any) -> Inspected:
    """Solve one point as `solve` does, and keep its δf, profiles and pressure to look at.

    A point without a transition raises InputError, which names the status. The functions of
    `wallscan.plot` take the result in place of a survey.

        wallscan.inspect(m_s=80, lambda_hs=0.76, lambda_s=1).multipoles("top").sel(l=0).plot()
    """
    point, checked, named = read_point(model, T_n, keywords)
    for name in ("theory_band", "error_budget", "error_estimate"):
        if getattr(checked, name):
            raise InputError(f"{name} compares several solutions, and inspect looks at one: use solve")
    if checked.skip_excluded:
        raise InputError("skip_excluded leaves a point unsolved, and inspect looks at a solution: use solve")
    return Inspected(point, checked, bases_for(checked, point), named)
