import numpy as np
from scipy.stats import poisson

from jsp.engine.streams import Streams


def solve(instances, record):
    for number, instance in instances.items():
        given, settings = instance.parameters, instance.simulation
        holding, backorder = given.holding_cost, given.backorder_cost
        mean = given.failure_rate * given.lead_time  # of the units on order
        best = int(poisson.ppf(backorder / (backorder + holding), mean))
        levels = dict.fromkeys(instance.approaches, best)
        levels |= {policy.name: policy.base_stock for policy in instance.policies}

        streams = Streams(settings.seed, "evaluation")
        runs = range(settings.replications)
        on_order = np.array([streams.generator(run).poisson(mean, 10_000) for run in runs])
        for name, level in levels.items():
            cost = np.maximum(holding * (level - on_order), backorder * (on_order - level))
            record.policy(number, name, {"base_stock": level}, {"cost_rate": cost.mean(axis=1)})
