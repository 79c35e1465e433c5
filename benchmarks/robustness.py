"""How often the solver fails, whether its walls' statuses hold up, and whether its results are smooth.

python benchmarks/robustness.py [--preset wallgo] [--seed 1]      about 10 CPU minutes
"""

import argparse
from collections import Counter
from itertools import islice

import numpy as np
from samples import band, band_lines, box, solve

from wallscan.solver.collisions.store import get
from wallscan.solver.point import medium_of
from wallscan.solver.result import PointResult
from wallscan.solver.settings import LEVELS, Point, Settings
from wallscan.solver.status import Status
from wallscan.solver.wall.pressure_curve import default_speeds, pressure_curves
from wallscan.solver.wall.problem import Treatment


def speeds(result: PointResult) -> np.ndarray:
    return np.array([1.0 if wall.status is Status.runaway else wall.v_w for wall in result.levels.values()])


def failed(result: PointResult) -> bool:
    return any(wall.status.failed for wall in result.levels.values())


def tabulate(name: str, results: list[PointResult]) -> None:
    counted = [r for r in results if np.isfinite(r.T_n) or failed(r)]
    failures = [r for r in counted if failed(r)]
    disordered = [r for r in counted if np.any(np.diff(speeds(r)) > 0)]
    print(f"\n{name}: {len(results)} points, {len(counted)} nucleate, {len(failures)} failed,", end=" ")
    print(f"{len(disordered)} break v_w(lte) ≥ v_w(top) ≥ v_w(top+W)")
    for level in LEVELS:
        walls = [r.levels[level] for r in counted]
        kinds = Counter(str(w.regime if w.status is Status.ok else w.status) for w in walls)
        print(f"  {level:6}", dict(kinds.most_common()), "capped:", sum(w.width_capped == 1 for w in walls))
    for r in failures + disordered:
        print(" ", (r.m_s, r.lambda_hs, r.lambda_s), speeds(r), {w.message for w in r.levels.values()})


def verify(results: list[PointResult], status: Status, preset: str, count: int = 3) -> None:
    """No steady wall means a negative pressure at every speed: look at 44 of them on the precise grids."""
    settings = Settings.model_validate({"preset": preset, "resolution": "precise"})
    for level in LEVELS:
        chosen = [r for r in results if r.levels[level].status is status and np.isfinite(r.T_n)]
        highest, by_entropy = [], 0
        # The weakest are the likeliest to be wrong.
        for r in sorted(chosen, key=lambda r: r.alpha)[: 20 if level == "lte" else count]:
            medium = medium_of(Point(m_s=r.m_s, lambda_hs=r.lambda_hs, lambda_s=r.lambda_s), settings)
            treatment = Treatment.of(level, settings, get(settings.collisions))
            at = default_speeds(medium)
            if status is Status.phase_ends:
                at = at[at <= medium.hydrodynamics.slow_range()[1]]
            pressure = pressure_curves(medium, [treatment], at)["pressure"]
            highest.append(np.nanmax(pressure) / medium.driving_pressure)
            by_entropy += medium.hydrodynamics.entropy_speed() is None
        if highest:
            print(
                f"  {status} at {level}: {sum(p < 0 for p in highest)} of {len(highest)} confirmed,", end=" "
            )
            print(
                f"highest pressure {max(highest):.3f} of the drive; {by_entropy} conserve entropy at no speed"
            )


def roughness(values: np.ndarray) -> float:
    """The largest miss of a point from the quintic through its six neighbours; NaN if there is no wall."""
    return float(np.fmax.reduce(np.abs(np.diff(values, 6))) / 20)


def smoothness(preset: str, seed: int, lines: int = 6) -> None:
    print("\nRoughness on 25 points across the middle 10% of the band: ln T_n, ln β/H, v_w at each level")
    for m_s, lambda_s, low, high in islice(band_lines(seed, preset), lines):
        couplings = low + (high - low) * np.linspace(0.45, 0.55, 25)
        line = [solve(Point(m_s=m_s, lambda_hs=c, lambda_s=lambda_s), preset=preset) for c in couplings]
        rows = [[np.log(r.T_n), np.log(r.beta_over_H), *(w.v_w for w in r.levels.values())] for r in line]
        print(
            f"  m_s = {m_s:5.1f}, λ_s = {lambda_s:.2f}:", *(f"{roughness(c):.0e}" for c in np.array(rows).T)
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", default="paper")
    parser.add_argument("--seed", type=int, default=1)
    preset, seed = vars(parser.parse_args()).values()
    results = []
    for name, points in (("Sobol box", box(4096, seed)), ("Band", band(1000, seed, preset))):
        found = [solve(point, preset=preset, profiles=False) for point in points]
        tabulate(name, found)
        results += found
    print("\nWalls without a steady speed, checked the slow way")
    for status in (Status.runaway, Status.phase_ends):
        verify(results, status, preset)
    smoothness(preset, seed)


if __name__ == "__main__":
    main()
