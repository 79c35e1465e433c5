"""Count how the search for the transition ends, and verify each physics status by a slow method.

    python benchmarks/statuses.py [--preset paper] [--box 4096] [--band 1000] [--verify 10]

Exits with 1 if a verification fails. Needs the `benchmarks` extra; about three CPU minutes.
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
from samples import band, box
from slow_methods import FIELDS, action, evaluate, line_minimum, on_grid, phases

from wallscan.solver.model.singlet import Model
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.nucleation import find_transition


def lowest_point(model: Model, T: float) -> tuple[float, float]:
    """The global minimum on a grid of 2 GeV."""
    grid = FIELDS[::4]
    V = on_grid(model, T, grid, grid)
    i, j = np.unravel_index(V.argmin(), V.shape)
    return grid[i], grid[j]


def quoted_T(outcome: Unsolved) -> float:
    """The temperature in the message, which the user can check as we do here."""
    return float(re.findall(r"T = ([\d.]+)", outcome.message)[0])


def other_vacuum_is_deeper(model: Model, _: Unsolved) -> bool:
    return lowest_point(model, 1.0)[1] > 0


def breaks_from_origin(model: Model, _: Unsolved) -> bool:
    """On cooling, the global minimum has s = 0 up to the moment at which h appears."""
    hot = 250.0
    for step in (10, 1, 0.1):
        while lowest_point(model, hot - step)[0] == 0:
            hot -= step
    return lowest_point(model, hot) == (0, 0)


def singlet_is_saddle(model: Model, outcome: Unsolved) -> bool:
    T = quoted_T(outcome) * (1 - 1e-5)
    singlet = phases(model, T)[1]
    return singlet[1] > 1 and evaluate(model, T, singlet + np.array([1e-4, 0]))[1] < 0


def mixed_minimum_is_deeper(model: Model, outcome: Unsolved) -> bool:
    """Minimised over s, V has a local minimum in h with s ≠ 0, below the singlet phase."""
    T = quoted_T(outcome)
    lowest = [line_minimum(model, T, (h, 0), 1) for h in 260 * np.linspace(0, 1, 400) ** 1.5]
    s, V = np.array([(point[1], V) for point, V in lowest]).T
    return bool(np.any((V[1:-1] < V[:-2]) & (V[1:-1] < V[2:]) & (V[1:-1] < V[0]) & (s[1:-1] > 0.1)))


def action_stays_large(model: Model, outcome: Unsolved) -> bool:
    """At the least action that we found, and at those of four other temperatures that the peer can solve."""
    temperatures = [quoted_T(outcome), *(outcome.known["T_c"] * np.array([0.8, 0.6, 0.4, 0.2]))]
    actions = []
    for T in temperatures:
        with contextlib.suppress(ValueError, IntegrationError, PotentialError):  # Walls too thin to shoot.
            actions.append(action(model, T))
    return min(actions, default=0) > 140


CHECKS: dict[Status, Callable[[Model, Unsolved], bool]] = {
    Status.ew_vacuum_not_global: other_vacuum_is_deeper,
    Status.no_two_step: breaks_from_origin,
    Status.singlet_phase_unstable: singlet_is_saddle,
    Status.mixed_phase: mixed_minimum_is_deeper,
    Status.no_nucleation: action_stays_large,
}


def outcome_of(model: Model) -> Unsolved:
    try:
        find_transition(model)
    except Unsolved as outcome:
        return outcome
    return Unsolved(Status.ok, "")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--preset", choices=("paper", "wallgo"), default="paper")
    parser.add_argument("--box", type=int, default=4096)
    parser.add_argument("--band", type=int, default=1000)
    parser.add_argument("--verify", type=int, default=10, help="points of each status")
    options = parser.parse_args()
    found, seconds = defaultdict(list), defaultdict(list)
    for point in box(options.box, seed=3) + band(options.band, seed=3, preset=options.preset):
        model, start = Model(point.m_s, point.lambda_hs, point.lambda_s, options.preset), time.process_time()
        outcome = outcome_of(model)
        seconds[outcome.status].append(time.process_time() - start)
        found[outcome.status].append((model, outcome))

    print(f"{'status':24} points  median ms  verified")
    refuted = []
    for status, cases in sorted(found.items()):
        if status is Status.no_nucleation:  # The near misses are the ones that could be wrong.
            cases.sort(key=lambda case: float(re.findall(r"about ([^,]+),", case[1].message)[0]))
        sample = cases[: options.verify] if status in CHECKS else []
        wrong = [case for case in sample if not CHECKS[status](*case)]
        verified = f"{len(sample) - len(wrong)} of {len(sample)}" if sample else "–"
        print(f"{status!s:24} {len(cases):6} {1e3 * np.median(seconds[status]):10.1f}  {verified}")
        refuted += wrong
    for model, outcome in refuted + found[Status.not_converged]:
        print(f"{model}: {outcome.status}: {outcome.message}")
    return int(bool(refuted))


if __name__ == "__main__":
    sys.exit(main())
