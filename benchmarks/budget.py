"""The size of each source of theory error over the singlet's band.

python benchmarks/budget.py [--preset complete] [--points 40]      about three CPU minutes, more for best
"""

import argparse

import numpy as np
from samples import band_lines, singlet, solve

from wallscan.solver.variables import BUDGET


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--preset", default="paper")
    parser.add_argument("--points", type=int, default=40)
    preset, count = vars(parser.parse_args()).values()
    level = "all" if preset == "best" else "top+W"
    lines, rng, walls = band_lines(5, preset), np.random.default_rng(5), []
    while len(walls) < count:
        m_s, lambda_s, low, high = next(lines)
        for part in (np.arange(2) + rng.uniform(size=2)) / 2:
            point = singlet(m_s, low + part * (high - low), lambda_s)
            result = solve(point, preset=preset, levels=level, error_budget=True, profiles=False)
            walls.append(result.levels[level])
    steady = [wall for wall in walls if wall.status == "ok"]
    print(f"{len(steady)} of {len(walls)} points have a wall at {level}\n")
    print("| Source | Median shift | Median size | Worst | Runs away | No wall |\n|---|---|---|---|---|---|")
    speeds = np.array([wall.v_w for wall in steady])
    for name in (*(f"budget_{source}" for source in BUDGET), "v_w_theory_error", "mixing_suddenness"):
        shifts = np.array([getattr(wall, name) for wall in steady])
        runs = speeds + shifts == 1
        known = shifts[np.isfinite(shifts) & ~runs]
        sizes = f"{np.median(known):+.3f} | {np.median(abs(known)):.3f} | {abs(known).max():.3f}"
        print(f"| `{name}` | {sizes} | {runs.sum()} | {np.isnan(shifts).sum()} |")
    print(f"\n{sum(wall.budget_incomplete for wall in steady):.0f} of the totals are lower bounds")


if __name__ == "__main__":
    main()
