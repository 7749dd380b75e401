"""A policy period by period, for many scenarios at once."""

from typing import NamedTuple

import numpy as np

from jsp.engine.arrays import Flags, Floats
from jsp.engine.models.periodic_review.plant import Plant, Policy, Scenarios
from jsp.engine.runtime.jit import kernel


class History(NamedTuple):
    """One item, by period from 0 (rows) and by scenario."""

    demand: Floats
    received: Floats
    on_hand: Floats
    backorders: Floats
    ordered: Floats
    corrective: Floats


def history(scenarios: Scenarios, policy: Policy, item: int, defectives: Floats) -> History:
    """An order is triggered by last period's stock, and gets its size on delivery."""
    plant, schedule = scenarios.plant, policy.schedule
    failures = scenarios.failures(item)
    path = History(*np.zeros((6, plant.periods + 1, scenarios.count)))
    demand, received, on_hand, backorders, ordered, corrective = path
    demand[1:] = (failures + defectives).T
    corrective[1:] = ((failures > 0) & ~plant.maintained(schedule.maintenance_interval)).T
    ordered[0] = 1
    for now in range(1, plant.periods + 1):
        before = now - 1
        received[now] = ordered[before] * (policy.order_up_to[item] - on_hand[before])
        if now % schedule.review_interval == 0:
            ordered[now] = on_hand[before] <= policy.reorder_points[item]
        net = on_hand[before] - backorders[before] + received[now] - demand[now]
        on_hand[now], backorders[now] = np.maximum(net, 0), np.maximum(-net, 0)
    return path


def with_safe_points(scenarios: Scenarios, policy: Policy) -> Policy:
    """The policy with each s in the middle of the range in which no scenario's path changes.

    The least such s only just triggers the orders of these scenarios, and the next may miss one.
    """
    review, points = policy.schedule.review_interval, policy.reorder_points.copy()
    defectives = scenarios.defectives(policy.schedule.maintenance_interval)
    for item, level in enumerate(policy.order_up_to):
        path = history(scenarios, policy, item, defectives)
        passed_over = path.on_hand[review - 1 : -1 : review][path.ordered[review::review] == 0]
        points[item] = (points[item] + passed_over.min(initial=level + 1) - 1) // 2
    return policy._replace(reorder_points=points)


def item_costs(plant: Plant, item: int, path: History) -> dict[str, Floats]:
    """An item's costs by kind, in the shape of the history. Preventive maintenance is no item's."""
    return {
        "ordering": plant.order_cost * path.ordered,
        "purchase": plant.unit_costs[item] * path.received,
        "holding": plant.holding_costs[item] * path.on_hand,
        "backorder": plant.backorder_cost * path.backorders,
        "maintenance": plant.corrective_cost * path.corrective,
    }


def evaluate(scenarios: Scenarios, policy: Policy) -> tuple[dict[str, Floats], Floats]:
    """By scenario: the total cost by kind, and whether any item ever ran short."""
    plant, interval = scenarios.plant, policy.schedule.maintenance_interval
    defectives = scenarios.defectives(interval)
    short = np.zeros(scenarios.count)
    totals = {"maintenance": short + plant.preventive_cost * plant.maintained(interval).sum()}
    is_maintained = plant.maintained(interval)
    for item in range(len(plant.failures)):
        levels = float(policy.reorder_points[item]), float(policy.order_up_to[item])
        demands = scenarios.failures(item), defectives, is_maintained
        sums = History(*_summed_history(*demands, policy.schedule.review_interval, *levels))
        short = np.maximum(short, sums.backorders > 0)
        for kind, costs in item_costs(plant, item, sums).items():
            totals[kind] = totals.get(kind, 0) + costs
    return totals, short


@kernel
def _summed_history(
    failures: Floats,
    defectives: Floats,
    is_maintained: Flags,
    review: int,
    point: float,
    level: float,
) -> Floats:
    """The rows of a `History`, added over the periods, without the memory that those would take."""
    sums = np.empty((6, len(failures)))
    for scenario in range(len(failures)):
        demand = received = on_hand = backorders = corrective = net = 0.0
        ordered, orders, wait = 1.0, 1.0, review
        for period in range(failures.shape[1]):
            units = failures[scenario, period] + defectives[scenario, period]
            stock, wait = max(net, 0.0), wait - 1
            delivery = ordered * (level - stock)
            net += delivery - units
            ordered, wait = 1.0 * ((wait == 0) & (stock <= point)), wait if wait else review
            demand, received, orders = demand + units, received + delivery, orders + ordered
            on_hand, backorders = on_hand + max(net, 0.0), backorders + max(-net, 0.0)
            corrective += (failures[scenario, period] > 0) & ~is_maintained[period]
        for row, total in enumerate((demand, received, on_hand, backorders, orders, corrective)):
            sums[row, scenario] = total
    return sums


def total_costs(scenarios: Scenarios, policy: Policy) -> Floats:
    """By scenario."""
    return np.asarray(np.sum(list(evaluate(scenarios, policy)[0].values()), axis=0))
