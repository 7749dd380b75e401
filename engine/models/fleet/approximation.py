"""What a formula gives for some policies: their rates, and how wrong those may be."""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from jsp.engine.arrays import Floats, Ints
from jsp.engine.models.fleet.system import Averages, Fleet, Rates, renewal_reward_rates
from jsp.engine.reliability.age_replacement import RenewalCycle
from jsp.engine.runtime.jit import kernel, tight_kernel

Value = TypeVar("Value")
RATE_COUNT = len(Rates._fields)

_renewal_reward_rates = tight_kernel(renewal_reward_rates)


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
        central, pessimistic, optimistic = _bounded_rates(
            fleet.machines,
            fleet.extra_downtime,
            fleet.samples.probabilities,
            np.hstack([cycle.length, cycle.failure, cycle.downtime]),
            order_quantities,
            averages,
            relative_error,
        )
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


@kernel
def _bounded_rates(
    machines: int,
    extra_downtime: float,
    probabilities: Floats,
    cycles: Floats,
    order_quantities: Ints,
    averages: Averages,
    relative_error: Floats,
) -> Floats:
    """Return the rates by bound, rate and policy, averaged over the samples of the lifetime.

    A row of `cycles` has a sample's cycle length, failure probability and downtime.
    """
    result = np.zeros((3, RATE_COUNT, len(order_quantities)))
    for sample, probability in enumerate(probabilities):
        length, failure, downtime = cycles[sample, 0], cycles[sample, 1], cycles[sample, 2]
        for policy, quantity in enumerate(order_quantities):
            worst = 1 + relative_error[sample, policy]
            for bound, factor in enumerate((1.0, worst, 1 / worst)):  # in the order of `Bounds`
                scaled = _with_waits_scaled(averages, sample, policy, factor)
                rates = _renewal_reward_rates(
                    machines, extra_downtime, length, failure, downtime, quantity, scaled, 0.0
                )
                for index in range(RATE_COUNT):
                    result[bound, index, policy] += probability * rates[index]
    return result


@tight_kernel
def _with_waits_scaled(averages: Averages, sample: int, policy: int, factor: float) -> Averages:
    """Return one policy's averages under one sample, if all waits are `factor` times as long."""
    waiting, due = averages.waiting[sample, policy], averages.due[sample, policy]
    # The net stock is known, so each further machine that waits leaves a spare on the shelf.
    further_waits = factor * waiting + factor * due - (waiting + due)
    return Averages(
        stock=averages.stock[sample, policy] + further_waits,
        waiting=factor * waiting,
        due=factor * due,
        late_failures=factor * averages.late_failures[sample, policy],
        unfilled=factor * averages.unfilled[sample, policy],
    )
