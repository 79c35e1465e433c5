"""CPU time beside WallGo's, in one run and on one thread.

    python benchmarks/speed.py COLLISIONS      about 6 minutes; needs the `benchmarks` extra

COLLISIONS is a folder with WallGoCollision's collisions_top_top.hdf5, for a momentum grid of 11.
A shared machine changes its pace from minute to minute, so our solves take turns with WallGo's.
"""

import argparse
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from itertools import cycle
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
WALLGO_JOB = {"preset": "wallgo", "levels": "top", "linear": True}
# By the innermost of these files on the stack.
STAGES = {
    "transport.py": "Boltzmann sweeps",
    "preconditioner.py": "their preconditioner",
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


def in_turns(theirs: Callable[[Callable[[], float]], tuple], ours: Callable[[], None]) -> tuple:
    """Run `theirs`, and pause it for `ours` after each CPU second. It gets a clock that skips the pauses."""
    paused = 0.0

    def pause(*_: object) -> None:
        nonlocal paused
        start = time.process_time()
        ours()
        paused += time.process_time() - start
        signal.setitimer(signal.ITIMER_PROF, 1.0)

    signal.signal(signal.SIGPROF, pause)
    signal.setitimer(signal.ITIMER_PROF, 1.0)
    try:
        return theirs(lambda: time.process_time() - paused)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def beside_wallgo(collisions: Path, walls: list[Point]) -> float:
    theirs, queue = [], cycle(enumerate(walls))
    seconds: dict[str, dict[int, list[float]]] = {"paper": defaultdict(list), "complete": defaultdict(list)}
    for preset in seconds:
        cpu_s(walls, preset=preset)
    for values in POINTS:
        point, own = singlet(*values), []
        our_v_w = solve(point, **WALLGO_JOB).levels["top"].v_w

        def turn(point: Point = point, own: list[float] = own) -> None:
            own.extend(solve(point, **WALLGO_JOB).cpu_s for _ in range(3))
            number, wall = next(queue)
            for preset, times in seconds.items():
                times[number].append(solve(wall, preset=preset).cpu_s)

        v_w, spent = in_turns(partial(wall_speed, point.values, values[3], collisions), turn)
        theirs.append(spent)
        print(
            f"{values}: WallGo {spent:.1f} s, v_w = {v_w:.3f}; its own job here {np.mean(own):.3f} s,",
            end=" ",
        )
        print(f"{spent / np.mean(own):.0f} times faster, v_w = {our_v_w:.3f}")
    wallgo_s = float(np.mean(theirs))
    for preset, times in seconds.items():
        means = np.array([np.mean(each) for each in times.values()])
        print(f"{means.size} of {len(walls)} whole jobs, {preset}: mean {means.mean():.3f} s,", end=" ")
        print(f"{wallgo_s / means.mean():.0f} times faster; slowest {wallgo_s / means.max():.0f} times")
    return wallgo_s


def over_the_box() -> list[Point]:
    """The points that have a T_n."""
    cpu_s([singlet(*POINTS[0])])
    results = [solve(point) for point in box(256, seed=3)]
    whole = np.mean([r.cpu_s for r in results if np.isfinite(r.T_n)])
    none = np.mean([r.cpu_s for r in results if np.isnan(r.T_c)])
    unborn = np.mean([r.cpu_s for r in results if np.isfinite(r.T_c) and np.isnan(r.T_n)])
    print(f"no T_c: {none / whole:.1%} of a whole job; a T_c and no T_n: {unborn / whole:.1%}")
    return [r.point for r in results if np.isfinite(r.T_n)]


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


def command_s(*words: str, **variables: str) -> float:
    """The CPU time of a command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        [sys.executable, "-m", "wallscan", *words],
        capture_output=True,
        check=True,
        env=os.environ | variables,
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("collisions", type=Path)
    collisions, walls = parser.parse_args().collisions, over_the_box()
    wallgo_s = beside_wallgo(collisions, walls)
    stages(walls)
    plain = cpu_s(walls[:6]).sum()
    for option in OPTIONS:
        print(f"{option}: {cpu_s(walls[:6], **option).sum() / plain:.1f} default points")
    start = time.process_time()
    build(CollisionSettings())
    print(f"building the eigenbasis: {(time.process_time() - start) / wallgo_s:.2f} of a WallGo point")
    point = "point", "--m-s", "103.8", "--lambda-hs", "0.72", "--lambda-s", "1"
    print(f"`wallscan point`: {min(command_s(*point) for _ in range(2)):.1f} s")
    with tempfile.TemporaryDirectory() as cache:
        command_s("basis", "build", WALLSCAN_CACHE=cache)
        cold, warm = (command_s(*point, WALLSCAN_CACHE=cache) for _ in range(2))
    print(f"compiling on first use: {cold - warm:.0f} s")
    print(f"`wallscan --help`: {command_s('--help'):.2f} s")


if __name__ == "__main__":
    with threadpool_limits(limits=1):
        main()
