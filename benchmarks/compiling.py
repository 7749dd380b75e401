"""What each model's first run pays for compiling: `python -m benchmarks.compiling`."""

import os

from benchmarks.measuring import command, empty_folder, report
from jsp.experiments.registry import PACKAGES


def main():
    for model in PACKAGES:
        with empty_folder() as folder:
            env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
            command(folder, "new", model, "own.yaml")
            first, later = (command(folder, "run", "own.yaml", "--fresh", env=env) for _ in "12")
        report(f"{model}: its template, in a later run", later[0], "s")
        report("  the first run takes longer by", first[0] - later[0], "s")


if __name__ == "__main__":
    main()
