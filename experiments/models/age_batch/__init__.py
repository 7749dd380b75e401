"""Age replacement with batch ordering (Kaya 2021)."""

from jsp.experiments.model import Model
from jsp.experiments.models.age_batch.schema import AgeBatch

MODEL = Model(
    name="age-batch",
    summary="age replacement with batch ordering (Kaya 2021)",
    package=__name__,
    instance=AgeBatch,
    objective="profit_rate",
    policy_columns=("threshold", "order_quantity"),
    measures=("uptime_pct", "spare_available_pct", "preventive_pct"),
    references=("best", "exact"),
    preferred=("exact",),
    system=("lifetime", "lead_time"),
)
