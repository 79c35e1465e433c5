"""A history as it is stored and shown."""

from collections.abc import Sequence

import numpy as np

from wallscan.solver.transition.history import History, Step
from wallscan.solver.transition.limits import End


def describe_history(history: History) -> str:
    names, clauses = history.potential.names, []
    searched = f"down to T = {history.limit.T:.3g} GeV"
    for step in history.steps:
        number = 0 if step.T_c is None else 1 + history.first_order.index(step)
        clauses.append(_first_order(step, number, names) if number else _continuous(step, names))
    if history.failure:
        clauses.append(f"not followed further, since {history.failure.message}")
    elif stuck := history.stuck:
        deeper = f"the deeper phase at {describe_fields(stuck.low, names)} (T_c = {stuck.T_c:.5g} GeV)"
        ever = history.limit.end is End.frozen
        clauses.append(f"{deeper} does not nucleate" + ("" if ever else f" {searched}"))
    elif not clauses:
        clauses.append(f"no transition {searched}")
    return "; ".join([f"starts at {describe_fields(history.start, names)}", *clauses])


def describe_fields(fields: np.ndarray, names: Sequence[str]) -> str:
    """The fields that are not zero."""
    parts = [f"{name} = {value:.4g}" for name, value in zip(names, fields, strict=True) if value]
    return f"{', '.join(parts)} GeV" if parts else "the origin"


def _continuous(step: Step, names: Sequence[str]) -> str:
    changes = [
        f"{name} {'vanishes' if before else 'appears'}"
        for name, before, after in zip(names, step.high, step.low, strict=True)
        if bool(before) != bool(after)
    ]
    what = (
        f"{' and '.join(changes)} continuously" if changes else f"rolls to {describe_fields(step.low, names)}"
    )
    return f"{what} at T = {step.T:.5g} GeV"


def _first_order(step: Step, number: int, names: Sequence[str]) -> str:
    when = f"T_n = {step.T:.5g} GeV" if step.bounce else f"over by T = {step.T:.5g} GeV"
    way = f"from {describe_fields(step.high, names)} to {describe_fields(step.low, names)}"
    return f"first-order step {number} {way} (T_c = {step.T_c:.5g} GeV, {when})"
