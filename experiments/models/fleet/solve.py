"""Choose the policies of instances that share one fleet, and confirm them on fresh numbers."""

import math
from collections.abc import Mapping
from typing import cast

from jsp.engine.activity import counted
from jsp.engine.effort import Protocol
from jsp.engine.fleet import classical
from jsp.engine.fleet.long_run import Paths
from jsp.engine.fleet.moves import Family
from jsp.engine.fleet.race import Race
from jsp.engine.fleet.search import Found, Search
from jsp.engine.fleet.system import Fleet, Policy, Targets
from jsp.experiments.ground.wording import amount
from jsp.experiments.model import Recorder, Streams, note_of
from jsp.experiments.models.fleet.alternatives import record_draws, record_frontier
from jsp.experiments.models.fleet.judging import Judge, Judged
from jsp.experiments.models.fleet.schema import FAMILIES, SharedSpares

IDLE = "standing idle is cheaper than running, so this policy orders nothing and repairs nothing"
NOISY = 0.003  # a half-width, as a share of the cost
MOST_RAISES = 16  # of a reorder point that misses a target on fresh numbers


def solve(instances: Mapping[int, SharedSpares], record: Recorder) -> None:
    shared = next(iter(instances.values()))
    fleet, settings = shared.parameters.fleet(), shared.simulation
    searching = Paths(fleet, Streams(settings.seed, "search"), Protocol())
    judging = Paths(fleet, Streams(settings.seed, "evaluation"), settings.protocol())
    thesis = None
    if "thesis" in shared.approaches:
        from jsp.engine.fleet.thesis import Thesis

        thesis = Thesis(fleet)

    for number, instance in counted(instances.items(), "instance", len(instances)):
        prices, judge = instance.parameters.prices(), Judge(judging, instance)
        given = {own.name: own.numbers() for own in instance.policies}
        if thesis:
            given["thesis"] = thesis.optimum(prices)
        rows = _searched(instance, searching, judge, list(given.values()))
        is_hopeless = bool(rows) and all(isinstance(row, str) for row in rows.values())
        for name, policy in given.items():
            rows[name] = own = judge.judged(policy)
            if is_hopeless and not own.meets_targets:
                own.doubts.append("no approach meets it either")
        bound = classical.lower_bound(fleet, prices)
        solved = {name: row for name, row in rows.items() if isinstance(row, Judged)}
        without_targets = _without_targets(instance, searching, judging, solved)
        if solved:
            record_frontier(record, number, searching, judge, solved)
            record_draws(record, number, judge, solved)
        for name, row in rows.items():
            if isinstance(row, str):
                record.policy(number, name, {"cost_rate": math.nan, "note": row})
                continue
            values = {"lower_bound": bound, "excess": row.cost - bound, "note": note_of(row.doubts)}
            record.policy(number, name, row.values | values | without_targets, row.samples)


def _without_targets(
    instance: SharedSpares, searching: Paths, judging: Paths, solved: dict[str, Judged]
) -> dict[str, float]:
    """The least cost if there were no targets, which tells what they cost."""
    given = instance.parameters
    families = [name for name in FAMILIES if name in solved]
    if not (families and given.targets().are_set and given.downtime_cost):
        return {}
    free = given.model_copy(update={"min_fill_rate_pct": None, "min_availability_pct": None})
    known = [solved[name].policy for name in families]
    search = Search(Race(searching, free.prices(), free.targets()), free.min_order_quantity, known)
    policy = search.best(cast(Family, families[-1])).policy
    cost = Judge(judging, instance.model_copy(update={"parameters": free})).judged(policy).cost
    return {"cost_rate_without_targets": min(cost, *(solved[name].cost for name in families))}


def _searched(
    instance: SharedSpares, paths: Paths, judge: Judge, known: list[Policy]
) -> dict[str, Judged | str]:
    """Each approach's row, or why it has none."""
    given, rows = instance.parameters, dict[str, Judged | str]()
    names = [name for name in (*FAMILIES, "sequential") if name in instance.approaches]
    if not names:
        return rows
    race = Race(paths, given.prices(), given.targets())
    search = Search(race, given.min_order_quantity, known)
    for name in names:
        if reason := _out_of_reach(paths.fleet, race.targets, name != "run-to-failure"):
            rows[name] = reason
            continue
        is_family = name in FAMILIES
        found = search.best(cast(Family, name)) if is_family else Found(search.sequential(), [])
        rows[name] = row = _meeting_targets(judge, found)
        if is_family and isinstance(row, Judged):
            rows[name] = row = _with_enough_safety(judge, row, found.doubts)
        if is_family and race.targets.are_set:
            # A higher reorder point may have cost a wider family its lead.
            met = [each for each in rows.values() if isinstance(each, Judged)]
            rows[name] = min(met, key=lambda each: each.cost, default=row)
    families = [row for name, row in rows.items() if name in FAMILIES and isinstance(row, Judged)]
    if all(row.policy.is_idle(given.machines) for row in families):
        for row in families:  # in an export it would look like running to failure
            row.doubts.append(IDLE)
    return rows


def _meeting_targets(judge: Judge, found: Found) -> Judged | str:
    policy = found.policy
    for raises in range(MOST_RAISES):
        row = judge.judged(policy)
        if row.meets_targets:
            return row._replace(doubts=[*found.doubts, *row.doubts])
        policy = policy._replace(reorder_point=policy.reorder_point + 2 ** (raises // 2))
    return f"no policy of this kind was found that meets the target: at best, {row.doubts[-1]}"


def _with_enough_safety(judge: Judge, row: Judged, doubts: list[str]) -> Judged:
    """A cost that stays noisy holds dear stock-outs, which the search's shorter runs may miss."""
    fleet = judge.paths.fleet
    demand = fleet.machines * fleet.lead_time.mean / judge.paths.pace(row.policy)
    step = math.ceil(math.sqrt(demand) / 4) or 1
    for _ in range(MOST_RAISES):
        if not row.values["half_width"] > NOISY * row.cost:
            break
        safer = judge.judged(row.policy._replace(reorder_point=row.policy.reorder_point + step))
        if safer.cost >= row.cost:
            break
        row = safer._replace(doubts=[*doubts, *safer.doubts])
    return row


def _out_of_reach(fleet: Fleet, targets: Targets, may_prevent: bool) -> str:
    """Why no stock can meet the targets, if none can."""
    if not targets.are_set:
        return ""
    least = classical.least_down(fleet, may_prevent)
    if least > targets.down:
        return (
            "the target cannot be met: replacements alone hold the availability to "
            f"{amount(100 * (1 - least), 6)} %"
        )
    is_random = fleet.lifetime.variance or fleet.lead_time.variance
    if is_random and fleet.lead_time.mean and (targets.unfilled == 0 or targets.down == least):
        return "the target cannot be met: any stock can run out while an order is under way"
    return ""
