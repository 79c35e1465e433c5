"""The search for the highest T at which S_3/T falls to a given value.

S_3/T is infinite at T_c. Below, it may fall to zero where the barrier goes, or turn up again.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from wallscan.solver.numerics.roots import Ending, Trial, rising_root
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.bounce.action import Bounce

# Relative, in the action: ten times the noise that the bounce's moving grid leaves.
_TOLERANCE = 2e-5
_MAX_BOUNCES = 80

Probe = Callable[[float], Bounce]


class NoNucleation(Exception):
    """Too few bubbles form at any temperature searched. `least` is the bounce that comes nearest."""

    def __init__(self, least: Bounce) -> None:
        super().__init__()
        self.least = least


class Span(NamedTuple):
    """The temperatures to search: from `first` down to `coldest`, in steps of about `stride`."""

    first: float
    coldest: float
    stride: float


def first_nucleation(probe: Probe, upper: Bounce, target: float, span: Span) -> Bounce:
    """The bounce whose action is `target`, searching down from `upper`, whose action is too large.

    `probe` gives an action of 0 where there is no barrier, and of infinity where nothing is gained.
    """
    least, T = upper, span.first
    for _ in range(_MAX_BOUNCES):
        lower = probe(max(T, span.coldest))
        if upper.slope > 0 > lower.slope and not _nucleates(lower, target):
            bottom = _bottom(probe, upper, lower, target)
            least = min(least, bottom, key=_action)
            lower = bottom if _nucleates(bottom, target) else lower
        if _nucleates(lower, target):
            return _crossing(probe, upper, lower, target)
        upper, least = lower, min(least, lower, key=_action)
        if span.coldest >= upper.T:
            raise NoNucleation(least)
        T = _colder(upper, target, max(span.stride, upper.T / 10))
    raise _stalled(upper.T)


def _action(found: Bounce) -> float:
    return found.action


def _nucleates(found: Bounce, target: float) -> bool:
    """A falling action that is within the tolerance of `target` has reached it."""
    return found.action < target * (1 + _TOLERANCE * (found.slope > 0))


def _trial(found: Bounce, target: float) -> Trial[Bounce]:
    """The root is sought in (S_3/T)^(−1/2), which is linear in T for a thin wall."""
    if not 0 < found.action < math.inf:
        return Trial(found.T, found.action or -math.inf, found, slope=math.nan)
    ratio = math.sqrt(target / found.action)
    is_root = abs(found.action / target - 1) <= _TOLERANCE and found.slope > 0
    return Trial(found.T, 1 - ratio, found, is_root, ratio * found.slope / (2 * found.action * found.T))


def _colder(upper: Bounce, target: float, stride: float) -> float:
    """The next temperature: short steps while the action falls, so as not to jump a dip."""
    if upper.action == math.inf:
        return 0.97 * upper.T
    if upper.slope > 0:
        newton = upper.T * (1 - 2 * upper.action / upper.slope * (math.sqrt(upper.action / target) - 1))
        return max(newton, upper.T - stride, upper.T / 2)
    return max(upper.T - 4 / 3 * stride, upper.T / 4)


def _bottom(probe: Probe, upper: Bounce, lower: Bounce, target: float) -> Bounce:
    """Within a dip: any bounce that nucleates, or else one near the bottom."""
    for _ in range(_MAX_BOUNCES):
        span = math.log(upper.T / lower.T)
        fraction = 0.5
        if max(upper.action, lower.action) < math.inf:
            # The action is convex in ln T around its minimum, so it lies above where the tangents meet.
            rise, fall = upper.slope, lower.slope
            meet = (lower.action - upper.action + rise * span) / (rise - fall)
            if 0 < meet < span and lower.action + fall * meet > target:
                break
            fraction = min(max(fall / (fall - rise), 0.2), 0.8)
        if span < 1e-4:
            break
        middle = probe(lower.T * math.exp(fraction * span))
        if _nucleates(middle, target):
            return middle
        upper, lower = (middle, lower) if middle.slope > 0 else (upper, middle)
    return min(upper, lower, key=_action)


def _crossing(probe: Probe, upper: Bounce, lower: Bounce, target: float) -> Bounce:
    """The root between two bounces; or, if the action jumps across `target`, the bounce below the jump."""
    known = [_trial(upper, target), _trial(lower, target)]
    search = rising_root(lambda T: _trial(probe(T), target), known, resolution=1e-10, max_trials=_MAX_BOUNCES)
    if search.ending is Ending.root:
        return search.last.found
    if search.ending is Ending.jump and search.below:
        return search.below.found
    raise _stalled(search.last.x)


def _stalled(T: float) -> Unsolved:
    return Unsolved(Status.not_converged, f"the search for T_n stalled at T = {T:.6g} GeV")
