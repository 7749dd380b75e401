"""Periodic (s, S) spares with planned maintenance (Salsabila 2020)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from jsp.experiments.model import Hooks, Model, Reader, Recorder, Run, Table, View
from jsp.experiments.models.periodic_review.inputs import READERS
from jsp.experiments.models.periodic_review.schema import PeriodicReview

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Hooks(Hooks[PeriodicReview]):
    """Workers do without pandas, and views without numba, so each hook imports its own module."""

    def solve(self, instances: Mapping[int, PeriodicReview], record: Recorder) -> None:
        from jsp.experiments.models.periodic_review.solve import solve

        solve(instances, record)

    def advise(self, run: Run) -> list[str]:
        from jsp.experiments.models.periodic_review.advice import advise

        return advise(run)

    def tables(self) -> Mapping[str, View[Table]]:
        from jsp.experiments.models.periodic_review.tables import TABLES

        return TABLES

    def plots(self) -> Mapping[str, View[Figure]]:
        from jsp.experiments.models.periodic_review.plots import PLOTS

        return PLOTS

    def readers(self) -> Mapping[str, Reader]:
        return READERS


MODEL = Model(
    name="periodic-review",
    summary="periodic (s, S) spares with planned maintenance (Salsabila 2020)",
    package=__name__,
    instance=PeriodicReview,
    hooks=_Hooks(),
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
    glossary={
        "sample-average": "is the one policy that is best over all scenarios",
        "exact": "averages the proven optimum of each scenario, as the thesis does",
        "genetic": "averages what the thesis' genetic algorithm finds for each scenario",
        "mean-demand": "is the optimum if demand were always its mean",
        "reorder-at-zero": "is 'exact' with a reorder point of 0",
        "review-every-period": "is 'exact' with a review in every period",
        "maintain-every-period": "is 'exact' with a maintenance in every period",
        "maintain-last": "is 'exact' with the longest maintenance interval",
    },
)
