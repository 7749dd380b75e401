"""More stock against stock-outs that are too rare for a race to see.

Their cost falls about geometrically with the reorder point. So it is measured at lower points,
where they are common, and carried upwards.
"""

import math

from jsp.engine.direct_search import WORTHWHILE
from jsp.engine.fleet.race import Race
from jsp.engine.fleet.system import Policy

UNITS = 400_000  # for each reorder point that is looked at
WELL_MEASURED = 0.25  # a standard error, as a share
FALL = 4  # between the two points that give the slope
MOST_LOOKS = 14


def insured(race: Race, policy: Policy) -> Policy:
    """The policy, with a higher reorder point if that is expected to pay."""
    machines, holding = race.paths.fleet.machines, race.prices.holding_cost
    anchor: tuple[int, float] | None = None
    point, step = policy.reorder_point, 1.0
    for _ in range(MOST_LOOKS):
        if point < -machines or not holding:
            break
        cost, error = race.shortage(policy._replace(reorder_point=point), UNITS)
        if anchor and cost >= FALL * anchor[1]:
            slope = math.log(cost / anchor[1]) / (anchor[0] - point)
            return _raised(policy, anchor, slope, holding, WORTHWHILE * race.score(policy))
        if anchor is None and error < WELL_MEASURED * cost:
            anchor, step = (point, cost), max(step / 2, 1)
        point, step = point - round(step), 1.6 * step
    return policy


def _raised(
    policy: Policy, anchor: tuple[int, float], slope: float, holding: float, least_gain: float
) -> Policy:
    def cost(point: int) -> float:
        return holding * point + anchor[1] * math.exp(-slope * (point - anchor[0]))

    best = round(anchor[0] + math.log(slope * anchor[1] / holding) / slope)
    if best > policy.reorder_point and cost(policy.reorder_point) - cost(best) > least_gain:
        return policy._replace(reorder_point=best)
    return policy
