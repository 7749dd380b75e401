"""Against the first release: `python -m benchmarks.release PYTHON`.

PYTHON is that of an environment in which commit 3ebf5f9 and psutil are installed.
"""

import statistics
import sys

from benchmarks.measuring import command, empty_folder, report

TURNS = 20  # single times differ by a third
SMALLEST = "mbrp-hpp", "mbrp-spares", "cbm", "periodic-review"  # these compile the kernels


def main_job(pythons):
    """In turns, so that a busy spell of the machine falls on both."""
    found = {python: [] for python in pythons}
    with empty_folder() as folder:
        for _ in range(TURNS):
            for python in pythons:
                arguments = "run", "full-factorial", "--fresh"
                found[python].append(command(folder, *arguments, python=python))
    old, new = (list(map(statistics.median, zip(*found[each], strict=True))) for each in pythons)
    report("jsp run full-factorial", new[0], "s")
    report(f"  against the release's {old[0]:.2f} s", new[0] / old[0], "×", at_most=0.6)
    report(f"  memory, against the release's {old[1]:.0f} MB", new[1] / old[1], "×", at_most=1)


def verification(python):
    with empty_folder() as folder:
        command(folder, "run", *SMALLEST, python=python)
    with empty_folder() as folder:
        return command(folder, "verify", python=python)[0]


def main():
    pythons = sys.argv[1], sys.executable
    main_job(pythons)
    old, new = map(verification, pythons)
    report("jsp verify", new, "s")
    report(f"  against the release's {old:.0f} s", new / old, "×", at_most=0.6)


if __name__ == "__main__":
    main()
