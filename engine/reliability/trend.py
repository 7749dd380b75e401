"""A test of whether lives depend on the calendar.

In any period, a unit is expected to fail as often as the hazard that it lives through. If lives are
steady, each of D failures falls in the latest period with the probability p, which is that period's
share of all the hazard. The number that do is compared with Binomial(D, p) by the likelihood ratio.

That test loses power because the change itself widens the fitted distribution. So a second one
refits the shape: it asks whether the units that were fitted in the period have the Weibull scale of
the earlier ones. Both are made for several lengths of the period, with Bonferroni's correction.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from jsp.engine.arrays import Floats
from jsp.engine.reliability.common_scale import same_scale_p_value
from jsp.engine.reliability.distributions import Distribution
from jsp.engine.reliability.lifetime_data import Records

LATEST_SHARES = 1 / 2, 1 / 3, 1 / 4, 1 / 6, 1 / 10  # of the time that the records span
MIN_FAILURES = 10
TEST_COUNT = 2 * len(LATEST_SHARES)
WORTH_A_REFIT = 0.3  # the first test's p-value, above which the slower second one is skipped


class Trend(NamedTuple):
    """The latest period that differs most from the time before it.

    Attributes:
        since: Its beginning, on the scale of `Records.start`.
        observed: The failures in it.
        expected: The failures that it would have had if lives had stayed as they were before.
        p_value: That of the hypothesis that lives are steady.
    """

    since: float
    observed: float
    expected: float
    p_value: float


def cumulative_hazard(records: Records, life: Distribution, ages: Floats) -> float:
    """Return the hazard that all the units live through, each up to its own one of the ages."""
    is_residual = ~records.has_known_age
    with np.errstate(all="ignore"):
        logs = life.log_survival(ages)
        logs[is_residual] = life.log_residual_survival(ages[is_residual])
    return -float(records.count @ logs)


def latest_trend(records: Records, life: Distribution) -> Trend | None:
    """Test for a trend. Return None without dates, or with too few failures.

    Args:
        records: The data. A failure in an interval counts at its middle.
        life: A distribution that is fitted to all the records.
    """
    if records.start is None:
        return None
    is_dated = np.isfinite(records.start)
    starts, records = records.start[is_dated], records.subset(is_dated)
    failures = records.failures
    if failures < MIN_FAILURES:
        return None
    ages, is_residual = (records.age + records.ends) / 2, ~records.has_known_age

    at_exit = cumulative_hazard(records, life, ages)
    total_hazard = at_exit - cumulative_hazard(records, life, records.entry)
    if not 0 < total_hazard < np.inf:
        return None
    first, last = (starts + records.entry).min(), (starts + ages).max()
    known_ages = replace(records, age=ages, upper=None).subset(~is_residual)
    trends = []
    for latest_share in LATEST_SHARES:
        since = float(last - latest_share * (last - first))
        at_since = cumulative_hazard(records, life, np.clip(since - starts, records.entry, ages))
        share = (at_exit - at_since) / total_hazard
        observed = float(records.count @ (records.failed & (starts + ages > since)))
        if not 0 < share < 1:
            continue
        counts = np.array([observed, failures - observed])
        deviance = 2 * special.rel_entr(counts, failures * np.array([share, 1 - share])).sum()
        p_value = float(special.chdtrc(1, max(deviance, 0)))
        is_recent = (starts > since)[~is_residual]
        if p_value < WORTH_A_REFIT and is_recent.any() and not is_recent.all():
            p_value = min(p_value, same_scale_p_value(known_ages, is_recent.astype(int)))
        expected = (failures - observed) * share / (1 - share)
        trends.append(Trend(since, observed, expected, min(TEST_COUNT * p_value, 1)))
    return min(trends, key=lambda trend: trend.p_value, default=None)
