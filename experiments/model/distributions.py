"""Distributions as a config states them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from jsp.experiments.model.fields import NUMERIC, NonNegative, Positive, Section

if TYPE_CHECKING:
    from jsp.engine.distributions import Distribution

Shape = Annotated[float, Field(ge=0.1, le=1000, allow_inf_nan=False), NUMERIC]


class Weibull(Section):
    distribution: Literal["weibull"]
    shape: Shape
    scale: Positive


class Gamma(Section):
    distribution: Literal["gamma"]
    shape: Shape
    scale: Positive


class Lognormal(Section):
    """By the mean and standard deviation of the variable itself, not of its logarithm."""

    distribution: Literal["lognormal"]
    mean: Positive
    sd: NonNegative

    @model_validator(mode="after")
    def _has_a_usable_tail(self) -> Self:
        if self.sd > 100 * self.mean:
            raise ValueError("sd must be at most 100 times the mean")
        return self


class Exponential(Section):
    distribution: Literal["exponential"]
    mean: Positive


class Deterministic(Section):
    distribution: Literal["deterministic"]
    value: NonNegative


Stated = Weibull | Gamma | Lognormal | Exponential | Deterministic


def law(stated: Stated) -> Distribution:
    """What a `Lifetime` or `Duration` states, as an object to compute with.

    It has a `mean`, a `variance` and `wears_out`. Its methods `cdf(time)`, `quantile(share)` and
    `limited_mean(time)`, which is E[min(X, time)], take arrays. `sample(generator, count)` draws.

    >>> import numpy as np
    >>> life = law(Exponential(distribution="exponential", mean=10))
    >>> life.mean, life.cdf(np.array([10.0])).round(3).tolist()
    (10.0, [0.632])
    """
    from jsp.engine import distributions  # SciPy, which printing a table does not need

    match stated:
        case Weibull(shape=shape, scale=scale):
            return distributions.Weibull(shape, scale)
        case Gamma(shape=shape, scale=scale):
            return distributions.Gamma(shape, scale)
        case Exponential(mean=mean):
            return distributions.Weibull(1.0, mean)
        case Lognormal(mean=mean, sd=sd) if sd > 0:
            return distributions.Lognormal.from_moments(mean, sd)
        case Lognormal(mean=value) | Deterministic(value=value):
            return distributions.Deterministic(value)


def _number_is_deterministic(value: Any) -> Any:
    if isinstance(value, int | float):
        return {"distribution": "deterministic", "value": value}
    return value


def _lasts(stated: Stated) -> Stated:
    if isinstance(stated, Deterministic) and stated.value == 0:
        raise ValueError("must be longer than 0")
    return stated


_Tagged = Annotated[Stated, Field(discriminator="distribution")]
Duration = Annotated[
    _Tagged, BeforeValidator(_number_is_deterministic, json_schema_input_type=_Tagged | float)
]
Lifetime = Annotated[_Tagged, AfterValidator(_lasts)]
