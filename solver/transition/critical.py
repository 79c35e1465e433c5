"""Which phases a point has, and where they are degenerate: all that is known without a bounce."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from wallscan.solver.model.singlet import Model
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.minima import HIGGS, SINGLET, deepest_minimum, on_axis

# The temperatures searched, in GeV. Below the first, V is the vacuum's and QCD is about to confine.
T_COLD, T_HOT = 1.0, 2000.0
_DECOUPLED = 2000.0**2
# A relative step in T that is sure to cross what `boundary` has found.
PAST_BOUNDARY = 2e-6


@dataclass(frozen=True)
class Vacua:
    """The lowest point of each field axis at one temperature.

    `singlet_stable` says that (0, s) is a minimum along h too, and `higgs_stable` that (h, 0) is one along s.
    """

    T: float
    h2: float
    s2: float
    depth: float  # V(0, s) − V(h, 0)
    higgs_stable: bool
    singlet_stable: bool

    @classmethod
    def at(cls, model: Model, T: float) -> "Vacua":
        h2, V_higgs, across_higgs = deepest_minimum(HIGGS, T, model.packed)
        s2, V_singlet, across_singlet = deepest_minimum(SINGLET, T, model.packed)
        return cls(T, h2, s2, V_singlet - V_higgs, across_higgs > 0, across_singlet > 0)

    @property
    def broken(self) -> bool:
        """Whether the electroweak phase is the deeper."""
        return self.h2 > 0 and self.depth > 0


def boundary(model: Model, holds: Callable[[Vacua], bool], inside: Vacua, T_outside: float) -> Vacua:
    """The last vacua for which `holds` is true, on the way from `inside` to T_outside."""
    while abs(T_outside - inside.T) > PAST_BOUNDARY / 2 * inside.T:
        middle = Vacua.at(model, (inside.T + T_outside) / 2)
        inside, T_outside = (middle, T_outside) if holds(middle) else (inside, middle.T)
    return inside


def critical_point(model: Model) -> Vacua:
    """The vacua at T_c, below which the electroweak phase is the deepest."""
    _check_tree_level(model)
    below = Vacua.at(model, T_COLD)
    if not (below.broken and below.higgs_stable):
        where = f"s = {math.sqrt(below.s2):.4g} GeV" if below.depth <= 0 else "both fields non-zero"
        raise Unsolved(Status.ew_vacuum_not_global, f"at T = 0 the potential is lowest with {where}")
    # The phases can change places more than once, and a cooling universe meets the hottest crossing.
    above = below
    while above.h2 > 0:
        if above.T > T_HOT:
            raise Unsolved(Status.no_two_step, f"the electroweak phase survives up to T = {T_HOT:g} GeV")
        below = above if above.broken else below
        above = Vacua.at(model, above.T + _stride(above.T))
    return _degenerate(model, boundary(model, lambda vacua: vacua.broken, below, below.T + _stride(below.T)))


def _degenerate(model: Model, near: Vacua) -> Vacua:
    """One Newton step in T, from vacua whose depths are all but equal."""
    V_T_singlet = on_axis(SINGLET, near.s2, near.T, model.packed)[3]
    latent = on_axis(HIGGS, near.h2, near.T, model.packed)[3] - V_T_singlet
    if not near.depth < latent * PAST_BOUNDARY * near.T:
        return near
    return replace(near, T=near.T + near.depth / latent, depth=0.0)


def last_at_origin(model: Model, critical: Vacua) -> Vacua:
    """Where s = 0 at T_c: the supercooled origin just before the singlet takes a value.

    Raises `Unsolved` if the origin gives way to h first, or never to either.
    """

    def at_origin(vacua: Vacua) -> bool:
        return vacua.s2 == 0 and vacua.singlet_stable

    upper = lower = critical
    while at_origin(lower) and lower.T > T_COLD:
        upper, lower = lower, Vacua.at(model, max(lower.T - _stride(lower.T), T_COLD))
    if lower.s2 > 0:
        last = boundary(model, at_origin, upper, lower.T)
        beyond = Vacua.at(model, last.T * (1 - PAST_BOUNDARY))
        if beyond.s2 > 0 and beyond.singlet_stable:
            return last
    raise one_step(critical)


def saddle(T: float) -> Unsolved:
    """The outcome where (0, s) is no minimum."""
    message = f"the singlet phase is a saddle at T = {T:.6g} GeV: h grows with no barrier to cross"
    return Unsolved(Status.singlet_phase_unstable, message)


def one_step(critical: Vacua) -> Unsolved:
    """The outcome where the electroweak symmetry breaks before the singlet has a value."""
    message = (
        f"the singlet has no value yet when the electroweak phase takes over, at T = {critical.T:.4g} GeV"
    )
    return Unsolved(Status.no_two_step, message)


def _stride(T: float) -> float:
    return max(8.0, T / 20)


def _check_tree_level(model: Model) -> None:
    """Settle the points at which the loops either do not matter or cannot be trusted."""
    if model.lambda_hs < -2 * math.sqrt(model.lambda_h * model.lambda_s):
        raise Unsolved(Status.ew_vacuum_not_global, "λ_hs < −2√(λ_h λ_s): the potential has no lower bound")
    if max(abs(model.lambda_hs), model.lambda_s) > 4 * math.pi:
        raise Unsolved(Status.non_perturbative, "a coupling exceeds 4π: the one-loop potential does not hold")
    if model.mu2_s > _DECOUPLED:
        raise Unsolved(Status.no_two_step, "the singlet is too heavy ever to take a vacuum value")
