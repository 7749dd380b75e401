"""Good policies for a sample that is too large for a proof."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from jsp.engine.activity import counted
from jsp.engine.direct_search import DirectSearch
from jsp.engine.factors import Factor
from jsp.engine.periodic_review.exact import Solution
from jsp.engine.periodic_review.item_search import level_costs
from jsp.engine.periodic_review.plant import Policy, Scenarios, Schedule

MOST_DRAWS_TO_CLIMB = 500_000  # a larger sample only looks at the schedules found so far
_LEVELS = [Factor("reorder_point", integer=True), Factor("order_up_to", integer=True)]


def best_with(scenarios: Scenarios, best: Solution, further: Sequence[Schedule]) -> Solution:
    """Descend in each further schedule, from the policy of the nearest that was visited."""
    visited = [best]
    for schedule in counted(sorted(further), "other schedule", len(further)):
        nearest = min(visited, key=lambda each: _distance(schedule, each.policy.schedule))
        visited.append(_descend(scenarios, schedule, nearest.policy))
    return _cheapest(visited)


def refined(scenarios: Scenarios, rivals: list[Policy], allowed: Sequence[Schedule]) -> Solution:
    """Descend from the latest policy of each schedule, and go on to neighbouring schedules.

    A larger sample has dearer shortages, so the next shorter review is always tried.
    """
    starts = {policy.schedule: policy for policy in rivals}
    latest = rivals[-1].schedule
    shorter = [
        each
        for each in allowed
        if each.maintenance_interval == latest.maintenance_interval and each < latest
    ]
    if shorter:
        starts.setdefault(max(shorter), rivals[-1])
    found = {each: _descend(scenarios, each, start) for each, start in starts.items()}
    while scenarios.count * scenarios.plant.failures.size <= MOST_DRAWS_TO_CLIMB:
        best = _cheapest(found.values()).policy
        untried = [each for each in _neighbours(best.schedule, allowed) if each not in found]
        if not untried:
            break
        found |= {each: _descend(scenarios, each, best) for each in untried}
    return _cheapest(found.values())


def _cheapest(solutions: Iterable[Solution]) -> Solution:
    return min(solutions, key=lambda solution: solution.cost)


def _distance(one: Schedule, other: Schedule) -> tuple[int, int]:
    reviews = one.review_interval - other.review_interval
    return abs(reviews), abs(one.maintenance_interval - other.maintenance_interval)


def _neighbours(schedule: Schedule, allowed: Sequence[Schedule]) -> list[Schedule]:
    """For its own review interval and those next to it, the nearest maintenance intervals."""
    neighbours = []
    for review in range(schedule.review_interval - 2, schedule.review_interval + 3):
        own = [each for each in allowed if each.review_interval == review and each != schedule]
        neighbours += sorted(own, key=partial(_distance, schedule))[:2]
    return neighbours


def _descend(scenarios: Scenarios, schedule: Schedule, start: Policy) -> Solution:
    """Each item starts from a policy's levels, and from ordering at every review."""
    plant, review = scenarios.plant, schedule.review_interval
    defectives = scenarios.defectives(schedule.maintenance_interval)
    failing = np.zeros_like(defectives)
    levels, total = np.column_stack(start[1:]).astype(float), 0.0
    for item, (order, unit, holding, backorder) in enumerate(plant.item_costs()):
        failures = scenarios.failures(item)
        demand, failing = failures + defectives, failing + (failures > 0)
        prices = order, unit, holding, backorder
        costs = partial(level_costs, demand=demand, review=review, costs=prices)
        between_reviews = np.add.reduceat(demand, np.arange(0, plant.periods, review), axis=1)
        ample = np.full(2, between_reviews.max(axis=1).mean())
        search = DirectSearch(costs, _LEVELS, lambda point: np.full(2, 1 + point[1] / 12), 4)
        levels[item], cost = search.descents([levels[item], ample])[0]
        total += cost
    total += scenarios.maintenance_cost(schedule.maintenance_interval, failing).mean()
    points, tops = levels.T.astype(np.int64)
    return Solution(Policy(schedule, np.minimum(points, tops), tops), total)
