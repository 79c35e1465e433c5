"""The root of a function that rises through zero, by secant or Newton steps that are kept in a bracket.

SciPy's root finders first evaluate both ends of a bracket. Here the ends are the dearest places, or have no
value, and are seldom needed. And only the caller knows how near to zero its function can come.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from operator import attrgetter
from typing import Generic, TypeVar

Found = TypeVar("Found")

# A step inside a bracket has to be shorter than this part of the last but one, or the bracket is halved.
_PROGRESS = 0.5


@dataclass(frozen=True)
class Trial(Generic[Found]):
    """The function at `x`, and whatever else was `found` there. A `value` of NaN counts as above the root.

    Give the `slope` if it is known, and NaN if it says nothing. Without one, the secant's is taken.
    """

    x: float
    value: float
    found: Found
    is_root: bool = False
    slope: float | None = None


class Ending(Enum):
    """How a search ended."""

    root = auto()
    beyond = auto()  # The last trial is at a limit, and the root lies outside.
    jump = auto()  # The bracket has closed, but holds no root.
    stalled = auto()  # The trials are used up.


@dataclass(frozen=True)
class Search(Generic[Found]):
    """`below` and `above` are the nearest trials on each side of the root."""

    ending: Ending
    last: Trial[Found]
    below: Trial[Found] | None
    above: Trial[Found] | None


def rising_root(
    probe: Callable[[float], Trial[Found]],
    known: Sequence[Trial[Found]],
    limits: tuple[float, float] = (-math.inf, math.inf),
    *,
    resolution: float,
    max_trials: int,
    longest_step: Callable[[float], float] = lambda x: math.inf,
) -> Search[Found]:
    """Go on from the last of the `known` trials. A limit is tried only once a step has led past it.

    A bracket has closed when its width is `resolution` times x. Where a side has neither a trial nor a
    limit, `longest_step` has to be finite.
    """
    trials = list(known)
    while True:
        last = trials[-1]
        below = max((each for each in trials if each.value < 0), key=attrgetter("x"), default=None)
        above = min((each for each in trials if not each.value < 0), key=attrgetter("x"), default=None)
        low, high = below.x if below else -math.inf, above.x if above else math.inf
        if last.is_root:
            return Search(Ending.root, last, below, above)
        if low >= limits[1] or high <= limits[0]:
            return Search(Ending.beyond, last, below, above)
        if high - low <= resolution * abs(last.x):
            return Search(Ending.jump, last, below, above)
        if len(trials) >= len(known) + max_trials:
            return Search(Ending.stalled, last, below, above)
        longest = longest_step(last.x)
        x = last.x + min(max(_step(trials), -longest), longest)
        is_slow = len(trials) > 2 and abs(x - last.x) > _PROGRESS * abs(trials[-2].x - trials[-3].x)
        if below and above and (is_slow or not low < x < high):
            x = min(max((low + high) / 2, last.x - longest), last.x + longest)
        trials.append(probe(min(max(x, limits[0]), limits[1])))


def _step(trials: Sequence[Trial[Found]]) -> float:
    """To the root of the tangent or the secant. If that does not rise, the step has no end."""
    last, slope = trials[-1], trials[-1].slope
    if slope is None:
        slope = (last.value - trials[-2].value) / (last.x - trials[-2].x) if len(trials) > 1 else math.nan
    if 0 < slope < math.inf and math.isfinite(last.value):
        step = -last.value / slope
        return math.copysign(max(abs(step), math.ulp(last.x)), step)
    return math.inf if last.value < 0 else -math.inf
