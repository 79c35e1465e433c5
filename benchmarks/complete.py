"""The preset `complete` on the singlet's nucleating points: failures, cost, and `default` against `precise`.

python benchmarks/complete.py [POINTS [EVERY]]      about 1 CPU second a point, and 15 for every EVERY-th wall
"""

import math
import sys
from collections import Counter

import numpy as np
from samples import box, solve


def main(count: int = 1000, every: int = 10) -> None:
    statuses: Counter[str] = Counter()
    failed, seconds, gaps, with_walls = 0, [], [], 0
    for point in box(64 * count, seed=12):
        result = solve(point, preset="complete", profiles=False)
        walls, where = list(result.levels.values()), [round(x, 5) for x in point.values.values()][:3]
        if math.isnan(result.T_n) and not walls[0].status.failed:
            continue
        statuses.update(str(wall.status) for wall in walls)
        failed += any(wall.status.failed for wall in walls)
        seconds.append(result.cpu_s)
        outcomes = (f"{wall.v_w:.4f}" if wall.status == "ok" else wall.status for wall in walls)
        print(len(seconds), where, f"{result.cpu_s:.1f} s", *outcomes, flush=True)
        with_walls += (steady := walls[-1].status == "ok")
        if steady and with_walls % every == 0:
            finer = solve(point, preset="complete", profiles=False, resolution="precise").levels.values()
            gaps.append([a.v_w - b.v_w for a, b in zip(walls, finer, strict=True)])
            print("  default − precise:", np.round(gaps[-1], 4), *(wall.status for wall in finer), flush=True)
        if len(seconds) == count:
            break
    print(f"{failed} of {len(seconds)} points failed; levels: {dict(statuses)}")
    print(f"CPU seconds: median {np.median(seconds):.1f}, mean {np.mean(seconds):.1f}")
    print(f"largest |default − precise| of {len(gaps)} points, by level:", np.nanmax(np.abs(gaps), axis=0))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
