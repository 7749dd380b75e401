"""The recommended policy of one fleet, in words."""

import math

from jsp.experiments.ground.wording import amount, count
from jsp.experiments.model import Run
from jsp.experiments.views.findings import against_given_policies, outcome

_BLOCK_ORDERS = {
    "average-skip": "the average number that past blocks have skipped",
    "average-failure": "this cycle's recent failures and the average number in a lead time",
}


def advise(run: Run) -> list[str]:
    chosen = run.recommendations.iloc[0]
    ordering, interval = chosen["ordering"], chosen["interval"]
    is_separate = math.isfinite(interval) and ordering != "joint"
    if math.isinf(interval):
        upkeep = "Replace units only when they fail."
    else:
        age = math.ceil(chosen["age_factor"] * interval - 1e-9)
        which = f"the units that are at least {count(age, 'period')} old" if age else "all units"
        upkeep = f"Every {count(interval, 'period')}, renew {which}."
    if is_separate:
        upkeep += (
            f" Order for that {count(chosen['lead_time'], 'period')} ahead: one unit per machine, "
            f"less {_BLOCK_ORDERS[ordering]}."
        )
    trigger = "below" if is_separate and chosen["rules"] == "thesis" else "to"
    upkeep += (
        f" When the inventory position falls {trigger} {chosen['reorder_point']:.0f}, place an "
        f"emergency order up to {chosen['reorder_point'] + chosen['order_gap']:.0f}."
    )
    result = outcome(run)
    plain = run.policies[run.policies["approach"] == "no-blocks"]
    if len(plain) and math.isfinite(interval):
        cost, margin = plain[["cost_rate", "half_width"]].iloc[0]
        result += f" Without blocks it would be {amount(cost, 5)}"
        result += f" ± {amount(margin, 2)}." if margin > 0 else "."
    return [upkeep, result, *against_given_policies(run)]
