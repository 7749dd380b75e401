"""The kinds of value, where a model written for jsp 0.1.0 imports them from."""

from jsp.experiments.model import (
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

__all__ = [
    "NUMERIC",
    "OR_A_FILE",
    "Count",
    "Fraction",
    "Label",
    "Natural",
    "NonNegative",
    "OneOrMore",
    "Positive",
    "PositiveOrNever",
    "Replications",
    "Section",
    "Seed",
]
