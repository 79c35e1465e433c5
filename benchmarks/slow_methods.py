"""Minima by dense grids and bounces by CosmoTransitions. They share only V with the solver."""

import contextlib
import io
import warnings

import numpy as np
from cosmoTransitions.pathDeformation import fullTunneling
from scipy.ndimage import minimum_filter
from scipy.optimize import minimize

from wallscan.solver.model.kernels import GRADIENT, V
from wallscan.solver.model.potential import Potential

# Nodes of the grid along each axis, by the number of fields.
NODES = {1: 2001, 2: 161, 3: 41}


def polished(potential: Potential, T: float, start: np.ndarray) -> np.ndarray:
    """The minimum below `start`, by SciPy. The nudge takes it off a saddle."""
    unit, level = potential.extent.unit, potential.value(start, T)

    def scaled(x: np.ndarray) -> tuple[float, np.ndarray]:
        terms = potential.terms(x * unit, T)
        return 1e4 * (terms[V] - level) / unit**4, 1e4 * terms[GRADIENT:] / unit**3

    bounds = [(x - 0.1, x + 0.1) for x in start / unit]
    options = {"ftol": 1e-15, "gtol": 1e-9}
    x = minimize(scaled, start / unit + 1e-3, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    if np.abs(x - start / unit).max() > 0.0999 and np.abs(x).max() < 100:
        return polished(potential, T, x * unit)
    return np.where(np.abs(x) < 2e-4, 0, x) * unit


def minima(potential: Potential, T: float) -> np.ndarray:
    """Those below the local minima of a grid, the deepest first."""
    count = len(potential.names)
    axis = np.linspace(-1, 1, NODES[count]) * 2 * potential.extent.size
    grid = np.stack(np.meshgrid(*[axis] * count, indexing="ij"), axis=-1)
    values = potential.terms(grid, T)[..., V]
    lowest = values == minimum_filter(values, size=3, mode="constant", cval=-np.inf)
    # Of mirror images, which have the same V, one will do.
    starts = grid[lowest][np.unique(values[lowest], return_index=True)[1]][:12]
    return np.array(sorted((polished(potential, T, x) for x in starts), key=lambda x: potential.value(x, T)))


def action(potential: Potential, T: float, false: np.ndarray, true: np.ndarray) -> float:
    """S_3/T by path deformation between the minima near these. Round the origin it starts as an ellipse."""
    false, true = (polished(potential, T, each) for each in (false, true))
    part = np.linspace(0, 1, 40)[:, None]
    path = true + part * (false - true)
    if false.any() and not (false * true).any():
        path = np.cos(part * np.pi / 2) * true + np.sin(part * np.pi / 2) * false
    level = potential.value(false, T)
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        found = fullTunneling(
            path,
            lambda x: potential.terms(x, T)[..., V] - level,
            lambda x: potential.terms(x, T)[..., GRADIENT:],
            V_spline_samples=400,
            tunneling_findProfile_params={"xtol": 1e-7, "phitol": 1e-6, "npoints": 1000},
            deformation_deform_params={"fRatioConv": 0.01, "verbose": False},
        )
    return found.action / T
