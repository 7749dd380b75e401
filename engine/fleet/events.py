"""The kernel: from event to event, with the machines' next events in a tournament tree."""

import numpy as np

from jsp.engine.arrays import Floats, Ints
from jsp.engine.compiled import kernel

NEVER = 1e300
TIE = 1e-12  # instants closer than this share of the time are one

# What a machine's next event is.
CLAIM, END_UNCLAIMED, END, LATE_FAILURE, NOTHING = range(5)
# The columns of the two arrays with a row for each machine, and for the heads of two queues.
NEXT_EVENT, FITTED, LIFE = range(3)
STEP, USED, BEHIND, AHEAD = range(4)
# The entries of `counts` and of `sums`.
SHELF, POSITION, DOWN, DUE, IN_TRANSIT, NEXT_LEAD = range(6)
ORDERS, REPLACEMENTS, FAILURES, UNFILLED, LATE = range(6, 11)
NOW, SHELF_TIME, DOWN_TIME, DUE_TIME, EXPECTED_LATE = range(5)

Rule = tuple[float, float, int, int, int]  # as `Policy`
State = tuple[Floats, Ints, Ints, Floats, Ints, Floats]  # as `start` gives it


@kernel
def start(rule: Rule, fitted: Floats, units: Floats) -> State:
    """A full shelf, nothing on order, and each machine's first unit fitted at its own time."""
    threshold, order_age, reorder_point, quantity, _ = rule
    machines, leaves = len(fitted), 1
    while leaves < machines:
        leaves *= 2
    times, links = np.empty((machines, 3)), np.zeros((machines + 2, 4), np.int64)
    tree = np.full(2 * leaves, np.iinfo(np.int64).max)
    for head in machines, machines + 1:
        links[head, BEHIND] = links[head, AHEAD] = head
    for machine in range(machines):
        _fit(times, links, machine, fitted[machine], units[0, machine, 0], threshold, order_age)
        _schedule(tree, machine, times[machine, NEXT_EVENT])
    counts = np.zeros(11, np.int64)
    counts[SHELF] = counts[POSITION] = max(reorder_point + quantity, 0)
    arrivals = np.full((counts[SHELF] + machines) // quantity + 3, NEVER)
    return times, links, tree, arrivals, counts, np.zeros(5)


@kernel
def advance(
    state: State,
    rule: Rule,
    units: Floats,
    lead_times: Floats,
    durations: tuple[float, float],
    hazard: Floats,
    span: float,
    until: float,
) -> bool:
    """Run on to a time. False if the draws ran out first; it can then go on with more.

    `units` has a life by unit and machine, and then the preventive and corrective time of fitting
    that unit, unless those are the constant `durations`.

    A due unit also adds the hazard that it lives through to the expected late failures, so that
    even the rarest have their cost. `hazard` is cumulative, at waits up to `span` whose square
    roots are evenly spaced.
    """
    times, links, tree, arrivals, counts, sums = state
    threshold, order_age, reorder_point, quantity, reserve = rule
    shelf, position, down, due, in_transit, next_lead = counts[:ORDERS]
    orders, replacements, failures, unfilled, late = counts[ORDERS:]
    now, shelf_time, down_time, due_time, expected_late = sums
    down_queue, due_queue, index_bits = len(times), len(times) + 1, len(tree) // 2 - 1
    has_draws = next_lead < len(lead_times) and links[: len(times), USED].max() < len(units)
    is_finished = False

    while has_draws:
        machine = tree[1] & index_bits
        when = times[machine, NEXT_EVENT]
        is_delivery = arrivals[0] <= when * (1 + TIE)
        if arrivals[0] < when * (1 - TIE):
            when = arrivals[0]
        is_finished = when > until
        elapsed = max(min(when, until) - now, 0.0)
        shelf_time += shelf * elapsed
        down_time += down * elapsed
        due_time += due * elapsed
        now = max(min(when, until), now)
        if is_finished:
            break

        if is_delivery:
            in_transit -= 1
            _take_first(arrivals, in_transit)
            shelf += quantity
        else:
            step, life = links[machine, STEP], times[machine, LIFE]
            if step <= END_UNCLAIMED:
                position -= 1
                if position <= reorder_point:
                    _insert(arrivals, in_transit, now + lead_times[next_lead])
                    position += quantity
                    in_transit, orders, next_lead = in_transit + 1, orders + 1, next_lead + 1
                    has_draws = next_lead < len(lead_times)
            if step == CLAIM:
                links[machine, STEP] = END
                times[machine, NEXT_EVENT] = times[machine, FITTED] + min(life, threshold)
            elif step == LATE_FAILURE or life < threshold:
                if step == LATE_FAILURE:
                    _leave(links, machine)
                    due, late = due - 1, late + 1
                    expected_late += _lived(hazard, span, life - threshold)
                    expected_late += life - threshold >= span
                _join(links, down_queue, machine)
                down, failures, unfilled = down + 1, failures + 1, unfilled + (shelf == 0)
                links[machine, STEP], times[machine, NEXT_EVENT] = NOTHING, NEVER
            else:
                _join(links, due_queue, machine)
                due += 1
                links[machine, STEP] = LATE_FAILURE
                times[machine, NEXT_EVENT] = times[machine, FITTED] + life

        while (down > 0 and shelf > 0) or (due > 0 and shelf > reserve):
            has_failed = down > 0
            served = links[down_queue if has_failed else due_queue, BEHIND]
            _leave(links, served)
            down, due = down - has_failed, due - (not has_failed)
            shelf, replacements = shelf - 1, replacements + 1
            waited = now - (times[served, FITTED] + threshold)
            if waited > 0 and not has_failed:
                expected_late += _lived(hazard, span, waited)
            unit = links[served, USED]
            duration = durations[1] if has_failed else durations[0]
            if units.shape[2] > 1:
                duration = units[unit, served, 1 + has_failed]
            _fit(times, links, served, now + duration, units[unit, served, 0], threshold, order_age)
            has_draws &= unit + 1 < len(units)
            if is_delivery or served != machine:
                _schedule(tree, served, times[served, NEXT_EVENT])
        if not is_delivery:
            _schedule(tree, machine, times[machine, NEXT_EVENT])

    counts[:ORDERS] = shelf, position, down, due, in_transit, next_lead
    counts[ORDERS:] = orders, replacements, failures, unfilled, late
    sums[:] = now, shelf_time, down_time, due_time, expected_late
    return is_finished


@kernel
def _fit(
    times: Floats,
    links: Ints,
    machine: int,
    fitted: float,
    life: float,
    threshold: float,
    order_age: float,
) -> None:
    end = min(life, threshold)
    times[machine, FITTED], times[machine, LIFE] = fitted, life
    times[machine, NEXT_EVENT] = fitted + min(order_age, end)
    links[machine, STEP] = CLAIM if order_age < end else END_UNCLAIMED
    links[machine, USED] += 1


@kernel
def _schedule(tree: Ints, machine: int, time: float) -> None:
    """Each node holds the earliest event below it.

    Positive floats sort as their bits do. With the machine in the last bits one integer is the
    whole entry, the way up needs no branch, and a tie goes to the first machine.
    """
    leaves = len(tree) // 2
    entry = (np.float64(time).view(np.int64) & -leaves) | machine
    node, one = np.uint64(leaves + machine), np.uint64(1)
    while node > one:
        tree[node] = entry
        entry = min(entry, tree[node ^ one])
        node >>= one
    tree[1] = entry


@kernel
def _join(links: Ints, queue: int, machine: int) -> None:
    """A queue is a ring through its head, so that a unit that fails can leave from its middle."""
    last = links[queue, AHEAD]
    links[machine, AHEAD], links[machine, BEHIND] = last, queue
    links[last, BEHIND] = links[queue, AHEAD] = machine


@kernel
def _leave(links: Ints, machine: int) -> None:
    ahead, behind = links[machine, AHEAD], links[machine, BEHIND]
    links[ahead, BEHIND], links[behind, AHEAD] = behind, ahead


@kernel
def _insert(heap: Floats, size: int, time: float) -> None:
    place = size
    while place > 0 and heap[(place - 1) // 2] > time:
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place] = time


@kernel
def _take_first(heap: Floats, left: int) -> None:
    """Entries beyond those that are `left` are NEVER."""
    last, place = heap[left], 0
    heap[left] = NEVER
    while 2 * place + 1 < left:
        child = 2 * place + 1 + (heap[2 * place + 2] < heap[2 * place + 1])
        if heap[child] >= last:
            break
        heap[place] = heap[child]
        place = child
    if left:
        heap[place] = last


@kernel
def _lived(hazard: Floats, span: float, waited: float) -> float:
    if waited >= span:
        return float(hazard[-1])
    square = waited / span * (len(hazard) - 1) ** 2
    step = min(int(np.sqrt(square)), len(hazard) - 2)
    share = (square - step * step) / (2 * step + 1)
    return float(hazard[step] + share * (hazard[step + 1] - hazard[step]))
