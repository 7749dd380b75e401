"""A policy period by period, for many scenarios at once."""

from typing import NamedTuple

import numpy as np

from jsp.engine.arrays import Flags, Floats
from jsp.engine.models.periodic_review.plant import Plant, Policy, Scenarios
from jsp.engine.runtime.jit import kernel

_NO_PATH = np.empty((0, 0, 0))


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
    path = np.zeros((6, scenarios.plant.periods + 1, scenarios.count))
    History(*path).ordered[0] = 1
    _summed_history(scenarios, policy, item, defectives, path)
    return History(*path)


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
    for item in range(len(plant.failures)):
        sums = _summed_history(scenarios, policy, item, defectives, _NO_PATH)
        short = np.maximum(short, sums.backorders > 0)
        for kind, costs in item_costs(plant, item, sums).items():
            totals[kind] = totals.get(kind, 0) + costs
    return totals, short


def _summed_history(
    scenarios: Scenarios, policy: Policy, item: int, defectives: Floats, path: Floats
) -> History:
    """A `History` added over the periods. Unless `path` is empty, it receives the periods too."""
    schedule = policy.schedule
    is_maintained = scenarios.plant.maintained(schedule.maintenance_interval)
    levels = float(policy.reorder_points[item]), float(policy.order_up_to[item])
    demands = scenarios.failures(item), defectives, is_maintained
    return History(*_recursion(*demands, schedule.review_interval, *levels, path))


@kernel
def _recursion(
    failures: Floats,
    defectives: Floats,
    is_maintained: Flags,
    review: int,
    point: float,
    level: float,
    path: Floats,
) -> Floats:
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
            held, owed = max(net, 0.0), max(-net, 0.0)
            repaired = 1.0 * ((failures[scenario, period] > 0) & ~is_maintained[period])
            demand, received, orders = demand + units, received + delivery, orders + ordered
            on_hand, backorders = on_hand + held, backorders + owed
            corrective += repaired
            if len(path):
                for row, value in enumerate((units, delivery, held, owed, ordered, repaired)):
                    path[row, period + 1, scenario] = value
        for row, total in enumerate((demand, received, on_hand, backorders, orders, corrective)):
            sums[row, scenario] = total
    return sums


def total_costs(scenarios: Scenarios, policy: Policy) -> Floats:
    """By scenario."""
    return np.asarray(np.sum(list(evaluate(scenarios, policy)[0].values()), axis=0))
