"""The tables of Berthaut, Gharbi and Dhouib (2011) are those of their response surfaces."""

from functools import partial

from jsp.experiments.model import Run, Table, View
from jsp.experiments.models.hedging_point.advice import rule
from jsp.experiments.models.hedging_point.schema import RULES
from jsp.experiments.models.surfaces.tables import surface_tables
from jsp.experiments.views.tables.catalogue import recommendations


def _recommendations(run: Run) -> Table:
    return recommendations(run, partial(rule, run.units))


TABLES: dict[str, View[Table]] = {
    **surface_tables(RULES),
    "recommendations": View("the policy to follow in each instance", _recommendations),
}
