"""`python -m benchmarks.audit`. It exits with 1 if a target is missed."""

import argparse
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.audit.instances import MODELS, module_of, timed_run
from benchmarks.audit.scoring import misses, scored_rows, summary
from benchmarks.measuring import empty_folder
from jsp.experiments import InputError

FULL = 100


def audit(model, seed):
    """The records of one instance. One that jsp refuses has its reason instead."""
    about = {"model": model, "seed": seed}
    with empty_folder() as folder, threadpool_limits(1):
        try:
            result, seconds = timed_run(model, seed, folder)
        except InputError as error:
            return [about | {"refusal": str(error)}]
        about["seconds"] = seconds
        for failure in result.failures:
            if failure["traceback"]:
                raise RuntimeError(f"{model} {seed}: {failure['traceback']}")
        if result.failures or result.recommendations.empty:
            return [about | {"refusal": str(result.failures or "no feasible policy")}]
        reference = module_of(model).reference(result, seed)
        return [about | record for record in scored_rows(result, reference)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=MODELS)
    parser.add_argument("--instances", type=int, default=FULL, help="for each model")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--save", type=Path, help="a file that gets a line of JSON for each row")
    options = parser.parse_args()

    records = []
    with ProcessPoolExecutor(options.jobs) as pool:
        for model in options.models:
            seed, wanted = options.first_seed, options.instances
            while wanted:  # further seeds stand in for those that were refused
                seeds = range(seed, seed + wanted)
                seed += wanted
                for found in pool.map(audit, [model] * len(seeds), seeds):
                    records += found
                    if "refusal" not in found[0]:
                        wanted -= 1
                    if options.save:
                        with options.save.open("a") as file:
                            file.writelines(json.dumps(each) + "\n" for each in found)
    figures = summary(records)
    print(figures.to_string(float_format=lambda value: f"{value:.4g}"))
    missed = misses(figures, is_sample=options.instances < FULL)
    print(*(missed or ["Every target is met."]), sep="\n")
    sys.exit(1 if missed else 0)


if __name__ == "__main__":
    main()
