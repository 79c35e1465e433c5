"""Whatever a figure does not show, it counts by cause."""

import re

import numpy as np
import pytest
import toy_band
import xarray as xr
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

import wallscan
from wallscan import plot
from wallscan.scan.plots import figures
from wallscan.solver.status import TransitionCaveat


@pytest.fixture
def ax():
    return Figure().subplots()


def counted(ax):
    ax.figure.draw_without_rendering()
    lines = re.findall(r"^([\d,]+) (.+)$", ax.texts[0].get_text(), re.MULTILINE)
    return {cause: int(count.replace(",", "")) for count, cause in lines}


def count(survey, status, level="lte", **ranges):
    return wallscan.select(survey, status=status, level=level, **ranges).sizes["point"]


@pytest.mark.parametrize(
    "draw",
    [
        lambda *given: plot.phase_diagram(*given, level="lte", x="alpha", y="v_w"),
        lambda survey, ax: plot.variable_map(survey, "T_n", ax, level="lte", x="v_w", y="alpha"),
    ],
)
def test_every_point_is_shown_or_counted(sample, ax, draw):
    draw(sample, ax)
    walls, runaways = count(sample, "ok"), count(sample, "runaway")
    assert runaways > 0
    wanted = {"runaway": runaways, "failed": 1, "pending": 1, "with no wall": 510 - walls - runaways}
    assert counted(ax) == wanted


def test_spectra_count_what_has_no_signal(sample, ax):
    plot.spectra(sample, ax, level="lte")
    shown = count(sample, "ok") + count(sample, "runaway")
    assert counted(ax) == {"failed": 1, "pending": 1, "with no wall": 510 - shown}


def test_a_map_of_the_signal_leaves_out_no_runaway(sample, ax):
    runaways = wallscan.select(sample, status="runaway", level="lte")
    plot.variable_map(runaways, "snr", ax, x="alpha", y="snr", norm=LogNorm(1e-30, 1e30))
    assert not counted(ax)
    assert np.isfinite(ax.collections[0].get_offsets()).all(axis=1).sum() == runaways.sizes["point"] > 0


@pytest.mark.parametrize("place", ["best", "lower right", "lower left", "upper right"])
def test_the_legend_does_not_cover_the_note(sample, ax, place):
    plot.spectra(sample, ax, level="lte", foreground=True).legend(loc=place, fontsize="small")
    boxes = []
    draw = ax.get_legend().get_frame().draw
    ax.get_legend().get_frame().draw = lambda renderer: boxes.append(draw.__self__.get_window_extent())
    assert counted(ax)
    assert not boxes[-1].overlaps(ax.texts[0].get_window_extent())


def test_a_figure_that_shows_everything_has_no_note(grid, ax):
    plot.phase_diagram(grid, ax, lambda_s=1)
    assert not counted(ax)


def test_the_count_follows_the_limits_and_scales_that_the_user_sets(sample, ax):
    walls = wallscan.select(sample, status="ok", level="lte")
    plot.phase_diagram(walls.assign(excess=walls.v_w - 0.5), ax, x="m_s", y="excess")
    ax.set_xlim(200, 100)
    assert counted(ax) == {"outside the axes": int((walls.m_s < 100).sum())}
    ax.set(xlim=(0, 300), yscale="log", ylim=(1e-9, 1))
    assert counted(ax) == {"off the log axis": int((walls.v_w <= 0.5).sum())}


def test_values_beyond_a_given_colour_scale_are_counted(sample, ax):
    plot.variable_map(sample, "v_w", ax, level="lte", norm=LogNorm(0.45, 0.6))
    below, above = count(sample, "ok", v_w=(None, 0.45)), count(sample, "ok", v_w=(0.6, None))
    assert counted(ax) == {"values below the colour bar": below, "values above the colour bar": above}


def test_walls_without_a_signal_and_masked_points_are_counted(sample, ax):
    walls = wallscan.select(sample, status="ok", level="lte")
    plot.spectra(walls.assign(action=walls.action.where(walls.m_s > 60)).where(walls.m_s < 150), ax)
    wanted = {"with a wall but no value": (walls.m_s <= 60).sum(), "left out": (walls.m_s >= 150).sum()}
    assert counted(ax) == wanted


def test_levels_are_counted_one_by_one(sample, ax):
    plot.levels(sample, "alpha", ax, x="v_w")
    assert (
        f"not shown (lte / top / top+W):\n{count(sample, 'runaway')} / 0 / 0 runaway"
        in ax.texts[0].get_text()
    )


def test_slices_that_cover_each_other_are_counted(grid, ax):
    plot.phase_diagram(grid, ax, level="lte")
    flat = grid.sel(level="lte")
    differ = (flat.status.diff("lambda_s") != 0) | (flat.regime.diff("lambda_s") != 0)
    assert counted(ax) == {"behind other points": int(differ.sum())}


def test_slices_without_a_panel_are_counted(tmp_path):
    run = toy_band.make_run(tmp_path / "run", toy_band.grid(2, np.linspace(1, 2, 15).tolist()))
    figure = figures.phase_diagrams(wallscan.open(run.path), {}, x="m_s", y="lambda_hs")
    assert (len(figure.axes), figure.get_suptitle()) == (
        12,
        "not shown: 12 points in 3 more slices of lambda_s",
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["transition_caveats", "transition_caveats_"])
def test_transitions_in_doubt_are_marked_and_counted(sample, name):
    """Under the second name, a column of the user's has the first."""
    weak, stranded = sample.alpha < 2e-3, sample.alpha > 0.03
    bits = xr.where(weak | stranded, 2 * weak + stranded, TransitionCaveat.not_checked.value)
    survey = sample.drop_vars("transition_caveats").assign({name: bits})
    if name.endswith("_"):
        survey = survey.assign_coords(transition_caveats=sample.history)
    wanted = f"in doubt:\n{int(stranded.sum())} vacuum not reached\n{int(weak.sum())} may be crossover"
    axes = [draw(survey, ax=Figure().subplots()) for draw in (plot.phase_diagram, plot.levels, plot.spectra)]
    overview = plot.caption(plot.overview(survey.drop_vars("L_s"), Figure()))
    assert f"In doubt: {'; '.join(wanted.splitlines()[1:])}." in overview
    assert all(ax.texts[0].get_text().endswith(wanted) for ax in axes)
    (marks,) = (line for line in axes[0].lines if line.get_label() == "a transition in doubt")
    np.testing.assert_array_equal(marks.get_xdata(), sample.m_s[weak | stranded])
    unmarked = plot.phase_diagram(survey.assign(T_n=survey.T_n.where(~stranded)), ax=Figure().subplots())
    (marks,) = (line for line in unmarked.lines if line.get_label() == "a transition in doubt")
    np.testing.assert_array_equal(marks.get_xdata(), sample.m_s[weak])
    one = plot.profiles(survey, ax=Figure().subplots(), point=int(sample.point[weak][0]))
    assert one.get_title().endswith("in doubt: may be crossover")
