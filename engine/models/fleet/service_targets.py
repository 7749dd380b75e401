"""Checking that a policy meets its service targets, on runs that are long enough to tell."""

import math

from jsp.engine.models.fleet.long_run import LongRun
from jsp.engine.models.fleet.objective import FleetProblem, Objective
from jsp.engine.models.fleet.system import Policy
from jsp.engine.simulation.steady_state import RunSettings
from jsp.engine.simulation.streams import Streams

CHECK_RUNS = 20
UNFILLED_PER_RUN = 100  # failures that a run should leave unfilled if it just meets the target
MIN_UNITS, MAX_UNITS = 12_000, 400_000  # in a run
MAX_ATTEMPTS = 16


def units_per_run(long_run: LongRun, objective: Objective, policy: Policy) -> float:
    """Return the number of replacements that a run should hold.

    A run must outlast its initial transient. With a target for the fill rate, it should also see
    about `UNFILLED_PER_RUN` unfilled failures if the policy just meets that target.
    """
    units_to_settle = MIN_UNITS * long_run.length_to_settle(policy)
    failing_share = float(long_run.cycles.by_sample(policy.threshold).failure.mean())
    unfilled_share = objective.targets.unfilled
    if not (0 < unfilled_share < 1 and failing_share):
        return units_to_settle
    units_for_fill_rate = UNFILLED_PER_RUN / (unfilled_share * failing_share)
    return min(max(units_for_fill_rate, units_to_settle), MAX_UNITS)


def with_enough_stock(
    long_run: LongRun, objective: Objective, policy: Policy, seed: int, attempts: int = MAX_ATTEMPTS
) -> Policy | None:
    """Raise the reorder point until independent runs show that the policy meets the targets.

    The reorder point rises in steps of 1, 1, 2, 2, 4, 4 and so on.

    Returns:
        The first policy that meets the targets, or None if `attempts` policies have missed them.
    """
    if not objective.targets.are_set:
        return policy
    streams = Streams(seed, "targets")
    units = units_per_run(long_run, objective, policy)
    # A formula may be used whatever its error in the cost, if it decides the targets.
    problem = FleetProblem(long_run, objective, units, tolerance=math.inf)
    for attempt in range(attempts):
        default = problem.default_window(policy, length_factor=1)
        window = RunSettings().window(default.length, default.warm_up)
        if not objective.violation(problem.estimate(policy, window, CHECK_RUNS, streams)):
            return policy
        policy = policy._replace(reorder_point=policy.reorder_point + 2 ** (attempt // 2))
    return None
