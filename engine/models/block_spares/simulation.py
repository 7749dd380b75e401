"""Simulation of many policies on common random numbers."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import get_args

import numpy as np

from jsp.engine.arrays import Floats, Ints
from jsp.engine.models.block_spares.days import NEVER, TRACED, run_days
from jsp.engine.models.block_spares.system import Fleet, Ordering, Policy, Totals
from jsp.engine.runtime.caches import process_cache
from jsp.engine.runtime.progress import counted
from jsp.engine.simulation.steady_state import Window
from jsp.engine.simulation.streams import Streams

KEPT_LIVES = 10_000_000  # 80 MB, for a search that comes back to its replications
# The first failures of this share of the units are counted by their expectation.
EARLY_SHARE = 0.05
MAX_EARLY_AGES = 100_000
_AS_THEY_FALL = np.zeros(1)
_NO_TRACE = np.empty((0, 0))


class Simulator:
    """Each machine has its own stream, so its n-th lifetime is the same under every policy.

    Args:
        fleet: The machines.
        streams: The random numbers.
    """

    def __init__(self, fleet: Fleet, streams: Streams) -> None:
        self.fleet = fleet
        self.streams = streams
        self._drawn: dict[int, Ints] = {}
        self._ages = np.array(fleet.initial_ages, dtype=np.int64)

    def run(self, policies: Sequence[Policy], replications: int, horizon: int) -> Totals:
        """Totals over days 0 to `horizon`, by policy (rows) and replication."""
        return self.run_windows(policies, replications, [Window(horizon + 1)] * len(policies))

    def run_windows(
        self,
        policies: Sequence[Policy],
        replications: int,
        windows: Sequence[Window],
        expects_failures: Callable[[Policy], bool] = lambda policy: False,
    ) -> Totals:
        """Return the totals by policy (rows) and replication.

        Args:
            policies: The policies to simulate.
            replications: The number of independent runs.
            windows: For each policy, the part of a run that counts.
            expects_failures: Whether a policy's early failures count by their expectation.
        """
        totals = np.empty((len(policies), replications, len(Totals._fields)))
        for replication in counted(range(replications), "run", replications):
            firsts = [int(window.start(self.streams, replication)) for window in windows]
            lasts = [first + int(w.length) - 1 for first, w in zip(firsts, windows, strict=True)]
            self.lives(replication, max(map(self._supply, policies, lasts)))
            for index, policy in enumerate(policies):
                hazard = self.early_hazard if expects_failures(policy) else _AS_THEY_FALL
                days = firsts[index], lasts[index]
                totals[index, replication] = self._run_once(policy, replication, days, hazard)
        return Totals.of(totals)

    @cached_property
    def early_hazard(self) -> Floats:
        """The cumulative discrete hazard, by age in days, up to the quantile `EARLY_SHARE`."""
        lifetime = self.fleet.lifetime
        last = min(math.ceil(lifetime.age_at(EARLY_SHARE)) - 1, MAX_EARLY_AGES)
        survival = lifetime.log_survival(np.arange(max(last, 0) + 1.0))
        return np.append(0, -np.expm1(np.diff(survival))).cumsum()

    def trace(self, policy: Policy, horizon: int, rows: int) -> tuple[dict[str, Floats], Totals]:
        """The first replication: every day if `rows` allows, or else its first eventful days."""
        trace = np.full((min(rows, horizon + 1), len(TRACED) + len(Totals._fields)), -1.0)
        self._run_once(policy, 0, (0, horizon), _AS_THEY_FALL, trace)
        trace = trace[trace[:, 0] >= 0]
        return dict(zip(TRACED, trace.T, strict=False)), Totals.of(trace[:, len(TRACED) :])

    def lives(self, replication: int, units: int) -> Ints:
        """Whole days, by machine, for at least this many units."""
        if replication in self._drawn and self._drawn[replication].shape[1] >= units:
            return self._drawn[replication]
        if replication in self._drawn:  # grow by enough not to come back soon
            units = max(units, int(1.5 * self._drawn[replication].shape[1]))
        lifetime, ages = self.fleet.lifetime, self._ages.astype(float)
        generators = [self.streams.generator(replication, index) for index in range(len(ages))]
        lives = np.array([lifetime.sample(generator, units) for generator in generators])
        # A first unit has survived to its age, so its life comes from the residual lifetime.
        survived = lifetime.cdf(ages)
        share = np.minimum(survived + (1 - survived) * lifetime.cdf(lives[:, 0]), 1 - 1e-16)
        lives[:, 0] = np.where(ages > 0, lifetime.quantile(share), lives[:, 0])
        if len(self._drawn) * lives.size > KEPT_LIVES:
            self._drawn.popitem()
        self._drawn[replication] = np.clip(np.ceil(lives), 1, NEVER // 4).astype(np.int64)
        return self._drawn[replication]

    def _supply(self, policy: Policy, last_day: int) -> int:
        """The units per machine that a run is likely to need."""
        return int(1.3 * last_day / self.fleet.pace(policy)) + 20

    def _run_once(
        self,
        policy: Policy,
        replication: int,
        days: tuple[int, int],
        hazard: Floats,
        trace: Floats = _NO_TRACE,
    ) -> Floats:
        fleet, settings = self.fleet, _kernel_settings(policy)
        lead_times, rules = (fleet.lead_time, fleet.emergency_lead_time), (*fleet.rules,)
        units, totals = self._supply(policy, days[1]), np.empty(len(Totals._fields))
        while True:
            lives = self.lives(replication, units)
            arguments = lives, self._ages, lead_times, rules, settings, days, hazard
            if run_days(*arguments, totals, trace):
                return totals
            units = 2 * lives.shape[1]


@process_cache(1024)
def _kernel_settings(policy: Policy) -> tuple[int, int, int, float, int]:
    has_blocks = math.isfinite(policy.interval)
    return (
        get_args(Ordering).index(policy.ordering) if has_blocks else 0,
        int(policy.reorder_point),
        int(policy.order_gap),
        float(policy.age_factor) if has_blocks else 0.0,
        int(policy.interval) if has_blocks else NEVER,
    )
