"""Components that share a pool of spares, and the size of their decision problem."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

# Measured, with the table of decisions, which takes most of it.
BYTES_PER_STATE = 400


@dataclass(frozen=True)
class System:
    rates: tuple[float, ...]  # levels gained per period, by component
    lead_time: int
    operating_cost: tuple[float, ...]  # by level; the last level is failure
    replacement_cost: tuple[float, ...]  # likewise
    order_cost: float
    holding_cost: float

    @property
    def failure_level(self) -> int:
        return len(self.operating_cost) - 1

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
