"""The old phase as it cools and fills with bubbles, from its true action and expansion.

The bounce is solved at a few temperatures, as far as the bubbles need, and interpolated in x = ln(T_n/T).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from wallscan.solver.cosmology.expansion import Expansion
from wallscan.solver.cosmology.percolation import Percolation, Timeline, log_rate, percolate
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.bounce.action import Bounce
from wallscan.solver.transition.nucleation import Transition

# The longest step, in x and in ln S. A cubic then has S to about 0.005, also beside its pole at T_c.
_STEP = 0.18
# A step on which the bounce is lost is tried this many times, each half as long.
_TRIALS = 5
_TIMES_PER_STEP = 128
# Below this ln(Γ/H⁴), no bubbles form to speak of.
_NEGLIGIBLE = -12.0
# Above this ln(Γ/β⁴), walls as slow as 10⁻⁴ have long met, so no more bounces are needed.
_SATURATED = 32.0
# The actions that stand for no barrier, where Γ is largest, and for no tunnelling.
NO_BARRIER, _NO_TUNNELLING = 1.5, 1e4
# The share of the bubbles that may form at the first time, if earlier ones are unknown, and at the last.
_FIRST_BIRTHS, _LAST_BIRTHS = 1e-4, 1e-7
# Bubbles have stopped growing once inflation has shrunk the comoving horizon to this part.
_FROZEN = 1e-3


class Front(NamedTuple):
    """A bubble's wall, the outer edge of its flow, and the relative rise of T just in front of the wall."""

    v_w: float
    v_shock: float
    heating: float


LIGHT = Front(1.0, 1.0, 0.0)


class _Node(NamedTuple):
    """`slope` is dS/d ln T. One that is `saturated` only carries the action on, as do all after it."""

    x: float
    action: float
    slope: float
    log_rate: float
    saturated: bool = False


class Supercooling:
    """Follows `transition` from the first bubbles on. It must have a bounce at its T_n."""

    def __init__(self, transition: Transition) -> None:
        self._transition, self._expansion = transition, Expansion(transition)
        self._nodes = [self._node(0.0, transition.action, transition.beta_over_H)]
        # A bounce that was lost above T_n, as happens where the first bubbles would hold another phase.
        self._lost_above: Bounce | None = None
        while self._has_earlier_bubbles() and (node := self._hotter()):
            self._nodes.insert(0, node)
        self._nodes.append(self._colder())

    def percolation(self, front: Front) -> Percolation:
        """That of bubbles with this front. Raises `Unsolved` if a bounce that matters is lost."""
        columns = [np.array([[each]]) for each in front]
        while True:
            if (has_ended := self._has_ended()) or max(node.log_rate for node in self._nodes) > _NEGLIGIBLE:
                found = percolate(self._timeline(), *columns)
                if has_ended or (found.completes.item() and found.births[0, -1] < _LAST_BIRTHS):
                    break
            self._nodes.append(self._colder())
        if self._lost_above and found.births[0, 0] > _FIRST_BIRTHS:
            raise _lost(self._lost_above)
        return found

    def _timeline(self) -> Timeline:
        nodes, action, slope = np.array([(each.x, each.action, each.slope) for each in self._nodes]).T
        places = np.linspace(0, nodes.size - 1, (nodes.size - 1) * _TIMES_PER_STEP + 1)
        x = np.interp(places, np.arange(nodes.size), nodes)[None]
        log_action = CubicHermiteSpline(nodes, np.log(action), -slope / action)
        T, actions = self._transition.T_n * np.exp(-x), np.exp(log_action(x))
        slopes = -actions * log_action(x, 1)
        return Timeline(x, np.gradient(x, axis=1), T, actions, slopes, *self._expansion.along(x))

    def _has_earlier_bubbles(self) -> bool:
        return self._nodes[0].log_rate > _NEGLIGIBLE or self._nodes[0].slope < 0

    def _has_ended(self) -> bool:
        """Whether bubbles neither form nor grow any more, or the plasma is colder than the horizon."""
        (before, last), expansion = self._nodes[-2:], self._expansion
        is_frozen = expansion.horizon(last.x) < _FROZEN * max(expansion.horizon(n.x) for n in self._nodes)
        is_dying = last.log_rate < min(before.log_rate, _NEGLIGIBLE)
        is_colder = 2 * math.pi * expansion.temperature(last.x) < expansion.hubble(last.x)
        return (is_frozen and is_dying) or is_colder

    def _hotter(self) -> _Node | None:
        """None where one of the phases begins, or the bounce is lost."""
        first = self._nodes[0]
        x, found = self._bounce_after(first, -self._step(self._nodes[:2], first))
        if _is_regular(found):
            return self._node(x, found.action, found.slope, first)
        if math.isnan(found.action) and self._transition.high_at(found.T) is not None:
            self._lost_above = found
        return None

    def _colder(self) -> _Node:
        last = self._nodes[-1]
        has_saturated = last.log_rate > _SATURATED + 4 * math.log(max(last.slope, 1.0))
        if len(self._nodes) > 1 and (last.saturated or has_saturated):
            x = last.x + min(2 * (last.x - self._nodes[-2].x), _STEP)
            return self._node(x, last.action, 0.0, last)._replace(saturated=True)
        x, found = self._bounce_after(last, self._step(self._nodes[-2:], last))
        if _is_regular(found):
            return self._node(x, found.action, found.slope, last)
        if found.action <= NO_BARRIER:
            return self._node(x, NO_BARRIER, 0.0, last)._replace(saturated=True)
        if math.isnan(found.action) and last.log_rate > _NEGLIGIBLE:
            raise _lost(found)
        return self._node(last.x + self._step(self._nodes[-2:], last), _NO_TUNNELLING, 0.0, last)

    def _step(self, neighbours: list[_Node], start: _Node) -> float:
        """Over which ln S changes by `_STEP`, by its slope at `start` or its bend between `neighbours`."""
        a, b = neighbours[0], neighbours[-1]
        if a is b:
            bend = np.nan_to_num(self._transition.action_curvature / a.action - (a.slope / a.action) ** 2)
        else:
            bend = (b.slope / b.action - a.slope / a.action) / (b.x - a.x)
        return _STEP / max(1.0, abs(start.slope) / start.action, math.sqrt(abs(bend)))

    def _bounce_after(self, start: _Node, step: float) -> tuple[float, Bounce]:
        """The first regular one as the step shrinks, or else the nearest; with its x."""
        for trial in range(_TRIALS):
            x = start.x + step / 2**trial
            if _is_regular(found := self._transition.bounce_at(self._expansion.temperature(x))):
                break
        return x, found

    def _node(self, x: float, action: float, slope: float, neighbour: _Node | None = None) -> _Node:
        expansion = self._expansion
        if neighbour:
            expansion.follow(neighbour.x, x)
        return _Node(x, action, slope, float(log_rate(expansion.temperature(x), action, expansion.hubble(x))))


def _is_regular(found: Bounce) -> bool:
    return NO_BARRIER < found.action < math.inf and math.isfinite(found.slope)


def _lost(found: Bounce) -> Unsolved:
    message = f"T_p needs the bounce at T = {found.T:.6g} GeV, which was lost or leads to another phase"
    return Unsolved(Status.not_converged, message)
