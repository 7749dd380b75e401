import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from jsp.engine.reliability.common_scale import same_scale_p_value
from jsp.engine.reliability.lifetime_data import Records


@pytest.mark.parametrize("scale_ratio", [1, 1.3])
def test_the_p_value_is_that_of_two_plain_maximisations(scale_ratio):
    group = np.arange(120) % 2
    lives = np.random.default_rng(0).weibull(2, 120) * scale_ratio**group
    ages, failed = np.minimum(lives, 1.5), lives < 1.5

    def least_loss(groups):
        def loss(logs):
            life = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1:][groups]))
            return -np.where(failed, life.logpdf(ages), life.logsf(ages)).sum()

        return optimize.minimize(loss, np.zeros(groups.max() + 2)).fun

    statistic = 2 * (least_loss(0 * group) - least_loss(group))
    records = Records(ages, failed, entry=np.zeros(120), count=np.ones(120))
    # The grid of shapes is 9 % apart, which moves the statistic a little.
    assert stats.chi2.isf(same_scale_p_value(records, group), 1) == approx(statistic, rel=0.1)
