"""The optimum of Kaya's (2021) model, by its exact profit rate and a continuous threshold."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.polynomial import chebyshev

from jsp.engine.arrays import Flags, Floats
from jsp.engine.models.age_batch.cycle import MAX_ORDER_QUANTITY, Costs, Cycle, Policy, System
from jsp.engine.models.age_batch.grid_search import batch_too_large
from jsp.engine.models.age_batch.renewal import (
    Formula,
    LastComponent,
    Thresholds,
    exact,
    first_approximation,
)
from jsp.engine.reliability.distributions import Deterministic

SCAN_RATIO = 1.01  # between neighbouring thresholds of the first scan
# The shortest threshold of the scan in median lives: at first, and if the best lies there.
FIRST_FLOOR, LAST_FLOOR = 1e-4, 1e-10
PEAKS = 4  # local maxima of the scan that are refined, at most
ZOOM = np.linspace(0, 1, 41)[:-1]
ZOOMS = 3
MAX_SERIES = 60  # later kinks lie so close that a series between two would hardly be used
# Profit rates closer than this share of the money that changes hands count as equal.
TIE = 1e-10


class ExactSolver:
    """Exact cycles and optima of one system, for any cost parameters.

    The best Q for a threshold has a closed form, which leaves a search in one variable. The profit
    has a kink at each L / n. Between two kinks, the U and P of `renewal` are smooth, so Chebyshev
    interpolants replace them during the search.

    Args:
        system: The lifetime and the lead time.
        floor: The shortest threshold of the first scan, in median lifetimes.
    """

    def __init__(self, system: System, floor: float = FIRST_FLOOR) -> None:
        self.system, self._floor = system, floor
        self._last_components: dict[float, list[float]] = {}  # U and P, by threshold
        self._series: dict[int, Floats] = {}
        self._scan = Thresholds(system, _scan_thresholds(system, floor))
        self._max_uptime = np.maximum(first_approximation(self._scan)[0], self._scan.service)
        self._sparse = Formula.of(system, self._scan.threshold[::-4], first_approximation)

    def cycles(self, policies: Sequence[Policy]) -> Cycle:
        """The exact expected cycle of each policy."""
        thresholds, quantities = zip(*policies, strict=True)
        return self._formula(thresholds).cycle(np.array(quantities))

    def optimum(self, costs: Costs) -> Policy:
        """The best policy. Its threshold is infinite if it is best to run to failure."""
        return self.optima([costs])[0]

    def optima(self, cost_sets: Sequence[Costs]) -> list[Policy]:
        """Return the optimum of each cost set. They are searched together, which is faster."""
        owners, brackets = [], []
        for index, members in enumerate(self._peaks(Costs.stacked(cost_sets))):
            owners += [index] * len(members)
            brackets.append(members)
        rows = Costs.stacked([cost_sets[index] for index in owners])
        thresholds, profits = self._refine(np.vstack(brackets), rows)
        groups = np.split(np.arange(len(owners)), np.flatnonzero(np.diff(owners)) + 1)
        best = [float(thresholds[members[profits[members].argmax()]]) for members in groups]
        return self._policies_at(best, cost_sets)

    def _peaks(self, costs: Costs) -> Iterator[Floats]:
        """For each cost set, rows of (left, peak, right) about its best thresholds."""
        contenders = self._contenders(costs)
        is_wanted = contenders.any(axis=0)
        wanted = self._scan.threshold[is_wanted]
        for is_contender, profit in zip(
            contenders[:, is_wanted], self._smooth_profit(wanted, costs), strict=True
        ):
            thresholds, profit = wanted[is_contender], profit[is_contender]
            padded = np.concatenate([[-np.inf], profit, [-np.inf]])
            peaks = np.flatnonzero((profit >= padded[:-2]) & (profit >= padded[2:]))
            peaks = peaks[np.argsort(-profit[peaks], kind="stable")[:PEAKS]]
            neighbours = np.clip(peaks[:, None] + np.array([-1, 0, 1]), 0, len(thresholds) - 1)
            # Between scan points a peak gains less than it loses towards its lower neighbour.
            hopeful = 2 * profit[peaks] - profit[neighbours].min(axis=1) >= profit.max()
            yield thresholds[neighbours[hopeful]]

    def _policies_at(self, thresholds: list[float], cost_sets: Sequence[Costs]) -> list[Policy]:
        """Give each threshold its best batch, unless running to failure is as good."""
        costs = Costs(*np.transpose(cost_sets))
        quantities, profits = self._formula(thresholds).best_batch(costs)
        quantities_to_failure, profits_to_failure = self._formula([np.inf]).best_batch(costs)
        is_futile = profits_to_failure >= profits - TIE * (costs.revenue_rate + np.abs(profits))
        ages = np.where(is_futile, np.inf, thresholds).tolist()
        quantities = np.where(is_futile, quantities_to_failure, quantities)
        policies = list(map(Policy, ages, quantities.tolist()))
        for index, threshold in enumerate(thresholds):
            if threshold <= self._scan.threshold[1] and self._floor > LAST_FLOOR:
                policies[index] = ExactSolver(self.system, LAST_FLOOR).optimum(cost_sets[index])
        if any(policy.order_quantity >= MAX_ORDER_QUANTITY for policy in policies):
            raise batch_too_large()
        return policies

    def _formula(self, thresholds: Sequence[float]) -> Formula:
        known = self._last_components
        if new := [age for age in dict.fromkeys(thresholds) if age not in known]:
            last = exact(Thresholds(self.system, np.array(new, dtype=float)))
            known |= zip(new, np.transpose(last).tolist(), strict=True)
        at = Thresholds(self.system, np.array(thresholds, dtype=float))
        return Formula(at, *np.transpose([known[age] for age in thresholds]))

    def _contenders(self, costs: Costs) -> Flags:
        """By cost set, the scan's thresholds that could beat a good guess, with their neighbours.

        m is concave, so U ≤ m(E[T_E]), and F(τ) ≤ P ≤ 1. That bounds the profit with no integral.
        """
        scan = self._scan
        guess = self._sparse.at.threshold[self._sparse.best_batch(costs)[1].argmax(axis=1)]
        guess = guess[:, np.newaxis]
        incumbent = self._smooth_profit(guess, costs)
        failures_cost = costs.corrective_cost >= costs.preventive_cost
        # Most of the scan is so short that replacements alone cost too much, which is quick to see.
        least_cost = costs.unit_cost + np.minimum(costs.preventive_cost, costs.corrective_cost)
        spacing = np.maximum(scan.service, scan.last_interval)
        is_affordable = (costs.revenue_rate - incumbent) * spacing >= least_cost * (1 - 1e-6)
        first = int(is_affordable.any(axis=0).argmax())
        rest = Thresholds(self.system, scan.threshold[first:])
        kindest = np.where(failures_cost, rest.failure_probability, 1.0)
        bound = Formula(rest, self._max_uptime[first:], kindest).best_batch(costs)[1]
        hopeful = np.pad((bound >= incumbent) & is_affordable[:, first:], [(0, 0), (first + 1, 1)])
        hopeful[:, 1:-1] |= scan.threshold == guess
        return np.asarray(hopeful[:, :-2] | hopeful[:, 1:-1] | hopeful[:, 2:])

    def _refine(self, brackets: Floats, costs: Costs) -> tuple[Floats, Floats]:
        """Zoom in on rows of (left, peak, right). The peak stays in, as it may be a kink."""
        rows = np.arange(len(brackets))[:, None]
        for _ in range(ZOOMS):
            sides = brackets[:, :2, None] + np.diff(brackets)[:, :, None] * ZOOM
            points = np.hstack([sides.reshape(len(brackets), -1), brackets[:, 2:]])
            profit = self._smooth_profit(points, costs)
            peak = profit.argmax(axis=1)[:, None]
            brackets = points[rows, np.clip(peak + np.array([-1, 0, 1]), 0, points.shape[1] - 1)]
        return brackets[:, 1], profit.max(axis=1)

    def _smooth_profit(self, thresholds: Floats, costs: Costs) -> Floats:
        return Formula.of(self.system, thresholds, self._interpolate).best_batch(costs)[1]

    def _interpolate(self, at: Thresholds) -> LastComponent:
        if isinstance(self.system.lifetime, Deterministic):
            return at.service, at.failure_probability
        last = np.array([at.service, at.failure_probability])
        if (is_narrow := at.cover > MAX_SERIES).any():
            last[:, is_narrow] = exact(Thresholds(self.system, at.threshold[is_narrow]), steps=64)
        for cover in np.unique(at.cover[(at.cover > 1) & ~is_narrow]).tolist():
            if cover not in self._series:
                self._series[cover] = self._fit_series(cover)
            inside = at.cover == cover
            low, high = self._segment(cover)
            position = 2 * (at.threshold[inside] - low) / (high - low) - 1
            last[:, inside] = chebyshev.chebval(position, self._series[cover])
        return last[0], last[1]

    def _segment(self, cover: int) -> tuple[float, float]:
        return self.system.lead_time / cover, self.system.lead_time / (cover - 1)

    def _fit_series(self, cover: int) -> Floats:
        """Series for U and P between two kinks, lengthened until their last terms vanish."""
        low, high = self._segment(cover)
        for degree in (8, 24, 72):
            nodes = chebyshev.chebpts1(degree + 1)
            at = Thresholds(self.system, low + (nodes + 1) / 2 * (high - low))
            series = chebyshev.chebfit(nodes, np.transpose(exact(at, steps=256)), degree)
            if np.abs(series[-2:] / [self.system.lifetime.mean, 1]).max() < 1e-5:
                break
        return np.asarray(series)


def _scan_thresholds(system: System, floor: float) -> Floats:
    """A geometric grid, with more points where lives end, and the kinks."""
    lifetime, lead_time = system.lifetime, system.lead_time
    lowest = max(lifetime.age_at(0.5) * floor, lead_time / MAX_ORDER_QUANTITY)
    highest = (lifetime.age_at(1 - 1e-9) + lead_time) * SCAN_RATIO
    geometric = np.exp(np.arange(np.log(lowest), np.log(highest), np.log(SCAN_RATIO)))
    early = np.geomspace(1e-6, 0.01, 30)
    ages = lifetime.quantile(np.concatenate([early, np.linspace(0.02, 0.99, 98)]))
    kinks = lead_time / np.arange(1, 201)  # later ones lie closer together than the grid
    thresholds = np.unique(np.concatenate([geometric, ages, kinks, [highest]]))
    return thresholds[thresholds >= lowest]
