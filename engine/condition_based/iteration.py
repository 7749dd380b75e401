"""Value iteration without a transition matrix.

A step applies the wear along each group's axis, then chooses the order, and then the replacements.
With m and M the least and largest change of a value, m ≤ optimal cost ≤ the policy's cost ≤ M.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jsp.engine.arrays import Floats, Ints
from jsp.engine.condition_based import sweeps
from jsp.engine.condition_based.states import Conditions, Stocks
from jsp.engine.condition_based.system import Ordering

# After this many plain steps the chain may be periodic. Damping cures that, and keeps the bounds.
PLAIN_STEPS = 200
DAMPING = 0.8
NEGLIGIBLE = 1e-11  # as a share of the largest cost
_UNTRACKED = np.empty((0, 0), dtype=np.int64)


class Stopping(NamedTuple):
    tolerance: float = 0.0005
    max_iterations: int = 20_000


class Process:
    """The decision process of some conditions under one rule for ordering."""

    def __init__(self, conditions: Conditions, ordering: Ordering) -> None:
        system = conditions.system
        self.conditions, self.ordering = conditions, ordering
        self.stocks = stocks = Stocks(system.lead_time, ordering)
        self.shape = len(conditions), len(stocks)
        self.operating = conditions.total(system.operating_cost)
        costs = *system.operating_cost, *system.replacement_cost, system.order_cost
        self.negligible = NEGLIGIBLE * max(*costs, system.holding_cost)
        held = stocks.on_hand[stocks.owners]
        self._order_costs = np.asarray(
            system.holding_cost * held + system.order_cost * (stocks.quantities > 0), dtype=float
        )
        self._barred = np.tile(
            np.where(stocks.on_hand > 0, 0.0, np.inf), len(conditions) // conditions.shape[0]
        )
        self._scratch = [np.empty(self.shape), np.empty(self.shape)]

    def best(self, values: Floats, origins: Ints = _UNTRACKED, orders: Ints = _UNTRACKED) -> Floats:
        """Each state's value one period earlier, less its operating cost, in a scratch array."""
        conditions, stocks, tie = self.conditions, self.stocks, self.negligible
        expected, best = self._scratch
        expected[:] = values
        conditions.expect(expected)
        options = stocks.following, self._order_costs
        sweeps.order(expected, stocks.owners, *options, best)
        if orders.size:
            sweeps.chosen_orders(expected, stocks.starts, *options, best + tie, orders)
        costs = np.array(conditions.system.replacement_cost, dtype=float)
        for axis, group in enumerate(conditions.groups):
            view = conditions.along(axis, best)
            tracked = origins.reshape(view.shape if origins.size else (0, 0, 0))
            most = self.ordering.max_position
            sweeps.replace(
                view, group.counts, group.renewed, costs, self._barred, most, tie, tracked
            )
        return best


@dataclass(frozen=True)
class Policy:
    """A decision for each state, by condition and stock."""

    process: Process
    renewed: Ints  # the condition after the replacements
    used: Ints  # the spares that they take
    ordered: Ints
    following: Ints  # next period's stock
    patience: int  # steps towards the stationary distribution

    @classmethod
    def greedy(cls, process: Process, values: Floats, patience: int) -> "Policy":
        origins = np.arange(values.size).reshape(process.shape)
        orders = np.empty_like(origins)
        process.best(values, origins, orders)
        renewed, left = np.divmod(origins, process.shape[1])
        stocks, chosen = process.stocks, orders[renewed, left]
        used = stocks.on_hand - stocks.on_hand[left]
        quantity, following = stocks.quantities[chosen], stocks.following[chosen]
        return cls(process, renewed, used, quantity, following, patience)

    @cached_property
    def distribution(self) -> Floats:
        """The long-run share of time in each state, from new components and no spares.

        It is NaN if the chain mixes too slowly to tell.
        """
        shape = self.process.shape
        targets = (self.renewed * shape[1] + self.following).ravel()
        shares = np.zeros(shape)
        shares[0, 0] = 1
        for _ in range(self.patience):
            decided = np.bincount(targets, shares.ravel(), shares.size)
            change = decided.astype(float, copy=False).reshape(shape)
            self.process.conditions.wear(change)
            change -= shares
            change *= 0.9  # some mass stays, so that a periodic chain settles too
            shares += change
            if np.abs(change, out=change).sum() < 1e-9:
                return shares
        return np.full(shape, np.nan)

    @cached_property
    def split(self) -> dict[str, float]:
        """The long-run cost per period, by kind."""
        process, shares = self.process, self.distribution
        system = process.conditions.system
        new = system.replacement_cost[0]
        premium = process.conditions.total([cost - new for cost in system.replacement_cost])
        costs = {
            "operating": process.operating[:, None],
            "replacement": new * self.used + premium[:, None] - premium[self.renewed],
            "ordering": system.order_cost * (self.ordered > 0),
            "holding": system.holding_cost * (process.stocks.on_hand - self.used),
        }
        rates = {name: float((shares * cost).sum()) for name, cost in costs.items()}
        return {name: rate * (rate > 1000 * process.negligible) for name, rate in rates.items()}

    @property
    def cost_rate(self) -> float:
        return sum(self.split.values())


@dataclass(frozen=True)
class Solution:
    process: Process
    values: Floats  # those on which the last step was taken
    bounds: Floats  # m and M, by iteration
    converged: bool
    stopping: Stopping

    @cached_property
    def policy(self) -> Policy:
        return Policy.greedy(self.process, self.values, 10 * self.stopping.max_iterations + 1000)

    @property
    def lower_bound(self) -> float:
        return float(self.bounds[-1, 0])

    @property
    def upper_bound(self) -> float:
        return float(self.bounds[-1, 1])

    @property
    def cost_rate(self) -> float:
        """The policy's own, or the middle of the bounds if its chain mixes too slowly."""
        cost = self.policy.cost_rate
        return (self.lower_bound + self.upper_bound) / 2 if math.isnan(cost) else cost


def solve(
    conditions: Conditions, ordering: Ordering, stopping: Stopping, ceiling: float = math.inf
) -> Solution:
    """Iterate from zero until M − m ≤ tolerance × m, or until m is above the ceiling."""
    process = Process(conditions, ordering)
    values = np.zeros(process.shape)
    bounds: list[tuple[float, float]] = []
    next_proof = PLAIN_STEPS

    def is_narrow(lower: float, upper: float) -> bool:
        return upper - lower <= stopping.tolerance * lower + 1000 * process.negligible

    while True:
        best = process.best(values)
        lower, upper = sweeps.spread(values, best, process.operating)
        if len(bounds) == next_proof:
            # M belongs to the worst state, which a new system may never reach: one with spares
            # that it does not pay to use, for instance. The policy's own cost is a bound too.
            next_proof *= 4
            upper = min(upper, Policy.greedy(process, values, 10 * len(bounds)).cost_rate)
            best = process.best(values)
        bounds.append((max(lower, 0.0), max(upper, lower)))
        if is_narrow(lower, upper) or lower > ceiling or len(bounds) == stopping.max_iterations:
            return Solution(process, values, np.array(bounds), is_narrow(lower, upper), stopping)
        sweeps.advance(
            values, best, process.operating, DAMPING if len(bounds) > PLAIN_STEPS else 1.0
        )
