"""Choose and evaluate the policies of instances that share one physical system."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from itertools import chain

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.models.age_batch import renewal
from jsp.engine.models.age_batch.cycle import Costs, Policy, Rates
from jsp.engine.models.age_batch.grid_search import Grid, SequentialSearch, joint_search
from jsp.engine.models.age_batch.optimum import ExactSolver
from jsp.engine.models.age_batch.simulation import Simulator
from jsp.engine.simulation.stopping import PRECISION
from jsp.engine.simulation.streams import Streams
from jsp.experiments.common.wording import amount
from jsp.experiments.model import Recorder, note_of
from jsp.experiments.model.ranking import gap_pct
from jsp.experiments.models.age_batch.evaluation import (
    FIRST_LIVES,
    MIN_CYCLES,
    Evaluator,
    Simulators,
    with_rare_failures,
)
from jsp.experiments.models.age_batch.schema import AgeBatch

APPROXIMATIONS: dict[str, renewal.Rule] = {
    "A1": renewal.first_approximation,
    "A2": renewal.second_approximation,
    "A2-printed": renewal.second_approximation_as_printed,
}


def solve(instances: Mapping[int, AgeBatch], record: Recorder) -> None:
    shared = next(iter(instances.values()))
    system = shared.parameters.system()
    cost_sets = [instance.parameters.costs() for instance in instances.values()]
    exact = ExactSolver(system)
    optima = exact.optima(cost_sets) if shared.approaches else []
    # The first sample's lifetimes are kept, and those of the latest larger one.
    simulators = lru_cache(2)(partial(simulator, shared))
    chosen = {
        approach: _choose(approach, shared, simulators, cost_sets, optima)
        for approach in shared.approaches
    }
    by_instance = [
        {str(name): choices[index] for name, choices in chosen.items()}
        | {given.name: Policy(given.threshold, given.order_quantity) for given in instance.policies}
        for index, instance in enumerate(instances.values())
    ]
    distinct = dict.fromkeys(chain(optima, *(policies.values() for policies in by_instance)))
    evaluator = Evaluator(shared, exact, simulators, distinct)
    for index, number in enumerate(instances):
        costs, policies = cost_sets[index], by_instance[index]
        highest = evaluator.exact_profit(optima[index], costs) if optima else np.nan
        profits = [evaluator.exact_profit(policy, costs) for policy in policies.values()]
        losses = gap_pct(np.array(profits), np.array(highest), sense=-1)
        for (name, policy), profit, loss in zip(
            policies.items(), profits, losses.tolist(), strict=True
        ):
            samples, values = evaluator.samples(policy, costs)
            if name == "best" and shared.simulation.cycles is None and loss > 100 * PRECISION:
                missed = f"the simulated search ended {amount(loss, 2)} % below 'exact'"
                values["note"] = note_of([values.get("note", ""), missed])
            values |= {"exact_profit_rate": profit, "exact_delta_pct": loss}
            record.policy(number, name, policy._asdict() | values, samples)


def simulator(instance: AgeBatch, purpose: str, replications: int, cycles: int) -> Simulator:
    streams = Streams(instance.simulation.seed, purpose)
    return Simulator(instance.parameters.system(), streams, replications, cycles)


def _choose(
    approach: str,
    shared: AgeBatch,
    simulators: Simulators,
    cost_sets: Sequence[Costs],
    optima: Sequence[Policy],
) -> Sequence[Policy]:
    if approach == "exact":
        return optima
    system = shared.parameters.system()
    grid = Grid.of(system, shared.search.step)
    if approach == "best":
        return _by_simulation(shared, simulators, grid, cost_sets, optima)
    if approach not in APPROXIMATIONS:
        return SequentialSearch(system, grid).policies(approach, cost_sets)

    def evaluate(thresholds: Floats, order_quantity: int) -> Rates:
        formula = renewal.Formula.of(system, thresholds, APPROXIMATIONS[approach])
        return formula.cycle(order_quantity).rates()

    return joint_search(system, grid, evaluate, cost_sets)


def _by_simulation(
    shared: AgeBatch,
    simulators: Simulators,
    grid: Grid,
    cost_sets: Sequence[Costs],
    optima: Sequence[Policy],
) -> list[Policy]:
    """Unless the cycles are stated, a larger batch gets fewer, since each holds more lives."""
    system, settings = shared.parameters.system(), shared.simulation
    replications, most = settings.first_sample_size
    groups = defaultdict(list)
    for index, optimum in enumerate(optima):
        halvings = max(math.ceil(math.log2(most * optimum.order_quantity / FIRST_LIVES)), 0)
        groups[settings.cycles or max(most >> halvings, MIN_CYCLES)].append(index)

    def evaluate(search: Simulator, thresholds: Floats, order_quantity: int) -> Rates:
        cycle = search.run(thresholds, order_quantity, by_sorting=True)
        if not settings.is_fixed:
            # Where no failure is seen, the search would take a long threshold for a safe one.
            rule = renewal.first_approximation
            expected = renewal.Formula.of(system, thresholds, rule).cycle(order_quantity).failures
            cycle = with_rare_failures(cycle, expected)
        return Rates(*(rate.mean(axis=0) for rate in cycle.rates()))

    chosen: dict[int, Policy] = {}
    for cycles, members in groups.items():
        search = simulators("search", replications, cycles)
        own = [cost_sets[index] for index in members]
        found = joint_search(system, grid, partial(evaluate, search), own)
        chosen |= dict(zip(members, found, strict=True))
    return [chosen[index] for index in range(len(cost_sets))]
