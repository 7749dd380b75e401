"""The renewal cycle of Kaya (2021), from one delivery to the next, and its profit.

A machine runs one component at a time, and replaces it at failure or at the age τ (the threshold).
Spares arrive in batches of Q after a lead time L. The profit rate is a cycle's expected profit
divided by its expected length.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jsp.engine.arrays import Floats, Ints

if TYPE_CHECKING:  # checking a config needs this module, but not yet SciPy
    from jsp.engine.reliability.distributions import Distribution

# Optima often sit exactly at lead_time / n, where rounding must not add a component.
ROUNDING = 1e-9
MAX_ORDER_QUANTITY = 10_000


@dataclass(frozen=True)
class System:
    """All that a sample path depends on."""

    lifetime: "Distribution"
    lead_time: float


class Costs(NamedTuple):
    revenue_rate: float
    holding_cost: float
    preventive_cost: float
    corrective_cost: float
    unit_cost: float
    order_cost: float

    @classmethod
    def stacked(cls, cost_sets: Sequence["Costs"]) -> "Costs":
        """With a column for each cost, so that a formula gives a row for each cost set."""
        return cls(*np.array([*zip(*cost_sets, strict=True)], dtype=float)[:, :, np.newaxis])


class Policy(NamedTuple):
    threshold: float
    order_quantity: int


class Rates(NamedTuple):
    """How often each event with a cost happens per unit of time, and the mean stock."""

    uptime: Floats
    stock: Floats
    failures: Floats
    replacements: Floats
    orders: Floats

    def profit(self, costs: Costs) -> Floats:
        profit = costs.revenue_rate * self.uptime
        profit -= costs.holding_cost * self.stock  # in place, since a search has large arrays
        profit -= (costs.corrective_cost - costs.preventive_cost) * self.failures
        profit -= (costs.unit_cost + costs.preventive_cost) * self.replacements
        profit -= costs.order_cost * self.orders
        return profit


class Cycle(NamedTuple):
    """Means per cycle, whether simulated, exact or approximate. Arrays run over policies."""

    order_quantity: int | Ints
    length: Floats
    uptime: Floats
    stocked_time: Floats  # with at least one spare on the shelf
    shelf_time: Floats  # added over the spares
    failures: Floats

    def rates(self) -> Rates:
        orders = 1 / self.length
        return Rates(
            uptime=self.uptime * orders,
            stock=self.shelf_time * orders,
            failures=self.failures * orders,
            replacements=self.order_quantity * orders,
            orders=orders,
        )

    def measures(self) -> dict[str, Floats]:
        return {
            "uptime_pct": 100 * self.uptime / self.length,
            "spare_available_pct": 100 * self.stocked_time / self.length,
            "preventive_pct": 100 * (1 - self.failures / self.order_quantity),
        }


def order_timing(threshold: Floats, lead_time: float) -> tuple[Ints, Floats]:
    """Return the number n = ⌈L / τ⌉ of components that cover the lead time, and w = n τ − L.

    The order goes out w after the component with n − 1 spares behind it is fitted, or when that
    component fails. If nothing fails, it arrives just as the last component reaches the threshold.

    Args:
        threshold: τ.
        lead_time: L.

    >>> order_timing(np.array([14.0, 10.0]), 30.0)
    (array([3, 3]), array([12.,  0.]))
    """
    cover = np.maximum(np.ceil(lead_time / threshold * (1 - ROUNDING)), 1)
    return cover.astype(np.int64), np.maximum(cover * threshold - lead_time, 0.0)


def min_order_quantity(threshold: float, lead_time: float) -> int:
    """The smallest batch that keeps at most one order outstanding."""
    return int(order_timing(np.array(threshold), lead_time)[0])
