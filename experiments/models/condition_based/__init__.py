"""Replacements and orders by condition (Olde Keizer 2016, chapter 7)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from jsp.experiments.model import Hooks, Model, Recorder, Run, Table, View
from jsp.experiments.models.condition_based.schema import ConditionBased

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Hooks(Hooks[ConditionBased]):
    """Workers do without pandas, and views without numba, so each hook imports its own module."""

    def solve(self, instances: Mapping[int, ConditionBased], record: Recorder) -> None:
        from jsp.experiments.models.condition_based.solve import solve

        solve(instances, record)

    def advise(self, run: Run) -> list[str]:
        from jsp.experiments.models.condition_based.advice import advise

        return advise(run)

    def tables(self) -> Mapping[str, View[Table]]:
        from jsp.experiments.models.condition_based.tables import TABLES

        return TABLES

    def plots(self) -> Mapping[str, View[Figure]]:
        from jsp.experiments.models.condition_based.plots import PLOTS

        return PLOTS


MODEL = Model(
    name="condition-based",
    summary="replacements and orders by condition (Olde Keizer 2016)",
    package=__name__,
    instance=ConditionBased,
    hooks=_Hooks(),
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
    glossary={
        "optimal": "replaces and orders by the condition of all components",
        "min-max": "orders by the best (s, S), and replaces by condition",
        "single-component": "gives each component its own spares and its own best policy",
    },
)
