"""Choose a system's policies, simulate them, and record their rows."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.models.condition_based.policy import Policy
from jsp.engine.models.condition_based.simulation import COST_KINDS, Simulator
from jsp.engine.models.condition_based.system import System
from jsp.engine.simulation.estimates import RULE_OF_THREE, MeanEstimate
from jsp.engine.simulation.stopping import Result, SampleSize, StoppingRule, run_until_precise
from jsp.engine.simulation.streams import Streams
from jsp.experiments.model import BENCHMARK, RECOMMENDABLE, Recorder, note_of
from jsp.experiments.model.instance import require_no_problems
from jsp.experiments.models.condition_based.candidates import Candidate, Pool, Solver
from jsp.experiments.models.condition_based.decision_rows import decision_columns
from jsp.experiments.models.condition_based.scale import Scale
from jsp.experiments.models.condition_based.schema import DEFAULT_REPLICATIONS, ConditionBased

# The variates for one sample size, if the simulation is only a check and if it gives the cost.
MAX_CHECKING_DRAWS, MAX_ESTIMATING_DRAWS = 10_000_000, 100_000_000
MAX_LEVEL_ERROR = 0.005  # a larger change from twice the levels of gamma wear gets a warning


def solve(instances: Mapping[int, ConditionBased], record: Recorder) -> None:
    """Solve, simulate and record the approaches and the given policies of each instance."""
    for number, instance in instances.items():
        require_no_problems(instance)
        solver = Solver(instance)
        candidates: dict[str, Candidate] = {
            approach: solver.by_approach(approach) for approach in instance.approaches
        }
        candidates |= {policy.name: solver.as_given(policy) for policy in instance.policies}
        if rival := _rival_beyond_max_position(instance, solver, candidates):
            optimal = candidates["optimal"]
            warning = (
                f"it is optimal only up to the stated max_position, and '{rival}' costs less by "
                "going beyond it; leave that key out, as with `--set parameters.max_position=null`"
            )
            candidates["optimal"] = replace(optimal, warnings=[*optimal.warnings, warning])
        for name, candidate in candidates.items():
            _record_policy(record, number, name, instance, solver, candidate)
            _record_solutions(record, number, name, solver.scale, candidate)


def _rival_beyond_max_position(
    instance: ConditionBased, solver: Solver, candidates: dict[str, Candidate]
) -> str | None:
    """Return the cheapest policy's name, if a stated limit keeps `optimal` from matching it."""
    costs = {
        name: candidate.exact_costs["cost_rate"]
        for name, candidate in candidates.items()
        if candidate.exact_costs is not None
    }
    if instance.parameters.max_position is None or "optimal" not in costs:
        return None
    cheapest = min(costs, key=costs.__getitem__)
    error = 2 * instance.search.tolerance + (solver.level_error if solver.system.gamma_wear else 0)
    return cheapest if costs[cheapest] < (1 - error) * costs["optimal"] else None


def _record_policy(
    record: Recorder,
    number: int,
    name: str,
    instance: ConditionBased,
    solver: Solver,
    candidate: Candidate,
) -> None:
    """Simulate a policy, and record its row."""
    exact_costs, warnings = candidate.exact_costs, list(candidate.warnings)
    if not candidate.pools:
        record.policy(number, name, {"cost_rate": math.nan, "note": note_of(warnings)})
        return

    simulated = _simulate(instance, solver.system, candidate)
    if exact_costs is None:
        by_kind = zip(COST_KINDS, simulated.output.mean(axis=0).tolist(), strict=True)
        columns = {f"{kind}_cost_rate": rate for kind, rate in by_kind}
        columns |= {"cost_rate": simulated.estimate.mean, "half_width": simulated.half_width}
    else:
        columns = exact_costs | {"half_width": math.nan}  # a computed cost has no sampling error
    # Without a stated precision, a wide interval says nothing about a computed cost.
    if exact_costs is None or instance.simulation.precision:
        warnings += simulated.warnings()

    values: dict[str, Any] = {"never_pays": False, **candidate.columns, **columns}
    values["simulated_cost_rate"] = simulated.estimate.mean
    values["simulated_half_width"] = simulated.half_width
    if solver.system.gamma_wear and "lower_bound" in columns:  # it is from value iteration
        values["level_error_pct"] = 100 * solver.level_error
        if solver.level_error > MAX_LEVEL_ERROR:
            warnings.append(_too_few_levels(solver))
    if instance.recommends_threshold:
        values[RECOMMENDABLE] = name == "threshold"
    if solver.system.reading_probabilities is not None:
        values[BENCHMARK] = name == "optimal"
        values[RECOMMENDABLE] = name not in ("optimal", "belief")  # neither gives a rule to follow
    values["note"] = note_of(warnings)
    record.policy(number, name, values, {"cost_rate": simulated.estimate.samples})


def _too_few_levels(solver: Solver) -> str:
    levels = solver.system.failure_level
    return (
        f"the wear is rounded to {levels} levels, and twice as many change the cost of one "
        f"component by {100 * solver.level_error:.1f} %; state a higher failure_level, or rely on "
        "simulated_cost_rate"
    )


def _simulate(instance: ConditionBased, system: System, candidate: Candidate) -> Result[Floats]:
    """Simulate a policy until its cost is precise. The output is by run and by kind of cost."""
    settings = instance.simulation
    streams = Streams(settings.seed, "evaluation")
    is_check = candidate.exact_costs is not None
    first_horizon = instance.horizon(system, is_check)
    simulators = [
        Simulator(pool.system, pool.components, is_conditional=not is_check)
        for pool in candidate.pools
    ]

    def simulate_pools(size: SampleSize) -> tuple[Floats, MeanEstimate]:
        horizon = int(first_horizon * size.length_factor)
        warm_up = settings.warm_up
        if warm_up is None:
            warm_up = 0 if settings.horizon else horizon // 10
        by_pool = [
            simulator.replicate(pool.policy, streams, size.replications, horizon, warm_up)
            for simulator, pool in zip(simulators, candidate.pools, strict=True)
        ]
        cost_rates = np.sum(by_pool, axis=0)
        periods = size.replications * horizon
        allowance = 0.0 if is_check else RULE_OF_THREE * _cost_of_stock_out(system) / periods
        return cost_rates, MeanEstimate(cost_rates.sum(axis=1), allowance)

    return run_until_precise(simulate_pools, _stopping_rule(instance, first_horizon, is_check))


def _cost_of_stock_out(system: System) -> float:
    """Return the cost of the rare event in which a failed component waits for a lead time."""
    downtime_cost = system.operating_cost[-1] + system.system_downtime_cost
    return downtime_cost * system.mean_lead_time


def _stopping_rule(instance: ConditionBased, horizon: int, is_check: bool) -> StoppingRule:
    """Return the rule for how long to simulate."""
    settings = instance.simulation
    # A run's length follows from the instance, so a stated number of runs fixes the sample size.
    is_sample_size_fixed = settings.replications is not None and not settings.precision
    may_lengthen_runs = settings.horizon is None and not is_sample_size_fixed
    return settings.run_settings().stopping_rule(
        replications=DEFAULT_REPLICATIONS,
        variates=horizon * instance.parameters.components,
        max_variates=MAX_CHECKING_DRAWS if is_check else MAX_ESTIMATING_DRAWS,
        max_length_factor=math.inf if may_lengthen_runs else 1,
    )


def _record_solutions(
    record: Recorder, number: int, name: str, scale: Scale, candidate: Candidate
) -> None:
    """Record the rules that were tried, and each distinct policy's bounds and decisions."""
    if candidate.tried_rules:
        record.tuples("candidates", number, name, candidate.tried_rules)
    for pool in _with_distinct_policies(candidate.pools):
        pool_columns: dict[str, Any] = {}
        if name == "single-component":
            pool_columns["component"] = pool.components[0] + 1
        if solution := pool.solution:
            lower_bounds, upper_bounds = solution.bounds.T
            convergence = {
                "iteration": np.arange(solution.iterations) + 1,
                "lower_bound": lower_bounds,
                "upper_bound": upper_bounds,
            }
            record.rows("convergence", number, name, pool_columns | convergence)
        if isinstance(pool.policy, Policy):
            has_probabilities = pool.system.reading_probabilities is None
            decisions = decision_columns(
                pool.policy, pool.components, scale.texts(), pool.is_reached, has_probabilities
            )
            record.rows("decisions", number, name, pool_columns | decisions)


def _with_distinct_policies(pools: list[Pool]) -> list[Pool]:
    """Return one pool for each distinct policy, which components of equal rate share.

    The first pool with a policy represents it. The policies are ordered by where each last occurs,
    so pools with the policies A, B, A give the pool of B and then the first pool of A.
    """
    first_pools: dict[int, Pool] = {}
    last_places: dict[int, int] = {}
    for place, pool in enumerate(pools):
        first_pools.setdefault(id(pool.policy), pool)
        last_places[id(pool.policy)] = place
    return [first_pools[key] for key in sorted(last_places, key=lambda key: last_places[key])]
