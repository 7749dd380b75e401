"""Age replacement with batch ordering (Kaya 2021)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from jsp.experiments.model import Hooks, Model, Recorder, Run, Table, View
from jsp.experiments.models.age_batch.schema import AgeBatch

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Hooks(Hooks[AgeBatch]):
    """Workers do without pandas, and views without numba, so each hook imports its own module."""

    def solve(self, instances: Mapping[int, AgeBatch], record: Recorder) -> None:
        from jsp.experiments.models.age_batch.solve import solve

        solve(instances, record)

    def advise(self, run: Run) -> list[str]:
        from jsp.experiments.models.age_batch.advice import advise

        return advise(run)

    def tables(self) -> Mapping[str, View[Table]]:
        from jsp.experiments.models.age_batch.tables import TABLES

        return TABLES

    def plots(self) -> Mapping[str, View[Figure]]:
        from jsp.experiments.models.age_batch.plots import PLOTS

        return PLOTS


MODEL = Model(
    name="age-batch",
    summary="age replacement with batch ordering (Kaya 2021)",
    package=__name__,
    instance=AgeBatch,
    hooks=_Hooks(),
    objective="profit_rate",
    policy_columns=("threshold", "order_quantity"),
    measures=("uptime_pct", "spare_available_pct", "preventive_pct"),
    references=("best", "exact"),
    preferred=("exact",),
    system=("lifetime", "lead_time"),
    glossary={
        "best": "simulates every age and order quantity, and takes the best",
        "A1": "searches a formula that gives a batch's last unit its mean wait",
        "A2": "is A1 with that unit's life at its mean too",
        "A2-printed": "is A2 with the slip in the thesis' equation 3.42",
        "S1": "takes the age that ignores spares, then a batch for one demand per threshold",
        "S2": "takes the age that ignores spares, then a batch for one demand per mean life",
        "S3": "takes the age that ignores spares, then a batch for the true rate of demand",
        "S4": "takes the age that ignores spares, then A1's batch without the costs of replacing",
        "S5": "takes the age that ignores spares, then A1's best batch with all costs",
        "exact": "chooses the best age and order quantity by formula; its profit is simulated too",
    },
)
