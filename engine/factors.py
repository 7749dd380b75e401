"""The decision variables of a simulated policy."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from jsp.engine.arrays import Floats

# Points (rows) to their costs. A cost is NaN where the point is infeasible.
Response = Callable[[Floats], Floats]


class Factor(NamedTuple):
    """A variable, with the natural bounds that no search may pass."""

    name: str
    lower: float = 0.0
    upper: float = math.inf
    integer: bool = False


def admissible(points: Floats, factors: Sequence[Factor]) -> Floats:
    """The nearest points that keep the bounds and are whole where they must be."""
    _, lower, upper, integer = zip(*factors, strict=True)
    return np.asarray(np.clip(np.where(integer, np.floor(points + 0.5), points), lower, upper))
