"""The preset `complete` across the singlet's band: failures, cost, and `default` against `precise`.

python benchmarks/complete.py [POINTS [EVERY]]      2 CPU seconds a point, and 20 for every EVERY-th
"""

import sys
from collections import Counter

import numpy as np
from samples import band, solve


def main(count: int = 1000, every: int = 10) -> None:
    statuses: Counter[str] = Counter()
    failed, seconds, gaps = 0, [], []
    for number, point in enumerate(band(count, seed=12, preset="complete")):
        result = solve(point, preset="complete", profiles=False)
        walls, where = list(result.levels.values()), [round(x, 5) for x in point.values.values()][:3]
        statuses.update(str(wall.status) for wall in walls)
        failed += any(wall.status.failed for wall in walls)
        seconds.append(result.cpu_s)
        print(number, where, f"{result.cpu_s:.1f} s", *(wall.message or f"{wall.v_w:.4f}" for wall in walls))
        if number % every == 2 % every:
            finer = solve(point, preset="complete", profiles=False, resolution="precise").levels.values()
            gaps.append([a.v_w - b.v_w for a, b in zip(walls, finer, strict=True)])
            print("  default − precise:", np.round(gaps[-1], 4), *(str(wall.status) for wall in finer))
        sys.stdout.flush()
    print(f"{failed} of {count} points failed; levels: {dict(statuses)}")
    print(f"CPU seconds: median {np.median(seconds):.1f}, mean {np.mean(seconds):.1f}")
    print(f"largest |default − precise| of {len(gaps)} points, by level:", np.nanmax(np.abs(gaps), axis=0))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
