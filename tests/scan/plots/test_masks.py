"""A user's own constraints on a plot."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import wallscan
from wallscan import InputError, plot
from wallscan.scan.plots import figures

pytestmark = pytest.mark.slow


@pytest.fixture
def ax():
    return Figure().subplots()


def hatched(ax, points):
    (region,) = (each for each in ax.collections if getattr(each, "hatches", None) == ["///"])
    return region.get_paths()[0].contains_points(points).tolist()


@pytest.mark.parametrize("name", ["grid", "sample"])
@pytest.mark.parametrize("as_text", [False, True])
def test_a_mask_is_hatched_under_its_label(request, ax, name, as_text):
    survey = request.getfixturevalue(name)
    mask = "m_s>=150, lambda_hs < 1" if as_text else (survey.m_s >= 150) & (survey.lambda_hs < 1)
    plot.phase_diagram(survey, ax, lambda_s=1, masks={"_LHC, $5": mask})
    assert hatched(ax, [(175, 0.5), (125, 0.5), (175, 1.3)]) == [True, False, False]
    assert r" _LHC, \$5" in ax.get_legend_handles_labels()[1]
    ax.figure.draw_without_rendering()


def test_each_panel_has_its_own_slice_and_level_of_a_mask(grid):
    mask = (grid.m_s > 100 * grid.lambda_s - 50) & (grid.level == "top")
    first, second = figures.variable_maps(grid, {}, level="top", masks={"mine": mask}).axes[:2]
    assert hatched(first, [(100, 1)]) + hatched(second, [(100, 1), (180, 1)]) == [True, False, True]
    other = figures.variable_maps(grid, {}, level="lte", masks={"mine": mask}).axes[0]
    assert "mine (at no point)" in other.get_legend_handles_labels()[1]


def test_among_markers_a_mask_marks_its_points(sample, ax):
    plot.variable_map(sample, "v_w", ax, x="alpha", y="T_n", masks={"loud": "snr>1e-3"})
    wanted = wallscan.select(sample, level="top+W", snr=(1e-3, None))
    (marks,) = (line for line in ax.lines if line.get_label() == "loud")
    assert wanted.sizes["point"] > 0
    np.testing.assert_array_equal(marks.get_xdata(), wanted.alpha)


@pytest.mark.parametrize(
    ("masks", "message"),
    [
        (lambda ds: {"a": "m_s"}, "NAME<NUMBER"),
        (lambda ds: {"a": "m_s<2*50"}, "NAME<NUMBER"),
        (lambda ds: {"a": "m_s<nan"}, "NAME<NUMBER"),
        (lambda ds: {"a": "ms<100"}, "did you mean 'm_s'"),
        (lambda ds: {"a": ds.v_w}, "boolean DataArray"),
        (lambda ds: {"a": ds.m_s[:3] > 0}, "own coordinates"),
        (lambda ds: {"a": ds.h > 0}, "own coordinates"),
        (lambda ds: ds.m_s > 0, "dictionary from a label"),
    ],
)
def test_bad_masks_are_refused(grid, ax, masks, message):
    with pytest.raises(InputError, match=message):
        plot.phase_diagram(grid, ax, lambda_s=1, masks=masks(grid))
