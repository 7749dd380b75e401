"""The direct search, on functions whose answers are known."""

import itertools

import numpy as np
from pytest import approx

from jsp.engine.direct_search import DirectSearch
from jsp.engine.factors import Factor


def test_the_direct_search_finds_the_deeper_valley_and_keeps_the_bounds():
    def valleys(points):
        x, n = points.T
        cost = np.minimum((x - 2) ** 2 + 1, 4 * (x - 7.3) ** 2) + (n + 2) ** 2
        return np.where(x < 1, np.nan, cost)

    factors = [Factor("x"), Factor("n", integer=True)]
    search = DirectSearch(valleys, factors, lambda _: np.array([0.5, 1]), halvings=6)
    scan = np.array(list(itertools.product(range(0, 12, 2), [3])), dtype=float)
    point, cost = search.minimum(scan, valleys, starts=3)
    assert [*point, cost] == approx([7.3, 0, 4], abs=0.01)
