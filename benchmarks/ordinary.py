"""The time that the audit's random instances take to solve: `python -m benchmarks.ordinary`."""

import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.audit.instances import MODELS, timed_run
from benchmarks.measuring import empty_folder, report
from jsp.experiments import InputError

SEEDS = range(70_000, 70_100)


def solving_seconds(model, seed):
    """The processor time of one instance, or None if jsp refuses it."""
    with empty_folder() as folder:
        try:
            result, seconds = timed_run(model, seed, folder)
        except InputError:
            return None
        return None if result.failures else seconds


def main():
    with ProcessPoolExecutor(2) as pool:
        for model in MODELS:
            all_times = pool.map(partial(solving_seconds, model), SEEDS)
            times = [seconds for seconds in all_times if seconds is not None]
            report(f"{model}: the median of {len(times)} instances", statistics.median(times), "s")
            report("  the longest", max(times), "s", at_most=30)


if __name__ == "__main__":
    main()
