"""The optimal policy, with a search for a state-space truncation that does not bind."""

from collections.abc import Sequence
from functools import cache

from jsp.engine.models.condition_based.min_max import min_max
from jsp.engine.models.condition_based.states import Conditions
from jsp.engine.models.condition_based.system import SMALL_POSITION, Ordering
from jsp.engine.models.condition_based.truncation import (
    LARGEST_POSITION,
    PATIENCE,
    BestSolution,
    Truncation,
)
from jsp.engine.models.condition_based.value_iteration import PLAIN_STEPS, Solution, Stopping, solve

# The caps on the options that one solution may look at: to widen a position, and to check one.
MAX_WORK, CHECKING_WORK = 4_000_000_000, 50_000_000


def optimal(
    conditions: Conditions,
    max_position: int | None,
    stopping: Stopping,
    memory: int,
    known: Sequence[Ordering] = (),
) -> BestSolution:
    """Solve the decision process, raising the maximum inventory position while the cost falls.

    The optimal cost never rises with the position, so one solution at a larger position tells
    whether any position up to there is better.

    Args:
        conditions: The components' states.
        max_position: If given, only this position is solved.
        stopping: The tolerance of value iteration.
        memory: The bytes that one solution may take.
        known: Given policies. The search goes at least as far as their positions.
    """
    truncation = Truncation(conditions, stopping, memory)
    best = (
        solve(conditions, Ordering(max_position), stopping) if max_position else _first(truncation)
    )
    if truncation.never_pays(best):
        return BestSolution(best, never_pays=True)
    if max_position is not None:
        return BestSolution(best)

    # The largest that was tried, and its iterations.
    position, steps = best.process.ordering.max_position, len(best.bounds)
    least = max([truncation.economic_batch, *(ordering.max_position for ordering in known)])

    @cache
    def best_rule() -> Solution:
        """An (s, S) has far fewer states, and so can reach a position that is beyond us here."""
        return min_max(conditions, None, stopping, memory, known)[0].solution

    while True:
        work, is_check = MAX_WORK, False
        if truncation.is_as_costly_as_never(best):  # only a larger batch can change that
            if position > truncation.widest_useful:
                return BestSolution(best)
            wanted = max(2 * position, least)
        elif position < least:
            wanted = least
        elif position == best.process.ordering.max_position and _binds(best):
            wanted = position + 1 if position < SMALL_POSITION else position * 3 // 2
        else:  # one more spare may gain nothing where several do
            wanted, work, is_check = 2 * position, CHECKING_WORK, True
        following = truncation.largest(position, wanted, steps, work)
        is_open = following > position
        if is_open and following > SMALL_POSITION and not is_check:
            reach = truncation.largest(position, LARGEST_POSITION, max(steps, PLAIN_STEPS), work)
            is_expensive = 2 * following > reach
            if is_expensive and best_rule().process.ordering.max_position > 2 * max(
                reach, following
            ):
                is_open = False  # no position within reach comes near the batch that pays
        wider = _within(conditions, following, stopping) if is_open else None
        if wider is None and is_check:
            return BestSolution(best)
        if wider is None:
            rule = best_rule()
            return BestSolution(rule if _gains(rule, best) else best, is_cut_short=True)
        position, steps = following, len(wider.bounds)
        if position > SMALL_POSITION:  # its jumps take steps that are not among the bounds
            steps = max(steps, PLAIN_STEPS)
        if _gains(wider, best):
            best = wider
        elif is_check:
            return BestSolution(best)


def _first(truncation: Truncation) -> Solution:
    """The solution at the first guess if that beats all smaller positions, or else at 1."""
    conditions, stopping, guess = truncation.conditions, truncation.stopping, truncation.first_guess
    if guess > 1 and (solution := solve(conditions, Ordering(guess), stopping)).converged:
        ceiling = solution.upper_bound * (1 + stopping.tolerance)
        if solve(conditions, Ordering(guess - 1), stopping, ceiling).lower_bound > ceiling:
            return solution
    return solve(conditions, Ordering(1), stopping)


def _within(conditions: Conditions, position: int, stopping: Stopping) -> Solution | None:
    """The solution, or None if it takes far more work than the last position's foretold."""
    steps = max(2 * MAX_WORK // conditions.system.options(position), 1)
    if steps >= stopping.max_iterations:
        return solve(conditions, Ordering(position), stopping)
    solution = solve(conditions, Ordering(position), stopping._replace(max_iterations=steps))
    return solution if solution.converged else None


def _binds(solution: Solution) -> bool:
    """Whether its orders come near its max position. A small one is always taken to."""
    policy, limit = solution.policy, solution.process.ordering.max_position
    if limit < SMALL_POSITION:
        return True
    positions = solution.process.stocks.vectors.sum(axis=1)[policy.following]
    return not policy.distribution[positions >= limit - PATIENCE].sum() < 1e-6


def _gains(wider: Solution, best: Solution) -> bool:
    """The bounds often tell, which saves the work of each policy's own cost."""
    share = 1 - best.stopping.tolerance / 10
    if wider.upper_bound < share * best.lower_bound:
        return True
    return wider.costs_less_than(share * best.cost_rate)
