"""The tables of a machine's cycle from which `lead_time_demand` works, and that formula's error."""

import math
from typing import NamedTuple

import numpy as np

from jsp.engine.arrays import Flags, Floats, Ints
from jsp.engine.models.fleet.cycles import Cycles
from jsp.engine.models.fleet.formulas import lead_time_demand
from jsp.engine.models.fleet.system import Fleet
from jsp.engine.reliability.age_replacement import RenewalCycle

STEPS_PER_CYCLE = 16  # of the lattice
MAX_CYCLES = 6  # in one piece of a lead time
MIN_LOG_SURVIVAL = -30  # keeps the hazard finite beyond the end of a bounded life


class CycleTables(NamedTuple):
    """The arguments of `lead_time_demand.demand_tables` that depend on a policy's two ages.

    Attributes:
        cycles: For each sample, the cycle's length, failure probability and hazards.
        limited_means: The cycle's limited means on a lattice, from its start and from the
            reservation.
        pieces: The number of pieces into which each lead time is cut.
        relative_error: For each sample, the error that does not depend on the stock.
    """

    cycles: Floats
    limited_means: Floats
    pieces: Ints
    relative_error: Floats


def tabulate(
    fleet: Fleet,
    lead_times: Floats,
    cycles: Cycles,
    threshold: float,
    order_age: float,
) -> CycleTables:
    """Put the cycle C on a lattice over a piece of each lead time.

    Args:
        fleet: The machines.
        lead_times: The mean lead time, and then any quadrature nodes of its distribution.
        cycles: Their cycles.
        threshold: τ.
        order_age: a.
    """
    cycle = cycles.by_sample(threshold)
    samples, mean_lead_time = fleet.samples, float(lead_times[0])
    long_lead_time = mean_lead_time + 3 * math.sqrt(fleet.lead_time.variance)
    cycles_in_lead_time = long_lead_time * (samples.probabilities @ (1 / cycle.length)).item()
    steps = math.ceil(STEPS_PER_CYCLE * min(max(cycles_in_lead_time, 1), MAX_CYCLES))
    pieces = np.ceil(lead_times / (MAX_CYCLES * cycle.length)).astype(int)
    spacings = lead_times / (steps * pieces)
    lattice = (spacings[:, :, np.newaxis] * np.arange(steps + 2)).reshape(len(samples), -1)

    ages = np.maximum(lattice - cycle.downtime, 0)  # a cycle begins with its replacement
    from_start = lattice - ages + np.minimum(samples.limited_mean(ages), cycle.uptime)
    from_reservation = np.broadcast_to(cycle.length, lattice.shape)
    if order_age < threshold:
        uptime = np.minimum(samples.limited_mean(lattice + order_age), cycle.uptime)
        from_reservation = cycle.downtime + uptime
    shape = 2, len(samples), len(lead_times), steps + 2
    limited_means = np.array([from_start, from_reservation]).reshape(shape)

    # The slope of E[min(C, t)] is P(C > t). Here t is the end of a piece of the mean lead time.
    slope = (from_start[:, [steps + 1]] - from_start[:, [steps]]) / spacings[:, :1]
    error = relative_error(
        renews_in_lead_time=1 - slope,
        planned_share=1 - cycle.failure,
        orders_ahead=order_age < threshold,
        is_cut_into_pieces=pieces[:, :1] > 1,
        stays_in_step=cycles.stay_in_step(threshold),
    )
    if fleet.corrective_time.variance or fleet.preventive_time.mean:
        # The formula gives every replacement the mean duration.
        error += np.minimum(cycle.downtime / mean_lead_time, 1)
    summaries = _summaries(fleet, cycle, threshold, mean_lead_time)
    return CycleTables(summaries, limited_means, pieces, error)


def relative_error(
    renews_in_lead_time: Floats,
    planned_share: Floats,
    orders_ahead: bool,
    is_cut_into_pieces: Flags,
    stays_in_step: bool,
) -> Floats:
    """Bound the formula's relative error in the waits, by a term for each of its assumptions.

    The coefficients are empirical. They were set so that the bound holds in over 19 of 20 long
    simulations of random plain policies, which `benchmarks/audit/formulas.py` repeats.

    Args:
        renews_in_lead_time: The probability that a machine needs a second spare within a lead time
            of the first. A wait delays that demand, which the formula ignores.
        planned_share: The share of the replacements that are preventive. Waits change their
            spacing among the machines, which the formula takes to be independent.
        orders_ahead: Whether units reserve their spares before they are due.
        is_cut_into_pieces: Whether the demand is summed over pieces of the lead time, which the
            formula takes to be independent.
        stays_in_step: Whether the machines keep their spacing. They may then settle into one under
            which none ever waits.
    """
    from_lattice = 0.04
    from_delayed_demand = 0.8 * renews_in_lead_time
    from_planned_replacements = planned_share * (0.5 + 1.5 * planned_share**4)
    from_structure = (
        (1.0 if orders_ahead else 0.0)
        + np.where(is_cut_into_pieces, 0.5, 0.0)
        + (2.0 if stays_in_step else 0.0)
    )
    return from_lattice + from_delayed_demand + from_planned_replacements + from_structure


def _summaries(fleet: Fleet, cycle: RenewalCycle, threshold: float, lead_time: float) -> Floats:
    """Return the fields of `lead_time_demand.Cycle` as columns, with a row for each sample."""
    summaries = np.zeros((len(fleet.samples), 4))
    summaries[:, lead_time_demand.LENGTH] = cycle.length.ravel()
    summaries[:, lead_time_demand.FAILURE] = cycle.failure.ravel()
    if math.isfinite(threshold):
        short_wait = lead_time / 50
        ages = threshold + np.array([0, short_wait, lead_time])
        log_survival = np.maximum(fleet.samples.log_survival(ages), MIN_LOG_SURVIVAL)
        when_due, after_short_wait, after_lead_time = log_survival.T
        summaries[:, lead_time_demand.HAZARD] = (when_due - after_short_wait) / short_wait
        summaries[:, lead_time_demand.LATER_HAZARD] = (when_due - after_lead_time) / lead_time
    return summaries
