"""One cycle, from a delivery to the next, and what it earns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jsp.engine.arrays import Floats, Ints

if TYPE_CHECKING:  # checking a config needs this module, but not yet SciPy
    from jsp.engine.distributions import Distribution

# Optima often sit exactly at lead_time / n, where rounding must not add a component.
ROUNDING = 1e-9
MAX_ORDER_QUANTITY = 10_000


@dataclass(frozen=True)
class System:
    """All that a sample path depends on."""

    lifetime: "Distribution"
    lead_time: float


class Prices(NamedTuple):
    revenue_rate: float
    holding_cost: float
    preventive_cost: float
    corrective_cost: float
    unit_cost: float
    order_cost: float

    @classmethod
    def stacked(cls, price_lists: Sequence["Prices"]) -> "Prices":
        """With a column for each price, so that a formula gives a row for each price list."""
        return cls(*np.array(price_lists, dtype=float).T[:, :, np.newaxis])


class Policy(NamedTuple):
    threshold: float
    order_quantity: int


class Rates(NamedTuple):
    """How much of each priced thing happens per unit of time."""

    uptime: Floats
    stock: Floats
    failures: Floats
    replacements: Floats
    orders: Floats

    def profit(self, prices: Prices) -> Floats:
        return (
            prices.revenue_rate * self.uptime
            - prices.holding_cost * self.stock
            - (prices.corrective_cost - prices.preventive_cost) * self.failures
            - (prices.unit_cost + prices.preventive_cost) * self.replacements
            - prices.order_cost * self.orders
        )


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
    """The number n of components that cover the lead time, and the order's delay w.

    The order goes out w after the component with n − 1 spares behind it is fitted, or when that
    component fails. If nothing fails, it arrives just as the last component reaches the threshold.

    >>> order_timing(np.array([14.0, 10.0]), 30.0)
    (array([3, 3]), array([12.,  0.]))
    """
    cover = np.maximum(np.ceil(lead_time / threshold * (1 - ROUNDING)), 1)
    return cover.astype(np.int64), np.maximum(cover * threshold - lead_time, 0.0)


def least_order_quantity(threshold: float, lead_time: float) -> int:
    """The smallest batch that keeps at most one order outstanding."""
    return int(order_timing(np.array(threshold), lead_time)[0])
