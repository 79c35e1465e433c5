"""CPU time beside WallGo's, in one run and on one thread.

    python benchmarks/speed.py COLLISIONS      about 4 minutes; needs the `benchmarks` extra

COLLISIONS is a folder with WallGoCollision's collisions_top_top.hdf5, for a momentum grid of 11.
"""

import argparse
import resource
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from types import FrameType

import numpy as np
from samples import box, singlet, solve
from threadpoolctl import threadpool_limits
from wallgo_singlet import wall_speed

from wallscan.solver.collisions.eigenbasis import build
from wallscan.solver.model.model import Point
from wallscan.solver.settings import CollisionSettings

POINTS = [(120, 0.9, 1, 100), (100, 0.75, 1, 103)]
# By the innermost of these files on the stack.
STAGES = {
    "transport.py": "Boltzmann sweeps",
    "shortcut.py": "their short cut",
    "nucleation.py": "phases, history and T_n",
    "tanh_finder.py": "the shape, T(z) and v(z)",
    "hydrodynamics.py": "hydrodynamics",
    "frame.py": "setting up each speed",
}
OPTIONS = (
    {"resolution": "fast"},
    {"resolution": "precise"},
    {"error_estimate": True},
    {"theory_band": True},
    {"error_budget": True},
)


def cpu_s(points: list[Point], **options: object) -> np.ndarray:
    """Of each point, once everything is compiled and built."""
    for point in points[:2]:
        solve(point, **options)
    return np.array([solve(point, **options).cpu_s for point in points])


def beside_wallgo(collisions: Path) -> float:
    theirs, job = [], {"preset": "wallgo", "levels": "top", "linear": True}
    for values in POINTS:
        point = singlet(*values)
        v_w, seconds = wall_speed(point.values, values[3], collisions)
        ours = cpu_s([point] * 20, **job).mean()
        theirs.append(seconds)
        print(f"{values}: WallGo {seconds:.1f} s, v_w = {v_w:.3f}; its own job here {ours:.3f} s,", end=" ")
        print(f"{seconds / ours:.0f} times faster, v_w = {solve(point, **job).levels['top'].v_w:.3f}")
    return float(np.mean(theirs))


def over_the_box(wallgo_s: float) -> list[Point]:
    results = [solve(point) for point in box(256, seed=3)]
    walls = [r.point for r in results if np.isfinite(r.T_n)]
    whole = cpu_s(walls)
    for preset, seconds in {"paper": whole, "complete": cpu_s(walls, preset="complete")}.items():
        print(f"{len(walls)} whole jobs, {preset}: mean {seconds.mean():.3f} s,", end=" ")
        print(f"{wallgo_s / seconds.mean():.0f} times faster; slowest {wallgo_s / seconds.max():.0f} times")
    none = np.mean([r.cpu_s for r in results if np.isnan(r.T_c)])
    unborn = np.mean([r.cpu_s for r in results if np.isfinite(r.T_c) and np.isnan(r.T_n)])
    print(f"no T_c: {none / whole.mean():.1%} of a whole job; a T_c and no T_n: {unborn / whole.mean():.1%}")
    return walls


def stages(walls: list[Point]) -> None:
    """By sampling the stack, since a tracing profiler would double the Python parts."""
    spent, last = Counter(), time.process_time()

    def sample(_: int, frame: FrameType | None) -> None:
        nonlocal last
        while frame and Path(frame.f_code.co_filename).name not in STAGES:
            frame = frame.f_back
        before, last = last, time.process_time()
        spent[STAGES[Path(frame.f_code.co_filename).name] if frame else "the rest"] += last - before

    signal.signal(signal.SIGPROF, sample)
    signal.setitimer(signal.ITIMER_PROF, 1e-3, 1e-3)
    cpu_s(walls)
    signal.setitimer(signal.ITIMER_PROF, 0)
    for stage, seconds in spent.most_common():
        print(f"  {stage:28} {seconds / spent.total():4.0%}")


def command_s(*words: str) -> float:
    """The CPU time of a command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-m", "wallscan", *words], capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("collisions", type=Path)
    wallgo_s = beside_wallgo(parser.parse_args().collisions)
    walls = over_the_box(wallgo_s)
    stages(walls)
    plain = cpu_s(walls[:6]).sum()
    for option in OPTIONS:
        print(f"{option}: {cpu_s(walls[:6], **option).sum() / plain:.1f} default points")
    start = time.process_time()
    build(CollisionSettings())
    print(f"building the eigenbasis: {(time.process_time() - start) / wallgo_s:.2f} of a WallGo point")
    point = "point", "--m-s", "103.8", "--lambda-hs", "0.72", "--lambda-s", "1"
    print(f"`wallscan point`: {min(command_s(*point) for _ in range(2)):.1f} s")
    print(f"`wallscan --help`: {command_s('--help'):.2f} s")


if __name__ == "__main__":
    with threadpool_limits(limits=1):
        main()
