"""The direct search over reorder point, order gap, age factor and interval."""

import itertools
import math
from functools import partial

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.block_spares.fleet import Fleet, Ordering, Policy, Prices, factors
from jsp.engine.block_spares.simulation import Simulator
from jsp.engine.direct_search import DirectSearch

# The units that one evaluation of a policy uses up, in the scan, in a pilot and in a full search.
ROUGH_UNITS, PILOT_UNITS, FINE_UNITS = 4000, 16_000, 240_000
MOST_RUNS = 400
INTERVALS = [0.15, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85, 0.95, 1.05, 1.2, 1.5, 1.9, 2.5]
LONGEST_INTERVAL = 10  # all in mean lives


def policy_at(ordering: Ordering, point: Floats) -> Policy:
    """A point of two factors is a policy without blocks."""
    reorder_point, order_gap, *blocks = point.tolist()
    return Policy(ordering, round(reorder_point), round(order_gap), *blocks)


def best_policy(
    simulator: Simulator,
    prices: Prices,
    ordering: Ordering | None,
    horizon: int,
    units: int = FINE_UNITS,
) -> Policy:
    """The cheapest policy of this ordering on the simulator's numbers. None means no blocks.

    A full search also drops the blocks if it is cheaper without them.
    """
    fleet = simulator.fleet
    life = max(fleet.lifetime.mean, 1)
    days_per_unit = life / len(fleet.initial_ages)

    def costs(points: Floats, units: int, longest: int = horizon) -> Floats:
        days = min(longest, horizon)
        runs = min(math.ceil(units * days_per_unit / (days + 1)), MOST_RUNS)
        policies = [policy_at(ordering or "joint", point) for point in points]
        return np.asarray(prices.cost(simulator.run(policies, runs, days)).mean(axis=1))

    def steps(point: Floats) -> Floats:
        return np.array([1 + point[0] / 4, 1 + point[1] / 4, 0.2, 0.08 * point[-1]])[: len(point)]

    axes = _stock_levels(fleet, prices, days_per_unit)
    varied = factors(fleet, ordering or "joint")[: 4 if ordering else 2]
    if ordering:
        axes += [[0, 0.5, 0.9, 1], [share * life for share in INTERVALS]]
        longest = max(round(LONGEST_INTERVAL * life), varied[3].lower)
        varied[3] = varied[3]._replace(upper=longest)
    search = DirectSearch(partial(costs, units=units), varied, steps, halvings=2)
    rough = partial(costs, units=ROUGH_UNITS, longest=math.ceil(ROUGH_UNITS * days_per_unit))
    point, cost = search.minimum(np.array(list(itertools.product(*axes))), rough, starts=3)
    best = policy_at(ordering or "joint", point)
    if ordering and units == FINE_UNITS:
        plain = best_policy(simulator, prices, None, horizon)
        if costs(np.array([plain[1:3]]), units)[0] < cost:
            return plain._replace(ordering=ordering)
    return best


def _stock_levels(fleet: Fleet, prices: Prices, days_per_unit: float) -> list[list[float]]:
    """Reorder points around the demand in a lead time, and gaps up to the economic batch."""
    demand = fleet.emergency_lead_time / days_per_unit
    safe = math.ceil(demand + 2 * math.sqrt(demand))
    holding = prices.holding_cost * days_per_unit
    batch = math.sqrt(2 * prices.emergency_order_cost / holding) if holding else 1
    return [[0, demand, safe], [1, (1 + batch) / 2, batch]]
