"""One policy for random demand, from as many scenarios as it takes not to fit their luck."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from jsp.engine.effort import GROSS_ERROR, UNSEEN_EVENTS, Estimate
from jsp.engine.periodic_review import descents, recursion
from jsp.engine.periodic_review.exact import Solution, attempt_proof, optimum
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
CHEAP_DRAWS = 300_000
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
    may_prove = True
    while True:
        scenarios = Scenarios(plant, streams, size)
        if count:
            policy, cost = optimum(Sample.of(scenarios), allowed)
        elif may_prove:
            most_paths = MOST_PROVING / plant.periods
            proved, left_open = attempt_proof(Sample.of(scenarios), allowed, most_paths=most_paths)
            policy, cost = descents.best_with(scenarios, proved, left_open)
            may_prove = not left_open
        else:
            policy, cost = descents.refined(scenarios, rivals, allowed)
        solution = Solution(recursion.with_safe_points(scenarios, policy), cost)
        if count:
            return Chosen(solution, size, [])
        error = _error(scenarios, replace(streams, purpose="check"), solution.policy, most)
        # A sample can agree with fresh scenarios by luck, so ask for more while that is cheap.
        is_cheap = size * GROWTH * plant.failures.size <= CHEAP_DRAWS
        if error <= (precision / 4 if is_cheap else precision) or 2 * size > most:
            break
        rivals.append(solution.policy)
        size = min(size * GROWTH, most)
        may_prove = may_prove and _proving_work(plant, size, allowed) <= MOST_PROVING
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
    """A rough count: every S of a few schedules, and a bisection and one set of lanes for all."""
    units = plant.failures.sum() + len(plant.failures) * plant.defectives.max()
    screening = 200 * len(allowed) * len(plant.failures)
    return float(scenarios * plant.periods * (30 * units + screening))
