"""Runs of many policies on the same lifetimes."""

import math
from collections.abc import Sequence
from typing import get_args

import numpy as np

from jsp.engine.arrays import Floats, Ints
from jsp.engine.block_spares.days import NEVER, TRACED, run_days
from jsp.engine.block_spares.fleet import Fleet, Ordering, Policy, Totals
from jsp.engine.streams import Streams

KEPT_LIVES = 10_000_000  # 80 MB, for a search that comes back to its replications
_NO_TRACE = np.empty((0, 0))


class Simulator:
    """Each machine has a stream of its own, so its n-th unit is the same under every policy."""

    def __init__(self, fleet: Fleet, streams: Streams) -> None:
        self.fleet = fleet
        self.streams = streams
        self._drawn: dict[int, Ints] = {}
        self._ages = np.array(fleet.initial_ages, dtype=np.int64)

    def run(self, policies: Sequence[Policy], replications: int, horizon: int) -> Totals:
        """Totals over days 0 to `horizon`, by policy (rows) and replication."""
        totals = np.empty((len(policies), replications, len(Totals._fields)))
        for replication in range(replications):
            for policy, own in zip(policies, totals[:, replication], strict=True):
                self._run_once(policy, replication, horizon, own, _NO_TRACE)
        return Totals.of(totals)

    def trace(self, policy: Policy, horizon: int, rows: int) -> tuple[dict[str, Floats], Totals]:
        """The first replication: every day if `rows` allows, or else its first eventful days."""
        trace = np.full((min(rows, horizon + 1), len(TRACED) + len(Totals._fields)), -1.0)
        self._run_once(policy, 0, horizon, np.empty(len(Totals._fields)), trace)
        trace = trace[trace[:, 0] >= 0]
        return dict(zip(TRACED, trace.T, strict=False)), Totals.of(trace[:, len(TRACED) :])

    def lives(self, replication: int, units: int) -> Ints:
        """Whole days, by machine, for at least this many units."""
        if replication in self._drawn and self._drawn[replication].shape[1] >= units:
            return self._drawn[replication]
        lifetime, ages = self.fleet.lifetime, self._ages.astype(float)
        generators = [self.streams.generator(replication, index) for index in range(len(ages))]
        lives = np.array([lifetime.sample(generator, units) for generator in generators])
        # A first unit has survived to its age, so its life comes from the rest of the law.
        survived = lifetime.cdf(ages)
        share = np.minimum(survived + (1 - survived) * lifetime.cdf(lives[:, 0]), 1 - 1e-16)
        lives[:, 0] = np.where(ages > 0, lifetime.quantile(share), lives[:, 0])
        if len(self._drawn) * lives.size > KEPT_LIVES:
            self._drawn.popitem()
        self._drawn[replication] = np.clip(np.ceil(lives), 1, NEVER // 4).astype(np.int64)
        return self._drawn[replication]

    def _run_once(
        self, policy: Policy, replication: int, horizon: int, totals: Floats, trace: Floats
    ) -> None:
        fleet = self.fleet
        has_blocks = math.isfinite(policy.interval)
        settings = (
            get_args(Ordering).index(policy.ordering) if has_blocks else 0,
            int(policy.reorder_point),
            int(policy.order_gap),
            float(policy.age_factor) if has_blocks else 0.0,
            int(policy.interval) if has_blocks else NEVER,
        )
        lead_times, rules = (fleet.lead_time, fleet.emergency_lead_time), (*fleet.rules,)
        units = int(1.5 * horizon / max(min(policy.interval, fleet.lifetime.mean), 1)) + 50
        while True:
            lives = self.lives(replication, units)
            if run_days(lives, self._ages, lead_times, rules, settings, horizon, totals, trace):
                return
            units = 2 * lives.shape[1]
