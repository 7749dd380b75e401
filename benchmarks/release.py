"""Against an earlier release: `python -m benchmarks.release PYTHON`.

PYTHON is that of an environment in which commit a37813c and psutil are installed.
"""

import statistics
import sys

from benchmarks.fleet import fitted_parts, wearing_parts
from benchmarks.measuring import command, empty_folder, report
from benchmarks.papers import from_nothing

TURNS = 20  # single times differ by a third


def main_job(pythons):
    """In turns, so that a busy spell of the machine falls on both."""
    measurements = {python: [] for python in pythons}
    with empty_folder() as folder:
        for _ in range(TURNS):
            for python in pythons:
                arguments = "run", "full-factorial", "--fresh"
                measurements[python].append(command(folder, *arguments, python=python))
    old, new = (
        list(map(statistics.median, zip(*measurements[python], strict=True))) for python in pythons
    )
    report("jsp run full-factorial", new[0], "s")
    report(f"  against the release's {old[0]:.2f} s", new[0] / old[0], "×", at_most=1.1)
    report(f"  memory, against the release's {old[1]:.0f} MB", new[1] / old[1], "×")


def parts_lists(pythons):
    """The ratio is that of the total times of four turns each."""
    lists = {"that wear out": wearing_parts, "with fitted lifetimes": fitted_parts}
    for what, write in lists.items():
        times = {python: [] for python in pythons}
        with empty_folder() as folder:
            path = write(folder)
            for python in 2 * [*pythons, *reversed(pythons)]:
                times[python].append(command(folder, "run", path, "--fresh", python=python)[0])
        old, new = (statistics.mean(times[python]) for python in pythons)
        report(f"jsp run of 300 parts {what}", new, "s")
        report(f"  against the release's {old:.0f} s", new / old, "×", at_most=0.6)


def main():
    pythons = sys.argv[1], sys.executable
    main_job(pythons)
    parts_lists(pythons)
    old, new = (from_nothing("verify", python=python) for python in pythons)
    report("jsp verify", new, "s")
    report(f"  against the release's {old:.0f} s", new / old, "×", at_most=1.25)


if __name__ == "__main__":
    main()
