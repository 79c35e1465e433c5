"""Minima by dense grids and bounces by CosmoTransitions. They share only V with the solver."""

import contextlib
import io
import warnings

import numba
import numpy as np
from cosmoTransitions.pathDeformation import fullTunneling
from scipy.optimize import minimize_scalar

from wallscan.solver.model.potential import derivatives
from wallscan.solver.model.singlet import Model

FIELDS = np.linspace(0, 500, 1001)


@numba.njit
def _evaluate(points: np.ndarray, T: float, packed: np.ndarray) -> np.ndarray:
    values = np.empty((len(points), 3))
    for i in range(len(points)):
        values[i] = derivatives(points[i, 0], points[i, 1], T, packed)[:3]
    return values


def evaluate(model: Model, T: float, points: np.ndarray) -> np.ndarray:
    """(V, V_h, V_s) along the last axis, for (h, s) along it."""
    flat = np.array(points, dtype=float).reshape(-1, 2)
    return _evaluate(flat, float(T), model.packed).reshape(*np.shape(points)[:-1], 3)


def on_grid(model: Model, T: float, h: np.ndarray, s: np.ndarray) -> np.ndarray:
    return evaluate(model, T, np.stack(np.meshgrid(h, s, indexing="ij"), axis=-1))[..., 0]


def line_minimum(model: Model, T: float, start: tuple[float, float], axis: int) -> tuple[np.ndarray, float]:
    """The lowest point, and V there, on the line from `start` along one field."""
    direction = np.eye(2)[axis]
    best = FIELDS[evaluate(model, T, start + FIELDS[:, None] * direction)[:, 0].argmin()]
    found = minimize_scalar(
        lambda x: evaluate(model, T, start + x * direction)[0], bounds=(max(best - 0.5, 0), best + 0.5)
    )
    return start + found.x * direction, found.fun


def phases(model: Model, T: float) -> tuple[np.ndarray, np.ndarray]:
    """The electroweak minimum and the singlet one."""
    return line_minimum(model, T, (0, 0), 0)[0], line_minimum(model, T, (0, 0), 1)[0]


def action(model: Model, T: float) -> float:
    """S_3/T by CosmoTransitions' path deformation, from a quarter ellipse."""
    true, false = phases(model, T)
    angle = np.linspace(0, np.pi / 2, 40)[:, None]
    offset = evaluate(model, T, false)[0]
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        found = fullTunneling(
            np.cos(angle) * true + np.sin(angle) * false,
            lambda x: evaluate(model, T, x)[..., 0] - offset,
            lambda x: evaluate(model, T, x)[..., 1:],
            V_spline_samples=400,
            tunneling_findProfile_params={"xtol": 1e-7, "phitol": 1e-6, "npoints": 1000},
            deformation_deform_params={"fRatioConv": 0.01, "verbose": False},
        )
    return found.action / T
