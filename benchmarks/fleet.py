"""The fleet kernel, searches and studies: `python -m benchmarks.fleet`."""

import numpy as np
import pandas as pd

from benchmarks.audit.drawing import between
from benchmarks.measuring import command, empty_folder, report, seconds, write_config
from jsp.engine.models.fleet.simulation import Path, Totals
from jsp.engine.models.fleet.system import Fleet, Policy
from jsp.engine.models.fleet.variates import Variates
from jsp.engine.reliability.distributions import Deterministic, Gamma, Weibull
from jsp.engine.simulation.streams import Streams
from jsp.experiments import load, run
from tests.fleet_cases import APPROACHES, BEST, parameters
from tests.reference.fleet import Workshop, plain_draws

PACE = 270  # about the days of a pump's unit
# A unit that claims its successor ahead of time makes a second event.
PUMP_POLICIES = {"min/max": Policy(308, 308, 7, 4), "joint": Policy(303, 271, 4, 5, 3)}


def pumps(machines, policy=None):
    """By default with a policy that orders ahead and keeps a reserve, for any number of them."""
    fleet = Fleet(machines, Weibull(2.5, 400), Gamma(16, 3.5), Deterministic(0), Deterministic(0))
    root = round(machines**0.5)
    policy = policy or Policy(303, 271, machines // 10 + root, root + 1, root)
    return fleet, policy, Variates(fleet, Streams(0, "benchmark"), 0)


def kernel_seconds(machines, replacements, policy=None):
    """Per replacement. Up to 30,000 of them are on draws that were made before."""
    _, policy, variates = pumps(machines, policy)
    horizon = replacements * PACE / machines

    def simulate():
        return Totals(*Path(policy, variates, PACE, horizon).advance(horizon))

    return seconds(simulate, 20) / simulate().replacements


def simpy_seconds(replacements, policy):
    fleet, policy, variates = pumps(12, policy)
    numbers = plain_draws(variates, fleet, replacements // 8, replacements)
    starts = (PACE * variates.phases).tolist()

    def simulate():
        return Workshop(*numbers, starts, policy, replacements * PACE / 12).count

    return seconds(simulate, 5) / simulate()["replacements"]


def parts(count):
    """Ordinary ones, each with a lifetime and a lead time of its own."""
    generator = np.random.default_rng(0)
    for _ in range(count):
        price = between(generator, 50, 20_000)
        yield {
            "machines": round(between(generator, 1, 60)),
            "lifetime.shape": between(generator, 1, 5),
            "lifetime.scale": between(generator, 150, 3000),
            "lead_time": between(generator, 7, 180),
            "unit_cost": price,
            "holding_cost": price * 0.25 / 365,
            "preventive_cost": between(generator, 100, 2000),
            "corrective_cost": between(generator, 2000, 40_000),
            "downtime_cost": between(generator, 500, 20_000),
        }


def store(count):
    """Parts with exponential lives, as a parts list."""
    generator = np.random.default_rng(0)
    ranges = {"machines": (1, 60), "exponential mean": (300, 10_000), "lead time": (7, 180)}
    ranges |= {"unit cost": (10, 20_000), "downtime cost": (500, 50_000)}
    columns = {
        name: [round(between(generator, *ends)) for _ in range(count)]
        for name, ends in ranges.items()
    }
    return pd.DataFrame({"name": [f"P{number}" for number in range(count)], **columns})


def stockpyl_seconds(listed):
    """Per part, for the (r, Q) of Poisson demand alone."""
    from stockpyl.rq import r_q_poisson_exact

    def solve():
        for _, machines, life, lead_time, price, downtime in listed.itertuples(index=False):
            r_q_poisson_exact(price * 0.25 / 365.25, downtime, 100, machines / life, lead_time)

    return seconds(solve, 1) / len(listed)


def whole_store(folder):
    listed = store(10_000)
    listed.to_csv(folder / "store.csv", index=False)
    shared = {"holding_cost": "25% per year", "order_cost": 100}
    shared |= {"preventive_cost": 200, "corrective_cost": 500}
    config = {"model": "fleet", "time_unit": "days", "cases": "store.csv", "parameters": shared}
    time, memory = command(folder, "run", write_config(folder, config))
    report("jsp run of 10,000 parts with exponential lives", time, "s", at_most=60)
    report("  memory", memory, "MB", at_most=2000)
    ratio = time / len(listed) / stockpyl_seconds(listed[:200])
    report("  per part, against stockpyl's r_q_poisson_exact", ratio, "×", at_most=1)
    budget = load(folder / "results" / "benchmark").recommendations["stock_value"].sum() / 2
    for what, arguments in {
        "the allocation of half their stock": [
            "table",
            "allocation",
            f"--where=budget={budget:.0f}",
        ],
        "the export": ["table", "recommendations", "--output", "plan.xlsx"],
        "the report": ["report"],
    }.items():
        report(f"  {what}", command(folder, *arguments)[0], "s", at_most=15)


def records_of(generator, lifetime, machines, days):
    """Every machine starts with a new unit, and its last unit is still running."""
    rows = []
    for _ in range(machines):
        left = days
        while left > 0:
            (life,) = lifetime.sample(generator, 1)
            rows.append((min(life, left), life <= left))
            left -= life
    return pd.DataFrame(rows, columns=["age", "failed"])


def wearing_parts(folder):
    """Write the config of 300 ordinary parts, and return its path."""
    cases = [part | {"name": f"P{number}"} for number, part in enumerate(parts(300))]
    config = {"model": "fleet", "time_unit": "days", "parameters": parameters("pumps")}
    return write_config(folder, config | {"cases": cases})


def fitted_parts(folder):
    """The same, with each lifetime fitted to records of six years."""
    generator, cases, records = np.random.default_rng(0), [], []
    for number, part in enumerate(parts(300)):
        lifetime = Weibull(part.pop("lifetime.shape"), part.pop("lifetime.scale"))
        records.append(records_of(generator, lifetime, part["machines"], 2200).assign(part=number))
        cases.append(part | {"name": str(number)})
    pd.concat(records).to_csv(folder / "records.csv", index=False)
    shared = parameters("pumps", lifetime={"fit": "records.csv", "by": "part"})
    return write_config(folder, {"model": "fleet", "parameters": shared, "cases": cases})


def forecast_of_parts(folder):
    """The forecast of the run in the folder, whose parts are those of `parts`."""
    generator, rows = np.random.default_rng(0), []
    for row in load(folder / "results" / "benchmark").recommendations.to_dict("records"):
        life = min(row["threshold"], row["lifetime_scale"])
        ages = life * generator.random(row["machines"] if generator.random() < 0.7 else 1)
        on_hand = generator.integers(max(row["reorder_point"] + row["order_quantity"], 0) + 1)
        rows.append({"name": row["case"], "on hand": on_hand, "ages": str(ages.round().tolist())})
    pd.DataFrame(rows).to_csv(folder / "state.csv", index=False)
    time = command(folder, "forecast", "benchmark", "state.csv")[0]
    report(f"jsp forecast of {len(rows)} parts", time, "s", at_most=20)


def parts_with_features(folder, count=40):
    """Each of the ordinary parts gets one feature that no formula covers."""
    features = [
        lambda part: {"emergency_lead_time": 3, "emergency_cost": 500 + part["unit_cost"] / 2},
        lambda part: {"standby": 1},
        lambda part: {"reservations": "ignored"},
    ]
    cases = [part | features[number % 3](part) for number, part in enumerate(parts(count))]
    config = {"model": "fleet", "parameters": parameters("pumps"), "cases": cases}
    time = command(folder, "run", write_config(folder, config))[0]
    report("jsp run, per part with a feature that needs simulation", time / count, "s", at_most=2)


def worst_search_loss(folder):
    losses = []
    for name, best in BEST.items():
        for seed in range(1, 6):
            config = {"model": "fleet", "parameters": parameters(name)}
            rows = run(config, out=folder / f"{name}-{seed}", seed=seed, jobs=1).policies
            losses += list(rows.set_index("approach")["cost_rate"][APPROACHES] / best - 1)
    return 100 * max(losses)


def main():
    for name, policy in PUMP_POLICIES.items():
        ours, plain = kernel_seconds(12, 25_000, policy), simpy_seconds(25_000, policy)
        report(f"kernel, per replacement among 12 machines, {name}", ours * 1e9, "ns")
        report("  against SimPy, on the same random numbers", plain / ours, "×", at_least=300)
    ratio = kernel_seconds(1000, 500_000) / kernel_seconds(10, 500_000)
    report("  among 1,000 machines against 10, with drawing", ratio, "×", at_most=3)

    with empty_folder() as folder:
        loss = worst_search_loss(folder)
        report("the worst search of five fleets on five seeds", loss, "%", at_most=0.3)
        config = {"model": "fleet", "parameters": parameters("pumps")}
        one = command(folder, "run", write_config(folder, config))[0]
        report("jsp run of one part, by all four approaches", one, "s", at_most=5)
        report(
            "jsp run of 300 parts that wear out",
            command(folder, "run", wearing_parts(folder))[0],
            "s",
        )
        forecast_of_parts(folder)
        parts_with_features(folder)
        fitted = command(folder, "run", fitted_parts(folder))[0]
        report("jsp run of 300 parts with fitted lifetimes", fitted, "s", at_most=120)
        whole_store(folder)
        report("jsp run order-timing", command(folder, "run", "order-timing")[0], "s", at_most=120)


if __name__ == "__main__":
    main()
