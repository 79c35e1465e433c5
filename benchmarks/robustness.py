"""How often the solver fails, whether its walls' statuses hold up, and whether its results are smooth.

    python benchmarks/robustness.py [--model singlet] [--box 4096] [--band 1000] [--set wall_shape=free]
    python benchmarks/robustness.py --model 2hdm triplet complex-singlet dark-photon conformal-u1 --box 1000

Each of these takes about 10 CPU minutes. The ranges are `BOXES` in samples.py. Only the singlet has a band,
and the lines on which smoothness is measured.
"""

import argparse
from collections import Counter
from itertools import islice

import numpy as np
from samples import BOXES, band, band_lines, box, singlet, solve

from wallscan.solver.collisions.store import get
from wallscan.solver.point import medium_of
from wallscan.solver.result import PointResult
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
    print(f"{len(disordered)} are faster with more friction;", end=" ")
    print(f"mean {np.mean([r.cpu_s for r in counted]):.2f} s")
    others = Counter(str(next(iter(r.levels.values())).status) for r in results if np.isnan(r.T_n))
    print("  without a T_n:", dict(others.most_common()))
    for level in results[0].levels:
        walls = [r.levels[level] for r in counted]
        kinds = Counter(str(w.regime if w.status is Status.ok else w.status) for w in walls)
        print(f"  {level:6}", dict(kinds.most_common()), "no tanh:", sum(w.width_capped == 1 for w in walls))
    for r in failures + disordered:
        print(" ", dict(r.point.values), speeds(r), {w.message for w in r.levels.values()})


def verify(results: list[PointResult], status: Status, count: int) -> None:
    """No steady wall means a negative pressure at every speed: look at 44 of them."""
    settings = results[0].settings
    for level in settings.levels:
        chosen = [r for r in results if r.levels[level].status is status and np.isfinite(r.T_n)]
        flowing = [r for r in chosen if " would " not in r.levels[level].message]
        if flowless := len(chosen) - len(flowing):
            print(f"  {status} at {level}: {flowless} have no slow flow at all, and so no pressure")
        highest, by_entropy = [], 0
        # The weakest are the likeliest to be wrong.
        for r in sorted(flowing, key=lambda r: r.alpha)[:count]:
            medium = medium_of(r.point, settings)
            treatment = Treatment.of(level, settings, next(map(get, settings.eigenbases()), None))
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


def smoothness(options: dict[str, str], seed: int, lines: int = 6) -> None:
    print("\nRoughness on 25 points across the middle 10% of the band: ln T_n, ln β/H, v_w at each level")
    for m_s, lambda_s, low, high in islice(band_lines(seed, options.get("preset", "paper")), lines):
        couplings = low + (high - low) * np.linspace(0.45, 0.55, 25)
        line = [solve(singlet(m_s, c, lambda_s), **options) for c in couplings]
        rows = [[np.log(r.T_n), np.log(r.beta_over_H), *(w.v_w for w in r.levels.values())] for r in line]
        print(
            f"  m_s = {m_s:5.1f}, λ_s = {lambda_s:.2f}:", *(f"{roughness(c):.0e}" for c in np.array(rows).T)
        )


def survey(model: str, given: argparse.Namespace) -> None:
    options, results = dict(each.split("=") for each in given.set), []
    samples = {"Sobol box": box(given.box, given.seed, model)}
    if model == "singlet" and given.band:
        samples["Band"] = band(given.band, given.seed, options.get("preset", "paper"))
    for name, points in samples.items():
        found = [solve(point, profiles=False, **options) for point in points]
        tabulate(f"{model}, {name}", found)
        results += found
    print("\nWalls without a steady speed, checked the slow way")
    for status in (Status.runaway, Status.phase_ends):
        verify(results, status, given.verify)
    if "Band" in samples:
        smoothness(options, given.seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--model", nargs="+", default=["singlet"], choices=BOXES)
    parser.add_argument("--box", type=int, default=4096)
    parser.add_argument("--band", type=int, default=1000)
    parser.add_argument("--verify", type=int, default=3, help="points of each status and level")
    parser.add_argument("--set", action="append", default=[], metavar="SETTING=VALUE")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    for model in given.model:
        survey(model, given)


if __name__ == "__main__":
    main()
