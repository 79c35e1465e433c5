"""What `wallscan.inspect` returns: the solver's inspection, which also serves wherever a dataset does."""

from collections.abc import Sequence

from wallscan.scan.survey.solution import Solution, solution_of
from wallscan.solver.collisions.store import Stored
from wallscan.solver.inspection import Inspection
from wallscan.solver.model.model import Point
from wallscan.solver.point import solve_point
from wallscan.solver.settings import Settings


class Inspected(Inspection):
    """One point, solved. `species` names a carrier, such as "top", and `level` is by default the highest."""

    def __init__(
        self, point: Point, settings: Settings, bases: Sequence[Stored], named: Sequence[str]
    ) -> None:
        super().__init__(point, settings, bases[0] if bases else None)
        self._point, self._bases, self._named = point, bases, named
        self._solution: Solution | None = None

    def _as_solution(self) -> Solution:
        if self._solution is None:
            result = solve_point(
                self._point, self._settings.model_copy(update={"profiles": True}), self._bases
            )
            self._solution = solution_of(result, self._named, [each.hash for each in self._bases])
        return self._solution
