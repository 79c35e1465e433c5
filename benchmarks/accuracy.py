"""The error of v_w at each resolution, and how often v_w_error covers it.

python benchmarks/accuracy.py [--points 100] [--seed 2] [--wall-shape free] [--finest 12]
python benchmarks/accuracy.py --best singlet dark-photon [--points 8]

About 10 CPU minutes each. The second holds `default` against `precise` at the level `all` of the preset best.
"""

import argparse
from functools import partial

import numpy as np
import samples

from wallscan.solver.resolution import RESOLUTIONS, Resolution
from wallscan.solver.result import PointResult
from wallscan.solver.settings import LEVELS

# Half as fine again as `precise` in every grid but l, where the eigenbasis has to grow with it.
FINEST = Resolution(192, 22, 40, 26, 14, 12, 0.005, 1e-6)


def column(results: list[PointResult], name: str = "v_w") -> np.ndarray:
    return np.array([[getattr(wall, name) for wall in r.levels.values()] for r in results])


def report(name: str, errors: np.ndarray) -> None:
    for level, error in zip(LEVELS, np.abs(errors).T, strict=True):
        known = error[np.isfinite(error)]
        print(f"  {name:22} {level:6} {known.size:4} walls,", end=" ")
        print(f"median {np.median(known):.1e}, worst {known.max():.1e}")


def under_best(model: str, count: int, seed: int) -> None:
    solve, errors = partial(samples.solve, preset="best", levels="all", profiles=False), []
    for point in samples.box(4096, seed, model):
        if len(errors) == count:
            break
        if np.isfinite(v_w := solve(point).levels["all"].v_w):
            errors.append(abs(solve(point, resolution="precise").levels["all"].v_w - v_w))
            print(f"  v_w = {v_w:.4f}, off by {errors[-1]:.1e}", flush=True)
    print(f"{model}: {len(errors)} walls, median {np.median(errors):.1e}, worst {np.max(errors):.1e}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=100)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--wall-shape", default="tanh")
    parser.add_argument("--finest", type=int, default=12, help="points at which `precise` is checked too")
    parser.add_argument("--best", nargs="+", default=[], choices=samples.BOXES, metavar="MODEL")
    count, seed, shape, checked, models = vars(parser.parse_args()).values()
    for model in models:
        under_best(model, count, seed)
    if models:
        return
    solve = partial(samples.solve, wall_shape=shape)
    points = []
    for point in samples.box(4096, seed):
        if len(points) < count and np.isfinite(column([solve(point)])[0, 1:]).all():
            points.append(point)
    precise = column([solve(point, resolution="precise") for point in points])
    for name in ("fast", "default"):
        results = [solve(point, resolution=name, error_estimate=True) for point in points]
        error, estimate = column(results) - precise, column(results, "v_w_error")
        report(f"{name} − precise", error)
        solved = np.isfinite(error[:, 1:])
        ratio = estimate[:, 1:][solved] / np.abs(error[:, 1:][solved])
        print(f"  v_w_error covers {np.mean(ratio >= 1):.1%} at top and top+W,", end=" ")
        print(f"with a median ratio of {np.median(ratio):.1f}")
        print(f"  {np.sum(np.isfinite(column(results)) != np.isfinite(precise))} statuses differ\n")
    if not checked:
        return
    RESOLUTIONS["precise"] = FINEST
    finest = [
        solve(p, resolution="precise", collisions={"l_max": 14, "n_momenta": 150}) for p in points[:checked]
    ]
    report("precise − finer still", precise[:checked] - column(finest))


if __name__ == "__main__":
    main()
