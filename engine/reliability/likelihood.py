"""Parametric lifetime distributions by maximum likelihood (Meeker and Escobar 1998).

Let f be the density and S the survival function. A unit that is observed from age e adds to the
log-likelihood:

    log f(t) − log S(e)             if it failed at age t,
    log S(t) − log S(e)             if it is right-censored at age t,
    log(S(t) − S(u)) − log S(e)     if it failed between the ages t and u.

A unit of unknown age gives a forward recurrence time of a stationary renewal process (Cox 1962).
With the mean life μ, that time has the density S(t) / μ and the survival function ∫ₜ^∞ S / μ, which
take the places of f and S above.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from jsp.engine.arrays import Floats
from jsp.engine.reliability.distributions import FAMILIES, Distribution, fitted_families
from jsp.engine.reliability.lifetime_data import QUANTILE, Records, tallied
from jsp.engine.reliability.newton import STEP, minimise

MAX_TERMS = 2_000_000  # of the likelihood, at once
TINY = 1e-300
FARTHEST = np.array([60, 25])  # from the first guess, in the logarithms of the scale and shape


class ParameterEstimate(NamedTuple):
    """A maximum likelihood estimate, with the ends of its 95 % interval."""

    value: float
    low: float
    high: float


class Fit(NamedTuple):
    """One family's maximum likelihood fit."""

    family: str
    distribution: Distribution
    parameters: dict[str, ParameterEstimate]  # as a config names them
    log_likelihood: float
    mle: Floats  # the logarithms of the scale and the shape
    covariance: Floats  # of those, by the curvature

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.log_likelihood


def stated_parameters(family: str, scale_and_shape: Iterable[float]) -> dict[str, float]:
    """Return the parameters by which a config states the distribution that a fit has found.

    Args:
        family: A key of `fitted_families()`.
        scale_and_shape: The values that the fit varies.
    """
    fitting = fitted_families()[family]
    values = fitting.parameter_values(fitting.build(*scale_and_shape))
    return dict(zip(FAMILIES[family].parameters, values, strict=True))


class _Terms:
    """The terms of a log-likelihood, in which the records of equal ages are merged."""

    def __init__(self, records: Records) -> None:
        within = records.in_interval
        is_exact = records.failed & ~within
        self._failure_ages, self._failures = tallied(records.age[is_exact], records.count[is_exact])
        # Survival to the entry is divided out, so it has a negative weight.
        self._survived_ages, self._survivors = tallied(
            np.concatenate([records.age, records.entry]),
            np.concatenate([records.count * ~is_exact, -records.count]),
        )
        bounds, which = np.unique(
            [records.age[within], records.ends[within]], axis=1, return_inverse=True
        )
        inside = np.bincount(which.ravel(), records.count[within], bounds.shape[1])
        self._bounds, self._failures_inside = bounds[:, inside > 0], inside[inside > 0]

    def __len__(self) -> int:
        return len(self._failures) + len(self._survivors) + 2 * len(self._failures_inside)

    def total(
        self, log_density: Callable[[Floats], Floats], log_survival: Callable[[Floats], Floats]
    ) -> Any:
        """Return the log-likelihood, or one for each distribution of a stack."""
        total = log_density(self._failure_ages) @ self._failures
        total += log_survival(self._survived_ages) @ self._survivors
        if len(self._failures_inside):
            lower, upper = map(log_survival, self._bounds)
            total += np.log(-np.expm1(upper - lower)) @ self._failures_inside
        return total


class NegativeLogLikelihood:
    """The negative log-likelihood, as a function of the logarithms of the values that a fit varies.

    Args:
        records: The data.
        family: A key of `fitted_families()`.
    """

    def __init__(self, records: Records, family: str) -> None:
        self._build = fitted_families()[family].build
        is_known = records.has_known_age
        self._ages = _Terms(records.subset(is_known))
        self._residuals = None if is_known.all() else _Terms(records.subset(~is_known))

    def __call__(self, logs: Floats) -> float:
        value = -float(self._log_likelihood(self._build(*np.exp(logs))))
        return value if math.isfinite(value) else math.inf

    @property
    def term_count(self) -> int:
        """The number of terms, to which the work of an evaluation is proportional."""
        return len(self._ages) + len(self._residuals or ())

    def at_each(self, points: Floats) -> Floats:
        """Evaluate many points at once. They are the columns of the array."""
        point_count = points.shape[1]
        batch_count = min(point_count * self.term_count // MAX_TERMS + 1, point_count)
        with np.errstate(all="ignore"):
            batches = np.array_split(np.exp(points)[..., np.newaxis], batch_count, axis=1)
            values = np.concatenate([self._log_likelihood(self._build(*x)) for x in batches])
        return np.where(np.isfinite(values), -values, np.inf)

    def _log_likelihood(self, life: Distribution) -> Any:
        total = self._ages.total(life.log_density, life.log_survival)
        if self._residuals:
            total += self._residuals.total(life.log_residual_density, life.log_residual_survival)
        return total


def fit(records: Records, family: str) -> Fit | None:
    """Fit a distribution by maximum likelihood, with Wald intervals on the log parameters.

    The covariance is the inverse Hessian of the negative log-likelihood at the MLE. The delta
    method carries it over to the parameters that a config states.

    Args:
        records: The data.
        family: A key of `fitted_families()`, other than the mixture, which has its own module.

    Returns:
        The fit, or None if the likelihood has no clear maximum, as with a single failure that no
        unit outlived.
    """
    objective = NegativeLogLikelihood(records, family)
    if not (records.exposure > 0 and records.failures):
        return None
    dimension = fitted_families()[family].dimension
    start = np.array([math.log(records.exposure / records.failures), 0])[:dimension]
    with np.errstate(all="ignore"):
        try:
            mle = _minimum(objective, start)
            hessian = _gradient(lambda at: _gradient(objective, at), mle)
            is_clear = np.linalg.eigvalsh(hessian).min() > 1e-3
            if (np.abs(mle - start) > FARTHEST[: len(mle)] - 1).any() or not is_clear:
                return None
            covariance = np.linalg.inv((hessian + hessian.T) / 2).astype(float)
            return fit_at(family, mle, covariance, -objective(mle))
        except (ArithmeticError, ValueError, np.linalg.LinAlgError):
            return None


def fit_at(family: str, mle: Floats, covariance: Floats, log_likelihood: float) -> Fit:
    """Return the fit at a maximum, with the intervals of its parameters by the delta method."""

    def log_parameters(logs: Floats) -> Floats:
        return np.log(list(stated_parameters(family, np.exp(logs)).values()))

    values = stated_parameters(family, np.exp(mle))
    jacobian = _gradient(log_parameters, mle)
    factors = np.exp(QUANTILE * np.sqrt(np.diag(jacobian.T @ covariance @ jacobian)))
    parameters = {
        name: ParameterEstimate(float(value), float(value / factor), float(value * factor))
        for (name, value), factor in zip(values.items(), factors, strict=True)
    }
    distribution = fitted_families()[family].build(*np.exp(mle).tolist())
    return Fit(family, distribution, parameters, log_likelihood, mle, covariance)


def wear_out_p_value(weibull: Fit, exponential: Fit) -> float:
    """Return the p-value of the one-sided likelihood-ratio test that the Weibull shape is above 1.

    Under an exponential lifetime, the signed root of twice the log-likelihood ratio is standard
    normal.

    Args:
        weibull: The Weibull fit.
        exponential: The exponential fit to the same records.
    """
    root = math.sqrt(2 * max(weibull.log_likelihood - exponential.log_likelihood, 0))
    return float(special.ndtr(-math.copysign(root, weibull.parameters["shape"].value - 1)))


def _minimum(function: Callable[[Floats], float], start: Floats) -> Floats:
    """Minimise by Newton's method, or if that fails by the Nelder-Mead method."""
    if (mle := minimise(function, start)) is not None:
        return mle
    simplex = np.vstack([start, start + 0.5 * np.eye(len(start))])
    options: Any = {"initial_simplex": simplex, "xatol": 1e-9, "fatol": math.inf, "maxfev": 2000}
    bounds = [(value - reach, value + reach) for value, reach in zip(start, FARTHEST, strict=False)]
    result = optimize.minimize(
        function, start, method="Nelder-Mead", bounds=bounds, options=options
    )
    return np.asarray(result.x)


def _gradient(function: Callable[[Floats], float | Floats], at: Floats) -> Floats:
    """Central differences, a row for each variable."""
    steps = STEP * np.eye(len(at))
    return np.array([(function(at + step) - function(at - step)) / (2 * STEP) for step in steps])
