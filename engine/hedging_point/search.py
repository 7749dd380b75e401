"""The direct search. The hedging point needs none: each path gives its own best."""

import itertools
import math
from functools import partial

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.direct_search import DirectSearch
from jsp.engine.factors import Factor
from jsp.engine.hedging_point.cell import Policy, Prices, Rule
from jsp.engine.hedging_point.simulation import Draws, Outcome, simulate

# In mean lives.
SHORTEST_INTERVAL = 0.005
SCAN = np.geomspace(0.04, 5, 15)
# Preventive action must save this share of the cost, or its gain is taken for luck.
WORTHWHILE = 1e-3


def best_policy(
    draws: Draws, prices: Prices, rule: Rule, replications: int, horizon: float
) -> Policy | None:
    """The cheapest policy on these random numbers, or None if none is feasible."""
    cell = draws.cell

    def policy_at(point: Floats) -> Policy:
        interval = math.exp(point[0]) * cell.lifetime.mean
        return Policy(rule, 0.0, interval, point[1] * interval if rule == "MBRP" else 0.0)

    def outcomes(policies: list[Policy], is_rough: bool = False) -> list[Outcome]:
        runs, length = (1, horizon / 4) if is_rough else (replications, horizon)
        return simulate(draws, policies, runs, length)

    def costs(points: Floats, is_rough: bool = False) -> Floats:
        runs = outcomes([policy_at(point) for point in points], is_rough)
        return np.array([outcome.best_hedging_point(prices)[1] for outcome in runs])

    candidates = [Policy(rule, 0.0)]
    if cell.lifetime.wears_out:
        factors = [Factor("log_interval", math.log(SHORTEST_INTERVAL), math.log(100))]
        if rule == "MBRP":
            factors.append(Factor("age_ratio", 0, 1))
        axes = [np.log(SCAN), np.array([0, 0.5, 1])][: len(factors)]
        steps = np.array([0.16, 0.25])[: len(factors)]
        search = DirectSearch(costs, factors, lambda _: steps, halvings=3)
        scan = np.array(list(itertools.product(*axes)))
        candidates.append(policy_at(search.minimum(scan, partial(costs, is_rough=True))[0]))

    best, lowest = None, math.inf
    for outcome in outcomes(candidates):
        hedging_point, cost = outcome.best_hedging_point(prices)
        if cost < lowest * (1 - WORTHWHILE):
            best, lowest = outcome.policy._replace(hedging_point=hedging_point), cost
    return best
