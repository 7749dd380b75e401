"""Choose a cell's policies, and confirm them on fresh random numbers."""

import math
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.hedging_point.cell import Policy, Rule
from jsp.engine.hedging_point.search import best_policy
from jsp.engine.hedging_point.simulation import KEPT_BY_A_SEARCH, Draws, simulate
from jsp.engine.streams import Streams
from jsp.experiments.model import Recorder
from jsp.experiments.models.hedging_point.schema import HedgingPoint
from jsp.experiments.models.surfaces.schema import DIRECT

Choice = tuple[Policy | None, dict[str, Any]]  # and further values for its row


def solve(instances: Mapping[int, HedgingPoint], record: Recorder) -> None:
    for number, instance in instances.items():
        streams, settings = Streams(instance.simulation.seed, "search"), instance.search
        draws = Draws(instance.parameters.cell(), streams, KEPT_BY_A_SEARCH)
        prices, runs = instance.parameters.prices(), settings.replications * settings.runs
        choices: dict[str, Choice] = {}
        for approach in instance.approaches:
            rule = cast(Rule, approach.removesuffix(DIRECT))
            if approach == rule:
                choices[approach] = _by_surface(number, instance, rule, draws, record)
            else:
                choices[approach] = best_policy(draws, prices, rule, runs, instance.horizon), {}
        for own in instance.policies:
            policy = Policy(own.rule, own.hedging_point, own.interval, own.age_threshold or 0.0)
            choices[own.name] = policy, {}
        _confirm(number, instance, choices, record)


def _by_surface(
    number: int, instance: HedgingPoint, rule: Rule, draws: Draws, record: Recorder
) -> Choice:
    from jsp.experiments.models.surfaces.search import record_surface, search_surface  # statsmodels

    prices, factors = instance.parameters.prices(), instance.factors(rule)
    levels = instance.search.regions.get(rule, {})
    centre = np.zeros(3)
    if len(levels) < len(factors):
        pilot = best_policy(draws, prices, rule, 1, instance.horizon)
        if pilot is None:
            return None, {}
        if math.isinf(pilot.interval) and "interval" not in levels:
            return pilot, {"note": "preventive action does not pay, so no surface was fitted"}
        centre[:] = pilot.hedging_point, pilot.interval, pilot.age_threshold / pilot.interval
    radius = np.array([0.25 * centre[0], 0.2 * centre[1], 0.15])

    def policy_at(point: Floats) -> Policy:
        hedging_point, interval = point[:2].tolist()
        ratio = float(point[2]) if rule == "MBRP" else 0.0
        return Policy(rule, hedging_point, interval, interval * ratio)

    def costs(points: Floats, runs: int) -> Floats:
        outcomes = simulate(draws, list(map(policy_at, points)), runs, instance.horizon)
        rates = np.array([outcome.measures(prices)["cost_rate"] for outcome in outcomes])
        return np.where([[outcome.is_feasible] for outcome in outcomes], rates, np.nan)

    placed = centre[: len(factors)], radius[: len(factors)]
    rounds = search_surface(instance.search, rule, factors, costs, lambda: placed)
    return policy_at(rounds[-1].optimum), record_surface(record, number, rule, rounds)


def _confirm(
    number: int, instance: HedgingPoint, choices: dict[str, Choice], record: Recorder
) -> None:
    cell, settings = instance.parameters.cell(), instance.simulation
    needed = f"the demand needs an availability above {100 * cell.needed_availability:.2f} %"
    policies = [policy for policy, _ in choices.values() if policy]
    draws = Draws(cell, Streams(settings.seed, "evaluation"))
    outcomes = iter(simulate(draws, policies, settings.replications, instance.horizon))
    for name, (policy, values) in choices.items():
        if policy is None:
            note = f"infeasible: {needed}, which no policy of this rule reaches"
            record.policy(number, name, {"cost_rate": math.nan, "note": note})
            continue
        outcome = next(outcomes)
        values = policy._asdict() | values
        if policy.rule != "MBRP":
            values["age_threshold"] = math.nan
        if outcome.is_feasible:
            record.policy(number, name, values, outcome.measures(instance.parameters.prices()))
            continue
        availability = 100 * outcome.availability.mean()
        note = f"infeasible: {needed}, and this gives {availability:.2f} %"
        verdict = {"cost_rate": math.nan, "availability_pct": availability, "note": note}
        record.policy(number, name, values | verdict)
