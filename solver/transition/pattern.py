"""Why a point lacks the transition that its model's [transition] table names.

Each of the two phases is the deepest minimum among those that have only its own fields.
"""

import math
from dataclasses import dataclass

import numpy as np

from wallscan.solver.model.potential import Potential
from wallscan.solver.model.schema import Pattern
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.critical import check_deeper, crossing, depth, stride
from wallscan.solver.transition.history import History, Step
from wallscan.solver.transition.words import place

_ANY = "transition = 'any' solves that step"


@dataclass(frozen=True, eq=False)
class NamedPhases:
    """`before` and `after` are masks of the fields that each phase has."""

    potential: Potential
    before: np.ndarray
    after: np.ndarray

    @classmethod
    def of(cls, potential: Potential, pattern: Pattern) -> "NamedPhases":
        return cls(
            potential, np.isin(potential.names, pattern.before), np.isin(potential.names, pattern.after)
        )

    def match(self, high: np.ndarray, low: np.ndarray) -> bool:
        return _has(high, self.before) and _has(low, self.after)

    def pair(self, T: float) -> np.ndarray:
        found = (self.potential.minima(T, free=mask)[0] for mask in (self.before, self.after))
        return np.array([each[0] if len(each) else np.full(self.before.size, np.nan) for each in found])

    def critical_temperature(self, T_hot: float) -> float:
        """The phases can change places more than once, and a cooling universe meets the hottest crossing."""
        hotter = T = T_hot
        while not depth(self.potential, self.pair(T), T)[0] > 0 or not self.pair(T)[1].any():
            if self.potential.T_cold >= T:
                return math.nan
            hotter, T = T, max(T - stride(self.potential, T), self.potential.T_cold)
        return crossing(self.potential, self._broken, T, hotter)

    def absence(self, history: History, breaking: Step | None) -> Unsolved | None:
        """The status of a history whose electroweak step, if it has one, is `breaking`; None if that fits."""
        names = self.potential.names
        if breaking and breaking.T_c is not None and self.match(breaking.high, breaking.low):
            return None
        high = breaking.high if breaking else history.phases[-1].fields[0]
        if not _has(high, self.before):
            end = f"breaks at T = {breaking.T_c or breaking.T:.4g} GeV" if breaking else "is left unbroken"
            hint = f"; {_ANY}" if breaking and breaking.T_c else ""
            return Unsolved(
                Status.no_two_step, f"the electroweak symmetry {end}, from {place(high, names)}{hint}"
            )
        if breaking is None:
            return None
        T_c = self.critical_temperature(history.T_hot)
        if self._is_saddle(self.pair(T_c)[0], T_c):
            return self._saddle(T_c, T_c)
        if breaking.T_c is None:
            return self._saddle(breaking.T, T_c)
        where = place(breaking.low, names)
        message = f"by T = {breaking.T:.6g} GeV the {self._name} phase decays into one at {where}; {_ANY}"
        return Unsolved(Status.mixed_phase, message, T_c=T_c)

    def given(self, T: float, history: History, absence: Unsolved | None) -> Step:
        """The step at a T_n that the user chose, if a wall can stand between the phases there."""
        fitting = (s.T_c for s in history.first_order if s.T_c and not absence and self.match(s.high, s.low))
        T_c = self.critical_temperature(min(1.1 * next(fitting, math.inf), history.T_hot))
        never = absence if absence and absence.status is Status.no_two_step else None
        if not T_c > T:
            if absence and (never or self._is_saddle(self.pair(T_c)[0], T_c)):
                raise absence
            raise Unsolved(Status.above_T_c, f"T_n = {T:.6g} GeV is not below T_c = {T_c:.6g} GeV", T_c=T_c)
        if self.potential.T_cold > T:
            message = (
                f"the phases are followed down to {self.potential.T_cold:.3g} GeV, not to T_n = {T:.6g} GeV"
            )
            raise Unsolved(Status.phase_ends, message, T_c=T_c)
        high, low = pair = self.pair(T)
        if _has(high, self.before) and self._is_saddle(high, T):
            raise self._saddle(T, T_c)
        if not self.match(high, low) or self._is_saddle(low, T):
            missing = "electroweak" if _has(high, self.before) else self._name
            raise never or Unsolved(
                Status.phase_ends, f"there is no {missing} phase at T_n = {T:.6g} GeV", T_c=T_c
            )
        check_deeper(self.potential, pair, T, T_c, self._name)
        return Step(T, high, low, T_c)

    @property
    def _name(self) -> str:
        return ", ".join(np.array(self.potential.names)[self.before]) or "symmetric"

    def _broken(self, T: float) -> np.ndarray:
        pair = self.pair(T)
        return pair if pair[1].any() else pair * math.nan

    def _is_saddle(self, fields: np.ndarray, T: float) -> bool:
        return bool(self.potential.squared_masses(fields, T)[0] < 0)

    def _saddle(self, T: float, T_c: float) -> Unsolved:
        message = f"the {self._name} phase is a saddle at T = {T:.6g} GeV: h grows with no barrier to cross"
        return Unsolved(Status.singlet_phase_unstable, message, T_c=T_c)


def _has(fields: np.ndarray, mask: np.ndarray) -> bool:
    return bool(np.array_equal(fields != 0, mask))
