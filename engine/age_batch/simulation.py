"""Simulation of many policies on the same lifetimes."""

from collections.abc import Sequence

import numpy as np

from jsp.engine.age_batch.cycle import ROUNDING, Cycle, System, order_timing
from jsp.engine.arrays import Floats, Ints
from jsp.engine.compiled import vector_kernel
from jsp.engine.streams import Streams

# Cycles are taken in blocks small enough to stay in the processor's cache for all thresholds.
BLOCK = 1024


class Simulator:
    """Draws each lifetime once and runs any policy on it.

    A stream belongs to a replication and to the number of spares behind the component, so batches
    of different sizes end with the same components.
    """

    def __init__(self, system: System, streams: Streams, replications: int, cycles: int) -> None:
        self.system = system
        self.streams = streams
        self.replications = replications
        self.cycles = cycles
        self._drawn: list[Floats] = [np.empty((0, cycles))] * replications

    def lifetimes(self, replication: int, order_quantity: int) -> Floats:
        """Lifetimes by spares on the shelf (rows) and by cycle (columns)."""
        drawn = self._drawn[replication]
        if len(drawn) < order_quantity:
            more = [
                self.system.lifetime.sample(self.streams.generator(replication, row), self.cycles)
                for row in range(len(drawn), order_quantity)
            ]
            drawn = self._drawn[replication] = np.vstack([drawn, *more])
        return drawn[:order_quantity]

    def run(self, threshold: Floats, order_quantity: int) -> Cycle:
        """The mean cycle by replication (rows) and threshold (columns)."""
        runs = [self.lifetimes(index, order_quantity) for index in range(self.replications)]
        return simulate(runs, threshold, self.system.lead_time)

    def mean_shares(self, threshold: float, order_quantity: int) -> Floats:
        """The thesis' up-time and spare availability (rows), by replication."""
        cover, delay = order_timing(np.array(threshold), self.system.lead_time)
        timing = float(threshold), int(cover), float(delay), float(self.system.lead_time)
        runs = (self.lifetimes(index, order_quantity) for index in range(self.replications))
        return np.transpose([_mean_shares(run, *timing) for run in runs])


def simulate(runs: Sequence[Floats], threshold: Floats, lead_time: float) -> Cycle:
    """The mean cycle by run and threshold. A run is what `Simulator.lifetimes` gives."""
    order_quantity, cycles = runs[0].shape
    cover, order_delay = order_timing(threshold, lead_time)
    if cover.max() > order_quantity:
        raise ValueError("threshold × order_quantity must be at least the lead time")
    totals = [_totals(run, threshold, cover, order_delay, float(lead_time)) for run in runs]
    return Cycle(order_quantity, *(np.stack(totals).transpose(2, 0, 1) / cycles))


@vector_kernel
def _totals(
    lifetimes: Floats, thresholds: Floats, covers: Ints, delays: Floats, lead_time: float
) -> Floats:
    """Length, up-time, stocked time, shelf time and failures, added over the cycles.

    Cycles are independent, so every inner loop runs across them and vectorises.
    """
    order_quantity, cycles = lifetimes.shape
    totals = np.zeros((len(thresholds), 5))
    scratch = np.empty(BLOCK)
    for start in range(0, cycles, BLOCK):
        stop = min(start + BLOCK, cycles)
        last = lifetimes[0, start:stop]
        deadline = scratch[: stop - start]
        for index, threshold in enumerate(thresholds):
            cover, delay = covers[index], delays[index]
            stocked_time = shelf_time = failures = 0.0
            for spares in range(1, order_quantity):
                service, failed = _serve(lifetimes[spares, start:stop], threshold)
                stocked_time += service
                shelf_time += spares * service
                failures += failed

            if cover == 1:
                uptime, failed = _serve(last, threshold)
                interval = _serve(last, delay)[0] + lead_time * len(last)
            else:
                # Each early failure after the order leaves the last component longer to wait.
                ordering = lifetimes[cover - 1, start:stop]
                for cycle in range(len(deadline)):
                    shortfall = threshold - min(max(ordering[cycle], delay), threshold)
                    deadline[cycle] = threshold + shortfall
                for spares in range(1, cover - 1):
                    waiting = lifetimes[spares, start:stop]
                    for cycle in range(len(deadline)):
                        deadline[cycle] += max(threshold - waiting[cycle], 0.0)
                interval, uptime, failed = _serve_until(last, deadline)

            totals[index, 0] += stocked_time + interval
            totals[index, 1] += stocked_time + uptime
            totals[index, 2] += stocked_time
            totals[index, 3] += shelf_time
            totals[index, 4] += failures + failed
    return totals


@vector_kernel
def _mean_shares(
    lifetimes: Floats, threshold: float, cover: int, delay: float, lead_time: float
) -> tuple[float, float]:
    """The mean of each cycle's own shares, which lets short cycles weigh too much.

    Where τ > L, the thesis' time with a spare also holds the last component's running time.
    """
    order_quantity, cycles = lifetimes.shape
    stocked, deadline = np.zeros(cycles), np.full(cycles, threshold)
    for spares in range(1, order_quantity):
        lives = lifetimes[spares]
        for cycle in range(cycles):
            stocked[cycle] += min(lives[cycle], threshold)
        if spares < cover:
            earliest = delay if spares == cover - 1 else 0.0
            for cycle in range(cycles):
                deadline[cycle] += threshold - min(max(lives[cycle], earliest), threshold)
    last, is_counted = lifetimes[0], threshold > lead_time * (1 + ROUNDING)
    up = available = 0.0
    for cycle in range(cycles):
        service = min(last[cycle], deadline[cycle])
        interval = min(last[cycle], delay) + lead_time if cover == 1 else deadline[cycle]
        share = 1 / max(stocked[cycle] + interval, 1e-300)
        up += (stocked[cycle] + service) * share
        available += (stocked[cycle] + is_counted * service) * share
    return up / cycles, available / cycles


@vector_kernel
def _serve(lifetimes: Floats, limit: float) -> tuple[float, int]:
    """The service and the failures of components that are replaced at one age."""
    service, failures = 0.0, 0
    for cycle in range(len(lifetimes)):
        service += min(lifetimes[cycle], limit)
        failures += lifetimes[cycle] < limit
    return service, failures


@vector_kernel
def _serve_until(lifetimes: Floats, deadlines: Floats) -> tuple[float, float, int]:
    """The time, service and failures of components that each wait for their own delivery."""
    interval, service, failures = 0.0, 0.0, 0
    for cycle in range(len(lifetimes)):
        interval += deadlines[cycle]
        service += min(lifetimes[cycle], deadlines[cycle])
        failures += lifetimes[cycle] < deadlines[cycle]
    return interval, service, failures
