"""The best (s, S)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.condition_based.iteration import Solution, Stopping, solve
from jsp.engine.condition_based.room import LARGEST_POSITION, PATIENCE, Found, Room
from jsp.engine.condition_based.states import Conditions
from jsp.engine.condition_based.system import BYTES_PER_STATE, SMALL_POSITION, Ordering
from jsp.engine.direct_search import DirectSearch
from jsp.engine.factors import Factor

# Above this size an (s, S) is left with its bounds as soon as they show that it is not the best.
EXACT_STATES = 10_000
MOST_STATES = 3_000_000  # of an (s, S) with an S above 2

Pair = tuple[int, int]  # s and S


class Candidate(NamedTuple):
    reorder_point: int
    order_up_to: int
    cost_rate: float
    lower_bound: float
    upper_bound: float
    iterations: int


def min_max(
    conditions: Conditions,
    max_position: int | None,
    stopping: Stopping,
    memory: int,
    known: Sequence[Ordering] = (),
) -> tuple[Found, list[Candidate]]:
    """Try every s for S = 1, 2, ... until the cost rises, and search on where S must be large."""
    room = Room(conditions, stopping, memory)
    pairs, highest = _Pairs(room), max_position or LARGEST_POSITION
    is_past_best = False
    for level in range(1, min(highest, SMALL_POSITION) + 1):
        for point in reversed(range(level)):
            pairs.cost((point, level))
        if level == 1 and max_position is None and room.never_pays(pairs.best()):
            break
        if max_position is None and level >= max(pairs.earliest, room.economic_batch) + PATIENCE:
            is_past_best = True
            break
        is_dear = (
            len(conditions) * Ordering(level).stocks(conditions.system.lead_time) > EXACT_STATES
        )
        if is_dear and min(room.economic_batch, highest) > 2 * SMALL_POSITION:
            break  # the best lies far beyond those that are tried one by one
    if room.never_pays(pairs.best()):
        return Found(pairs.best(), never_pays=True), pairs.tried()

    starts = [(own.reorder_point or 0, own.max_position) for own in known]
    point = pairs.best().process.ordering.reorder_point or 0
    if room.is_neglect(pairs.best()):
        widest = max(min(room.widest_useful, highest), level)
        starts += [(0, round(each)) for each in np.geomspace(level, widest, 8)]
    elif not is_past_best and level < highest:
        starts += [(point, level), (point, min(max(room.economic_batch, level), highest))]
    if starts := [(point, level) for point, level in starts if point < level <= highest]:
        pairs.descend(min(starts, key=pairs.cost), highest)

    best = pairs.best()
    is_at_limit = max_position is None and best.process.ordering.max_position > 0.9 * highest
    return Found(best, is_at_limit or pairs.lacks_a_neighbour(best)), pairs.tried()


class _Pairs:
    """The (s, S) that were tried. Only the solutions that may be the best are kept."""

    def __init__(self, room: Room) -> None:
        self._room = room
        self._tried: dict[Pair, Candidate] = {}
        self._too_large: set[Pair] = set()
        self._contenders: list[Solution] = []
        self._ceiling = math.inf

    @property
    def earliest(self) -> int:
        return self._contenders[0].process.ordering.max_position

    def cost(self, pair: Pair) -> float:
        """Its cost, or a lower bound if that rules it out. Infinity if it is too large to solve."""
        if pair not in self._tried and pair not in self._too_large:
            self._solve(*pair)
        if pair in self._too_large:
            return math.inf
        tried = self._tried[pair]
        return tried.lower_bound if math.isnan(tried.cost_rate) else tried.cost_rate

    def descend(self, start: Pair, highest: int) -> None:
        def costs(points: Floats) -> Floats:
            pairs = [(int(point), int(point + gap)) for point, gap in points]
            return np.array([self.cost(pair) if pair[1] <= highest else np.inf for pair in pairs])

        factors = [Factor("point", 0, highest, True), Factor("gap", 1, highest, True)]
        search = DirectSearch(costs, factors, lambda point: 1 + point / 4, halvings=5)
        search.descents([np.array([start[0], start[1] - start[0]], dtype=float)])

    def best(self) -> Solution:
        """Of those that tie, the first that was tried."""
        if len(self._contenders) == 1:  # which saves the work of its own cost
            return self._contenders[0]
        least = min(each.cost_rate for each in self._contenders)
        return next(each for each in self._contenders if each.cost_rate <= least * (1 + 1e-8))

    def lacks_a_neighbour(self, solution: Solution) -> bool:
        level, point = solution.process.ordering
        return any(
            abs(s - (point or 0)) <= 1 and abs(top - level) <= 1 for s, top in self._too_large
        )

    def tried(self) -> list[Candidate]:
        return sorted(self._tried.values(), key=lambda each: (each.order_up_to, each))

    def _solve(self, point: int, level: int) -> None:
        conditions, ordering = self._room.conditions, Ordering(level, point)
        states = len(conditions) * ordering.stocks(conditions.system.lead_time)
        exceeds_memory = level > 1 and states * BYTES_PER_STATE > self._room.memory
        if exceeds_memory or (level > 2 and states > MOST_STATES):
            self._too_large.add((point, level))
            return
        is_exact = states <= EXACT_STATES and level <= SMALL_POSITION
        ceiling = math.inf if is_exact else self._ceiling
        solution = solve(conditions, ordering, self._room.stopping, ceiling)
        bounds = solution.lower_bound, solution.upper_bound
        cost = math.nan
        if solution.converged:
            cost = solution.cost_rate if is_exact else sum(bounds) / 2
        self._tried[point, level] = Candidate(point, level, cost, *bounds, len(solution.bounds))
        self._ceiling = min(self._ceiling, solution.upper_bound)
        kept = [*self._contenders, solution]
        self._contenders = [each for each in kept if each.lower_bound <= self._ceiling]
