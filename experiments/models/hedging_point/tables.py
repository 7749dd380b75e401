"""The tables of Berthaut, Gharbi and Dhouib (2011) are those of their response surfaces."""

from jsp.experiments.models.hedging_point.schema import RULES
from jsp.experiments.models.surfaces.tables import surface_tables

TABLES = surface_tables(RULES)
