"""Age replacement with batch ordering, event by event in SimPy."""

import itertools
import math

import simpy


class Plant:
    """`lifetimes[spares][cycle]` is the life of the component with that many spares behind it.

    `order_at` gives the spares on the shelf and the age at which to order, in place of the thesis'.
    """

    def __init__(self, lifetimes, threshold, lead_time, order_at=None):
        self.order_at = order_at
        self.lifetimes, self.threshold, self.lead_time = lifetimes, threshold, lead_time
        self.uptime = self.stocked_time = self.shelf_time = self.failures = 0.0
        self.env = simpy.Environment()
        self.env.run(self.env.process(self.machine()))

    def means(self):
        totals = self.env.now, self.uptime, self.stocked_time, self.shelf_time, self.failures
        return [total / len(self.lifetimes[0]) for total in totals]

    def machine(self):
        env, threshold = self.env, self.threshold
        # The fewest components that outlast the lead time if none fails.
        cover = next(n for n in itertools.count(1) if n * threshold >= self.lead_time * (1 - 1e-9))
        left, delay = self.order_at or (cover - 1, max(cover * threshold - self.lead_time, 0))
        for cycle in range(len(self.lifetimes[0])):
            for spares in reversed(range(len(self.lifetimes))):
                life, fitted = self.lifetimes[spares][cycle], env.now
                failure = env.timeout(life)
                if spares == left:
                    delivery = env.process(self.order(failure, delay))
                if spares:
                    yield failure | env.timeout(threshold)
                    self.stocked_time += env.now - fitted
                    self.shelf_time += spares * (env.now - fitted)
                else:
                    yield delivery
                self.uptime += min(life, env.now - fitted)
                self.failures += failure.processed

    def order(self, failure, delay):
        yield failure if math.isinf(delay) else failure | self.env.timeout(delay)
        yield self.env.timeout(self.lead_time)
