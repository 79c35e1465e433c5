"""Solve a published survey's points again, and report changed statuses and the largest shifts.

python benchmarks/published.py results/survey/survey.nc                 about 20 CPU minutes
python benchmarks/published.py results/survey/complete/survey.nc --sample 10 --kinds hybrid,runaway
"""

import argparse
import json
from collections import Counter

import numpy as np
import xarray as xr

import wallscan
from wallscan.solver.model.model import parse
from wallscan.solver.status import Regime, Status, has_failed
from wallscan.solver.wall.frame import Frame

SWEEPS: Counter[str] = Counter()


def kinds_of(survey: xr.Dataset) -> np.ndarray:
    """Each point is of the first kind that one of its levels has."""
    kinds = {
        "failed": has_failed(survey.status),
        "wall_splits": survey.status == Status.wall_splits.value,
        "phase_ends": survey.status == Status.phase_ends.value,
        "width_capped": survey.width_capped == 1,
        "near_v_J": abs(survey.v_w - survey.v_J) < 0.003,
        "hybrid": survey.regime == Regime.hybrid.value,
        "runaway": survey.status == Status.runaway.value,
        "other_wall": survey.status == Status.ok.value,
    }
    return np.select([each.any("level").values for each in kinds.values()], list(kinds), "no_wall")


def count_sweeps() -> None:
    """Sweeps of the Boltzmann equation measure the work of the wall's search on any machine."""
    sweep = Frame.sweep

    def counted(*arguments):
        SWEEPS["all"] += 1
        return sweep(*arguments)

    Frame.sweep = counted


def compare(survey: xr.Dataset, kind: str) -> str:
    """A row of the table. Changed statuses are printed as they are found."""
    model = parse(survey.attrs["model_text"], survey.attrs["model"])
    shared = json.loads(survey.attrs["fixed_parameters"]) | json.loads(survey.attrs["settings"])
    names = [name for name in model.at_defaults().values if name in survey.coords]
    shifts = {name: [(0.0, "")] for name in ("T_n", "v_w")}
    seconds, changed = 0.0, 0
    SWEEPS.clear()
    for index in range(survey.sizes["point"]):
        old = survey.isel(point=index)
        values = {name: float(old[name]) for name in names}
        where = ", ".join(f"{value:.8g}" for value in values.values())
        new = wallscan.solve(model=model, **shared | values)
        seconds += new.cpu_s
        shifts["T_n"].append((abs(new.T_n / float(old.T_n) - 1), where))
        for level, wall in new.levels.items():
            was = old.sel(level=level)
            shifts["v_w"].append((abs(wall.v_w - float(was.v_w)), f"{where}, {level}"))
            before = Status(int(was.status)).name + (", width_capped" if was.width_capped == 1 else "")
            after = wall.status.name + (", width_capped" if wall.width_capped == 1 else "")
            if before != after:
                changed += 1
                print(
                    f"({where}) {level}: {before} → {after}, v_w = {wall.v_w:.4f} {wall.message}", flush=True
                )
    largest = [max(each for each in found if np.isfinite(each[0])) for found in shifts.values()]
    cost = f"{float(survey.cpu_s.sum()):.1f} | {seconds:.1f} | {SWEEPS['all']}"
    moves = " | ".join(f"{size:.1e} at ({where})" if size else "0" for size, where in largest)
    return f"| {kind} | {survey.sizes['point']} | {changed} | {moves} | {cost} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("survey")
    parser.add_argument("--sample", type=int, help="at most this many points of each kind")
    parser.add_argument("--kinds", help="only these, with commas between them")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    survey = xr.load_dataset(given.survey)
    kinds, rows = kinds_of(survey), []
    count_sweeps()
    for kind in given.kinds.split(",") if given.kinds else np.unique(kinds):
        points = np.random.default_rng(given.seed).permutation(np.flatnonzero(kinds == kind))
        rows.append(compare(survey.isel(point=points[: given.sample]), kind))
    print("\n| Kind | Points | Changed statuses | ln T_n | v_w | CPU s, stored | CPU s, now | Sweeps |")
    print("|---" * 8 + "|", *rows, sep="\n")


if __name__ == "__main__":
    main()
