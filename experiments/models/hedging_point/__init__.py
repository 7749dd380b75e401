"""Maintenance with a production buffer (Berthaut, Gharbi and Dhouib 2011)."""

from jsp.experiments.model import Model
from jsp.experiments.models.hedging_point.schema import HedgingPoint

MODEL = Model(
    name="hedging-point",
    summary="maintenance with a production buffer (Berthaut et al. 2011)",
    package=__name__,
    instance=HedgingPoint,
    objective="cost_rate",
    policy_columns=("rule", "hedging_point", "interval", "age_threshold"),
    measures=(
        "mean_stock",
        "mean_backlog",
        "repairs",
        "preventive_actions",
        "dropped_actions",
        "availability_pct",
        "mean_run_length",
        "inventory_cost",
        "maintenance_cost",
    ),
    task_per_approach=True,
)
