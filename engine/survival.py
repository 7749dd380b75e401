"""Lifetime distributions from failure records, by maximum likelihood.

A unit seen from age e to age t adds log f(t) − log S(e) to the likelihood if it failed then, and
log S(t) − log S(e) if it was still running.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from jsp.engine.arrays import Flags, Floats
from jsp.engine.distributions import Distribution, Gamma, Lognormal, Weibull
from jsp.engine.intervals import CONFIDENCE

QUANTILE = float(special.ndtri((1 + CONFIDENCE) / 2))
STEP = 1e-4  # of the differences that give curvatures, in the parameters' logarithms


@dataclass(frozen=True)
class Records:
    age: Floats
    failed: Flags
    entry: Floats  # the age at which observation began
    count: Floats  # of the units that a record stands for

    @property
    def failures(self) -> float:
        return float(self.count[self.failed].sum())

    def kaplan_meier(self) -> tuple[Floats, Floats, Floats]:
        """The ages of failure, the share that survives each, and Greenwood's half-width of it."""
        ages, deaths = _tallied(self.age[self.failed], self.count[self.failed])

        def below(values: Floats) -> Floats:
            order = np.argsort(values)
            totals = np.append(0, self.count[order].cumsum())
            return np.asarray(totals[np.searchsorted(values[order], ages)])

        at_risk = np.maximum(below(self.entry) - below(self.age), deaths)
        surviving = np.cumprod(1 - deaths / at_risk, dtype=np.float64)
        variance = np.cumsum(deaths / at_risk / np.maximum(at_risk - deaths, 1))
        return ages, surviving, QUANTILE * surviving * np.sqrt(variance)


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


class Fit(NamedTuple):
    family: str
    distribution: Distribution
    parameters: dict[str, Estimate]  # as a config names them
    log_likelihood: float

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.log_likelihood


class _Family(NamedTuple):
    build: Callable[..., Distribution]  # from a scale, and a shape if it has one
    stated: Callable[..., dict[str, float]]  # the config's parameters of such a distribution


def _shape_and_scale(law: Weibull | Gamma) -> dict[str, float]:
    return {"shape": law.shape, "scale": law.scale}


FAMILIES = {
    "weibull": _Family(lambda scale, shape: Weibull(shape, scale), _shape_and_scale),
    "gamma": _Family(lambda mean, shape: Gamma(shape, mean / shape), _shape_and_scale),
    "lognormal": _Family(Lognormal, lambda law: {"mean": law.mean, "sd": math.sqrt(law.variance)}),
    "exponential": _Family(lambda mean: Weibull(1.0, mean), lambda law: {"mean": law.scale}),
}


def fit(records: Records, family: str) -> Fit | None:
    """None if the likelihood has no clear peak, as with one failure that no unit outlived.

    Intervals are Wald's, on the logarithm of each parameter.
    """
    build, stated = FAMILIES[family]
    failures, deaths = _tallied(records.age[records.failed], records.count[records.failed])
    signed = np.concatenate([records.count * ~records.failed, -records.count])
    ages, weights = _tallied(np.concatenate([records.age, records.entry]), signed)

    def deviance(logs: Floats) -> float:
        law = build(*np.exp(logs))
        value = -(deaths @ law.log_density(failures) + weights @ law.log_survival(ages))
        return float(value) if math.isfinite(value) else math.inf

    exposure = records.count @ (records.age - records.entry)
    if not exposure > 0:
        return None
    start = np.array([math.log(exposure / records.failures), 0])[: 1 + (family != "exponential")]
    with np.errstate(all="ignore"):
        try:
            peak = _minimum(deviance, start)
            curvature = _slopes(lambda at: _slopes(deviance, at), peak)
            if np.abs(peak - start).max() > 24 or not np.linalg.eigvalsh(curvature).min() > 1e-3:
                return None
            values = stated(build(*np.exp(peak)))
            slopes = _slopes(lambda at: np.log(list(stated(build(*np.exp(at))).values())), peak)
        except (ArithmeticError, ValueError, np.linalg.LinAlgError):
            return None
        errors = np.sqrt(np.diag(slopes.T @ np.linalg.inv(curvature) @ slopes))
        factors = np.exp(QUANTILE * errors)
    parameters = {
        name: Estimate(float(value), float(value / factor), float(value * factor))
        for (name, value), factor in zip(values.items(), factors, strict=True)
    }
    return Fit(family, build(*np.exp(peak).tolist()), parameters, -deviance(peak))


def wear_out_p_value(weibull: Fit, exponential: Fit) -> float:
    """Of the one-sided likelihood-ratio test that the Weibull shape is above 1."""
    root = math.sqrt(2 * max(weibull.log_likelihood - exponential.log_likelihood, 0))
    return float(special.ndtr(-math.copysign(root, weibull.parameters["shape"].value - 1)))


def _minimum(function: Callable[[Floats], float], start: Floats) -> Floats:
    simplex = np.vstack([start, start + 0.5 * np.eye(len(start))])
    options: Any = {"initial_simplex": simplex, "xatol": 1e-9, "fatol": math.inf, "maxfev": 2000}
    bounds = [(value - 25, value + 25) for value in start]
    found = optimize.minimize(function, start, method="Nelder-Mead", bounds=bounds, options=options)
    return np.asarray(found.x)


def _slopes(function: Callable[[Floats], float | Floats], at: Floats) -> Floats:
    """Central differences, a row for each variable."""
    steps = STEP * np.eye(len(at))
    return np.array([(function(at + step) - function(at - step)) / (2 * STEP) for step in steps])


def _tallied(ages: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Each distinct positive age that has any weight, with its total weight."""
    distinct, which = np.unique(ages, return_inverse=True)
    totals = np.bincount(which, weights, len(distinct)).astype(float)
    matters = (distinct > 0) & (totals != 0)
    return distinct[matters], totals[matters]
