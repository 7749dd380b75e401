"""Periodic (s, S) spares with planned maintenance (Salsabila 2020)."""

from jsp.experiments.model import Model
from jsp.experiments.models.periodic_review.schema import PeriodicReview

MODEL = Model(
    name="periodic-review",
    summary="periodic (s, S) spares with planned maintenance (Salsabila 2020)",
    package=__name__,
    instance=PeriodicReview,
    objective="total_cost",
    policy_columns=("review_interval", "maintenance_multiple"),
    measures=(
        "purchase_total_cost",
        "ordering_total_cost",
        "holding_total_cost",
        "backorder_total_cost",
        "maintenance_total_cost",
        "ran_short_pct",
    ),
    references=("sample-average",),
    preferred=("sample-average",),
    main_table="items",
    task_per_approach=True,
)
