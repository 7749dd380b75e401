"""The compiled recursion, and with it each item's best (s, S) by branch and bound.

With T the total demand, A the demand so far and W that since the latest possible delivery, no s
costs less than

    L(S) = min(c, b) (T − (W[P] − S)⁺) + c (S − T)⁺ + Σ h (S − A[t])⁺ + b (W[t] − S)⁺,

which is convex. An S above T + 1 never helps. With V the demand since the stock was last read for
an order, the net stock is at least s − V less the backlog at that review. So no S costs less than

    M(s) = min(c, b) T + min(1, b / (h t_o + c)) (c (s − V[P])⁺ + Σ h (s − V[t])⁺),

which rises with s. Demands are by scenario and period, and costs are added over the scenarios.
"""

import numpy as np

from jsp.engine.arrays import Floats, Ints
from jsp.engine.runtime.jit import kernel, tight_kernel, vector_kernel

TIE = 1e-13  # costs closer than this share are equal
LANES = 64  # values of S that are simulated side by side
# Parts of one work array. With fixed offsets the compiler can see that they do not overlap.
POINT, LEVEL, NET, ORDERED, CHANGE, ORDERS, HELD, NETS = range(0, 8 * LANES, LANES)
STRIDE = 4  # periods for which a lane stays in the processor's registers
PATHS_PER_PASS = 4  # a pass of all lanes takes about as long as this many single paths
ItemCosts = tuple[
    float, float, float, float
]  # per order, unit bought, unit held and unit backordered


def counting_type(failures: Floats, defectives: Floats) -> str:
    """32-bit integers, which vectorise twice as well, if half their range holds every sum."""
    units = failures.sum(axis=2).max() + defectives.sum(axis=2).max() + 1
    return "i4" if units * failures.shape[2] < 2**30 - 1 else "i8"


def lanes_for(failures: Floats, defectives: Floats) -> Ints:
    """The work array of `best_levels`."""
    return np.empty(8 * LANES, counting_type(failures, defectives))


@tight_kernel
def _path_cost(
    demand: Floats, review: int, point: float, level: float, costs: ItemCosts, allowance: float
) -> tuple[float, float, bool]:
    """One scenario's cost, the least larger s that changes its path, and whether it was finished.

    It is given up once all but its purchases exceed the allowance. Those costs are then returned.
    """
    order, unit, holding, backorder = costs
    net = bought = 0.0
    ordered, spent, change, wait = True, order, np.inf, review
    for period in range(len(demand)):
        if spent > allowance:
            return spent, change, False
        stock = max(net, 0.0)
        bought += (level - stock) * ordered
        net = min(net, 0.0) + (level - demand[period]) if ordered else net - demand[period]
        ordered, wait = False, wait - 1
        if wait == 0:
            ordered, wait = stock <= point, review
            change = min(change, np.inf if ordered else stock)
        spent += order * ordered + max(holding * net, -backorder * net)
    return spent + unit * bought, change, True


@vector_kernel
def _min_costs(
    demand: Floats, review: int, levels: Floats, highest: float, costs: ItemCosts, work: Ints
) -> tuple[Floats, int]:
    """For each of many S, one scenario's cost with the s that suits it best; and the passes made.

    This is `_path_cost` with a lane for each S, so that it vectorises. Every lane jumps from one s
    that matters to the next.
    """
    order, unit, holding, backorder = costs
    cast, never = work.dtype.type, np.iinfo(work.dtype).max // 2
    # Idle periods lead in, to a whole number of strides. The last of them places the first order.
    idle = STRIDE - len(demand) % STRIDE
    units = np.zeros(idle + len(demand), work.dtype)
    barred = np.zeros(len(units), work.dtype)
    for period in range(len(units)):
        units[period] = demand[period - idle] if period >= idle else 0
        is_review = period >= idle - 1 and (period - idle + 1) % review == 0
        barred[period] = 0 if is_review else never
    least, total = np.full(LANES, np.inf), demand.sum()
    for lane in range(LANES):
        work[POINT + lane], work[LEVEL + lane] = 0, levels[lane]
    top, moved, passes = cast(min(highest, levels.max())), cast(1), 0
    while moved:
        passes += 1
        for lane in range(LANES):
            work[NET + lane], work[ORDERED + lane], work[CHANGE + lane] = 0, 0, never
            work[ORDERS + lane] = work[HELD + lane] = work[NETS + lane] = 0
        for start in range(0, len(units), STRIDE):
            _advance(work, _stride(units, start), _stride(barred, start))
        for lane in range(LANES):
            held, bought = work[HELD + lane], total + work[NET + lane]
            cost = order * work[ORDERS + lane] + unit * bought + holding * held
            least[lane] = min(least[lane], cost + backorder * (held - work[NETS + lane]))
        moved = cast(0)
        for lane in range(LANES):  # without a branch or a float, so that this vectorises too
            is_open = work[CHANGE + lane] <= min(top, work[LEVEL + lane])
            work[POINT + lane] = max(work[POINT + lane], cast(is_open * work[CHANGE + lane]))
            moved = cast(moved | is_open)
    return least, passes


@tight_kernel
def _stride(values: Ints, start: int) -> tuple[int, ...]:
    return values[start], values[start + 1], values[start + 2], values[start + 3]


@vector_kernel
def _advance(work: Ints, units: tuple[int, ...], barred: tuple[int, ...]) -> None:
    """Take every lane through a stride. `barred` exceeds any s in a period without a review.

    `ordered` is a mask of all ones or all zeros. The casts stop numba from widening to 64 bits.
    """
    cast = work.dtype.type
    zero, ones, never = cast(0), cast(-1), cast(np.iinfo(work.dtype).max // 2)
    for lane in range(LANES):
        net, ordered, change = work[NET + lane], work[ORDERED + lane], work[CHANGE + lane]
        orders, held, nets = work[ORDERS + lane], work[HELD + lane], work[NETS + lane]
        for period in range(STRIDE):
            stock = max(net, zero)
            net = cast(net + (ordered & (work[LEVEL + lane] - stock)) - units[period])
            seen = cast(stock + barred[period])
            is_low = seen <= work[POINT + lane]
            ordered, change = ones if is_low else zero, min(change, never if is_low else seen)
            orders, held, nets = (
                cast(orders - ordered),
                cast(held + max(net, zero)),
                cast(nets + net),
            )
        work[NET + lane], work[ORDERED + lane], work[CHANGE + lane] = net, ordered, change
        work[ORDERS + lane], work[HELD + lane], work[NETS + lane] = orders, held, nets


@kernel
def _accumulate(demand: Floats, review: int, so_far: Floats, recent: Floats) -> None:
    """Fill in A and W."""
    for scenario in range(demand.shape[0]):
        total = since = 0.0
        wait = 0
        for period in range(demand.shape[1]):
            if wait == 0:
                since, wait = 0.0, review
            total += demand[scenario, period]
            since += demand[scenario, period]
            so_far[scenario, period], recent[scenario, period] = total, since
            wait -= 1


@vector_kernel
def _bound(
    so_far: Floats, recent: Floats, level: float, costs: ItemCosts, by_scenario: Floats
) -> float:
    """L(S) with the first order, which is always placed. `by_scenario` receives its parts."""
    order, unit, holding, backorder = costs
    for scenario in range(so_far.shape[0]):
        held = owed = 0.0
        for period in range(so_far.shape[1]):
            held += max(level - so_far[scenario, period], 0.0)
            owed += max(recent[scenario, period] - level, 0.0)
        total, unmet = so_far[scenario, -1], max(recent[scenario, -1] - level, 0.0)
        purchases = min(unit, backorder) * (total - unmet) + unit * max(level - total, 0.0)
        by_scenario[scenario] = order + purchases + holding * held + backorder * owed
    return float(by_scenario.sum())


@kernel
def _lowest_bound(so_far: Floats, recent: Floats, costs: ItemCosts) -> tuple[int, float]:
    """The S at which L is least, by bisection, and L there."""
    by_scenario = np.empty(len(so_far))
    low, high = 0, int(so_far[:, -1].max()) + 1
    while low < high:
        middle = (low + high) // 2
        here = _bound(so_far, recent, middle, costs, by_scenario)
        if _bound(so_far, recent, middle + 1, costs, by_scenario) < here:
            low = middle + 1
        else:
            high = middle
    return low, _bound(so_far, recent, low, costs, by_scenario)


@kernel
def _exposure(demand: Floats, review: int, recent: Floats) -> Floats:
    """V, which begins a period before W."""
    exposure = recent.copy()
    for period in range(review, demand.shape[1]):
        for scenario in range(len(demand)):
            exposure[scenario, period] += demand[scenario, period - period % review - 1]
    return exposure


@vector_kernel
def _affordable_point(
    exposure: Floats, review: int, costs: ItemCosts, room: float, top: int
) -> int:
    """The highest s up to `top` at which the second term of M is within the room, by bisection."""
    _, unit, holding, backorder = costs
    saved = holding * review + unit  # at most, by a unit of backlog
    share = backorder / saved if backorder < saved else 1.0
    low, high = 0, top
    while low < high:
        point, held, left = (low + high + 1) // 2, 0.0, 0.0
        for scenario in range(exposure.shape[0]):
            for period in range(exposure.shape[1]):
                held += max(point - exposure[scenario, period], 0.0)
            left += max(point - exposure[scenario, -1], 0.0)
        if share * (holding * held + unit * left) <= room:
            low = point
        else:
            high = point - 1
    return low


@kernel
def best_levels(
    demand: Floats,
    review: int,
    costs: ItemCosts,
    highest_point: float,
    ceiling: float,
    lanes: Ints,
) -> tuple[float, int, int, int]:
    """The least cost with its s and S, or infinity if it is above the ceiling; and the paths run.

    Ties go to the smallest S, and then the smallest s.
    """
    so_far, recent = np.empty_like(demand), np.empty_like(demand)
    _accumulate(demand, review, so_far, recent)
    start, _ = _lowest_bound(so_far, recent, costs)
    top = int(so_far[:, -1].max()) + 1
    # Each unit demanded is bought, or else backordered at the end.
    unavoidable = min(costs[1], costs[3]) * so_far[:, -1]
    floors, totals = np.empty((LANES, len(demand))), np.empty(LANES)
    levels, work = np.empty(LANES), np.empty((3, len(demand)))
    best, best_point, best_level, paths = np.inf, -1, -1, 0
    exposure, last_limit = _exposure(demand, review, recent), np.inf

    for step in 1, -1:
        first = start if step > 0 else start - 1
        while 0 <= first <= top:
            for lane in range(LANES):
                levels[lane] = min(max(first + step * lane, 0), top)
            limit = min(best, ceiling) * (1 + TIE)
            if _bound(so_far, recent, levels[0], costs, floors[0]) > limit:
                break
            if limit < last_limit:
                room, last_limit = limit - unavoidable.sum(), limit
                highest_point = min(
                    highest_point, _affordable_point(exposure, review, costs, room, top)
                )
            # Letting each scenario have its own s is a far tighter bound, and rules out most S.
            for lane in range(LANES):
                totals[lane] = _bound(so_far, recent, levels[lane], costs, floors[lane])
            for scenario in range(len(demand)):
                least, passes = _min_costs(
                    demand[scenario], review, levels, highest_point, costs, lanes
                )
                paths += passes * PATHS_PER_PASS
                for lane in range(LANES):
                    totals[lane] += least[lane] - floors[lane, scenario]
                    floors[lane, scenario] = least[lane]
                if totals.min() > limit:
                    break
            for lane in np.argsort(totals):
                level, limit = levels[lane], min(best, ceiling) * (1 + TIE)
                if totals[lane] > limit:
                    break
                if level >= best_level >= 0:
                    limit = best * (1 - TIE) if best else -1.0
                highest = min(highest_point, level)
                cost, point, own_paths = _best_point(
                    demand, review, level, highest, costs, floors[lane], unavoidable, limit, work
                )
                paths += own_paths
                if point >= 0:
                    best, best_point, best_level = cost, point, int(level)
            first += step * LANES
    return best, best_point, best_level, paths


@kernel
def _best_point(
    demand: Floats,
    review: int,
    level: float,
    highest: float,
    costs: ItemCosts,
    floors: Floats,
    unavoidable: Floats,
    limit: float,
    work: Floats,
) -> tuple[float, int, int]:
    """The cheapest s for one S with its cost, or −1 if none is within the limit; and the paths run.

    A scenario's cost, or a bound on it, holds until s reaches a stock at which it did not order.
    So s jumps from one such stock to the next, and only the scenarios that it concerns are run
    again, and those only while the total is still within the limit.
    """
    known, until, is_exact = work[0], work[1], work[2]
    until[:] = 0.0
    best, best_point, point, paths = np.inf, -1, 0.0, 0
    while point <= highest:
        total = 0.0
        for scenario in range(len(known)):
            if until[scenario] <= point:
                known[scenario], until[scenario], is_exact[scenario] = floors[scenario], np.inf, 0
            total += known[scenario]
        is_hopeless = total > limit
        for scenario in range(len(known)):
            if is_hopeless:
                break
            if not is_exact[scenario]:
                others = total - known[scenario]
                allowance = limit - others - unavoidable[scenario]
                cost, until[scenario], is_finished = _path_cost(
                    demand[scenario], review, point, level, costs, allowance
                )
                known[scenario] = cost if is_finished else cost + unavoidable[scenario]
                is_exact[scenario], paths = is_finished, paths + 1
                total = others + known[scenario]
                is_hopeless = total > limit or not is_finished
        if not is_hopeless:
            best, best_point = known.sum(), int(point)
            limit = best * (1 - TIE) if best else -1.0
        point = until.min()
    return best, best_point, paths


@kernel
def min_bounds(costs: Floats, failures: Floats, defectives: Floats, intervals: Ints) -> Floats:
    """The least bound, by schedule and item."""
    floors = np.empty((len(intervals), len(costs)))
    so_far, recent = np.empty_like(failures[0]), np.empty_like(failures[0])
    for index, (review, interval) in enumerate(intervals):
        for item, (order, unit, holding, backorder) in enumerate(costs):
            _accumulate(failures[item] + defectives[interval], review, so_far, recent)
            item_costs = order, unit, holding, backorder
            _, floors[index, item] = _lowest_bound(so_far, recent, item_costs)
    return floors


@kernel
def level_costs(levels: Floats, demand: Floats, review: int, costs: ItemCosts) -> Floats:
    """One item's mean cost over all scenarios, for each row of s and S."""
    out = np.zeros(len(levels))
    for row, (point, level) in enumerate(levels):
        for scenario in demand:
            out[row] += _path_cost(scenario, review, point, level, costs, np.inf)[0]
    return out / len(demand)
