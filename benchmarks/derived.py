"""What a potential costs that is derived from a Lagrangian, beside the same one written by hand.

    python benchmarks/derived.py      about a CPU minute

A shared machine changes its pace from minute to minute, so the two take turns.
"""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from samples import BOXES, box, singlet
from threadpoolctl import threadpool_limits

from wallscan.solver.model.model import Model, Point, parse, shipped
from wallscan.solver.model.potential import potential_at
from wallscan.solver.point import medium_of
from wallscan.solver.status import Unsolved

BY_HAND = Path(__file__).parents[1] / "tests" / "cases" / "2hdm-by-hand.toml"
HAND_NAMES = {"m_charged": "m_C", "cos_beta_alpha": "cos_ba", "m12_squared": "m12sq"}
SINGLET = """
extends = "standard-model"
scalars.S = { real = true, fields = ["s"] }
parameters = { m_s = 100, lambda_hs = 0.72, lambda_s = 1 }
definitions.HH = "dag(H) * H - v**2 / 2"
potential.tree = "lambda_h * HH**2 + (m_s**2 + lambda_hs * HH) * S**2 / 2 + lambda_s * S**4 / 4"
transition = { before = ["s"], after = ["h"] }
"""
NEW = "2hdm", "triplet", "complex-singlet", "dark-photon", "conformal-u1"


def cpu_s(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def transition(point: Point) -> bool:
    try:
        medium_of(point, point.model.settings({}))
    except Unsolved:
        return False
    return True


def compare(what: str, pairs: list[list[Callable[[], object]]], unit: str, factor: float) -> None:
    """Each pair has the derived job and the other. A job counts with the least of five turns."""
    times = np.array([[[cpu_s(job) for job in pair] for pair in pairs] for _ in range(5)])
    derived, by_hand = factor * times.min(axis=0).mean(axis=0)
    print(f"  {what}: {derived:.3g} against {by_hand:.3g} {unit}, ratio {derived / by_hand:.2f}")


def costs(name: str, pairs: list[tuple[Point, Point]]) -> None:
    pairs = [pair for pair in pairs if all(map(transition, pair))]
    print(f"{name}, at {len(pairs)} points that nucleate")
    fields = np.random.default_rng(0).uniform(0, 250, (20_000, 2))
    values = [[partial(potential_at(each).terms, fields, 120.0) for each in pair] for pair in pairs[:4]]
    compare("V with its derivatives", values, "ns", 1e9 / len(fields))
    compare("a transition", [[partial(transition, each) for each in pair] for pair in pairs], "ms", 1e3)


def as_by_hand(point: Point, model: Model) -> Point:
    return model.point({HAND_NAMES.get(name, name): point.values[name] for name in BOXES["2hdm"]})


def main() -> None:
    transition(shipped().at_defaults())  # The kernels, which serve every model, are loaded by this.
    print("CPU seconds to read, derive and compile a model, and to set up its first point")
    for name in NEW:
        print(f"  {name}: {cpu_s(lambda name=name: potential_at(shipped(name).at_defaults())):.2f}")
    by_hand = parse(BY_HAND.read_text(encoding="utf-8"), "2hdm-by-hand")
    costs("2hdm", [(point, as_by_hand(point, by_hand)) for point in box(32, 1, "2hdm")])
    derived, line = parse(SINGLET, "derived"), np.linspace(0.66, 0.8, 12).tolist()
    costs("singlet", [(derived.point({"lambda_hs": each}), singlet(100, each, 1)) for each in line])


if __name__ == "__main__":
    with threadpool_limits(1), np.errstate(all="ignore"):
        main()
