"""The rule of Kaya (2021) as a policy of a fleet of one."""

import numpy as np

from jsp.engine.age_batch import cycle
from jsp.engine.age_batch.optimum import ExactSolver
from jsp.engine.fleet.system import Fleet, Policy, Prices


class Thesis:
    """Its profit rate is the downtime cost, taken as the revenue, less the cost rate here."""

    def __init__(self, fleet: Fleet) -> None:
        self._lead_time = fleet.lead_time.mean
        self._solver = ExactSolver(cycle.System(fleet.lifetime, self._lead_time))

    def optimum(self, prices: Prices) -> Policy:
        shared = {key: value for key, value in prices._asdict().items() if key != "downtime_cost"}
        best = self._solver.optimum(cycle.Prices(revenue_rate=prices.downtime_cost, **shared))
        cover, delay = cycle.order_timing(np.array(best.threshold), self._lead_time)
        order_age = min(float(delay), best.threshold)
        return Policy(best.threshold, order_age, int(cover) - 2, best.order_quantity)
