"""Modified block replacement with (s, S) spares (Duijzer 2011)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from jsp.experiments.model import Hooks, Model, Recorder, Run, Table, View
from jsp.experiments.models.block_spares.schema import BlockSpares

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Hooks(Hooks[BlockSpares]):
    """Workers do without pandas, and views without numba, so each hook imports its own module."""

    def solve(self, instances: Mapping[int, BlockSpares], record: Recorder) -> None:
        from jsp.experiments.models.block_spares.solve import solve

        solve(instances, record)

    def advise(self, run: Run) -> list[str]:
        from jsp.experiments.models.block_spares.advice import advise

        return advise(run)

    def tables(self) -> Mapping[str, View[Table]]:
        from jsp.experiments.models.block_spares.tables import TABLES

        return TABLES

    def plots(self) -> Mapping[str, View[Figure]]:
        from jsp.experiments.models.block_spares.plots import PLOTS

        return PLOTS


_ORDERINGS = {
    "joint": "supplies blocks and failures from one (s, S) stock",
    "foresight": "orders what each block will need, which no plant can know",
    "average-skip": "orders for each block by the units that past blocks skipped",
    "average-failure": "orders for each block by the failures so far",
}

MODEL = Model(
    name="block-spares",
    summary="modified block replacement with (s, S) spares (Duijzer 2011)",
    package=__name__,
    instance=BlockSpares,
    hooks=_Hooks(),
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
    simplest=("no-blocks",),
    glossary={
        **{name: f"{text}, tuned on a response surface" for name, text in _ORDERINGS.items()},
        **{
            f"{name}-direct": f"{text}, tuned by direct search" for name, text in _ORDERINGS.items()
        },
        "no-blocks": "replaces only at failure, with the best (s, S)",
    },
)
