"""Lifetime distributions from failure records, by maximum likelihood.

A unit seen from age e to age t adds log f(t) − log S(e) to the likelihood if it failed then, and
log S(t) − log S(e) if it was still running. One that failed between t and u adds
log(S(t) − S(u)) − log S(e).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from jsp.engine.arrays import Flags, Floats, Ints
from jsp.engine.distributions import Distribution, Gamma, Lognormal, Weibull
from jsp.engine.intervals import CONFIDENCE

QUANTILE = float(special.ndtri((1 + CONFIDENCE) / 2))
STEP = 1e-4  # of the differences that give curvatures, in the parameters' logarithms
NEWTON_STEPS, TURNBULL_STEPS = 40, 5000
FARTHEST = np.array([60, 25])  # from the first guess, in the logarithms of the scale and shape


@dataclass(frozen=True)
class Records:
    age: Floats
    failed: Flags
    entry: Floats  # the age at which observation began
    count: Floats  # of the units that a record stands for
    upper: Floats | None = None  # where it is above `age`, the failure lies between the two

    @property
    def in_interval(self) -> Flags:
        return self.failed & (self.ends > self.age)

    @property
    def ends(self) -> Floats:
        return self.age if self.upper is None else self.upper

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

    def turnbull(self) -> tuple[Floats, Floats]:
        """Turnbull's (1976) estimate for failures in intervals: ages, and the share beyond each.

        Each unit is spread over the steps that it could have failed in, by their present masses,
        until those no longer change. A unit that entered late also stands for those that failed
        before they could be seen.
        """
        ages = np.unique(self.ends[self.failed])  # a mass lies just before each, and one after all
        is_exact = self.failed & ~self.in_interval
        first = np.searchsorted(ages, self.age, "right") - is_exact
        stop = np.where(self.failed, np.searchsorted(ages, self.ends, "right"), len(ages) + 1)
        entered, size = np.searchsorted(ages, self.entry, "right"), len(ages) + 2
        entered = np.minimum(entered, first)
        masses = np.full(size - 1, 1 / (size - 1))
        for _ in range(TURNBULL_STEPS):
            totals = np.append(0, masses.cumsum())
            share = self.count / np.maximum(totals[stop] - totals[first], 1e-300)
            unseen = self.count / np.maximum(totals[-1] - totals[entered], 1e-300)
            steps = np.bincount(first, share, size) - np.bincount(stop, share, size)
            steps[0] += unseen.sum()
            steps -= np.bincount(entered, unseen, size)
            updated = masses * np.maximum(steps.cumsum()[:-1], 0)
            updated, before = updated / updated.sum(), masses
            if np.abs((masses := updated) - before).max() < 1e-9:
                break
        return ages, 1 - masses.cumsum()[:-1]


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


class Fit(NamedTuple):
    family: str
    distribution: Distribution
    parameters: dict[str, Estimate]  # as a config names them
    log_likelihood: float
    peak: Floats  # the logarithms of the scale and the shape
    covariance: Floats  # of those, by the curvature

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


def deviance_of(records: Records, family: str) -> Callable[[Floats], Any]:
    """Minus the log-likelihood, of the logarithms of the family's scale and shape.

    It takes the two numbers, or a column of each.
    """
    build, within = FAMILIES[family].build, records.in_interval
    is_exact = records.failed & ~within
    failures, deaths = _tallied(records.age[is_exact], records.count[is_exact])
    signed = np.concatenate([records.count * ~is_exact, -records.count])
    ages, weights = _tallied(np.concatenate([records.age, records.entry]), signed)
    bounds, which = np.unique(
        [records.age[within], records.ends[within]], axis=1, return_inverse=True
    )
    inside = np.bincount(which.ravel(), records.count[within], bounds.shape[1])
    bounds, inside = bounds[:, inside > 0], inside[inside > 0]

    def deviance(logs: Floats) -> Any:
        law = build(*np.exp(logs))
        value = -(law.log_density(failures) @ deaths + law.log_survival(ages) @ weights)
        if len(inside):
            lower, upper = map(law.log_survival, bounds)
            value -= np.log(-np.expm1(upper - lower)) @ inside
        if logs.ndim > 1:
            return np.where(np.isfinite(value), value, np.inf)
        return float(value) if math.isfinite(value) else math.inf

    return deviance


def fit(records: Records, family: str) -> Fit | None:
    """None if the likelihood has no clear peak, as with one failure that no unit outlived.

    Intervals are Wald's, on the logarithm of each parameter.
    """
    (build, stated), deviance = FAMILIES[family], deviance_of(records, family)
    exposure = records.count @ ((records.age + records.ends) / 2 - records.entry)
    if not (exposure > 0 and records.failures):
        return None
    start = np.array([math.log(exposure / records.failures), 0])[: 1 + (family != "exponential")]
    with np.errstate(all="ignore"):
        try:
            peak = _minimum(deviance, start)
            curvature = _slopes(lambda at: _slopes(deviance, at), peak)
            is_clear = np.linalg.eigvalsh(curvature).min() > 1e-3
            if (np.abs(peak - start) > FARTHEST[: len(peak)] - 1).any() or not is_clear:
                return None
            values = stated(build(*np.exp(peak)))
            slopes = _slopes(lambda at: np.log(list(stated(build(*np.exp(at))).values())), peak)
        except (ArithmeticError, ValueError, np.linalg.LinAlgError):
            return None
        covariance = np.linalg.inv((curvature + curvature.T) / 2).astype(float)
        errors = np.sqrt(np.diag(slopes.T @ covariance @ slopes))
        factors = np.exp(QUANTILE * errors)
    parameters = {
        name: Estimate(float(value), float(value / factor), float(value * factor))
        for (name, value), factor in zip(values.items(), factors, strict=True)
    }
    return Fit(family, build(*np.exp(peak).tolist()), parameters, -deviance(peak), peak, covariance)


def wear_out_p_value(weibull: Fit, exponential: Fit) -> float:
    """Of the one-sided likelihood-ratio test that the Weibull shape is above 1."""
    root = math.sqrt(2 * max(weibull.log_likelihood - exponential.log_likelihood, 0))
    return float(special.ndtr(-math.copysign(root, weibull.parameters["shape"].value - 1)))


def same_scale_p_value(records: Records, group: Ints) -> float:
    """Of the likelihood-ratio test that groups with one Weibull shape also have one scale."""
    ages = records.age / (records.age.max() or 1)
    entries, deaths = records.entry / (records.age.max() or 1), records.count * records.failed
    logs = deaths @ np.log(np.where(records.failed, np.maximum(ages, 1e-300), 1))
    by_group, apart, together = np.bincount(group, deaths), -math.inf, -math.inf
    for shape in np.geomspace(0.2, 30, 60):
        exposures = np.bincount(group, records.count * (ages**shape - entries**shape)) + 1e-300
        shared = deaths.sum() * math.log(shape) + (shape - 1) * logs
        own = special.xlogy(by_group, by_group) - by_group * np.log(exposures)
        apart = max(apart, shared + own.sum())
        together = max(together, shared + deaths.sum() * math.log(deaths.sum() / exposures.sum()))
    return float(special.chdtrc(len(by_group) - 1, 2 * max(apart - together, 0)))


def _newton(function: Callable[[Floats], float], at: Floats) -> Floats | None:
    """A few dozen evaluations suffice for ordinary records. None if these do not."""
    value, steps = function(at), STEP / 4 * np.eye(len(at))
    for _ in range(NEWTON_STEPS):
        above, below = (np.array([function(at + sign * x) for x in steps]) for sign in (1, -1))
        curvature = np.diag(above - 2 * value + below)
        if len(at) == 2:
            mixed = function(at + steps.sum(axis=0)) - above.sum() + value
            curvature[0, 1] = curvature[1, 0] = mixed
        if not np.isfinite(curvature).all():
            return None
        sizes, axes = np.linalg.eigh(curvature)
        move = -axes @ (axes.T @ (above - below) / 2 / np.abs(sizes)) * STEP / 4
        if np.abs(move).max() < 1e-7:
            return at + move if sizes.min() > 0 else None
        move /= max(np.abs(move).max(), 1)
        while not (trial := function(at + move)) <= value + 1e-14 * abs(value):
            move /= 3
            if not np.abs(move).max() > 1e-9:
                return None
        at, value = at + move, trial
    return None


def _minimum(function: Callable[[Floats], float], start: Floats) -> Floats:
    if (peak := _newton(function, start)) is not None:
        return peak
    simplex = np.vstack([start, start + 0.5 * np.eye(len(start))])
    options: Any = {"initial_simplex": simplex, "xatol": 1e-9, "fatol": math.inf, "maxfev": 2000}
    bounds = [(value - reach, value + reach) for value, reach in zip(start, FARTHEST, strict=False)]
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
