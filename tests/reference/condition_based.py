"""The condition-based model written out in full, and the plain NumPy way to solve it."""

import functools
import itertools
from collections import Counter

import numpy as np
from scipy import optimize, sparse, stats
from scipy.sparse.linalg import splu


def wear_matrix(rate, failure_level):
    levels = np.arange(failure_level + 1)
    matrix = stats.poisson.pmf(levels - levels[:, None], rate)
    matrix[:, -1] = stats.poisson.sf(failure_level - levels - 1, rate)
    return matrix


def stocks(lead_time, max_position):
    every = itertools.product(range(max_position + 1), repeat=lead_time)
    return [stock for stock in every if sum(stock) <= max_position]


def next_stock(stock, used, order):
    *pipeline, arriving = order, *stock[:-1]
    return (*pipeline, stock[-1] - used + arriving)


def written_out(system, max_position, reorder_point=None):
    """For each state, a list of its actions as (cost, next states, their probabilities)."""
    wear = [wear_matrix(rate, system.failure_level) for rate in system.rates]
    conditions = list(itertools.product(range(system.failure_level + 1), repeat=len(wear)))
    index = {stock: i for i, stock in enumerate(stocks(system.lead_time, max_position))}
    ahead = {}
    for levels in conditions:
        chances = np.ones(1)
        for matrix, level in zip(wear, levels, strict=True):
            chances = np.kron(chances, matrix[level])
        ahead[levels] = np.flatnonzero(chances), chances[chances > 0]

    states = []
    for levels, stock in itertools.product(conditions, index):
        actions = []
        for replaced in itertools.product([0, 1], repeat=len(wear)):
            used = sum(replaced)
            if used > stock[-1]:
                continue
            position = sum(stock) - used
            orders = range(max_position - position + 1)
            if reorder_point is not None:
                orders = [orders[-1] if position <= reorder_point else 0]
            cost = system.holding_cost * (stock[-1] - used) + system.setup_cost * (used > 0)
            for level, is_replaced in zip(levels, replaced, strict=True):
                cost += system.operating_cost[level] + is_replaced * system.replacement_cost[level]
            reached, chances = ahead[
                tuple(x * (1 - r) for x, r in zip(levels, replaced, strict=True))
            ]
            for order in orders:
                columns = reached * len(index) + index[next_stock(stock, used, order)]
                actions.append((cost + system.order_cost * (order > 0), columns, chances))
        states.append(actions)
    return states


def linear_programme(states):
    """The lowest cost rate, over all long-run frequencies of states and actions."""
    pairs = [(state, *action) for state, actions in enumerate(states) for action in actions]
    balance = sparse.lil_array((len(pairs), len(states) + 1))
    for pair, (state, _, columns, chances) in enumerate(pairs):
        balance[pair, columns] = -chances
        balance[pair, state] += 1
        balance[pair, -1] = 1
    target = [0] * len(states) + [1]
    return optimize.linprog([pair[1] for pair in pairs], A_eq=balance.T, b_eq=target).fun


def plain_numpy(system, max_position, tolerance=0.0005):
    """Value iteration with the wear along each axis, and the order apart from the replacements."""
    wear = [wear_matrix(rate, system.failure_level) for rate in system.rates]
    every = stocks(system.lead_time, max_position)
    index = {stock: i for i, stock in enumerate(every)}
    shape = (system.failure_level + 1,) * len(wear)
    levels = np.indices(shape, sparse=True)
    operating = sum(np.array(system.operating_cost)[axis] for axis in levels)
    stocked = [i for i, stock in enumerate(every) if stock[-1]]
    one_fewer = [index[(*every[i][:-1], every[i][-1] - 1)] for i in stocked]
    values = np.zeros((len(every), *shape))
    for iteration in range(1, 200):
        expected = values
        for matrix in wear:  # each product moves the next axis to the back
            expected = np.tensordot(expected, matrix, axes=(1, 1))
        best = np.full_like(values, np.inf)
        for i, stock in enumerate(every):
            for order in range(max_position - sum(stock) + 1):
                cost = system.holding_cost * stock[-1] + system.order_cost * (order > 0)
                np.minimum(
                    best[i], cost + expected[index[next_stock(stock, 0, order)]], out=best[i]
                )
        for axis, level in enumerate(levels, 1):
            renewed = best.take([0], axis)[one_fewer] + np.array(system.replacement_cost)[level]
            best[stocked] = np.minimum(best[stocked], renewed)
        change = operating + best - values
        values += change
        if np.ptp(change) <= tolerance * change.min():
            return change.min(), change.max(), iteration
    return None  # as for a periodic chain


def cost_of_decisions(system, decisions, orders=None):
    """The long-run cost of looking each decision up in the table, from new components.

    The components share one rate. `orders` replaces the table's orders by a rule of the position.
    """
    wear = wear_matrix(system.rates[0], system.failure_level)
    keys = zip(decisions["levels"], decisions["on_order"], decisions["on_hand"], strict=True)
    table = dict(zip(keys, zip(decisions["replace"], decisions["order"], strict=True), strict=True))

    @functools.cache
    def worn(levels):
        chances = Counter({(): 1.0})
        for level in levels:
            before, chances = chances, Counter()
            for (others, chance), new in itertools.product(
                before.items(), np.flatnonzero(wear[level])
            ):
                chances[tuple(sorted((*others, int(new))))] += chance * wear[level, new]
        return chances

    states = [((0,) * len(system.rates), (0,) * system.lead_time)]
    index, costs, moves = {states[0]: 0}, [], []
    for row, (levels, stock) in enumerate(states):  # the list grows as states are reached
        words, order = table[",".join(map(str, levels)), ",".join(map(str, stock[:-1])), stock[-1]]
        replaced = [] if words == "none" else [int(number) - 1 for number in words.split(",")]
        if orders:
            order = orders(sum(stock) - len(replaced))
        cost = sum(system.operating_cost[level] for level in levels)
        cost += sum(system.replacement_cost[levels[each]] for each in replaced)
        cost += system.holding_cost * (stock[-1] - len(replaced))
        costs.append(cost + (system.order_cost if order else 0))
        renewed = tuple(sorted(0 if each in replaced else x for each, x in enumerate(levels)))
        following = next_stock(stock, len(replaced), int(order))
        for after, chance in worn(renewed).items():
            if (after, following) not in index:
                index[after, following] = len(states)
                states.append((after, following))
            moves.append((chance, index[after, following], row))

    chances, targets, sources = zip(*moves, strict=True)
    forward = sparse.csc_array((chances, (targets, sources)), shape=(len(states),) * 2)
    # Inverse iteration: each pass multiplies the long-run shares by far more than the rest.
    solver = splu(sparse.csc_array(sparse.eye_array(len(states)) * (1 + 1e-12) - forward))
    shares = np.eye(1, len(states))[0]
    for _ in range(4):
        shares = solver.solve(shares)
        shares /= shares.sum()
    return float(shares @ costs)
