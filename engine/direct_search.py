"""A search that needs no fitted model: a scan for the valleys, then a compass search in each.

The responses must use common random numbers, so that a point always costs the same.
"""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.factors import Factor, Response, admissible

SHORTLIST = 12
MOST_POLLS = 200


class DirectSearch:
    """`first_steps` gives the step in each factor for a starting point. Steps are then halved."""

    def __init__(
        self,
        response: Response,
        factors: Sequence[Factor],
        first_steps: Callable[[Floats], Floats],
        halvings: int,
    ) -> None:
        self._response = response
        self._factors = factors
        self._first_steps = first_steps
        self._halvings = halvings
        self._known: dict[tuple[float, ...], float] = {}

    def minimum(self, scan: Floats, rough: Response, starts: int = 1) -> tuple[Floats, float]:
        """The best point and its cost, which is infinite if no point is feasible.

        `rough` is a cheap estimate of the response, by which the scan's points are shortlisted.
        """
        scan = np.unique(admissible(scan, self._factors), axis=0)
        shortlist = scan[np.argsort(rough(scan), kind="stable")[: SHORTLIST * starts // 2]]
        chosen: list[Floats] = []
        for point in shortlist[np.argsort(self._costs(shortlist), kind="stable")]:
            # Neighbours lie in one valley, so a second start there would be wasted.
            if all(
                (np.abs(point - other) > 2 * self._first_steps(other)).any() for other in chosen
            ):
                chosen.append(point)
        return min(map(self._descend, chosen[:starts]), key=lambda found: found[1])

    def _descend(self, point: Floats) -> tuple[Floats, float]:
        whole = np.array([factor.integer for factor in self._factors])
        directions = np.array(list(itertools.product([0, -1, 1], repeat=len(point))))
        moved = np.count_nonzero(directions, axis=1)
        # Whole factors cannot creep along a diagonal valley in small steps, so they jump along it.
        polled = (moved <= 1) | ((moved == 2) & (np.count_nonzero(directions * whole, axis=1) == 2))
        steps, halvings = self._first_steps(point), 0
        for _ in range(MOST_POLLS):
            is_last = halvings == self._halvings
            stride = np.where(whole, np.maximum(np.round(steps), 1), steps)
            moves = directions[polled if is_last else moved <= 1] * stride
            neighbours = admissible(point + moves, self._factors)
            best = self._costs(neighbours).argmin()  # the point itself comes first and wins ties
            if best:
                point = neighbours[best]
            elif is_last:
                break
            else:
                steps, halvings = steps / 2, halvings + 1
        return point, float(self._costs(point[None])[0])

    def _costs(self, points: Floats) -> Floats:
        # Twelve digits, so that a step there and back returns to a known point.
        keys = [tuple(float(f"{value:.12g}") for value in point) for point in points]
        if new := list(dict.fromkeys(key for key in keys if key not in self._known)):
            costs = self._response(np.array(new))
            self._known |= zip(new, np.where(np.isnan(costs), np.inf, costs), strict=True)
        return np.array([self._known[key] for key in keys])
