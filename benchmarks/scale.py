"""What a scan costs besides its solves, up to a million points.

    python benchmarks/scale.py [--points 100000 1000000] [--workers 2] [--no-profiles] [--scratch DIR]

The real planner, Dask, solver processes, records and merger run with this module in place of the solver.
One point in four gets a wall whose every number is random, so that nothing compresses better than real
results do. The stand-in's own time is counted as overhead. A million points need 8 GB of disk.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wallscan.solver.model.model import Model, Point
from wallscan.solver.positions import Z
from wallscan.solver.result import PointResult
from wallscan.solver.settings import Settings
from wallscan.solver.status import Regime, Status
from wallscan.solver.variables import COMMON, LevelResult

SCAN = """
[sample]
n = {points}
m_s = [40, 200]
lambda_hs = [0, 2]
lambda_s = [0.1, 3]

[solver]
profiles = {profiles}
"""
READ = """
import sys, xarray
v_w = xarray.open_zarr(sys.argv[1] + "/results.zarr").v_w.values
assert abs((v_w > 0).mean() - 0.25) < 0.01 and len(v_w) == int(sys.argv[2])
"""
OPEN = """
import sys, wallscan
survey = wallscan.open(sys.argv[1])
assert survey.v_w.max() > 0 and survey.isel(point=-1).compute().sizes["level"] == 3
"""

_COMMON = {variable.name for variable in COMMON}
_random = np.random.default_rng()


def warm_up(model: Model, settings: Settings, bases: Sequence[object]) -> None:
    """There is nothing to compile."""


def solve_point(point: Point, settings: Settings, bases: Sequence[object]) -> PointResult:
    """The stand-in."""
    if point.values["lambda_hs"] > 0.5:
        return PointResult.unsolved(
            point, settings, Status.no_two_step, f"no singlet phase at {point.values['m_s']} GeV"
        )
    stored = point.model.variables(settings)
    numbers = [v.name for v in stored if v.dims == ("level",) and not v.flags]
    profiles = [v.name for v in stored if "z" in v.dims]
    levels = {}
    for level in settings.levels:
        values: dict[str, Any] = dict(zip(numbers, _random.random(len(numbers)).tolist(), strict=True))
        values |= zip(profiles, _random.random((len(profiles), Z.size)), strict=True)
        own = {name: values.pop(name) for name in values.keys() - _COMMON}
        levels[level] = LevelResult(Status.ok, regime=Regime.deflagration, by_field=own, **values)
    known = dict(zip(("T_c", "T_n", "alpha", "beta_over_H"), _random.random(4), strict=True))
    return PointResult(point, settings, levels, history=f"a step at {known['T_n']:.4g} GeV", **known)


def measure(step: str, points: int, *arguments: object) -> None:
    """Run Python with `arguments`. CPU time is that of all its processes, memory that of the largest."""
    path = os.pathsep.join(
        filter(None, [os.environ.get("PYTHONPATH"), str(Path(__file__).parent.absolute())])
    )
    env = os.environ | {"_WALLSCAN_SOLVER": Path(__file__).stem, "PYTHONPATH": path}
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-P", *map(str, arguments)], env=env, stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    wall, cpu = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
    if status:
        sys.exit(f"{step} failed")
    print(
        f"{points:>9,} points, {step:<13} {wall:7.1f} s wall, {cpu:7.1f} s CPU; a point: "
        f"{1e3 * wall / points:.3f} ms wall, {1e3 * cpu / points:.3f} ms CPU; "
        f"{usage.ru_maxrss / 1024:4.0f} MB",
        flush=True,
    )


def main() -> None:
    """Measure each size in a scratch folder, which is deleted."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--points", type=int, nargs="+", default=[10**5, 10**6])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--no-profiles", action="store_true")
    parser.add_argument("--scratch", type=Path)
    chosen = parser.parse_args()
    for points in chosen.points:
        with tempfile.TemporaryDirectory(dir=chosen.scratch) as folder:
            scan, out = Path(folder, "scan.toml"), Path(folder, "run")
            scan.write_text(SCAN.format(points=points, profiles=str(not chosen.no_profiles).lower()))
            measure("run", points, "-m", "wallscan", "run", scan, "--out", out, "--workers", chosen.workers)
            measure("status", points, "-m", "wallscan", "status", out)
            shutil.rmtree(out / "results.zarr")
            measure("merge of all", points, "-m", "wallscan", "merge", out)
            measure("read v_w", points, "-c", READ, out, points)
            measure("wallscan.open", points, "-c", OPEN, out)
            sizes = [path.stat().st_size for path in out.rglob("*") if path.is_file()]
            print(f"{points:>9,} points, {len(sizes):,} files, {sum(sizes) / 1e9:.2f} GB", flush=True)


if __name__ == "__main__":
    main()
