"""Confidence intervals from independent replications."""

import math

import numpy as np

from jsp.engine.arrays import Floats

CONFIDENCE = 0.95


def half_width(samples: Floats) -> Floats:
    """Half the width of the t interval for the mean along the last axis.

    One replication gives no interval, and so NaN.

    >>> round(float(half_width(np.array([1.0, 2.0, 3.0]))), 4)
    2.4841
    """
    from scipy.special import stdtrit  # which checking a config and most tables do without

    count = samples.shape[-1]
    if count < 2:
        return np.full(samples.shape[:-1], np.nan)
    quantile = stdtrit(count - 1, (1 + CONFIDENCE) / 2)
    return np.asarray(quantile * samples.std(axis=-1, ddof=1) / math.sqrt(count))
