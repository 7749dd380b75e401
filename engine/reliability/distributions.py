"""Distributions of lifetimes and durations, and `FAMILIES`, the registry of their families.

The distributions rest on `scipy.special`, because importing `scipy.stats` would cost every worker a
second. SciPy loads even that only at its first use, which checking a config seldom comes to.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
import scipy

from jsp.engine.arrays import Floats

MIXTURE = "weibull-mixture"
MAX_EARLY_SHARE = 0.5


class Distribution(ABC):
    """The distribution of a non-negative time X. Its functions of time take arrays.

    Attributes:
        is_stackable: Whether the class is a dataclass whose `cdf`, `log_survival` and
            `limited_mean` also work when each field is a column of values. Many posterior samples
            are then evaluated at once, and otherwise one by one.
    """

    is_stackable: ClassVar[bool] = False

    @property
    def is_memoryless(self) -> bool:
        """Whether the hazard rate is constant, so that X is exponential."""
        return False

    @property
    def atoms(self) -> tuple[float, ...]:
        """The times that have a positive probability, ascending. With a density there are none."""
        return ()

    @property
    @abstractmethod
    def wears_out(self) -> bool:
        """Whether the hazard rate rises anywhere."""

    @abstractmethod
    def moment(self, order: int) -> float:
        """E[X ** order]."""

    @abstractmethod
    def cdf(self, time: Floats) -> Floats:
        """P(X ≤ time), except that `Deterministic` gives P(X < time)."""

    def probability_before(self, time: Floats) -> Floats:
        """P(X < time). A part that is replaced at the very age it would fail has not failed."""
        return self.cdf(time)

    def log_survival(self, time: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log1p(-self.cdf(time))

    @abstractmethod
    def log_density(self, time: Floats) -> Floats:
        """The logarithm of the density at positive times."""

    @abstractmethod
    def quantile(self, probability: Floats) -> Floats:
        """The inverse of the cdf."""

    @abstractmethod
    def partial_mean(self, time: Floats) -> Floats:
        """E[X; X < time]."""

    @abstractmethod
    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        """Return `count` random variates. Several calls give the same variates as a single one."""

    @property
    @abstractmethod
    def mode(self) -> float:
        """Where the density is highest."""

    @cached_property
    def mean(self) -> float:
        return self.moment(1)

    @cached_property
    def variance(self) -> float:
        return max(self.moment(2) - self.mean**2, 0.0)

    @property
    def skewness(self) -> float:
        if self.variance == 0:
            return math.nan
        third = self.moment(3) - 3 * self.mean * self.variance - self.mean**3
        return float(third / self.variance**1.5)

    def age_at(self, probability: float) -> float:
        """The age by which this share of parts has failed."""
        return float(self.quantile(np.array(probability)))

    def limited_mean(self, time: Floats) -> Floats:
        """E[min(X, time)], also for an infinite time."""
        survivors = 1 - self.probability_before(time)
        return self.partial_mean(time) + np.where(survivors > 0, time, 0.0) * survivors

    def residual_survival(self, time: Floats) -> Floats:
        """The probability that a stationary renewal process has no renewal within a finite time.

        With the survival function S and the mean μ, it is ∫ₜ^∞ S / μ.
        """
        return 1 - self.limited_mean(time) / self.mean

    def log_residual_density(self, time: Floats) -> Floats:
        """The logarithm of S(t) / μ, the density of the time to that process's next renewal."""
        return np.asarray(self.log_survival(time) - np.log(self.mean))

    def log_residual_survival(self, time: Floats) -> Floats:
        """The logarithm of `residual_survival`. Where that underflows, log S stands in for it."""
        survival = self.residual_survival(time)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(survival > 0, np.log(survival), self.log_survival(time))


def _gamma_function(value: float) -> float:
    """Return Γ of a number, which needs no SciPy, or of a stacked distribution's column."""
    return scipy.special.gamma(value) if isinstance(value, np.ndarray) else math.gamma(value)


def _exp(value: float) -> float:
    """Return the exponential of a number as a plain float, or of a column as an array."""
    return np.exp(value) if isinstance(value, np.ndarray) else math.exp(value)


@dataclass(frozen=True)
class Weibull(Distribution):
    """P(X > t) = exp(-(t / scale) ** shape). Shape 1 is the exponential distribution."""

    shape: float
    scale: float

    is_stackable = True

    @classmethod
    def from_moments(cls, mean: float, sd: float) -> "Weibull":
        """Solve Γ(1 + 2/k) / Γ(1 + 1/k)² = 1 + (sd / mean)² for the shape k, by bisection.

        >>> round(Weibull.from_moments(10, 10).shape, 9)
        1.0
        """
        low, high, target = 1e-2, 1e6, math.log1p((sd / mean) ** 2)
        for _ in range(60):  # scipy.optimize would take longer to import
            shape = math.sqrt(low * high)
            is_too_wide = math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) > target
            low, high = (shape, high) if is_too_wide else (low, shape)
        return cls(shape, mean / math.gamma(1 + 1 / shape))

    @property
    def is_memoryless(self) -> bool:
        return self.shape == 1

    @property
    def wears_out(self) -> bool:
        return self.shape > 1

    @property
    def mode(self) -> float:
        return float(self.scale * max(1 - 1 / self.shape, 0) ** (1 / self.shape))

    def moment(self, order: int) -> float:
        return self.scale**order * _gamma_function(1 + order / self.shape)

    def cumulative_hazard(self, time: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return (time / self.scale) ** self.shape

    def cdf(self, time: Floats) -> Floats:
        return -np.expm1(-self.cumulative_hazard(time))

    def log_survival(self, time: Floats) -> Floats:
        return -self.cumulative_hazard(time)

    def log_density(self, time: Floats) -> Floats:
        log_hazard = np.log(self.shape / time) + self.shape * np.log(time / self.scale)
        return log_hazard - self.cumulative_hazard(time)

    def quantile(self, probability: Floats) -> Floats:
        return self.scale * (-np.log1p(-probability)) ** (1 / self.shape)

    def partial_mean(self, time: Floats) -> Floats:
        share = scipy.special.gammainc(1 + 1 / self.shape, self.cumulative_hazard(time))
        return np.asarray(self.mean * share)

    def limited_mean(self, time: Floats) -> Floats:
        """E[min(X, time)], with the expensive power computed only once."""
        hazard = self.cumulative_hazard(time)
        failed = self.mean * scipy.special.gammainc(1 + 1 / self.shape, hazard)
        return np.asarray(failed + np.where(hazard < np.inf, time, 0.0) * np.exp(-hazard))

    def residual_survival(self, time: Floats) -> Floats:
        return np.asarray(scipy.special.gammaincc(1 / self.shape, self.cumulative_hazard(time)))

    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        hazards = generator.standard_exponential(count)
        if self.shape in (1, 2):  # NumPy has quick ways to these powers
            return self.scale * hazards ** (1 / self.shape)
        with np.errstate(divide="ignore"):  # this takes half the time of any other power
            logs = np.log(hazards, out=hazards)
        logs /= self.shape
        lives = np.exp(logs, out=logs)
        lives *= self.scale
        return lives


@dataclass(frozen=True)
class WeibullMixture(Distribution):
    """A share of the units has short exponential lives, and the others have Weibull lives.

    P(X > t) = early_share exp(−t / early_mean) + (1 − early_share) exp(−(t / scale) ** shape).
    """

    shape: float
    scale: float
    early_share: float
    early_mean: float

    is_stackable = True

    @cached_property
    def early(self) -> Weibull:
        return Weibull(1.0, self.early_mean)

    @cached_property
    def late(self) -> Weibull:
        return Weibull(self.shape, self.scale)

    @property
    def wears_out(self) -> bool:
        return self.shape > 1  # otherwise both hazards never rise, and so that of the mixture falls

    @property
    def mode(self) -> float:
        if self.shape <= 1:
            return 0.0
        ages = np.linspace(1e-12, 1, 10_001) * self.late.mode  # beyond it both densities fall
        highest = int(self.log_density(ages).argmax())
        return float(ages[highest]) if highest else 0.0

    def moment(self, order: int) -> float:
        early, late = self.early.moment(order), self.late.moment(order)
        return self.early_share * early + (1 - self.early_share) * late

    def cdf(self, time: Floats) -> Floats:
        return self._mixed(self.early.cdf(time), self.late.cdf(time))

    def log_survival(self, time: Floats) -> Floats:
        logs = self._mixed_logs(self.early.log_survival(time), self.late.log_survival(time))
        return np.asarray(np.minimum(logs, 0))

    def log_density(self, time: Floats) -> Floats:
        early = -time / self.early_mean - np.log(self.early_mean)
        return self._mixed_logs(early, self.late.log_density(time))

    def quantile(self, probability: Floats) -> Floats:
        """Bisect geometrically between the quantiles of the two components."""
        early, late = self.early.quantile(probability), self.late.quantile(probability)
        low, high = np.minimum(early, late), np.maximum(early, late)
        for _ in range(50):
            middle = np.sqrt(low * high)
            is_early = self.cdf(middle) < probability
            low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
        return np.asarray(high)

    def partial_mean(self, time: Floats) -> Floats:
        return self._mixed(self.early.partial_mean(time), self.late.partial_mean(time))

    def limited_mean(self, time: Floats) -> Floats:
        return self._mixed(self.early_mean * self.early.cdf(time), self.late.limited_mean(time))

    def residual_survival(self, time: Floats) -> Floats:
        early = self.early_mean * np.exp(-time / self.early_mean)
        return self._mixed(early, self.late.mean * self.late.residual_survival(time)) / self.mean

    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        choices, shares = generator.random((count, 2)).T
        is_early = choices < self.early_share
        return np.where(is_early, self.early.quantile(shares), self.late.quantile(shares))

    def _mixed(self, early: Floats, late: Floats) -> Floats:
        return self.early_share * early + (1 - self.early_share) * late

    def _mixed_logs(self, early: Floats, late: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            log_share = np.log(self.early_share)
        return np.asarray(np.logaddexp(log_share + early, np.log1p(-self.early_share) + late))


@dataclass(frozen=True)
class Gamma(Distribution):
    """The gamma distribution, with mean shape × scale."""

    shape: float
    scale: float

    is_stackable = True

    @property
    def is_memoryless(self) -> bool:
        return self.shape == 1

    @property
    def wears_out(self) -> bool:
        return self.shape > 1

    @property
    def mode(self) -> float:
        return max(self.shape - 1, 0) * self.scale

    def moment(self, order: int) -> float:
        return self.scale**order * math.prod(self.shape + step for step in range(order))

    def cdf(self, time: Floats) -> Floats:
        return np.asarray(scipy.special.gammainc(self.shape, time / self.scale))

    def log_survival(self, time: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(scipy.special.gammaincc(self.shape, time / self.scale)))

    def log_density(self, time: Floats) -> Floats:
        scaled = time / self.scale
        return np.asarray(
            self.shape * np.log(scaled) - scaled - np.log(time) - scipy.special.gammaln(self.shape)
        )

    def quantile(self, probability: Floats) -> Floats:
        return np.asarray(self.scale * scipy.special.gammaincinv(self.shape, probability))

    def partial_mean(self, time: Floats) -> Floats:
        return np.asarray(self.mean * scipy.special.gammainc(self.shape + 1, time / self.scale))

    def residual_survival(self, time: Floats) -> Floats:
        scaled = time / self.scale
        survival = scipy.special.gammaincc(self.shape, scaled)
        share_of_mean_beyond = scipy.special.gammaincc(self.shape + 1, scaled)
        return np.asarray(share_of_mean_beyond - time / self.mean * survival)

    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        return self.scale * generator.standard_gamma(self.shape, count)


@dataclass(frozen=True)
class Lognormal(Distribution):
    """log(X) is normal, with mean log(median) and standard deviation sigma."""

    median: float
    sigma: float

    is_stackable = True

    @classmethod
    def from_moments(cls, mean: float, sd: float) -> "Lognormal":
        """From the mean and standard deviation of X itself."""
        log_variance = math.log1p((sd / mean) ** 2)
        return cls(mean * math.exp(-log_variance / 2), math.sqrt(log_variance))

    @property
    def wears_out(self) -> bool:
        return True  # the hazard rises from zero, though it falls again later

    @property
    def mode(self) -> float:
        return self.median * math.exp(-(self.sigma**2))

    def moment(self, order: int) -> float:
        return self.median**order * _exp((order * self.sigma) ** 2 / 2)

    def score(self, time: Floats) -> Floats:
        """The standard normal value that corresponds to a time."""
        with np.errstate(divide="ignore"):
            return np.log(time / self.median) / self.sigma

    def cdf(self, time: Floats) -> Floats:
        return scipy.special.ndtr(self.score(time))

    def log_survival(self, time: Floats) -> Floats:
        return np.asarray(scipy.special.log_ndtr(-self.score(time)))

    def log_density(self, time: Floats) -> Floats:
        return -(self.score(time) ** 2) / 2 - np.log(time * self.sigma * math.sqrt(2 * math.pi))

    def quantile(self, probability: Floats) -> Floats:
        return self.median * np.exp(self.sigma * scipy.special.ndtri(probability))

    def partial_mean(self, time: Floats) -> Floats:
        return self.mean * scipy.special.ndtr(self.score(time) - self.sigma)

    def residual_survival(self, time: Floats) -> Floats:
        score = self.score(time)
        share_of_mean_beyond = scipy.special.ndtr(self.sigma - score)
        return np.asarray(share_of_mean_beyond - time / self.mean * scipy.special.ndtr(-score))

    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        return self.median * np.exp(self.sigma * generator.standard_normal(count))


@dataclass(frozen=True)
class Uniform(Distribution):
    """X is equally likely anywhere between `low` and `high`."""

    low: float
    high: float

    @property
    def wears_out(self) -> bool:
        return True

    @property
    def mode(self) -> float:
        return self.mean

    def moment(self, order: int) -> float:
        terms = (self.low**power * self.high ** (order - power) for power in range(order + 1))
        return sum(terms) / (order + 1)

    def cdf(self, time: Floats) -> Floats:
        return np.asarray(np.clip((time - self.low) / (self.high - self.low), 0, 1))

    def log_density(self, time: Floats) -> Floats:
        is_inside = (time >= self.low) & (time <= self.high)
        return np.where(is_inside, -math.log(self.high - self.low), -np.inf)

    def quantile(self, probability: Floats) -> Floats:
        return self.low + probability * (self.high - self.low)

    def partial_mean(self, time: Floats) -> Floats:
        return np.asarray(self.cdf(time) * (self.low + np.clip(time, self.low, self.high)) / 2)

    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        return generator.uniform(self.low, self.high, count)


@dataclass(frozen=True)
class Normal(Distribution):
    """A normal variable with this centre and spread, given that it is positive."""

    centre: float
    spread: float

    @property
    def wears_out(self) -> bool:
        return True

    @property
    def mode(self) -> float:
        return self.centre

    def moment(self, order: int) -> float:
        if order < 2:
            return float(self.partial_mean(np.array(np.inf))) if order else 1.0
        earlier = (order - 1) * self.spread**2 * self.moment(order - 2)
        return self.centre * self.moment(order - 1) + earlier

    def cdf(self, time: Floats) -> Floats:
        return np.asarray(-np.expm1(self.log_survival(time)))

    def log_survival(self, time: Floats) -> Floats:
        at_zero = scipy.special.log_ndtr(self.centre / self.spread)
        return np.asarray(scipy.special.log_ndtr((self.centre - time) / self.spread) - at_zero)

    def log_density(self, time: Floats) -> Floats:
        scale = self.spread * math.sqrt(2 * math.pi) * self._positive_share
        return -(((time - self.centre) / self.spread) ** 2) / 2 - math.log(scale)

    def quantile(self, probability: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            log_share = np.log1p(-probability) + scipy.special.log_ndtr(self.centre / self.spread)
        return np.asarray(
            np.maximum(self.centre - self.spread * scipy.special.ndtri_exp(log_share), 0)
        )

    def partial_mean(self, time: Floats) -> Floats:
        fall = np.exp(self.log_density(np.zeros_like(time))) - np.exp(self.log_density(time))
        return np.asarray(np.maximum(self.centre * self.cdf(time) + self.spread**2 * fall, 0))

    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        scores = scipy.special.ndtri(self._positive_share * (1 - generator.random(count)))
        return np.asarray(np.maximum(self.centre - self.spread * scores, 0))

    @property
    def _positive_share(self) -> float:
        return float(scipy.special.ndtr(self.centre / self.spread))


@dataclass(frozen=True)
class Deterministic(Distribution):
    """X always equals `value`."""

    value: float

    @property
    def atoms(self) -> tuple[float, ...]:
        return (self.value,)

    @property
    def wears_out(self) -> bool:
        return True

    @property
    def mode(self) -> float:
        return self.value

    def moment(self, order: int) -> float:
        return self.value**order

    def cdf(self, time: Floats) -> Floats:
        return np.where(time > self.value, 1.0, 0.0)

    def log_density(self, time: Floats) -> Floats:
        return np.where(time == self.value, np.inf, -np.inf)

    def quantile(self, probability: Floats) -> Floats:
        return np.full_like(probability, self.value)

    def partial_mean(self, time: Floats) -> Floats:
        return self.value * self.cdf(time)

    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        return np.full(count, float(self.value))


@dataclass(frozen=True)
class Discrete(Distribution):
    """X takes each of the ascending `values` with its positive probability.

    >>> lead_time = Discrete.of([4, 2, 3, 3], [0.25, 0.25, 0.25, 0.25])
    >>> lead_time.values, lead_time.probabilities
    ((2.0, 3.0, 4.0), (0.25, 0.5, 0.25))
    >>> float(lead_time.cdf(np.array(3))), float(lead_time.probability_before(np.array(3)))
    (0.75, 0.25)
    """

    values: tuple[float, ...]
    probabilities: tuple[float, ...]

    @classmethod
    def of(cls, values: Sequence[float], probabilities: Sequence[float]) -> "Discrete":
        """Sort the values, merge equal ones, drop impossible ones, and scale the total to 1."""
        distinct, positions = np.unique(np.array(values, dtype=float), return_inverse=True)
        mass = np.bincount(positions, weights=probabilities) / math.fsum(probabilities)
        is_possible = mass > 0
        return cls(tuple(distinct[is_possible].tolist()), tuple(mass[is_possible].tolist()))

    @property
    def atoms(self) -> tuple[float, ...]:
        return self.values

    @property
    def wears_out(self) -> bool:
        return True

    @property
    def mode(self) -> float:
        return self.values[int(np.argmax(self.probabilities))]

    def moment(self, order: int) -> float:
        return float(np.power(self.values, order) @ self.probabilities)

    @cached_property
    def variance(self) -> float:
        if len(self.values) == 1:
            return 0.0
        return float(np.subtract(self.values, self.mean) ** 2 @ self.probabilities)

    def cdf(self, time: Floats) -> Floats:
        return np.asarray(self._cumulative[np.searchsorted(self.values, time, side="right")])

    def probability_before(self, time: Floats) -> Floats:
        return np.asarray(self._cumulative[np.searchsorted(self.values, time, side="left")])

    def log_density(self, time: Floats) -> Floats:
        return np.where(np.isin(time, self.values), np.inf, -np.inf)

    def quantile(self, probability: Floats) -> Floats:
        """The smallest value at which the cdf reaches the probability."""
        return np.asarray(
            np.take(self.values, np.searchsorted(self._cumulative[1:-1], probability))
        )

    def partial_mean(self, time: Floats) -> Floats:
        partial_means = np.append(0, np.multiply(self.values, self.probabilities).cumsum())
        return np.asarray(partial_means[np.searchsorted(self.values, time, side="left")])

    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        return self.quantile(generator.random(count))

    @cached_property
    def _cumulative(self) -> Floats:
        """The probability of the first 0, 1, 2, ... values. That of all is exactly 1."""
        totals = np.append(0, np.cumsum(self.probabilities))
        return np.asarray(totals / totals[-1])


class Fitting(NamedTuple):
    """How a family is fitted to records. A fit varies a scale, and a shape if the family has one.

    Attributes:
        build: Makes the distribution from a scale, to which all its times are proportional, and
            then the shape. Both are positive. Either may be a column of values, with which
            `log_density` and `log_survival` must work.
        parameter_values: Returns the values of the family's `parameters` for such a distribution.
        usable_shapes: The lowest and the highest shape of a posterior sample, such that a config
            can hold it. It is None if the family has no shape.
        further_values: The number of values that `build` takes after the shape. Such a family
            needs a method of its own, as in the module `mixture`.
    """

    build: Callable[..., Distribution]
    parameter_values: Callable[[Any], tuple[float, ...]]
    usable_shapes: tuple[float, float] | None
    further_values: int = 0

    @property
    def dimension(self) -> int:
        """The number of values that a fit varies."""
        return 1 if self.usable_shapes is None else 2 + self.further_values


class Family(NamedTuple):
    """A family of distributions, as a config states it and a fit estimates it.

    Attributes:
        parameters: The keys that state a member in a config, in the order of a posterior sample.
        times: The parameters that are times, and so change with the unit of time.
        build: Makes the distribution from the parameters, which it takes by keyword.
        fitting: How the family is fitted to records. It is None if the family cannot be fitted.
    """

    parameters: tuple[str, ...]
    times: tuple[str, ...]
    build: Callable[..., Distribution]
    fitting: Fitting | None = None


def _lognormal(mean: float, sd: float) -> Distribution:
    return Lognormal.from_moments(mean, sd) if sd > 0 else Deterministic(mean)


def _exponential(mean: float) -> Distribution:
    return Weibull(shape=1.0, scale=mean)


def _uniform(low: float, high: float) -> Distribution:
    return Uniform(low, high) if low < high else Deterministic(low)


def _normal(mean: float, sd: float) -> Distribution:
    return Normal(centre=mean, spread=sd) if sd > 0 else Deterministic(mean)


# Each family, by the name that a config's key `distribution` gives it.
FAMILIES = {
    "weibull": Family(
        parameters=("shape", "scale"),
        times=("scale",),
        build=Weibull,
        fitting=Fitting(
            build=lambda scale, shape: Weibull(shape, scale),
            parameter_values=lambda weibull: (weibull.shape, weibull.scale),
            usable_shapes=(0.15, 900),
        ),
    ),
    "gamma": Family(
        parameters=("shape", "scale"),
        times=("scale",),
        build=Gamma,
        fitting=Fitting(
            build=lambda mean, shape: Gamma(shape, mean / shape),
            parameter_values=lambda gamma: (gamma.shape, gamma.scale),
            usable_shapes=(0.15, 900),
        ),
    ),
    "lognormal": Family(
        parameters=("mean", "sd"),
        times=("mean", "sd"),
        build=_lognormal,
        fitting=Fitting(
            build=Lognormal,  # its scale is the median, and its shape is sigma
            parameter_values=lambda lognormal: (lognormal.mean, math.sqrt(lognormal.variance)),
            usable_shapes=(1e-6, 3),
        ),
    ),
    "exponential": Family(
        parameters=("mean",),
        times=("mean",),
        build=_exponential,
        fitting=Fitting(
            build=_exponential,
            parameter_values=lambda exponential: (exponential.scale,),
            usable_shapes=None,
        ),
    ),
    "uniform": Family(parameters=("low", "high"), times=("low", "high"), build=_uniform),
    "normal": Family(parameters=("mean", "sd"), times=("mean", "sd"), build=_normal),
    "deterministic": Family(parameters=("value",), times=("value",), build=Deterministic),
    "discrete": Family(
        parameters=("values", "probabilities"), times=("values",), build=Discrete.of
    ),
    MIXTURE: Family(
        parameters=("shape", "scale", "early_share", "early_mean"),
        times=("scale", "early_mean"),
        build=WeibullMixture,
        fitting=Fitting(
            build=lambda scale, shape, share, ratio: WeibullMixture(
                shape, scale, share, ratio * scale
            ),
            parameter_values=astuple,
            usable_shapes=(1, 30),
            further_values=2,
        ),
    ),
}


def fitted_families() -> dict[str, Fitting]:
    """Return how each family that can be fitted to records is fitted, by its name."""
    return {name: family.fitting for name, family in FAMILIES.items() if family.fitting}
