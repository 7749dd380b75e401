"""What a formula gives for some policies: their rates, and how wrong those may be."""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from jsp.engine.arrays import Floats, Ints
from jsp.engine.models.fleet.system import Averages, Fleet, Rates
from jsp.engine.reliability.age_replacement import RenewalCycle

Value = TypeVar("Value")


class Bounds(NamedTuple, Generic[Value]):
    """An estimate, with what it becomes if machines wait for longer or shorter than estimated."""

    central: Value
    pessimistic: Value
    optimistic: Value


class Approximation(NamedTuple):
    """The result of a formula for some policies. The last axis of each array is the policy.

    Attributes:
        averages: With a row for each sample of the lifetime.
        relative_error: The error e of the waits, likewise. The true waits are taken to lie between
            1 / (1 + e) and 1 + e times their values. It is 0 for an exact formula.
        rates: Averaged over the samples.
        rate_errors: The distance from each rate to its pessimistic bound.
    """

    averages: Averages
    relative_error: Floats
    rates: Bounds[Rates]
    rate_errors: Rates

    @classmethod
    def of(
        cls,
        fleet: Fleet,
        cycle: RenewalCycle,
        order_quantities: Ints,
        averages: Averages,
        relative_error: Floats,
    ) -> "Approximation":
        """Derive the rates and their bounds. The `cycle` has a row for each sample."""
        factor = 1 + relative_error
        factors = np.array(
            Bounds(central=np.ones_like(factor), pessimistic=factor, optimistic=1 / factor)
        )
        waiting, due = factors * averages.waiting, factors * averages.due
        # The net stock is known, so each further machine that waits leaves a spare on the shelf.
        further_waits = waiting + due - (averages.waiting + averages.due)
        bounded = Averages(
            stock=averages.stock + further_waits,
            waiting=waiting,
            due=due,
            late_failures=factors * averages.late_failures,
            unfilled=factors * averages.unfilled,
        )
        by_sample = np.array(fleet.rates(cycle, order_quantities, bounded))
        central, pessimistic, optimistic = (fleet.samples.probabilities @ by_sample).swapaxes(0, 1)
        rates = Bounds(Rates(*central), Rates(*pessimistic), Rates(*optimistic))
        return cls(averages, relative_error, rates, Rates(*np.abs(pessimistic - central)))

    @classmethod
    def of_idle(cls, fleet: Fleet) -> "Approximation":
        """Return the exact result of never ordering: all machines wait, and none finds a spare."""
        zeros = np.zeros((len(fleet.samples), 1))
        averages = Averages(
            stock=zeros,
            waiting=zeros + fleet.machines,
            due=zeros,
            late_failures=zeros,
            unfilled=zeros + 1,
        )
        order_quantities = np.ones(1, dtype=int)
        return cls.of(fleet, fleet.cycles_by_sample(np.inf), order_quantities, averages, zeros)

    @property
    def is_exact(self) -> bool:
        return not self.relative_error.any()
