"""Pattern search, a local search that needs no derivatives (Kolda, Lewis and Torczon 2003).

Each iteration polls the points one step away along every axis, and moves to the best. If none is
better, the steps are halved. The cost must use common random numbers, so that a point always costs
the same.

An opportunistic poll moves to the first point that is better. It tries the directions in the order
of their costs at the last poll, so it needs fewer points. Its last poll is complete too.
"""

import copy
import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from jsp.engine.arrays import Floats, Ints
from jsp.engine.optimisation.variables import Response, Variable, admissible
from jsp.engine.runtime.progress import counted

MAX_POLLS = 200
# After this many steps in one direction they double, so that a distant optimum is soon reached.
STRAIGHT_STEPS = 3
# A relative gain below this is a tie, which goes to the simpler policy.
TIE_TOLERANCE = 1e-3
# Neighbouring policies share most of their error, so a search tolerates more than an estimate.
TOLERABLE_ERROR = 0.04
# Points within this many first steps of each other are taken to lie in one basin.
BASIN_STEPS = 2.2

LocalMinimum = tuple[Floats, float]  # a point and its cost, which is infinite if it is infeasible


class PatternSearch:
    """Minimises a function of bounded continuous and integer variables.

    Args:
        response: Gives the cost of each point (row), or NaN where it is infeasible.
        variables: The coordinates of a point.
        first_steps: Gives the first step in each variable, for a starting point.
        halvings: How often the steps are halved before the search ends.
        min_gain: The share of the cost that a step must save to count as better.
        is_opportunistic: Whether a poll ends at the first point that is better.

    >>> search = PatternSearch(lambda x: (x[:, 0] - 3) ** 2, [Variable("x")], np.ones_like, 2)
    >>> search.local_searches([np.array([10.25])])
    [(array([3.]), 0.0)]
    """

    def __init__(
        self,
        response: Response,
        variables: Sequence[Variable],
        first_steps: Callable[[Floats], Floats],
        halvings: int,
        min_gain: float = 0.0,
        is_opportunistic: bool = False,
    ) -> None:
        self._response = response
        self._variables = variables
        self._first_steps = first_steps
        self._halvings, self._min_gain = halvings, min_gain
        self._is_opportunistic = is_opportunistic
        self._known: dict[tuple[float, ...], float] = {}

    def varying(self, point: Floats, names: Sequence[str]) -> "PatternSearch":
        """Return this search with all but the named variables fixed at a point."""
        restricted = copy.copy(self)
        restricted._variables = [
            variable if variable.name in names else variable._replace(lower=value, upper=value)
            for variable, value in zip(self._variables, point.tolist(), strict=True)
        ]
        return restricted

    def basins(self, scan: Floats, screen: Response, count: int, shortlist: int) -> Floats:
        """Return the scan's best points that have no better point near them, best first.

        Args:
            scan: The points (rows) to choose from.
            screen: A cheap estimate of the cost.
            count: The largest number of points to return.
            shortlist: The number of points that pass the screening.
        """
        scan = np.unique(admissible(scan, self._variables), axis=0)
        points = scan[np.argsort(screen(scan), kind="stable")[:shortlist]]
        points = points[np.argsort(self.costs(points), kind="stable")]
        lowest = [
            point
            for rank, point in enumerate(points)
            if not any(self._are_near(point, better) for better in points[:rank])
        ]
        return np.array(lowest[:count])

    def local_searches(self, starts: Iterable[Floats]) -> list[LocalMinimum]:
        """Search from each start, and return the distinct local minima, best first."""
        minima = [
            self._local_search(admissible(start, self._variables))
            for start in counted(starts, "starting point")
        ]
        distinct: list[LocalMinimum] = []
        for point, cost in sorted(minima, key=lambda minimum: minimum[1]):
            if not any(self._are_near(point, other, steps=0.5) for other, _ in distinct):
                distinct.append((point, cost))
        return distinct

    def costs(self, points: Floats) -> Floats:
        """Return the cost of each point. No point is simulated twice."""
        # Twelve digits, so that a step there and back returns to a known point.
        keys = [tuple(float(f"{value:.12g}") for value in point) for point in points.tolist()]
        if new := list(dict.fromkeys(key for key in keys if key not in self._known)):
            costs = self._response(np.array(new))
            self._known |= zip(new, np.where(np.isnan(costs), np.inf, costs), strict=True)
        return np.array([self._known[key] for key in keys])

    def _is_better(self, cost: float, incumbent: float) -> bool:
        return cost < incumbent and incumbent - cost > self._min_gain * abs(cost)

    def _are_near(self, point: Floats, other: Floats, steps: float = BASIN_STEPS) -> bool:
        return bool((np.abs(point - other) <= steps * self._first_steps(other)).all())

    def _local_search(self, point: Floats) -> LocalMinimum:
        is_integer = np.array([variable.integer for variable in self._variables])
        directions = np.array(list(itertools.product([0, -1, 1], repeat=len(point))))
        moved = np.count_nonzero(directions, axis=1)
        # Integer variables cannot follow a diagonal basin in small steps, so the last poll also
        # moves them in pairs.
        is_pair = (moved == 2) & (np.count_nonzero(directions * is_integer, axis=1) == 2)
        directions, is_pair = directions[(moved == 1) | is_pair], is_pair[(moved == 1) | is_pair]
        last_increases = np.where(is_pair, np.finfo(float).max, 0.0)  # of the cost, by direction

        steps, halvings = self._first_steps(point), 0
        heading, straight = None, 0
        for _ in counted(range(MAX_POLLS), "search step"):
            is_last = halvings == self._halvings
            stride = np.where(is_integer, np.maximum(np.round(steps), 1), steps)
            moves = directions * stride
            neighbours = admissible(point + moves, self._variables)
            (polled,) = (~is_pair | is_last).nonzero()
            if self._is_opportunistic:
                best = self._first_better(point, neighbours, polled, last_increases)
            else:
                best = self._best(point, neighbours, polled)

            heading, straight = best, straight + 1 if best == heading else 1
            if best is not None and straight >= STRAIGHT_STEPS:
                point = self._double_steps(neighbours[best], moves[best])
            elif best is not None:
                point = neighbours[best]
            elif is_last:
                break
            else:
                steps, halvings = steps / 2, halvings + 1
        return point, float(self.costs(point[None])[0])

    def _best(self, point: Floats, neighbours: Floats, polled: Ints) -> int | None:
        """Return the index of the best of the polled neighbours, if it is better than the point."""
        cost, *costs = self.costs(np.vstack([point, neighbours[polled]]))
        if costs and self._is_better(min(costs), cost):
            return int(polled[np.argmin(costs)])
        return None

    def _first_better(
        self, point: Floats, neighbours: Floats, polled: Ints, last_increases: Floats
    ) -> int | None:
        """Return the index of the first better neighbour, and update their `last_increases`."""
        cost = float(self.costs(point[None])[0])
        for index in sorted(polled.tolist(), key=last_increases.__getitem__):
            neighbour_cost = float(self.costs(neighbours[None, index])[0])
            last_increases[index] = neighbour_cost - cost if neighbour_cost != cost else 0.0
            if self._is_better(neighbour_cost, cost):
                return int(index)
        return None

    def _double_steps(self, point: Floats, move: Floats) -> Floats:
        while True:
            move = 2 * move
            further = admissible(point + move, self._variables)
            here, there = self.costs(np.array([point, further]))
            if not self._is_better(there, here):
                return point
            point = further


def limit_warning(name: str) -> str:
    """Return the warning for a variable that ended on a bound which only limits the search."""
    return f"the search ended at its limit for {name}; a better policy may lie beyond it"


def precision_warnings(error: float) -> list[str]:
    """Warn if the relative error of the cost was too large to compare policies by."""
    if not error > TOLERABLE_ERROR:
        return []
    return [
        f"the search used up its budget with costs uncertain by {min(100 * error, 100):.0f} %, so "
        "a better policy may exist"
    ]
