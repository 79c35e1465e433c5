"""T_n and β/H against CosmoTransitions' bounce on the same potential, and the CPU time of each.

    python benchmarks/nucleation.py [--points 20] [--preset paper]

The points are the first of a Sobol sample that nucleate. Exits with 1 if a T_n differs by more than
0.1 GeV. Needs the `benchmarks` extra; about a CPU minute.
"""

import argparse
import contextlib
import sys
import time
from collections.abc import Iterator
from itertools import islice

import numpy as np
from samples import box
from slow_methods import action

from wallscan.solver.model.singlet import Model
from wallscan.solver.settings import Preset
from wallscan.solver.status import Unsolved
from wallscan.solver.transition.nucleation import Transition, find_transition

TOLERANCE = 0.1


def nucleating(preset: Preset) -> Iterator[tuple[Model, Transition]]:
    for point in box(4096, seed=7):
        model = Model(point.m_s, point.lambda_hs, point.lambda_s, preset)
        with contextlib.suppress(Unsolved):
            yield model, find_transition(model)


def peer(model: Model, ours: Transition) -> tuple[float, float]:
    """(T_n, β/H) from a parabola through three of the peer's actions, some 10% apart."""
    step = min(0.1 * ours.action / ours.beta_over_H, 0.03)
    shifts = np.array([-step, 0, step])
    logs = [np.log(action(model, ours.T_n * np.exp(shift)) / 140) for shift in shifts]
    parabola = np.polynomial.Polynomial.fit(shifts, logs, 2)
    root = min(parabola.roots(), key=abs).real
    return ours.T_n * np.exp(root), 140 * parabola.deriv()(root)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=20)
    parser.add_argument("--preset", choices=("paper", "wallgo"), default="paper")
    options = parser.parse_args()
    print("    m_s   λ_hs    λ_s      T_c      T_n  T_n − peer       β/H  β/H ÷ peer")
    differences, our_times, peer_times = [], [], []
    for model, ours in islice(nucleating(options.preset), options.points):
        start = time.process_time()
        find_transition(model)
        middle = time.process_time()
        T_n, beta = peer(model, ours)
        our_times.append(middle - start)
        peer_times.append((time.process_time() - middle) / 3)
        differences.append(abs(ours.T_n - T_n))
        print(
            f"{model.m_s:7.2f} {model.lambda_hs:6.3f} {model.lambda_s:6.3f} {ours.T_c:8.3f} {ours.T_n:8.3f}"
            f" {ours.T_n - T_n:11.4f} {ours.beta_over_H:9.0f} {ours.beta_over_H / beta:11.4f}"
        )
    print(f"|T_n − peer|: median {np.median(differences):.4f} GeV, largest {max(differences):.4f} GeV")
    ours_ms, peer_ms = 1e3 * np.median(our_times), 1e3 * np.median(peer_times)
    print(f"median CPU time: our whole transition {ours_ms:.0f} ms, one bounce of the peer {peer_ms:.0f} ms")
    return int(not max(differences) <= TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
