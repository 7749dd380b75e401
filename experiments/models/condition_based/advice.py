"""The recommended policy of one system, in words."""

from functools import partial

import numpy as np
import pandas as pd

from jsp.engine.arrays import Floats
from jsp.experiments.common.wording import listing, quoted
from jsp.experiments.model import BENCHMARK, Run
from jsp.experiments.models.condition_based.policy_words import has_control_limits, rule
from jsp.experiments.views.findings import Row, against_given_policies, outcome

# A state with a smaller long-run probability counts as never reached.
MIN_PROBABILITY = 1e-9
# A policy with fewer replacements per period counts as never replacing.
MIN_REPLACEMENT_RATE = 1e-8
# A level with a smaller percentage of the replacements is not mentioned.
MIN_PERCENTAGE = 0.5


def advise(run: Run) -> list[str]:
    """Return the paragraphs that say what to do, what it costs, and how to look a decision up."""
    chosen = run.recommendations.iloc[0]
    comparisons = against_given_policies(run, rule=partial(rule, run))
    if chosen.get("never_pays", False):
        proof = "It never pays to replace a component, however many spares are bought at once."
        return [f"{proof} {outcome(run)}", *comparisons]
    if has_control_limits(chosen):
        return [f"{rule(run, chosen)} {outcome(run)}", *_optimum_beside(run, chosen), *comparisons]
    if _never_replaces(run, chosen["approach"]):
        return [
            "Replace nothing: no policy that was tried does better, though that is not proved "
            f"for every size of order. {outcome(run)}",
            *comparisons,
        ]
    return [
        f"{rule(run, chosen)} {outcome(run)}",
        *_replacement_levels(run, chosen),
        *_optimum_beside(run, chosen),
        *_alternatives(run, chosen),
        *_how_to_look_up(run, chosen),
        *comparisons,
    ]


def _row_of(run: Run, approach: str) -> Row | None:
    rows = run.policies[run.policies["approach"] == approach]
    return None if rows.empty else rows.iloc[0]


def _optimum_beside(run: Run, chosen: Row) -> list[str]:
    """Return what the optimum would save over another policy that is recommended."""
    optimal = _row_of(run, "optimal")
    if optimal is None or chosen["approach"] == "optimal" or not chosen["cost_rate"]:
        return []
    saving = chosen["cost_rate"] - optimal["cost_rate"]
    saving_pct = 100 * saving / chosen["cost_rate"]
    if optimal.get(BENCHMARK, False):
        return [
            f"With exact inspections, the optimal policy would save {max(saving_pct, 0):.1f} %."
        ]
    level_error = optimal["cost_rate"] * optimal.get("level_error_pct", 0) / 100
    error = np.nan_to_num(chosen["half_width"]) + level_error
    subject = "The optimal policy, which needs a table of decisions,"
    if saving <= error:
        most_pct = 100 * (max(saving, 0) + error) / chosen["cost_rate"]
        return [f"{subject} would save at most about {most_pct:.1f} % (optimal)."]
    return [f"{subject} would save {saving_pct:.1f} % (optimal)."]


def _how_to_look_up(run: Run, chosen: Row) -> list[str]:
    """Return a command that looks up an example: half-worn components, and one spare on hand."""
    approach = chosen["approach"]
    if approach == "belief":
        return []
    texts = run.instance.parameters.scale().texts()
    half_worn = texts[(len(texts) - 1) // 2]
    levels = ",".join([half_worn] * chosen["components"])
    filters = [f"approach={approach}", f"levels={levels}", "on_hand=1"]
    if run.outline.instances > 1:
        filters.insert(0, f"instance={chosen['instance']}")
    flags = " ".join(f"--where {quoted(text)}" for text in filters)
    return ["To look up the decision in a state:", f"jsp table decisions {run.argument} {flags}"]


def _replacement_levels(run: Run, chosen: Row) -> list[str]:
    """Return a rule of thumb, if there is one: the share of the replacements at each level."""
    parameters = run.instance.parameters
    if parameters.wear or parameters.lifetime or chosen["approach"] == "belief":
        return []
    decisions = run.where(approach=chosen["approach"]).frame("decisions")
    is_reached = decisions["probability"] > MIN_PROBABILITY
    replacing = decisions[is_reached & (decisions["replacements"] > 0)]
    if chosen["approach"] == "single-component" or replacing.empty:
        return []

    failure_level = parameters.scale().failure_level
    rates = _replacement_rates(replacing, failure_level)
    percentages = 100 * rates / rates.sum()
    occasions = [f"at level {level}" for level in range(failure_level)] + ["after a failure"]
    parts = listing(
        f"{percentage:.0f} % {occasion}"
        for percentage, occasion in zip(percentages, occasions, strict=True)
        if percentage > MIN_PERCENTAGE
    )
    return [f"The level to replace at depends on the stock. Of all replacements it makes {parts}."]


def _replacement_rates(replacing: pd.DataFrame, failure_level: int) -> Floats:
    """Return the replacements per period at each level, from the decisions that replace any."""
    rates = np.zeros(failure_level + 1)
    totals = replacing.groupby(["levels", "replace"], as_index=False)[["probability"]].sum()
    for decision in totals.to_dict("records"):
        levels = [int(level) for level in decision["levels"].split(",")]
        for component_number in decision["replace"].split(","):
            level = levels[int(component_number) - 1]
            rates[level] += decision["probability"]
    return rates


def _alternatives(run: Run, chosen: Row) -> list[str]:
    """Return what each other kind of policy in the run would cost or save."""

    def extra_pct(row: Row) -> str:
        extra = row["cost_rate"] / chosen["cost_rate"] - 1 if chosen["cost_rate"] else 0
        return f"{max(100 * extra, 0):.1f} %"

    paragraphs = []
    belief = _row_of(run, "belief")
    if chosen["approach"] != "belief" and belief is not None and chosen["cost_rate"]:
        saving_pct = max(100 * (1 - belief["cost_rate"] / chosen["cost_rate"]), 0)
        paragraphs.append(
            "A program that weighs each decision by the probabilities of the true levels would "
            f"save about {saving_pct:.1f} % (belief)."
        )
    min_max = _row_of(run, "min-max")
    if chosen["approach"] == "optimal" and min_max is not None and min_max["order_up_to"] > 0:
        paragraphs.append(
            f"Ordering by a plain min of {min_max['reorder_point']:.0f} and max of "
            f"{min_max['order_up_to']:.0f} costs {extra_pct(min_max)} more (min-max)."
        )
    if (threshold := _row_of(run, "threshold")) is not None:
        paragraphs.append(
            f"A policy that needs no table costs {extra_pct(threshold)} more (threshold). "
            + rule(run, threshold)
        )
    return paragraphs


def _never_replaces(run: Run, approach: str) -> bool:
    """Return whether a policy is known to replace nothing in the long run."""
    decisions = run.where(approach=approach).frame("decisions")
    if decisions.empty:
        return False
    replacement_rate = (decisions["probability"] * decisions["replacements"]).sum(skipna=False)
    return bool(replacement_rate < MIN_REPLACEMENT_RATE)
