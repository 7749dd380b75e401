"""Choose a plant's policies on some scenarios, and judge them on others."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from jsp.engine.periodic_review import recursion
from jsp.engine.periodic_review.exact import Solution, optimum
from jsp.engine.periodic_review.genetic import Evolution, evolve
from jsp.engine.periodic_review.plant import Plant, Policy, Sample, Scenarios, Schedule
from jsp.engine.periodic_review.two_stage import Stages, commonest_schedule
from jsp.engine.streams import Streams
from jsp.experiments.model import Recorder
from jsp.experiments.models.periodic_review.schema import PeriodicReview

WAIT_AND_SEE = "wait-and-see"


def solve(instances: Mapping[int, PeriodicReview], record: Recorder) -> None:
    for number, instance in instances.items():
        plant = instance.parameters.plant()
        chosen = {
            str(name): _choose(number, instance, name, record) for name in instance.approaches
        }
        for own in instance.policies:
            schedule = Schedule(own.review_interval, own.maintenance_multiple)
            policy = Policy(schedule, np.array(own.reorder_point), np.array(own.order_up_to))
            if own.claimed_cost is None:
                chosen[own.name] = Solution(policy, math.nan), {"basis": ""}
            else:
                chosen[own.name] = Solution(policy, own.claimed_cost), {"basis": "claimed"}

        settings, names = instance.simulation, [item.name for item in instance.parameters.items]
        fresh = Scenarios(plant, Streams(settings.seed, "evaluation"), settings.replications)
        for name, ((policy, in_sample), values) in chosen.items():
            split, short = recursion.evaluate(fresh, policy)
            samples = {"total_cost": np.sum(list(split.values()), axis=0)}
            samples |= {f"{kind}_total_cost": cost for kind, cost in split.items()}
            trace = _trace(plant, policy, names)
            values |= {"in_sample_cost": in_sample, "mean_demand_cost": trace["cost"].sum()}
            samples["ran_short_pct"] = 100 * short
            record.policy(number, name, policy.schedule._asdict() | values, samples)
            levels = {"reorder_point": policy.reorder_points, "order_up_to": policy.order_up_to}
            record.rows("items", number, name, {"item": names, **levels})
            record.rows("traces", number, name, trace)


def _choose(
    number: int, instance: PeriodicReview, approach: str, record: Recorder
) -> tuple[Solution, dict[str, Any]]:
    plant, allowed = instance.parameters.plant(), instance.allowed(approach)
    streams = None if approach == "mean-demand" else Streams(instance.simulation.seed, "search")
    scenarios = Scenarios(plant, streams, instance.search.scenarios)
    sample, is_random = Sample.of(scenarios), bool(streams and plant.variation)
    if approach in ("sample-average", "mean-demand"):
        policy, cost = optimum(sample, allowed)
        if not is_random:
            return Solution(policy, cost), {"basis": "mean demand"}
        safe = recursion.with_safe_points(scenarios, policy)
        return Solution(safe, cost), {"basis": "sample average"}

    values: dict[str, Any] = {"basis": WAIT_AND_SEE if is_random else "mean demand"}
    singles = sample.singles()
    solver = partial(optimum, highest_point=0.0 if approach == "reorder-at-zero" else math.inf)
    first = [solver(single, allowed) for single in singles]
    if approach == "genetic":
        stages = _evolved(number, instance, singles, record)
        least = np.mean([solution.cost for solution in first])
        values["optimality_gap_pct"] = 100 * (stages.averaged().cost / least - 1) if least else 0.0
    else:
        shared = commonest_schedule(first)
        second = [
            solution if solution.policy.schedule == shared else solver(single, [shared])
            for single, solution in zip(singles, first, strict=True)
        ]
        stages = Stages(first, second)
    for stage, solutions in enumerate(stages, 1):
        reviews, multiples = np.transpose([solution.policy.schedule for solution in solutions])
        columns: dict[str, Any] = {"stage": stage, "scenario": np.arange(len(singles)) + 1}
        columns |= {"review_interval": reviews, "maintenance_multiple": multiples}
        record.rows("scenarios", number, approach, columns | {"cost": [s.cost for s in solutions]})
    return stages.averaged(), values


def _evolved(
    number: int, instance: PeriodicReview, singles: list[Sample], record: Recorder
) -> Stages:
    settings, streams = instance.search.genetic, Streams(instance.simulation.seed, "genetic")
    stages = Stages([], [])
    for stage, generations in enumerate([settings.generations, settings.second_generations]):
        patience = max(round(settings.patience * generations), 1)
        shares = float(settings.mutation), float(settings.crossover)
        evolution = Evolution(settings.population, *shares, generations, patience)
        allowed = [commonest_schedule(stages.first)] if stage else instance.allowed("genetic")
        for scenario, single in enumerate(singles):
            ancestor = stages.first[scenario].policy if stage else None
            generator = streams.generator(scenario, stage)
            solution, progress = evolve(single, allowed, evolution, generator, ancestor)
            stages[stage].append(solution)
            steps = np.union1d(
                np.flatnonzero(np.diff(progress, prepend=np.inf)), [len(progress) - 1]
            )
            columns: dict[str, Any] = {"stage": stage + 1, "scenario": scenario + 1}
            columns |= {"generation": steps + 1, "cost": progress[steps]}
            record.rows("convergence", number, "genetic", columns)
    return stages


def _trace(plant: Plant, policy: Policy, names: list[str]) -> dict[str, Any]:
    """Every item's periods under mean demand. The first item bears the preventive maintenance."""
    mean, interval = Scenarios(plant), policy.schedule.maintenance_interval
    defectives = mean.defectives(interval)
    paths = [recursion.history(mean, policy, item, defectives) for item in range(len(names))]
    costs = np.array(
        [sum(recursion.priced(mean, item, path).values()) for item, path in enumerate(paths)]
    )
    costs[0, 1:, 0] += plant.preventive_cost * plant.maintained(interval)
    counts = np.concatenate(paths, axis=1)[..., 0].astype(np.int64)
    return {
        "item": np.array(names, dtype=object).repeat(plant.periods + 1),
        "period": np.tile(np.arange(plant.periods + 1), len(names)),
        **dict(zip(recursion.History._fields, counts, strict=True)),
        "cost": costs.ravel(),
    }
