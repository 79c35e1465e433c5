"""Deflagrations, hybrids and detonations of a spherical bubble, for any equation of state."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from wallscan.solver.hydro.eos import EquationOfState, state
from wallscan.solver.hydro.flow import (
    X_RANGE,
    compression_wave,
    rarefaction_wave,
    relative_speed,
    shock_speeds,
)
from wallscan.solver.hydro.junction import (
    FAILED,
    FOUND,
    TOO_COLD,
    TOO_HOT,
    Sides,
    choking_temperature,
    detonation,
    detonation_adiabat,
    jouguet_bracket,
    slow_wall,
)
from wallscan.solver.status import Regime, Status, Unsolved

# How far a range of speeds stays from the speed at which its solutions end.
_MARGIN = 1e-6
# The least 1 − v_w that gives γ_w to several digits.
_NEAREST_LIGHT = 1e-10
# Stands in for a wall at rest, which has no flow to integrate.
_CRAWL = 1e-8
# Past this ratio of the drive to the enthalpy in front, that enthalpy enters the flows only as w γ_w², and
# 1 − v_w is about to be lost in rounding. A warmer plasma with this ratio then stands in: it has the same
# flows to 10⁻⁵, at speeds that are within some 10⁻⁶ of the true ones.
_STRONGEST = 1e5
# A pressure of this many times the enthalpy is a constant of V, whose rounding would spoil the sound speed.
_OFFSET = 1e3
# The stand-in's low phase reaches down to this part of its temperature.
_COLDEST = 0.2


@dataclass(frozen=True)
class Matching:
    """The plasma just in front of (+) and behind (−) the wall. Its speeds are in the wall frame."""

    v_w: float
    v_plus: float
    v_minus: float
    T_plus: float
    T_minus: float
    regime: Regime

    @property
    def entropy_gain(self) -> float:
        """ln(γ_+ T_+ / γ_- T_-), which is also ln of the entropy flux out over that in."""
        boost = math.log1p(-(self.v_minus**2)) - math.log1p(-(self.v_plus**2))
        return math.log(self.T_plus / self.T_minus) + boost / 2


@dataclass(frozen=True)
class EnergyBudget:
    """With ρ = 3/v_w³ ∫ w γ² v² ξ² dξ: κ = ρ/Δθ(T_n), where θ = (e − 3p)/4, and K = ρ/e_+(T_n)."""

    kappa: float
    kinetic_fraction: float
    v_shock: float
    c_s: float


@dataclass(frozen=True, eq=False)
class Hydrodynamics:
    """The flows of a bubble that grows into the high phase at T_n. `step` is that of flow.py."""

    eos: EquationOfState
    T_n: float
    step: float = 0.125
    _slow_walls: dict[float, Sides] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "T_n", float(self.T_n))
        self.eos.pressure("high", self.T_n)  # Raises if that phase does not exist at T_n.

    @property
    def v_J(self) -> float:
        """The Jouguet speed, or NaN if the low phase ends before a detonation's outflow is sonic."""
        return self._v_detonation if self._slowest_detonation[2] else math.nan

    @property
    def is_warmed(self) -> bool:
        """Whether a warmer plasma stands in, so that the speed of a hybrid is only a lower bound."""
        return self._T_front != self.T_n

    def match(self, v_w: float) -> Matching:
        """The deflagration or hybrid up to v_J, the detonation above it."""
        if not 0 < v_w < 1:
            raise Unsolved(Status.not_converged, f"no flow belongs to a wall speed of {v_w}")
        v_w = float(v_w)
        v_detonation, T_hottest, _ = self._slowest_detonation
        if v_detonation < v_w <= self._v_detonation:
            raise Unsolved(Status.not_converged, f"a hybrid at 1 − v_w = {1 - v_w:.2g} cannot be resolved")
        if v_w > v_detonation:
            outcome, *sides = detonation(self._high, self._low, v_w, self.T_n, T_hottest)
            regime = Regime.detonation
        else:
            outcome, *sides = self._slow_wall(v_w)
            regime = Regime.hybrid if sides[1] < v_w else Regime.deflagration
        if outcome != FOUND:
            raise self._unsolved(outcome, v_w)
        v_plus, v_minus, T_plus, T_minus = sides
        return Matching(v_w, v_plus, v_minus, T_plus, T_minus, regime)

    def slow_range(self) -> tuple[float, float]:
        """The speeds that have a deflagration or hybrid. Raises `phase_ends` if there are none."""
        return self._slow_range

    def detonation_range(self) -> tuple[float, float] | None:
        """The speeds that have a detonation, if any do and they can be told from 1."""
        v_min = self._v_detonation
        return (v_min + min(self._margin, (1 - v_min) / 100), 1.0) if v_min < 1 - _NEAREST_LIGHT else None

    def entropy_speed(self, tolerance: float = 1e-12) -> float | None:
        """The slowest deflagration or hybrid that produces no entropy: γ_+ T_+ = γ_- T_-."""
        v_min, v_max = self.slow_range()
        speeds = np.linspace(max(v_min, _CRAWL), v_max, 13)
        gains = [self._entropy_gain(speeds[0])]
        for slower, faster in pairwise(speeds):
            gains.append(self._entropy_gain(faster))
            if gains[-2] > 0 >= gains[-1]:
                return brentq(self._entropy_gain, slower, faster, xtol=tolerance)
        # Two roots may lie between neighbouring speeds, around the smallest gain.
        least = int(np.argmin(gains))
        if gains[least] <= 0:
            return None
        slower, faster = speeds[max(least - 1, 0)], speeds[min(least + 1, speeds.size - 1)]
        dip = minimize_scalar(self._entropy_gain, bounds=(slower, faster), options={"xatol": 1e-4})
        return brentq(self._entropy_gain, slower, dip.x, xtol=tolerance) if dip.fun < 0 else None

    def equilibrium_pressure(self, matching: Matching) -> float:
        """About the total pressure on a wall in local equilibrium, from the entropy that it must make."""
        return -matching.entropy_gain * state(self._low, matching.T_minus)[1]

    def profile(self, matching: Matching) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(ξ, v, T) from the centre to ξ = 1, with v in the centre's frame. ξ repeats at each jump."""
        behind, ahead = self._waves(matching)
        centre = [0.0, 0.0, behind[-1, 2]]
        outside = [[ahead[-1, 0], 0.0, self.T_n], [1.0, 0.0, self.T_n]]
        xi, v, T = np.vstack([centre, behind[::-1, :3], ahead[:, :3], outside]).T
        return xi, v, T

    def energy_budget(self, matching: Matching, energy_density: float | None = None) -> EnergyBudget:
        """The kinetic energy of the whole flow, and the speeds that set the thickness of its shell.

        Give `energy_density`, e_+(T_n), if the tables' pressure is not zero in the true vacuum.
        """
        eos, T_n = self.eos, self.T_n
        behind, ahead = self._waves(matching)
        kinetic = float(3 * (ahead[-1, 3] - behind[-1, 3]) / matching.v_w**3)
        v_shock = matching.v_w
        if matching.regime is not Regime.detonation:
            product, ratio, _ = shock_speeds(self._high, ahead[-1, 2], self._T_front)
            v_shock = math.sqrt(product * ratio)
        return EnergyBudget(
            kappa=kinetic / self._trace_anomaly(),
            kinetic_fraction=kinetic / (energy_density or eos.energy_density("high", T_n)),
            v_shock=v_shock,
            c_s=eos.sound_speed("low", matching.T_minus),
        )

    @cached_property
    def _T_front(self) -> float:
        """The temperature of the plasma at rest for which the flows are solved: see `_STRONGEST`."""
        high, low = self.eos.high, self.eos.low
        drive = np.interp(self.T_n, low.T, low.p) - np.interp(self.T_n, high.T, high.p)
        is_warm = (high.T * high.dp_dT * _STRONGEST > drive) & (self.T_n < high.T)
        if self.eos.enthalpy("high", self.T_n) * _STRONGEST > drive or not is_warm.any():
            return self.T_n
        return float(high.T[is_warm][0])

    @cached_property
    def _flowing(self) -> EquationOfState:
        """`eos`, without what is only the rounding of a vacuum's pressure."""
        eos, T = self.eos, self._T_front
        if self.is_warmed:
            eos = eos.low_above(_COLDEST * T)
        return eos.levelled(T) if abs(eos.pressure("high", T)) > _OFFSET * eos.enthalpy("high", T) else eos

    @cached_property
    def _high(self) -> np.ndarray:
        return self._flowing.splines["high"]

    @cached_property
    def _low(self) -> np.ndarray:
        return self._flowing.splines["low"]

    @cached_property
    def _T_choke(self) -> tuple[float, float]:
        return choking_temperature(self._high), choking_temperature(self._low)

    @cached_property
    def _slowest_detonation(self) -> tuple[float, float, bool]:
        """Its speed (1 if there is none), its T_-, and whether it is the Jouguet point."""

        def adiabat(T: float) -> tuple[float, float]:
            return detonation_adiabat(self._high, self._low, self._T_front, T)

        cold, hot = jouguet_bracket(self._high, self._low, self._T_front)
        if math.isnan(cold):
            T, sonic = self.eos.limits("low")[1], False
        elif adiabat(cold)[1] > 0:
            T, sonic = brentq(lambda T: adiabat(T)[1], cold, hot, xtol=1e-15 * hot), True
        else:
            return 1.0, math.nan, False
        v2 = adiabat(T)[0]
        compressed = self.eos.energy_density("low", T) > self.eos.energy_density("high", self._T_front)
        return (math.sqrt(v2), T, sonic) if compressed and 0 < v2 < 1 else (1.0, math.nan, False)

    @cached_property
    def _v_detonation(self) -> float:
        """The slowest, into the true plasma: it has the stand-in's w γ_w²."""
        v = self._slowest_detonation[0]
        if not self.is_warmed:
            return v
        return 1 - (1 - v) * self.eos.enthalpy("high", self.T_n) / self.eos.enthalpy("high", self._T_front)

    @cached_property
    def _margin(self) -> float:
        """At a very large α, all slow walls lie within a few times 1 − v_J of the speed of light."""
        return min(_MARGIN, (1 - self._slowest_detonation[0]) / 100) or _MARGIN

    @cached_property
    def _slow_range(self) -> tuple[float, float]:
        slowest, fastest = _CRAWL, self._slowest_detonation[0] - self._margin
        v_min, v_max = 0.0, fastest
        if self._outcome(slowest) == TOO_COLD:
            slowest = v_min = self._edge(fastest, slowest, TOO_COLD)
        if self._outcome(fastest) == TOO_HOT:
            v_max = self._edge(slowest, fastest, TOO_HOT)
        for v_w in (slowest, v_max):
            self.match(v_w)
        return v_min, v_max

    def _edge(self, inside: float, outside: float, beyond: int) -> float:
        """The speed nearest to `outside` whose outcome is not `beyond`, by bisection."""
        start = inside
        while abs(outside - inside) > self._margin / 2:
            middle = (inside + outside) / 2
            inside, outside = (inside, middle) if self._outcome(middle) == beyond else (middle, outside)
        return inside + math.copysign(min(self._margin / 2, abs(start - inside)), start - inside)

    def _slow_wall(self, v_w: float) -> Sides:
        if v_w not in self._slow_walls:
            found = slow_wall(self._high, self._low, v_w, self._T_front, self._T_choke, self.step)
            # A high-temperature expansion loses its enthalpy, and so its sound, while it is still a minimum.
            if found[0] == FOUND and not min(state(self._low, found[-1])[1:3]) > 0:
                found = TOO_COLD, *found[1:]
            self._slow_walls[v_w] = found
        return self._slow_walls[v_w]

    def _outcome(self, v_w: float) -> int:
        return self._slow_wall(v_w)[0]

    def _unsolved(self, outcome: int, v_w: float) -> Unsolved:
        if outcome == FAILED:
            return Unsolved(Status.not_converged, f"no flow was found around a wall at v_w = {v_w:.6g}")
        (coldest, T_low), T_high = self._flowing.limits("low"), self.eos.limits("high")[1]
        cause = (
            f"cool the plasma behind it to the end of that phase, which is followed down to T = {coldest:.6g}"
            if outcome == TOO_COLD
            else f"heat a phase to its end (T = {T_high:.6g} in front, {T_low:.6g} behind)"
        )
        return Unsolved(Status.phase_ends, f"a wall at v_w = {v_w:.6g} would {cause}")

    def _entropy_gain(self, v_w: float) -> float:
        return self.match(v_w).entropy_gain

    def _trace_anomaly(self) -> float:
        """Δθ at T_n."""
        eos, T = self.eos, self.T_n
        if not eos.exists("low", T):
            return math.nan
        dw = eos.enthalpy("high", T) - eos.enthalpy("low", T)
        return dw / 4 - (eos.pressure("high", T) - eos.pressure("low", T))

    def _waves(self, m: Matching) -> tuple[np.ndarray, np.ndarray]:
        """Rows of `Fluid` from the wall inward and outward. A side at rest has one row."""
        # Done once a wall, so it can afford finer steps than the search for the wall's two sides.
        h = self.step / 4
        behind, ahead = np.full((2, int(X_RANGE / h), 4), -1.0)
        rarefaction_wave(self._low, (m.v_w, relative_speed(m.v_w, m.v_minus), m.T_minus, 0.0), h, behind)
        front = (m.v_w, relative_speed(m.v_w, m.v_plus), m.T_plus, 0.0)
        compression_wave(self._high, front, self._T_front, h, ahead)
        behind, ahead = behind[behind[:, 2] != -1], ahead[ahead[:, 2] != -1]
        if not (np.isfinite(behind).all() and np.isfinite(ahead).all()):
            raise self._unsolved(FAILED, m.v_w)
        return behind, ahead
