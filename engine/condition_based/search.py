"""The best max position, and the best (s, S)."""

import itertools
import math
from typing import NamedTuple

from jsp.engine.condition_based.iteration import Solution, Stopping, solve
from jsp.engine.condition_based.states import Conditions
from jsp.engine.condition_based.system import Ordering, System

# The search over S goes this far past the best one.
PATIENCE = 2
# Above this size an (s, S) is left with its bounds as soon as they show that it is not the best.
EXACT_STATES = 10_000


class Found(NamedTuple):
    solution: Solution
    is_cut_short: bool = False  # by memory, before the cost stopped falling


class Candidate(NamedTuple):
    reorder_point: int
    order_up_to: int
    cost_rate: float
    lower_bound: float
    upper_bound: float
    iterations: int


def optimal(
    conditions: Conditions, max_position: int | None, stopping: Stopping, memory: int
) -> Found:
    """With no max position given, raise it for as long as the cost falls."""
    if max_position is not None:
        return Found(solve(conditions, Ordering(max_position), stopping))
    system = conditions.system
    position = _economic_batch(system)
    while position > 1 and system.memory(position + 1) > memory:
        position -= 1
    best = solve(conditions, Ordering(position), stopping)
    while system.memory(position := position + 1) <= memory:
        wider = solve(conditions, Ordering(position), stopping)
        enough = best.cost_rate * (1 - stopping.tolerance / 10)
        if wider.lower_bound >= enough or wider.cost_rate >= enough:
            return Found(best)
        best = wider
    return Found(best, is_cut_short=True)


def min_max(
    conditions: Conditions, max_position: int | None, stopping: Stopping, memory: int
) -> tuple[Found, list[Candidate]]:
    """Try every s for S = 1, 2, ..., up to the max position or else until the cost rises."""
    system = conditions.system
    contenders: list[Solution] = []
    tried: list[Candidate] = []
    is_cut_short, ceiling, least = False, math.inf, _economic_batch(system)
    for level in itertools.count(1) if max_position is None else range(1, max_position + 1):
        if is_cut_short := level > 1 and system.memory(level) > memory:
            break
        is_small = system.solved_states(level) <= EXACT_STATES
        for point in reversed(range(level)):
            limit = math.inf if is_small else ceiling
            solution = solve(conditions, Ordering(level, point), stopping, limit)
            bounds = solution.lower_bound, solution.upper_bound
            cost = math.nan
            if solution.converged:
                cost = solution.cost_rate if is_small else sum(bounds) / 2
            tried.append(Candidate(point, level, cost, *bounds, len(solution.bounds)))
            ceiling = min(each.upper_bound for each in tried)
            contenders = [each for each in [*contenders, solution] if each.lower_bound <= ceiling]
        earliest = contenders[0].process.ordering.max_position
        if max_position is None and level >= max(earliest, least) + PATIENCE:
            break
    best = min(contenders, key=lambda solution: solution.cost_rate)
    return Found(best, is_cut_short), sorted(tried, key=lambda each: (each.order_up_to, each))


def _economic_batch(system: System) -> int:
    """Below this batch a large order cost can make one more spare look useless."""
    if not system.holding_cost:
        return 1
    demand = sum(min(rate / system.failure_level, 1) for rate in system.rates)
    batch = math.sqrt(2 * system.order_cost * demand / system.holding_cost)
    return max(min(int(batch), 1000), 1)
