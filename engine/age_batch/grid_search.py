"""The thesis' ways to choose a policy: joint and sequential searches on a grid of thresholds."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from jsp.engine import UnsolvableError
from jsp.engine.activity import counted
from jsp.engine.age_batch.cycle import MAX_ORDER_QUANTITY, ROUNDING, Policy, Prices, Rates, System
from jsp.engine.age_batch.renewal import Formula, Thresholds, first_approximation
from jsp.engine.arrays import Floats, Ints

LAST_QUANTILE = 0.9999
# Below this many steps an open grid is geometric, down to this share of a step.
FINE_STEPS, SMALLEST_SHARE = 12, 1e-4
EVERY_BATCH = 20  # beyond which an open search takes steps of a twentieth

Evaluator = Callable[[Floats, int], Rates]


@dataclass(frozen=True)
class Grid:
    """Thresholds in equal steps, up to the age that hardly a component reaches."""

    step: float
    top: float
    is_open: bool = False  # to finer steps near zero, and to larger ones between large batches

    @classmethod
    def of(cls, system: System, step: float | None = None) -> "Grid":
        """The default step is 1/200 of the mean life, or coarser if the tail is very long."""
        top = system.lifetime.age_at(LAST_QUANTILE)
        return cls(step or max(system.lifetime.mean / 200, top / 2000), top, is_open=step is None)

    def starting_at(self, lowest: float) -> Floats:
        """The thresholds from `lowest` upwards, zero left out. There may be none."""
        first = lowest or min(self.step, self.top)
        count = math.floor((self.top - first) / self.step + ROUNDING) + 1
        even = np.minimum(first + self.step * np.arange(max(count, 0)), self.top)
        fine_end = FINE_STEPS * self.step
        if not self.is_open or first >= fine_end or fine_end >= self.top:
            return even
        start = lowest or self.step * SMALLEST_SHARE
        fine = np.exp(np.arange(math.log(start), math.log(fine_end), 1 / FINE_STEPS))
        return np.concatenate([[start], fine[1:], even[even >= fine_end]])

    def batches(self) -> Iterator[int]:
        quantity = 1
        while quantity <= MAX_ORDER_QUANTITY:
            yield quantity
            quantity += 1 + quantity // EVERY_BATCH if self.is_open else 1


def joint_search(
    system: System, grid: Grid, evaluate: Evaluator, price_lists: Sequence[Prices]
) -> list[Policy]:
    """For each price list, try Q = 1, 2, ... at every threshold until the best profit stops rising.

    One evaluation of the grid serves all the price lists. A small batch forces a long threshold,
    which can make a peak of its own. So an open grid goes on at least to the batch that allows the
    threshold of the sequential approaches.
    """
    least = [1] * len(price_lists)
    if grid.is_open:
        covers = SequentialSearch(system, grid).covers(price_lists)
        least = np.minimum(covers, MAX_ORDER_QUANTITY // 2).tolist()
    leaders: dict[int, tuple[float, Policy]] = {}
    rising = set(range(len(price_lists)))
    for order_quantity in counted(grid.batches(), "batch size"):
        thresholds = grid.starting_at(system.lead_time / order_quantity)
        if not len(thresholds):
            continue
        rates = evaluate(thresholds, order_quantity)
        indices = sorted(rising)
        profits = rates.profit(Prices.stacked([price_lists[index] for index in indices]))
        peaks = thresholds[profits.argmax(axis=1)].tolist()
        for index, profit, threshold in zip(
            indices, profits.max(axis=1).tolist(), peaks, strict=True
        ):
            if index not in leaders or _improves(profit, leaders[index][0]):
                leaders[index] = profit, Policy(threshold, order_quantity)
            elif order_quantity >= least[index]:
                rising.remove(index)
        if not rising:
            return [leaders[index][1] for index in range(len(price_lists))]
    raise batch_too_large()


class SequentialSearch:
    """The threshold as if spares were always at hand, and then the batch for that threshold."""

    def __init__(self, system: System, grid: Grid) -> None:
        self.system = system
        self.candidates = Thresholds(system, grid.starting_at(0))

    def policies(self, approach: str, price_lists: Sequence[Prices]) -> list[Policy]:
        """The choices of S1, S2, S3, S4 or S5."""
        prices = Prices.stacked(price_lists)
        at = Thresholds(self.system, self.candidates.threshold[self._cheapest(prices)])
        if approach in ("S4", "S5"):
            if approach == "S4":
                prices = prices._replace(preventive_cost=0, corrective_cost=0, unit_cost=0)
            formula = Formula(at, *first_approximation(at))
            quantities = formula.best_batch(prices)[0].ravel().tolist()
        else:
            mean = np.full_like(at.service, self.system.lifetime.mean)
            spacings = {"S1": at.threshold, "S2": mean, "S3": at.service}[approach].ravel().tolist()
            economic = map(economic_batch, price_lists, spacings)
            quantities = list(map(max, economic, at.cover.ravel().tolist()))
        if max(quantities) > MAX_ORDER_QUANTITY:
            raise batch_too_large()
        return list(map(Policy, at.threshold.ravel().tolist(), quantities))

    def covers(self, price_lists: Sequence[Prices]) -> Ints:
        """The smallest batches that allow their thresholds."""
        return self.candidates.cover[self._cheapest(Prices.stacked(price_lists))].ravel()

    def _cheapest(self, prices: Prices) -> Ints:
        at, premium = self.candidates, prices.corrective_cost - prices.preventive_cost
        renewal = prices.unit_cost + prices.preventive_cost + premium * at.failure_probability
        return np.asarray((renewal / at.service).argmin(axis=1, keepdims=True))


def economic_batch(prices: Prices, demand_spacing: float) -> int:
    """The smallest Q that minimises Ck / (Λ Q) + Ch (Q − 1) / 2, for one demand every Λ.

    That is the first Q with Q (Q + 1) ≥ 2 Ck / (Λ Ch).
    """
    if prices.order_cost == 0:
        return 1
    product = 2 * prices.order_cost / (demand_spacing * prices.holding_cost)
    return max(math.ceil((math.sqrt(1 + 4 * product) - 1) / 2 * (1 - ROUNDING)), 1)


def batch_too_large() -> UnsolvableError:
    return UnsolvableError(
        f"the best order quantity is above {MAX_ORDER_QUANTITY:,}; check that holding_cost and "
        "lead_time use the same unit of time as the lifetime"
    )


def _improves(profit: float, incumbent: float) -> bool:
    return profit > incumbent + 1e-12 * abs(incumbent)
