"""Count how the search for the transition ends in each shipped model, and verify statuses by a slow method.

    python benchmarks/statuses.py [--box 1000] [--verify 4] [MODEL ...]

Exits with 1 if a verification fails. Needs the `benchmarks` extra; about five CPU minutes.
"""

import argparse
import contextlib
import re
import sys
import time
from collections import defaultdict
from collections.abc import Callable

import numpy as np
from cosmoTransitions.helper_functions import IntegrationError
from cosmoTransitions.tunneling1D import PotentialError
from samples import BOXES, box
from slow_methods import action, minima, polished

from wallscan.solver.model.kernels import GRADIENT
from wallscan.solver.model.model import Point
from wallscan.solver.model.potential import Potential, potential_at
from wallscan.solver.point import medium_of
from wallscan.solver.status import Status, Unsolved


def quoted_T(outcome: Unsolved) -> float:
    """The temperature in the message, which the user can check as we do here."""
    return float(re.findall(r"T = ([\d.e+-]+)", outcome.message)[0])


def other_vacuum_is_deeper(potential: Potential, _: Unsolved) -> bool:
    """Than the one that the tree level has at h = v, or that one is gone."""
    T, ours = potential.T_cold, potential.vacuum
    if potential.theory.pattern:
        ours = np.array([potential.extent.unit, 0])
    deepest = minima(potential, T)[0]
    return bool(np.linalg.norm(np.abs(deepest) - np.abs(ours)) > 0.1 * potential.extent.unit)


def breaking(potential: Potential) -> tuple[np.ndarray, np.ndarray]:
    """The deepest minimum on each side of the temperature at which it first has h."""
    hot = 2 * potential.extent.size
    for step in hot * 0.1 ** np.arange(1.5, 6):
        while hot > step and not potential.higgs(minima(potential, hot - step)[0]):
            hot -= step
    return minima(potential, hot)[0], minima(potential, max(hot - step, 0.5))[0]


def breaks_from_origin(potential: Potential, _: Unsolved) -> bool:
    return not breaking(potential)[0].any()


def never_jumps(potential: Potential, _: Unsolved) -> bool:
    """Where the symmetry breaks; or, in a model without one, wherever the deepest minimum moves most."""
    if potential.theory.standard:
        hot, cold = breaking(potential)
    else:
        ends = 10 * potential.extent.size, potential.T_cold
        for _ in range(5):
            T = np.geomspace(*ends, 30)
            path = np.array([minima(potential, each)[0] for each in T])
            i = np.linalg.norm(np.diff(path, axis=0), axis=1).argmax()
            ends, (hot, cold) = T[i : i + 2], path[i : i + 2]
    return bool(np.linalg.norm(np.abs(hot) - np.abs(cold)) < 0.02 * potential.extent.unit)


def singlet_phase(potential: Potential, T: float) -> np.ndarray:
    line = np.outer(np.linspace(0, 2 * potential.extent.size, 20001), [0, 1])
    return line[potential.terms(line, T)[:, 0].argmin()]


def singlet_is_saddle(potential: Potential, outcome: Unsolved) -> bool:
    T = quoted_T(outcome) * (1 - 1e-4)
    singlet = singlet_phase(potential, T)
    return singlet[1] > 1 and potential.terms(singlet + np.array([1e-4, 0]), T)[GRADIENT] < 0


def mixed_minimum_is_deeper(potential: Potential, outcome: Unsolved) -> bool:
    T = quoted_T(outcome)
    singlet = singlet_phase(potential, T)
    starts = (np.array([h, singlet[1] * np.sqrt(1 - (h / 250) ** 2)]) for h in np.geomspace(2, 200, 20))
    found = [*minima(potential, T), *(polished(potential, T, start) for start in starts)]
    return any(x.all() and potential.value(x, T) < potential.value(singlet, T) for x in found)


def action_stays_large(potential: Potential, outcome: Unsolved) -> bool:
    """At the least action that we found, and at those of three other temperatures that the peer can solve."""
    T_c, actions = outcome.known["T_c"], []
    false = minima(potential, 1.001 * T_c)[0]
    for T in (quoted_T(outcome), *(T_c * np.array([0.8, 0.5, 0.2]))):
        true = potential.facing(minima(potential, T)[0], false)
        with contextlib.suppress(ValueError, IntegrationError, PotentialError):  # Walls too thin to shoot.
            actions.append(action(potential, T, false, true))
    return min(actions, default=0) > 140


CHECKS: dict[Status, Callable[[Potential, Unsolved], bool]] = {
    Status.ew_vacuum_not_global: other_vacuum_is_deeper,
    Status.no_two_step: breaks_from_origin,
    Status.no_first_order: never_jumps,
    Status.singlet_phase_unstable: singlet_is_saddle,
    Status.mixed_phase: mixed_minimum_is_deeper,
    Status.no_nucleation: action_stays_large,
}


def outcome_of(point: Point) -> Unsolved:
    try:
        medium_of(point, point.model.settings({}))
    except Unsolved as outcome:
        return outcome
    return Unsolved(Status.ok, "")


def refuted_in(model: str, count: int, verify: int) -> int:
    found, seconds, refuted = defaultdict(list), defaultdict(list), []
    for point in box(count, seed=3, model=model):
        start, outcome = time.process_time(), outcome_of(point)
        seconds[outcome.status].append(time.process_time() - start)
        found[outcome.status].append((point, outcome))
    for status, cases in sorted(found.items()):
        if status is Status.no_nucleation:  # The near misses are the ones that could be wrong.
            cases.sort(key=lambda case: float(re.findall(r"about ([^,]+),", case[1].message)[0]))
        bounded = [case for case in cases if "unbounded" not in case[1].message]
        sample = bounded[:verify] if status in CHECKS else []
        wrong = [(point, why) for point, why in sample if not CHECKS[status](potential_at(point), why)]
        verified = f"{len(sample) - len(wrong)} of {len(sample)}" if sample else "–"
        median = 1e3 * np.median(seconds[status])
        print(f"{model:16} {status!s:24} {len(cases):6} {median:10.1f}  {verified}", flush=True)
        refuted += wrong
    for point, outcome in refuted + found[Status.not_converged]:
        print(f"  {dict(point.values)}: {outcome.status}: {outcome.message}")
    return len(refuted)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", nargs="*", default=list(BOXES))
    parser.add_argument("--box", type=int, default=1000)
    parser.add_argument("--verify", type=int, default=4, help="points of each status")
    options = parser.parse_args()
    print(f"{'model':16} {'status':24} points  median ms  verified")
    return int(sum(refuted_in(model, options.box, options.verify) for model in options.models) > 0)


if __name__ == "__main__":
    sys.exit(main())
