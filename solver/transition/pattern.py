"""A model's [transition] table, which filters the steps of a history and names the status if none fits."""

import math
from dataclasses import dataclass

import numpy as np

from wallscan.solver.model.potential import Potential
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.critical import crossing
from wallscan.solver.transition.description import describe_fields
from wallscan.solver.transition.history import History

_ANY = "transition = 'any' solves that step"


@dataclass(frozen=True, eq=False)
class StepFilter:
    """`before` and `after` are masks of the fields that are not zero on each side of the step."""

    potential: Potential
    before: np.ndarray
    after: np.ndarray

    def fits(self, high: np.ndarray, low: np.ndarray) -> bool:
        return _has(high, self.before) and _has(low, self.after)

    def mismatch(self, history: History) -> Unsolved | None:
        """Why the electroweak symmetry does not break by a step that fits; None if it does, or still may."""
        step, names = history.breaking, self.potential.names
        if step is None:
            if history.failure or _has(last := history.phases[-1].fields[0], self.before):
                return None
            message = f"the electroweak symmetry is left unbroken, from {describe_fields(last, names)}"
            return Unsolved(Status.no_two_step, message)
        if step.T_c and self.fits(step.high, step.low):
            return None
        if not _has(step.high, self.before):
            way = f"at T = {step.T_c or step.T:.4g} GeV, from {describe_fields(step.high, names)}"
            hint = f"; {_ANY}" if step.T_c else ""
            return Unsolved(Status.no_two_step, f"the electroweak symmetry breaks {way}{hint}")
        T_c = self.nominal_T_c(history)
        if self._is_saddle(self._pair(T_c)[0], T_c):
            return self._saddle(T_c, T_c)
        if step.T_c is None:
            return self._saddle(step.T, T_c)
        where = describe_fields(step.low, names)
        message = f"by T = {step.T:.6g} GeV the {self._name} phase decays into one at {where}; {_ANY}"
        return Unsolved(Status.mixed_phase, message, T_c=T_c)

    def nominal_T_c(self, history: History) -> float:
        """Where the two sides are degenerate with only their own fields, near the step of `history`."""
        step, coldest = history.breaking or history.stuck, self.potential.T_cold
        return crossing(self.potential, self._broken, (step.T_c or step.T) if step else coldest, coldest)

    def phases_at(self, T: float, T_c: float, mismatch: Unsolved | None) -> np.ndarray:
        """The two at a given T_n, if both are minima. They need not be what the history passes through."""
        never = mismatch if mismatch and mismatch.status is Status.no_two_step else None
        if not T_c > T:
            if mismatch and (never or self._is_saddle(self._pair(T_c)[0], T_c)):
                raise mismatch
            raise Unsolved(Status.above_T_c, f"T_n = {T:.6g} GeV is not below T_c = {T_c:.6g} GeV", T_c=T_c)
        high, low = pair = self._pair(T)
        if _has(high, self.before) and self._is_saddle(high, T):
            raise self._saddle(T, T_c)
        if not self.fits(high, low) or self._is_saddle(low, T):
            missing = "electroweak" if _has(high, self.before) else self._name
            message = f"there is no {missing} phase at T_n = {T:.6g} GeV"
            raise never or Unsolved(Status.phase_ends, message, T_c=T_c)
        return pair

    @property
    def _name(self) -> str:
        return ", ".join(np.array(self.potential.names)[self.before]) or "symmetric"

    def _pair(self, T: float) -> np.ndarray:
        """For each side, the lowest point that has no other fields. It may be a saddle."""
        found = (self.potential.minima(T, free=mask)[0] for mask in (self.before, self.after))
        return np.array([each[0] if len(each) else np.full(self.before.size, np.nan) for each in found])

    def _broken(self, T: float) -> np.ndarray:
        pair = self._pair(T)
        return pair if pair[1].any() else pair * math.nan

    def _is_saddle(self, fields: np.ndarray, T: float) -> bool:
        return bool(self.potential.squared_masses(fields, T)[0] < 0)

    def _saddle(self, T: float, T_c: float) -> Unsolved:
        message = f"the {self._name} phase is a saddle at T = {T:.6g} GeV: h grows with no barrier to cross"
        return Unsolved(Status.singlet_phase_unstable, message, T_c=T_c)


def _has(fields: np.ndarray, mask: np.ndarray) -> bool:
    return bool(np.array_equal(fields != 0, mask))
