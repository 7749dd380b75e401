"""What the records say of each unit."""

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from jsp.engine.arrays import Flags, Floats, Ints


class Outcome(IntEnum):
    RUNNING = 0
    RENEWED = 1  # taken out before it failed
    FAILED = 2
    FAILED_BEFORE = 3  # at some time up to its age
    FAILED_BETWEEN = 4


@dataclass(frozen=True)
class Lives:
    """A failure lies between `age` and `upper`, which are equal if its age is known."""

    row: Ints  # the index in the sheet
    age: Floats
    upper: Floats
    outcome: Ints
    entry: Floats
    count: Floats

    @property
    def failed(self) -> Flags:
        return self.outcome >= Outcome.FAILED

    def taken(self, which: Ints | Flags) -> "Lives":
        return Lives(*(getattr(self, each.name)[which] for each in fields(self)))

    def joined(self, other: "Lives") -> "Lives":
        names = [each.name for each in fields(self)]
        return Lives(*(np.concatenate([getattr(self, x), getattr(other, x)]) for x in names))
