"""Choose and evaluate the policies of instances that share one physical system."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from jsp.engine.age_batch import renewal
from jsp.engine.age_batch.cycle import Cycle, Policy, Prices, Rates
from jsp.engine.age_batch.grid_search import Grid, SequentialSearch, joint_search
from jsp.engine.age_batch.optimum import ExactSolver
from jsp.engine.age_batch.simulation import Simulator
from jsp.engine.arrays import Floats
from jsp.engine.effort import (
    GROSS_ERROR,
    PRECISION,
    STEADY_REPLICATIONS,
    Effort,
    Estimate,
    until_precise,
)
from jsp.engine.streams import Streams
from jsp.experiments.ground.wording import amount
from jsp.experiments.model import Recorder, note_of
from jsp.experiments.models.age_batch.schema import AgeBatch
from jsp.experiments.store.ranking import loss_pct

# Unless the cycles are stated: the most lives in a first run, and the cap on one attempt.
FIRST_LIVES, MOST_LIVES = 50_000, 30_000_000
FEWEST_CYCLES = 50
RARE = 0.05  # failures of a smaller share of the components are priced by their expectation

Simulators = Callable[[str, int, int], Simulator]  # by purpose, replications and cycles

APPROXIMATIONS: dict[str, renewal.Rule] = {
    "A1": renewal.first_approximation,
    "A2": renewal.second_approximation,
    "A2-printed": renewal.second_approximation_as_printed,
}


def solve(instances: Mapping[int, AgeBatch], record: Recorder) -> None:
    shared = next(iter(instances.values()))
    system = shared.parameters.system()
    price_lists = [instance.parameters.prices() for instance in instances.values()]
    exact = ExactSolver(system)
    optima = exact.optima(price_lists) if shared.approaches else []
    # The first effort's lifetimes are kept, and those of the latest larger one.
    simulators = lru_cache(2)(partial(simulator, shared))
    chosen = {
        approach: _choose(approach, shared, simulators, price_lists, optima)
        for approach in shared.approaches
    }
    judge = _Judge(shared, exact, simulators)
    for index, (number, instance) in enumerate(instances.items()):
        prices = price_lists[index]
        policies = {str(name): choices[index] for name, choices in chosen.items()}
        policies |= {p.name: Policy(p.threshold, p.order_quantity) for p in instance.policies}
        highest = judge.exact_profit(optima[index], prices) if optima else np.nan
        profits = [judge.exact_profit(policy, prices) for policy in policies.values()]
        losses = loss_pct(np.array(profits), np.array(highest), sense=-1)
        for (name, policy), profit, loss in zip(
            policies.items(), profits, losses.tolist(), strict=True
        ):
            samples, values = judge.samples(policy, prices)
            if name == "best" and shared.simulation.cycles is None and loss > 100 * PRECISION:
                missed = f"the simulated search ended {amount(loss, 2)} % below 'exact'"
                values["note"] = note_of([values.get("note", ""), missed])
            values |= {"exact_profit_rate": profit, "exact_delta_pct": loss}
            record.policy(number, name, policy._asdict() | values, samples)


def simulator(instance: AgeBatch, purpose: str, replications: int, cycles: int) -> Simulator:
    streams = Streams(instance.simulation.seed, purpose)
    return Simulator(instance.parameters.system(), streams, replications, cycles)


class _Judge:
    """Simulates policies for any prices. Many price lists lead to the same policy."""

    def __init__(self, shared: AgeBatch, exact: ExactSolver, simulators: Simulators) -> None:
        self._settings = shared.simulation
        purpose = "evaluation" if shared.search.judge_on == "fresh" else "search"
        self._simulator = partial(simulators, purpose)
        self._exact = exact
        self._rates: dict[Policy, Rates] = {}
        self._simulated: dict[tuple[Policy, int, int], tuple[Rates, dict[str, Floats]]] = {}

    def exact_profit(self, policy: Policy, prices: Prices) -> float:
        if policy not in self._rates:
            # As plain numbers, which are far quicker to price than arrays of one.
            rates: list[Any] = [rate.item() for rate in self._exact.cycle(policy).rates()]
            self._rates[policy] = Rates(*rates)
        return float(self._rates[policy].profit(prices))

    def samples(self, policy: Policy, prices: Prices) -> tuple[dict[str, Floats], dict[str, Any]]:
        """The samples of a policy's row, and the values that say how sure they are."""
        settings = self._settings
        replications, cycles = settings.first_effort
        if settings.cycles is None:
            cycles = min(cycles, FIRST_LIVES // policy.order_quantity)
            if settings.replications is None:  # the same work, and a steadier interval
                cycles = cycles * replications // STEADY_REPLICATIONS
                replications = STEADY_REPLICATIONS
            cycles = max(cycles, FEWEST_CYCLES)

        def simulate(effort: Effort) -> tuple[dict[str, Floats], Estimate]:
            run = policy, effort.replications, int(cycles * effort.stretch)
            if run not in self._simulated:
                self._simulated[run] = self._simulate(*run)
            rates, measures = self._simulated[run]
            profit = rates.profit(prices)
            return {"profit_rate": profit, **measures}, Estimate(profit)

        most_stretch = math.inf if settings.cycles is None else 1
        budget = settings.budget(
            replications, cycles * policy.order_quantity, MOST_LIVES, most_stretch
        )
        if not budget.has_target:
            samples, estimate = simulate(Effort(replications))
            return samples, self._against_exact(estimate, policy, prices)
        settled = until_precise(simulate, budget)
        return settled.result, {"half_width": settled.half_width, "note": note_of(settled.doubts())}

    def _against_exact(self, estimate: Estimate, policy: Policy, prices: Prices) -> dict[str, str]:
        """Stated runs may have seen too few of the dear failures for their interval to hold."""
        exact = self.exact_profit(policy, prices)
        error = estimate.share(abs(estimate.mean - exact))
        if error <= PRECISION or error <= min(3 * estimate.noise, GROSS_ERROR):
            return {}
        return {
            "note": f"the stated simulation is too short, and is {amount(100 * error, 2)} % from "
            "exact_profit_rate; state a longer one, or leave it out"
        }

    def _simulate(
        self, policy: Policy, replications: int, cycles: int
    ) -> tuple[Rates, dict[str, Floats]]:
        threshold = np.array([policy.threshold])
        simulator = self._simulator(replications, cycles)
        cycle = simulator.run(threshold, policy.order_quantity)
        if not self._settings.is_fixed:
            cycle = _with_rare_failures(cycle, self._exact.cycle(policy).failures)
        measures = {name: column[:, 0] for name, column in cycle.measures().items()}
        up, available = 100 * simulator.mean_shares(*policy)
        thesis = {"thesis_uptime_pct": up, "thesis_spare_available_pct": available}
        return Rates(*(rate[:, 0] for rate in cycle.rates())), measures | thesis


def _with_rare_failures(cycle: Cycle, expected: Floats) -> Cycle:
    is_rare = expected < RARE * cycle.order_quantity
    return cycle._replace(failures=np.where(is_rare, expected, cycle.failures))


def _choose(
    approach: str,
    shared: AgeBatch,
    simulators: Simulators,
    price_lists: Sequence[Prices],
    optima: Sequence[Policy],
) -> Sequence[Policy]:
    if approach == "exact":
        return optima
    system = shared.parameters.system()
    grid = Grid.of(system, shared.search.step)
    if approach == "best":
        return _by_simulation(shared, simulators, grid, price_lists, optima)
    if approach not in APPROXIMATIONS:
        return SequentialSearch(system, grid).policies(approach, price_lists)

    def evaluate(thresholds: Floats, order_quantity: int) -> Rates:
        formula = renewal.Formula.of(system, thresholds, APPROXIMATIONS[approach])
        return formula.cycle(order_quantity).rates()

    return joint_search(system, grid, evaluate, price_lists)


def _by_simulation(
    shared: AgeBatch,
    simulators: Simulators,
    grid: Grid,
    price_lists: Sequence[Prices],
    optima: Sequence[Policy],
) -> list[Policy]:
    """Unless the cycles are stated, a larger batch gets fewer, since each holds more lives."""
    system, settings = shared.parameters.system(), shared.simulation
    replications, most = settings.first_effort
    groups = defaultdict(list)
    for index, optimum in enumerate(optima):
        halvings = max(math.ceil(math.log2(most * optimum.order_quantity / FIRST_LIVES)), 0)
        groups[settings.cycles or max(most >> halvings, FEWEST_CYCLES)].append(index)

    def evaluate(search: Simulator, thresholds: Floats, order_quantity: int) -> Rates:
        cycle = search.run(thresholds, order_quantity)
        if not settings.is_fixed:
            # Where no failure is seen, the search would take a long threshold for a safe one.
            rule = renewal.first_approximation
            expected = renewal.Formula.of(system, thresholds, rule).cycle(order_quantity).failures
            cycle = _with_rare_failures(cycle, expected)
        return Rates(*(rate.mean(axis=0) for rate in cycle.rates()))

    chosen: dict[int, Policy] = {}
    for cycles, members in groups.items():
        search = simulators("search", replications, cycles)
        own = [price_lists[index] for index in members]
        found = joint_search(system, grid, partial(evaluate, search), own)
        chosen |= dict(zip(members, found, strict=True))
    return [chosen[index] for index in range(len(price_lists))]
