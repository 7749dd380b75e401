"""The approximation for any lifetime and policy, from the fleet's demand in a lead time.

If stock-outs did not change the demand, each machine would be a stationary renewal process. Its
cycle is min(X, τ) plus the mean time of a replacement, and has the mean m. With Sₖ the sum of k
cycles, its demand in a lead time L has

    P(demand ≥ k) = (E[(L − Sₖ₋₁)⁺] − E[(L − Sₖ)⁺]) / m

(Cox 1962). A unit that has already reserved its spare counts one less. The fleet's demand D is the
convolution over machines. The inventory position U is uniform on s + 1, ..., s + Q and independent
of D, so the net stock is U − D, and J = (r − U + D)⁺ demands have met a shelf at its reserve r.

Only some of those J are machines down. Each has failed with a probability φ, which includes the due
units that fail while they wait. Failures are served first, so only those count that arose since
the last delivery, and the reserve covers r of them. The cycle's distribution is put on a lattice
that keeps its mean.

A failure does not see the demand that a random time sees, since its own machine has just ended a
cycle. So D has three distributions, called views: at a random time, at a failure, and at any
demand. J is called the backlog.
"""

import math
from typing import NamedTuple

import numpy as np

from jsp.engine.arrays import Floats, Ints
from jsp.engine.models.fleet.formulas.layout import (
    DUE,
    ERROR,
    LATE_FAILURES,
    RANDOM_LEAD_TIME,
    STOCK,
    UNFILLED,
    VALUE_COUNT,
    WAITING,
)
from jsp.engine.runtime.jit import kernel, tight_kernel

NEGLIGIBLE = 1e-16  # a probability
MAX_DEMANDS = 200  # of one machine in a piece of a lead time
MAX_TERMS = 300  # of a sum over the backlog
NEGLIGIBLE_TAIL = 1e-5  # that sum ends when the probability left is this share of its value

# The views of the demand: at a random time, by a failing unit, and by any unit that needs a spare.
AT_RANDOM, AT_FAILURE, AT_DEMAND = range(3)
VIEW_COUNT = 3
SECOND_ORDER = VIEW_COUNT  # a further row in a table of loss functions
# The columns of the argument `cycles`, and the first axis of `means`.
LENGTH, FAILURE, HAZARD, LATER_HAZARD = range(4)
FROM_START, FROM_RESERVATION = range(2)


class Cycle(NamedTuple):
    """One machine's cycle C under one sample of the lifetime, if a spare is always at hand.

    Attributes:
        length: Its mean m.
        failure: The probability F(τ) that it ends in a failure.
        hazard: The hazard rate at τ.
        later_hazard: The mean hazard rate over a lead time from τ.
    """

    length: float
    failure: float
    hazard: float
    later_hazard: float


class Demand(NamedTuple):
    """The fleet's demand D in a lead time.

    Attributes:
        losses: Its `_loss_functions`.
        lowest: The demand for which their first column stands.
        mean_lead: The mean lead time.
        claims: The mean number of units that have reserved a spare ahead of their need.
    """

    losses: Floats
    lowest: int
    mean_lead: float
    claims: float


class StockRule(NamedTuple):
    """The s, Q and r of a policy."""

    reorder_point: int
    order_quantity: int
    reserve: int


class Shortage(NamedTuple):
    """What becomes of the J demands that have met a shelf at its reserve.

    Attributes:
        down: The mean number that are machines down.
        failed: The mean number that have failed, including those that the reserve has served.
        at_reserve: A weight for the shelf being at or below its reserve.
        empty: A weight for the shelf being empty. Only `empty` / `at_reserve` is used, as the
            probability that a shelf at or below its reserve is empty.
    """

    down: float
    failed: float
    at_reserve: float
    empty: float


@kernel
def averages(
    machines: int,
    cycles: Floats,
    means: Floats,
    pieces: Ints,
    leads: Floats,
    weights: Floats,
    points: Ints,
    quantities: Ints,
    reserves: Ints,
) -> Floats:
    """Return the `Averages` and their relative error, for a constant and for a random lead time.

    Args:
        machines: N.
        cycles: For each sample: m, F(τ), the hazard rate at τ, and the mean hazard rate over a lead
            time from τ.
        means: Two tables of the limited means of the cycle C, by sample, lead time and lattice
            point t. FROM_START has E[min(C, t)]. FROM_RESERVATION has E[min(C, b + t)], where b is
            the time in the cycle at which a unit reserves its spare. The lattice ends one step
            beyond a piece of that lead time.
        pieces: By sample and lead time, the number of equal pieces whose demands are taken to be
            independent. That keeps the work small if a lead time lasts for many cycles.
        leads: The mean lead time, and then any quadrature nodes of its distribution, ascending.
        weights: The weights of `leads`.
        points: The reorder point of each policy.
        quantities: The order quantity of each policy.
        reserves: The reserve of each policy.

    Returns:
        An array by lead time (constant, and random if it has nodes), value, sample and policy. The
        error is only the part that depends on the length of the waits.
    """
    is_random = len(leads) > 1
    result = np.zeros((2 if is_random else 1, VALUE_COUNT, len(cycles), len(points)))
    for sample in range(len(cycles)):
        cycle = Cycle(
            length=cycles[sample, LENGTH],
            failure=cycles[sample, FAILURE],
            hazard=cycles[sample, HAZARD],
            later_hazard=cycles[sample, LATER_HAZARD],
        )
        from_start = means[FROM_START, sample]
        from_reservation = means[FROM_RESERVATION, sample]
        time_to_reservation = from_reservation[0, 0]
        claims = machines * (1 - time_to_reservation / cycle.length)

        for variant in range(len(result)):
            nodes = range(len(leads) - 1, 0, -1) if variant == RANDOM_LEAD_TIME else range(1)
            probabilities, lowest = _fleet_demand(
                machines, cycle, from_start, from_reservation, pieces[sample], leads, weights, nodes
            )
            losses = _loss_functions(probabilities)
            demand = Demand(losses=losses, lowest=lowest, mean_lead=leads[0], claims=claims)
            for index in range(len(points)):
                rule = StockRule(points[index], quantities[index], reserves[index])
                _store_averages(result[variant, :, sample, index], machines, cycle, demand, rule)
    return result


@kernel
def _fleet_demand(
    machines: int,
    cycle: Cycle,
    from_start: Floats,
    from_reservation: Floats,
    pieces: Ints,
    leads: Floats,
    weights: Floats,
    nodes: range,
) -> tuple[Floats, int]:
    """Return the probabilities of the fleet's demand by view, and the demand of their first column.

    They are mixed over the lead times whose indices are `nodes`. The longest must come first, since
    it decides the size of the array. A view concerns one machine, and the others are always seen at
    a random time.
    """
    lattice_points = from_start.shape[1]
    probabilities = np.zeros((VIEW_COUNT, 0))
    first_column = 0
    for node in nodes:
        step = leads[node] / pieces[node] / (lattice_points - 2)
        one_machine = _machine_demand(from_start[node], from_reservation[node], cycle, step)
        others, start = _convolution_power(one_machine[AT_RANDOM], machines - 1)
        if pieces[node] > 1:
            # Reservations count only in the first piece, so a later one has no demand of −1.
            unreserved = np.full(lattice_points, cycle.length)
            piece = _machine_demand(from_start[node], unreserved, cycle, step)[AT_RANDOM, 1:]
            later_pieces, later_start = _convolution_power(piece, machines * (pieces[node] - 1))
            others, skipped = _convolution(others, later_pieces)
            start += later_start + skipped

        if not probabilities.size:
            probabilities = np.zeros((VIEW_COUNT, start + len(others) + one_machine.shape[1] + 1))
            first_column = start
        first_column = min(first_column, start)
        for view in range(VIEW_COUNT):
            _add_convolution(probabilities[view, start:], others, one_machine[view], weights[node])
    # Column i is a demand of i − N, since the demand of each machine starts at −1.
    return probabilities[:, first_column:], first_column - machines


@kernel
def _machine_demand(
    from_start: Floats, from_reservation: Floats, cycle: Cycle, step: float
) -> Floats:
    """Return one machine's probabilities of a demand of −1, 0, 1, ..., with a row for each view.

    Args:
        from_start: E[min(C, t)] on a lattice of times t, which ends one step beyond the lead time.
        from_reservation: The same at t beyond the age a of the reservation.
        cycle: The cycle C.
        step: The spacing of the lattice.
    """
    size = len(from_start) - 1
    lead = size - 1  # the lattice point of the lead time L
    failure = max(cycle.failure, 1e-12)
    cycle_masses, cycle_cdf = _lattice_distribution(from_start, step)
    reserved_share = (from_reservation[lead] - from_reservation[0]) / max(from_start[lead], 1e-300)
    # P(C > a + L), which is the chance that a unit reserves a whole lead time ahead.
    reserves_early = (from_reservation[lead + 1] - from_reservation[lead - 1]) / (2 * step)

    # Column k + 1 is P(demand ≥ k).
    tails = np.zeros((VIEW_COUNT, MAX_DEMANDS))
    tails[:, 0] = 1.0
    tails[AT_RANDOM, 1] = from_reservation[0] / cycle.length
    tails[AT_FAILURE, 1] = 1 - min(max(reserves_early - 1 + cycle.failure, 0.0) / failure, 1.0)
    tails[AT_DEMAND, 1] = 1 - reserves_early

    # Each pass adds the chance that `count` cycles end within L. `sum_masses` is the distribution
    # of the sum of count − 1 cycles, as far as L.
    sum_masses = np.zeros(size)
    sum_masses[0] = 1.0
    mass_within_lead = 1.0
    count = 1
    while mass_within_lead > NEGLIGIBLE and count + 2 < MAX_DEMANDS:
        at_random = already_reserved = at_failure = at_demand = 0.0
        for j in range(size):
            mass, rest = sum_masses[j], lead - j
            already_reserved += mass * (from_reservation[rest] - from_reservation[0]) / cycle.length
            at_random += mass * from_start[rest] / cycle.length
            at_failure += mass * min(cycle_cdf[rest] / failure, 1.0)
            at_demand += mass * cycle_cdf[rest]
        # A unit that has already reserved its spare counts one less.
        tails[AT_RANDOM, count + 1] += at_random - already_reserved
        tails[AT_RANDOM, count] += already_reserved
        for view, probability in ((AT_FAILURE, at_failure), (AT_DEMAND, at_demand)):
            tails[view, count + 1] += probability * (1 - reserved_share)
            if count > 1:
                tails[view, count] += probability * reserved_share

        with_one_more = np.zeros(size)
        _add_convolution(with_one_more, cycle_masses, sum_masses, weight=1.0)
        sum_masses = with_one_more
        count += 1
        mass_within_lead = 0.0
        for mass in sum_masses:
            mass_within_lead += mass

    probabilities = np.zeros((VIEW_COUNT, count + 1))
    for view in range(VIEW_COUNT):
        for k in range(count + 1):
            probabilities[view, k] = max(tails[view, k] - tails[view, k + 1], 0.0)
    return probabilities


@kernel
def _lattice_distribution(means: Floats, step: float) -> tuple[Floats, Floats]:
    """Return the masses and the distribution function of C, from differences of E[min(C, t)]."""
    size = len(means) - 1
    masses, cdf = np.zeros(size), np.zeros(size)
    masses[0] = 1 - means[1] / step
    for j in range(1, size):
        masses[j] = max(2 * means[j] - means[j - 1] - means[j + 1], 0.0) / step
        cdf[j] = max(1 - (means[j + 1] - means[j - 1]) / (2 * step), 0.0)
    return masses, cdf


@kernel
def _convolution_power(probabilities: Floats, count: int) -> tuple[Floats, int]:
    """Return the distribution of a sum of `count` copies, and its first index, by squaring."""
    total, total_start = np.ones(1), 0
    square, square_start = probabilities, 0
    while count:
        if count % 2:
            total, skipped = _convolution(total, square)
            total_start += square_start + skipped
        count //= 2
        if count:
            square, skipped = _convolution(square, square)
            square_start = 2 * square_start + skipped
    return total, total_start


@kernel
def _convolution(first: Floats, second: Floats) -> tuple[Floats, int]:
    """Return the convolution without its negligible ends, and the index at which it then starts."""
    full = np.zeros(len(first) + len(second) - 1)
    _add_convolution(full, first, second, weight=1.0)
    start, stop = 0, len(full)
    while full[start] < NEGLIGIBLE:
        start += 1
    while full[stop - 1] < NEGLIGIBLE:
        stop -= 1
    return full[start:stop], start


@tight_kernel
def _add_convolution(total: Floats, first: Floats, second: Floats, weight: float) -> None:
    """Add a weighted convolution to `total`, as far as that array reaches."""
    for i in range(min(len(first), len(total))):
        factor = weight * first[i]
        if factor > 0:
            shifted = total[i:]
            for j in range(min(len(second), len(shifted))):
                shifted[j] += factor * second[j]


@kernel
def _loss_functions(probabilities: Floats) -> Floats:
    """Return the loss function E[(D − d)⁺] of each view, with a column for each d.

    The further row SECOND_ORDER is the sum of the row AT_RANDOM from d upwards.
    """
    size = probabilities.shape[1]
    losses = np.zeros((VIEW_COUNT + 1, size + 1))
    for view in range(VIEW_COUNT):
        tail = 0.0
        for d in range(size - 1, -1, -1):
            losses[view, d] = losses[view, d + 1] + tail
            tail += probabilities[view, d]
    for d in range(size - 1, -1, -1):
        losses[SECOND_ORDER, d] = losses[SECOND_ORDER, d + 1] + losses[AT_RANDOM, d]
    return losses


@tight_kernel
def _loss(losses: Floats, row: int, column: int) -> float:
    """Return an entry of `_loss_functions`, for a column that may lie beyond either end."""
    if column >= 0:
        return float(losses[row, np.uint64(min(column, losses.shape[1] - 1))])
    tabulated: float = losses[row, 0]
    columns_below = -column
    if row == SECOND_ORDER:
        mean_loss_below: float = losses[AT_RANDOM, 0] + (columns_below + 1) / 2
        return tabulated + columns_below * mean_loss_below
    return tabulated + columns_below


@tight_kernel
def _mean_decrease(losses: Floats, row: int, start: int, quantity: int) -> float:
    """Return the mean decrease of a loss function over Q columns from `start`.

    That is an average over the uniform inventory position: of P(D > d) for a view, and of
    E[(D − d)⁺] for the row SECOND_ORDER.
    """
    decrease = _loss(losses, row, start) - _loss(losses, row, start + quantity)
    return max(decrease, 0.0) * (1 / quantity)  # so that a loop divides only once


@tight_kernel
def _store_averages(
    values: Floats, machines: int, cycle: Cycle, demand: Demand, rule: StockRule
) -> None:
    """Put one policy's averages and their relative error in the slots of `values`."""
    point, quantity = rule.reorder_point, rule.order_quantity
    rate = machines / cycle.length
    start = point - rule.reserve - demand.lowest
    backlog = _mean_decrease(demand.losses, SECOND_ORDER, start + 1, quantity)  # E[J]
    # The chances that a failure, and that any demand, meets a shelf at its reserve.
    short_at_failure = _mean_decrease(demand.losses, AT_FAILURE, start, quantity)
    short_at_demand = _mean_decrease(demand.losses, AT_DEMAND, start, quantity)
    wait = backlog / (rate * short_at_demand) if short_at_demand else 0.0  # by Little's law

    hazard = cycle.hazard + (cycle.later_hazard - cycle.hazard) * min(wait / demand.mean_lead, 1.0)
    failed_share = _failed_share(cycle.failure, short_at_failure, short_at_demand, hazard * wait)
    if failed_share < 1 or rule.reserve:
        shortage = _shortage(demand, rule, rate, failed_share)
    else:  # every demand of the backlog is a machine down
        shortage = Shortage(down=backlog, failed=backlog, at_reserve=1.0, empty=1.0)
    down = shortage.down
    due = max(backlog - shortage.failed, 0.0)
    late_failures = hazard * due

    # A failure is unfilled if it meets a shelf at its reserve, and that shelf is also empty.
    failures = cycle.failure * rate + late_failures
    short_failures = cycle.failure * rate * short_at_failure + late_failures
    unfilled = 0.0
    if failures * shortage.at_reserve:
        unfilled = shortage.empty * (short_failures / (failures * shortage.at_reserve))

    # So far these are totals over a cycle with no waits, and waits make it longer.
    slowing = 1 / (1 + (down + due) / machines)
    mean_position = point + (quantity + 1) / 2
    stock = mean_position + slowing * (demand.claims - rate * demand.mean_lead + down + due)
    max_stock = point + quantity
    if demand.claims or rule.reserve:
        max_stock += machines
    values[STOCK] = max(stock, 0.0) if max_stock > 0 else 0.0
    values[WAITING] = slowing * down
    values[DUE] = slowing * due
    values[LATE_FAILURES] = slowing * late_failures
    values[UNFILLED] = min(unfilled, 1.0)
    values[ERROR] = 1.5 * wait / cycle.length  # a machine that waits makes no further demand


@tight_kernel
def _failed_share(
    failure: float, short_at_failure: float, short_at_demand: float, hazard_of_wait: float
) -> float:
    """Return φ, the probability that a demand in the backlog is for a unit that has failed.

    Args:
        failure: F(τ).
        short_at_failure: The chance that a failure meets a shelf at its reserve.
        short_at_demand: The same chance for any demand.
        hazard_of_wait: The cumulative hazard of a due unit over the mean wait.
    """
    failed_at_first = failure
    if short_at_demand and failure < 1:
        failed_at_first = min(failure * short_at_failure / short_at_demand, 1.0)
    # The survival of a due unit, averaged over its wait.
    still_running = -math.expm1(-hazard_of_wait) / hazard_of_wait if hazard_of_wait else 1.0
    return 1 - (1 - failed_at_first) * still_running


@tight_kernel
def _shortage(demand: Demand, rule: StockRule, rate: float, failed_share: float) -> Shortage:
    """Sum over the backlog J, in blocks of several values if it can be long.

    Of the demands since the last delivery, B ~ Binomial(trials, φ) have failed. The reserve covers
    r of them, so (B − r)⁺ machines are down. The number of trials grows with J, so the binomial
    terms are updated one trial at a time.
    """
    losses = demand.losses
    point, quantity, reserve = rule.reorder_point, rule.order_quantity, rule.reserve
    start = point - reserve - demand.lowest
    max_backlog = losses.shape[1] - start - 1
    block = max_backlog // MAX_TERMS + 1

    trials = 0
    one_left = 1.0 if reserve == 1 else 0.0  # P(B = r − 1)
    none_left = 1.0 if reserve == 0 else 0.0  # P(B ≥ r)
    excess = 0.0  # E[(B − r)⁺]
    down = failed = at_reserve = empty = 0.0
    per_mean_demand = 1 / (rate * demand.mean_lead)
    usual_since_delivery = (quantity + reserve) / max(1 - failed_share, 1e-9)
    from_next_block = _mean_decrease(losses, AT_RANDOM, start, quantity)
    for first in range(0, max_backlog, max(block, 1)):
        backlog = first + (block - 1) / 2  # in the middle of the block
        from_this_block = from_next_block
        from_next_block = _mean_decrease(losses, AT_RANDOM, start + first + block, quantity)
        probability = max(from_this_block - from_next_block, 0.0)

        # A backlog means that demand in this lead time has come faster than on average.
        lead_time_demand = point + 1 + demand.claims - reserve + backlog
        surge = max(lead_time_demand * per_mean_demand, 1.0)
        since_delivery = min(backlog, usual_since_delivery * surge)
        while trials + 1 <= since_delivery and none_left < 1 - 1e-6:
            trials += 1
            excess += failed_share * none_left
            none_left += failed_share * one_left
            if trials >= reserve:
                one_left *= (1 - failed_share) * trials / (trials - reserve + 1)
            elif trials == reserve - 1:
                one_left = failed_share**trials

        down += probability * (excess + (since_delivery - trials) * failed_share * none_left)
        failed += probability * failed_share * since_delivery
        at_reserve += probability
        empty += probability * none_left
        if from_next_block < NEGLIGIBLE_TAIL * min(down, empty):
            break
    return Shortage(down, failed, at_reserve, empty)
