"""A policy's long-run rates by simulation. A formula, if there is one, reduces their error.

Only the effects of waiting for spares are simulated, and `Fleet.rates` gives the rest.

Stock-outs may be too rare to simulate. With a formula, the downtime and the fill rate are therefore
credibility estimates (Bühlmann 1967): Z times the simulation's value, plus 1 − Z times the
formula's. With n stock-outs and a formula whose relative standard error is σ, Z = n / (n + 1/σ²).
Without a formula Z is 1. Then, and where the formula may miss stock-outs, the estimate states what
three more of them would add.

If the lifetime is uncertain, each replication simulates only some of its samples. A control variate
stands for the others: the formula, or else the rates with spares always at hand.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jsp.engine.arrays import Ints
from jsp.engine.models.fleet.approximation import Approximation
from jsp.engine.models.fleet.cycles import Cycles
from jsp.engine.models.fleet.formulas.shortcuts import formulas_for
from jsp.engine.models.fleet.simulation import Totals, totals_in_windows
from jsp.engine.models.fleet.system import Averages, Fleet, Policy, Rates
from jsp.engine.models.fleet.variates import VariateStore
from jsp.engine.reliability.age_replacement import RenewalCycle
from jsp.engine.runtime.caches import cached_method
from jsp.engine.simulation.estimates import RULE_OF_THREE
from jsp.engine.simulation.steady_state import Window
from jsp.engine.simulation.streams import Streams

# A run lasts for this many of the policy's slowest cycles. If they would use up more than
# MANY_UNITS it lasts for fewer, down to MIN_CYCLES.
CYCLES, MIN_CYCLES, MANY_UNITS = 8, 2, 50_000
# A replication of an uncertain lifetime simulates one sample of it for each so many units.
UNITS_PER_SAMPLE, MIN_SAMPLES = 2000, 2
# A run of the usual length outlasts a transient of this many units. A longer transient lengthens
# the run, up to a limit. The slowest transients that we have traced had mostly passed by then.
UNITS_TO_SETTLE, MAX_LENGTH_TO_SETTLE = 2000, 16
MAX_RELATIVE_ERROR = 1e100  # of a formula; the square of a larger one could overflow
MAX_CACHED_ESTIMATES, MAX_CACHED_POLICIES = 20_000, 5000


class Estimate(NamedTuple):
    """The estimated rates of a policy.

    Attributes:
        rates: By replication.
        errors: For each rate, the error that the replications do not show. It comes from a formula,
            or from stock-outs that are too rare to have been seen.
    """

    rates: Rates
    errors: Rates

    @classmethod
    def from_formula(cls, approximation: Approximation, replications: int = 1) -> "Estimate":
        """Repeat what a formula gives for one policy in every replication."""
        rates = approximation.rates.central.apply(lambda x: x.repeat(replications, axis=-1))
        return cls(rates, approximation.rate_errors.apply(lambda x: x[..., 0]))


class _Runs(NamedTuple):
    """Some runs, each under one sample of the lifetime. Arrays are by run."""

    rates: Rates
    control: Rates  # the control variate under the same samples
    credibility: float  # Z
    total_time: float


class LongRun:
    """The estimates for one fleet. They do not depend on the costs, so instances share them.

    Args:
        fleet: The machines.
        use_formulas: False relies on the simulation alone, even if a formula covers the fleet.
    """

    def __init__(self, fleet: Fleet, use_formulas: bool = True) -> None:
        self.fleet = fleet
        self.cycles = Cycles(fleet)
        self.formulas = formulas_for(fleet, self.cycles) if use_formulas else None
        self._variates = VariateStore(fleet)

    def window(self, policy: Policy, units: float) -> Window:
        """Return the length and the warm-up of a run with about `units` replacements.

        The run is made longer if it would not span several of the policy's slowest cycles. That
        cycle is the longest of a unit's time in a machine, the lead time and the order cycle.
        """
        pace = self.pace(policy)
        time_per_unit = pace / self.fleet.machines
        order_cycle = policy.order_quantity * time_per_unit
        slowest_cycle = max(pace, self.fleet.lead_time.mean, order_cycle)
        cycles = min(max(MANY_UNITS * time_per_unit / slowest_cycle, MIN_CYCLES), CYCLES)
        fewest_samples = self._samples_per_replication(units=0)
        length = max(units * time_per_unit, cycles * slowest_cycle * fewest_samples)
        warm_up = min(self._long_lead_time, length) + max(pace, order_cycle)
        if self.stays_in_step(policy):
            relaxation_time = pace * self.cycles.relaxation(policy.threshold)
            warm_up = max(warm_up, min(relaxation_time, length / 2))
        return Window(length, warm_up)

    def units(self, policy: Policy, window: Window) -> float:
        """Return about the number of units that a run uses up."""
        duration = window.length + 1.5 * window.warm_up  # the mean of a staggered warm-up
        return self.fleet.machines * (1 + duration / self.pace(policy))

    def stays_in_step(self, policy: Policy) -> bool:
        """Whether the machines keep their spacing for so long that no formula describes them.

        A single machine keeps its spacing against its own orders, unless it has one at a time.
        """
        machines = self.fleet.machines
        has_one_order = machines == 1 and policy.reorder_point == -1 and policy.reserve == 0
        if policy.is_idle(machines) or has_one_order:
            return False
        return self.cycles.stay_in_step(policy.threshold)

    def length_to_settle(self, policy: Policy) -> int:
        """Return the factor by which runs must be longer than usual to outlast their start."""
        if not self.stays_in_step(policy):
            return 1
        units = self.fleet.machines * self.cycles.relaxation(policy.threshold)
        return math.ceil(min(units / UNITS_TO_SETTLE, MAX_LENGTH_TO_SETTLE))

    def simulate_samples(
        self, policy: Policy, samples: Ints, units: float, streams: Streams
    ) -> Rates:
        """Return the rates under some samples of the lifetime, from one run of each."""
        window = self.window(policy, units)._replace(is_staggered=True)
        return self._simulate(policy, samples, window, streams, is_long_run=True).rates

    def control_by_sample(self, policy: Policy, samples: Ints) -> Rates:
        """Return the control variate: the rates under some samples, without any simulation.

        They come from the formula. Without one, they are the rates if no machine ever waits.
        """
        cycle = self._cycle_of_runs(policy, samples)
        return self.fleet.rates(cycle, policy.order_quantity, self._prior(policy, samples))

    @cached_method(MAX_CACHED_POLICIES)
    def approximation(self, policy: Policy) -> Approximation | None:
        """Return a policy's rates by formula, or None if it must be simulated."""
        if policy.is_idle(self.fleet.machines):
            return Approximation.of_idle(self.fleet)
        return self.formulas.of(policy) if self.formulas and not policy.expedites else None

    @cached_method(MAX_CACHED_POLICIES)
    def pace(self, policy: Policy) -> float:
        """Return about the mean time between two replacements in a machine."""
        fleet = self.fleet
        rate_with_spares = fleet.samples.probabilities @ (
            1 / self.cycles.by_sample(policy.threshold).length
        )
        pace_with_spares = 1 / float(rate_with_spares.item())
        if policy.expedites:
            return pace_with_spares
        # A lean policy limits the units on order, and so by Little's law the rate of deliveries.
        max_claims = fleet.machines * (1 + fleet.standby) if fleet.counts_reservations else 0
        max_on_order = max(max_claims + policy.reorder_point, 0) + policy.order_quantity
        return max(pace_with_spares, fleet.machines * fleet.lead_time.mean / max_on_order)

    @cached_method(MAX_CACHED_ESTIMATES)
    def estimate(
        self,
        policy: Policy,
        window: Window,
        replications: int,
        streams: Streams,
        is_long_run: bool,
        trusts_formula: bool = False,
    ) -> Estimate:
        """Simulate a policy that is not idle.

        If the config states the window, then `is_long_run` is false. The window is then kept as it
        is, and the formula gets no credibility. With `trusts_formula`, the errors leave out any
        stock-outs that a formula may miss.
        """
        if len(self.fleet.samples) == 1:
            samples = np.zeros(replications, dtype=int)
            runs = self._simulate(policy, samples, window, streams, is_long_run)
        else:
            runs = self._simulate_posterior(policy, window, replications, streams, is_long_run)
        return Estimate(runs.rates, self._unseen_errors(policy, runs, trusts_formula))

    def _simulate_posterior(
        self, policy: Policy, window: Window, replications: int, streams: Streams, is_long_run: bool
    ) -> _Runs:
        """Estimate the average over the posterior in each replication, by importance sampling."""
        probabilities = self.fleet.samples.probabilities
        proposal = np.sqrt(probabilities) / np.sqrt(probabilities).sum()  # favours the tails
        per_replication = self._samples_per_replication(self.units(policy, window))
        # A Kronecker sequence spreads the samples evenly.
        uniforms = (0.5 + math.sqrt(2) * np.arange(replications * per_replication)) % 1
        samples = np.searchsorted(proposal.cumsum(), uniforms * proposal.sum())
        if is_long_run:
            window = window._replace(
                length=window.length / per_replication, warm_up=window.warm_up / per_replication
            )
        runs = self._simulate(policy, samples, window, streams, is_long_run)

        likelihood_ratios = (probabilities / proposal)[samples]
        differences = np.subtract(runs.rates, runs.control) * likelihood_ratios
        corrections = differences.reshape(-1, replications, per_replication).mean(axis=2)
        all_samples = np.arange(len(probabilities))
        control_mean = np.array(self.control_by_sample(policy, all_samples)) @ probabilities
        return runs._replace(rates=Rates(*(control_mean[:, np.newaxis] + corrections)))

    def _simulate(
        self, policy: Policy, samples: Ints, window: Window, streams: Streams, is_long_run: bool
    ) -> _Runs:
        """Simulate one run for each of `samples`, and combine it with the formula.

        The formula is the prior of a credibility estimate of the machines that wait, and of the
        unfilled share. The other averages come from the simulation alone.
        """
        fleet, cycle = self.fleet, self._cycle_of_runs(policy, samples)
        time_scales = np.ones(len(samples))
        if is_long_run and len(fleet.samples) > 1:
            # A run then uses up about the same number of units under every sample.
            pace = self.pace(policy)
            time_scales = np.maximum(cycle.length, min(pace, fleet.lead_time.mean)) / pace
            window = window._replace(warm_up=max(window.warm_up, self.window(policy, 0).warm_up))
        durations = window.length * time_scales

        start_ups = cycle.length  # the machines start within this time
        warm_ups = np.array([window.start(streams, run) for run in range(len(samples))])
        starts = start_ups + time_scales * warm_ups
        windows = np.column_stack([starts, starts + durations])
        totals = totals_in_windows(policy, self._variates, streams, samples, start_ups, windows)
        per_time = Totals(*np.array(totals) / durations)

        prior = self._prior(policy, samples)
        control = fleet.rates(cycle, policy.order_quantity, prior)
        credibility = 1.0
        if is_long_run and (approximation := self.approximation(policy)):
            expected = (prior.unfilled * control.failures) @ durations
            unfilled_failures = float(max(expected, per_time.unfilled @ durations))
            error = approximation.relative_error[samples].mean()
            credibility = _credibility(prior, unfilled_failures, error)

        averages = Averages(
            stock=per_time.shelf_time,
            waiting=prior.waiting + credibility * (per_time.waiting_time - prior.waiting),
            due=per_time.due_time,
            late_failures=per_time.expected_late_failures,
            unfilled=prior.unfilled,
        )
        rates = fleet.rates(cycle, policy.order_quantity, averages, per_time.emergency_orders)
        # The unfilled share is a ratio, which is biased in a short run. So if all runs have the
        # same lifetime, its denominator is their mean failure rate.
        failures = rates.failures if len(fleet.samples) > 1 else rates.failures.mean()
        beyond_prior = per_time.unfilled - prior.unfilled * per_time.failures
        unfilled = prior.unfilled + credibility * beyond_prior / (failures + 1e-300)
        return _Runs(rates._replace(unfilled=unfilled), control, credibility, durations.sum())

    def _unseen_errors(self, policy: Policy, runs: _Runs, trusts_formula: bool) -> Rates:
        """Return the errors of the rates of stock-outs, which replications cannot show."""
        down = unfilled = emergency_orders = 0.0
        approximation = self.approximation(policy)
        if approximation:
            formula_errors, weight = approximation.rate_errors, 1 - runs.credibility
            down = weight * formula_errors.down.item()
            unfilled = weight * formula_errors.unfilled.item()
        is_random = self.fleet.lifetime.variance or self.fleet.lead_time.variance
        may_miss_stock_outs = not trusts_formula and self._has_unforeseen_stock_outs(policy)
        if is_random and (not approximation or may_miss_stock_outs):
            failures = float(runs.rates.failures.mean()) * runs.total_time
            stock_outs = min(RULE_OF_THREE, failures)
            down = max(down, stock_outs * self._typical_wait(policy) / runs.total_time)
            unfilled = max(unfilled, stock_outs / (failures + 1e-300))
            if policy.expedites:
                emergency_orders = stock_outs / runs.total_time
        no_errors = Rates(*np.zeros(len(Rates._fields)))
        return no_errors._replace(
            down=np.array(down),
            unfilled=np.array(unfilled),
            emergency_orders=np.array(emergency_orders),
        )

    def _has_unforeseen_stock_outs(self, policy: Policy) -> bool:
        """Whether a formula may miss most stock-outs, since it takes failures to be independent.

        Units that wait behind a reserve are replaced by one delivery, grow old together, and fail
        in clusters. A single machine in step gets each spare just in time, so that a failure is the
        very cause of a stock-out.
        """
        if self.fleet.machines == 1:
            return self.stays_in_step(policy)
        return policy.reserve > 0

    def _typical_wait(self, policy: Policy) -> float:
        """Return the mean wait of a rare stock-out, which the first of the open orders ends.

        The n orders that are then open were placed at about even intervals within a lead time L,
        so the next one arrives after L / (n + 1).
        """
        fleet = self.fleet
        if policy.expedites:
            return fleet.emergency_lead_time or 0.0
        open_orders = max((policy.reorder_point + 1 + fleet.standby) / policy.order_quantity, 1)
        return fleet.lead_time.mean / (open_orders + 1)

    def _prior(self, policy: Policy, samples: Ints) -> Averages:
        """Return the averages by formula. Without one, no machine is expected to wait."""
        if approximation := self.approximation(policy):
            return Averages(*np.array(approximation.averages)[:, samples, 0])
        return Averages(*np.zeros((len(Averages._fields), len(samples))))

    def _cycle_of_runs(self, policy: Policy, samples: Ints) -> RenewalCycle:
        return RenewalCycle(
            *(column[samples, 0] for column in self.cycles.by_sample(policy.threshold))
        )

    def _samples_per_replication(self, units: float) -> int:
        """Return how many samples of the lifetime share a replication's units, in a run each."""
        wanted = max(round(units / UNITS_PER_SAMPLE), MIN_SAMPLES)
        return min(wanted, len(self.fleet.samples))

    @cached_property
    def _long_lead_time(self) -> float:
        return self.fleet.lead_time.age_at(0.995)


def _credibility(prior: Averages, unfilled_failures: float, relative_error: float) -> float:
    """Return the weight Z = n / (n + 1/σ²) of a simulation with n stock-outs, against a formula.

    The formula's `relative_error` is taken to be two standard errors, 2σ.
    """
    # One stock-out leaves several failures unfilled if several machines wait.
    failures_per_stock_out = 1 + prior.waiting.sum() / (prior.unfilled.sum() or 1)
    stock_outs = unfilled_failures / failures_per_stock_out
    evidence = stock_outs * (min(relative_error, MAX_RELATIVE_ERROR) / 2) ** 2
    return float(evidence / (1 + evidence))
