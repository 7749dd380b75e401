"""Age replacement for machines that share spares."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from jsp.experiments.model import Hooks, Model, Recorder, Run, Table, View
from jsp.experiments.models.fleet.schema import FAMILIES, GOOD_ENOUGH, SharedSpares

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Hooks(Hooks[SharedSpares]):
    """Workers do without pandas, and views without numba, so each hook imports its own module."""

    def solve(self, instances: Mapping[int, SharedSpares], record: Recorder) -> None:
        from jsp.experiments.models.fleet.solve import solve

        solve(instances, record)

    def advise(self, run: Run) -> list[str]:
        from jsp.experiments.models.fleet.advice import advise

        return advise(run)

    def summarise(self, run: Run) -> list[str]:
        from jsp.experiments.models.fleet.summary import summarise

        return summarise(run)

    def tables(self) -> Mapping[str, View[Table]]:
        from jsp.experiments.models.fleet.tables import TABLES

        return TABLES

    def plots(self) -> Mapping[str, View[Figure]]:
        from jsp.experiments.models.fleet.plots import PLOTS

        return PLOTS


MODEL = Model(
    name="fleet",
    summary="age replacement for machines that share spares",
    package=__name__,
    instance=SharedSpares,
    hooks=_Hooks(),
    objective="cost_rate",
    policy_columns=("threshold", "order_age", "reorder_point", "order_quantity", "reserve"),
    measures=(
        "availability_pct",
        "fill_rate_pct",
        "mean_stock",
        "stock_value",
        "preventive_pct",
        "purchase_cost_rate",
        "ordering_cost_rate",
        "replacement_cost_rate",
        "holding_cost_rate",
        "downtime_cost_rate",
    ),
    references=("joint",),
    preferred=FAMILIES,
    good_enough=GOOD_ENOUGH,
    uses_draws=True,
    glossary={
        "joint": "chooses the age, the min and max, when to order ahead, and a reserve",
        "min-max": "chooses the age, and a plain min and max",
        "run-to-failure": "replaces only at failure, with the best min and max",
        "sequential": "is common practice: first the age, and then a stock for Poisson demand",
        "thesis": "is the best policy of Kaya's rule",
    },
    system=("machines", "lifetime", "lead_time", "preventive_time", "corrective_time"),
)
