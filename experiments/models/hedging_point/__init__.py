"""Maintenance with a production buffer (Berthaut, Gharbi and Dhouib 2011)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from jsp.experiments.model import Hooks, Model, Recorder, Run, Table, View
from jsp.experiments.models.hedging_point.schema import HedgingPoint

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Hooks(Hooks[HedgingPoint]):
    """Workers do without pandas, and views without numba, so each hook imports its own module."""

    def solve(self, instances: Mapping[int, HedgingPoint], record: Recorder) -> None:
        from jsp.experiments.models.hedging_point.solve import solve

        solve(instances, record)

    def advise(self, run: Run) -> list[str]:
        from jsp.experiments.models.hedging_point.advice import advise

        return advise(run)

    def tables(self) -> Mapping[str, View[Table]]:
        from jsp.experiments.models.hedging_point.tables import TABLES

        return TABLES

    def plots(self) -> Mapping[str, View[Figure]]:
        from jsp.experiments.models.hedging_point.plots import PLOTS

        return PLOTS


MODEL = Model(
    name="hedging-point",
    summary="maintenance with a production buffer (Berthaut et al. 2011)",
    package=__name__,
    instance=HedgingPoint,
    hooks=_Hooks(),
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
    system=(
        "demand_rate",
        "max_production_rate",
        "lifetime",
        "corrective_time",
        "preventive_time",
        "age_threshold_after",
    ),
    task_per_approach=True,
    simplest=("ARP-direct", "ARP", "BRP-direct", "BRP"),
    glossary={
        "ARP": "maintains at an age, tuned on a response surface",
        "BRP": "maintains at fixed times, tuned on a response surface",
        "MBRP": "maintains at fixed times but skips a young machine, tuned on a response surface",
        "ARP-direct": "maintains at an age, tuned by direct search",
        "BRP-direct": "maintains at fixed times, tuned by direct search",
        "MBRP-direct": "maintains at fixed times but skips a young machine, tuned by direct search",
    },
)
