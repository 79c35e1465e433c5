"""Figures for a paper: their size and fonts, their captions, and that nothing in them covers the data."""

import re

import matplotlib
import numpy as np
import pytest
import toy_band
from matplotlib import pyplot
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import Normalize, to_rgb
from matplotlib.figure import Figure

import wallscan
from wallscan import InputError, plot
from wallscan.scan.plots import figures, style
from wallscan.scan.plots.cells import rasterise

LINE = {"lambda_hs": 0.6, "lambda_s": 1}
WALL = LINE | {"m_s": 70}


@pytest.fixture(autouse=True)
def closed():
    yield
    pyplot.close("all")


def fonts(path):
    """In a PDF, a font of Type 42 is called CIDFontType2."""
    return set(re.findall(rb"/Subtype /(Type3|CIDFontType2)", path.read_bytes()))


@pytest.mark.parametrize(("name", "inches"), [("paper", 3.4), ("paper-wide", 7)])
def test_a_pdf_has_a_journals_width_and_fonts_and_matplotlib_is_left_alone(grid, tmp_path, name, inches):
    pyplot.figure()  # It chooses the backend.
    before = dict(matplotlib.rcParams)
    plot.levels(grid, style=name, **LINE).figure.savefig(path := tmp_path / "a.pdf")
    with pytest.raises(InputError):
        plot.levels(grid, "vw", style=name)
    assert dict(matplotlib.rcParams) == before
    assert fonts(path) == {b"CIDFontType2"}
    assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", path.read_bytes())[1]) == pytest.approx(72 * inches)
    plot.levels(grid, **LINE).figure.savefig(path)
    assert fonts(path) == {b"Type3"}


def test_pages_of_a_pdf_take_the_style_from_a_context(grid, tmp_path):
    with matplotlib.rc_context(plot.PAPER), PdfPages(path := tmp_path / "a.pdf") as pages:
        pages.savefig(plot.levels(grid, style="paper", **LINE).figure)
    assert fonts(path) == {b"CIDFontType2"}


def test_the_caption_counts_what_the_figure_no_longer_says(sample):
    ax = plot.variable_map(sample, "T_n", level="lte", x="m_s", y="v_w", style="paper")
    ax.set_xlim(100, 200)
    light = wallscan.select(sample, status="ok", level="lte", m_s=(None, 100)).sizes["point"]
    assert not ax.texts[0].get_visible()
    assert plot.caption(ax) == plot.caption(ax.figure)
    assert all(
        words in plot.caption(ax) for words in ("$T_n$", "1 failed; 1 pending", f"{light} outside the axes")
    )
    ax.set_title("50% of a_b, $a_b$")
    assert r"50\% of a\_b, $a_b$" in plot.caption(ax)


@pytest.mark.parametrize("name", [None, "paper"])
def test_legend_and_note_lie_under_the_axis_and_within_the_figure(sample, name):
    ax = plot.variable_map(sample, "T_n", level="lte", x="m_s", y="v_w", style=name)
    ax.figure.draw_without_rendering()
    stack = [ax, ax.xaxis.label, ax.get_legend(), *[ax.texts[0]] * (name is None)]
    heights = [y for each in stack for y in each.get_window_extent().intervaly[::-1]]
    assert [*heights, 0] == sorted([*heights, 0], reverse=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "cuts", "inches"),
    [("phase", {}, 7), ("map", LINE, 3.4), ("levels", {}, 7), ("profiles", WALL, 7), ("spectra", LINE, 3.4)],
)
def test_every_kind_fits_its_columns(grid, kind, cuts, inches):
    figure = figures.drawer(kind, {}, "paper")(grid, cuts)
    figure.draw_without_rendering()
    with matplotlib.rc_context(plot.PAPER):  # How many ticks there are depends on their font's size.
        box = figure.get_tightbbox()
    assert 0 <= box.x0 < box.x1 <= figure.get_figwidth() == inches


@pytest.mark.slow
def test_the_command_writes_the_caption_beside_the_figure(grid_run, tmp_path, succeed):
    succeed("plot", grid_run, "--minus", "top", "--style", "paper", "--out", tmp_path / "a.pdf")
    assert fonts(tmp_path / "a.pdf") == {b"CIDFontType2"}
    assert "top + W minus top" in (tmp_path / "a.caption.tex").read_text(encoding="utf-8")


def test_a_key_has_the_colours_of_its_curves(grid):
    line = grid.sel(**LINE)
    legend = plot.levels(line.assign(v_w_theory_error=0.1 * line.v_w), style="paper").get_legend()
    colours = [style.LEVEL_COLOURS[level] for level in toy_band.SLOWING]
    assert [text.get_color() for text in legend.texts if text.get_color() in colours] == colours
    stripes = [patch.get_facecolor()[:3] for patch in legend.findobj(matplotlib.patches.Rectangle)]
    assert set(stripes) == set(map(to_rgb, colours))


def test_a_map_of_the_difference_between_two_levels(grid):
    scale, ax = Normalize(-1, 0), Figure().subplots()
    plot.variable_map(grid, "v_w", ax, level="top", minus="lte", lambda_s=1, norm=scale)
    plane = grid.v_w.sel(lambda_s=1).transpose("lambda_hs", "m_s", ...)
    wanted = (plane.sel(level="top") - plane.sel(level="lte")).values
    painted, known = ax.collections[0].get_array(), np.isfinite(wanted)
    np.testing.assert_allclose(painted[known], matplotlib.colormaps["viridis"](scale(wanted[known])))
    runs_away = (grid.status.sel(lambda_s=1, level="lte") == wallscan.Status.runaway).transpose(
        *plane.dims[:2]
    )
    assert {tuple(each[:3]) for each in painted[runs_away.values].tolist()} == {to_rgb("#A0A0A0")}


@pytest.mark.parametrize("kind", ["phase", "map"])
def test_a_scan_of_one_parameter_is_a_curve(grid, kind):
    (ax,) = figures.drawer(kind, {"level": "top"})(grid, LINE).axes
    m_s, v_w = ax.lines[0].get_data()
    assert (ax.get_ylabel(), v_w[m_s == 70]) == ("$v_w$", toy_band.speed(70, 0.6, 1, "top"))
    assert "no two-step transition" in ax.get_legend_handles_labels()[1]


def test_friction_is_smooth_and_has_no_panel_in_equilibrium(grid):
    ax = plot.profiles(grid, "friction", Figure().subplots(), level="top", **WALL)
    z, friction = next(line for line in ax.lines if len(line.get_xdata())).get_data()
    between = np.linspace(-3, 3, 1000)
    # Straight lines between the stored positions miss the peak by 0.5%.
    assert np.abs(np.interp(between, z, friction) / 1e6 - np.exp(-(between**2))).max() < 0.002
    assert [len(figures.wall_profiles(grid, WALL, level).axes) for level in ("lte", "top")] == [4, 5]
    assert len(figures.wall_profiles(grid.sel(level=["lte"]), WALL).axes) == 4


def test_a_straight_boundary_between_scattered_points_is_not_ragged():
    xy = np.vstack([np.random.default_rng(0).random((600, 2)), [(0, 0), (0, 1), (1, 0), (1, 1)]])
    below = xy[:, 1] < 0.3 + 0.4 * xy[:, 0]
    raster = rasterise(xy, below.astype(int), np.full(len(xy), np.nan), np.zeros(len(xy), bool), 400)
    height = (raster.outcome == 1).mean(axis=0)[40:-40]
    # The points are 0.04 apart.
    assert np.std(height - 0.4 * np.arange(height.size) / 400) < 0.005


def test_solved_points_are_dots_on_the_regions(sample):
    ax = plot.phase_diagram(sample, Figure().subplots())
    dots = ax.findobj(lambda each: each.get_gid() == "solved")[-1]
    assert sorted(dots.get_offsets()[:, 0]) == sorted(sample.m_s.values)


def test_bad_requests_are_refused(grid):
    for draw, message in [
        (lambda: plot.levels(grid, style="prd"), "choose among paper, paper-wide"),
        (lambda: plot.variable_map(grid, minus="top+W"), "another level"),
        (lambda: plot.variable_map(grid, minus="all"), "no level 'all'"),
        (lambda: plot.caption(grid), "not of a Dataset"),
    ]:
        with pytest.raises(InputError, match=message):
            draw()
