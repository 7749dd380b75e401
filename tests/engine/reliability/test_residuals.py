"""Units of unknown age, whose first interval in a window is a forward recurrence time."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special, stats

from jsp.engine.reliability import likelihood
from jsp.engine.reliability.common_scale import same_scale_p_value
from jsp.engine.reliability.distributions import Gamma, Lognormal, Weibull
from jsp.engine.reliability.posterior import default_posterior
from tests.engine.reliability.histories import history

LIVES = {"weibull": Weibull(3, 100), "gamma": Gamma(4, 25), "lognormal": Lognormal(90, 0.5)}


@pytest.mark.parametrize("life", LIVES.values())
def test_the_residual_survival_is_the_integral_of_the_survival_function(life):
    for time in 0.0, 60.0, 300.0:
        tail, _ = integrate.quad(
            lambda age: np.exp(life.log_survival(np.array(age))), time, 9000, epsabs=0
        )
        assert life.residual_survival(np.array(time)) == approx(tail / life.mean, rel=1e-6, abs=0)


@pytest.mark.parametrize("family", LIVES)
def test_a_window_of_one_mean_life_recovers_the_lifetime(family):
    life = LIVES[family]
    records = history(1, life, machines=2000, days=100, run_in=400)
    fitted = likelihood.fit(records, family).distribution
    assert fitted.mean == approx(life.mean, rel=0.03)
    assert fitted.variance**0.5 == approx(life.variance**0.5, rel=0.08)


def test_an_exponential_counts_every_failure_and_every_day():
    records = history(2, Weibull(3, 100), machines=30, days=50, run_in=400)
    mean = likelihood.fit(records, "exponential").distribution.mean
    assert mean == approx(30 * 50 / records.failures)


def test_the_posterior_agrees_with_a_grid():
    records = history(3, Weibull(3, 100), machines=15, days=80, run_in=400)
    shapes = np.geomspace(1, 10, 101)[1::2, np.newaxis]
    means = np.geomspace(30, 600, 400)
    life = stats.weibull_min(shapes, scale=means / special.gamma(1 + 1 / shapes))
    logs = 0
    for age, failed, is_residual in zip(
        records.age, records.failed, records.is_residual, strict=True
    ):
        if not is_residual:
            logs += life.logpdf(age) if failed else life.logsf(age)
        elif failed:
            logs += life.logsf(age) - np.log(means)
        else:
            ages = np.linspace(0, age, 41)
            lived = integrate.simpson([life.sf(x) for x in ages], x=ages, axis=0)
            logs += np.log(np.maximum(1 - lived / means, 1e-300))
    masses = special.softmax(logs)

    posterior = default_posterior(records, likelihood.fit(records, "weibull"))
    our_shapes, our_scales = np.transpose(posterior.samples)
    our_rates = 1 / (our_scales * special.gamma(1 + 1 / our_shapes))
    assert posterior.weights @ our_shapes == approx((masses * shapes).sum(), rel=0.04)
    assert posterior.weights @ our_rates == approx((masses / means).sum(), rel=0.03)


def test_units_of_unknown_age_form_no_group_of_their_own():
    """Their first intervals are shorter than lives, but come from the same lifetime."""
    records = history(4, Weibull(3, 100), machines=100, days=250, run_in=400)
    group = records.is_residual.astype(int)
    assert same_scale_p_value(records, group) > 0.01
    assert same_scale_p_value(replace(records, is_residual=None), group) < 1e-6


def test_the_nonparametric_estimates_use_only_known_ages():
    records = history(5, Weibull(3, 100), machines=500, days=250, run_in=400)
    for ages, surviving, *_ in records.kaplan_meier(), records.turnbull():
        assert np.interp(50, ages, surviving) == approx(np.exp(-(0.5**3)), abs=0.03)
