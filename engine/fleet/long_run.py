"""A policy's long-run rates. They hold no prices, so every price list can share them.

Most of a cost is that of age replacement with spares always at hand, and that part is known. So
only what waiting changes is taken from the simulation: the machines' time is either spent waiting,
due or down, or else in cycles whose mean length and chance of failure have a formula.
"""

import math
from functools import cache

import numpy as np

from jsp.engine.activity import counted
from jsp.engine.arrays import Floats
from jsp.engine.effort import UNSEEN_EVENTS, Estimate, Protocol, Window
from jsp.engine.fleet.draws import KEPT, Draws
from jsp.engine.fleet.simulation import Path, Totals
from jsp.engine.fleet.system import Cycle, Fleet, Policy, Prices, Rates
from jsp.engine.streams import Streams

CYCLES = 8  # of the slowest kind, in a run
FEWEST_CYCLES, MANY_UNITS = 2, 50_000  # if that many cycles would take more units than this
MOST_REMEMBERED = 20_000  # policies


class Paths:
    """The runs of one fleet on one family of streams."""

    def __init__(self, fleet: Fleet, streams: Streams, protocol: Protocol) -> None:
        self.fleet, self.streams, self.protocol = fleet, streams, protocol
        self._draws: list[Draws] = []
        self._room = KEPT
        self._known: dict[tuple[Policy, Window], Floats] = {}
        self.cycle = cache(self._cycle)
        self._longest_lead = fleet.lead_time.age_at(0.995)

    def pace(self, policy: Policy) -> float:
        """About the mean time between two replacements in a machine."""
        machines = self.fleet.machines
        most_in_transit = max(machines + policy.reorder_point, 0) + policy.order_quantity
        supplied = machines * self.fleet.lead_time.mean / most_in_transit
        return max(float(self.cycle(policy.threshold).length), supplied)

    def window(self, policy: Policy, units: float, stretch: float = 1) -> Window:
        """Long enough to use up about these units, and for some of the policy's slowest cycles."""
        per_unit = self.pace(policy) / self.fleet.machines
        batch = policy.order_quantity * per_unit
        slowest = max(self.pace(policy), self.fleet.lead_time.mean, batch)
        cycles = min(max(MANY_UNITS * per_unit / slowest, FEWEST_CYCLES), CYCLES)
        length = _round(max(units * per_unit, cycles * slowest)) * stretch
        settling = min(self._longest_lead, length) + max(self.pace(policy), batch)
        return self.protocol.window(length, _round(settling) * math.sqrt(stretch))

    def units(self, policy: Policy, window: Window) -> float:
        """About those that a run uses up."""
        time = window.length + 1.5 * window.warm_up
        return self.fleet.machines * (1 + time / self.pace(policy))

    def rates(self, policy: Policy, runs: int, window: Window) -> Floats:
        """The `Rates` (rows) by run."""
        known = self._known.get((policy, window), np.empty((len(Rates._fields), 0)))
        if known.shape[1] < runs:
            more = self._simulate(policy, range(known.shape[1], runs), window)
            if len(self._known) == MOST_REMEMBERED:
                self._known.clear()
            known = self._known[policy, window] = np.hstack([known, more])
        return known[:, :runs]

    def estimate(self, policy: Policy, prices: Prices, runs: int, window: Window) -> Estimate:
        """Of the cost rate."""

        def costs_in(other: Window, runs: int) -> Floats:
            return np.asarray(prices.weights() @ self.rates(policy, runs, other))

        costs, lifetime = costs_in(window, runs), self.fleet.lifetime
        # Machines stay in step for long if their units' times hardly differ.
        is_regular = self.cycle(policy.threshold).failure < 0.05
        is_regular |= lifetime.variance < (0.05 * lifetime.mean) ** 2
        drift = self.protocol.drift(costs, window, costs_in, runs if is_regular else 0)
        rates = self.rates(policy, runs, window)
        return Estimate(costs, self.unseen(policy, prices, rates, window, UNSEEN_EVENTS), drift)

    def unseen(
        self, policy: Policy, prices: Prices, rates: Floats, window: Window, events: int = 1
    ) -> float:
        """What some more stock-outs would add to the cost rate of these runs."""
        fleet, lead_time = self.fleet, self.fleet.lead_time
        if policy.is_idle(fleet.machines):
            return 0.0
        rate = fleet.machines / self.pace(policy)
        wait = lead_time.mean / (1 + math.sqrt(rate * lead_time.mean))
        failures = Rates(*rates).failures.sum() * window.length if fleet.lifetime.variance else 0
        cost = min(failures, events) * prices.downtime_cost * wait
        if lead_time.variance:
            # A late delivery leaves due units running, and some of them fail.
            wait = min(max(wait, policy.order_quantity / rate), math.sqrt(lead_time.variance))
            late = np.ptp(fleet.lifetime.cdf(policy.threshold + np.array([0, wait])))
            premium = max(prices.corrective_cost - prices.preventive_cost, 0)
            cost += events * float(late) * (premium + prices.downtime_cost * wait / 2)
        return float(cost / (rates.shape[1] * window.length))

    def _cycle(self, threshold: float) -> Cycle:
        return self.fleet.cycle(np.array(threshold))

    def _simulate(self, policy: Policy, runs: range, window: Window) -> Floats:
        fleet, cycle = self.fleet, self.cycle(policy.threshold)
        if policy.is_idle(fleet.machines):
            idle = Rates(*np.zeros((len(Rates._fields), len(runs))))
            return np.array(idle._replace(down=idle.down + fleet.machines))
        pace = float(cycle.length)
        numbers = counted(runs, "run", len(runs))
        counts = np.array([self._count(policy, run, pace, window) for run in numbers])
        each = Totals(*counts.T / window.length)
        late = each.expected_late_failures
        longer = late * (fleet.corrective_time.mean - fleet.preventive_time.mean)
        replacements = (fleet.machines - each.waiting_time - each.due_time - longer) / pace
        rates = Rates(
            replacements=replacements,
            failures=replacements * cycle.failure + late,
            orders=replacements / policy.order_quantity,
            stock=each.shelf_time,
            down=each.waiting_time + replacements * cycle.repair + longer,
            seen_failures=each.failures,
            unfilled=each.unfilled,
        )
        return np.array(rates)

    def _count(self, policy: Policy, run: int, pace: float, window: Window) -> Floats:
        if run == len(self._draws) and self._room > 0:
            self._draws.append(Draws(self.fleet, self.streams, run))
        is_kept = run < len(self._draws)
        draws = self._draws[run] if is_kept else Draws(self.fleet, self.streams, run)
        start, size = pace + window.start(self.streams, run), draws.size
        path = Path(self.fleet, policy, draws, pace, start + window.length)
        if is_kept:
            self._room -= draws.size - size
        before = path.advance(start)
        return path.advance(start + window.length) - before


def _round(time: float) -> float:
    """To a power of two, so that similar policies are counted over the same stretch of a run."""
    return float(2.0 ** round(math.log2(time)))
