"""Choose and evaluate the policies of instances that share one physical system."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from jsp.engine.age_batch import renewal
from jsp.engine.age_batch.cycle import Policy, Prices, Rates, System
from jsp.engine.age_batch.grid_search import Grid, SequentialSearch, joint_search
from jsp.engine.age_batch.optimum import ExactSolver
from jsp.engine.age_batch.simulation import Simulator
from jsp.engine.arrays import Floats
from jsp.engine.streams import Streams
from jsp.experiments.model import Recorder
from jsp.experiments.models.age_batch.schema import AgeBatch
from jsp.experiments.store.ranking import loss_pct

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
    optima = [
        exact.optimum(prices) if instance.approaches else None
        for instance, prices in zip(instances.values(), price_lists, strict=True)
    ]
    chosen = {
        approach: optima if approach == "exact" else _choose(approach, shared, system, price_lists)
        for approach in shared.approaches
    }
    judge = simulator(shared, "evaluation" if shared.search.judge_on == "fresh" else "search")

    @cache  # many price lists lead to the same policy
    def evaluate(policy: Policy) -> tuple[Rates, dict[str, Floats], Rates]:
        cycle = judge.run(np.array([policy.threshold]), policy.order_quantity)
        measures = {name: column[:, 0] for name, column in cycle.measures().items()}
        return cycle.rates(), measures, exact.cycle(policy).rates()

    for index, (number, instance) in enumerate(instances.items()):
        prices, optimum = price_lists[index], optima[index]
        policies = {str(name): choice for name in chosen if (choice := chosen[name][index])}
        policies |= {p.name: Policy(p.threshold, p.order_quantity) for p in instance.policies}
        highest = np.array(exact.profit_rate(optimum, prices) if optimum else np.nan)
        for name, policy in policies.items():
            simulated, measures, expected = evaluate(policy)
            profit = expected.profit(prices)
            values = policy._asdict() | {
                "exact_profit_rate": profit[0],
                "exact_delta_pct": loss_pct(profit, highest, sense=-1)[0],
            }
            samples = {"profit_rate": simulated.profit(prices)[:, 0], **measures}
            record.policy(number, name, values, samples)


def simulator(instance: AgeBatch, purpose: str) -> Simulator:
    settings = instance.simulation
    streams = Streams(settings.seed, purpose)
    return Simulator(instance.parameters.system(), streams, settings.replications, settings.cycles)


def _choose(
    approach: str, shared: AgeBatch, system: System, price_lists: Sequence[Prices]
) -> Sequence[Policy]:
    grid = Grid.of(system, shared.search.step)
    if approach == "best":
        search = simulator(shared, "search")

        def evaluate(thresholds: Floats, order_quantity: int) -> Rates:
            by_replication = search.run(thresholds, order_quantity).rates()
            return Rates(*(rate.mean(axis=0) for rate in by_replication))

    elif approach in APPROXIMATIONS:

        def evaluate(thresholds: Floats, order_quantity: int) -> Rates:
            formula = renewal.Formula.of(system, thresholds, APPROXIMATIONS[approach])
            return formula.cycle(order_quantity).rates()

    else:
        sequential = SequentialSearch(system, grid)
        return [sequential.policy(approach, prices) for prices in price_lists]
    return joint_search(system, grid, evaluate, price_lists)
