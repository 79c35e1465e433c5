"""How a point, or one level of it, ended. The numbers are stored in datasets and never change."""

import inspect
import warnings
from enum import IntEnum, IntFlag
from typing import Any


class _Named(IntEnum):
    """Prints as its name, and so equals it too: `status == "ok"` must not be quietly false."""

    def __str__(self) -> str:
        return self.name

    def __eq__(self, other: object) -> bool:
        return self.name == other if isinstance(other, str) else int.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return self.name != other if isinstance(other, str) else int.__ne__(self, other)

    def __hash__(self) -> int:
        """That of its number, for sets of stored codes. A set looks under one hash, so it misses the name."""
        caller = (frame := inspect.currentframe()) and frame.f_back
        written_sets = (c for c in caller.f_code.co_consts if isinstance(c, frozenset)) if caller else ()
        if any(self.name in each for each in written_sets):
            advice = f"write `{type(self).__name__.lower()}.name in {{...}}`, or use a tuple"
            warnings.warn(f"a set cannot find {self.name} by its name: {advice}", stacklevel=2)
        return int.__hash__(self)


class Status(_Named):
    """The outcome of one level. `pending` is 0 so that an unwritten value never reads as `ok`."""

    pending = 0
    ok = 1
    runaway = 2
    no_two_step = 3
    no_nucleation = 4
    ew_vacuum_not_global = 5
    singlet_phase_unstable = 6
    above_T_c = 7
    phase_ends = 8
    non_perturbative = 9
    mixed_phase = 10
    no_first_order = 11
    bad_parameters = 12
    wall_splits = 13
    excluded = 14
    not_converged = 20
    timeout = 21
    crashed = 22

    @property
    def failed(self) -> bool:
        """True for a failure of ours, as opposed to a statement about the physics."""
        return has_failed(self)


def has_failed(status: Any) -> Any:
    """Whether a status is a failure of ours; for an array of codes, where."""
    return status >= Status.not_converged.value


class Regime(_Named):
    """The kind of flow around the wall; `none` where there is no wall."""

    none = 0
    deflagration = 1
    hybrid = 2
    detonation = 3


class TransitionCaveat(IntFlag):
    """Doubts about a transition, which leave its walls as they are."""

    vacuum_not_reached = 1
    may_be_crossover = 2
    rounding_decides = 4
    unstable_direction = 8
    never_completes = 16
    quantum_tunnelling = 32
    qcd_comes_first = 64
    not_checked = 1 << 14


CAVEAT_MEANINGS = {
    "vacuum_not_reached": "the universe never reaches the model's vacuum",
    "may_be_crossover": "a gauge symmetry is broken so weakly that the true transition may be a crossover",
    "rounding_decides": "the rounding of V's cusps shapes the barrier, or may have removed it",
    "unstable_direction": "a phase on the way may roll toward a component that is not among the fields",
    "never_completes": "bubbles form, but the false vacuum's physical volume does not shrink",
    "quantum_tunnelling": "tunnelling by the O(4) bounce, which is left out, would be the faster",
    "qcd_comes_first": "the QCD transition is passed while the electroweak symmetry may be unbroken",
    "not_checked": "the point was skipped, or the solver failed before it could look, or was older",
}


def flag_names(flags: IntFlag) -> list[str]:
    """The name of each bit that is set."""
    return [str(flag.name) for flag in flags]


class Unsolved(Exception):
    """A stage found no solution. `known` holds the point variables found before it, such as T_c."""

    def __init__(self, status: Status, message: str, **known: Any) -> None:
        super().__init__(message)
        self.status = status
        self.message = message
        self.known = known
