"""The multiple-choice knapsack: one option from each group, at least cost within a budget."""

import itertools

import numpy as np

from jsp.engine.arrays import Floats, Ints

GAP = 1e-5  # the share of the total cost by which the choice may miss the best
MOST_CHOICES = 1000  # partial ones that are kept from group to group


def efficient(size: Floats, cost: Floats) -> Ints:
    """The options that cost less than any smaller one, smallest first.

    >>> efficient(np.array([2.0, 0, 1, 3]), np.array([5.0, 9, 9, 4])).tolist()
    [1, 0, 3]
    """
    order = np.lexsort((cost, size))
    before = np.minimum.accumulate(np.append(np.inf, cost[order]))[:-1]
    return order[cost[order] < before]


class Knapsack:
    """The options are rows. `group` numbers their groups from 0, with none left out."""

    def __init__(self, group: Ints, size: Floats, cost: Floats) -> None:
        self.group, self.size, self.cost = group, size, cost
        order = np.argsort(group, kind="stable")
        members = np.split(order, np.flatnonzero(np.diff(group[order])) + 1)
        self._members = [own[efficient(size[own], cost[own])] for own in members]
        hulls = list(map(self._hull, self._members))
        self.smallest = np.array([hull[0] for hull in hulls])
        self.cheapest = np.array([hull[-1] for hull in hulls])
        steps = [step for hull in hulls for step in itertools.pairwise(hull)]
        self._steps = sorted(steps, key=lambda step: -self._gain(*step))

    def choose(self, budget: float) -> Ints:
        """The option of each group. The budget must hold the `smallest` ones.

        A greedy choice gives the budget's shadow price, and at that price most options cannot be
        part of a better one. Dynamic programming decides between the rest.
        """
        chosen, price = self._greedy(budget)
        priced = self.cost + price * self.size
        least = np.full(len(chosen), np.inf)
        np.minimum.at(least, self.group, priced)
        total = self.cost[chosen].sum()
        gap = total - (least.sum() - price * budget)
        if price == 0 or gap <= GAP * total:
            return chosen
        better = self._best_within(priced - least[self.group], gap, budget)
        if better is None or self.size[better].sum() > budget:
            return chosen
        return better if self.cost[better].sum() < total else chosen

    def _gain(self, smaller: int, larger: int) -> float:
        saving = self.cost[smaller] - self.cost[larger]
        return float(saving / (self.size[larger] - self.size[smaller]))

    def _hull(self, options: Ints) -> list[int]:
        """Those of the efficient options whose gain per size falls from step to step."""
        hull: list[int] = []
        for option in options.tolist():
            while len(hull) > 1 and self._gain(hull[-2], hull[-1]) <= self._gain(hull[-1], option):
                hull.pop()
            hull.append(option)
        return hull

    def _greedy(self, budget: float) -> tuple[Ints, float]:
        """Steps by their gain per size, and the gain of the first one that does not fit."""
        if self.size[self.cheapest].sum() <= budget:
            return self.cheapest, 0.0
        chosen, price = self.smallest.copy(), 0.0
        room = budget * (1 - 1e-12) - self.size[chosen].sum()
        for smaller, larger in self._steps:
            growth = self.size[larger] - self.size[smaller]
            if chosen[self.group[smaller]] == smaller and growth <= room:
                chosen[self.group[smaller]], room = larger, room - growth
            elif not price:
                price = self._gain(smaller, larger)
        return chosen, price

    def _best_within(self, excess: Floats, gap: float, budget: float) -> Ints | None:
        """Add a group at a time, and keep the efficient partial choices with under `gap` of excess.

        SciPy's `milp` would do too, but its solver may print into a table on stdout.
        """
        size, cost, spent = np.zeros((3, 1))
        trail = []
        for members in self._members:
            options = members[excess[members] <= gap]
            before, added = np.nonzero(spent[:, np.newaxis] + excess[options] <= gap)
            added = options[added]
            size, cost = size[before] + self.size[added], cost[before] + self.cost[added]
            spent = spent[before] + excess[added]
            kept = efficient(size, cost)
            kept = kept[np.argsort(spent[kept], kind="stable")[:MOST_CHOICES]]
            size, cost, spent = size[kept], cost[kept], spent[kept]
            trail.append((before[kept], added[kept]))
        if not (size <= budget).any():
            return None
        index, chosen = np.where(size <= budget, cost, np.inf).argmin(), []
        for before, added in reversed(trail):
            chosen.append(added[index])
            index = before[index]
        return np.array(chosen[::-1])
