"""The direct search, on functions whose answers are known."""

import itertools

import numpy as np
import pytest
from pytest import approx

from jsp.engine.optimisation.pattern_search import PatternSearch
from jsp.engine.optimisation.variables import Variable


def test_the_direct_search_finds_the_deeper_basin_and_keeps_the_bounds():
    def basins(points):
        x, n = points.T
        cost = np.minimum((x - 2) ** 2 + 1, 4 * (x - 7.3) ** 2) + (n + 2) ** 2
        return np.where(x < 1, np.nan, cost)

    factors = [Variable("x"), Variable("n", integer=True)]
    search = PatternSearch(basins, factors, lambda _: np.array([0.5, 1]), halvings=6)
    scan = np.array(list(itertools.product(range(0, 12, 2), [3])), dtype=float)
    point, cost = search.local_searches(search.basins(scan, basins, 3, 12))[0]
    assert [*point, cost] == approx([7.3, 0, 4], abs=0.01)


def test_it_follows_a_slope_far_beyond_its_first_steps():
    def bowl(points):
        return (points[:, 0] - 54_321) ** 2

    search = PatternSearch(bowl, [Variable("n", integer=True)], lambda _: np.ones(1), halvings=0)
    assert search.local_searches([np.zeros(1)])[0][0].tolist() == [54_321]


def test_a_tie_stays_where_it_is():
    search = PatternSearch(lambda p: np.ones(len(p)), [Variable("x")], lambda _: np.ones(1), 3)
    assert search.local_searches([np.array([5.0])])[0][0].tolist() == [5]


def test_a_factor_that_is_held_stays_where_it_is():
    def bowl(points):
        x, n = points.T
        return (x - 3) ** 2 + (n - x) ** 2

    factors = [Variable("x"), Variable("n", integer=True)]
    search, start = PatternSearch(bowl, factors, lambda _: np.ones(2), 0), np.array([9.0, 0.0])
    assert search.varying(start, ["n"]).local_searches([start])[0][0].tolist() == [9, 9]


@pytest.mark.parametrize(("min_gain", "end"), [(0, 9), (1e-4, 0)])
def test_a_step_must_save_the_minimum_gain(min_gain, end):
    search = PatternSearch(
        lambda x: 1 - 1e-5 * x[:, 0], [Variable("x", 0, 9)], np.ones_like, 0, min_gain
    )
    assert search.local_searches([np.zeros(1)])[0][0].tolist() == [end]


@pytest.mark.parametrize("seed", range(5))
def test_an_opportunistic_poll_ends_at_a_local_minimum_with_fewer_points(seed):
    generator = np.random.default_rng(seed)
    centre, root = generator.integers(5, 15, 4), np.eye(4) + 0.2 * generator.random((4, 4))
    variables = [Variable(name, integer=True) for name in "abcd"]

    def cost(points):
        return (((points - centre) @ root) ** 2).sum(axis=1)

    def search(is_opportunistic):
        tried = []

        def response(points):
            tried.extend(points)
            return cost(points)

        method = PatternSearch(response, variables, np.ones_like, 0, 0.0, is_opportunistic)
        ((point, _),) = method.local_searches([np.zeros(4)])
        return point, len(tried)

    (_, complete_count), (point, count) = search(False), search(True)
    moves = [move for move in itertools.product([-1, 0, 1], repeat=4) if np.abs(move).sum() <= 2]
    assert cost(point[None])[0] == cost(point + np.array(moves)).min()
    assert count < complete_count
