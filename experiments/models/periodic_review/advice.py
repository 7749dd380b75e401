"""The recommended policy of one plant, in words."""

from jsp.experiments.ground.wording import count, listing
from jsp.experiments.model import Run
from jsp.experiments.views.findings import against_given_policies, outcome

MOST_NAMED = 6
HORIZON_EFFECT = (
    "Take care: the maintenance interval is partly an effect of the horizon. Here failures do "
    "not depend on maintenance, and defectives after the last maintenance are free, so an "
    "interval wins by leaving a long stretch at the end. Do not carry it over to a longer plan."
)


def advise(run: Run) -> list[str]:
    chosen = run.recommendations.iloc[0]
    review = chosen["review_interval"]
    items = run.where(approach=chosen["approach"]).frame("items").to_dict("records")
    levels = listing(
        f"({item['reorder_point']}, {item['order_up_to']}) for {item['item']}" for item in items
    )
    stock = (
        f"Use (s, S) = {levels}." if len(items) <= MOST_NAMED else "The table `items` has s and S."
    )
    plan = (
        f"Review the stock every {count(review, 'period')}, and maintain every "
        f"{count(review * chosen['maintenance_multiple'], 'period')} from period 1. {stock}"
    )
    result = outcome(run)
    if chosen["variation"]:
        result += " That is on fresh scenarios."
    if chosen["basis"] == "wait-and-see":
        result += " It averages policies that each knew their scenario; sample-average does better."
    return [plan, result, *against_given_policies(run), HORIZON_EFFECT]
