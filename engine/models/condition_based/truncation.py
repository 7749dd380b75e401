"""State-space truncation: how far a search may raise the maximum inventory position."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from jsp.engine.inventory.eoq import economic_order_quantity
from jsp.engine.models.condition_based.never_replace import NeverReplaceBound, never_replace_bound
from jsp.engine.models.condition_based.states import Conditions
from jsp.engine.models.condition_based.system import SMALL_POSITION
from jsp.engine.models.condition_based.value_iteration import PLAIN_STEPS, Solution, Stopping

LARGEST_POSITION = 1000
GUESSING_WORK = 400_000_000  # options that a first guess may look at, since it may be wasted
PATIENCE = 2  # positions that it goes past the best


class BestSolution(NamedTuple):
    solution: Solution
    is_cut_short: bool = False  # by a cap, before the cost stopped falling
    never_pays: bool = False  # replacing, which is proved for any position


@dataclass(frozen=True)
class Truncation:
    """The limits on the inventory position for one system.

    Attributes:
        conditions: The components' states.
        stopping: The tolerance of value iteration.
        memory: The bytes that one solution may take.
    """

    conditions: Conditions
    stopping: Stopping
    memory: int

    @cached_property
    def bound(self) -> NeverReplaceBound:
        return never_replace_bound(self.conditions.system, self.stopping)

    @property
    def widest_useful(self) -> float:
        """A position beyond which storage would eat all that replacing can save."""
        system = self.conditions.system
        return 2 * self.bound.largest_stock + len(system.rates) * (system.lead_time + 1)

    @property
    def economic_batch(self) -> int:
        """The EOQ. Below it, a large order cost can make one more spare look useless."""
        system = self.conditions.system
        batch = economic_order_quantity(system.order_cost, system.demand_rate, system.holding_cost)
        return max(min(int(batch), LARGEST_POSITION), 1)

    @property
    def first_guess(self) -> int:
        """A position to solve first, or 1. Its cost soon rules out the smaller ones.

        Those keep many components failed, and so would take hundreds of steps to converge. The
        guess is the mean demand in the lead time and one period, plus a standard deviation.
        """
        system = self.conditions.system
        mean = system.demand_rate * (system.lead_time + 1)
        wanted = min(round(mean + math.sqrt(mean)), SMALL_POSITION)
        position = self.largest(1, wanted, PLAIN_STEPS, GUESSING_WORK)
        return position if position > max(self.economic_batch, 2) else 1

    def is_as_costly_as_never(self, solution: Solution) -> bool:
        """Whether it costs as much as never replacing."""
        enough = self.conditions.system.never_replace_cost_rate * (1 - self.stopping.tolerance)
        return solution.upper_bound >= enough and solution.cost_rate >= enough

    def never_pays(self, best: Solution) -> bool:
        """The proof is only tried where the best so far gives reason to."""
        return self.is_as_costly_as_never(best) and self.bound.never_pays

    def largest(self, tried: int, wanted: int, steps: int, work: int) -> int:
        """The position nearest to the wanted one that memory and this work allow."""
        system, position = self.conditions.system, min(wanted, LARGEST_POSITION)
        while position > tried and (
            system.memory(position) > self.memory or steps * system.options(position) > work
        ):
            position -= 1
        return max(position, tried)
