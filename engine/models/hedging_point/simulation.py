"""The cell from event to event, with the stock integrated exactly.

The shortfall Y = S − stock does not depend on the hedging point S. It rises and falls in straight
lines, so the backlog ∫ (Y − S)⁺ dt is a sum of terms w (y − S)⁺² over its turning points y. Sums of
w, w y and w y² in bins of y therefore give the exact backlog for an S at any edge of a bin.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.models.hedging_point.cell import Cell, Costs, Policy
from jsp.engine.models.hedging_point.variates import CycleTimes
from jsp.engine.runtime.jit import kernel, tight_kernel
from jsp.engine.runtime.progress import counted
from jsp.engine.simulation.steady_state import Window

BINS = 1024
_MIDDLE = BINS // 2
# A bin's edges, in units of its middle one. They reach from 0 to infinity.
_EDGES = np.arange(BINS) / (BINS - np.arange(BINS))
# The first failures of this share of the lives may be counted by their expectation.
EARLY_SHARE = 0.05
HAZARD_STEPS = 2048
_AS_THEY_FALL = np.zeros((2, 2))
NOW, SHORTFALL, SLOT, REPAIRED, UPTIME, REPAIRS, PREVENTIVE, EXPECTED = range(8)


class Outcome(NamedTuple):
    """One policy's runs. Arrays are by replication, and `backlog` also by hedging point."""

    policy: Policy
    horizon: float
    hedging_points: Floats  # ascending from 0
    backlog: Floats
    availability: Floats
    repairs: Floats
    preventive_actions: Floats
    is_feasible: bool
    spare_capacity: float  # the mean rate at which a shortfall is made up

    @property
    def mean_shortfall(self) -> float:
        """Below the hedging point."""
        return float(self.backlog[:, 0].mean())

    def measures(self, costs: Costs) -> dict[str, Floats]:
        """At the policy's own hedging point."""
        index = _MIDDLE if self.policy.hedging_point else 0
        maintenance = self._maintenance_cost(costs)
        inventory = self._inventory_cost(costs, index)
        slots = 0 if self.policy.rule == "ARP" else math.ceil(self.horizon / self.policy.interval)
        starts = np.maximum(self.repairs + self.preventive_actions, 1)
        return {
            "cost_rate": inventory + maintenance,
            "mean_stock": self._stock(index),
            "mean_backlog": self.backlog[:, index],
            "repairs": self.repairs,
            "preventive_actions": self.preventive_actions,
            "dropped_actions": np.maximum(slots - 1 - self.preventive_actions, 0),
            "availability_pct": 100 * self.availability,
            "mean_run_length": self.availability * self.horizon / starts,
            "inventory_cost": inventory,
            "maintenance_cost": maintenance,
        }

    def best_hedging_point(self, costs: Costs) -> float:
        """The hedging point with the least mean cost on these paths."""
        mean = self._replace(backlog=self.backlog.mean(axis=0, keepdims=True))  # costs are linear
        return float(self.hedging_points[mean._inventory_cost(costs, slice(None)).argmin()])

    def inventory_cost_at(self, hedging_point: float, costs: Costs) -> float:
        index = int(np.searchsorted(self.hedging_points, hedging_point))
        return float(self._inventory_cost(costs, index).mean())

    def costs_at(self, hedging_point: float, costs: Costs) -> Floats:
        """By replication, at one of `hedging_points`."""
        index = int(np.searchsorted(self.hedging_points, hedging_point))
        return self._inventory_cost(costs, index) + self._maintenance_cost(costs)

    def _stock(self, points: int | slice) -> Floats:
        """At one of `hedging_points` or several (rows), by replication."""
        backlog = self.backlog.T
        stock: Floats = self.hedging_points[points, None] - backlog[0] + backlog[points]
        return np.maximum(stock, 0)

    def _inventory_cost(self, costs: Costs, points: int | slice) -> Floats:
        backlog = self.backlog.T[points]
        return costs.holding_cost * self._stock(points) + costs.backlog_cost * backlog

    def _maintenance_cost(self, costs: Costs) -> Floats:
        repairs = costs.corrective_cost * self.repairs
        return (repairs + costs.preventive_cost * self.preventive_actions) / self.horizon


class Path:
    """One run of one policy, which is given its random variates a chunk at a time."""

    def __init__(
        self, cell: Cell, policy: Policy, horizon: float, hazard: Floats = _AS_THEY_FALL
    ) -> None:
        self.middle = _middle(cell, policy)
        self.state = np.zeros(8)
        self.state[SLOT] = 1
        self.moments = np.zeros((BINS, 3))
        self.horizon = float(horizon)
        self._hazard = hazard
        self._rates = float(cell.demand_rate), float(cell.max_production_rate - cell.demand_rate)
        self._schedule = (
            policy.rule != "ARP",
            float(policy.interval),
            float(policy.age_threshold),
            cell.threshold_after_preventive,
        )

    @property
    def is_finished(self) -> bool:
        return bool(self.state[NOW] >= self.horizon)

    def advance(self, chunk: Floats) -> None:
        arguments = *self._schedule, *self._rates, self.middle, self.horizon
        _advance(chunk, self.state, self.moments, self._hazard, *arguments)

    def add_backlog(self, factor: float, total: Floats) -> None:
        """Add a multiple of the backlog over time, for a hedging point at each edge."""
        _add_backlog(self.moments, self.middle, _EDGES, factor, total)


def simulate(
    times: CycleTimes, policies: Sequence[Policy], replications: int, horizon: float
) -> list[Outcome]:
    """Run all policies on common random numbers, from the start to a horizon."""
    return simulate_windows(times, policies, replications, [Window(horizon)] * len(policies))


def simulate_windows(
    times: CycleTimes,
    policies: Sequence[Policy],
    replications: int,
    windows: Sequence[Window],
    expects_failures: Callable[[Policy], bool] = lambda policy: False,
) -> list[Outcome]:
    """Run all policies on common random numbers, each over its own window.

    Args:
        times: The random variates.
        policies: The policies to simulate.
        replications: The number of independent runs.
        windows: For each policy, the part of a run that counts.
        expects_failures: Whether a policy's early failures count by their expectation.
    """
    cell = times.cell
    hazards = [_early_hazard(cell, p) if expects_failures(p) else _AS_THEY_FALL for p in policies]
    states = np.zeros((len(policies), 8, replications))
    backlog = np.zeros((len(policies), replications, BINS))
    for replication in counted(range(replications), "run", replications):
        terms = []
        by_policy: dict[Policy, list[Path]] = defaultdict(list)
        for index, (policy, window) in enumerate(zip(policies, windows, strict=True)):
            start = window.start(times.streams, replication)
            # A window is a whole path less its warm-up.
            for sign, end in (1.0, start + window.length), (-1.0, start):
                if end:
                    path = Path(cell, policy, end, hazards[index])
                    by_policy[policy].append(path)
                    terms.append((index, sign, path))
        _run_to_horizons(by_policy.values(), times.chunks(replication))
        for index, sign, path in terms:
            states[index, :, replication] += sign * path.state
            path.add_backlog(sign, backlog[index, replication])
    np.maximum(backlog, 0, out=backlog)
    outcomes = []
    for index, (policy, (length, *_)) in enumerate(zip(policies, windows, strict=True)):
        state = states[index]
        availability = state[UPTIME] / length
        outcome = Outcome(
            policy=policy,
            horizon=length,
            hedging_points=_middle(cell, policy) * _EDGES,
            backlog=backlog[index] / length,
            availability=availability,
            repairs=state[EXPECTED],
            preventive_actions=state[PREVENTIVE],
            is_feasible=availability.mean() > cell.needed_availability,
            spare_capacity=cell.max_production_rate * availability.mean() - cell.demand_rate,
        )
        outcomes.append(outcome)
    return outcomes


def _run_to_horizons(groups: Iterable[list[Path]], chunks: Iterator[Floats]) -> None:
    """Finish groups of paths that differ only in their horizons.

    The paths of a group agree until the shortest one ends. So only that one is simulated, and the
    next takes over from its state at the start of its last chunk.
    """
    queues = [sorted(paths, key=lambda path: -path.horizon) for paths in groups]
    while queues := [queue for queue in queues if queue]:
        chunk = next(chunks)
        for queue in queues:
            while queue:
                if len(queue) > 1:
                    queue[-2].state[:], queue[-2].moments[:] = queue[-1].state, queue[-1].moments
                queue[-1].advance(chunk)
                if not queue[-1].is_finished:
                    break
                queue.pop()


def _middle(cell: Cell, policy: Policy) -> float:
    """The hedging point at the middle edge of the bins."""
    outage = max(cell.corrective_time.mean, cell.preventive_time.mean)
    return float(policy.hedging_point or cell.demand_rate * outage or 1)


def _early_hazard(cell: Cell, policy: Policy) -> Floats:
    longest = policy.interval + policy.age_threshold
    if longest > cell.lifetime.age_at(0.9):  # nearly every cycle ends in a failure anyway
        return _AS_THEY_FALL
    ages = np.linspace(0, min(cell.lifetime.age_at(EARLY_SHARE), longest), HAZARD_STEPS + 1)
    return np.array([ages, -cell.lifetime.log_survival(ages)])


@kernel
def _advance(
    chunk: Floats,
    state: Floats,
    moments: Floats,
    hazard: Floats,
    by_clock: bool,
    interval: float,
    age_threshold: float,
    threshold_after_preventive: bool,
    demand: float,
    surplus: float,
    middle: float,
    horizon: float,
) -> None:
    """Cycles of running and then maintenance. At a tie, preventive action comes before failure.

    `hazard` has rows of even ages and their cumulative hazard. Up to its last age, a cycle adds the
    hazard that it lived through to the expected repairs, so that even the rarest have their cost.
    """
    now, shortfall, slot, repaired, uptime, repairs, preventive, expected = state
    early_age, steps = hazard[0, -1], hazard.shape[1] - 1
    per_age = steps / early_age if early_age else 0.0
    is_sheltered = repaired > 0 or (threshold_after_preventive and preventive > 0)
    troughs, peaks = np.empty((2, chunk.shape[1]))
    cycles = shortages = 0
    while cycles < chunk.shape[1]:
        cycle = np.uint64(cycles)
        life, running, stop = chunk[0, cycle], interval, now + interval
        if by_clock:
            earliest = now + age_threshold if is_sheltered else now
            if slot * interval < earliest:
                slot = _first_slot(slot, interval, earliest)
            stop = slot * interval
            running = stop - now
        failed = life < running
        if failed:
            running, stop, outage = life, now + life, chunk[1, cycle]
        else:
            outage = chunk[2, cycle]
        if stop >= horizon:
            running, outage = min(running, horizon - now), 0.0
        else:
            if failed:
                is_sheltered, repaired, repairs = True, 1.0, repairs + 1
                expected += life >= early_age
            else:
                is_sheltered, repaired = threshold_after_preventive, 0.0
                preventive, slot = preventive + 1, slot + 1
            if early_age:
                place = min(running, early_age) * per_age
                step = np.int32(min(place, steps - 1))
                below, above = hazard[1, np.uint32(step)], hazard[1, np.uint32(step + 1)]
                expected += below + (above - below) * (place - step)
        uptime, now = uptime + running, stop + outage
        trough = troughs[np.uint64(shortages)] = max(shortfall - surplus * running, 0.0)
        shortages += trough > 0  # a trough at zero bears on no backlog, and is dropped
        if now >= horizon:
            shortfall = trough + demand * max(horizon - stop, 0.0)
            break
        peaks[cycle] = shortfall = trough + demand * outage
        cycles += 1

    if demand > 0:
        rising, falling = 0.5 / demand, 0.5 / surplus
        _add_turns(troughs[:shortages], -rising - falling, middle, moments)
        _add_turns(peaks[:cycles], rising + falling, middle, moments)
        if now >= horizon:
            _add_turns(np.full(1, shortfall), rising, middle, moments)
    state[:] = min(now, horizon), shortfall, slot, repaired, uptime, repairs, preventive, expected


@tight_kernel
def _first_slot(slot: float, interval: float, earliest: float) -> float:
    if (slot + 8) * interval < earliest:
        slot = np.floor(earliest / interval)
    while slot * interval < earliest:
        slot += 1
    return slot


@kernel
def _add_turns(levels: Floats, weight: float, middle: float, moments: Floats) -> None:
    """Add turning points to their bins. The divisions have a separate loop, which vectorises."""
    rows = np.empty(len(levels), np.int32)
    for index in range(len(levels)):
        rows[index] = np.int32(min(BINS * levels[index] / (levels[index] + middle), BINS - 1.0))
    for index in range(len(levels)):
        row, level = np.uint32(rows[index]), levels[index]
        moments[row, 0] += weight
        moments[row, 1] += weight * level
        moments[row, 2] += weight * level * level


@kernel
def _add_backlog(
    moments: Floats, middle: float, edges: Floats, factor: float, total: Floats
) -> None:
    """Σ w (y − S)² over the bins above each edge S."""
    weight = first = second = 0.0
    for row in range(BINS - 1, -1, -1):
        weight, first = weight + moments[row, 0], first + moments[row, 1]
        second, edge = second + moments[row, 2], middle * edges[row]
        total[row] += factor * max(second - 2 * edge * first + edge * edge * weight, 0.0)
