"""Whether it is best never to replace anything, however many spares may be held.

The proof is a lower bound from an easier problem. Its lead time is one period, and its stock counts
up to a top that stands for any larger one: from within N of the top, orders are free. Every real
policy can be imitated there at no more cost.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from jsp.engine.condition_based.iteration import Stopping, iterate
from jsp.engine.condition_based.process import Process
from jsp.engine.condition_based.states import Conditions
from jsp.engine.condition_based.system import Ordering, System

MOST_OPTIONS = 3_000_000  # in a step of the easier problem


class Verdict(NamedTuple):
    never_pays: bool  # proved
    largest_stock: float  # holding more on average costs more than any replacements can save


def judge_neglect(system: System, stopping: Stopping) -> Verdict:
    easier = replace(system, lead_time=1)
    conditions, components = Conditions(easier), len(system.rates)
    enough = system.neglected_cost_rate * (1 - 2 * stopping.tolerance)

    def bound(stock: int) -> float:
        process = Process(conditions, Ordering(stock + components), free_from=stock)
        return iterate(process, stopping, ceiling=enough).lower_bound

    with_free_orders = bound(0)
    if with_free_orders >= enough:
        return Verdict(True, 0)
    if not system.holding_cost:
        return Verdict(False, math.inf)
    largest = (system.neglected_cost_rate - with_free_orders) / system.holding_cost
    stock = math.ceil(min(largest, 1000))
    while stock > 1 and easier.options(stock + components) > MOST_OPTIONS:
        stock = stock * 3 // 4
    return Verdict(bound(stock) >= enough, largest)
