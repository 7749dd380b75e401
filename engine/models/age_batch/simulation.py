"""Regenerative simulation of Kaya's (2021) model, with common random numbers for all policies."""

from collections.abc import Sequence

import numpy as np

from jsp.engine.arrays import Floats, Ints
from jsp.engine.models.age_batch.cycle import ROUNDING, Cycle, System, order_timing
from jsp.engine.runtime.jit import vector_kernel
from jsp.engine.simulation.streams import Streams

# Cycles are taken in blocks small enough to stay in the processor's cache for all thresholds.
BLOCK = 1024


class Simulator:
    """Samples each lifetime once, and runs any policy on the same lifetimes.

    A stream belongs to a replication and to the number of spares behind the component, so batches
    of different sizes end with the same components.

    Args:
        system: The lifetime and the lead time.
        streams: The random numbers.
        replications: The number of independent runs.
        cycles: The number of cycles in each run.
    """

    def __init__(self, system: System, streams: Streams, replications: int, cycles: int) -> None:
        self.system = system
        self.streams = streams
        self.replications = replications
        self.cycles = cycles
        self._drawn: list[Floats] = [np.empty((0, cycles))] * replications
        self._sorted = self._drawn.copy()  # each row by itself, for a search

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

    def run(self, threshold: Floats, order_quantity: int, by_sorting: bool = False) -> Cycle:
        """Return the mean cycle by replication (rows) and threshold (columns).

        Args:
            threshold: The thresholds to simulate.
            order_quantity: Q.
            by_sorting: Whether to sort the lifetimes, which pays for a search over many thresholds.
        """
        runs = [self.lifetimes(index, order_quantity) for index in range(self.replications)]
        if not by_sorting:
            return simulate(runs, threshold, self.system.lead_time)
        for index, run in enumerate(runs):
            if len(self._sorted[index]) < order_quantity:
                more = np.sort(run[len(self._sorted[index]) :])
                self._sorted[index] = np.vstack([self._sorted[index], more])
        return simulate(runs, threshold, self.system.lead_time, self._sorted)

    def mean_shares(self, threshold: Floats, order_quantity: int) -> Floats:
        """The thesis' up-time and spare availability, each by replication and threshold."""
        lead_time = float(self.system.lead_time)
        cover, delay = order_timing(threshold, lead_time)
        shares = np.empty((self.replications, 2, len(threshold)))
        work = np.empty((2, self.cycles))
        for index, of_run in enumerate(shares):
            run = self.lifetimes(index, order_quantity)
            _mean_shares(run, threshold, cover, delay, lead_time, work, of_run)
        return shares.swapaxes(0, 1)


def simulate(
    runs: Sequence[Floats],
    threshold: Floats,
    lead_time: float,
    ordered: Sequence[Floats] | None = None,
) -> Cycle:
    """Return the mean cycle by run (rows) and threshold (columns).

    Args:
        runs: For each run, the lifetimes as `Simulator.lifetimes` gives them.
        threshold: The thresholds to simulate.
        lead_time: L.
        ordered: The same lifetimes with each row sorted, which gives the sums for all thresholds in
            one pass.
    """
    order_quantity, cycles = runs[0].shape
    cover, order_delay = order_timing(threshold, lead_time)
    if cover.max() > order_quantity:
        raise ValueError("threshold × order_quantity must be at least the lead time")
    timing = threshold, cover, order_delay, float(lead_time)
    totals = np.zeros((len(runs), 5, len(threshold)))
    work = np.empty((5, max(len(threshold), BLOCK)))
    for run, rows, of_run in zip(runs, ordered or runs, totals, strict=True):
        _add_totals(run, rows, ordered is not None, *timing, work, of_run)
    return Cycle(order_quantity, *(totals.swapaxes(0, 1) / cycles))


# The kernels make no arrays, since loading one that does imports much of numba's compiler.
@vector_kernel
def _add_totals(
    lifetimes: Floats,
    rows: Floats,
    are_sorted: bool,
    thresholds: Floats,
    covers: Ints,
    delays: Floats,
    lead_time: float,
    work: Floats,
    totals: Floats,
) -> None:
    """Add up the cycles' length, up-time, stocked time, shelf time and failures (rows)."""
    order_quantity, cycles = lifetimes.shape
    length, uptime, stocked_time, shelf_time, failures = totals
    # Unlike unpacking, indexing tells numba that the rows are contiguous.
    service, failed, waited, deadlines = work[0], work[1], work[2], work[3]
    order_ages = work[4, : len(thresholds)]
    for spares in range(1, order_quantity):
        _serve(rows[spares], are_sorted, thresholds, service, failed)
        for index in range(len(thresholds)):
            stocked_time[index] += service[index]
            shelf_time[index] += spares * service[index]
            failures[index] += failed[index]

    # The last component: as if it covered the lead time alone, and then where it does not.
    for index in range(len(thresholds)):
        order_ages[index] = delays[index] if covers[index] == 1 else 0.0
    _serve(rows[0], are_sorted, order_ages, waited, failed)
    _serve(rows[0], are_sorted, thresholds, service, failed)
    for index in range(len(thresholds)):
        is_alone = covers[index] == 1
        length[index] = stocked_time[index] + (
            waited[index] + lead_time * cycles if is_alone else 0
        )
        uptime[index] = stocked_time[index] + (service[index] if is_alone else 0)
        failures[index] += failed[index] if is_alone else 0
    for start in range(0, cycles, BLOCK):
        stop = min(start + BLOCK, cycles)
        for index, threshold in enumerate(thresholds):
            if covers[index] > 1:
                timing = threshold, covers[index], delays[index]
                time, served, broken = _serve_last(lifetimes, start, stop, *timing, deadlines)
                length[index] += time
                uptime[index] += served
                failures[index] += broken


@vector_kernel
def _mean_shares(
    lifetimes: Floats,
    thresholds: Floats,
    covers: Ints,
    delays: Floats,
    lead_time: float,
    work: Floats,
    shares: Floats,
) -> None:
    """The mean of each cycle's own shares, which lets short cycles weigh too much.

    Where τ > L, the thesis' time with a spare also holds the last component's running time.
    """
    order_quantity, cycles = lifetimes.shape
    stocked, deadline = work[0], work[1]
    for index, threshold in enumerate(thresholds):
        cover, delay = covers[index], delays[index]
        stocked[:], deadline[:] = 0.0, threshold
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
        shares[0, index], shares[1, index] = up / cycles, available / cycles


@vector_kernel
def _serve(lives: Floats, is_sorted: bool, limits: Floats, service: Floats, failed: Floats) -> None:
    """The service and the failures of components that are replaced at each of some ages."""
    failures, lived = 0, 0.0  # of those that are below the limit
    for index, limit in enumerate(limits):
        if not is_sorted:
            failures, lived = 0, 0.0
            for cycle in range(len(lives)):
                failures += lives[cycle] < limit
                lived += min(lives[cycle], limit)
            service[index], failed[index] = lived, failures
            continue
        if index and limit < limits[index - 1]:
            failures, lived = 0, 0.0
        while failures < len(lives) and lives[np.uint64(failures)] < limit:
            lived += lives[np.uint64(failures)]
            failures += 1
        survivors = len(lives) - failures
        service[index], failed[index] = lived + survivors * limit if survivors else lived, failures


@vector_kernel
def _serve_last(
    lifetimes: Floats,
    start: int,
    stop: int,
    threshold: float,
    cover: int,
    delay: float,
    deadlines: Floats,
) -> tuple[float, float, int]:
    """The time, service and failures of last components, which each wait for their own delivery.

    Each early failure after the order leaves longer to wait. Cycles are independent, so every loop
    runs across them and vectorises.
    """
    last, ordering = lifetimes[0, start:stop], lifetimes[cover - 1, start:stop]
    for spares in range(1, cover - 1):
        waiting = lifetimes[spares, start:stop]
        for cycle in range(len(last)):
            before = deadlines[cycle] if spares > 1 else 0.0
            deadlines[cycle] = before + max(threshold - waiting[cycle], 0.0)
    interval, service, failures = 0.0, 0.0, 0
    for cycle in range(len(last)):
        shortfall = threshold - min(max(ordering[cycle], delay), threshold)
        deadline = threshold + (shortfall + deadlines[cycle] if cover > 2 else shortfall)
        interval += deadline
        service += min(last[cycle], deadline)
        failures += last[cycle] < deadline
    return interval, service, failures
