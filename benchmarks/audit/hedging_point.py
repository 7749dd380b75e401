"""Far longer runs on other numbers, replayed in SimPy, and a dense grid of policies."""

import math

import numpy as np

from benchmarks.audit.drawing import between, cost_ratio, distribution
from benchmarks.audit.scoring import Reference, Truth
from jsp.engine.models.hedging_point.cell import Policy
from jsp.engine.models.hedging_point.problem import HedgingProblem
from jsp.engine.models.hedging_point.simulation import simulate, simulate_windows
from jsp.engine.models.hedging_point.variates import CycleTimes
from jsp.engine.simulation.intervals import half_width
from jsp.engine.simulation.steady_state import RunSettings, Window
from jsp.engine.simulation.streams import Streams
from jsp.experiments.models.hedging_point.schema import Parameters
from tests.reference.hedging_point import Factory

RUNS, MIN_CYCLES, MAX_CYCLES = 20, 4e6, 6e7


def draw(generator):
    life, preventive = between(generator, 1, 3000), between(generator, 5, 500)
    repair, demand = life * between(generator, 0.002, 0.3), between(generator, 1, 1000)
    holding = preventive / (demand * repair * life) * between(generator, 0.03, 30)
    given = {
        "lifetime": distribution(generator, life),
        "corrective_time": distribution(generator, repair),
        "preventive_time": distribution(generator, repair * between(generator, 0.05, 1)),
        "preventive_cost": preventive,
        "corrective_cost": preventive * cost_ratio(generator),
        "holding_cost": holding,
        "backlog_cost": holding * cost_ratio(generator),
        "demand_rate": 0 if generator.random() < 0.1 else demand,
    }
    cell = Parameters(**given, max_production_rate=1).cell()
    # From 1 % of spare capacity at the best availability, to twice the demand.
    spare = between(generator, 0.01, 1)
    return given | {"max_production_rate": demand * (1 + spare) / cell.highest_availability()}


def reference(run, seed):
    given = run.instance.parameters
    cell, costs = given.cell(), given.costs()
    rows = run.policies.dropna(subset="cost_rate").fillna({"age_threshold": 0.0})
    policies = {
        row["approach"]: plainest(Policy(*(row[key] for key in Policy._fields)))
        for row in rows.to_dict("records")
    }
    problem, streams = HedgingProblem(cell, costs, RunSettings()), Streams(seed, "audit")
    chosen = run.recommendations.iloc[0]
    replications = len(run.where(approach=chosen["approach"]).replications)
    spent = replications * chosen["run_length"] / problem.cycle(policies[chosen["approach"]])
    cycles = min(max(4 * spent, MIN_CYCLES), MAX_CYCLES)

    rival = longer_search(problem, Streams(seed, "audit search"), cycles)
    distinct = list(dict.fromkeys([*policies.values(), *([rival] if rival else [])]))
    found = dict(zip(distinct, truths(problem, streams, distinct, cycles), strict=True))
    replay(problem, streams, policies[chosen["approach"]])
    best = min(truth.value for truth in found.values())
    return Reference({name: found[policy] for name, policy in policies.items()}, best)


def truths(problem, streams, policies, cycles):
    lengths = [cycles / RUNS * problem.cycle(policy) for policy in policies]
    windows = [Window(length, length / 8, is_staggered=True) for length in lengths]
    times = CycleTimes(problem.cell, streams)
    for outcome in simulate_windows(times, policies, RUNS, windows, lambda policy: True):
        rates = outcome.measures(problem.costs)["cost_rate"]
        yield Truth(rates.mean() if outcome.is_feasible else math.inf, float(half_width(rates)))


def plainest(policy):
    return policy._replace(rule="ARP", age_threshold=0.0) if math.isinf(policy.interval) else policy


def longer_search(problem, streams, cycles):
    """A grid over all rules, then ever finer grids on longer runs around the best of each."""
    life = problem.cell.lifetime.mean

    def evaluated(policies, cycles):
        windows = [RunSettings().window(cycles / 2 * problem.cycle(p), 0) for p in policies]
        candidates = problem.candidates(policies, windows, 2, streams)
        pairs = [(estimate.mean, policy) for policy, estimate in candidates]
        return sorted(pair for pair in pairs if not math.isnan(pair[0]))

    def varied(rule, stock, intervals, ratios):
        ratios = np.unique(np.clip(ratios, 0, 1)) if rule == "MBRP" else [0]
        return [Policy(rule, stock, t, t * ratio) for t in intervals for ratio in ratios]

    leaders = evaluated([Policy("ARP", 0.0)], 400_000)
    for rule in ("ARP", "BRP", "MBRP") if problem.cell.lifetime.wears_out else ():
        intervals = life * np.array([*np.geomspace(1e-5, 0.03, 20), *np.geomspace(0.04, 6, 30), 1])
        ranked = evaluated(varied(rule, 0.0, intervals, [0, 0.4, 0.7, 1]), 40_000)
        for reach, size in (0.3, 200_000), (0.08, 600_000), (0.02, 600_000):
            if ranked:
                _, stock, interval, threshold = ranked[0][1]
                intervals = interval * np.exp(np.linspace(-reach, reach, 5))
                ratios = threshold / interval + np.array([-reach, 0, reach])
                ranked = evaluated(varied(rule, stock, intervals, ratios), size)
        leaders += ranked[:1]
    leaders = evaluated([policy for _, policy in leaders], cycles / 4)
    return evaluated([leaders[0][1]], cycles)[0][1] if leaders else None


def replay(problem, streams, policy):
    """The kernel must count what SimPy does on the same random numbers."""
    cell, horizon = problem.cell, 300 * math.pi * problem.cycle(policy)
    if not cell.demand_rate or cell.lifetime.variance == 0:  # SimPy would order ties its own way
        return
    chunks = (cycle for chunk in CycleTimes(cell, streams).chunks(0) for cycle in chunk.T.tolist())
    plain = Factory(chunks, policy, cell.demand_rate, cell.max_production_rate, horizon)
    ours = simulate(CycleTimes(cell, streams), [policy], 1, horizon)[0].measures(problem.costs)
    found = [ours[key][0] for key in ("repairs", "preventive_actions", "mean_stock")]
    expected = [plain.repairs, plain.preventive, plain.held / horizon]
    np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-6 * cell.demand_rate)
