"""One instance of a model, as a config states it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from jsp.experiments.model.fields import Label, Section, Seed

Keys = tuple[str | int, ...]


class Problem(NamedTuple):
    """What is wrong, with its remedy, and the keys that lead to it in the config."""

    keys: Keys
    message: str


class Parameters(Section):
    """The numbers that describe one instance: the keys under `parameters`.

    A field's docstring is what `jsp schema` and `jsp new` say about the key.
    """

    def columns(self) -> dict[str, Any]:
        """The parameters as result columns: a distribution flattens to `lifetime_shape` etc."""
        flat: dict[str, Any] = {}
        for key, value in self.model_dump().items():
            if isinstance(value, dict):
                flat |= {f"{key}_{part}": entry for part, entry in value.items()}
            elif isinstance(value, tuple):
                flat[key] = ",".join(f"{entry:.12g}" for entry in value)
            else:
                flat[key] = value
        return flat


class GivenPolicy(Section):
    """A policy under `policies`. A model adds the keys that state one."""

    name: Label


class Simulation(Section):
    """The keys under `simulation`. One that samples adds `replications`."""

    seed: Seed = 0


class Instance(Section):
    """One point of a design, with all that is needed to solve it. A model narrows the types."""

    parameters: Parameters
    approaches: tuple[str, ...]
    policies: tuple[GivenPolicy, ...] = ()
    simulation: Simulation = Simulation()
    search: Section = Section()

    def problems(self) -> Iterator[Problem]:
        """Reasons to refuse the instance that involve more than one key."""
        yield from ()

    def warnings(self) -> Iterator[str]:
        """Reasons to doubt the instance that do not stop it."""
        yield from ()
