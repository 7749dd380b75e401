"""The simulation kernel: the steps of a day (Duijzer 2011), run only on days with an event."""

import numpy as np
from numpy.typing import NDArray

from jsp.engine.arrays import Floats, Ints
from jsp.engine.runtime.jit import kernel, tight_kernel

JOINT, FORESIGHT, AVERAGE_SKIP, AVERAGE_FAILURE = range(4)
FINE, DUE, DOWN = range(3)
NEVER = 2**60
TOLERANCE = 1e-9
TRACED = ("day", "level", "position", "ordered", "normal_order")  # and then the totals so far


@kernel
def run_days(
    lives: Ints,
    initial_ages: Ints,
    lead_times: tuple[int, int],
    rules: tuple[bool, bool, bool],
    policy: tuple[int, int, int, float, int],
    days: tuple[int, int],
    hazard: Floats,
    totals: Floats,
    trace: Floats,
) -> bool:
    """Fill in `totals`, and a row of `trace` for each of the first days. False if `lives` ran out.

    `lives` holds whole days, by machine and unit. If the trace has room for every day, quiet
    days are visited too. `days` are the first and the last that count.

    A failure before the last age of the cumulative `hazard` is counted by its expectation: every
    unit adds the hazard that it lived through. So failures that are too rare to see still cost.
    """
    lead_time, emergency_lead_time = lead_times
    strict_trigger, blind_foresight, late_failure_window = rules
    ordering, reorder_point, order_gap, age_factor, interval = policy
    first_day, horizon = days
    machines, supply = lives.shape
    early_age = len(hazard) - 1
    trigger = reorder_point - (strict_trigger and ordering != JOINT)
    due_age = age_factor * interval - TOLERANCE
    window_start = (age_factor if late_failure_window else 1 - age_factor) * interval + TOLERANCE

    fitted = -initial_ages
    fails = fitted + lives[:, 0]
    # Indices are unsigned, which spares numba's check for negative ones.
    used = np.ones(machines, np.uint32)
    state = np.full(machines, FINE)
    # Rings whose sizes are powers of two. At most one emergency order goes out a day.
    queue = np.empty(_ring_size(machines), np.uint32)
    pipeline = np.empty((_ring_size(min(emergency_lead_time, horizon) + 1), 2), np.int64)
    queue_mask, pipeline_mask = np.uint32(len(queue) - 1), np.uint32(len(pipeline) - 1)
    served = queued = delivered = placed = 0
    shelf = in_transit = block_units = down = 0
    blocks = skips = early_failures = late_failures = past_late_failures = 0
    normal_orders = emergency_orders = units = renewals = 0
    failures = 0.0
    shelf_days = down_days = outage_days = 0
    next_block = interval
    next_failure = fails.min()
    day = row = 0

    while day <= horizon:
        if day == first_day:
            normal_orders = emergency_orders = units = renewals = 0
            shelf_days = down_days = outage_days = 0
            failures = 0.0
        is_block = day == next_block
        if delivered < placed and pipeline[delivered & pipeline_mask, 0] == day:
            in_transit -= pipeline[delivered & pipeline_mask, 1]
            shelf += pipeline[delivered & pipeline_mask, 1]
            delivered += 1
        if is_block:
            shelf += block_units
            block_units = 0

        # The queue is served after the deliveries, after the block, and after the failures.
        for step in range(3):
            if step == 1 and is_block:
                for machine in range(machines):
                    if state[machine] == FINE and day - fitted[machine] >= due_age:
                        state[machine] = DUE
                        queue[queued & queue_mask] = machine
                        queued += 1
                    skips += state[machine] != DUE
                blocks += 1
                past_late_failures += late_failures
                early_failures = late_failures = 0
                next_block += interval
            elif step == 2 and next_failure <= day:
                phase = day - (next_block - interval)
                for machine in range(machines):
                    if fails[machine] <= day:
                        if state[machine] == FINE:
                            queue[queued & queue_mask] = machine
                            queued += 1
                        state[machine], fails[machine] = DOWN, NEVER
                        down += 1
                        late_failures += phase > interval - lead_time
                        early_failures += window_start < phase <= interval - lead_time
            while shelf > 0 and served < queued:
                machine = queue[served & queue_mask]
                if used[machine] == supply:
                    return False
                served += 1
                shelf -= 1
                renewals += 1
                if state[machine] == DOWN:
                    life = lives[machine, used[machine] - 1]
                    failures += hazard[min(life, early_age)] + (life > early_age)
                    down -= 1
                else:  # renewed before the day's failures
                    failures += hazard[min(max(day - fitted[machine] - 1, 0), early_age)]
                state[machine], fitted[machine] = FINE, day
                fails[machine] = day + lives[machine, used[machine]]
                next_failure = min(next_failure, fails[machine])
                used[machine] += 1

        order_day = NEVER if ordering == JOINT else next_block - lead_time
        for_block = 0
        if day == order_day:
            spared = 0
            if ordering == AVERAGE_SKIP:
                spared = _rounded_mean(skips, blocks)
            elif ordering == AVERAGE_FAILURE:
                spared = early_failures + _rounded_mean(past_late_failures, blocks)
            elif not blind_foresight:
                if used.max() + lead_time >= supply:
                    return False
                spared = _young(lives, used, state, fitted, fails, day, next_block, due_age)
            block_units = for_block = max(machines - spared, 0)
            normal_orders += for_block > 0

        level = shelf - (queued - served)
        position = level + in_transit
        urgent = reorder_point + order_gap - level if position <= trigger else 0
        if urgent:
            pipeline[placed & pipeline_mask, 0] = day + emergency_lead_time
            pipeline[placed & pipeline_mask, 1] = urgent
            placed += 1
            emergency_orders += 1
            in_transit += urgent
        units += urgent + for_block

        next_failure = NEVER
        for machine in range(machines):
            next_failure = min(next_failure, fails[machine])
        following = min(next_failure, next_block, horizon + 1)
        if first_day > day:
            following = min(following, first_day)
        if order_day > day:
            following = min(following, order_day)
        if delivered < placed:
            following = min(following, pipeline[delivered & pipeline_mask, 0])
        if row < len(trace):
            following = day + 1 if len(trace) > horizon else following
            trace[row, :5] = day, level, position, urgent, for_block
            trace[row, 5:8] = normal_orders, emergency_orders, units
            trace[row, 8:10] = renewals - failures, failures
            trace[row, 10:] = shelf_days + shelf, down_days + down, outage_days + (down > 0)
            row += 1
        shelf_days += shelf * (following - day)
        down_days += down * (following - day)
        outage_days += (down > 0) * (following - day)
        day = following

    totals[:3] = normal_orders, emergency_orders, units
    totals[3:5] = renewals - failures, failures
    totals[5:] = shelf_days, down_days, outage_days
    return True


@tight_kernel
def _young(
    lives: Ints,
    used: NDArray[np.uint32],
    state: Ints,
    fitted: Ints,
    fails: Ints,
    day: int,
    block: int,
    due_age: float,
) -> int:
    """The machines too young for the coming block, if every unit is renewed without waiting."""
    young = 0
    for machine in range(len(used)):
        renewed, unit = fitted[machine], used[machine]
        failure = fails[machine] if state[machine] == FINE else day
        while failure < block:
            renewed = failure
            failure += lives[machine, unit]
            unit += 1
        young += block - renewed < due_age
    return young


@tight_kernel
def _rounded_mean(total: int, count: int) -> int:
    """Halves round up, and the mean of nothing is 0."""
    return (2 * total + count) // (2 * count) if count else 0


@kernel
def _ring_size(least: int) -> int:
    size = 1
    while size < least:
        size *= 2
    return size
