"""How far a search may raise the position, and whether any position makes replacing pay."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from jsp.engine.condition_based.iteration import Solution, Stopping
from jsp.engine.condition_based.neglect import Verdict, judge_neglect
from jsp.engine.condition_based.states import Conditions

LARGEST_POSITION = 1000
PATIENCE = 2  # positions that it goes past the best


class Found(NamedTuple):
    solution: Solution
    is_cut_short: bool = False  # by a cap, before the cost stopped falling
    never_pays: bool = False  # replacing, which is proved for any position


@dataclass(frozen=True)
class Room:
    conditions: Conditions
    stopping: Stopping
    memory: int

    @cached_property
    def verdict(self) -> Verdict:
        return judge_neglect(self.conditions.system, self.stopping)

    @property
    def widest_useful(self) -> float:
        """A position beyond which storage would eat all that replacing can save."""
        system = self.conditions.system
        return 2 * self.verdict.largest_stock + len(system.rates) * (system.lead_time + 1)

    @property
    def economic_batch(self) -> int:
        """Below this batch a large order cost can make one more spare look useless."""
        system = self.conditions.system
        if not system.holding_cost:
            return 1
        demand = sum(min(rate / system.failure_level, 1) for rate in system.rates)
        batch = math.sqrt(2 * system.order_cost * demand / system.holding_cost)
        return max(min(int(batch), LARGEST_POSITION), 1)

    def is_neglect(self, solution: Solution) -> bool:
        """Whether it costs as much as never replacing."""
        enough = self.conditions.system.neglected_cost_rate * (1 - self.stopping.tolerance)
        return solution.upper_bound >= enough and solution.cost_rate >= enough

    def never_pays(self, best: Solution) -> bool:
        """The proof is only tried where the best so far gives reason to."""
        return self.is_neglect(best) and self.verdict.never_pays

    def largest(self, tried: int, wanted: int, steps: int, work: int) -> int:
        """The position nearest to the wanted one that memory and this work allow."""
        system, position = self.conditions.system, min(wanted, LARGEST_POSITION)
        while position > tried and (
            system.memory(position) > self.memory or steps * system.options(position) > work
        ):
            position -= 1
        return max(position, tried)
