"""How often the 90 % ranges of `fleet` cover the truth: `python -m benchmarks.audit.ranges`."""

import argparse
import logging
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from benchmarks.audit.drawing import between
from benchmarks.measuring import empty_folder
from jsp.experiments import run

POLICY = ["threshold", "order_age", "reorder_point", "order_quantity", "reserve"]


def covers(seed):
    """From 8 to 60 units with Weibull lives, of which about a quarter still run."""
    logging.getLogger("jsp").setLevel(logging.CRITICAL)
    generator = np.random.default_rng(seed)
    truth = {"distribution": "weibull", "shape": between(generator, 1.2, 4), "scale": 400}
    units = round(between(generator, 8, 60))
    life, watched = (
        400 * generator.weibull(truth["shape"], units),
        generator.uniform(100, 1100, units),
    )
    given = {"machines": 12, "lead_time": 45, "downtime_cost": 1000, "holding_cost": 1}
    given |= {"unit_cost": 1500, "order_cost": 150, "preventive_cost": 400, "corrective_cost": 5000}
    current = {"name": "current", "min": 4, "max": 8}
    with empty_folder() as folder:
        records = pd.DataFrame({"age": np.minimum(life, watched), "failed": life <= watched})
        records.to_csv(folder / "r.csv", index=False)

        def solved(name, lifetime, **keys):
            config = {"model": "fleet", "parameters": given | {"lifetime": lifetime}} | keys
            return run(config | {"search": {"frontier": False}}, out=folder / name, jobs=1)

        fitted = solved("fitted", {"fit": folder / "r.csv"}, policies=[current])
        row = fitted.table("recommendations").iloc[0]
        policies = [{"name": "chosen", **row[POLICY].replace(np.inf, "never")}, current]
        ours, theirs = solved("true", truth, policies=policies, approaches=[]).policies["cost_rate"]
    return {
        "cost": row["cost_rate_low"] <= ours <= row["cost_rate_high"],
        "saving": row["saving_low"] <= theirs - ours <= row["saving_high"],
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=200)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        found = pd.DataFrame(pool.map(covers, range(options.instances)))
    for name, share in found.mean().items():
        print(f"The range for the {name} covers it in {100 * share:.1f} %; the target is 85 to 95.")


if __name__ == "__main__":
    main()
