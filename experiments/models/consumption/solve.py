"""Choose each part's policy, and replay on its history what the same method would have done."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.models.consumption.demand import History, Prior, predictive
from jsp.engine.models.consumption.policies import (
    Candidates,
    Demand,
    Measures,
    Policy,
    Terms,
    candidates,
    evaluate,
)
from jsp.engine.models.consumption.replay import replay
from jsp.engine.optimisation.knapsack import efficient
from jsp.experiments.common.wording import amount
from jsp.experiments.model import Recorder, UnsolvableError
from jsp.experiments.models.consumption.schema import FEW_ISSUES, PLAN, Parameters, StockedPart

FRONTIER_POINTS = 12
FRONTIER_COLUMNS = "fill_rate_pct", "cost_rate", "stock_value", "mean_stock"
NEGATIVE_REORDER_POINT = (
    "its reorder point is below 0, so a stock system that ignores backorders would never order; "
    "for such a system, give a min_fill_rate_pct in place of the backorder_cost"
)
STOCK_EXCEEDS_HISTORY = (
    "its min is more than all the pieces in its history, to cover a rare and far larger issue; if "
    "that is not worth its cost, give the part a backorder_cost in place of a fill-rate target"
)
SMALL_REORDER_POINT = 4  # up to this, a stock beyond a short history's total is no surprise


class _Planner:
    """The policies for the demand that a history predicts."""

    def __init__(self, history: History, prior: Prior, terms: Terms, is_searched: bool) -> None:
        self._terms = terms
        self._demand = Demand.lumpy(predictive(history, prior))
        self.candidates = candidates(self._demand, terms) if is_searched else None

    def measures(self, policy: Policy) -> Measures:
        index = self.candidates.index_of(policy) if self.candidates else None
        if self.candidates and index is not None:
            return self.candidates.at(index)
        return evaluate(self._demand, self._terms.lead_time, policy)

    def policies(self, given: dict[str, Policy]) -> dict[str, Policy]:
        """Return the plan, if one is searched, and the given policies."""
        if self.candidates is None:
            return given
        return {PLAN: _best(self.candidates, self._terms)} | given


def solve(instances: Mapping[int, StockedPart], record: Recorder) -> None:
    for number, instance in instances.items():
        parameters, terms = instance.parameters, _terms(instance.parameters)
        given = {
            policy.name: Policy(policy.reorder_point, policy.reorder_point + policy.order_quantity)
            for policy in instance.policies
        }
        history, prior = parameters.history.numbers(), parameters.history.prior.numbers()
        planner = _Planner(history, prior, terms, is_searched=bool(instance.approaches))
        backtests = _backtests(instance, history, terms, given)
        for name, policy in planner.policies(given).items():
            measures = planner.measures(policy)
            values = {
                "reorder_point": policy.reorder_point,
                "order_quantity": policy.order_up_to - policy.reorder_point,
                "order_up_to": policy.order_up_to,
                **{
                    key: float(value)
                    for key, value in _columns(parameters, terms, measures).items()
                },
                **backtests.get(name, {}),
                "note": _plan_warning(policy, history)
                if name == PLAN
                else _missed_target(measures, terms),
            }
            record.policy(number, name, values)
        if planner.candidates and instance.search.frontier:
            record.rows("frontier", number, PLAN, _frontier(parameters, terms, planner.candidates))


def _terms(parameters: Parameters) -> Terms:
    period = parameters.history.period
    return Terms(
        lead_time=parameters.lead_periods,
        holding_cost=parameters.holding_cost * period,
        order_cost=parameters.order_cost,
        backorder_cost=(parameters.backorder_cost or 0) * period,
        min_fill_rate=(parameters.min_fill_rate_pct or 0) / 100,
        min_order_quantity=parameters.min_order_quantity,
    )


def _best(table: Candidates, terms: Terms) -> Policy:
    costs = table.costs(terms)
    if not np.isfinite(costs.min()):
        raise UnsolvableError("no stock within the limit meets the target; lower min_fill_rate_pct")
    return table.policy(int(costs.argmin()))


def _columns(parameters: Parameters, terms: Terms, measures: Measures) -> dict[str, Floats]:
    """Return the measures as the results have them, with rates per unit of time."""
    period = parameters.history.period
    return {
        "cost_rate": measures.cost(terms) / period,
        "fill_rate_pct": 100 * np.clip(measures.fill_rate, 0, 1),
        "mean_stock": measures.stock,
        "stock_value": parameters.unit_cost * measures.stock,
        "demand_rate": measures.demand / period,
        "order_rate": measures.orders / period,
        "mean_backorders": measures.backorders,
        "holding_cost_rate": parameters.holding_cost * measures.stock,
        "ordering_cost_rate": parameters.order_cost * measures.orders / period,
        "backorder_cost_rate": (parameters.backorder_cost or 0) * measures.backorders,
    }


def _plan_warning(policy: Policy, history: History) -> str:
    if policy.reorder_point < 0:
        return NEGATIVE_REORDER_POINT
    issued = int(history.sizes.sum())
    has_other_warning = len(history.sizes) < FEW_ISSUES
    if policy.reorder_point > max(issued, SMALL_REORDER_POINT) and not has_other_warning:
        return STOCK_EXCEEDS_HISTORY
    return ""


def _missed_target(measures: Measures, terms: Terms) -> str:
    if measures.fill_rate >= terms.min_fill_rate:
        return ""
    achieved, target = amount(100 * max(float(measures.fill_rate), 0), 3), 100 * terms.min_fill_rate
    return f"its fill rate of {achieved} % misses the target of {target:.10g} %"


def _frontier(parameters: Parameters, terms: Terms, table: Candidates) -> dict[str, Any]:
    """Return some policies that are efficient in stock and cost, from the leanest to the best."""
    costs = table.costs(terms)
    best_stock = table.measures.stock[costs.argmin()]
    (leaner,) = np.nonzero(np.isfinite(costs) & (table.measures.stock <= best_stock))
    rows = leaner[efficient(parameters.unit_cost * table.measures.stock[leaner], costs[leaner])]
    rows = rows[np.unique(np.linspace(0, len(rows) - 1, FRONTIER_POINTS).round().astype(int))]
    columns = _columns(parameters, terms, table.at(rows))
    return {
        "reorder_point": table.reorder_points[rows],
        "order_quantity": table.order_up_to[rows] - table.reorder_points[rows],
        **{name: columns[name] for name in FRONTIER_COLUMNS},
    }


def _backtests(
    instance: StockedPart, history: History, terms: Terms, given: dict[str, Policy]
) -> dict[str, dict[str, float]]:
    """Plan on the start of a history, and return the columns of each policy's replay of the rest.

    The plan's row also has those of the Poisson rule, which takes the mean so far as known.
    """
    stated, unit_cost = instance.parameters.history, instance.parameters.unit_cost
    split = stated.training_length(history)
    if not 0 < split < history.length:
        return {}
    training, replayed = history.first(split), history.after(split)
    planner = _Planner(training, stated.backtest_prior.numbers(), terms, bool(instance.approaches))

    def columns(prefix: str, policy: Policy, promised: Measures | None) -> dict[str, float]:
        result = replay(policy, terms.lead_time, replayed)
        values = {
            "reorder_point": policy.reorder_point,
            "order_up_to": policy.order_up_to,
            "expected_demand": replayed.length * promised.demand if promised else 0,
            "promised_fill_rate_pct": 100 * max(float(promised.fill_rate), 0)
            if promised
            else math.nan,
            "filled": result.filled,
            "stock_value": unit_cost * result.mean_stock,
            "orders": result.orders,
        }
        return {f"{prefix}_{key}": float(value) for key, value in values.items()}

    common = {
        "backtest_periods": float(replayed.length),
        "backtest_earlier_demands": float(len(training.sizes)),
        "backtest_demand": float(replayed.sizes.sum()),
    }
    backtests = {
        name: common | columns("backtest", policy, planner.measures(policy))
        for name, policy in planner.policies(given).items()
    }
    if PLAN in backtests:
        backtests[PLAN] |= columns("poisson", *_poisson_rule(training, terms))
    return backtests


def _poisson_rule(history: History, terms: Terms) -> tuple[Policy, Measures | None]:
    """Return the best policy for Poisson demand at a history's mean, and what that promises."""
    if not history.mean:
        return Policy(-1, 0), None
    table = candidates(Demand.poisson(history.mean), terms)
    index = int(table.costs(terms).argmin())
    return table.policy(index), table.at(index)
