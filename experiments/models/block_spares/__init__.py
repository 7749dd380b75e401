"""Modified block replacement with (s, S) spares (Duijzer 2011)."""

from jsp.experiments.model import Model
from jsp.experiments.models.block_spares.schema import BlockSpares

MODEL = Model(
    name="block-spares",
    summary="modified block replacement with (s, S) spares (Duijzer 2011)",
    package=__name__,
    instance=BlockSpares,
    objective="cost_rate",
    policy_columns=("ordering", "reorder_point", "order_gap", "age_factor", "interval"),
    measures=(
        "purchase_cost_rate",
        "ordering_cost_rate",
        "replacement_cost_rate",
        "holding_cost_rate",
        "shortage_cost_rate",
        "units_ordered",
    ),
    task_per_approach=True,
)
