"""The time that the audit's random instances take to solve: `python -m benchmarks.ordinary`."""

import logging
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from threadpoolctl import threadpool_limits

from benchmarks.audit.instances import MODELS, config_of
from benchmarks.measuring import empty_folder, report
from jsp.experiments import InputError, run

SEEDS = range(70_000, 70_100)


def solving_seconds(model, seed):
    """The processor time of one instance, or None if jsp refuses it."""
    logging.getLogger("jsp").setLevel(logging.CRITICAL)
    with empty_folder() as folder, threadpool_limits(1):
        start = time.process_time()
        try:
            result = run(config_of(model, seed), out=folder / "run", seed=seed, jobs=1)
        except InputError:
            return None
        return None if result.failures else time.process_time() - start


def main():
    with ProcessPoolExecutor(2) as pool:
        for model in MODELS:
            all_times = pool.map(partial(solving_seconds, model), SEEDS)
            times = [seconds for seconds in all_times if seconds is not None]
            report(f"{model}: the median of {len(times)} instances", statistics.median(times), "s")
            report("  the longest", max(times), "s", at_most=30)


if __name__ == "__main__":
    main()
