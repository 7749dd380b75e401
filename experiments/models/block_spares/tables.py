"""The tables of Duijzer (2011), for any fleet."""

from functools import partial

from jsp.experiments.model import Run, Table, View
from jsp.experiments.models.block_spares.advice import rule
from jsp.experiments.models.block_spares.schema import ORDERINGS
from jsp.experiments.models.surfaces.tables import surface_tables
from jsp.experiments.views.tables.catalogue import policy_table, recommendations, stored_table


def _variances(run: Run) -> Table:
    variance = run.replications.groupby(["instance", "approach"])["cost_rate"].var()
    rows = run.policies.join(variance.rename("variance"), on=["instance", "approach"])
    title = "The mean cost rate, and its variance between runs"
    return policy_table(run, title, rows, ["cost_rate", "half_width", "variance", "units_ordered"])


def _recommendations(run: Run) -> Table:
    return recommendations(run, partial(rule, run.units.period))


TABLES: dict[str, View[Table]] = {
    **surface_tables(ORDERINGS, baselines=["no-blocks"]),
    "variances": View("mean and variance of the cost (tables 5, 10)", _variances),
    "trace": View(
        "the first run, day by day (tables 3, 4)",
        partial(
            stored_table,
            frame="traces",
            title="The first run of each policy",
            keys=["day"],
            notes=[
                "The position is that before ordering, and `ordered` the emergency order. Quiet "
                "days are left out unless simulation.trace_rows exceeds the horizon."
            ],
        ),
    ),
    "intervals": View(
        "cost against the block interval (figures 8 to 10)",
        partial(
            stored_table,
            frame="intervals",
            title="The cost rate against the block interval, all else kept",
            keys=["interval"],
        ),
    ),
    "recommendations": View("the policy to follow in each instance", _recommendations),
}
