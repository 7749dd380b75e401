"""Which models there are."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from jsp.experiments.ground.errors import InputError, suggest

if TYPE_CHECKING:
    from jsp.experiments.model import Model

# A model's name, and the package whose `MODEL` describes it.
PACKAGES = {
    "age-batch": "jsp.experiments.models.age_batch",
    "hedging-point": "jsp.experiments.models.hedging_point",
    "block-spares": "jsp.experiments.models.block_spares",
    "condition-based": "jsp.experiments.models.condition_based",
    "periodic-review": "jsp.experiments.models.periodic_review",
}


def find_model(name: str) -> Model[Any]:
    if name not in PACKAGES:
        raise InputError(f"there is no model '{name}'; {suggest(name, PACKAGES)}")
    model: Model[Any] = import_module(PACKAGES[name]).MODEL
    return model
