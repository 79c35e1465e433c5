"""T_n and β/H against CosmoTransitions' bounce on the same potential, and the CPU time of each.

    python benchmarks/nucleation.py [--points 5] [MODEL ...]

The points are the first of each shipped model's Sobol sample that nucleate. Exits with 1 if a T_n differs by
more than 0.1%. Needs the `benchmarks` extra; about two CPU minutes.
"""

import argparse
import contextlib
import sys
import time
from collections.abc import Iterator
from itertools import islice

import numpy as np
from samples import BOXES, box
from slow_methods import action

from wallscan.solver.point import medium_of
from wallscan.solver.status import Unsolved
from wallscan.solver.transition.nucleation import Transition

TOLERANCE = 1e-3


def nucleating(model: str) -> Iterator[tuple[Transition, float]]:
    """With the CPU time of each."""
    for point in box(1024, seed=7, model=model):
        start = time.process_time()
        with contextlib.suppress(Unsolved):
            yield medium_of(point, point.model.settings({})).transition, time.process_time() - start


def peer(ours: Transition) -> tuple[float, float]:
    """(T_n, β/H) from a parabola through three of the peer's actions, some 10% apart."""
    step = min(0.1 * ours.action / ours.beta_over_H, 0.03)
    shifts, ends = np.array([-step, 0, step]), (ours.high.at(ours.T_n), ours.low.at(ours.T_n))
    logs = [np.log(action(ours.high.potential, ours.T_n * np.exp(shift), *ends) / 140) for shift in shifts]
    parabola = np.polynomial.Polynomial.fit(shifts, logs, 2)
    root = min(parabola.roots(), key=abs).real
    return ours.T_n * np.exp(root), 140 * parabola.deriv()(root)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", nargs="*", default=list(BOXES))
    parser.add_argument("--points", type=int, default=5)
    options = parser.parse_args()
    print(f"{'model':16} points  worst T_n  worst β/H  one bounce of the peer ÷ our whole search")
    worst = []
    for model in options.models:
        rows = []
        for ours, seconds in islice(nucleating(model), options.points):
            start = time.process_time()
            T_n, beta = peer(ours)
            slower = (time.process_time() - start) / 3 / seconds
            rows.append([abs(ours.T_n / T_n - 1), abs(ours.beta_over_H / beta - 1), slower])
        T_n, beta, _ = np.max(rows, axis=0)
        print(
            f"{model:16} {len(rows):6} {T_n:10.1e} {beta:10.1%} {np.median(rows, axis=0)[2]:6.1f}", flush=True
        )
        worst.append(T_n)
    return int(not np.max(worst) <= TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
