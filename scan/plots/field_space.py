"""The path of a wall over the potential, which is computed afresh from the dataset's model."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from wallscan.scan.plots import style
from wallscan.scan.plots.symbols import temperature_symbol
from wallscan.scan.plots.view import View
from wallscan.scan.signals.inputs import parameter_values, solved_at
from wallscan.scan.survey.parameters import preset_of
from wallscan.solver.model.model import Point

if TYPE_CHECKING:
    from wallscan.solver.model.potential import Potential

_STEPS = 121
_MARGIN = 0.18


def draw_path(ax: Axes, view: View, walls: dict[str, xr.Dataset]) -> None:
    """`walls` has the levels that have a profile. V is at T_star, and counts from the phase in front."""
    fields = view.model.fields
    if not walls:
        ax.set(xlabel=f"{view.text(fields[0])} [GeV]")
        return
    from wallscan.solver.model.potential import potential_at

    points = view.points.isel(point=0)
    values = {name: float(value) for name, value in parameter_values(points).items()}
    potential, T = potential_at(Point(view.model, values), preset_of(points)), float(solved_at(points))
    paths = {level: np.column_stack([wall[name] for name in fields]) for level, wall in walls.items()}
    if len(fields) == 1:
        _along_the_field(ax, view, potential, T, paths)
    else:
        _over_a_plane(ax, view, potential, T, paths)


def _scaled_potential(view: View) -> str:
    T = temperature_symbol(view.points)
    return rf"$\Delta V({T})/{T}^4$"


def _height(potential: "Potential", T: float, places: np.ndarray, front: np.ndarray) -> np.ndarray:
    return (potential.terms(places, T)[..., 0] - potential.value(front, T)) / T**4


def _along_the_field(
    ax: Axes, view: View, potential: "Potential", T: float, paths: dict[str, np.ndarray]
) -> None:
    every, front = np.vstack(list(paths.values())), list(paths.values())[-1][0]
    field = _widened(every[:, 0], np.ptp(every) / 2)
    ax.plot(field, _height(potential, T, field[:, None], front), color="#B0B0B0", linewidth=1, zorder=1)
    for level, path in paths.items():
        stretch = np.linspace(path[0], path[-1], _STEPS)
        _mark(ax, level, np.column_stack([stretch, _height(potential, T, stretch, front)]))
    ax.ticklabel_format(axis="y", scilimits=(-3, 3), useMathText=True)
    ax.set(xlabel=f"{view.text(view.model.fields[0])} [GeV]", ylabel=_scaled_potential(view))


def _over_a_plane(
    ax: Axes, view: View, potential: "Potential", T: float, paths: dict[str, np.ndarray]
) -> None:
    last = list(paths.values())[-1]
    origin, basis, labels = _plane(view, last)
    flat = {level: (path - origin) @ basis.T for level, path in paths.items()}
    every = np.vstack(list(flat.values()))
    size = np.ptp(every, axis=0).max()
    x, y = (_widened(column, max(np.ptp(column), size / 2)) for column in every.T)
    heights = _height(potential, T, origin + np.stack(np.meshgrid(x, y), axis=-1) @ basis, last[0])
    # The steep sides would otherwise take every contour from the barrier and the two minima.
    valley = _height(potential, T, last, last[0])
    levels = np.nanmin(heights) + (np.ptp(valley) or 1) * 6 * np.linspace(0, 1, 15) ** 2
    shades = np.interp(heights, levels, np.arange(levels.size))
    ax.contourf(x, y, shades, np.arange(levels.size), cmap="Greys_r", alpha=0.3)
    ax.contour(x, y, heights, levels[1:], colors="#909090", linewidths=0.4, linestyles="solid")
    for level, path in flat.items():
        _mark(ax, level, path)
    ax.set(xlabel=f"{labels[0]} [GeV]", ylabel=f"{labels[1]} [GeV]")


def _plane(view: View, path: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The origin, the two unit vectors and the names of the plane to draw.

    It is that of two fields if no others change. Else it holds both phases and the path's furthest point.
    """
    fields, change = view.model.fields, np.ptp(path, axis=0)
    if (change > 1e-6 * change.max()).sum() <= 2:
        pair = np.sort(np.argsort(-change, kind="stable")[:2])
        basis = np.eye(len(fields))[pair]
        return path[0] - basis.T @ (basis @ path[0]), basis, [view.text(fields[index]) for index in pair]
    along = (path[-1] - path[0]) / np.linalg.norm(path[-1] - path[0])
    aside = (path - path[0]) - np.outer((path - path[0]) @ along, along)
    furthest = aside[np.linalg.norm(aside, axis=1).argmax()]
    # QR gives some perpendicular even if the path is straight.
    across = np.linalg.qr(np.column_stack([along, furthest]))[0][:, 1]
    basis = np.array([along, across if across @ furthest >= 0 else -across])
    return path[0], basis, [_combination(view, vector) for vector in basis]


def _combination(view: View, vector: np.ndarray) -> str:
    terms = (
        rf"{weight:+.2f}\,\Delta {view.text(name).strip('$')}"
        for name, weight in zip(view.model.fields, vector, strict=True)
        if abs(weight) >= 0.005
    )
    return f"${''.join(terms).removeprefix('+')}$"


def _widened(values: np.ndarray, size: float) -> np.ndarray:
    return np.linspace(values.min() - _MARGIN * size, values.max() + _MARGIN * size, _STEPS)


def _mark(ax: Axes, level: str, path: np.ndarray) -> None:
    """The path, from an open circle in front of the wall to a full one behind it."""
    colour = style.LEVEL_COLOURS[level]
    ax.plot(*path.T, color=colour)
    ax.plot(*path[0], "o", color=colour, markerfacecolor="white", markersize=5)
    ax.plot(*path[-1], "o", color=colour, markersize=5)
    for label, face in {"in front": "white", "behind": colour}.items():
        ax.plot([], [], "o", color=colour, markerfacecolor=face, markersize=5, label=label)
