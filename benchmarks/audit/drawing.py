"""Random inputs, drawn far wider than any paper's."""

import math


def between(generator, low, high):
    """Evenly on a logarithmic scale, to three digits."""
    return float(f"{math.exp(generator.uniform(math.log(low), math.log(high))):.3g}")


def cost_ratio(generator):
    """From 1 to 1e6. Half are below 32, and nearly a fifth above 10,000."""
    return 10 ** (6 * generator.random() ** 2)


def distribution(generator, mean):
    shape = between(generator, 0.5, 12)
    parts = {
        "weibull": {"shape": shape, "scale": mean / math.gamma(1 + 1 / shape)},
        "gamma": {"shape": shape, "scale": mean / shape},
        "lognormal": {"mean": mean, "sd": mean / shape},
        "exponential": {"mean": mean},
        "uniform": {"low": mean * max(1 - 2 / shape, 0), "high": mean * min(1 + 2 / shape, 2)},
        "normal": {"mean": mean, "sd": mean / (shape + 1.5)},
        "deterministic": {"value": mean},
    }
    family = str(generator.choice(list(parts), p=[0.35, 0.15, 0.15, 0.1, 0.1, 0.1, 0.05]))
    return {"distribution": family} | parts[family]
