"""What is stored beside a fleet's policies: those for less stock, and costs under other lives."""

from dataclasses import replace
from typing import cast

import numpy as np

from jsp.engine.direct_search import WORTHWHILE
from jsp.engine.effort import Protocol
from jsp.engine.fleet import classical
from jsp.engine.fleet.frontier import Frontier
from jsp.engine.fleet.long_run import Paths
from jsp.engine.fleet.moves import Family
from jsp.engine.fleet.race import Race
from jsp.engine.fleet.system import Fleet, Policy, Prices
from jsp.engine.knapsack import efficient
from jsp.experiments.model import Recorder, plausible_laws
from jsp.experiments.models.fleet.judging import Judge, Judged
from jsp.experiments.models.fleet.schema import FAMILIES, GOOD_ENOUGH

DRAW_RUNS, DRAW_UNITS = 2, 8000
ON_THE_FRONTIER = "cost_rate", "stock_value", "mean_stock", "availability_pct"


def _recommended(solved: dict[str, Judged]) -> str:
    families = [name for name in FAMILIES if name in solved] or list(solved)
    least = min(solved[name].cost for name in families)
    share = GOOD_ENOUGH if families[0] in FAMILIES else 0
    return next(name for name in families if solved[name].cost <= least * (1 + share))


def record_frontier(
    record: Recorder, number: int, searching: Paths, judge: Judge, solved: dict[str, Judged]
) -> None:
    instance, given = judge.instance, judge.instance.parameters
    families = [name for name in FAMILIES if name in solved]
    if not (families and instance.search.frontier):
        return
    best = solved[_recommended(solved)]
    rows = [best]
    if given.unit_cost and given.holding_cost and best.samples["mean_stock"].any():
        is_plain = not searching.fleet.lifetime.wears_out and best is solved.get(FAMILIES[0])
        family = cast(Family, FAMILIES[0] if is_plain else families[-1])
        race = Race(searching, given.prices(), given.targets())
        leaner = Frontier(race, given.min_order_quantity, family).below(best.policy)
        rows += [judge.roughly(policy, best.cost) for policy in leaner]
    rows += [solved[name] for name in families]
    rows = [row for row in rows if row.meets_targets]
    means = {name: np.array([row.samples[name].mean() for row in rows]) for name in ON_THE_FRONTIER}
    # Nothing else is known to beat the recommendation, so that a large budget ends with it.
    is_leaner = means["stock_value"] < means["stock_value"][0]
    costs = np.where(is_leaner, np.maximum(means["cost_rate"], best.cost * (1 + 1e-9)), np.inf)
    means["cost_rate"] = np.append(best.cost, costs[1:])
    kept = efficient(means["stock_value"], means["cost_rate"])
    stated = [*Policy._fields, "fill_rate_pct", "half_width"]
    columns = {name: np.array([rows[index].values[name] for index in kept]) for name in stated}
    record.rows("frontier", number, families[-1], columns | {x: means[x][kept] for x in means})


def record_draws(record: Recorder, number: int, judge: Judge, solved: dict[str, Judged]) -> None:
    """The recommendation, and what it is compared with, under each plausible lifetime."""
    given, fleet = judge.instance.parameters, judge.paths.fleet
    if not (laws := plausible_laws(given.lifetime)):
        return
    others = [policy.name for policy in judge.instance.policies] or [FAMILIES[0]]
    names = [name for name in dict.fromkeys([_recommended(solved), *others]) if name in solved]
    prices, costs, pays = given.prices(), [], []
    for law in laws:
        paths = Paths(replace(fleet, lifetime=law), judge.paths.streams, Protocol())
        policies = [solved[name].policy for name in names]
        rates = [paths.rates(own, DRAW_RUNS, paths.window(own, DRAW_UNITS)) for own in policies]
        costs.append([(prices.weights() @ each).mean() for each in rates])
        pays.append(_prevention_pays(paths.fleet, prices))
    for name, own in zip(names, np.transpose(costs), strict=True):
        columns = {"draw": np.arange(1, len(laws) + 1), "cost_rate": own, "prevention_pays": pays}
        record.rows("draws", number, name, columns)


def _prevention_pays(fleet: Fleet, prices: Prices) -> bool:
    """With spares at hand, and at the best age for this lifetime."""
    if not fleet.lifetime.wears_out:
        return False
    never = float(classical.cost_with_spares(fleet, prices, np.array(np.inf)))
    return classical.best_age(fleet, prices)[1] < never * (1 - WORTHWHILE)
