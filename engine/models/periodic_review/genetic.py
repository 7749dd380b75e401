"""The thesis' genetic algorithm, for one scenario.

A chromosome is s₁, S₁, ..., sₙ, Sₙ and then, if the schedule is free, t_o and k.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jsp.engine.arrays import Flags, Floats, Ints
from jsp.engine.models.periodic_review.exact import Solution
from jsp.engine.models.periodic_review.item_search import counting_type
from jsp.engine.models.periodic_review.plant import Policy, Sample, Schedule
from jsp.engine.runtime.jit import kernel, tight_kernel, vector_kernel
from jsp.engine.runtime.progress import counted

# Passing a generator to a kernel takes as long as a generation does.
GENERATIONS_PER_CALL = 500
LANES = 128  # chromosomes that are simulated side by side
# Periods for which a lane stays in the processor's registers, which saves an eighth of the time.
# `item_search` has its own, since a cached kernel would not notice a change in another file.
STRIDE = 4
# Parts of one work array. With fixed offsets the compiler can see that they do not overlap.
POINT, LEVEL, NET, ORDERED, ORDERS, BOUGHT, HELD, NETS = range(0, 8 * LANES, LANES)


class Evolution(NamedTuple):
    population: int
    mutation: float  # the share of each generation that is drawn afresh
    crossover: float  # the chance that a pair is crossed
    generations: int
    patience: int  # generations without improvement


def evolve(
    sample: Sample,
    allowed: Sequence[Schedule],
    settings: Evolution,
    generator: np.random.Generator,
    ancestor: Policy | None = None,
) -> tuple[Solution, Floats]:
    """Run Salsabila's (2020) genetic algorithm: roulette selection and two-point crossover.

    Args:
        sample: One scenario.
        allowed: The schedules to consider.
        settings: The algorithm's parameters.
        generator: Its random numbers.
        ancestor: A policy to put into the first population.

    Returns:
        The best solution, and the best cost in each generation.
    """
    demand = sample.failures[:, 0] + sample.defectives  # by interval, item and period
    periods = demand.shape[2]
    is_allowed = np.zeros((periods, periods), dtype=bool)
    is_allowed[tuple(np.transpose(allowed))] = True
    totals = demand[[schedule.maintenance_interval for schedule in allowed]].sum(axis=2)
    highest = totals.max(axis=0).astype(np.int64) + 1
    # t_o is drawn first and then k, so short review intervals share their chance among many k.
    reviews = np.array([schedule.review_interval for schedule in allowed])
    chances = np.cumsum(1 / np.bincount(reviews)[reviews])
    pool = highest, np.array(allowed), chances / chances[-1]

    population = np.empty((settings.population, 2 * len(highest) + 2), dtype=np.int64)
    _draw(population, pool, generator)
    if ancestor is not None:
        levels = np.column_stack([ancestor.reorder_points, ancestor.order_up_to])
        population[0] = np.append(levels, allowed[0])
    maintenance, shares = sample.maintenance[:, 0].copy(), (settings.mutation, settings.crossover)
    dtype = counting_type(sample.failures, sample.defectives)
    failures, defectives = (x[:, 0].astype(dtype, order="C") for x in sample[1:3])
    data = sample.costs, failures, defectives, maintenance
    best, progress = population[0].copy(), np.empty(settings.generations)
    counters = np.zeros(2, dtype=np.int64)  # the generations so far, and the last that improved
    for _ in counted(range(0, settings.generations, GENERATIONS_PER_CALL), "block of generations"):
        state = population, best, progress, counters
        if _generations(state, data, pool, is_allowed, shares, settings.patience, generator):
            break
    policy = Policy(Schedule(*best[-2:].tolist()), best[:-2:2], best[1:-2:2])
    return Solution(policy, float(progress[counters[0] - 1])), progress[: counters[0]].copy()


@kernel
def _generations(
    state: tuple[Ints, Ints, Floats, Ints],
    data: tuple[Floats, Ints, Ints, Floats],
    pool: tuple[Ints, Ints, Floats],
    is_allowed: Flags,
    shares: tuple[float, float],
    patience: int,
    generator: np.random.Generator,
) -> bool:
    """Evolve the `state` in place for some generations. Return whether it has converged."""
    population, best, progress, counters = state
    for generation in range(counters[0], min(counters[0] + GENERATIONS_PER_CALL, len(progress))):
        costs = _total_costs(population, *data)
        fittest = costs.argmin()
        for gene in range(len(best)):
            best[gene] = population[fittest, gene]
        progress[generation], counters[0] = costs[fittest], generation + 1
        if progress[generation] < progress[counters[1]]:
            counters[1] = generation
        if generation - counters[1] >= patience or progress[generation] == 0:
            return True
        children = _offspring(population, costs, pool, is_allowed, *shares, generator)
        for row in range(len(children)):
            for gene in range(len(best)):
                population[row, gene] = children[row, gene]
    return False


@vector_kernel
def _total_costs(
    rows: Ints, costs: Floats, failures: Ints, defectives: Ints, maintenance: Floats
) -> Floats:
    """The cost of each chromosome. They go through the periods side by side, which vectorises.

    Failures are by item and period, and defectives by interval and period. The loops add up whole
    units only, in the integer type of those two arrays, and costs come in at the end.
    """
    # Idle periods lead in, to a whole number of strides. The last of them places the first order.
    totals, idle = np.empty(len(rows)), STRIDE - failures.shape[1] % STRIDE
    work = np.zeros(8 * LANES, failures.dtype)
    calendar = np.zeros((idle + failures.shape[1], 2 * LANES), failures.dtype)
    calendar[: idle - 1, LANES:] = 1
    failed = np.zeros(len(calendar), failures.dtype)
    for start in range(0, len(rows), LANES):
        block, block_totals = rows[start : start + LANES], totals[start : start + LANES]
        _fill_calendar(block, defectives, calendar[idle:])
        for lane in range(len(block)):
            block_totals[lane] = maintenance[block[lane, -2] * block[lane, -1]]
        for item, (order, unit, holding, backorder) in enumerate(costs):
            for lane in range(len(block)):
                work[POINT + lane], work[LEVEL + lane] = (
                    block[lane, 2 * item],
                    block[lane, 2 * item + 1],
                )
            for place in range(NET, len(work)):
                work[np.uint64(place)] = 0
            for period in range(failures.shape[1]):
                failed[idle + period] = failures[item, period]
            for first in range(0, len(calendar), STRIDE):
                units = failed[first], failed[first + 1], failed[first + 2], failed[first + 3]
                _advance(work, units, calendar.ravel()[first * 2 * LANES :])
            for lane in range(len(block)):
                held, owed = work[HELD + lane], work[HELD + lane] - work[NETS + lane]
                spent = order * work[ORDERS + lane] + unit * work[BOUGHT + lane]
                block_totals[lane] += spent + holding * held + backorder * owed
    return totals


@vector_kernel
def _fill_calendar(block: Ints, defectives: Ints, calendar: Ints) -> None:
    """By period and lane: the defectives, and then the periods until the next review."""
    cast = calendar.dtype.type
    reviews, waits = np.ones(LANES, calendar.dtype), np.zeros(LANES, calendar.dtype)
    for lane in range(len(block)):
        reviews[lane] = block[lane, -2]
    for period in range(len(calendar)):
        for lane in range(LANES):
            waits[lane] = wait = cast((waits[lane] if waits[lane] else reviews[lane]) - 1)
            calendar[period, lane], calendar[period, LANES + lane] = 0, wait
    for lane in range(len(block)):
        period, interval = 0, block[lane, -2] * block[lane, -1]
        while period < len(calendar):
            calendar[np.uint64(period), lane] = defectives[np.uint64(interval), np.uint64(period)]
            period += interval


@vector_kernel
def _advance(work: Ints, failed: tuple[int, ...], calendar: Ints) -> None:
    """Take every lane through a stride. The casts stop numba from widening to 64 bits."""
    cast = work.dtype.type
    for lane in range(LANES):
        net, ordered, orders = work[NET + lane], work[ORDERED + lane], work[ORDERS + lane]
        bought, held, nets = work[BOUGHT + lane], work[HELD + lane], work[NETS + lane]
        for period in range(STRIDE):
            stock, place = max(net, cast(0)), 2 * LANES * period + lane
            received = cast(-ordered & (work[LEVEL + lane] - stock))
            net = cast(net + received - failed[period] - calendar[place])
            ordered = cast((calendar[place + LANES] == 0) & (stock <= work[POINT + lane]))
            orders, bought = cast(orders + ordered), cast(bought + received)
            held, nets = cast(held + max(net, cast(0))), cast(nets + net)
        work[NET + lane], work[ORDERED + lane], work[ORDERS + lane] = net, ordered, orders
        work[BOUGHT + lane], work[HELD + lane], work[NETS + lane] = bought, held, nets


@kernel
def _offspring(
    parents: Ints,
    costs: Floats,
    pool: tuple[Ints, Ints, Floats],
    is_allowed: Flags,
    mutation: float,
    crossover: float,
    generator: np.random.Generator,
) -> Ints:
    """Copies of the best, then crossed pairs from a roulette on 1 / cost, then random ones."""
    size, genes = parents.shape
    elite = 4 - size % 2
    bred = max(size - round(mutation * size), elite)
    crossed = genes if len(pool[1]) > 1 else genes - 2
    children = np.empty((size + 1, genes), np.int64)
    children[:elite] = parents[costs.argmin()]
    wheel = np.cumsum(1 / costs)
    for row in range(elite, bred, 2):
        for child in row, row + 1:
            parent = _spin(wheel, generator.random() * wheel[-1])
            for gene in range(genes):
                children[child, gene] = parents[parent, gene]
        if generator.random() < crossover:
            _cross(children[row : row + 2], crossed, is_allowed, generator)
    _draw(children[bred:size], pool, generator)
    return children[:size]


@tight_kernel
def _spin(wheel: Floats, mark: float) -> int:
    """The first place that reaches the mark, by a bisection without branches to mispredict."""
    low, count = 0, len(wheel)
    while count > 1:
        half = count // 2
        low += half * (wheel[np.uint64(low + half - 1)] < mark)
        count -= half
    return low


@tight_kernel
def _draw(rows: Ints, pool: tuple[Ints, Ints, Floats], generator: np.random.Generator) -> None:
    highest, schedules, chances = pool
    for row in range(len(rows)):
        for item in range(len(highest)):
            level = 1 + int(generator.random() * highest[item])
            rows[row, 2 * item], rows[row, 2 * item + 1] = int(generator.random() * level), level
        schedule = _spin(chances, generator.random())
        rows[row, -2], rows[row, -1] = schedules[schedule, 0], schedules[schedule, 1]


@tight_kernel
def _cross(pair: Ints, genes: int, is_allowed: Flags, generator: np.random.Generator) -> None:
    """Swap the genes between two cuts, and swap them back unless both children are valid."""
    start, stop = 0, 1
    if genes > 2:
        first = 1 + int(generator.random() * (genes - 1))
        second = 1 + int(generator.random() * (genes - 2))
        start, stop = (second, first) if second < first else (first, second + 1)
    for _ in range(2):
        for gene in range(start, stop):
            pair[0, gene], pair[1, gene] = pair[1, gene], pair[0, gene]
        is_valid = True
        for child in range(2):
            is_valid &= is_allowed[pair[child, -2], pair[child, -1]]
            for gene in range(0, pair.shape[1] - 2, 2):
                is_valid &= pair[child, gene] < pair[child, gene + 1]
        if is_valid:
            break
