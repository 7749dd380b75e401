"""All that the author of a model imports."""

from jsp.experiments.model.attachment import Attachment, Reader
from jsp.experiments.model.contract import Model, Outline, View
from jsp.experiments.model.distributions import Duration, Lifetime, Stated, law
from jsp.experiments.model.fields import (
    NUMERIC,
    OR_A_FILE,
    Count,
    Fraction,
    Label,
    Natural,
    NonNegative,
    OneOrMore,
    Positive,
    PositiveOrNever,
    Replications,
    Section,
    Seed,
)
from jsp.experiments.model.instance import (
    GivenPolicy,
    Instance,
    Keys,
    Parameters,
    Problem,
    Simulation,
)
from jsp.experiments.model.recorder import Recorder
from jsp.experiments.model.table import Table

__all__ = [
    "NUMERIC",
    "OR_A_FILE",
    "Attachment",
    "Count",
    "Duration",
    "Fraction",
    "GivenPolicy",
    "Instance",
    "Keys",
    "Label",
    "Lifetime",
    "Model",
    "Natural",
    "NonNegative",
    "OneOrMore",
    "Outline",
    "Parameters",
    "Positive",
    "PositiveOrNever",
    "Problem",
    "Reader",
    "Recorder",
    "Replications",
    "Section",
    "Seed",
    "Simulation",
    "Stated",
    "Table",
    "View",
    "law",
]
