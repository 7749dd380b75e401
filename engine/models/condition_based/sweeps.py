"""The kernels of one step of value iteration, or of one step towards a stationary distribution.

Each is one pass over all states. Stocks are the innermost axis, so that the loops vectorise. An
index is cast to `np.uint64` to spare numba's check for negative indices.

The kernels for one group take a view from `Conditions.along`. In it, `outer` runs over the states
of the earlier groups, and `inner` over those of the later groups and the stocks.
"""

import numpy as np

from jsp.engine.arrays import Floats, Ints
from jsp.engine.runtime.jit import kernel, tight_kernel, vector_kernel

# A distribution moves only this share of a full step, so that a periodic chain settles too.
RELAXATION = 0.9


@tight_kernel
def multiply(
    rows: Ints, diagonal: Floats, starts: Ints, columns: Ints, weights: Floats, values: Floats
) -> None:
    """Apply a `TriangularProduct`, given by its fields, along the middle axis of `values` in place.

    Memory access takes most of the time, so the entries of a row are added three at a time. If
    fewer are left, the last one is repeated with a weight of 0.
    """
    for outer in range(values.shape[0]):
        for update in range(len(rows)):
            row = np.uint64(rows[update])
            first = starts[update]
            last = starts[update + 1] - 1
            if last < first:
                for inner in range(values.shape[2]):
                    values[outer, row, inner] *= diagonal[update]
            for entry_1 in range(first, last + 1, 3):
                entry_2 = min(entry_1 + 1, last)
                entry_3 = min(entry_1 + 2, last)
                row_weight = diagonal[update] if entry_1 == first else 1.0
                weight_1 = weights[entry_1]
                weight_2 = weights[entry_2] if entry_2 > entry_1 else 0.0
                weight_3 = weights[entry_3] if entry_3 > entry_2 else 0.0
                column_1 = np.uint64(columns[entry_1])
                column_2 = np.uint64(columns[entry_2])
                column_3 = np.uint64(columns[entry_3])
                for inner in range(values.shape[2]):
                    added = weight_1 * values[outer, column_1, inner]
                    added += weight_2 * values[outer, column_2, inner]
                    added += weight_3 * values[outer, column_3, inner]
                    values[outer, row, inner] = row_weight * values[outer, row, inner] + added


@kernel
def expect_arrivals(values: Floats, sources: Ints, targets: Ints, hazards: Floats) -> None:
    """Replace values by condition and stock with their expectation after some `Arrivals`."""
    for condition in range(values.shape[0]):
        row = values[condition]
        for move in range(len(sources)):
            source, target = np.uint64(sources[move]), np.uint64(targets[move])
            row[source] += hazards[move] * (row[target] - row[source])


@kernel
def move_arrivals(shares: Floats, sources: Ints, targets: Ints, hazards: Floats) -> None:
    """Move a distribution over conditions and stocks on by some `Arrivals`, in place."""
    for condition in range(shares.shape[0]):
        row = shares[condition]
        for move in range(len(sources)):
            source, target = np.uint64(sources[move]), np.uint64(targets[move])
            arriving = hazards[move] * row[source]
            row[source] -= arriving
            row[target] += arriving


@vector_kernel
def minimise_over_orders(
    expected: Floats,
    after_smallest: Ints,
    with_larger_order: Ints,
    smallest_costs: Floats,
    larger_costs: Floats,
    out: Floats,
) -> None:
    """Find the value of each state after its replacements, with the best order that it allows.

    All orders of a stock but the smallest cost the same, and each further spare leads on to a later
    stock. So one backward pass finds the best of them for every stock.

    Args:
        expected: The expected values, by condition before the wear and by next period's stock.
        after_smallest: For each stock, next period's stock after its smallest order.
        with_larger_order: As in `StocksWithOrders`. It is empty if no stock has a choice.
        smallest_costs: For each stock, the holding and ordering cost with its smallest order.
        larger_costs: For each stock, those costs with any larger order.
        out: Receives the values, by condition and stock.
    """
    stocks = out.shape[1]
    # The least value of a stock and of those with a larger newest order. The extra place at the end
    # stands for no stock.
    least_onward = np.full(stocks + 1, np.inf)
    for condition in range(out.shape[0]):
        values = expected[condition]
        for stock in range(stocks):
            out[condition, stock] = smallest_costs[stock] + values[np.uint64(after_smallest[stock])]
        for step in range(len(with_larger_order)):
            next_stock = np.uint64(stocks - 1 - step)
            least_onward[next_stock] = min(
                values[next_stock], least_onward[np.uint64(with_larger_order[next_stock])]
            )
        for stock in range(len(with_larger_order)):
            after_larger = with_larger_order[np.uint64(after_smallest[stock])]
            least = least_onward[np.uint64(after_larger)]
            out[condition, stock] = min(out[condition, stock], larger_costs[stock] + least)


@kernel
def choose_orders(
    expected: Floats,
    order_starts: Ints,
    next_stocks: Ints,
    order_costs: Floats,
    ceilings: Floats,
    out: Ints,
) -> None:
    """Write to `out` the index of each state's smallest order whose value is within its ceiling.

    The ceiling is the state's least value plus the tolerance for a tie.
    """
    for condition in range(out.shape[0]):
        for stock in range(out.shape[1]):
            order = order_starts[stock]
            ceiling = ceilings[condition, stock]
            while order_costs[order] + expected[condition, next_stocks[order]] > ceiling:
                order += 1
            out[condition, stock] = order


@tight_kernel
def minimise_over_replacements(
    values: Floats,
    counts: Ints,
    renewed: Ints,
    costs: Floats,
    barrier: Floats,
    max_spares: int,
    tie: float,
    destinations: Ints,
) -> None:
    """Lower each value, in place, to the least that replacements within one group can reach.

    A replacement leads to an earlier state of the group, whose value already allows for further
    replacements. So trying a single one at each level covers every set of worn components.

    A replacement also takes a spare, which leads from stock i to stock i − 1. That is why each
    target value is compared with the source value one place before it along the last axis.

    Args:
        values: The values without this group's replacements. Its states are the middle axis.
        counts: `Group.counts`.
        renewed: `Group.renewed`.
        costs: The cost of a replacement at each level.
        barrier: Along the last axis, infinity where no spare is on hand and 0 elsewhere.
        max_spares: An upper bound on the spares on hand.
        tie: What a replacement must save to be chosen, if decisions are recorded.
        destinations: Empty, or an array of flat state numbers in the shape of `values`. Each
            follows its value, and so ends as the state after the replacements.
    """
    states, levels = counts.shape
    is_recorded = len(destinations) > 0
    for outer in range(values.shape[0]):
        for state in range(states):
            target = values[outer, state]
            for level in range(levels - 1, 0, -1):
                earlier = renewed[state, level]
                if earlier < 0:
                    continue
                source = values[outer, earlier]
                cost = costs[level]
                if is_recorded:
                    _lower_and_record(
                        target, source, cost, barrier, tie, destinations[outer], state, earlier
                    )
                else:
                    _lower(target[1:], source, cost, barrier[1:])

        # Replacing a new component only uses up a spare. That comes last, so that no component is
        # replaced twice.
        cost = costs[0]
        for state in range(states):
            target = values[outer, state]
            for _ in range(min(counts[state, 0], max_spares)):
                if is_recorded:
                    _lower_and_record(
                        target, target, cost, barrier, tie, destinations[outer], state, state
                    )
                elif not _lower_in_place(target, cost, barrier):
                    break  # a further new component would gain nothing either


@tight_kernel
def _lower(target: Floats, source: Floats, cost: float, barrier: Floats) -> None:
    """Lower each target value to that of one replacement, which leads to the source value."""
    for inner in range(len(target)):
        target[inner] = min(target[inner], source[inner] + cost + barrier[inner])


@tight_kernel
def _lower_in_place(values: Floats, cost: float, barrier: Floats) -> bool:
    """Lower each value to that of replacing a new component. Return whether any of them fell."""
    with_one_spare_less = values[0]
    lowered = 0
    for inner in range(len(values) - 1):
        value = values[inner + 1]
        alternative = with_one_spare_less + cost + barrier[inner + 1]
        values[inner + 1] = min(value, alternative)
        with_one_spare_less = value
        if alternative < value:
            lowered += 1
    return lowered > 0


@tight_kernel
def _lower_and_record(
    target: Floats,
    source: Floats,
    cost: float,
    barrier: Floats,
    tie: float,
    destinations: Ints,
    target_state: int,
    source_state: int,
) -> None:
    """Make one replacement wherever it saves more than `tie`, and record where it leads."""
    # The loop runs backwards, because the source may be the target itself.
    for inner in range(len(target) - 1, 0, -1):
        alternative = source[inner - 1] + cost + barrier[inner]
        if alternative < target[inner] - tie:
            target[inner] = alternative
            destinations[target_state, inner] = destinations[source_state, inner - 1]


@vector_kernel
def change_range(values: Floats, best: Floats, operating: Floats) -> tuple[float, float]:
    """Return the smallest and the largest change from `values` to `operating + best`.

    With `best` from `Process.best`, these are the bounds on the optimal cost rate.
    """
    lowest, highest = np.inf, -np.inf
    for condition in range(values.shape[0]):
        operating_cost = operating[condition]
        for stock in range(values.shape[1]):
            change = operating_cost + best[condition, stock] - values[condition, stock]
            lowest = min(lowest, change)
            highest = max(highest, change)
    return lowest, highest


@tight_kernel
def advance(values: Floats, best: Floats, operating: Floats, weight: float) -> None:
    """Move the values a share `weight` of the way to `operating + best`, relative to state 0."""
    reference = operating[0] + best[0, 0]
    for condition in range(values.shape[0]):
        operating_cost = operating[condition]
        for stock in range(values.shape[1]):
            new = operating_cost + best[condition, stock] - reference
            values[condition, stock] += weight * (new - values[condition, stock])


@kernel
def apply_decisions(shares: Floats, post_decision_states: Ints, out: Floats) -> None:
    """Write to `out` the distribution after each state's share has followed its decision."""
    before = shares.ravel()
    after = out.ravel()
    after[:] = 0
    for state in range(len(before)):
        after[np.uint64(post_decision_states[state])] += before[state]


@vector_kernel
def relax(shares: Floats, next_shares: Floats) -> float:
    """Move the shares most of the way to the next ones, and return the total absolute change.

    `next_shares` is overwritten with the absolute change of each share.
    """
    old = shares.ravel()
    new = next_shares.ravel()
    total = 0.0
    for state in range(len(old)):
        change = RELAXATION * (new[state] - old[state])
        old[state] += change
        new[state] = abs(change)
        total += abs(change)
    return total
