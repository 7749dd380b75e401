"""The data structures of the simulation: a tournament tree, linked queues and a binary heap."""

from typing import Any

import numpy as np

from jsp.engine.arrays import Floats, Ints
from jsp.engine.runtime.jit import tight_kernel

NEVER = 1e300
ROOT = 1  # of the tournament tree
EMPTY_ENTRY = 2**63 - 1  # of that tree; it is later than any event
QUEUE_COUNT = 2
# Indices are unsigned, which spares a test for a negative one at every look-up.
Index = np.uint64

# The tournament tree has a leaf for each machine, and each node holds the earliest event below it.
# Positive floats sort as their bits do, so an entry is one integer: the bits of the time, with the
# machine's number in place of the last few. The way up then needs no branch, and a tie goes to the
# first machine.


@tight_kernel
def schedule(tree: Ints, number: Index, time: float) -> None:
    """Set the time of a machine's next event."""
    leaves = len(tree) // 2
    time_bits = np.float64(time).view(np.int64) & -leaves
    entry = int(time_bits | np.int64(number))
    node = Index(leaves) + number
    # The other machines' entries are compared apart, so the processor need not wait for `time`.
    earliest_other = EMPTY_ENTRY
    while node > Index(ROOT):
        tree[node] = min(entry, earliest_other)
        sibling = node ^ Index(1)
        earliest_other = min(earliest_other, tree[sibling])
        node >>= Index(1)
    tree[ROOT] = min(entry, earliest_other)


@tight_kernel
def next_machine(tree: Ints) -> Index:
    """Return the number of the machine whose event is the earliest."""
    leaves = len(tree) // 2
    return Index(tree[ROOT] & (leaves - 1))


# A queue is a doubly linked ring through its head, so that a unit that fails can leave from its
# middle. The first machine is behind the head, and the last is ahead of it.


@tight_kernel
def down_queue(machines: Any) -> Index:
    return Index(len(machines) - 2)


@tight_kernel
def due_queue(machines: Any) -> Index:
    return Index(len(machines) - 1)


@tight_kernel
def enqueue(machines: Any, head: Index, number: Index) -> None:
    last = machines[head].ahead
    machines[number].ahead = last
    machines[number].behind = head
    machines[last].behind = machines[head].ahead = number


@tight_kernel
def dequeue(machines: Any, head: Index) -> Index:
    """Remove the first machine of a queue, and return its number."""
    number: Index = machines[head].behind
    leave_queue(machines, number)
    return number


@tight_kernel
def leave_queue(machines: Any, number: Index) -> None:
    ahead, behind = machines[number].ahead, machines[number].behind
    machines[ahead].behind = behind
    machines[behind].ahead = ahead


# The heap has the earliest time first, and NEVER in every place that is not in use.


@tight_kernel
def heap_push(heap: Floats, size_before: int, time: float) -> None:
    place = size_before
    while place > 0:
        parent = (place - 1) // 2
        if heap[parent] <= time:
            break
        heap[place] = heap[parent]
        place = parent
    heap[place] = time


@tight_kernel
def heap_pop(heap: Floats, size_after: int) -> None:
    """Remove the earliest time. The last one takes its place, and sinks to where it belongs."""
    last = heap[size_after]
    heap[size_after] = NEVER
    place = 0
    while 2 * place + 1 < size_after:
        left, right = 2 * place + 1, 2 * place + 2
        child = right if heap[right] < heap[left] else left
        if heap[child] >= last:
            break
        heap[place] = heap[child]
        place = child
    if size_after:
        heap[place] = last
