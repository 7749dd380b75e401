"""The engine's fits to censored and truncated records."""

import warnings

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from jsp.engine import survival


def values(fit):
    return [estimate.value for estimate in fit.parameters.values()]


def censored_weibull(seed, size=150, shape=2.5):
    generator = np.random.default_rng(seed)
    life, limit = 100 * generator.weibull(shape, size), generator.uniform(40, 200, size)
    return survival.Records(np.minimum(life, limit), life <= limit, np.zeros(size), np.ones(size))


RECORDS = censored_weibull(0)
FOR_SCIPY = stats.CensoredData.right_censored(RECORDS.age, ~RECORDS.failed)


@pytest.mark.parametrize(
    ("family", "law"), [("weibull", stats.weibull_min), ("gamma", stats.gamma)]
)
def test_shape_and_scale_against_scipy(family, law):
    shape, _, scale = law.fit(FOR_SCIPY, floc=0)
    assert values(survival.fit(RECORDS, family)) == approx([shape, scale], rel=1e-4)


def test_the_lognormal_against_scipy():
    lognormal = stats.lognorm(*stats.lognorm.fit(FOR_SCIPY, floc=0))
    expected = [lognormal.mean(), lognormal.std()]
    assert values(survival.fit(RECORDS, "lognormal")) == approx(expected, rel=1e-4)


def test_the_exponential_against_its_closed_form():
    mean, error = RECORDS.age.sum() / RECORDS.failures, 1.959964 / np.sqrt(RECORDS.failures)
    interval = survival.fit(RECORDS, "exponential").parameters["mean"]
    assert list(interval) == approx(list(mean * np.exp([0, -error, error])), rel=1e-5)


def test_the_kaplan_meier_curve_against_scipy():
    ages, surviving, margin = RECORDS.kaplan_meier()
    curve = stats.ecdf(FOR_SCIPY).sf
    assert list(surviving) == approx(list(curve.evaluate(ages)))
    middle = len(ages) // 2
    with warnings.catch_warnings(action="ignore"):  # SciPy has no interval where the curve is 0
        upper = curve.confidence_interval().high.evaluate(ages[middle])
    assert surviving[middle] + margin[middle] == approx(upper)


def test_late_entry_is_allowed_for():
    generator = np.random.default_rng(1)
    life, entry = 100 * generator.weibull(2, 20_000), generator.uniform(0, 120, 20_000)
    seen = life > entry
    records = survival.Records(life[seen], seen[seen], entry[seen], np.ones(seen.sum()))
    assert values(survival.fit(records, "weibull")) == approx([2, 100], rel=0.02)
    ages, surviving, _ = records.kaplan_meier()
    assert np.interp(100, ages, surviving) == approx(np.exp(-1), abs=0.02)


def test_intervals_cover_at_about_their_rate():
    shapes = [
        survival.fit(censored_weibull(seed), "weibull").parameters["shape"] for seed in range(200)
    ]
    assert np.mean([low < 2.5 < high for _, low, high in shapes]) == approx(0.95, abs=0.04)
