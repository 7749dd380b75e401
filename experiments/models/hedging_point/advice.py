"""The recommended policy of one cell, in words."""

import math

from jsp.experiments.ground.wording import amount
from jsp.experiments.model import Run
from jsp.experiments.views.findings import against_given_policies, outcome


def advise(run: Run) -> list[str]:
    chosen = run.recommendations.iloc[0]
    interval = amount(chosen["interval"])
    if math.isinf(chosen["interval"]):
        upkeep = "Run to failure: preventive action does not pay."
    elif chosen["rule"] == "ARP":
        upkeep = f"Maintain the machine once it has run for {interval} since its last maintenance."
    else:
        upkeep = f"Maintain the machine at every multiple of {interval} on the clock"
        after = "a repair" if chosen["age_threshold_after"] == "repair" else "any maintenance"
        skip = f", unless {after} ended less than {amount(chosen['age_threshold'])} before"
        upkeep += f"{skip if chosen['age_threshold'] > 0 else ''}."
    if chosen["demand_rate"]:
        upkeep += f" Produce at full rate up to a stock of {amount(chosen['hedging_point'])}."
    availability = f"The machine is up {chosen['availability_pct']:.1f} % of the time."
    return [upkeep, f"{outcome(run)} {availability}", *against_given_policies(run)]
