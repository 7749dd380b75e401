"""Choose a fleet's policies, and confirm them on fresh random numbers."""

import math
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.block_spares.fleet import Ordering, Policy, factors
from jsp.engine.block_spares.search import PILOT_UNITS, best_policy, policy_at
from jsp.engine.block_spares.simulation import Simulator
from jsp.engine.intervals import half_width
from jsp.engine.streams import Streams
from jsp.experiments.model import BENCHMARK, Recorder
from jsp.experiments.models.block_spares.schema import BlockSpares
from jsp.experiments.models.surfaces.schema import DIRECT

CURVE_RUNS = 5
CURVE_INTERVALS = np.linspace(0.2, 1.6, 15)  # in mean lives


def solve(instances: Mapping[int, BlockSpares], record: Recorder) -> None:
    for number, instance in instances.items():
        fleet, prices = instance.parameters.fleet(), instance.parameters.prices()
        search = Simulator(fleet, Streams(instance.simulation.seed, "search"))
        choices: dict[str, tuple[Policy, dict[str, Any]]] = {}
        for approach in instance.approaches:
            ordering = cast(Ordering, approach.removesuffix(DIRECT))
            if approach == "no-blocks":
                choices[approach] = best_policy(search, prices, None, instance.horizon), {}
            elif approach == ordering:
                choices[approach] = _by_surface(number, instance, ordering, search, record)
            else:
                choices[approach] = best_policy(search, prices, ordering, instance.horizon), {}
        for own in instance.policies:
            choices[own.name] = Policy(**own.model_dump(exclude={"name"})), {}

        judge = Simulator(fleet, Streams(instance.simulation.seed, "evaluation"))
        for name, (policy, values) in choices.items():
            record.policy(number, name, _described(policy, values), _runs(instance, judge, policy))
            if instance.simulation.trace_rows:
                record.rows("traces", number, name, _trace(instance, judge, policy))
            if curve := _against_interval(instance, judge, policy):
                record.rows("intervals", number, name, curve)


def _by_surface(
    number: int, instance: BlockSpares, ordering: Ordering, simulator: Simulator, record: Recorder
) -> tuple[Policy, dict[str, Any]]:
    from jsp.experiments.models.surfaces.search import record_surface, search_surface  # statsmodels

    prices, horizon = instance.parameters.prices(), instance.search.horizon or instance.horizon

    def costs(points: Floats, runs: int) -> Floats:
        totals = simulator.run([policy_at(ordering, point) for point in points], runs, horizon)
        return prices.cost(totals) / (horizon + 1)

    def pilot() -> tuple[Floats, Floats]:
        centre = np.array(best_policy(simulator, prices, ordering, horizon, PILOT_UNITS)[1:])
        return centre, np.array([centre[0] / 4, centre[1] / 4, 0.15, 0.12 * centre[3]])

    varied = factors(simulator.fleet, ordering)
    rounds = search_surface(instance.search, ordering, varied, costs, pilot)
    return policy_at(ordering, rounds[-1].optimum), record_surface(record, number, ordering, rounds)


def _described(policy: Policy, values: dict[str, Any]) -> dict[str, Any]:
    has_blocks = math.isfinite(policy.interval)
    is_benchmark = policy.ordering == "foresight"
    notes = ["a benchmark that no plant can run" if is_benchmark else "", values.get("note", "")]
    return (
        policy._asdict()
        | values
        | {
            "age_factor": float(policy.age_factor) if has_blocks else math.nan,
            "interval": float(policy.interval),
            BENCHMARK: is_benchmark,
            "note": "; ".join(filter(None, notes)),
        }
    )


def _runs(instance: BlockSpares, simulator: Simulator, policy: Policy) -> dict[str, Floats]:
    totals = simulator.run([policy], instance.simulation.replications, instance.horizon)
    split = instance.parameters.prices().split(totals)
    rates = {f"{name}_cost_rate": cost[0] / (instance.horizon + 1) for name, cost in split.items()}
    total = np.sum(list(rates.values()), axis=0)
    return {"cost_rate": total, **rates, "units_ordered": totals.units_ordered[0]}


def _trace(instance: BlockSpares, simulator: Simulator, policy: Policy) -> dict[str, Any]:
    columns, totals = simulator.trace(policy, instance.horizon, instance.simulation.trace_rows)
    for name in "block_renewals", "failure_renewals":
        columns[name] = np.diff(getattr(totals, name), prepend=0)
    counts = {name: column.astype(np.int64) for name, column in columns.items()}
    return counts | {"running_cost": instance.parameters.prices().cost(totals)}


def _against_interval(
    instance: BlockSpares, simulator: Simulator, policy: Policy
) -> dict[str, Any]:
    """The policy's cost at other intervals, with all else kept."""
    wanted = instance.simulation.intervals
    default = np.round(CURVE_INTERVALS * instance.mean_life)
    intervals = np.unique(default if wanted is None else wanted).astype(np.int64)
    intervals = intervals[intervals >= factors(simulator.fleet, policy.ordering)[3].lower]
    if math.isinf(policy.interval) or not len(intervals):
        return {}
    varied = [policy._replace(interval=interval) for interval in intervals]
    runs = instance.simulation.replications
    totals = simulator.run(varied, runs if wanted else min(runs, CURVE_RUNS), instance.horizon)
    rates = instance.parameters.prices().cost(totals) / (instance.horizon + 1)
    return {"interval": intervals, "cost_rate": rates.mean(axis=1), "half_width": half_width(rates)}
