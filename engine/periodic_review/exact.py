"""The proven optimum of a sample: one schedule, and one (s, S) per item, for all its scenarios."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jsp.engine.activity import counted
from jsp.engine.periodic_review.item_search import TIE, best_items, lanes_for, least_bounds
from jsp.engine.periodic_review.plant import Policy, Sample, Schedule


class Solution(NamedTuple):
    policy: Policy
    cost: float  # the mean over the sample


def optimum(
    sample: Sample, allowed: Sequence[Schedule], highest_point: float = math.inf
) -> Solution:
    """Of equally cheap schedules the first in `allowed` wins."""
    return attempt_proof(sample, allowed, highest_point)[0]


def attempt_proof(
    sample: Sample,
    allowed: Sequence[Schedule],
    highest_point: float = math.inf,
    most_paths: float = math.inf,
) -> tuple[Solution, list[Schedule]]:
    """Visit the schedules by their lower bounds, until those reach the best cost so far.

    If the paths run out first, the schedules that may still be better come with the solution.
    """
    intervals = np.array([(each.review_interval, each.maintenance_interval) for each in allowed])
    floors = least_bounds(sample.costs, sample.failures, sample.defectives, intervals)
    fixed = sample.maintenance.sum(axis=1)[intervals[:, 1]]
    bounds = fixed + floors.sum(axis=1)
    best, best_index, best_levels = math.inf, len(allowed), np.empty((2, 0), dtype=np.int64)
    lanes = lanes_for(sample.failures, sample.defectives)
    paths, left_open = 0, []
    for index in counted(np.argsort(bounds, kind="stable"), "schedule"):
        ceiling = best * (1 + 100 * TIE)
        if bounds[index] > ceiling:
            break
        if paths > most_paths:
            left_open.append(allowed[index])
            continue
        review, interval = intervals[index]
        arguments = sample.costs, sample.failures, sample.defectives[interval], review
        limits = floors[index], highest_point, ceiling - fixed[index]
        cost, levels, own_paths = best_items(*arguments, *limits, lanes)
        cost, paths = cost + fixed[index], paths + own_paths
        if cost < best * (1 - TIE) or (cost <= best * (1 + TIE) and index < best_index):
            best, best_index, best_levels = cost, index, levels
    policy = Policy(allowed[best_index], *best_levels)
    return Solution(policy, best / sample.failures.shape[1]), left_open
