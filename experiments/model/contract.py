"""What a model gives the runner. docs/architecture.md shows how to write one."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from jsp.experiments.model.instance import Instance

if TYPE_CHECKING:
    from jsp.experiments.results import Run

Solver = Callable[[Mapping[int, Any], Any], None]  # of instances by number, and a `Recorder`


@dataclass(frozen=True)
class Outline:
    """The shape of a design, known before it is run and kept in the manifest."""

    instances: int
    approaches: list[str]
    given_policies: list[str]
    labels: list[str]  # columns that only name an instance
    parameters: list[str]
    factors: dict[str, list[str]]  # what varies between instances, and the columns that show it
    replications: int = 2  # the most of any instance

    @property
    def varying(self) -> list[str]:
        return list(dict.fromkeys(name for names in self.factors.values() for name in names))

    def has(self, *approaches: str) -> bool:
        """Whether any of these approaches is used."""
        return any(approach in self.approaches for approach in approaches)


Product = TypeVar("Product")


@dataclass(frozen=True)
class View(Generic[Product]):
    """A table or a plot that can be made from a run."""

    summary: str
    build: Callable[[Run], Product]
    offered: Callable[[Outline], bool] = lambda outline: True


@dataclass(frozen=True)
class Model:
    """A model's description. Its code is in modules of `package`, imported only when needed.

    `solve.solve` is required; `tables.TABLES`, `plots.PLOTS`, `advice.advise` and
    `inputs.READERS` are optional.
    """

    name: str
    summary: str
    package: str
    instance: type[Instance]
    objective: str
    policy_columns: tuple[str, ...]
    measures: tuple[str, ...] = ()
    # The first of these in a run is the reference for `delta_pct`; with none, the best policy is.
    references: tuple[str, ...] = ()
    # Likewise for the recommendation.
    preferred: tuple[str, ...] = ()
    # The table that the run of a single instance ends with.
    main_table: str = "policies"
    # Instances that agree in these parameters are solved together. None: each is solved alone.
    system: tuple[str, ...] | None = None
    # Whether approaches are slow and independent enough to be worth a task each.
    task_per_approach: bool = False

    @property
    def sense(self) -> int:
        """+1 if more of the objective is worse, −1 if it is better."""
        return -1 if self.objective.startswith("profit") else 1

    def part(self, module: str, name: str, default: Product) -> Product:
        """An optional member of the model's package."""
        path = f"{self.package}.{module}"
        return getattr(import_module(path), name) if find_spec(path) else default

    def solver(self) -> Solver:
        solve: Solver = import_module(f"{self.package}.solve").solve
        return solve
