"""A policy's row: its cost and service on fresh numbers, and the doubts about them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.effort import STEADY_REPLICATIONS, Effort, Estimate, Window, until_precise
from jsp.engine.fleet.frontier import one_for_one
from jsp.engine.fleet.long_run import Paths
from jsp.engine.fleet.race import Misses
from jsp.engine.fleet.system import Policy, Rates
from jsp.experiments.ground.wording import amount
from jsp.experiments.models.fleet.schema import SharedSpares

RUN_UNITS = 16_000
# Policies differ by tenths of a percent, so runs with a half-width above this are made longer.
SHARP, MOST_SHARPENING = 0.001, 4
MOST_UNITS = 40_000_000  # the cap on one attempt at a policy's cost
# With a target for the fill rate, the runs hold about this many failures that may find no spare.
ALLOWED_MISSES, MOST_RUN_UNITS = 2000, 400_000
ROUGH_RUNS, ROUGH_UNITS = 10, (2500, 10_000)
ROUGH_ERRORS = 0.003, 0.02  # the half-width to reach, near the least cost and far from it
VAGUE = 0.25  # a half-width, as a share of what a target allows
TARGETS = "fill rate", "availability"


class Judged(NamedTuple):
    policy: Policy
    values: dict[str, Any]
    samples: dict[str, Floats]
    doubts: list[str]
    meets_targets: bool

    @property
    def cost(self) -> float:
        return float(self.samples["cost_rate"].mean())


@dataclass(frozen=True)
class Judge:
    paths: Paths
    instance: SharedSpares

    def judged(self, policy: Policy) -> Judged:
        paths, given, settings = self.paths, self.instance.parameters, self.instance.simulation
        prices, units = given.prices(), self._units(policy)

        def simulate(effort: Effort) -> tuple[Window, Estimate]:
            window = paths.window(policy, units, effort.stretch)
            return window, paths.estimate(policy, prices, effort.replications, window)

        draws = paths.units(policy, paths.window(policy, units))
        most_stretch = math.inf if settings.horizon is None else 1
        budget = settings.budget(STEADY_REPLICATIONS, draws, MOST_UNITS, most_stretch)
        settled = until_precise(simulate, budget)
        window = settled.result
        rates = Rates(*paths.rates(policy, settled.effort.replications, window))
        misses = Misses.of(rates, given.machines, window.length)

        is_idle = policy.is_idle(given.machines)
        if is_idle:
            misses = Misses(np.ones(2), np.zeros(2))
        has_failures = is_idle or rates.seen_failures.any()
        values = {
            **policy._asdict(),
            "half_width": 0.0 if is_idle else settled.half_width,
            "fill_rate_pct": 100 * (1 - misses.shares[0]) if has_failures else math.nan,
            "run_length": float(window.length),
        }
        meets_targets = misses.excess(given.targets()) == 0
        doubts = [*settled.doubts(), *self._target_doubts(misses)]
        if policy.order_quantity < given.min_order_quantity:
            doubts.insert(0, "its order_quantity is below min_order_quantity")
        return Judged(policy, values, self._samples(rates), doubts, meets_targets)

    def roughly(self, policy: Policy, least_cost: float) -> Judged:
        """For the frontier: the further a cost is above the least, the less sure it need be."""
        paths, given = self.paths, self.instance.parameters
        if policy.is_idle(given.machines):
            return self.judged(policy)
        rates, error, length = one_for_one(paths.fleet, policy), 0.0, math.inf
        for units in ROUGH_UNITS if rates is None else ():
            window = paths.window(policy, units)
            found = paths.rates(policy, ROUGH_RUNS, window)
            costs = Estimate(given.prices().weights() @ found)
            unseen = costs.share(paths.unseen(policy, given.prices(), found, window))
            rates, error, length = Rates(*found), max(costs.noise, unseen), window.length
            if error <= np.clip(costs.share(costs.mean - least_cost) / 4, *ROUGH_ERRORS):
                break
        assert rates is not None
        misses = Misses.of(rates, given.machines, length)
        meets_targets = misses.excess(given.targets(), 2) == 0
        if not meets_targets and misses.excess(given.targets(), -1) == 0:
            return self.judged(policy)
        samples, seen = self._samples(rates), rates.seen_failures.sum()
        values = {
            **policy._asdict(),
            "half_width": error * samples["cost_rate"].mean(),
            "fill_rate_pct": 100 * (1 - rates.unfilled.sum() / seen) if seen else math.nan,
        }
        return Judged(policy, values, samples, [], meets_targets)

    def _units(self, policy: Policy) -> float:
        """Those of a first run."""
        paths, given, units = self.paths, self.instance.parameters, float(RUN_UNITS)
        if paths.protocol.horizon is not None:
            return units
        rates = paths.rates(policy, STEADY_REPLICATIONS, paths.window(policy, units))
        if (needed := (Estimate(given.prices().weights() @ rates).noise / SHARP) ** 2) > 1:
            units *= 2 if needed <= 2 else MOST_SHARPENING
        allowed, failing = given.targets().unfilled, float(paths.cycle(policy.threshold).failure)
        if 0 < allowed < 1 and failing:
            units = max(units, ALLOWED_MISSES / (allowed * failing * STEADY_REPLICATIONS))
        return min(units, MOST_RUN_UNITS)

    def _samples(self, rates: Rates) -> dict[str, Floats]:
        given = self.instance.parameters
        parts = {f"{kind}_cost_rate": cost for kind, cost in given.prices().split(rates).items()}
        with np.errstate(invalid="ignore", divide="ignore"):  # a run may have no such event
            filled = 1 - rates.unfilled / rates.seen_failures
            preventive = 1 - rates.failures / rates.replacements
        return {
            "cost_rate": np.sum(list(parts.values()), axis=0),
            "availability_pct": 100 * (1 - rates.down / given.machines),
            "fill_rate_pct": 100 * filled,
            "mean_stock": rates.stock,
            "stock_value": given.unit_cost * rates.stock,
            "preventive_pct": 100 * np.clip(preventive, 0, 1),
            **parts,
        }

    def _target_doubts(self, misses: Misses) -> Iterator[str]:
        targets = self.instance.parameters.targets()
        for name, share, error, allowed in zip(TARGETS, *misses, targets, strict=True):
            target = f"the target of {100 * (1 - allowed):.10g} %"
            if allowed < 1 and share > allowed:
                yield f"its {name} of {amount(100 * (1 - share), 5)} % misses {target}"
            elif allowed < 1 and 2 * error > max(VAGUE * allowed, allowed - share):
                yield f"too few failures were simulated to be sure that its {name} meets {target}"
