"""A policy's row: its cost and service by formula or simulation, and the warnings about them."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.models.fleet.approximation import Approximation
from jsp.engine.models.fleet.long_run import Estimate, LongRun
from jsp.engine.models.fleet.objective import FORMULA_TOLERANCE, FleetProblem, Objective
from jsp.engine.models.fleet.service_targets import units_per_run
from jsp.engine.models.fleet.system import Policy, Rates
from jsp.engine.optimisation.optimiser import Optimiser
from jsp.engine.simulation.intervals import half_width
from jsp.engine.simulation.steady_state import RunSettings
from jsp.experiments.common.wording import amount
from jsp.experiments.models.fleet.row_warnings import (
    ORDER_TOO_SMALL,
    WAITING_IS_CHEAPER,
    Kind,
    RowWarning,
    of_kind,
)
from jsp.experiments.models.fleet.schema import SharedSpares

EXACT, APPROXIMATE, SIMULATED = "exact", "approximate", "simulated"
# A policy of the frontier gets this many runs, with these units at first and at most in all.
ROUGH_RUNS, ROUGH_UNITS, MAX_ROUGH_UNITS = 8, 2000, 130_000
# A policy that meets a target gets no warning if its half-width is at most this share of the
# shortfall that the target allows.
TOLERABLE_DOUBT = 0.25


class Row(NamedTuple):
    """An evaluated policy.

    Attributes:
        policy: Its decision variables.
        values: Its columns in `policies`.
        samples: Its measures by replication.
        warnings: What the user should know about it.
        meets_targets: Whether it is taken to meet the service targets.
    """

    policy: Policy
    values: dict[str, Any]
    samples: dict[str, Floats]
    warnings: tuple[RowWarning, ...]
    meets_targets: bool

    @property
    def cost(self) -> float:
        return float(self.values["cost_rate"])

    @property
    def is_simulated(self) -> bool:
        return bool(self.values["method"] == SIMULATED)

    def has_warning(self, kind: Kind) -> bool:
        return any(warning.kind is kind for warning in self.warnings)

    def with_warning(self, warning: RowWarning) -> "Row":
        return self._replace(warnings=(*self.warnings, warning))


class _Result(NamedTuple):
    """What a formula or a simulation says about a policy."""

    estimate: Estimate
    method: str
    half_width: float
    run_length: float = math.nan
    warnings: tuple[RowWarning, ...] = ()


class Evaluator:
    """Evaluates the policies of one instance, each only once."""

    def __init__(self, long_run: LongRun, instance: SharedSpares) -> None:
        self.long_run = long_run
        self.instance = instance
        parameters = instance.parameters
        self.objective = Objective(parameters.machines, parameters.costs(), parameters.targets())
        self._settings = instance.simulation.run_settings()
        self._rows: dict[Policy, Row] = {}

    def evaluate(self, policy: Policy) -> Row:
        """Evaluate a policy to the precision that the config asks for."""
        if policy not in self._rows:
            problem = FleetProblem(
                self.long_run,
                self.objective,
                run_variates=units_per_run(self.long_run, self.objective, policy),
                tolerance=self._accepted_error(policy),
                is_long_run=self._settings.horizon is None,
            )
            problem.has_long_transient = self.long_run.stays_in_step(policy)
            self._rows[policy] = self._row(problem, policy, self._settings)
        return self._rows[policy]

    def evaluate_roughly(self, policy: Policy, precision: float) -> Row:
        """Evaluate a policy for the frontier, in full if short runs leave a target in doubt."""
        problem = FleetProblem(self.long_run, self.objective, ROUGH_UNITS, tolerance=precision)
        problem.max_variates = MAX_ROUGH_UNITS
        problem.checks_bias = self.long_run.stays_in_step(policy)  # other runs settle quickly
        row = self._row(problem, policy, RunSettings(precision=precision, replications=ROUGH_RUNS))
        if row.has_warning(Kind.TARGET_MISSED) or row.has_warning(Kind.TARGET_UNCERTAIN):
            return self.evaluate(policy)
        return row

    def measures(self, rates: Rates) -> dict[str, Floats]:
        """Return the columns of the cost and the service, for arrays of rates."""
        parameters, costs = self.instance.parameters, self.objective.costs
        is_running = rates.replacements > 0
        failed_share = rates.failures / np.where(is_running, rates.replacements, np.nan)
        has_fill_rate = rates.failures.any() | ~is_running
        cost_parts = {f"{kind}_cost_rate": cost for kind, cost in costs.split(rates).items()}
        return {
            "cost_rate": costs.total(rates),
            "availability_pct": 100 - 100 / parameters.machines * rates.down,
            "fill_rate_pct": np.where(has_fill_rate, 100 - 100 * rates.unfilled, np.nan),
            "mean_stock": parameters.units_per_job * rates.stock,
            "stock_value": costs.unit_cost * rates.stock,
            "preventive_pct": 100 * np.maximum(1 - failed_share, 0),
            **cost_parts,
            "machines_waiting": self.long_run.fleet.machines_waiting(rates),
            "emergency_order_rate": rates.emergency_orders,
        }

    def _accepted_error(self, policy: Policy) -> float | None:
        """Return the relative error up to which a formula may stand in for the simulation.

        0 admits only exact formulas. None admits no formula, since the config has stated how much
        to simulate.
        """
        states_sample_size = self._settings._replace(precision=None) != RunSettings()
        if states_sample_size:
            return None
        if not policy.is_min_max:  # the approximation is too rough, so only an exact formula serves
            return 0.0
        return min(self._settings.precision or FORMULA_TOLERANCE, FORMULA_TOLERANCE)

    def _row(self, problem: FleetProblem, policy: Policy, settings: RunSettings) -> Row:
        if approximation := problem.accurate_formula(policy):
            result = self._by_formula(approximation)
        else:
            result = self._by_simulation(problem, policy, settings)

        samples = self.measures(result.estimate.rates)
        means = {name: float(values.sum()) / len(values) for name, values in samples.items()}
        means["fill_rate_pct"] = min(max(means["fill_rate_pct"], 0.0), 100.0)
        values = {
            **policy.columns(self.instance.parameters.units_per_job),
            **means,
            "half_width": result.half_width,
            "run_length": result.run_length,
            "method": result.method,
        }
        warnings = (*result.warnings, *self._target_warnings(result))
        if policy.order_quantity < self.instance.parameters.min_sets_per_order:
            warnings = (ORDER_TOO_SMALL, *warnings)
        fleet = self.long_run.fleet
        could_expedite = fleet.emergency_lead_time is not None and not policy.is_idle(
            fleet.machines
        )
        if could_expedite and not policy.expedites:
            warnings = (*warnings, WAITING_IS_CHEAPER)
        meets_targets = self.objective.violation(result.estimate, margin=0) == 0
        return Row(policy, values, samples, warnings, meets_targets)

    def _by_formula(self, approximation: Approximation) -> _Result:
        estimate = Estimate.from_formula(approximation)
        error = float(self.objective.costs.largest_error(estimate.errors))
        return _Result(estimate, EXACT if approximation.is_exact else APPROXIMATE, error)

    def _by_simulation(
        self, problem: FleetProblem, policy: Policy, settings: RunSettings
    ) -> _Result:
        evaluation = Optimiser(problem, settings, self.instance.simulation.seed).evaluate(policy)
        return _Result(
            estimate=evaluation.output.details,
            method=SIMULATED,
            half_width=math.hypot(evaluation.half_width, evaluation.estimate.rare_event_allowance),
            run_length=float(evaluation.window.length),
            warnings=of_kind(Kind.IMPRECISE, evaluation.warnings()),
        )

    def _target_warnings(self, result: _Result) -> Iterator[RowWarning]:
        targets, machines = self.objective.targets, self.objective.machines
        rates, errors = result.estimate
        if targets.unfilled < 1:
            yield from _check_target("fill rate", targets.unfilled, rates.unfilled, errors.unfilled)
        if targets.down < 1:
            shares, error = rates.down / machines, errors.down / machines
            yield from _check_target("availability", targets.down, shares, error)


def _check_target(
    measure: str, allowed: float, shares: Floats, unseen_error: Floats
) -> Iterator[RowWarning]:
    """Warn if a target is missed, or may be.

    Args:
        measure: Its name.
        allowed: The share by which the measure may fall short of 100 %.
        shares: That share in each replication.
        unseen_error: Its error beyond what the replications show.
    """
    share = float(shares.mean())
    error = math.hypot(np.nan_to_num(half_width(shares)), unseen_error)
    target = f"the target of {100 * (1 - allowed):.10g} %"
    if share > allowed:
        achieved = amount(100 * (1 - min(share, 1)), 5)
        yield RowWarning(Kind.TARGET_MISSED, f"its {measure} of {achieved} % misses {target}")
    elif error > max(TOLERABLE_DOUBT * allowed, allowed - share):
        text = f"too few failures were simulated to be sure that its {measure} meets {target}"
        yield RowWarning(Kind.TARGET_UNCERTAIN, text)
