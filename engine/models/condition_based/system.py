"""Components that share a pool of spares, and the size of their decision problem."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

# Measured, with the table of decisions, which takes most of it.
BYTES_PER_STATE = 400
# Up to this many stocks, an (s, S) also gets decisions for the states that it never reaches.
FEW_STOCKS, FEW_TRIAL_STOCKS = 2000, 15
SMALL_POSITION = 12  # up to here a search tries each


@dataclass(frozen=True)
class System:
    rates: tuple[float, ...]  # levels gained per period, by component
    lead_time: int
    operating_cost: tuple[float, ...]  # by level; the last level is failure
    replacement_cost: tuple[float, ...]  # likewise
    order_cost: float
    holding_cost: float
    setup_cost: float = 0.0  # once in a period with any replacement

    @property
    def failure_level(self) -> int:
        return len(self.operating_cost) - 1

    @property
    def demand_rate(self) -> float:
        """About the spares used per period, if components are replaced when they fail."""
        return sum(min(rate / self.failure_level, 1) for rate in self.rates)

    @property
    def min_cost(self) -> float:
        """The smallest cost above 0, beside which a far smaller cost rate is none."""
        costs = *self.operating_cost, *self.replacement_cost, self.order_cost, self.holding_cost
        return min((cost for cost in (*costs, self.setup_cost) if cost > 0), default=0.0)

    @property
    def never_replace_cost_rate(self) -> float:
        """That of never replacing."""
        return sum(self.operating_cost[-1 if rate > 0 else 0] for rate in self.rates)

    def options(self, max_position: int) -> int:
        """The pairs of a state and an order that one step of value iteration looks at."""
        orders = math.comb(max_position + self.lead_time + 1, self.lead_time + 1)
        return math.prod(self._group_sizes()) * orders

    def alone(self, component: int) -> "System":
        """One component with spares of its own."""
        return replace(self, rates=(self.rates[component],))

    def states(self, max_position: int) -> int:
        """As the paper counts them, with every component told apart."""
        return int((self.failure_level + 1) ** len(self.rates) * self._stocks(max_position))

    def solved_states(self, max_position: int) -> int:
        """With components of equal rate only counted per level."""
        return math.prod(self._group_sizes()) * self._stocks(max_position)

    def memory(self, max_position: int) -> int:
        """About the most bytes that solving takes."""
        levels, components = self.failure_level, len(self.rates)
        wear = sum(self._group_sizes()) * levels * (levels + components) * 16
        stocks = self._stocks(max_position) * self.lead_time * (max_position + 1) * 16
        labels = math.prod(self._group_sizes()) * components * 24
        return BYTES_PER_STATE * self.solved_states(max_position) + wear + stocks + labels

    def _stocks(self, max_position: int) -> int:
        return math.comb(max_position + self.lead_time, self.lead_time)

    def _group_sizes(self) -> list[int]:
        levels = self.failure_level
        return [math.comb(size + levels, levels) for size in Counter(self.rates).values()]


class Ordering(NamedTuple):
    """Any order up to a position, or with a reorder point the orders of an (s, S) rule."""

    max_position: int
    reorder_point: int | None = None

    @property
    def few_stocks(self) -> int:
        return FEW_STOCKS

    def min_order(self, lead_time: int) -> int:
        """The smallest that states may hold. A large (s, S) drops those that it never reaches."""
        stocks = math.comb(self.max_position + lead_time, lead_time)
        is_large = stocks > self.few_stocks or self.max_position > SMALL_POSITION
        if self.reorder_point is None or not is_large:
            return 1
        return self.max_position - self.reorder_point

    def stocks(self, lead_time: int) -> int:
        """Their number, added over the numbers of orders under way."""
        least, top = self.min_order(lead_time), self.max_position
        return sum(
            math.comb(lead_time - 1, orders)
            * math.comb(top - orders * least + orders + 1, orders + 1)
            for orders in range(min(lead_time - 1, top // least) + 1)
        )


class TrialOrdering(Ordering):
    """An (s, S) of which only the cost is wanted, so that it needs fewer unreachable states."""

    few_stocks = FEW_TRIAL_STOCKS
