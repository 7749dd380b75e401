"""The multiple-choice knapsack: one option from each group, at least cost within a budget."""

import itertools

import numpy as np

from jsp.engine.arrays import Flags, Floats, Ints

GAP = 1e-5  # the share of the total cost by which the choice may miss the best
MOST_NODES = 300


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
        hulls = [self._hull(own[efficient(size[own], cost[own])]) for own in members]
        self.smallest = np.array([hull[0] for hull in hulls])
        self.cheapest = np.array([hull[-1] for hull in hulls])
        steps = [step for hull in hulls for step in itertools.pairwise(hull)]
        self._steps = sorted(steps, key=lambda step: -self._gain(*step))

    def choose(self, budget: float) -> Ints:
        """The option of each group. The budget must hold the `smallest` ones.

        A greedy choice gives the budget's shadow price, and at that price most options cannot be
        part of a better one. An integer program decides between the rest.
        """
        chosen, price = self._greedy(budget)
        priced = self.cost + price * self.size
        least = np.full(len(chosen), np.inf)
        np.minimum.at(least, self.group, priced)
        total = self.cost[chosen].sum()
        gap = total - (least.sum() - price * budget)
        if price == 0 or gap <= GAP * total:
            return chosen
        is_open = priced - least[self.group] <= gap
        is_open[chosen] = True
        better = self._solve(is_open, chosen, budget, GAP * total)
        is_better = self.size[better].sum() <= budget and self.cost[better].sum() < total
        return better if is_better else chosen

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

    def _solve(self, is_open: Flags, chosen: Ints, budget: float, tolerance: float) -> Ints:
        from scipy import optimize, sparse  # which an unlimited budget does without

        options = np.flatnonzero(is_open & (np.bincount(self.group, is_open) > 1)[self.group])
        if not len(options):
            return chosen
        groups, rows = np.unique(self.group[options], return_inverse=True)
        # As changes from the greedy choice, so that the solver's tolerances are small beside them.
        growth = self.size[options] - self.size[chosen[groups]][rows]
        change = (self.cost[options] - self.cost[chosen[groups]][rows]) / tolerance
        scale = np.abs(growth).max() or 1
        one_each = sparse.csr_array((np.ones(len(options)), (rows, np.arange(len(options)))))
        room = (budget - self.size[chosen].sum()) / scale
        found = optimize.milp(
            change,
            integrality=np.ones(len(options), np.intp),
            bounds=optimize.Bounds(0, 1),
            constraints=[
                optimize.LinearConstraint(one_each, 1, 1),
                optimize.LinearConstraint(growth[np.newaxis] / scale, ub=max(room - 2e-6, 0)),
            ],
            options={"node_limit": MOST_NODES, "mip_rel_gap": 0.01, "presolve": False},
        )
        better = chosen.copy()
        if found.x is not None:
            taken = options[found.x > 0.5]
            better[self.group[taken]] = taken
        return better
