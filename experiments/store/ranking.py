"""Which policy leads in an instance, and how far the others fall behind."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from jsp.engine.arrays import Floats
from jsp.experiments.model import BENCHMARK, Model

if TYPE_CHECKING:
    import pandas as pd


def loss_pct(objective: Floats, reference: Floats, sense: int) -> Floats:
    """The loss as a share of the reference's size, so that it keeps its sign below zero."""
    loss = sense * (objective - reference)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(loss == 0, 0.0, 100 * loss / np.abs(reference))


def leaders(policies: pd.DataFrame, model: Model[Any], favoured: Sequence[str]) -> pd.DataFrame:
    """One row per instance: the first favoured approach, or else the best policy one can follow."""
    usable = policies[policies[model.objective].notna()]
    if BENCHMARK in usable:
        usable = usable[~usable[BENCHMARK].eq(True)]

    def rank(names: Sequence[str]) -> pd.Series[float]:
        places = {name: place for place, name in enumerate(names)}
        return usable["approach"].map(places).astype(float).fillna(len(names))

    loss = model.sense * usable[model.objective]
    keys = rank(model.simplest), loss, rank(favoured), usable["instance"]  # the last counts most
    return usable.iloc[np.lexsort(keys)].drop_duplicates("instance")


def recommended(policies: pd.DataFrame, model: Model[Any]) -> pd.DataFrame:
    """One row per instance: the policy to follow."""
    if model.good_enough is not None:
        is_preferred = policies["approach"].isin(model.preferred)
        loss = (model.sense * policies[model.objective]).where(is_preferred)
        least = loss.groupby(policies["instance"]).transform("min")
        policies = policies[~(loss > least + model.good_enough * least.abs())]
    return leaders(policies, model, model.preferred)
