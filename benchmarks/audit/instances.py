"""The random instance of each model and seed, and its run."""

import logging
import time
import zlib
from importlib import import_module

import numpy as np
from threadpoolctl import threadpool_limits

from jsp.experiments import run
from jsp.experiments.registry import PACKAGES

MODELS = [*PACKAGES, "realistic-parts", "beyond-thesis"]


def module_of(model):
    return import_module(f"benchmarks.audit.{model.replace('-', '_')}")


def config_of(model, seed):
    generator = np.random.default_rng([zlib.crc32(model.encode()), seed])
    module = module_of(model)
    config = {"model": getattr(module, "MODEL", model), "parameters": module.draw(generator)}
    if hasattr(module, "approaches"):
        config["approaches"] = module.approaches(generator, config["parameters"])
    return config


def timed_run(model, seed, folder):
    """Solve an instance on one core. Return its run, and the processor time in seconds."""
    logging.getLogger("jsp").setLevel(logging.CRITICAL)
    with threadpool_limits(1):
        start = time.process_time()
        result = run(config_of(model, seed), out=folder / "run", seed=seed, jobs=1)
        return result, time.process_time() - start
