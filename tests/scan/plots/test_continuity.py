"""What is continuous across two outcomes is drawn so, and what jumps between them jumps."""

import numpy as np
import pytest
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from wallscan import Status, plot
from wallscan.solver.status import Regime

DEFLAGRATION, HYBRID, DETONATION = ((Status.ok, regime) for regime in list(Regime)[1:])
RUNAWAY = Status.runaway, Regime.none
VIRIDIS = colormaps["viridis"](np.linspace(0, 1, 256))


def survey(below, above):
    """One outcome up to lambda_hs = 0.4 and another from 0.6 on. Every number equals lambda_hs."""
    rows = [(m_s, y) for m_s in range(60, 120, 10) for y in (0, 0.2, 0.4, 0.6, 0.8, 1)]
    m_s, y = np.array([*rows, (65, 0.1)]).T  # The last point keeps it from being a grid.
    status, regime = np.where(y[:, None] < 0.5, below, above).T
    on_level = {"status": status, "regime": regime, "v_w": y, "snr": y, "outside_template": y > 0.5}
    found = {name: (("point", "level"), values[:, None]) for name, values in on_level.items()}
    where = {"m_s": ("point", m_s), "lambda_hs": ("point", y), "lambda_s": 1.0, "level": ["lte"]}
    return xr.Dataset(found | {"T_n": ("point", y), "alpha": ("point", y)}, where)


def largest_step(colours):
    """Of the values that a column of pixels shows, from 0 to 1."""
    values = np.abs(colours[:, None] - VIRIDIS).sum(axis=2).argmin(axis=1) / 255
    return np.abs(np.diff(values)).max()


@pytest.mark.parametrize(
    ("variable", "below", "above", "jumps"),
    [
        ("v_w", DEFLAGRATION, HYBRID, False),
        ("v_w", HYBRID, DETONATION, True),
        ("snr", DEFLAGRATION, HYBRID, False),
        ("snr", HYBRID, RUNAWAY, True),
        ("T_n", HYBRID, DETONATION, False),
        ("T_n", HYBRID, RUNAWAY, False),
        ("outside_template", HYBRID, HYBRID, True),
    ],
)
def test_maps_and_curves(variable, below, above, jumps):
    points, (left, right) = survey(below, above), Figure().subplots(2)
    plot.variable_map(points, variable, left, norm=Normalize(0, 1))
    step = largest_step(left.images[0].get_array()[:, 500])
    assert step > 0.19 if jumps else step < 0.01
    lines = plot.levels(points, variable, right, m_s=80).lines
    (line,) = (each for each in lines if each.get_ls() == "-" and len(each.get_xdata()))
    assert np.isnan(line.get_ydata()).sum() == jumps


def test_a_signal_at_a_chosen_speed_does_not_depend_on_the_wall():
    points = survey(HYBRID, RUNAWAY)
    ax = plot.variable_map(points.assign(v_w_chosen=0.9 + 0 * points.snr), "snr", Figure().subplots())
    assert largest_step(ax.images[0].get_array()[370:530, 500]) < 0.01


@pytest.mark.parametrize(("above", "edge"), [(HYBRID, 0.42), (RUNAWAY, 0.5)])
def test_lisas_reach_ends_at_a_jump_and_not_beyond_it(above, edge):
    points = survey(DEFLAGRATION, above).assign(alpha=lambda ds: 1 + ds.alpha)
    opened = plot.overview(points.assign(snr=10 ** (10 * points.snr - 3.2)), Figure()).axes[1]
    (region,) = (each for each in opened.collections if getattr(each, "hatches", None) == ["xxx"])
    assert region.get_paths()[0].vertices[:, 1].min() == pytest.approx(1 + edge, abs=0.01)
