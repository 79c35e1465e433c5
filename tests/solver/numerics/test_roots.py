"""The bracketed secant."""

import math

import pytest

from wallscan.solver.numerics.roots import Ending, Trial, rising_root


def search(function, starts, *limits, slope=None, **options):
    tried = []

    def probe(x):
        tried.append(x)
        return Trial(x, function(x), None, abs(function(x)) < 1e-12, slope(x) if slope else None)

    options = {"resolution": 1e-13, "max_trials": 100} | options
    return rising_root(probe, [probe(x) for x in starts], *limits, **options), tried


@pytest.mark.parametrize(("starts", "slope"), [((1, 1.1), None), ((1,), lambda x: 2 * x), ((0, 3), None)])
def test_a_smooth_root_takes_few_trials_and_none_at_the_limits(starts, slope):
    found, tried = search(lambda x: x * x - 2, starts, (-1, 9), slope=slope)
    assert found.ending is Ending.root
    assert found.last.x == pytest.approx(math.sqrt(2), abs=1e-12)
    assert len(tried) < 13
    assert not {-1, 9} & set(tried)


@pytest.mark.parametrize("function", [lambda x: math.expm1(40 * (x - 1)), lambda x: math.atan(1e3 * (x - 1))])
def test_halving_takes_over_where_secants_crawl_or_leave_the_bracket(function):
    found, tried = search(function, (0, 3))
    assert found.last.x == pytest.approx(1)
    assert all(0 <= x <= 3 for x in tried)
    assert len(tried) < 40


@pytest.mark.parametrize(("root", "limit"), [(5, 3), (-5, 0.5)])
def test_a_root_beyond_a_limit_ends_the_search_there(root, limit):
    found, _ = search(lambda x: x - root, (1, 2), (0.5, 3))
    assert (found.ending, found.last.x) == (Ending.beyond, limit)


@pytest.mark.parametrize("beyond", [1.0, math.inf, math.nan])
def test_a_jump_is_no_root_and_is_bracketed(beyond):
    found, _ = search(lambda x: x - 5 if x < 2 else beyond, (1, 1.5), resolution=1e-6)
    assert found.ending is Ending.jump
    assert 2 - 1e-5 < found.below.x < 2 <= found.above.x < 2 + 1e-5


def test_short_steps_find_the_first_of_several_roots():
    found, tried = search(lambda x: -math.cos(x), (-1,), longest_step=lambda x: 0.5)
    assert found.last.x == pytest.approx(math.pi / 2)
    assert max(tried) <= math.pi / 2 + 0.5


def test_a_search_without_an_end_says_so():
    found, tried = search(lambda x: -1.0, (0,), longest_step=lambda x: 1, max_trials=5)
    assert (found.ending, len(tried)) == (Ending.stalled, 6)
