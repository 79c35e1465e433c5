"""What solving at T_p changes and costs, across the singlet's band.

python benchmarks/percolation.py [POINTS] [PRESET]      a CPU minute for 60 points of the default
"""

import sys
from collections import Counter

import numpy as np
from samples import band, solve


def main(count: int = 60, preset: str = "paper") -> None:
    points, last_levels, rows = band(count, seed=1), Counter(), []
    solve(points[2], preset=preset)  # It loads the kernels.
    for point in points:
        early, late = (solve(point, preset=preset, evaluate_at=at) for at in ("nucleation", "percolation"))
        before, after = (list(each.levels.values())[-1] for each in (early, late))
        last_levels[f"{before.status} -> {after.status}", "T_star" in after.message] += 1
        miss = abs(np.log(after.T_percolation / late.T_star) / np.log(late.T_c / late.T_star))
        rows.append((after.v_w - before.v_w, late.alpha / early.alpha, miss, late.cpu_s / early.cpu_s))
    for (change, remarked), number in last_levels.items():
        print(f"{change}{', with a remark on T_star' * remarked}: {number}")
    names = "change of v_w", "ratio of alpha", "miss of T_p, over the supercooling", "ratio of CPU time"
    print(f"{'':36}{'least':>10}{'median':>10}{'most':>10}")
    for name, column in zip(names, np.transpose(rows), strict=True):
        print(f"{name:36}" + "".join(f"{each:10.3g}" for each in np.nanpercentile(column, [0, 50, 100])))


if __name__ == "__main__":
    main(*(kind(text) for kind, text in zip((int, str), sys.argv[1:], strict=False)))
