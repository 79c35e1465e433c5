"""When bubbles nucleate: at a given S_3/T, or once there is one in a Hubble volume."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from wallscan.solver.model.kernels import V_T, V_TT, V
from wallscan.solver.model.potential import Potential
from wallscan.solver.numerics.quadrature import gauss
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.action_search import NoNucleation, Probe, Span, first_nucleation
from wallscan.solver.transition.bounce.action import RESOLVED, Bounce

# The reduced Planck mass, in GeV.
PLANCK = 2.435e18
# Bubbles are counted from where ln(Γ/H⁴) passes this, and the few before that by their slope.
_ONSET = -6.0
# The search for the onset sees the action scaled to this there.
_TYPICAL = 140.0
# A step of the count: in the logarithm of the rate, and in ln T.
_RISE, _LONGEST = 4.0, 0.1
_MAX_STEPS = 1000


@dataclass(frozen=True)
class FixedAction:
    """T_n is the highest temperature with S_3/T = `action`."""

    action: float

    def __str__(self) -> str:
        return f"S_3/T stays above {self.action:g}"

    def threshold(self, _: np.ndarray, T: float) -> float:
        return self.action

    def search(self, probe: Probe, _: Callable[[float], np.ndarray], upper: Bounce, span: Span) -> Bounce:
        if upper.action <= self.action:
            return upper
        found = first_nucleation(probe, upper, self.action, span)
        # The action steps a little where the bounce's grid changes, and T is resolved only to 10⁻¹⁰.
        allowed = max(RESOLVED * self.action, 1e-9 * found.slope)
        # A minimum may nucleate as soon as it can be told from the phase, in V and in the fields. The
        # rounding of V blurs that moment, by less than a hundredth of the supercooling.
        blur = 0.02 * found.action / found.slope if found.slope > 1e3 * found.action else 0.0
        if (
            found.action
            and abs(found.action - self.action) > allowed
            and all(probe(found.T * (1 + step)).rivals >= found.rivals for step in {1e-9, max(blur, 1e-9)})
        ):
            message = f"S_3/T jumps to {found.action:.4g} at T = {found.T:.6g} GeV"
            raise Unsolved(Status.not_converged, message)
        return found


@dataclass(frozen=True)
class OnePerHubbleVolume:
    """At T_n, ∫ d ln T Γ/H⁴ reaches 1, with Γ = T⁴ (S/2π)^(3/2) e^(−S) and S = S_3/T.

    H has the energy of the supercooled phase, counted from `vacuum_energy`, and of any decoupled plasma.
    """

    potential: Potential
    vacuum_energy: float

    def __str__(self) -> str:
        return "there is never one bubble in a Hubble volume"

    def threshold(self, terms: np.ndarray, T: float) -> float:
        """About the action at the onset, given the potential's `terms` in the supercooled phase."""
        return self._horizon(terms, T)[0] + 1.5 * math.log(_TYPICAL / (2 * math.pi)) - _ONSET

    def search(self, probe: Probe, terms: Callable[[float], np.ndarray], upper: Bounce, span: Span) -> Bounce:
        """`terms` gives the potential's in the supercooled phase."""

        def scaled(found: Bounce) -> Bounce:
            at = terms(found.T)
            limit, drift = self.threshold(at, found.T), self._horizon(at, found.T)[1]
            slope = found.slope - found.action * drift / limit if math.isfinite(found.action) else found.slope
            return replace(found, action=_TYPICAL * found.action / limit, slope=_TYPICAL * slope / limit)

        def log_rate(found: Bounce) -> tuple[float, float]:
            """ln(Γ/H⁴), and how it rises with −ln T."""
            horizon, drift = self._horizon(terms(found.T), found.T)
            value = horizon + 1.5 * math.log(found.action / (2 * math.pi)) - found.action
            return value, found.slope * (1 - 1.5 / found.action) - drift

        if scaled(upper).action <= _TYPICAL:  # The phase is born with a low barrier, and no bubbles yet.
            return _count(probe, log_rate, upper, 0.0, span.coldest)
        try:
            onset = probe(first_nucleation(lambda T: scaled(probe(T)), scaled(upper), _TYPICAL, span).T)
        except NoNucleation as outcome:
            raise NoNucleation(probe(outcome.least.T)) from None
        if not (onset.action and math.isfinite(onset.slope)):
            return onset
        value, rise = log_rate(onset)
        return _count(probe, log_rate, onset, math.exp(min(value, 0)) / max(rise, 1 / _LONGEST), span.coldest)

    def _horizon(self, terms: np.ndarray, T: float) -> tuple[float, float]:
        """ln(T⁴/H⁴), and its derivative in ln T."""
        outside, growth = self.potential.theory.plasma.decoupled_energy(self.potential.point.values, T)
        energy = terms[V] - T * terms[V_T] - self.vacuum_energy + outside
        if not 0 < energy < (PLANCK * T) ** 2:
            raise Unsolved(
                Status.bad_parameters, f"the energy density at T = {T:.4g} GeV gives no Hubble rate"
            )
        return 2 * math.log(3 * (PLANCK * T) ** 2 / energy), 4 + 2 * (T * T * terms[V_TT] - growth) / energy


def _count(
    probe: Probe,
    log_rate: Callable[[Bounce], tuple[float, float]],
    upper: Bounce,
    count: float,
    coldest: float,
) -> Bounce:
    """Add up bubbles from `upper`, where there are `count`, until there is one."""
    least = upper
    for _ in range(_MAX_STEPS):
        if not (upper.action and math.isfinite(upper.slope)) or (start := log_rate(upper))[0] > 25:
            return upper  # They form faster than T can be resolved.
        if coldest >= upper.T or (start[0] < _ONSET - 5 and start[1] < 0):
            raise NoNucleation(least)
        step = min(_RISE / max(abs(start[1]), _RISE / _LONGEST), math.log(upper.T / coldest) + 1e-12)
        lower = probe(upper.T * math.exp(-step))
        if not (0 < lower.action < math.inf and math.isfinite(lower.slope)):
            if lower.action == math.inf:
                raise NoNucleation(least)
            return lower
        ends = step, start, log_rate(lower)
        if (added := _bubbles(1.0, 0.0, *ends)) >= 1 - count:
            return probe(upper.T * math.exp(-step * brentq(_bubbles, 0, 1, (1 - count, *ends))))
        upper, count, least = lower, count + added, min(least, lower, key=lambda each: each.action)
    raise Unsolved(Status.not_converged, f"the count of bubbles stalled at T = {upper.T:.6g} GeV")


def _bubbles(
    part: float, less: float, step: float, start: tuple[float, float], end: tuple[float, float]
) -> float:
    """Those that form over the first `part` of a step, less `less`, with a cubic for the log of the rate."""
    t, weights = (part * each for each in gauss(12))
    cubic = (1 - t) ** 2 * (start[0] * (1 + 2 * t) + step * start[1] * t)
    cubic += t**2 * (end[0] * (3 - 2 * t) - step * end[1] * (1 - t))
    return float(step * weights @ np.exp(cubic)) - less


Criterion = FixedAction | OnePerHubbleVolume
