"""The items, their schedules and their scenarios."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jsp.engine.arrays import Flags, Floats, Ints
from jsp.engine.streams import Streams


class Schedule(NamedTuple):
    review_interval: int
    maintenance_multiple: int

    @property
    def maintenance_interval(self) -> int:
        return self.review_interval * self.maintenance_multiple


class Policy(NamedTuple):
    schedule: Schedule
    reorder_points: Ints
    order_up_to: Ints


def schedules(periods: int) -> list[Schedule]:
    """All whose second preventive maintenance falls within the horizon.

    >>> [len(schedules(periods)) for periods in (8, 25, 48)]
    [16, 84, 188]
    """
    return [
        Schedule(review, multiple)
        for review in range(1, periods)
        for multiple in range(1, (periods - 1) // review + 1)
    ]


@dataclass(frozen=True)
class Plant:
    unit_costs: Floats
    holding_costs: Floats
    failures: Floats  # means, by item and period from 1
    defectives: Floats  # means, by the periods since the last maintenance
    order_cost: float
    backorder_cost: float
    preventive_cost: float
    corrective_cost: float
    variation: float

    @property
    def periods(self) -> int:
        return int(self.failures.shape[1])

    def maintained(self, interval: int) -> Flags:
        """Which periods have a preventive maintenance."""
        return np.asarray(np.arange(self.periods) % interval == 0)

    def item_costs(self) -> Floats:
        """By item: the cost per order, per unit bought, per unit held and per unit backordered."""
        shared = np.ones(len(self.unit_costs))
        own = self.unit_costs, self.holding_costs
        return np.column_stack([self.order_cost * shared, *own, self.backorder_cost * shared])


class Scenarios:
    """Whole demands, by scenario and period. With no streams, the one scenario of mean demand.

    Each item has a stream, and so have the defectives, which all items share. Every schedule meets
    the same draws.
    """

    def __init__(self, plant: Plant, streams: Streams | None = None, count: int = 1) -> None:
        self.plant = plant
        self._streams = streams if plant.variation else None
        self.count = count if self._streams else 1
        self._defect_noise = self._noise(0)

    def failures(self, item: int) -> Floats:
        return _whole(self.plant.failures[item] * self._noise(item + 1))

    def defectives(self, interval: int) -> Floats:
        means = self.plant.maintained(interval) * self.plant.defectives[interval]
        means[0] = self.plant.defectives[0]
        return _whole(means * self._defect_noise)

    def maintenance_cost(self, interval: int, failing: Floats) -> Floats:
        """By scenario. `failing` counts the items that fail, by scenario and period."""
        plant, maintained = self.plant, self.plant.maintained(interval)
        corrective = plant.corrective_cost * failing[:, ~maintained].sum(axis=1)
        return np.asarray(plant.preventive_cost * maintained.sum() + corrective)

    def _noise(self, component: int) -> Floats:
        shape = self.count, self.plant.periods
        if self._streams is None:
            return np.ones(shape)
        return 1 + self.plant.variation * self._streams.generator(0, component).standard_normal(
            shape
        )


class Sample(NamedTuple):
    """Scenarios laid out for the solvers. The first axis of the last two is the interval."""

    costs: Floats  # as `Plant.item_costs` gives them
    failures: Floats  # by item, scenario and period
    defectives: Floats  # by interval, scenario and period
    maintenance: Floats  # by interval and scenario

    @classmethod
    def of(cls, scenarios: Scenarios) -> "Sample":
        plant = scenarios.plant
        failures = np.array([scenarios.failures(item) for item in range(len(plant.failures))])
        failing = (failures > 0).sum(axis=0)
        intervals = [1, *range(1, plant.periods)]  # no interval is 0, so that row is a filler
        defectives = np.array([scenarios.defectives(interval) for interval in intervals])
        maintenance = np.array([scenarios.maintenance_cost(each, failing) for each in intervals])
        return cls(plant.item_costs(), failures, defectives, maintenance.astype(float))

    def singles(self) -> list["Sample"]:
        """Each scenario as a sample of its own."""
        return [
            Sample(self.costs, *(np.array(each[:, [scenario]], order="C") for each in self[1:]))
            for scenario in range(self.failures.shape[1])
        ]


def _whole(quantities: Floats) -> Floats:
    return np.maximum(np.floor(quantities + 0.5), 0)
