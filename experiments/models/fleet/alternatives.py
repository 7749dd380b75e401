"""The files beside a fleet's policies: the stock-cost `frontier`, and the posterior `draws`."""

import math
from typing import Any, cast

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.models.fleet import classical
from jsp.engine.models.fleet.expediting import Searches
from jsp.engine.models.fleet.frontier import leaner_policies
from jsp.engine.models.fleet.policy_table import PolicyTable
from jsp.engine.models.fleet.search import Family
from jsp.engine.models.fleet.system import Policy
from jsp.engine.optimisation.knapsack import efficient
from jsp.engine.optimisation.pattern_search import TIE_TOLERANCE
from jsp.experiments.model import Recorder, Streams
from jsp.experiments.models.fleet.evaluation import APPROXIMATE, EXACT, Evaluator, Row
from jsp.experiments.models.fleet.row_warnings import Kind
from jsp.experiments.models.fleet.schema import FAMILIES

UNITS_PER_DRAW = 8000
# The relative half-width that a policy of the frontier needs near the least cost, and far from it.
FINEST_PRECISION, COARSEST_PRECISION = 0.01, 0.04
MEASURES = "fill_rate_pct", "cost_rate", "stock_value", "mean_stock", "availability_pct"
FRONTIER_COLUMNS = *Policy._fields, *MEASURES, "half_width", "method"


def record_frontier(
    record: Recorder,
    number: int,
    searches: Searches,
    evaluator: Evaluator,
    rows: dict[str, Row],
    recommended: str,
) -> None:
    """Record the efficient policies, from no stock to that of the `recommended` row."""
    parameters = evaluator.instance.parameters
    families = [name for name in FAMILIES if name in rows]
    if not (families and evaluator.instance.search.frontier):
        return
    best, widest_family = rows[recommended], families[-1]
    alternatives = [rows[name].values for name in families]
    given = [rows[policy.name] for policy in evaluator.instance.policies if policy.name in rows]
    alternatives += [row.values for row in given if _may_be_allocated(row, best)]
    if parameters.unit_cost and parameters.holding_cost and best.values["mean_stock"]:
        allowed = cast(tuple[Family, ...], FAMILIES[: FAMILIES.index(widest_family) + 1])
        stock_in_sets = best.values["mean_stock"] / parameters.units_per_job
        table = leaner_policies(searches.ways, allowed, best.policy, stock_in_sets)
        alternatives += _evaluate_table(evaluator, table, best.cost)

    # A large budget must end with the recommendation, so nothing may seem to beat that.
    above_best = best.cost * (1 + 1e-9)
    options = [best.values] + [
        values | {"cost_rate": max(values["cost_rate"], above_best)}
        for values in alternatives
        if values["stock_value"] < best.values["stock_value"]
    ]
    columns = {name: np.array([option[name] for option in options]) for name in FRONTIER_COLUMNS}
    kept = efficient(columns["stock_value"], columns["cost_rate"])
    record.rows("frontier", number, widest_family, {name: columns[name][kept] for name in columns})


def _may_be_allocated(row: Row, best: Row) -> bool:
    """Whether a policy of the user's meets the constraints, and is as simple as the `best`."""
    is_feasible = row.meets_targets and not row.has_warning(Kind.ORDER_TOO_SMALL)
    return is_feasible and (row.policy.is_min_max or not best.policy.is_min_max)


def _evaluate_table(
    evaluator: Evaluator, table: PolicyTable, min_cost: float
) -> list[dict[str, Any]]:
    """Return the columns of each policy that meets the targets, by formula where that will do."""
    costs, errors = table.costs.central, table.costs.pessimistic - table.costs.central
    # A quarter of the gap to the least cost is precise enough to rank a policy.
    gaps = 1 - min_cost / np.maximum(costs, 1e-300)
    precisions = np.clip(gaps / 4, FINEST_PRECISION, COARSEST_PRECISION)
    is_accurate = (errors <= precisions * costs) & (table.violations.pessimistic == 0)
    is_screened = (evaluator.long_run.formulas is None) | (table.policies.expedites == 1)
    is_accurate = np.where(is_screened, table.is_exact, is_accurate)

    measures = evaluator.measures(table.rates)
    by_formula = {name: measures[name].tolist() for name in MEASURES}
    by_formula["half_width"] = errors.tolist()
    by_formula["method"] = np.where(table.is_exact, EXACT, APPROXIMATE).tolist()
    evaluated = []
    for index, precision in enumerate(precisions.tolist()):
        policy = table.policy(index)
        if is_accurate[index] and not evaluator.long_run.stays_in_step(policy):
            values = {name: column[index] for name, column in by_formula.items()}
            evaluated.append(policy.columns(evaluator.instance.parameters.units_per_job) | values)
        elif (row := evaluator.evaluate_roughly(policy, precision)).meets_targets:
            evaluated.append(row.values)
    return evaluated


def record_draws(
    record: Recorder,
    number: int,
    evaluator: Evaluator,
    rows: dict[str, Row],
    recommended: str,
    costs_with_spares: Floats,
) -> None:
    """Record the costs of the `recommended` row and of its baselines under 99 posterior samples.

    `costs_with_spares` has the least cost of classical age replacement under each sample.
    """
    long_run, costs = evaluator.long_run, evaluator.objective.costs
    fleet = long_run.fleet
    if not fleet.posterior:
        return
    drawn_samples = fleet.samples.resampled()
    distinct_samples, position_of_draw = np.unique(drawn_samples, return_inverse=True)
    costs_without_prevention = classical.cost_with_spares(fleet, costs, math.inf).ravel()
    prevention_pays = costs_with_spares < costs_without_prevention * (1 - TIE_TOLERANCE)

    streams = Streams(evaluator.instance.simulation.seed, "posterior")
    baselines = [policy.name for policy in evaluator.instance.policies] or ["run-to-failure"]
    for name in dict.fromkeys([recommended, *baselines]):
        if name not in rows:
            continue
        policy = rows[name].policy
        if rows[name].is_simulated:
            rates = long_run.simulate_samples(policy, distinct_samples, UNITS_PER_DRAW, streams)
        else:
            rates = long_run.control_by_sample(policy, distinct_samples)
        columns = {
            "draw": np.arange(1, len(drawn_samples) + 1),
            "cost_rate": costs.total(rates)[position_of_draw],
            "prevention_pays": prevention_pays[drawn_samples],
        }
        record.rows("draws", number, name, columns)
