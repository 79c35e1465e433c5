"""Where refinement puts its points, against a band whose edges are known in closed form."""

from itertools import product

import numpy as np
import pytest
import toy_band
import xarray as xr
from scipy.interpolate import LinearNDInterpolator
from scipy.stats import qmc

from wallscan import InputError, Status
from wallscan.scan.survey.refinement import SHORTEST, next_round, refined_parameters

PARAMETERS = ("m_s", "lambda_hs", "lambda_s")
LOW, HIGH = np.array([40, 0.2, 0.5]), np.array([200, 1.8, 2])


def results(points, status, v_w):
    columns = {"status": status, "v_w": v_w, "regime": np.zeros(len(points))}
    coords = {name: ("point", column) for name, column in zip(PARAMETERS, points.T, strict=True)}
    return xr.Dataset(
        {name: (("point", "level"), column[:, None]) for name, column in columns.items()}, coords
    )


def band(points):
    x = toy_band.depth(*points.T)
    status = np.select([x < 0, x < 1], [Status.no_two_step, Status.ok], Status.no_nucleation)
    return results(points, status, np.where(status == Status.ok, toy_band.speed(*points.T, "lte"), np.nan))


def grid(side, lambda_s=(1.0,)):
    return np.array(list(product(np.linspace(40, 200, side), np.linspace(0.2, 1.8, side), lambda_s)))


def sample(count, free, seed=1):
    points = qmc.scale(qmc.Sobol(3, seed=seed).random(count), LOW, HIGH)
    points[:, free:] = 1
    return points


def with_corners(points):
    free = np.ptp(points, axis=0) > 0
    corners = product(*zip(np.where(free, LOW, 1), np.where(free, HIGH, 1), strict=True))
    return np.vstack([points, np.unique(list(corners), axis=0)])


def refined(points, total, solver=band, along=None):
    along = refined_parameters(dict(zip(PARAMETERS, points.T, strict=True)), along)
    while len(points) < total and len(new := next_round(solver(points), along, total - len(points))):
        points = np.vstack([points, new])
    return points


def misplaced(points, free=2):
    """The share of the box that `points` put on the wrong side of the band's edges."""
    probes = sample(2**14, free, seed=2)
    probes = probes[np.lexsort((probes[:, 0], probes[:, 1].round(1)))]  # Neighbours are found faster.
    guess = LinearNDInterpolator(points[:, :free], band(points).status[:, 0] == Status.ok, 0, rescale=True)
    return np.mean((guess(probes[:, :free]) > 0.5) != (band(probes).status.values[:, 0] == Status.ok))


@pytest.mark.parametrize("start", [grid(9), with_corners(sample(128, 2))], ids=["grid", "sample"])
def test_edges_are_found_better_than_by_a_grid_five_times_the_size(start):
    points = refined(start, 800)
    assert len(np.unique(points, axis=0)) == 800
    assert misplaced(points) < misplaced(grid(64))


def test_in_three_dimensions_it_beats_a_sample_three_times_the_size():
    points = refined(with_corners(sample(256, 3)), 8192 // 3)
    assert ((points >= LOW) & (points <= HIGH)).all()
    assert misplaced(points, 3) < misplaced(with_corners(sample(8192, 3)), 3)


def test_slices_stay_slices_unless_asked():
    start = grid(6, (0.5, 1, 2))
    assert set(refined(start, 300)[len(start) :, 2]) == {0.5, 1, 2}
    assert set(refined(start, 300, along=["lambda_hs"])[:, 0]) == set(start[:, 0])
    assert 1.5 in refined(start, 300, along=PARAMETERS)[:, 2]


@pytest.mark.parametrize("slope", [0, 30])
def test_a_band_between_two_points_of_a_line_is_found_and_bisected(slope):
    t = np.array([0, 0, 1.0])  # with a repeated point
    line = np.column_stack([100 + slope * t, 0.3 + 1.4 * t, 1 + 0 * t])
    points = refined(line, 10_000)
    assert len(points) < 200
    np.testing.assert_allclose(points[:, 0], 100 + slope * (points[:, 1] - 0.3) / 1.4)
    depths = toy_band.depth(*points.T)
    assert max(np.abs(depths).min(), np.abs(depths - 1).min()) < 10 * SHORTEST


def test_a_jump_in_v_w_draws_the_points_and_a_plateau_none():
    def solver(jump):
        return lambda p: results(p, np.full(len(p), Status.ok), 0.5 + jump * (p[:, 0] > 111))

    assert np.median(np.abs(refined(grid(5), 400, solver(0.3))[25:, 0] - 111)) < 3
    assert len(refined(grid(5), 400, solver(0))) == 25


def test_failures_do_not_eat_the_budget():
    def solver(points):
        found = band(points)
        return found.assign(
            status=found.status.where((found.m_s < 150) | (found.lambda_hs > 0.6), Status.crashed)
        )

    assert (solver(refined(grid(9), 600, solver)[81:]).status == Status.crashed).mean() < 0.05


@pytest.mark.parametrize(
    ("points", "along", "message"),
    [
        (grid(1), None, "two different"),
        (grid(3), ["T_n"], "choose among"),
        (grid(3), ["lambda_s"], "only one"),
    ],
)
def test_impossible_directions_are_refused(points, along, message):
    with pytest.raises(InputError, match=message):
        refined_parameters(dict(zip(PARAMETERS, points.T, strict=True)), along)


def test_a_grid_in_four_parameters_is_refined_where_the_band_ends():
    def solver(points):
        found = band(points[:, :3] - np.outer(points[:, 3] - 125, [0, 0.01, 0]))
        return found.assign_coords(m_h=("point", points[:, 3]))

    points = np.array(list(product(*np.linspace([*LOW, 115], [*HIGH, 135], 5).T)))
    new = next_round(solver(points), [*PARAMETERS, "m_h"], 300)
    assert len(np.unique(np.vstack([points, new]), axis=0)) == len(points) + len(new) > len(points) + 100
    assert (~np.isin(new[:, 3], points[:, 3])).any()
    before, after = ((solver(rows).status == Status.ok).mean() for rows in (points, new))
    assert after > 2 * before
