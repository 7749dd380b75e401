"""The manufacturing cell, its policies, and whether it can meet the demand at all."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from jsp.engine.arrays import Floats

if TYPE_CHECKING:
    from jsp.engine.distributions import Distribution

Rule = Literal["ARP", "BRP", "MBRP"]


@dataclass(frozen=True)
class Cell:
    """All that a sample path depends on."""

    lifetime: "Distribution"
    corrective_time: "Distribution"
    preventive_time: "Distribution"
    demand_rate: float
    max_production_rate: float
    threshold_after_preventive: bool = False  # the other reading of MBRP's test

    @property
    def laws(self) -> tuple["Distribution", ...]:
        return self.lifetime, self.corrective_time, self.preventive_time

    @property
    def needed_availability(self) -> float:
        """At or below this the backlog grows without bound."""
        return self.demand_rate / self.max_production_rate if self.demand_rate else 0.0

    def age_availability(self, age: Floats) -> Floats:
        """The long-run availability under ARP, by the renewal-reward theorem."""
        uptime, failure = self.lifetime.limited_mean(age), self.lifetime.cdf(age)
        downtime = failure * self.corrective_time.mean + (1 - failure) * self.preventive_time.mean
        return uptime / (uptime + downtime)

    def highest_availability(self) -> float:
        """No rule does better than the best age limit, since the age is all there is to know."""
        shares = np.concatenate([np.geomspace(1e-4, 0.01, 50), np.linspace(0.01, 0.999, 500)])
        return float(self.age_availability(np.append(self.lifetime.quantile(shares), np.inf)).max())


class Prices(NamedTuple):
    holding_cost: float
    backlog_cost: float
    corrective_cost: float
    preventive_cost: float


class Policy(NamedTuple):
    rule: Rule
    hedging_point: float
    interval: float = math.inf
    age_threshold: float = 0.0
