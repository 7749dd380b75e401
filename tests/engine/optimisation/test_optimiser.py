"""The optimiser, on noisy functions whose minima are known."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from jsp.experiments.model import (
    Observations,
    Optimiser,
    RunSettings,
    SearchSpace,
    SimulationProblem,
    Variable,
)


class Noisy(SimulationProblem):
    """A function of a tuple, plus normal errors that shrink with the length of a run."""

    def __init__(self, function, sd=10.0):
        self.function, self.sd, self.calls = function, sd, []

    def simulate(self, policies, windows, replications, streams):
        self.calls += [(streams.purpose, policy) for policy in policies]
        errors = np.array([streams.generator(run).normal() for run in range(replications)])
        return [
            Observations(self.function(*policy) + self.sd * errors / math.sqrt(window.length))
            for policy, window in zip(policies, windows, strict=True)
        ]


def space(variables, starts, **keys):
    return SearchSpace(variables, lambda point: tuple(point.tolist()), starts, **keys)


def single(*policy):
    return SearchSpace([], lambda point: policy)


@settings(max_examples=15)
@given(x=st.floats(1, 500), n=st.integers(0, 300), seed=st.integers(0, 9))
def test_it_finds_the_minimum_of_a_bowl(x, n, seed):
    problem = Noisy(lambda a, b: 10 + (a / x - 1) ** 2 + (b - n) ** 2)
    bowl = space([Variable("a"), Variable("b", integer=True)], [[1, 1], [100, 100]])
    a, b = Optimiser(problem, RunSettings(), seed).search(bowl).policy
    assert a == approx(x, rel=0.02)
    assert b == n


def two_basins(x):
    return 10 + min((x - 2) ** 2, 50 * (x - 70) ** 2 - 5)


@pytest.mark.parametrize(("given_points", "best"), [([], 2), ([[70.2]], 70)])
def test_a_given_point_is_searched_from(given_points, best):
    line = space([Variable("x")], [[1], [5]], given_points=given_points, steps=np.ones_like)
    solution = Optimiser(Noisy(two_basins), RunSettings(), 0).search(line)
    assert solution.policy == approx((best,), abs=0.1)


@pytest.mark.parametrize(("cost", "winner"), [(9.995, 10), (9.9, 9.9), (10.5, 10)])
def test_a_later_space_must_be_clearly_cheaper(cost, winner):
    optimiser = Optimiser(Noisy(float), RunSettings(), 0)
    assert optimiser.search(single(10), single(cost)).policy == (winner,)


def test_there_is_no_solution_if_nothing_is_feasible():
    optimiser = Optimiser(Noisy(lambda x: math.nan), RunSettings(), 0)
    assert optimiser.search(space([Variable("x")], [[1]]), single(3)) is None


def test_only_the_evaluation_uses_its_stream_and_only_once():
    problem = Noisy(two_basins)
    optimiser = Optimiser(problem, RunSettings(horizon=1000, warm_up=0, replications=5), 0)
    policy = optimiser.search(single(2.5), space([Variable("x")], [[1]])).policy
    assert {purpose for purpose, _ in problem.calls} == {"search", "selection"}
    problem.calls.clear()
    optimiser.evaluate(policy), optimiser.evaluate(policy)
    assert Counter(problem.calls) == {("evaluation", policy): 1}


def test_the_evaluations_intervals_cover_the_true_cost():
    evaluations = [
        Optimiser(Noisy(float, sd=50), RunSettings(), seed).evaluate((10,)) for seed in range(200)
    ]
    errors = np.array([abs(evaluation.estimate.mean - 10) for evaluation in evaluations])
    widths = np.array([evaluation.half_width for evaluation in evaluations])
    assert 0.9 <= np.mean(errors <= widths) < 1
    assert widths.max() <= 0.011 * 10


def test_a_search_that_cannot_reach_its_precision_warns():
    solution = Optimiser(Noisy(float, sd=2000), RunSettings(), 0).search(single(10))
    assert "used up its budget" in solution.warnings[0]


def parabola(x):
    return 10 + (x - 2) ** 2


@pytest.mark.parametrize(
    ("variables", "starts", "keys", "message"),
    [
        ([Variable("a", 5, 1)], [[2]], {}, "lower bound of a"),
        ([Variable("a", 0.5, 9, integer=True)], [[2]], {}, "whole numbers"),
        ([Variable("a")], [[1, 2]], {}, "one value for each"),
        ([Variable("a")], [1, 2], {}, "one value for each"),
        ([Variable("a")], np.empty((0, 1)), {}, "at least one row"),
        ([Variable("a")], [[1]], {"given_points": [[1, 2]]}, "one value for each"),
        ([Variable("a")], [[1]], {"tail_variables": ["b"]}, "not among"),
    ],
)
def test_a_malformed_space_is_refused(variables, starts, keys, message):
    with pytest.raises(ValueError, match=message):
        space(variables, starts, **keys)


def test_an_unhashable_policy_is_refused_before_the_search():
    with pytest.raises(TypeError, match="hashable"):
        SearchSpace([Variable("a")], lambda point: point, [[1]])


@pytest.mark.parametrize(
    "damage",
    [
        lambda observed: observed[1:],
        lambda observed: [runs.costs for runs in observed],
        lambda observed: [Observations(runs.costs[:1]) for runs in observed],
        lambda observed: [Observations(list(runs.costs)) for runs in observed],
        lambda observed: [Observations(runs.costs[None]) for runs in observed],
    ],
)
def test_results_of_the_wrong_shape_are_refused(damage):
    class Faulty(Noisy):
        def simulate(self, *arguments):
            return damage(super().simulate(*arguments))

    optimiser = Optimiser(Faulty(parabola), RunSettings(), seed=0)
    with pytest.raises(TypeError, match=r"Faulty\.simulate must return"):
        optimiser.evaluate((2.0,))
    with pytest.raises(TypeError, match=r"Faulty\.simulate must return"):
        optimiser.search(space([Variable("a")], [[1]]))


def test_an_infinite_given_point_is_never_simulated():
    problem = Noisy(parabola)
    Optimiser(problem, RunSettings(), 0).search(
        space([Variable("a")], [[1]], given_points=[[math.inf]])
    )
    assert all(math.isfinite(policy[0]) for _, policy in problem.calls)


def test_one_replication_does_not_count_as_precise():
    stated = RunSettings(horizon=20, precision=0.01, replications=1)
    (warning,) = Optimiser(Noisy(parabola), stated, 0).evaluate((2.0,)).warnings()
    assert warning.startswith("one replication gives no confidence interval")


def test_an_infeasible_policy_says_so():
    evaluation = Optimiser(Noisy(lambda x: math.nan), RunSettings(), 0).evaluate((2.0,))
    assert evaluation.warnings() == ["the policy is infeasible"]


@pytest.mark.parametrize(("hidden_cost", "best"), [(0, 2), (100, 70)])
def test_an_expensive_basin_is_refined_only_if_long_runs_spoil_the_best(hidden_cost, best):
    refined = set()

    class RareEvents(SimulationProblem):
        def simulate(self, policies, windows, replications, streams):
            is_long = windows[0].length >= self.run_variates
            refined.update(x > 50 for (x,) in policies if is_long)
            costs = [
                30 + (x - 70) ** 2 if x > 50 else 10 + (x - 2) ** 2 + hidden_cost * is_long
                for (x,) in policies
            ]
            return [Observations(np.full(replications, cost)) for cost in costs]

    line = space([Variable("x", 0, 100)], [[2], [70]])
    assert Optimiser(RareEvents(), RunSettings(), seed=0).search(line).policy == approx((best,))
    assert (True in refined) == bool(hidden_cost)
