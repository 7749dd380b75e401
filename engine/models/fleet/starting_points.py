"""The policies from which the simulated search of a family starts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from jsp.engine.models.fleet import classical
from jsp.engine.models.fleet.objective import Objective
from jsp.engine.models.fleet.policy_table import PolicyTable
from jsp.engine.models.fleet.promising_ages import JointRule
from jsp.engine.models.fleet.space import PolicySpace
from jsp.engine.models.fleet.system import Fleet, Policy, rounded_age


class Starts(NamedTuple):
    """Where a simulated search begins.

    Attributes:
        policies: The most promising comes first.
        are_from_formulas: If so, they lie near the optimum, and a short search is enough.
        follows_demand: Whether the search moves the reorder point along with the demand.
    """

    policies: list[Policy]
    are_from_formulas: bool
    follows_demand: bool = True

    def extended(self, policies: Sequence[Policy]) -> "Starts":
        return self._replace(policies=list(dict.fromkeys([*self.policies, *policies])))


def from_scans(scans: Sequence[PolicyTable]) -> Starts:
    """Return the best policy under each bound of the formulas, and the best of each scan."""
    table = PolicyTable.concatenate(scans)
    best = table.best_by_bound()
    starts = Starts([best.central], are_from_formulas=True)
    return starts.extended([*best, *(scan.best() for scan in scans)])


def from_poisson_demand(
    fleet: Fleet, objective: Objective, thresholds: Sequence[float], min_order_quantity: int
) -> Starts:
    """Return plain policies with the stock for Poisson demand, and with less, at each threshold.

    Less may be enough, since wear makes the demand regular, and a unit that is due can wait.
    """
    policies = []
    for threshold in thresholds:
        poisson = classical.poisson_stock(
            fleet, objective.costs, objective.targets, threshold, min_order_quantity
        )
        demand = fleet.machines * fleet.lead_time.mean / float(fleet.cycle(threshold).length)
        for reorder_point in poisson.reorder_point, math.ceil(demand), math.ceil(demand) - 1, -1:
            policies.append(poisson._replace(reorder_point=reorder_point))
    return Starts(list(dict.fromkeys(policies)), are_from_formulas=False)


def from_plain_policy(plain: Policy, rules: Sequence[JointRule], space: PolicySpace) -> Starts:
    """Return joint policies with the safety stock of a plain policy, and with one spare less.

    Args:
        plain: A good plain policy.
        rules: The ways to order ahead and to keep a reserve.
        space: One that is centred on the plain policy, and does not vary its safety stock.
    """
    policies = []
    for rule in rules:
        policy = space.policy(space.point(plain._replace(**rule._asdict())))
        policies += [policy, policy._replace(reorder_point=max(policy.reorder_point - 1, -1))]
    return Starts([plain], are_from_formulas=False).extended(policies)


def with_machines_in_step(fleet: Fleet, plain: Policy) -> list[Policy]:
    """Return variants of a plain policy under which all machines are served by one delivery.

    The machines then fall into step, and hardly any spare lies on the shelf. Neither the formulas
    nor Poisson demand can show that, since they take the machines to be independent.
    """
    if fleet.machines == 1 or not fleet.samples.wears_out:
        return []
    quantity = fleet.machines * math.ceil(plain.order_quantity / fleet.machines)
    policies = [
        Policy.min_max(plain.threshold, plain.reorder_point, quantity),
        Policy.min_max(plain.threshold, -1, quantity),
    ]
    # If the first unit that is due places the order, it should be due a lead time earlier.
    earlier = rounded_age(plain.threshold - fleet.lead_time.age_at(0.99))
    if fleet.shortest_threshold <= earlier < plain.threshold:
        policies.append(Policy.min_max(earlier, -1, quantity))
    return policies
