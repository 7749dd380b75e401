"""Block replacement with spares: once day by day, and once event by event in SimPy."""

import math
from collections import Counter, deque

import simpy


def rounded_mean(values):
    return math.floor(sum(values) / len(values) + 0.5) if values else 0


class Machine:
    def __init__(self, lives, age=0):
        self.lives = deque(lives)
        self.fit(-age)

    def fit(self, day):
        self.state, self.fitted, self.fails = "fine", day, day + self.lives.popleft()

    def age_at_block(self, today, block):
        """With foresight of the coming lifetimes."""
        coming = iter(self.lives)
        fitted, fails = self.fitted, self.fails if self.state == "fine" else today
        while fails < block:
            fitted, fails = fails, fails + next(coming)
        return block - fitted


def day_by_day(lives, ages, lead_time, emergency_lead_time, is_thesis, policy, horizon):
    """Counts of all that is priced, with the units that are left on the shelf and in transit."""
    ordering, s, k, h, interval = policy
    machines = [Machine(own, age) for own, age in zip(lives, ages, strict=True)]
    count, queue, emergency, normal = Counter(), deque(), Counter(), Counter()
    skips, late_counts, phases = [], [], []

    def serve(day):
        while count["shelf"] and queue:
            machine = queue.popleft()
            count["shelf"] -= 1
            count["block_renewals" if machine.state == "due" else "failure_renewals"] += 1
            machine.fit(day)

    for day in range(horizon + 1):
        count["shelf"] += emergency.pop(day, 0) + normal.pop(day, 0)
        serve(day)
        if day and day % interval == 0:
            for machine in machines:
                if machine.state == "fine" and day - machine.fitted >= h * interval - 1e-9:
                    machine.state = "due"
                    queue.append(machine)
            skips.append(sum(machine.state != "due" for machine in machines))
            late_counts.append(sum(phase > interval - lead_time for phase in phases))
            phases = []
            serve(day)
        for machine in machines:
            if machine.state != "down" and machine.fails <= day:
                if machine.state == "fine":
                    queue.append(machine)
                machine.state = "down"
                phases.append(day % interval)
        serve(day)

        if ordering != "joint" and (day + lead_time) % interval == 0:
            start = (h if is_thesis else 1 - h) * interval + 1e-9
            block_ages = [machine.age_at_block(day, day + lead_time) for machine in machines]
            spared = {
                "foresight": 0 if is_thesis else sum(a < h * interval - 1e-9 for a in block_ages),
                "average-skip": rounded_mean(skips),
                "average-failure": sum(p > start for p in phases) + rounded_mean(late_counts),
            }[ordering]
            if spared < len(machines):
                normal[day + lead_time] = len(machines) - spared
                count.update(normal_orders=1, units_ordered=len(machines) - spared)
        level = count["shelf"] - len(queue)
        position = level + emergency.total()
        if position < s or (position == s and (ordering == "joint" or not is_thesis)):
            emergency[day + emergency_lead_time] = s + k - level
            count.update(emergency_orders=1, units_ordered=s + k - level)
        down = sum(machine.state == "down" for machine in machines)
        count.update(shelf_days=count["shelf"], down_days=down, outage_days=down > 0)
    count["in_transit"] = emergency.total() + normal.total()
    return count


class JointWorkshop:
    """Joint ordering with no day stepping. A fraction of a day puts a day's events in order."""

    def __init__(self, lives, emergency_lead_time, policy, horizon):
        _, self.s, self.k, self.h, self.interval = policy
        self.env, self.lead_time = simpy.Environment(), emergency_lead_time
        self.machines = [Machine(own) for own in lives]
        self.count, self.queue = Counter(), deque()
        self.shelf = self.in_transit = self.down = self.charged = 0
        self.reviewed = -1
        for machine in self.machines:
            self.env.process(self.unit(machine))
        self.env.process(self.blocks())
        self.serve()
        self.env.run(horizon + 1)
        self.charge()

    def at(self, day, step):
        return self.env.timeout(day + step - self.env.now)

    def charge(self):
        days, self.charged = int(self.env.now) - self.charged, int(self.env.now)
        self.count["shelf_days"] += days * self.shelf
        self.count["down_days"] += days * self.down

    def serve(self):
        day = int(self.env.now)
        while self.shelf and self.queue:
            machine = self.queue.popleft()
            self.shelf -= 1
            self.down -= machine.state == "down"
            self.count["block_renewals" if machine.state == "due" else "failure_renewals"] += 1
            machine.fit(day)
            self.env.process(self.unit(machine))
        if self.reviewed < day:
            self.reviewed = day
            self.env.process(self.review(day))

    def unit(self, machine):
        fitted = machine.fitted
        yield self.at(machine.fails, 0.5 + self.machines.index(machine) / 1024)
        if machine.fitted == fitted:
            self.charge()
            if machine.state == "fine":
                self.queue.append(machine)
            machine.state = "down"
            self.down += 1
            self.serve()

    def blocks(self):
        day = 0
        while True:
            day += self.interval
            yield self.at(day, 0.25)
            self.charge()
            for machine in self.machines:
                if (
                    machine.state == "fine"
                    and day - machine.fitted >= self.h * self.interval - 1e-9
                ):
                    machine.state = "due"
                    self.queue.append(machine)
            self.serve()

    def review(self, day):
        yield self.at(day, 0.75)
        level = self.shelf - len(self.queue)
        if level + self.in_transit <= self.s:
            units = self.s + self.k - level
            self.in_transit += units
            self.count["emergency_orders"] += 1
            self.count["units_ordered"] += units
            yield self.at(day + self.lead_time, 0)
            self.charge()
            self.in_transit -= units
            self.shelf += units
            self.serve()
