"""The exact optimum of a sample, by branch and bound over the schedules.

One schedule, and one (s, S) for each item, serve all the sample's scenarios.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from jsp.engine.arrays import Floats, Ints
from jsp.engine.models.periodic_review.item_search import (
    TIE,
    ItemCosts,
    best_levels,
    lanes_for,
    min_bounds,
)
from jsp.engine.models.periodic_review.plant import Policy, Sample, Schedule
from jsp.engine.runtime.caches import process_cache
from jsp.engine.runtime.progress import counted

MAX_REMEMBERED = 100_000

ItemOptimum = tuple[float, int, int, int]  # as `best_levels` returns it


class Solution(NamedTuple):
    policy: Policy
    cost: float  # the mean over the sample


def optimum(
    sample: Sample, allowed: Sequence[Schedule], highest_point: float = math.inf
) -> Solution:
    """Return the policy with the least mean cost over a sample.

    Args:
        sample: The scenarios.
        allowed: The schedules to consider. Of equally cheap ones, the first wins.
        highest_point: The largest allowed reorder point.
    """
    return attempt_proof(sample, allowed, highest_point)[0]


def attempt_proof(
    sample: Sample,
    allowed: Sequence[Schedule],
    highest_point: float = math.inf,
    max_paths: float = math.inf,
) -> tuple[Solution, list[Schedule]]:
    """Visit the schedules in order of their lower bounds, until those reach the best cost so far.

    The other arguments are those of `optimum`.

    Args:
        max_paths: The limit on the work, in simulated paths.

    Returns:
        The best solution, and the schedules that may still be better if the work ran out.
    """
    intervals = np.array(
        [(schedule.review_interval, schedule.maintenance_interval) for schedule in allowed]
    )
    floors = min_bounds(sample.costs, sample.failures, sample.defectives, intervals)
    fixed = sample.maintenance.sum(axis=1)[intervals[:, 1]]
    bounds = fixed + floors.sum(axis=1)
    best, best_index, chosen = math.inf, len(allowed), np.empty((2, 0), dtype=np.int64)
    # What is remembered takes no work, so under a limit the result would depend on earlier tasks.
    search = _remembered_levels if max_paths == math.inf else best_levels
    search = partial(search, lanes=lanes_for(sample.failures, sample.defectives))
    paths, left_open = 0, []
    for index in counted(np.argsort(bounds, kind="stable"), "schedule", len(allowed)):
        ceiling = best * (1 + 100 * TIE)
        if bounds[index] > ceiling:
            break
        if paths > max_paths:
            left_open.append(allowed[index])
            continue
        limits = floors[index], highest_point, ceiling - fixed[index]
        cost, levels, new_paths = _best_items(sample, allowed[index], *limits, search)
        cost, paths = cost + fixed[index], paths + new_paths
        if cost < best * (1 - TIE) or (cost <= best * (1 + TIE) and index < best_index):
            best, best_index, chosen = cost, index, levels
    policy = Policy(allowed[best_index], *chosen)
    return Solution(policy, best / sample.failures.shape[1]), left_open


def _best_items(
    sample: Sample,
    schedule: Schedule,
    floors: Floats,
    highest_point: float,
    ceiling: float,
    search: Callable[..., ItemOptimum],
) -> tuple[float, Ints, int]:
    """Under one schedule items are independent. Each gets what the others leave of the ceiling."""
    defectives, review = sample.defectives[schedule.maintenance_interval], schedule.review_interval
    levels = np.empty((2, len(floors)), np.int64)
    total, outstanding, paths = 0.0, floors.sum(), 0
    for item, costs in enumerate(counted(sample.costs.tolist(), "item", len(floors))):
        outstanding -= floors[item]
        demand, room = sample.failures[item] + defectives, ceiling - total - outstanding
        cost, levels[0, item], levels[1, item], own_paths = search(
            demand, review, tuple(costs), highest_point, room
        )
        total, paths = total + cost, paths + own_paths
        if total == math.inf:
            break
    return total, levels, paths


def _remembered_levels(
    demand: Floats, review: int, costs: ItemCosts, highest_point: float, ceiling: float, lanes: Ints
) -> ItemOptimum:
    """An item's optimum does not depend on the maintenance costs, so many instances share it."""
    key = sha256(demand.tobytes()).digest(), demand.shape, review, costs, highest_point
    last = _last_search(key)
    if last.optimum[0] == math.inf and ceiling > last.ceiling:
        last.optimum = best_levels(demand, review, costs, highest_point, ceiling, lanes)
        last.ceiling = ceiling
    return last.optimum


@dataclass(slots=True)
class _ItemSearch:
    ceiling: float = -math.inf
    optimum: ItemOptimum = math.inf, -1, -1, 0  # with an infinite cost if none is below the ceiling


@process_cache(MAX_REMEMBERED)
def _last_search(key: Hashable) -> _ItemSearch:
    return _ItemSearch()
