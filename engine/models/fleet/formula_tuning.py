"""Tuning a policy's ages on the formulas, between the ages that a scan has tried."""

from collections.abc import Callable

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.models.fleet.space import PolicySpace
from jsp.engine.models.fleet.system import Policy
from jsp.engine.optimisation.pattern_search import PatternSearch


def tuned_ages(start: Policy, space: PolicySpace, score_of: Callable[[Policy], float]) -> Policy:
    """Return the policy with the best ages for the start's s, Q and r, by a pattern search."""

    def policy_at(point: Floats) -> Policy:
        return space.policy(point)._replace(reorder_point=start.reorder_point)

    def scores(points: Floats) -> Floats:
        return np.array([score_of(policy_at(point)) for point in points])

    ages = [variable.name for variable in space.variables if not variable.integer]
    search = PatternSearch(scores, space.variables, space.steps, halvings=4, is_opportunistic=True)
    first_point = space.point(start)
    ((best_point, _),) = search.varying(first_point, ages).local_searches([first_point])
    return policy_at(best_point)
