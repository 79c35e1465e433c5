"""The points on which the solver's benchmarks run."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import qmc

from wallscan.solver.collisions.for_model import eigenbases
from wallscan.solver.collisions.store import get
from wallscan.solver.model.model import Point, shipped
from wallscan.solver.point import medium_of, solve_point
from wallscan.solver.result import PointResult
from wallscan.solver.status import Unsolved

# For each shipped model, a box that holds its first-order transitions and what borders on them.
BOXES = {
    "singlet": {"m_s": (40, 200), "lambda_hs": (0.2, 2), "lambda_s": (0.1, 3)},
    "singlet-mixing": {
        "m_2": (80, 300),
        "sin_theta": (-0.3, 0.3),
        "a_2": (0.3, 3),
        "b_3": (-100, 100),
        "b_4": (0.3, 2),
    },
    "sextic": {"Lambda": (450, 1000), "m_h": (110, 140)},
    "inert-doublet": {"m_H": (50, 150), "m_A": (150, 420), "m_charged": (150, 420), "lambda_L": (0, 0.1)},
    "light-higgs": {"m_h": (25, 80), "m_t": (140, 180)},
    "two-singlets": {
        "mu2_1": (-9000, -3000),
        "mu2_2": (-10000, -3000),
        "kappa_1": (0.3, 0.8),
        "kappa_2": (0.3, 0.9),
    },
    "yukawa": {"gamma": (-1.6, -0.5), "lambda_phi": (0.06, 0.2), "y_f": (0.3, 0.8), "m_f": (0, 0.6)},
    "2hdm": {
        "m_H": (150, 350),
        "m_A": (250, 550),
        "m_charged": (250, 550),
        "tan_beta": (1.2, 4),
        "cos_beta_alpha": (-0.2, 0.2),
        "m12_squared": (0, 20000),
    },
    "triplet": {"m_x": (80, 300), "a_2": (0.3, 3), "b_4": (0.2, 2)},
    "complex-singlet": {
        "m_S": (60, 250),
        "m_A": (65, 300),
        "sin_theta": (-0.3, 0.3),
        "delta_2": (0.5, 4),
        "d_2": (0.5, 5),
    },
    "dark-photon": {"g": (0.3, 1.5), "lam": (0.005, 0.1), "y": (0, 0.8), "w": (0.01, 1)},
    "conformal-u1": {"g": (0.55, 1.3), "y": (0.001, 0.7), "v": (0.01, 1)},
}


def singlet(m_s: float, lambda_hs: float, lambda_s: float, T_n: float | None = None) -> Point:
    return shipped().point({"m_s": m_s, "lambda_hs": lambda_hs, "lambda_s": lambda_s, "T_n": T_n})


def solve(point: Point, **options: object) -> PointResult:
    settings = point.model.settings(options)
    return solve_point(point, settings, [get(collisions) for collisions in eigenbases(point.model, settings)])


def box(count: int, seed: int, model: str = "singlet") -> list[Point]:
    """Sobol points over a model's box."""
    ranges = BOXES[model]
    unit = qmc.Sobol(len(ranges), rng=seed).random_base2((count - 1).bit_length())[:count]
    rows = qmc.scale(unit, *zip(*ranges.values(), strict=True)).tolist()
    return [shipped(model).at_defaults(**dict(zip(ranges, row, strict=True))) for row in rows]


def band_edges(m_s: float, lambda_s: float, preset: str = "paper") -> tuple[float, ...]:
    """The lowest and the highest λ_hs at which the singlet nucleates; empty if it does at none."""
    settings = shipped().settings({"preset": preset})

    def nucleates(lambda_hs: float) -> bool:
        try:
            medium_of(singlet(m_s, lambda_hs, lambda_s), settings)
        except Unsolved:
            return False
        return True

    def edge(inside: float, outside: float) -> float:
        for _ in range(11):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if nucleates(middle) else (inside, middle)
        return inside

    couplings, step = np.linspace(*BOXES["singlet"]["lambda_hs"], 46, retstep=True)
    found = [coupling for coupling in couplings if nucleates(coupling)]
    return (edge(found[0], found[0] - step), edge(found[-1], found[-1] + step)) if found else ()


def band_lines(seed: int, preset: str = "paper") -> Iterator[tuple[float, ...]]:
    """Random (m_s, λ_s) of the singlet, each with its `band_edges`."""
    rng = np.random.default_rng(seed)
    while True:
        m_s, _, lambda_s = rng.uniform(*zip(*BOXES["singlet"].values(), strict=True))
        if edges := band_edges(m_s, lambda_s, preset):
            yield m_s, lambda_s, *edges


def band(count: int, seed: int, preset: str = "paper") -> list[Point]:
    """Ten points across the band on each line. Two of the ten lie within 2·10⁻⁵ of its edges in λ_hs."""
    rng, points = np.random.default_rng(seed), []
    for m_s, lambda_s, low, high in band_lines(seed, preset):
        for part in (0, 1, *rng.uniform(size=8)):
            points.append(singlet(m_s, low + part * (high - low), lambda_s))
        if len(points) >= count:
            break
    return points[:count]
