"""How well does refinement locate the edges of the band, against uniform grids?

    python benchmarks/refinement.py [--points 1500] [--workers 1]

The band is where bubbles nucleate, on the slice lambda_s = 1, by the real solver at the level lte.
Its true edges come from bisection at values of m_s that lie on no grid. Each scan's edges are read
off in one way: where the band's indicator, interpolated linearly, crosses 1/2. About 3 CPU minutes.
"""

import argparse
import math
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.interpolate import LinearNDInterpolator

import wallscan
from wallscan import Status
from wallscan.solver.model.model import shipped
from wallscan.solver.point import solve_point
from wallscan.solver.settings import Settings

M_S, LAMBDA_HS = (40.0, 200.0), (0.2, 2.0)
NUCLEATES = (Status.ok, Status.runaway, Status.phase_ends, Status.wall_splits)
COARSE = 9
LINES = 40
BISECTIONS = 8


def square_grid(side: int) -> dict:
    ranges = {"m_s": M_S, "lambda_hs": LAMBDA_HS}
    axes = {name: {"start": low, "stop": high, "num": side} for name, (low, high) in ranges.items()}
    return {"grid": axes | {"lambda_s": 1.0}, "solver": {"levels": ["lte"], "profiles": False}}


def nucleates(m_s: float, lambda_hs: float) -> bool:
    result = solve_point(
        shipped().at_defaults(m_s=m_s, lambda_hs=lambda_hs, lambda_s=1), Settings(levels=("lte",)), ()
    )
    return result.levels["lte"].status in NUCLEATES


def bisected(m_s: float, inside: float, outside: float) -> float:
    for _ in range(BISECTIONS):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if nucleates(m_s, middle) else (inside, middle)
    return (inside + outside) / 2


def widest_stretch(line: np.ndarray, inside: np.ndarray) -> tuple[float, float]:
    """The ends of the longest unbroken part of `line` that is `inside`; NaN if there is none."""
    starts, stops = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2).T
    if not starts.size:
        return math.nan, math.nan
    widest = np.argmax(stops - starts)
    return line[starts[widest]], line[stops[widest] - 1]


def true_edges(m_s: float) -> tuple[float, float]:
    """The band's edges in lambda_hs, found without help from any of the scans."""
    line, step = np.linspace(*LAMBDA_HS, 91, retstep=True)
    low, high = widest_stretch(line, np.array([nucleates(m_s, value) for value in line]))
    return bisected(m_s, low, low - step), bisected(m_s, high, high + step)


def edges_of(points: xr.Dataset, masses: np.ndarray) -> np.ndarray:
    """The edges that a scan shows at each mass; NaN where it shows no band."""
    inside = np.isin(points["status"].values[:, 0], NUCLEATES).astype(float)
    indicator = LinearNDInterpolator(
        np.column_stack([points["m_s"], points["lambda_hs"]]), inside, rescale=True
    )
    line = np.linspace(*LAMBDA_HS, 36_001)
    return np.array([widest_stretch(line, indicator(m_s, line) > 0.5) for m_s in masses])


def show(name: str, points: xr.Dataset, masses: np.ndarray, truth: np.ndarray) -> float:
    """Print a scan's errors in lambda_hs, and return their mean."""
    errors = np.abs(edges_of(points, masses) - truth)
    mean, rms, worst = np.nanmean(errors), np.sqrt(np.nanmean(errors**2)), np.nanmax(errors)
    missed, cpu = np.isnan(errors[:, 0]).sum(), float(points["cpu_s"].sum())
    print(
        f"{name:8} {points.sizes['point']:7} {mean:8.4f} {rms:8.4f} {worst:8.4f} {missed:7} {cpu:7.0f}",
        flush=True,
    )
    return float(mean)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--points", type=int, default=1500, help="size of the refined run, coarse grid included"
    )
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    how = {"workers": options.workers, "progress": False}
    masses = M_S[0] + np.ptp(M_S) * (np.arange(LINES) + np.random.default_rng(1).random(LINES)) / LINES
    truth = np.array([true_edges(m_s) for m_s in masses])
    print("scan      points     mean      rms    worst  missed   cpu_s")
    with tempfile.TemporaryDirectory() as scratch:
        refined, uniform = Path(scratch, "refined"), Path(scratch, "uniform")
        wallscan.run(square_grid(COARSE), refined, **how)
        ours = show(
            "refined", wallscan.refine(refined, budget=options.points - COARSE**2, **how), masses, truth
        )
        side = math.ceil(math.sqrt(5 * options.points))
        wallscan.run(square_grid(side), uniform, **how)
        theirs = show("uniform", wallscan.open(uniform, flat=True), masses, truth)
    # A grid's error is proportional to its spacing.
    ratio = (side * theirs / ours) ** 2 / options.points
    print(f"For the same mean error a uniform grid would need {ratio:.1f} times the points.")
    if ours > theirs:
        raise SystemExit("The refined run is worse than a grid with five times its points.")


if __name__ == "__main__":
    main()
