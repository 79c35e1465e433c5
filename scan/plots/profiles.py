"""One point's wall on a matplotlib axis: its profiles, and its path in field space."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from scipy.interpolate import Akima1DInterpolator

from wallscan.scan.plots import style
from wallscan.scan.plots.axes import axis
from wallscan.scan.plots.field_space import draw_path
from wallscan.scan.plots.keywords import public_plot
from wallscan.scan.plots.legends import finish_legend
from wallscan.scan.plots.view import View, one_point
from wallscan.scan.signals.baryons.shapes import Tanh
from wallscan.scan.survey.selection import Cut, chosen_level
from wallscan.scan.survey.shape import as_survey
from wallscan.scan.survey.sources import Survey, dataset
from wallscan.solver.errors import InputError

# What an axis can show, and how far it reaches in units of the wall's width.
PROFILES = {"fields": 5, "T": 10, "v_plasma": 10, "friction": 5, "path": 0}
_LINES = ("-", "--", "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)), (0, (3, 3)))
# A profile that strays from its tanh by less than this part of its change is one.
_SAME = 1e-3
# A curve has this many steps from one stored position to the next.
_STEPS = 6


@public_plot
def profiles(
    survey: Survey,
    variable: str = "fields",
    ax: Axes | None = None,
    *,
    point: int | None = None,
    level: str | None = None,
    legend: bool = True,
    **cuts: Cut | None,
) -> Axes:
    """One point's "fields", "T", "v_plasma" or "friction" across the wall, at `level` or at each level.

    A free wall's fields come with the tanh of the same widths. "path" is the way that the fields take over
    the potential, at the temperature at which the walls were solved.
    """
    if variable not in PROFILES:
        raise InputError(f"unknown profile {variable!r}; choose among {', '.join(PROFILES)}")
    survey = dataset(survey)
    if "T" not in as_survey(survey) and "z" not in survey.dims:
        raise InputError("this survey has no profiles: it was run, or exported, without them")
    points = one_point(survey, point, cuts)
    shown = [chosen_level(points, level)] if level else [str(name) for name in points["level"].values]
    view, ax = View(points, shown[-1]), axis(ax)
    walls = {}
    for each in shown:
        wall, name = points.isel(point=0).sel(level=each), style.LEVEL_NAMES[each]
        if why := style.absence(wall) or ("no profile" if wall[view.model.fields[0]].isnull().all() else ""):
            ax.plot([], [], " ", label=f"{name}: {why}")
        elif variable == "friction" and not frictions(wall):
            ax.plot([], [], " ", label=f"{name}: no friction")
        else:
            ax.plot([], [], color=style.LEVEL_COLOURS[each], label=name)
            walls[each] = _smooth(wall)
    if variable == "path":
        draw_path(ax, view, walls)
    else:
        _across(ax, view, walls, variable)
    ax.set_title(view.title((), with_level=False), fontsize="medium")
    finish_legend(ax, legend)
    return ax


def frictions(walls: xr.Dataset) -> list[str]:
    """The profiles of friction that do not vanish."""
    stored = [
        str(name) for name, each in walls.items() if str(name).startswith("friction_") and "z" in each.dims
    ]
    return [name for name in stored if (abs(walls[name]) > 0).any()]


def _smooth(wall: xr.Dataset) -> xr.Dataset:
    """`wall` on a finer grid. Akima's cubics keep the stored values, and do not ring beside a peak."""
    z = wall["z"].values
    fine = np.interp(np.arange(_STEPS * (z.size - 1) + 1) / _STEPS, np.arange(z.size), z)

    def between(values: np.ndarray) -> np.ndarray:
        return (
            Akima1DInterpolator(z, values)(fine) if np.isfinite(values).all() else np.interp(fine, z, values)
        )

    curves = {
        name: ("z", between(each.values), each.attrs) for name, each in wall.items() if each.dims == ("z",)
    }
    return wall.drop_dims("z").assign(curves).assign_coords(z=fine)


def _across(ax: Axes, view: View, walls: dict[str, xr.Dataset], variable: str) -> None:
    fields = view.model.fields
    names = {"fields": fields, "friction": frictions(view.points) or ["friction_top"]}.get(
        variable, [variable]
    )
    for level, wall in walls.items():
        colour = style.LEVEL_COLOURS[level]
        for name, line in zip(names, _LINES, strict=False):
            if variable != "friction" or name in frictions(wall):
                label = view.text(name) if len(names) > 1 else None
                ax.plot(wall["z"], wall[name], linestyle=line, color=colour, label=label)
        for curve in _tanh(wall, fields) if variable == "fields" else ():
            ax.plot(wall["z"], curve, ":", color=colour, linewidth=1.2, label=r"$\tanh$")
    ylabel = ", ".join([*map(view.text, names[:-1]), style.axis_label(view.labelled(view.points[names[-1]]))])
    firsts = {_first_width(wall, fields) for wall in walls.values()} or {f"L_{fields[0]}"}
    unit = view.text(firsts.pop()).strip("$") if len(firsts) == 1 else "L"
    ax.ticklabel_format(axis="y", useOffset=False, useMathText=True)
    ax.set(xlabel=f"$z/{unit}$", ylabel=ylabel, xlim=(-PROFILES[variable], PROFILES[variable]))


def _first_width(wall: xr.Dataset, fields: tuple[str, ...]) -> str:
    """The unit of z."""
    widths = [f"L_{name}" for name in fields]
    return next((name for name in widths if name in wall and wall[name].notnull()), widths[0])


def _tanh(wall: xr.Dataset, fields: tuple[str, ...]) -> list[np.ndarray]:
    """The tanh of each field that changes, from the stored widths; none if the wall is that tanh."""
    curves, differs = [], False
    for name in fields:
        keys = f"{name}_plus", f"{name}_minus", f"L_{name}"
        front, back, width = (float(wall.get(key, np.nan)) for key in keys)
        tanh = Tanh(front, back, width, float(wall.get(f"delta_{name}", 0)))
        if np.isfinite(front + back + width + tanh.delta):
            curves.append(tanh(-wall["z"].values * float(wall[_first_width(wall, fields)]))[0])
            at_stored_positions = (curves[-1] - wall[name].values)[::_STEPS]
            differs |= bool(np.abs(at_stored_positions).max() > _SAME * abs(back - front))
    return curves if differs else []
