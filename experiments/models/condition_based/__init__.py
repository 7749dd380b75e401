"""Replacements and orders by condition (Olde Keizer 2016, chapter 7)."""

from jsp.experiments.model import Model
from jsp.experiments.models.condition_based.schema import ConditionBased

MODEL = Model(
    name="condition-based",
    summary="replacements and orders by condition (Olde Keizer 2016)",
    package=__name__,
    instance=ConditionBased,
    objective="cost_rate",
    policy_columns=("reorder_point", "order_up_to"),
    measures=(
        "operating_cost_rate",
        "replacement_cost_rate",
        "ordering_cost_rate",
        "holding_cost_rate",
    ),
    references=("optimal",),
    preferred=("optimal",),
    task_per_approach=True,
)
