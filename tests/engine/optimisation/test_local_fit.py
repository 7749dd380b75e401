"""The local polynomial fit, on costs whose minima are known."""

import math

import numpy as np
import pytest
from pytest import approx

from jsp.engine.optimisation.local_fit import fitted_minimum
from jsp.engine.optimisation.optimiser import Optimiser
from jsp.engine.optimisation.problem import SearchSpace, SimulationProblem
from jsp.engine.optimisation.variables import Variable
from jsp.engine.simulation.steady_state import Observations, RunSettings

X, Y = Variable("x", 0, 10), Variable("y", 0, 10)


def exact(cost):
    """A simulation with no sampling error."""
    return lambda points: np.repeat(cost(*points.T)[:, None], 4, axis=1)


def test_it_follows_a_tilted_valley_beyond_its_first_box():
    simulate = exact(lambda x, y: (x - 3) ** 2 + 2 * (y - 5) ** 2 + (x - 3) * (y - 5))
    fit = fitted_minimum(simulate, [X, Y], np.array([4.2, 4.5]), np.array([0.5, 0.5]))
    assert fit.point == approx([3, 5])
    assert fit.half_widths == approx([0, 0], abs=1e-6)


def test_a_cost_that_rises_faster_on_one_side_does_not_bias_it():
    simulate = exact(lambda x: x + 100 * np.exp(-x / 10))
    fit = fitted_minimum(simulate, [Variable("x")], np.array([22.0]), np.array([4.0]))
    assert fit.point == approx([10 * math.log(10)], abs=0.02)  # a quadratic is off by 0.2


def test_an_integer_variable_and_one_on_its_bound_stay_where_they_are():
    variables = [X, Y._replace(integer=True), Variable("z", 0, 1)]
    simulate = exact(lambda x, y, z: (x - 3) ** 2 + (y - 5.4) ** 2 - z)
    fit = fitted_minimum(simulate, variables, np.array([3.2, 5, 1]), np.ones(3))
    assert fit.point == approx([3, 5, 1])
    assert np.isnan(fit.half_widths).tolist() == [False, True, True]


@pytest.mark.parametrize(
    "cost",
    [lambda x: np.maximum(3 - x, 20 * (x - 3)), lambda x: np.where(x < 3, np.nan, x)],
    ids=["a kink", "the edge of the feasible region"],
)
def test_it_gives_up_where_no_polynomial_describes_the_minimum(cost):
    assert fitted_minimum(exact(cost), [X], np.array([3.0]), np.array([0.5])) is None


@pytest.mark.slow
def test_its_intervals_cover_the_minimum_95_times_in_100():
    generator, covered = np.random.default_rng(0), 0

    def simulate(points):
        return (points - 3) ** 2 + generator.normal(0, 0.1, (len(points), 20))

    for _ in range(400):
        fit = fitted_minimum(simulate, [X], np.array([3.2]), np.array([1.0]))
        covered += abs(fit.point[0] - 3) <= fit.half_widths[0]
    assert covered / 400 == approx(0.95, abs=0.033)  # three standard errors


class Newsvendor(SimulationProblem):
    """With exponential demand of mean 10, the best stock is 10 log(1 + shortage cost)."""

    def __init__(self, shortage_cost):
        self.shortage_cost = shortage_cost

    def simulate(self, policies, windows, replications, streams):
        def cost(stock, window, run):
            demand = streams.generator(run).exponential(10, int(window.length))
            return np.maximum(stock - demand, self.shortage_cost * (demand - stock)).mean()

        return [
            Observations(np.array([cost(stock, window, run) for run in range(replications)]))
            for stock, window in zip(policies, windows, strict=True)
        ]


def test_a_plugins_optima_follow_small_changes_of_a_cost():
    shortage_costs, stocks = [9, 9.1, 9.2, 9.3], []
    for shortage_cost in shortage_costs:
        space = SearchSpace([Variable("stock")], lambda point: float(point[0]), [[5], [40]])
        optimiser = Optimiser(Newsvendor(shortage_cost), RunSettings(), seed=0)
        stocks.append(optimiser.search(space).policy)
        low, high = optimiser.confidence_limits(space)["stock"]
        assert low < stocks[-1] < high < 1.01 * low
    assert stocks == approx([10 * math.log(1 + cost) for cost in shortage_costs], rel=0.02)
    assert np.diff(stocks) == approx(0.1, abs=0.03)
