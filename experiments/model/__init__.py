"""All that the author of a model imports."""

from jsp.engine import UnsolvableError
from jsp.engine.streams import Streams
from jsp.experiments.ground.errors import InputError
from jsp.experiments.model.attachment import Attachment, Reader
from jsp.experiments.model.contract import Hooks, Model, Run, View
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
from jsp.experiments.model.outline import Outline
from jsp.experiments.model.recorder import BENCHMARK, Recorder
from jsp.experiments.model.table import Table

__all__ = [
    "BENCHMARK",
    "NUMERIC",
    "OR_A_FILE",
    "Attachment",
    "Count",
    "Duration",
    "Fraction",
    "GivenPolicy",
    "Hooks",
    "InputError",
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
    "Run",
    "Section",
    "Seed",
    "Simulation",
    "Stated",
    "Streams",
    "Table",
    "UnsolvableError",
    "View",
    "law",
]
