"""Random streams, addressed by what they are for and never by who draws from them."""

import zlib
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Streams:
    """The family of independent streams for one seed and purpose.

    Policies that read the same address see the same numbers, on any worker and in any design.

    >>> search = Streams(seed=0, purpose="search")
    >>> search.generator(2, 5).random() == search.generator(2, 5).random()
    True
    """

    seed: int
    purpose: str

    def generator(self, replication: int, component: int = 0) -> np.random.Generator:
        """A generator at the start of one component's stream in one replication."""
        address = (zlib.crc32(self.purpose.encode()), replication, component)
        sequence = np.random.SeedSequence(self.seed, spawn_key=address)
        return np.random.Generator(np.random.PCG64(sequence))
