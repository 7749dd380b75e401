"""The fit of a gamma process, against SciPy, dense matrices and simulated truths."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from jsp.engine.reliability.gamma_checks import outlier, trend_with_age, unequal_rates
from jsp.engine.reliability.gamma_process import (
    Increments,
    NoScatterError,
    NoWearError,
    fit_gamma_process,
)

MEAN, SD = 1 / 3, 0.2


def simulated(seed, units=6, readings=20, error=0.0, rates=1.0, power=1.0):
    """Return increments at unequal intervals. The mean wear grows as the time to this power."""
    rng = np.random.default_rng(seed)
    time = rng.uniform(0.5, 1.5, (units, readings)).cumsum(axis=1)
    exposure = np.diff(readings * (time / readings) ** power, prepend=0) * np.c_[rates]
    wear = rng.gamma(exposure * (MEAN / SD) ** 2, SD**2 / MEAN).cumsum(axis=1)
    wear += rng.normal(0, error, wear.shape)
    unit, position = np.indices(time.shape)
    return Increments.between(time.ravel(), wear.ravel(), unit.ravel(), position.ravel() == 0)


def minimum(function, start):
    options = {"xatol": 1e-7, "fatol": 1e-10}
    found = optimize.minimize(function, np.log(start), method="Nelder-Mead", options=options)
    return np.exp(found.x)


def test_exact_readings_get_the_maximum_of_scipys_likelihood():
    steps = simulated(1)

    def negative_log_likelihood(logs):
        shape, scale = np.exp(logs)
        return -stats.gamma.logpdf(steps.wear, shape * steps.duration, scale=scale).sum()

    fit = fit_gamma_process(steps)
    assert not fit.has_error
    assert [fit.shape, fit.scale] == approx(minimum(negative_log_likelihood, [1, 1]), rel=1e-5)


def test_noisy_readings_get_the_maximum_of_the_criterion_with_dense_matrices():
    steps = simulated(2, units=3, error=0.2)
    shared = np.diag(steps.follows[1:].astype(float), k=1)

    def criterion(logs):
        sd, error = np.exp(logs)
        covariance = np.diag(sd**2 * steps.duration + 2 * error**2) - error**2 * (shared + shared.T)
        weights = np.linalg.solve(covariance, steps.duration)
        information = weights @ steps.duration
        means = steps.duration * (weights @ steps.wear) / information
        likelihood = stats.multivariate_normal.logpdf(steps.wear, means, covariance)
        return np.log(information) / 2 - likelihood - np.log(sd)

    fit = fit_gamma_process(steps)
    assert [fit.sd.value, fit.error_sd] == approx(minimum(criterion, [SD, SD]), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("error", [0, 0.2])
def test_simulated_truths_are_recovered_without_findings(error):
    samples = [simulated(seed, error=error) for seed in range(20)]
    fits = list(map(fit_gamma_process, samples))
    for truth, estimates in (MEAN, [x.mean for x in fits]), (SD, [x.sd for x in fits]):
        values = [estimate.value for estimate in estimates]
        assert np.mean(values) == approx(truth, abs=3 * stats.sem(values))
        # A 95 % interval misses more than 4 of 20 with a probability of 0.003.
        assert sum(estimate.low < truth < estimate.high for estimate in estimates) >= 16
    for steps, fit in zip(samples, fits, strict=True):
        findings = unequal_rates(steps, fit), trend_with_age(steps, fit, by_unit=False)
        assert findings == (None, None)


def test_the_fit_follows_a_change_of_units():
    steps = simulated(3, error=0.1)
    fit = fit_gamma_process(steps)
    other = fit_gamma_process(replace(steps, duration=steps.duration * 900, wear=steps.wear / 1e3))
    assert np.array(other.mean) * 900e3 == approx(np.array(fit.mean), rel=1e-3)
    assert np.array(other.sd) * 30e3 == approx(np.array(fit.sd), rel=1e-3)


def test_the_mean_life_is_the_integral_of_the_survival_function():
    fit = fit_gamma_process(simulated(4))
    life, _ = integrate.quad(lambda t: stats.gamma.cdf(8, fit.shape * t, scale=fit.scale), 0, 100)
    assert fit.mean_life(8) == approx(life, rel=1e-6)


def test_a_fast_unit_is_found():
    steps = simulated(5, error=0.1, rates=[1, 1, 2, 1, 1, 1])
    found = unequal_rates(steps, fit_gamma_process(steps))
    assert (found.fastest, found.fastest_rate) == (2, approx(2 * MEAN, rel=0.3))


@pytest.mark.parametrize("power", [0.5, 2])
def test_a_trend_is_found(power):
    steps = simulated(6, error=0.05, power=power)
    found = trend_with_age(steps, fit_gamma_process(steps), by_unit=False)
    assert (found.late_rate > found.early_rate) == (power > 1)


def test_an_outlier_is_found():
    steps = simulated(7, error=0.1)
    assert outlier(steps, fit_gamma_process(steps)) is None
    steps.wear[30] += 5
    assert outlier(steps, fit_gamma_process(steps)).position == 30


def test_degenerate_increments_are_refused():
    steps = simulated(8)
    with pytest.raises(NoWearError):
        fit_gamma_process(replace(steps, wear=-steps.wear))
    with pytest.raises(NoScatterError):
        fit_gamma_process(replace(steps, wear=0.1 * steps.duration))
