"""Larger jobs, more cores and a parts list: `python -m benchmarks.scale`."""

import numpy as np
import pandas as pd

from benchmarks.measuring import command, empty_folder, report, write_config

# Thirty lead times in place of three, over the same range: 90 physical systems.
TENFOLD = f"factors.lead_time={np.linspace(15, 58.5, 30).tolist()}"


def larger_jobs(folder):
    def job(*flags):
        return command(folder, "run", "full-factorial", "--fresh", *flags)

    job()  # compiles
    base = job("--jobs", 2)
    wide = job("--jobs", 2, "--set", TENFOLD)
    long = job("--jobs", 2, "--set", "simulation.cycles=20000")
    for what, (time, memory) in ("7,290 instances", wide), ("ten times the cycles", long):
        report(f"{what}, against full-factorial: time", time / base[0], "×", at_most=10)
        report("  memory", memory / base[1], "×")
    alone, _ = job("--jobs", 1, "--set", TENFOLD)
    report("7,290 instances, two cores against one", alone / wide[0], "×", at_least=1.7)


def parts_list(folder):
    uniform = np.random.default_rng(0).uniform
    ranges = {"shape": (1.2, 5), "scale": (15, 200), "lead_time": (5, 90), "unit_cost": (20, 400)}
    parts = {name: uniform(*bounds, 1000) for name, bounds in ranges.items()}
    pd.DataFrame(parts).to_excel(folder / "parts.xlsx", index=False)
    shared = {"revenue_rate": 150, "holding_cost": 1, "order_cost": 50}
    shared |= {"preventive_cost": 25, "corrective_cost": 200, "lifetime.distribution": "weibull"}
    config = {"model": "age-batch", "parameters": shared, "cases": "parts.xlsx"}
    time, _ = command(folder, "run", write_config(folder, config | {"approaches": ["exact"]}))
    report("1,000 parts by the exact approach", time, "s", at_most=30)


def main():
    with empty_folder() as folder:
        larger_jobs(folder)
        parts_list(folder)


if __name__ == "__main__":
    main()
