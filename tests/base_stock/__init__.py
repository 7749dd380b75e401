"""A sixth model, and the example of docs/architecture.md: one order for each failure."""

from typing import Literal

from jsp.experiments import model
from jsp.experiments.config.fields import Natural, Positive, Replications


class Parameters(model.Parameters):
    failure_rate: Positive
    lead_time: Positive
    holding_cost: Positive
    backorder_cost: Positive


class Policy(model.GivenPolicy):
    base_stock: Natural


class Simulation(model.Simulation):
    replications: Replications = 10


class BaseStock(model.Instance):
    parameters: Parameters
    approaches: tuple[Literal["optimal"], ...] = ("optimal",)
    policies: tuple[Policy, ...] = ()
    simulation: Simulation = Simulation()


MODEL = model.Model(
    name="base-stock",
    summary="one-for-one ordering under Poisson failures",
    package=__name__,
    instance=BaseStock,
    objective="cost_rate",
    policy_columns=("base_stock",),
    references=("optimal",),
)
