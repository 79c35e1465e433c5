"""What the report's file holds. The slow tests beside this one look at it in a browser."""

import numpy as np
from reports import unpacked

import wallscan
from wallscan.scan.report.page import BLOCK


def test_it_has_every_point_with_its_numbers_and_its_failure(grid, tmp_path):
    path, points = wallscan.report(grid, tmp_path / "report.html"), wallscan.select(grid)
    summary, block = unpacked(path), unpacked(path, "block-1")
    np.testing.assert_array_equal(summary["arrays"]["m_s"], points.m_s)
    np.testing.assert_allclose(summary["arrays"]["v_w"], points.v_w.values.ravel(), rtol=1e-6)
    np.testing.assert_allclose(block["arrays"]["T_n"], points.T_n[BLOCK : 2 * BLOCK], rtol=1e-6)
    assert np.sum([row[1:] for row in summary["counts"]], axis=0).tolist() == [578] * 3
    assert summary["failures"] == [[76, level, "gave up"] for level in range(3)]


def test_no_text_of_the_user_is_in_the_markup(labelled_run, hostile, tmp_path):
    path = wallscan.report(labelled_run, tmp_path / "report.html", title=hostile[0])
    assert "window.owned" not in path.read_text("utf-8")
    assert unpacked(path)["title"] == hostile[0]
    assert dict(unpacked(path, "block-0")["texts"])["proto"] == [label.strip() for label in hostile]


def test_it_counts_the_transitions_in_doubt(grid, tmp_path):
    weak = grid.alpha < 2e-3
    survey = grid.assign(transition_caveats=grid.transition_caveats.copy(data=2 * weak))
    for each, count in (
        (survey, weak.sum()),
        (survey.where(grid.v_w > 0.3), (weak & (grid.v_w > 0.3)).any("level").sum()),
    ):
        assert unpacked(wallscan.report(each, tmp_path / "report.html"))["caveats"] == [
            ["may_be_crossover", count]
        ]
