"""The manufacturing cell, event by event in SimPy."""

import itertools

import simpy


class Factory:
    """`draws` gives a lifetime, a repair time and a preventive time for each cycle."""

    def __init__(self, draws, policy, demand, max_rate, horizon, after_any=False):
        self.draws, self.after_any = iter(draws), after_any
        self.rule, self.top, self.interval, self.threshold = policy
        self.demand, self.max_rate = demand, max_rate
        self.stock, self.rate, self.updated = self.top, 0.0, 0.0
        self.held = self.owed = self.uptime = 0.0
        self.repairs = self.preventive = 0
        self.is_up, self.sheltered_until = True, 0.0
        self.env = simpy.Environment()
        self.call = self.env.event()
        self.env.process(self.machine())
        if self.rule != "ARP":
            self.env.process(self.calendar())
        self.env.run(horizon)
        self.produce_at(0)

    def produce_at(self, rate):
        """Integrate the stock since the last change, and go on at a new rate."""
        elapsed = self.env.now - self.updated
        before, after = self.stock, self.stock + self.rate * elapsed
        if before * after < 0:
            self.held += elapsed * max(before, after) ** 2 / (2 * abs(after - before))
            self.owed += elapsed * min(before, after) ** 2 / (2 * abs(after - before))
        else:
            self.held += elapsed * max(before + after, 0) / 2
            self.owed += elapsed * max(-before - after, 0) / 2
        self.uptime += elapsed * self.is_up
        self.stock, self.rate, self.updated = after, rate - self.demand, self.env.now

    def calendar(self):
        for slot in itertools.count(1):
            yield self.env.timeout(slot * self.interval - self.env.now)
            if self.is_up and self.env.now >= self.sheltered_until:
                self.call.succeed()

    def machine(self):
        env = self.env
        for life, repair_time, preventive_time in self.draws:
            failure = env.timeout(life)
            self.call = env.timeout(self.interval) if self.rule == "ARP" else env.event()
            self.produce_at(self.max_rate)
            self.is_up = True
            full = env.timeout(max(self.top - self.stock, 0) / (self.max_rate - self.demand))
            if full in (yield env.any_of([failure, self.call, full])):
                self.produce_at(self.demand)
                yield failure | self.call
            self.produce_at(0)
            self.is_up, failed = False, failure.processed
            self.repairs += failed
            self.preventive += not failed
            yield env.timeout(repair_time if failed else preventive_time)
            if failed or self.after_any:
                self.sheltered_until = env.now + self.threshold
