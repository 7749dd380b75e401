"""The kernels of one step of value iteration. Each is one pass over all states.

Stocks are the innermost axis, so that the loops vectorise.
"""

import numpy as np

from jsp.engine.arrays import Floats, Indices, Ints
from jsp.engine.compiled import kernel, vector_kernel


@vector_kernel
def multiply(
    starts: Indices, columns: Indices, weights: Floats, values: Floats, out: Floats
) -> None:
    """Apply a sparse matrix, given by rows, along the middle axis."""
    for outer in range(values.shape[0]):
        for row in range(values.shape[1]):
            first, last = np.uint64(starts[row]), np.uint64(starts[row + 1])
            for inner in range(values.shape[2]):
                out[outer, row, inner] = 0.0
            for entry in range(first, last):
                column, weight = np.uint64(columns[entry]), weights[entry]
                for inner in range(values.shape[2]):
                    out[outer, row, inner] += weight * values[outer, column, inner]


@kernel
def order(
    expected: Floats,
    starts: Ints,
    following: Ints,
    costs: Floats,
    tie: float,
    out: Floats,
    chosen: Ints,
) -> None:
    """The value after replacements: the cheapest order, and of equal ones the smallest.

    `chosen` receives the orders, unless it is empty.
    """
    for condition in range(out.shape[0]):
        ahead = expected[condition]
        for stock in range(out.shape[1]):
            first, last = np.uint64(starts[stock]), np.uint64(starts[stock + 1])
            lowest = np.inf
            for option in range(first, last):
                lowest = min(lowest, costs[option] + ahead[np.uint64(following[option])])
            out[condition, stock] = lowest
            if len(chosen):
                best = starts[stock]
                while costs[best] + ahead[following[best]] > lowest + tie:
                    best += 1
                chosen[condition, stock] = best


@vector_kernel
def replace(
    values: Floats,
    counts: Ints,
    renewed: Ints,
    costs: Floats,
    barred: Floats,
    most: int,
    tie: float,
    origins: Ints,
) -> None:
    """Let one group replace components, in place. Its states are the middle axis.

    `barred` is infinite where the shelf is empty, and `most` bounds the spares on it. `origins`,
    unless it is empty, moves with the values, and so ends as the state after the replacements.
    """
    states, levels = counts.shape
    # Earlier states are final, so one replacement after them gives every set of worn components.
    # New ones, which only use up spares, come last and at most once each.
    for outer in range(values.shape[0]):
        for is_new in (False, True):
            for state in range(states):
                target = values[outer, state]
                for step in range(min(counts[state, 0], most) if is_new else levels - 1):
                    level = 0 if is_new else levels - 1 - step
                    earlier = renewed[state, level]
                    if earlier < 0:
                        continue
                    source, cost = values[outer, earlier], costs[level]
                    if len(origins):
                        for inner in range(len(target) - 1, 0, -1):
                            value = source[inner - 1] + cost + barred[inner]
                            if value < target[inner] - tie:
                                target[inner] = value
                                origins[outer, state, inner] = origins[outer, earlier, inner - 1]
                    elif is_new:
                        _lower_in_place(target, cost, barred)
                    else:
                        _lower(target[1:], source, cost, barred[1:])


@vector_kernel
def _lower(target: Floats, source: Floats, cost: float, barred: Floats) -> None:
    for inner in range(len(target)):
        target[inner] = min(target[inner], source[inner] + cost + barred[inner])


@vector_kernel
def _lower_in_place(values: Floats, cost: float, barred: Floats) -> None:
    previous = values[0]
    for inner in range(1, len(values)):
        value = values[inner]
        values[inner] = min(value, previous + cost + barred[inner])
        previous = value


@vector_kernel
def spread(values: Floats, best: Floats, operating: Floats) -> tuple[float, float]:
    """The least and the largest change from the old values to the new."""
    lowest, highest = np.inf, -np.inf
    for condition in range(values.shape[0]):
        for stock in range(values.shape[1]):
            change = operating[condition] + best[condition, stock] - values[condition, stock]
            lowest, highest = min(lowest, change), max(highest, change)
    return lowest, highest


@vector_kernel
def advance(values: Floats, best: Floats, operating: Floats, weight: float) -> None:
    """Move the values towards the new ones, and keep that of state 0 at zero."""
    drift = operating[0] + best[0, 0]
    for condition in range(values.shape[0]):
        for stock in range(values.shape[1]):
            new = operating[condition] + best[condition, stock] - drift
            values[condition, stock] += weight * (new - values[condition, stock])
