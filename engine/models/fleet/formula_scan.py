"""A scan of policies by formula: some pairs of ages, with the best (s, Q) for each pair."""

import math
from functools import cached_property

import numpy as np

from jsp.engine.arrays import Ints
from jsp.engine.models.fleet import classical
from jsp.engine.models.fleet.formulas.shortcuts import Formulas
from jsp.engine.models.fleet.objective import Objective
from jsp.engine.models.fleet.policy_table import PolicyColumns, PolicyTable
from jsp.engine.models.fleet.promising_ages import PromisingAges
from jsp.engine.models.fleet.system import MAX_ORDER_QUANTITY, Policy

GRID_POINTS = 20  # reorder points that are tried at a time for each order quantity
NEARBY_QUANTITIES = 0.5, 0.75, 1, 1.3, 1.8  # as multiples of a good one


class FormulaScan:
    """The scan under one set of costs and targets. Each method returns every policy it evaluated.

    Args:
        formulas: The fleet's formulas.
        objective: The costs and targets.
        ages: The ages to scan.
        min_order_quantity: The smallest Q to try.
        min_reorder_point: The lowest s to try.
    """

    def __init__(
        self,
        formulas: Formulas,
        objective: Objective,
        ages: PromisingAges,
        min_order_quantity: int,
        min_reorder_point: int,
    ) -> None:
        self._formulas = formulas
        self._fleet = formulas.fleet
        self._objective = objective
        self._ages = ages
        self._min_order_quantity = min_order_quantity
        self._min_reorder_point = min_reorder_point

    def run_to_failure(self) -> list[PolicyTable]:
        return [self._best_stock(math.inf, math.inf)]

    @cached_property
    def min_max(self) -> list[PolicyTable]:
        """A table for each threshold. The first is for that of classical age replacement."""
        classical_age, *other_ages = self._ages.thresholds
        first = self._best_stock(classical_age, classical_age)
        quantity = first.best().order_quantity
        return [first, *(self._best_stock(age, age, near_quantity=quantity) for age in other_ages)]

    def joint(self, plain: Policy) -> list[PolicyTable]:
        """Scan policies that order ahead or keep a reserve, near a good plain policy."""
        tables = [
            self._best_stock(threshold, order_age, reserve, near_quantity=plain.order_quantity)
            for threshold, order_age, reserve in self._ages.joint_rules(plain)
        ]
        # Machines that wait for one delivery fall into step, which the formula does not know.
        machines = self._fleet.machines
        if plain.order_quantity < machines <= 4 * plain.order_quantity:
            age = min(self._ages.joint_thresholds(plain))
            reorder_points = np.array([[-1, 0, 1]]) + max(plain.reorder_point - 1, 0)
            for reserve in 1, 2:
                tables.append(self.grid(age, age, reorder_points, np.array([machines]), reserve))
        return tables

    def grid(
        self,
        threshold: float,
        order_age: float,
        reorder_points: Ints,
        order_quantities: Ints,
        reserve: int,
    ) -> PolicyTable:
        """Evaluate a row of `reorder_points` for each of the `order_quantities`."""
        order_quantities = order_quantities.repeat(reorder_points.shape[1])
        reorder_points = reorder_points.ravel()
        count = len(reorder_points)
        reserves = np.full(count, reserve)
        approximation = self._formulas.evaluate(
            threshold, order_age, reorder_points, order_quantities, reserves
        )
        policies = PolicyColumns(
            threshold=np.full(count, threshold),
            order_age=np.full(count, order_age),
            reorder_point=reorder_points,
            order_quantity=order_quantities,
            reserve=reserves,
            expedites=np.zeros(count, dtype=bool),
        )
        return PolicyTable.of(policies, approximation, self._objective)

    def _best_stock(
        self, threshold: float, order_age: float, reserve: int = 0, near_quantity: int | None = None
    ) -> PolicyTable:
        """Evaluate (s, Q) on a grid that narrows around the best s for each Q.

        Args:
            threshold: τ.
            order_age: a.
            reserve: r.
            near_quantity: If given, only order quantities near this one are tried.
        """
        fleet, lead_time = self._fleet, self._fleet.lead_time
        demand_rates = (
            fleet.machines / self._formulas.cycles.by_sample(threshold).length
        )  # by sample
        if near_quantity is None:
            mean_rate = (fleet.samples.probabilities @ demand_rates).item()
            quantities = self._all_quantities(mean_rate)
        else:
            quantities = self._quantities_near(near_quantity)

        # The first grid reaches from 3 standard deviations below the lead-time demand to 7 above.
        demands = demand_rates * lead_time.mean
        dispersion = max(fleet.lifetime.variance / fleet.lifetime.mean**2, 1)
        deviations = np.sqrt(dispersion * demands) + demand_rates * math.sqrt(lead_time.variance)
        reserved_ahead = fleet.machines if order_age < threshold else 0
        low_demand = math.floor((demands - 3 * deviations).min())
        high_demand = int((demands + 7 * deviations).max()) + 6
        lowest_points = np.maximum(
            low_demand - reserved_ahead - quantities, self._min_reorder_point
        )
        width = high_demand + reserve - int(lowest_points.min())

        tables = []
        while True:
            step = math.ceil(width / (GRID_POINTS - 1))
            offsets = step * np.arange(min(GRID_POINTS, width + 1))
            points = lowest_points[:, np.newaxis] + offsets
            tables.append(self.grid(threshold, order_age, points, quantities, reserve))
            if step == 1:
                return PolicyTable.concatenate(tables)
            best_columns = tables[-1].scores.central.reshape(points.shape).argmin(axis=1)
            below_best = lowest_points + step * (best_columns - 1)
            lowest_points = np.maximum(below_best, self._min_reorder_point)
            width = 2 * step

    def _all_quantities(self, demand_rate: float) -> Ints:
        costs = self._objective.costs
        largest = classical.largest_order_quantity(self._fleet, costs, demand_rate, margin=2)
        return np.array(classical.order_quantities(self._min_order_quantity, largest, all_up_to=10))

    def _quantities_near(self, quantity: int) -> Ints:
        multiples = [round(quantity * factor) for factor in NEARBY_QUANTITIES]
        quantities = [quantity - 1, quantity + 1, *multiples]
        return np.unique(np.clip(quantities, self._min_order_quantity, MAX_ORDER_QUANTITY))
