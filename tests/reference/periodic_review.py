"""The periodic-review recursion as its equations read, and enumeration."""

import numba
import numpy as np


@numba.njit
def item_cost(demand, review, s, level, order, unit, holding, backorder):
    stock = backlog = 0.0
    ordered, total = True, order
    for t in range(1, len(demand) + 1):
        received = level - stock if ordered else 0.0
        ordered = t % review == 0 and stock <= s
        net = stock - backlog + received - demand[t - 1]
        stock, backlog = max(net, 0.0), max(-net, 0.0)
        total += order * ordered + unit * received + holding * stock + backorder * backlog
    return total


@numba.njit
def enumerate_item(demands, review, costs, beyond, most_s):
    """The least cost over all scenarios, with its s and S. S goes past the total demand."""
    best = np.inf, 0, 0
    for level in range(int(demands.sum(axis=1).max()) + beyond + 1):
        for s in range(min(level, most_s) + 1):
            cost = 0.0
            for scenario in range(len(demands)):
                cost += item_cost(demands[scenario], review, s, level, *costs)
            if cost < best[0]:
                best = cost, s, level
    return best


def brute_force(plant, scenarios, schedules, beyond=5, most_s=10**9):
    """The least mean cost, with its schedule and each item's (s, S)."""
    found = []
    failures = [scenarios.failures(item) for item in range(len(plant.unit_costs))]
    for review, multiple in schedules:
        is_maintained = np.zeros(plant.periods, dtype=bool)
        is_maintained[:: review * multiple] = True
        total, levels = plant.preventive_cost * is_maintained.sum() * scenarios.count, []
        for own, unit, holding in zip(failures, plant.unit_costs, plant.holding_costs, strict=True):
            costs = tuple(map(float, (plant.order_cost, unit, holding, plant.backorder_cost)))
            demands = own + scenarios.defectives(review * multiple)
            cost, *pair = enumerate_item(demands, review, costs, beyond, most_s)
            total += cost + plant.corrective_cost * (own[:, ~is_maintained] > 0).sum()
            levels.append(pair)
        found.append((total / scenarios.count, (review, multiple), levels))
    return min(found)
