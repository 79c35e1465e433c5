"""The ways to find a wall, in the order in which they are tried, and why one gives way to the next."""

import logging
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from wallscan.solver.status import Status, Unsolved
from wallscan.solver.wall.iteration import Wall
from wallscan.solver.wall.problem import Medium, Treatment
from wallscan.solver.wall.steady import SteadyWalls

logger = logging.getLogger(__name__)

# A tanh without a root is too wide, and so has too little friction. This only sets a first guess.
_SLOWER_IF_FREE = 0.7
# The largest second difference of a resolved field, in units of its change. A tanh has 0.003 by default.
_SHARPEST = 0.012

# Finds a wall among these, given a guess of its speed.
Search = Callable[[SteadyWalls, float], Wall]


class WhateverTheShape(Unsolved):
    """An outcome that no other attempt could change."""


class Flaw(Enum):
    """Why the outcome of an attempt does not stand."""

    lost = auto()  # An iteration failed.
    split = auto()  # A free profile came apart, perhaps only on the way.
    wrong_shape = auto()  # A tanh has no root, or was not asked for.
    sharp = auto()  # A part of a free profile is too thin for the grid.


class Attempt(NamedTuple):
    """It is made if it is the first, or if it `mends` the flaw of the last that was made."""

    name: str
    treatment: Treatment
    search: Search
    mends: Collection[Flaw]


class Failure(NamedTuple):
    attempt: Attempt
    flaw: Flaw
    reason: str


def attempts_for(asked: Treatment, direct: Search, careful: Search | None = None) -> list[Attempt]:
    """Those with the shape `asked` for, or a better one. `careful` finds walls that `direct` loses."""
    tanh, free = replace(asked, free=False), replace(asked, free=True, refined=False)
    fine = replace(asked, free=True).finer()
    listed = (
        ("the tanh", tanh, direct, ()),
        ("the tanh, from a slow wall", tanh, careful, [Flaw.lost]),
        ("the free profile", free, direct, [Flaw.lost, Flaw.wrong_shape]),
        ("the finer grid", fine, direct, [Flaw.lost, Flaw.split, Flaw.sharp]),
        ("the finer grid, from a slow wall", fine, careful, [Flaw.lost, Flaw.split]),
    )
    return [
        Attempt(name, treatment, search, mends)
        for name, treatment, search, mends in listed
        if search and treatment.free >= asked.free and treatment.refined >= asked.refined
    ]


def first_sound_wall(
    medium: Medium, asked: Treatment, attempts: Sequence[Attempt], guess: float, start: Wall | None = None
) -> Wall:
    """The outcome of the first attempt that has no flaw, which is raised if it is no wall."""
    failures: list[Failure] = []
    for attempt in attempts:
        if failures and failures[-1].flaw not in attempt.mends:
            continue
        walls = SteadyWalls(medium, attempt.treatment, start)
        outcome = _outcome(attempt.search, walls, guess)
        if (flaw := _flaw(outcome, walls, asked)) is None:
            stands_in = attempt.treatment.free and not asked.free
            return _accepted(outcome, _fallback(failures) if stands_in else "")
        failures.append(Failure(attempt, *flaw))
        logger.debug("%s gave way: %s", attempt.name, failures[-1].reason)
        if isinstance(outcome, Wall) and outcome.is_free:
            guess, start = outcome.v_w, outcome
        elif isinstance(outcome, Wall):
            guess = outcome.v_w * (_SLOWER_IF_FREE if asked.species else 1)
    if failures[-1].flaw is Flaw.split:
        raise Unsolved(Status.wall_splits, failures[-1].reason)
    reasons = "; ".join(f"{each.attempt.name}: {each.reason}" for each in failures)
    raise Unsolved(Status.not_converged, reasons)


def _outcome(search: Search, walls: SteadyWalls, guess: float) -> Wall | Unsolved:
    try:
        wall = search(walls, guess)
    except Unsolved as outcome:
        return outcome
    return Unsolved(Status.wall_splits, wall.balance.split) if wall.balance.split else wall


def _flaw(outcome: Wall | Unsolved, walls: SteadyWalls, asked: Treatment) -> tuple[Flaw, str] | None:
    """With its reason. A verdict such as `runaway` rests on every speed tried, and a wall only on itself."""
    if isinstance(outcome, WhateverTheShape):
        return None
    if isinstance(outcome, Unsolved) and (outcome.status.failed or outcome.status is Status.wall_splits):
        return Flaw.lost if outcome.status.failed else Flaw.split, outcome.message
    if asked.free and not walls.treatment.free:
        return Flaw.wrong_shape, "it was not asked for"
    rootless = outcome.balance.rootless if isinstance(outcome, Wall) else walls.any_rootless
    if rootless:
        return Flaw.wrong_shape, "no root of the tanh ansatz was found"
    if isinstance(outcome, Wall) and outcome.is_free and not walls.treatment.refined and _is_sharp(outcome):
        return Flaw.sharp, "the profile has a sharp part"
    return None


def _is_sharp(wall: Wall) -> bool:
    bends, change = np.diff(wall.balance.fields, 2, axis=0), np.diff(wall.frame.ends, axis=0)
    return not np.abs(bends).max() < _SHARPEST * np.abs(change).max()


def _fallback(failures: Sequence[Failure]) -> str:
    """Why the free profile stands in for the tanh."""
    last = [each for each in failures if not each.attempt.treatment.free][-1]
    cause = f"the tanh failed ({last.reason})" if last.flaw is Flaw.lost else last.reason
    return f"{cause}, so this comes from the free profile"


def _accepted(outcome: Wall | Unsolved, fallback: str) -> Wall:
    if isinstance(outcome, Unsolved):
        raise Unsolved(outcome.status, "; ".join(filter(None, [outcome.message, fallback])))
    return replace(outcome, fallback=fallback)
