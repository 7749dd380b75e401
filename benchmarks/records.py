"""Reading and fitting work orders: `python -m benchmarks.records`."""

import numpy as np
import pandas as pd

from benchmarks.measuring import command, empty_folder, report

PARTS, LAST_DAY = 300, pd.Timestamp("2026-12-01")


def work_orders(rows):
    """Generated, with Weibull lives. A tenth are replaced early, and a tenth still run."""
    generator = np.random.default_rng(0)
    part = generator.integers(PARTS, size=rows)
    shapes, scales = generator.uniform(1, 4, PARTS), generator.uniform(200, 2000, PARTS)
    life = np.ceil(scales[part] * generator.weibull(shapes[part]))
    reason = generator.choice(["Leak", "Seized", "Preventive", ""], rows, p=[0.5, 0.3, 0.1, 0.1])
    removed = LAST_DAY - pd.to_timedelta(generator.integers(3000, size=rows) * (reason != ""), "D")
    return pd.DataFrame(
        {
            "Asset": [f"P-{number}" for number in generator.integers(100, size=rows)],
            "Part number": [f"N-{number}" for number in part],
            "Install date": removed - pd.to_timedelta(life, "D"),
            "Removal date": removed.where(reason != ""),
            "Reason": reason,
        }
    )


def main():
    with empty_folder() as folder:

        def seconds(name):
            flags = "--by", "Part number", "--running", "Preventive", "-o", "fits.csv"
            return command(folder, "fit", name, *flags)[0]

        work_orders(100_000).to_csv(folder / "some.csv", index=False)
        some = seconds("some.csv")
        report("jsp fit of 100,000 work orders for 300 parts", some, "s", at_most=20)
        work_orders(100_000).to_excel(folder / "some.xlsx", index=False)
        report("  from a workbook", seconds("some.xlsx"), "s", at_most=20)
        work_orders(1_000_000).to_csv(folder / "many.csv", index=False)
        report("  ten times as many", seconds("many.csv") / some, "×", at_most=11)


if __name__ == "__main__":
    main()
