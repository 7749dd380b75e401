"""The recommended policy of one instance, in words."""

import math

import numpy as np

from jsp.engine.age_batch.cycle import order_timing
from jsp.experiments.ground.wording import amount, count
from jsp.experiments.model import Run
from jsp.experiments.models.age_batch.schema import Parameters
from jsp.experiments.views.findings import against_given_policies

# Below this share of survivors, a threshold is running to failure in all but name.
HARDLY_ANY = 2e-4


def advise(run: Run) -> list[str]:
    chosen = run.recommendations.iloc[0]
    parameters: Parameters = run.instance.parameters
    threshold, profit = chosen["threshold"], chosen["exact_profit_rate"]
    paragraphs = [
        f"{_replacement(parameters, threshold)} "
        f"Order {count(chosen['order_quantity'], 'spare')} at a time, "
        f"{_ordering(parameters, threshold)}."
    ]
    if parameters.revenue_rate == 0:
        outcome = f"With no revenue there is no profit: the cost rate is {amount(-profit, 5)}"
    elif profit > 0:
        outcome = f"This earns {amount(profit, 5)} per unit of time"
    else:
        whose = "No policy" if chosen["approach"] == "exact" else "None of these policies"
        outcome = f"{whose} makes a profit. This one loses {amount(-profit, 5)} per unit of time"
    paragraphs.append(f"{outcome}, and the machine is up {chosen['uptime_pct']:.1f} % of the time.")
    return paragraphs + against_given_policies(run, "exact_profit_rate")


def _replacement(parameters: Parameters, threshold: float) -> str:
    lifetime = parameters.system().lifetime
    if not lifetime.wears_out:
        futile = "the component does not wear out"
    elif parameters.preventive_cost >= parameters.corrective_cost:
        futile = "it costs no less than a corrective one"
    else:
        futile = ""
    if 1 - lifetime.cdf(np.array(threshold)) < HARDLY_ANY:
        reason = f", because {futile}" if futile else " here"
        return f"Run to failure: preventive replacement does not pay{reason}."
    advice = f"Replace the component at age {amount(threshold)}, or when it fails."
    if futile:
        advice += (
            f" Preventive replacement never pays for itself, because {futile}; the age limit only "
            "brings the next order forward."
        )
    return advice


def _ordering(parameters: Parameters, threshold: float) -> str:
    cover, order_delay = order_timing(np.array(threshold), parameters.lead_time)
    delay = float(order_delay)
    left = f"leaves {count(int(cover) - 1, 'spare')} on the shelf"
    component = "the last component" if cover == 1 else f"the component that {left}"
    if parameters.lead_time == 0:
        return "when a replacement is due and the shelf is empty"
    if math.isinf(delay):
        return f"when {component} fails"
    if delay < 1e-6 * threshold:
        return f"when you fit {component}"
    return f"when {component} reaches age {amount(delay)} or fails"
