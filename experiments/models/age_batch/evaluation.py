"""The exact and the simulated profit of the policies that the approaches chose."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.models.age_batch.cycle import Costs, Cycle, Policy, Rates
from jsp.engine.models.age_batch.optimum import ExactSolver
from jsp.engine.models.age_batch.simulation import Simulator
from jsp.engine.simulation.estimates import MeanEstimate
from jsp.engine.simulation.stopping import (
    LARGE_ERROR,
    MIN_REPLICATIONS,
    PRECISION,
    SampleSize,
    StoppingRule,
    run_until_precise,
)
from jsp.experiments.common.wording import amount
from jsp.experiments.model import note_of
from jsp.experiments.models.age_batch.schema import AgeBatch

# Unless the cycles are stated: the most lives in a first run, and the cap on one attempt.
FIRST_LIVES, MAX_LIVES = 50_000, 30_000_000
MIN_CYCLES = 50
RARE = 0.05  # failures of a smaller share of the components are counted by their expectation

Simulators = Callable[[str, int, int], Simulator]  # by purpose, replications and cycles


class Evaluator:
    """Evaluates policies for any costs, since many cost sets lead to the same policy.

    Args:
        shared: An instance with the system and the settings.
        exact: The solver of that system.
        simulators: Gives the random numbers.
        policies: All that will be evaluated. Those with one Q share their first simulation.
    """

    def __init__(
        self,
        shared: AgeBatch,
        exact: ExactSolver,
        simulators: Simulators,
        policies: Collection[Policy],
    ) -> None:
        self._settings = shared.simulation
        purpose = "evaluation" if shared.search.judge_on == "fresh" else "search"
        self._simulator = partial(simulators, purpose)
        cycles = exact.cycles(list(policies))
        # As plain numbers, which are far quicker to multiply than NumPy's.
        rates: list[Any] = np.transpose(cycles.rates()).tolist()
        self._exact_rates = {policy: Rates(*x) for policy, x in zip(policies, rates, strict=True)}
        self._expected_failures = dict(zip(policies, cycles.failures.tolist(), strict=True))
        self._simulated: dict[tuple[Policy, int, int], tuple[Rates, dict[str, Floats]]] = {}
        by_quantity = defaultdict(list)
        for policy in policies:
            by_quantity[policy.order_quantity].append(policy)
        self._first_samples = {quantity: self._first_sample(quantity) for quantity in by_quantity}
        for quantity, (stopping_rule, length) in self._first_samples.items():
            self._simulate(by_quantity[quantity], stopping_rule.replications, length)

    def exact_profit(self, policy: Policy, costs: Costs) -> float:
        return float(self._exact_rates[policy].profit(costs))

    def samples(self, policy: Policy, costs: Costs) -> tuple[dict[str, Floats], dict[str, Any]]:
        """The samples of a policy's row, and the values that say how precise they are."""
        stopping_rule, cycles = self._first_samples[policy.order_quantity]

        def simulate(size: SampleSize) -> tuple[dict[str, Floats], MeanEstimate]:
            run = size.replications, int(cycles * size.length_factor)
            if (policy, *run) not in self._simulated:
                self._simulate([policy], *run)
            rates, measures = self._simulated[policy, *run]
            profit = rates.profit(costs)
            return {"profit_rate": profit, **measures}, MeanEstimate(profit)

        if not stopping_rule.has_target:
            samples, estimate = simulate(SampleSize(stopping_rule.replications))
            return samples, _against_exact(estimate, self.exact_profit(policy, costs))
        result = run_until_precise(simulate, stopping_rule)
        return result.output, {"half_width": result.half_width, "note": note_of(result.warnings())}

    def _first_sample(self, order_quantity: int) -> tuple[StoppingRule, int]:
        """The stopping rule, and the cycles in each of its first replications."""
        settings = self._settings
        replications, cycles = settings.first_sample_size
        if settings.cycles is None:
            cycles = min(cycles, FIRST_LIVES // order_quantity)
            if settings.replications is None:  # the same work, and a steadier interval
                cycles = cycles * replications // MIN_REPLICATIONS
                replications = MIN_REPLICATIONS
            cycles = max(cycles, MIN_CYCLES)
        limits = MAX_LIVES, math.inf if settings.cycles is None else 1
        lives = cycles * order_quantity
        return settings.run_settings().stopping_rule(replications, lives, *limits), cycles

    def _simulate(self, policies: Sequence[Policy], replications: int, cycles: int) -> None:
        """Simulate policies that have one order quantity."""
        thresholds = np.array([policy.threshold for policy in policies], dtype=float)
        quantity = policies[0].order_quantity
        simulator = self._simulator(replications, cycles)
        cycle = simulator.run(thresholds, quantity)
        if not self._settings.is_fixed:
            expected = np.array([self._expected_failures[policy] for policy in policies])
            cycle = with_rare_failures(cycle, expected)
        up, available = 100 * simulator.mean_shares(thresholds, quantity)
        thesis = {"thesis_uptime_pct": up, "thesis_spare_available_pct": available}
        rates, measures = cycle.rates(), cycle.measures() | thesis
        for index, policy in enumerate(policies):
            self._simulated[policy, replications, cycles] = (
                Rates(*(rate[:, index] for rate in rates)),
                {name: column[:, index] for name, column in measures.items()},
            )


def with_rare_failures(cycle: Cycle, expected: Floats) -> Cycle:
    is_rare = expected < RARE * cycle.order_quantity
    return cycle._replace(failures=np.where(is_rare, expected, cycle.failures))


def _against_exact(estimate: MeanEstimate, exact: float) -> dict[str, str]:
    """Stated runs may have seen too few expensive failures for their interval to hold."""
    mean = estimate.mean
    if abs(mean - exact) <= PRECISION * abs(mean):
        return {}
    error = estimate.relative(abs(mean - exact))
    if error <= min(3 * estimate.relative_half_width, LARGE_ERROR):
        return {}
    return {
        "note": f"the stated simulation is too short, and is {amount(100 * error, 2)} % from "
        "exact_profit_rate; state a longer one, or leave it out"
    }
