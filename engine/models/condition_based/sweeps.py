"""The kernels of one step of value iteration, or towards a stationary distribution.

Each is one pass over all states. Stocks are the innermost axis, so that the loops vectorise.
"""

import numpy as np

from jsp.engine.arrays import Floats, Ints
from jsp.engine.runtime.jit import kernel, vector_kernel


@vector_kernel
def multiply(
    rows: Ints, diagonal: Floats, starts: Ints, columns: Ints, weights: Floats, values: Floats
) -> None:
    """Apply a sequence of triangular matrices along the middle axis, in place.

    The `rows` of each are in an order in which none needs an earlier one. The sparse part leaves
    out the diagonal. The time goes into memory, so three entries share a pass; missing ones weigh
    0.
    """
    for outer in range(values.shape[0]):
        for index in range(len(rows)):
            row, first, last = np.uint64(rows[index]), starts[index], starts[index + 1] - 1
            if last < first:
                values[outer, row] *= diagonal[index]
            for one in range(first, last + 1, 3):
                two, three = min(one + 1, last), min(one + 2, last)
                factor = diagonal[index] if one == first else 1.0
                a, b, c = weights[one], weights[two] * (two > one), weights[three] * (three > two)
                i, j, k = (
                    np.uint64(columns[one]),
                    np.uint64(columns[two]),
                    np.uint64(columns[three]),
                )
                for inner in range(values.shape[2]):
                    part = a * values[outer, i, inner] + b * values[outer, j, inner]
                    part += c * values[outer, k, inner]
                    values[outer, row, inner] = factor * values[outer, row, inner] + part


@vector_kernel
def order(
    expected: Floats, first: Ints, larger: Ints, first_costs: Floats, costs: Floats, out: Floats
) -> None:
    """The value after replacements, with the cheapest of the orders that each stock allows.

    A stock's smallest order leads to the stock `first`, at its `first_costs`. Each further unit
    leads on to the `larger` stock, and all those orders have the same `costs`. So one backward pass
    finds the best of them for every stock. `larger` is empty if no stock has a choice.
    """
    stocks = out.shape[1]
    onward = np.full(stocks + 1, np.inf)  # the last place stands for no larger stock
    for condition in range(out.shape[0]):
        values = expected[condition]
        for stock in range(stocks):
            out[condition, stock] = first_costs[stock] + values[np.uint64(first[stock])]
        for step in range(len(larger)):
            place = np.uint64(stocks - 1 - step)
            onward[place] = min(values[place], onward[np.uint64(larger[place])])
        for stock in range(len(larger)):
            further = onward[np.uint64(larger[np.uint64(first[stock])])]
            out[condition, stock] = min(out[condition, stock], costs[stock] + further)


@kernel
def chosen_orders(
    expected: Floats, starts: Ints, following: Ints, costs: Floats, ceilings: Floats, out: Ints
) -> None:
    """Each state's smallest order whose value is within its ceiling."""
    for condition in range(out.shape[0]):
        for stock in range(out.shape[1]):
            option, ceiling = starts[stock], ceilings[condition, stock]
            while costs[option] + expected[condition, following[option]] > ceiling:
                option += 1
            out[condition, stock] = option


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
                    elif not is_new:
                        _lower(target[1:], source, cost, barred[1:])
                    elif not _lower_in_place(target, cost, barred):
                        break  # a further new component would gain nothing either


@vector_kernel
def _lower(target: Floats, source: Floats, cost: float, barred: Floats) -> None:
    for inner in range(len(target)):
        target[inner] = min(target[inner], source[inner] + cost + barred[inner])


@vector_kernel
def _lower_in_place(values: Floats, cost: float, barred: Floats) -> bool:
    """`_lower`, with the values as their own source. Return whether any of them fell."""
    previous, lowered = values[0], 0
    for inner in range(len(values) - 1):
        value, alternative = values[inner + 1], previous + cost + barred[inner + 1]
        values[inner + 1], previous = min(value, alternative), value
        lowered += alternative < value
    return lowered > 0


@vector_kernel
def spread(values: Floats, best: Floats, operating: Floats) -> tuple[float, float]:
    """The least and the largest change from the old values to the new."""
    lowest, highest = np.full(values.shape[1], np.inf), np.full(values.shape[1], -np.inf)
    for condition in range(values.shape[0]):
        for stock in range(values.shape[1]):
            change = operating[condition] + best[condition, stock] - values[condition, stock]
            lowest[stock], highest[stock] = min(lowest[stock], change), max(highest[stock], change)
    return lowest.min(), highest.max()


@vector_kernel
def advance(values: Floats, best: Floats, operating: Floats, weight: float) -> None:
    """Move the values towards the new ones, and keep that of state 0 at zero."""
    drift = operating[0] + best[0, 0]
    for condition in range(values.shape[0]):
        for stock in range(values.shape[1]):
            new = operating[condition] + best[condition, stock] - drift
            values[condition, stock] += weight * (new - values[condition, stock])


@kernel
def decide(shares: Floats, targets: Ints, out: Floats) -> None:
    """Move each state's share to the state that its decision leads to."""
    before, after = shares.ravel(), out.ravel()
    after[:] = 0
    for state in range(len(before)):
        after[np.uint64(targets[state])] += before[state]


@vector_kernel
def relax(shares: Floats, following: Floats) -> float:
    """Move the shares most of the way to the following ones, so that a periodic chain settles too.

    `following` receives the sizes of the changes, and their sum is returned.
    """
    old, new, total = shares.ravel(), following.ravel(), 0.0
    for state in range(len(old)):
        change = 0.9 * (new[state] - old[state])
        old[state] += change
        new[state] = abs(change)
        total += abs(change)
    return total
