"""The direct search. The hedging point needs none: each path gives its own best."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.direct_search import WORTHWHILE, DirectSearch, search_doubts
from jsp.engine.effort import PRECISION, UNSEEN_EVENTS, Budget, Effort, Estimate, until_precise
from jsp.engine.factors import Factor, admissible
from jsp.engine.hedging_point.cell import Policy, Rule
from jsp.engine.hedging_point.long_run import CYCLES, Pricer

# In mean lives.
SHORTEST_INTERVAL, LONGEST_INTERVAL = 1e-8, 100
SCAN = np.geomspace(0.04, 5, 15)
FIRST_STEPS = np.array([0.16, 0.25])  # in the interval's logarithm, and in the age ratio
# The caps on the cycles of one evaluation: in a descent, and for the hedging point alone.
MOST_DESCENT_CYCLES, MOST_STOCK_CYCLES = 1_500_000, 20_000_000


class Found(NamedTuple):
    policy: Policy
    doubts: list[str]


def best_policy(
    pricer: Pricer, rule: Rule, runs: int, known: Sequence[Policy] = ()
) -> Found | None:
    """The cheapest policy on the pricer's numbers, or None if none is feasible.

    The search also goes on from the `known` policies. Unless the horizon is stated, its runs grow
    until the cost of the leader is known well.
    """
    search = _Search(pricer, rule, runs)
    candidates, stretch = [Policy(rule, 0.0)], 1.0
    cell = pricer.draws.cell
    if cell.lifetime.wears_out:
        point, stretch = search.best_point(known)
        candidates.append(search.policy(point))
    candidates += [each for each in known if each.rule == rule and math.isfinite(each.interval)]

    best, lowest = None, math.inf
    for outcome in pricer.sharp_outcomes(candidates, runs, stretch):
        hedging_point, cost = pricer.least_cost(outcome)
        if cost < lowest * (1 - WORTHWHILE):
            best, lowest = outcome.policy._replace(hedging_point=hedging_point), cost
    if best is None:
        return None
    is_at_floor = best.interval < 1.01 * search.shortest * cell.lifetime.mean
    best, error = search.with_best_stock(best, stretch)
    return Found(best, search_doubts(["interval"] if is_at_floor else [], error))


@dataclass(frozen=True)
class _Search:
    """A point is the logarithm of the interval in mean lives, and for MBRP the age ratio."""

    pricer: Pricer
    rule: Rule
    runs: int
    centre: float = 0.0  # the hedging point near which they are priced most finely

    @property
    def shortest(self) -> float:
        """In mean lives. A stated horizon may hold too many cycles of a shorter interval."""
        lives = (self.pricer.protocol.horizon or 0) / self.pricer.draws.cell.lifetime.mean
        return min(max(SHORTEST_INTERVAL, lives / MOST_STOCK_CYCLES), SCAN[0])

    @property
    def factors(self) -> list[Factor]:
        bounds = math.log(self.shortest), math.log(LONGEST_INTERVAL)
        if self.rule == "MBRP":
            return [Factor("log_interval", *bounds), Factor("age_ratio", 0, 1)]
        return [Factor("log_interval", *bounds)]

    def policy(self, point: Floats) -> Policy:
        interval = math.exp(point[0]) * self.pricer.draws.cell.lifetime.mean
        threshold = point[1] * interval if self.rule == "MBRP" else 0.0
        return Policy(self.rule, self.centre, interval, threshold)

    def best_point(self, known: Sequence[Policy]) -> tuple[Floats, float]:
        """The best interval and age ratio, and the stretch of the runs that found them."""
        is_open = self.pricer.protocol.horizon is None
        search = self._at(1, FIRST_STEPS, halvings=5 if is_open else 3)
        starts = search.valleys(self._scan(), partial(self._costs, runs=1, stretch=0.25), 3, 8)
        ends = search.descents(starts)
        life = self.pricer.draws.cell.lifetime.mean
        for policy in (each for each in known if math.isfinite(each.interval)):
            given = np.array(
                [math.log(policy.interval / life), policy.age_threshold / policy.interval]
            )
            given = admissible(given[: len(self.factors)], self.factors)
            if search.costs(given[None])[0] < ends[0][1]:
                ends = search.descents([given, ends[0][0]])
        point, cost = ends[0]
        if not is_open or math.isinf(cost):
            return point, 1.0

        centred, halvings = self, 1

        def descend(effort: Effort) -> tuple[Floats, Estimate]:
            nonlocal point, centred, halvings
            if effort.stretch > 1:
                longer = centred._at(effort.stretch, FIRST_STEPS / 2, halvings)
                rivals = np.array([point, *(end for end, _ in ends[1:])])
                point = longer.descents([rivals[longer.costs(rivals).argmin()]])[0][0]
            policy, estimate = self._stocked(centred.policy(point), effort)
            centred = replace(self, centre=policy.hedging_point)
            if estimate.share(estimate.start_up) > WORTHWHILE:
                halvings = 4  # at the edge of capacity the cost falls right up to a cliff
            # The surcharge keeps the search from a gain that is several times its own size.
            return point, estimate._replace(start_up=4 * estimate.start_up)

        settled = until_precise(descend, self._budget(1, MOST_DESCENT_CYCLES))
        return settled.result, settled.effort.stretch

    def with_best_stock(self, policy: Policy, stretch: float) -> tuple[Policy, float]:
        """The policy with its hedging point from longer runs if need be, and the error there."""
        if self.pricer.protocol.horizon is not None:
            _, estimate = self._stocked(policy, Effort(self.runs))
            return policy, estimate.share(estimate.unseen) / UNSEEN_EVENTS

        def restock(effort: Effort) -> tuple[Policy, Estimate]:
            nonlocal policy
            policy, estimate = self._stocked(policy, Effort(self.runs, stretch * effort.stretch))
            return policy, estimate

        settled = until_precise(restock, self._budget(stretch, MOST_STOCK_CYCLES))
        return settled.result, settled.error

    def _stocked(self, policy: Policy, effort: Effort) -> tuple[Policy, Estimate]:
        (outcome,) = self.pricer.sharp_outcomes([policy], self.runs, effort.stretch)
        best, _ = outcome.best_hedging_point(self.pricer.prices)
        errors = self.pricer.unseen(outcome), self.pricer.unsettled(outcome, best)
        estimate = Estimate(outcome.costs_at(best, self.pricer.prices), *errors)
        return policy._replace(hedging_point=best), estimate

    def _budget(self, stretch: float, cap: float) -> Budget:
        # Few runs give a wide t interval, which leaves a margin.
        precision = 2 * (self.pricer.protocol.precision or PRECISION)
        return Budget(self.runs, CYCLES * stretch, cap, may_repeat=False, precision=precision)

    def _scan(self) -> Floats:
        """The usual intervals, and the age limits that are cheapest and most available."""
        cell, prices = self.pricer.draws.cell, self.pricer.prices
        shares = np.geomspace(self.shortest, 5, 400)
        ages = shares * cell.lifetime.mean
        failing, availability = cell.lifetime.cdf(ages), cell.age_availability(ages)
        actions = prices.corrective_cost * failing + prices.preventive_cost * (1 - failing)
        cheapest = shares[(actions * availability / cell.lifetime.limited_mean(ages)).argmin()]
        special = [cheapest, shares[availability.argmax()]] if cell.demand_rate else [cheapest]
        intervals = list(SCAN)
        if min(special) < SCAN[0]:
            intervals += list(np.geomspace(min(special) / 2, SCAN[0], 12))
        if self.pricer.protocol.horizon is None:
            intervals += special
        axes = [np.log(intervals), np.array([0, 0.5, 1])][: len(self.factors)]
        return np.array(list(itertools.product(*axes)))

    def _at(self, stretch: float, steps: Floats, halvings: int) -> DirectSearch:
        costs = partial(self._costs, runs=self.runs, stretch=stretch)
        return DirectSearch(costs, self.factors, lambda point: steps[: len(point)], halvings)

    def _costs(self, points: Floats, runs: int, stretch: float) -> Floats:
        outcomes = self.pricer.sharp_outcomes(list(map(self.policy, points)), runs, stretch)
        return np.array([self.pricer.least_cost(each)[1] for each in outcomes])
