"""One policy for random demand, from as many scenarios as it takes not to fit their luck."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.direct_search import DirectSearch
from jsp.engine.effort import GROSS_ERROR, UNSEEN_EVENTS, Estimate
from jsp.engine.factors import Factor
from jsp.engine.periodic_review import recursion
from jsp.engine.periodic_review.exact import Solution, optimum
from jsp.engine.periodic_review.item_search import level_costs
from jsp.engine.periodic_review.plant import (
    FIRST_SCENARIOS,
    Plant,
    Policy,
    Sample,
    Scenarios,
    Schedule,
)
from jsp.engine.streams import Streams

GROWTH = 4
MOST_SCENARIOS = 102_400
MOST_DRAWS = 6_000_000  # the cap on one sample's demands
# Beyond this many looks at a period, a larger sample only refines the policies found so far.
MOST_PROVING = 2e9
FEWEST_CHECKS = 4000  # scenarios that the policy has not seen
BEARABLE = 3  # times the precision, at the cap


class Chosen(NamedTuple):
    solution: Solution
    scenarios: int
    doubts: list[str]


def choose(
    plant: Plant,
    streams: Streams,
    allowed: Sequence[Schedule],
    count: int | None,
    precision: float,
    known: Sequence[Policy] = (),
) -> Chosen:
    """The optimum of `count` scenarios, or of more and more until they agree with fresh ones."""
    rivals = [policy for policy in known if policy.schedule in allowed]
    size, most = count or FIRST_SCENARIOS, min(MOST_DRAWS // plant.failures.size, MOST_SCENARIOS)
    while True:
        scenarios = Scenarios(plant, streams, size)
        if count or size == FIRST_SCENARIOS or _proving_work(plant, size, allowed) <= MOST_PROVING:
            policy, cost = optimum(Sample.of(scenarios), allowed)
        else:
            policy, cost = _refined(scenarios, rivals, allowed)
        solution = Solution(recursion.with_safe_points(scenarios, policy), cost)
        if count:
            return Chosen(solution, size, [])
        error = _error(scenarios, replace(streams, purpose="check"), solution.policy, most)
        if error <= precision or 2 * size > most:
            break
        rivals.append(solution.policy)
        size = min(size * GROWTH, most)
    if error <= BEARABLE * precision:
        return Chosen(solution, size, [])
    doubt = (
        f"at the cap of {size:,} scenarios the policy may still be fitted to their luck, by "
        f"{min(100 * error, 100):.0f} %; state more search.scenarios"
    )
    return Chosen(solution, size, [doubt])


def overfitting(in_sample: float, fresh: Estimate) -> list[str]:
    """The doubt about a policy from a stated number of scenarios, if there is one."""
    gap = fresh.share(fresh.mean - in_sample)
    if gap <= GROSS_ERROR:
        return []
    return [
        f"the policy costs {100 * (fresh.mean / in_sample - 1):.0f} % more on fresh scenarios than "
        "on its own, so it may be fitted to their luck; leave search.scenarios out"
    ]


def unseen(plant: Plant, scenarios: int) -> float:
    """What a few more scenarios that run short would add to the mean cost."""
    if not plant.is_random:
        return 0.0
    largest = float(plant.failures.max())
    sd = math.sqrt(largest) if plant.is_poisson else plant.variation * largest
    # A normal law that is exceeded far out is exceeded by about a third of its sd.
    return UNSEEN_EVENTS * plant.backorder_cost * max(sd / 3, 1) / scenarios


def _error(seen: Scenarios, streams: Streams, policy: Policy, most: int) -> float:
    """How much more the policy may cost than it seems to, as a share.

    A lucky or unlucky sample can hide a difference, so its own noise counts too.
    """
    plant = seen.plant
    fresh = Scenarios(plant, streams, min(max(2 * seen.count, FEWEST_CHECKS), max(most, 2)))
    inside, outside = (Estimate(recursion.total_costs(each, policy)) for each in (seen, fresh))
    gap = outside.share(abs(outside.mean - inside.mean))
    return max(gap, inside.noise / 2, outside.share(unseen(plant, seen.count)) / 3)


def _proving_work(plant: Plant, scenarios: int, allowed: Sequence[Schedule]) -> float:
    """A rough count: every S of a few schedules, and a bisection for all."""
    units = plant.failures.sum() + len(plant.failures) * plant.defectives.max()
    bisections = 20 * len(allowed) * len(plant.failures)
    return float(scenarios * plant.periods * (30 * units + bisections))


def _refined(scenarios: Scenarios, rivals: list[Policy], allowed: Sequence[Schedule]) -> Solution:
    """The best that descents in each item's s and S reach from the latest policy of a schedule.

    A larger sample has dearer shortages, so each maintenance interval is also tried with the
    next shorter review.
    """
    starts = {policy.schedule: policy for policy in rivals}
    latest = rivals[-1]
    shorter = [
        each
        for each in allowed
        if each.maintenance_interval == latest.schedule.maintenance_interval
        and each.review_interval < latest.schedule.review_interval
    ]
    if shorter:
        starts.setdefault(max(shorter), latest._replace(schedule=max(shorter)))
    return min((_descend(scenarios, policy) for policy in starts.values()), key=lambda x: x.cost)


def _descend(scenarios: Scenarios, policy: Policy) -> Solution:
    plant, schedule = scenarios.plant, policy.schedule
    defectives = scenarios.defectives(schedule.maintenance_interval)
    factors = [Factor("reorder_point", integer=True), Factor("order_up_to", integer=True)]
    levels = np.column_stack(policy[1:]).astype(float)
    for item, (order, unit, holding, backorder) in enumerate(plant.item_costs()):
        demand = scenarios.failures(item) + defectives
        costs = partial(_costs, demand, schedule.review_interval, (order, unit, holding, backorder))
        search = DirectSearch(costs, factors, lambda point: np.full(2, 1 + point[1] / 12), 4)
        levels[item] = search.descents([levels[item]])[0][0]
    points, tops = levels.T.astype(np.int64)
    found = Policy(schedule, np.minimum(points, tops), tops)
    return Solution(found, float(recursion.total_costs(scenarios, found).mean()))


def _costs(
    demand: Floats, review: int, costs: tuple[float, float, float, float], levels: Floats
) -> Floats:
    return level_costs(levels, demand, review, costs)
