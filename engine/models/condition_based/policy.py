"""A stationary policy, and its long-run cost from its Markov chain's stationary distribution."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from jsp.engine.arrays import Floats, Ints
from jsp.engine.models.condition_based import sweeps
from jsp.engine.models.condition_based.linear_system import Factors
from jsp.engine.models.condition_based.process import Process
from jsp.engine.runtime.progress import counted

SETTLED = 1e-9  # the change of a distribution in a step, and of its cost as a share
NEGLIGIBLE = 1e-7  # a part of the cost, as a share of the whole
QUICK_STEPS = 200  # towards the stationary distribution, before equations are solved for it
# A chain up to this size is written out and solved, if stepping through it is slow.
MAX_CONDITIONS, MAX_TRANSITIONS = 500, 1_500_000
# With this discount the equations have a solution even if the chain falls into separate parts.
_NEARLY_ONE = 1 - 1e-13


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
    def greedy(cls, process: Process, values: Floats, tie: float, patience: int) -> "Policy":
        origins = np.arange(values.size).reshape(process.shape)
        orders = np.empty_like(origins)
        process.best(values, origins, orders, tie)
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
        stocks = self._reachable_stocks()
        shape = len(self.renewed), len(stocks)
        following = np.searchsorted(stocks, self.following[:, stocks])
        targets = (self.renewed[:, stocks] * shape[1] + following).ravel()
        costs = np.ascontiguousarray(self._total_costs[:, stocks])
        shares, change = np.zeros(shape), np.empty(shape)
        shares[0, 0] = 1
        for step in counted(range(self.patience), "evaluating the policy, step"):
            sweeps.decide(shares, targets, change)
            self.process.conditions.wear(change)
            if sweeps.relax(shares, change) < SETTLED and _is_settled(shares, change, costs):
                distribution = np.zeros(self.process.shape)
                distribution[:, stocks] = shares
                return distribution
            if step == QUICK_STEPS and self.is_small:
                return self._solved_distribution()
        return np.full(self.process.shape, np.nan)

    @cached_property
    def split(self) -> dict[str, float]:
        """The long-run cost per period, by kind."""
        shares = self.distribution
        rates = {name: float((shares * cost).sum()) for name, cost in self._costs().items()}
        least = NEGLIGIBLE * sum(rates.values())
        return {name: 0.0 if rate < least else rate for name, rate in rates.items()}

    @property
    def cost_rate(self) -> float:
        return sum(self.split.values())

    @property
    def is_small(self) -> bool:
        """Whether its chain can be written out."""
        conditions = self.process.conditions
        if len(conditions) > MAX_CONDITIONS:
            return False
        renewed = self._outcomes[0] // self.process.shape[1]
        return bool(np.diff(conditions.transitions.indptr)[renewed].sum() <= MAX_TRANSITIONS)

    def relative_values(self) -> Floats:
        """What starting in each state costs more than in state 0, under this policy."""
        costs = self._total_costs.ravel()
        # The value of the first outcome is 0, so its place takes the cost rate.
        ones = sparse.csc_array(np.ones((self._wear.shape[0], 1)))
        matrix = sparse.hstack([ones, self._equations().tocsc()[:, 1:]])
        ahead = Factors(matrix).solve(self._wear @ costs)
        ahead[0] = 0
        values = costs + _NEARLY_ONE * ahead[self._outcomes[1]]
        return np.asarray(values - values[0]).reshape(self.process.shape)

    def _reachable_stocks(self) -> Ints:
        """Those to which some sequence of conditions leads from no spares, in ascending order."""
        is_reached = np.zeros(self.process.shape[1], dtype=bool)
        frontier = np.zeros(1, dtype=np.int64)
        while len(frontier):
            is_reached[frontier] = True
            following = self.following[:, frontier]
            frontier = np.unique(following[~is_reached[following]])
        return np.flatnonzero(is_reached)

    def _solved_distribution(self) -> Floats:
        factors = Factors(self._equations())
        shares = np.zeros(self._wear.shape[0])
        shares[self._outcomes[1][0]] = 1
        for _ in range(3):  # each pass shrinks what is left of the start by the discount rate
            shares = np.abs(factors.solve(shares, trans="T"))
            shares /= shares.sum()
        return np.asarray(shares @ self._wear).reshape(self.process.shape)

    @cached_property
    def _outcomes(self) -> tuple[Ints, Ints]:
        """The states that the decisions lead to before any wear, and each state's place in them.

        They are far fewer than the states, so the equations are written for them.
        """
        targets = self.renewed * self.process.shape[1] + self.following
        return np.unique(targets.ravel(), return_inverse=True)

    @cached_property
    def _wear(self) -> sparse.csr_array:
        """The chances of next period's states, by outcome."""
        renewed, stocks = np.divmod(self._outcomes[0], self.process.shape[1])
        rows = self.process.conditions.transitions[renewed]
        columns = rows.indices * self.process.shape[1] + stocks.repeat(np.diff(rows.indptr))
        shape = len(renewed), self.renewed.size
        return sparse.csr_array((rows.data, columns, rows.indptr), shape=shape)

    def _equations(self) -> sparse.csr_array:
        """I − βP, from one outcome to the next."""
        wear, size = self._wear, self._wear.shape[0]
        columns = self._outcomes[1][wear.indices]
        moves = sparse.csr_array((wear.data, columns, wear.indptr), shape=(size, size))
        return sparse.csr_array(sparse.eye_array(size) - _NEARLY_ONE * moves)

    @cached_property
    def _total_costs(self) -> Floats:
        return np.asarray(sum(self._costs().values()), dtype=float)

    def _costs(self) -> dict[str, Any]:
        process = self.process
        system = process.conditions.system
        new = system.replacement_cost[0]
        premium = process.conditions.total([cost - new for cost in system.replacement_cost])
        replacing = new * self.used + premium[:, None] - premium[self.renewed]
        return {
            "operating": process.operating[:, None],
            "replacement": replacing + system.setup_cost * (self.used > 0),
            "ordering": system.order_cost * process.is_charged(self.ordered, self.used),
            "holding": system.holding_cost * (process.stocks.on_hand - self.used),
        }


def _is_settled(shares: Floats, change: Floats, costs: Floats) -> bool:
    """A state that is hardly ever reached may still be expensive enough to matter."""
    return bool(np.vdot(change, costs) <= 100 * SETTLED * np.vdot(shares, costs) + 1e-30)
