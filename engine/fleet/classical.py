"""Common practice: the best age with spares always at hand, then a stock for Poisson demand."""

import math

import numpy as np
from scipy.special import pdtr

from jsp.engine.arrays import Floats
from jsp.engine.fleet.system import LARGEST_BATCH, Fleet, Policy, Prices, Targets

TIE = 1e-9
ZOOMS = 3
EVERY_BATCH = 40  # beyond which batches are tried in steps of a fortieth


def cost_with_spares(fleet: Fleet, prices: Prices, threshold: Floats) -> Floats:
    """The cost rate of all machines if spares are always at hand, and ordering is free."""
    cycle = fleet.cycle(threshold)
    premium = prices.corrective_cost - prices.preventive_cost
    cost = prices.unit_cost + prices.preventive_cost + premium * cycle.failure
    return fleet.machines * (cost + prices.downtime_cost * cycle.repair) / cycle.length


def best_age(fleet: Fleet, prices: Prices, most_down: float = 1.0) -> tuple[float, float]:
    """The cheapest threshold, which may be infinite, and the cost rate of all machines there.

    It keeps a machine down for at most the given share of its time. If none can, it is the most
    available one.
    """

    def costs(ages: Floats) -> Floats:
        cost = cost_with_spares(fleet, prices, ages)
        if most_down >= 1:
            return cost
        cycle = fleet.cycle(ages)
        excess = cycle.repair / cycle.length - most_down
        return np.where(excess > 0, 1e100 * (1 + excess), cost)

    lifetime = fleet.lifetime
    spread = np.geomspace(1e-8 * lifetime.age_at(0.5), lifetime.age_at(1 - 1e-9), 150)
    ages = np.unique([*spread, *lifetime.quantile(np.linspace(1e-9, 0.99, 50))])
    ages = ages[ages > 0]
    for _ in range(ZOOMS):
        best = int(costs(ages).argmin())
        low, high = ages[max(best - 1, 0)], ages[min(best + 1, len(ages) - 1)]
        ages = np.unique([*np.linspace(low, high, 41), ages[best]])
    ages = np.append(np.inf, ages)
    found = costs(ages)
    best = 0 if found[0] <= found.min() * (1 + TIE) else int(found.argmin())
    return float(ages[best]), float(found[best])


def lower_bound(fleet: Fleet, prices: Prices) -> float:
    """No policy costs less."""
    return min(best_age(fleet, prices)[1], fleet.machines * prices.downtime_cost)


def least_down(fleet: Fleet, may_prevent: bool) -> float:
    """The share of its time that a machine spends on replacements alone, at best."""
    threshold = best_age(fleet, Prices(0, 0, 0, 0, 0, 1))[0] if may_prevent else math.inf
    cycle = fleet.cycle(np.array(threshold))
    return float(cycle.repair / cycle.length)


def poisson_stock(
    fleet: Fleet, prices: Prices, targets: Targets, threshold: float, least_batch: int
) -> Policy:
    """The best (s, Q) if demand were Poisson, the lead time its mean, and every backorder down.

    The position is then equally likely at each of s + 1, ..., s + Q.
    """
    cycle = fleet.cycle(np.array(threshold))
    rate = float(fleet.machines / cycle.length)
    mean = rate * fleet.lead_time.mean
    reach = 12 * math.sqrt(mean) + 12
    batches = _batches(prices, rate, least_batch, reach, fleet.machines)

    lowest = max(math.floor(mean - reach) - batches[-1], -fleet.machines)
    positions = np.arange(lowest + 1, mean + reach + batches[-1] + 1)
    enough, nearly = (_poisson_cdf(positions - less, mean) for less in (1, 2))
    backorders = mean * (1 - nearly) - positions * (1 - enough)
    backorders = np.where(positions > mean + reach, 0, np.maximum(backorders, 0))
    held = positions - mean + backorders
    cost = prices.holding_cost * held + prices.downtime_cost * backorders
    # Added from the top down, where they are small, so that no digits are lost.
    sums = np.cumsum([cost[::-1], 1 - enough[::-1], backorders[::-1]], axis=1)[:, ::-1]
    sums = np.pad(sums, [(0, 0), (0, 1)])
    most_backorders = fleet.machines * (targets.down - float(cycle.repair / cycle.length))

    best, least = Policy.min_max(threshold, math.ceil(mean + reach), least_batch), math.inf
    for batch in batches:
        costs, unfilled, waiting = (sums[:, :-batch] - sums[:, batch:]) / batch
        if targets.unfilled < 1:
            costs[unfilled > targets.unfilled] = np.inf
        if targets.down < 1:
            costs[waiting > most_backorders] = np.inf
        index = int(costs.argmin())
        if (total := costs[index] + prices.order_cost * rate / batch) < least * (1 - TIE):
            best, least = Policy.min_max(threshold, lowest + index, batch), total
    return best


def economic_batch(prices: Prices, rate: float) -> float:
    if prices.order_cost == 0:
        return 1.0
    return math.sqrt(2 * prices.order_cost * rate / prices.holding_cost)


def _batches(prices: Prices, rate: float, least: int, reach: float, machines: int) -> list[int]:
    """Backorders, of which there is at most one per machine, make a larger batch pay."""
    economic = economic_batch(prices, rate)
    most = min(1.5 * economic + reach / 6 + min(machines, 3 * economic), LARGEST_BATCH)
    batches = [least]
    while batches[-1] < most:
        batches.append(batches[-1] + 1 + batches[-1] // EVERY_BATCH)
    return batches


def _poisson_cdf(units: Floats, mean: float) -> Floats:
    return np.where(units < 0, 0.0, pdtr(np.maximum(units, 0), mean))
