"""The random instance of each model and seed."""

import zlib
from importlib import import_module

import numpy as np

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
