"""Lifetimes that some records leave plausible: draws from their likelihood.

The prior is flat in the logarithms of the parameters. Proposals come from a wide t distribution
about the fit, and are resampled by their weights. Families share the draws by Akaike's weights.
"""

import math
from collections.abc import Sequence

import numpy as np

from jsp.engine.arrays import Floats, Ints
from jsp.engine.survival import FAMILIES, Fit, Records, deviance_of

DRAWS = 99  # so that the 5th and the 95th bound 90 % exactly
PROPOSALS, FREEDOM = 1000, 3
MANY_FAILURES = 100  # with which the likelihood is as good as normal
MOST_TERMS = 2_000_000  # of the likelihood, at once
FARTHEST_SCALE, SHAPES = 12, (0.15, 900)  # beyond which no config could hold a draw
WIDEST_SIGMA = 3


def draw(records: Records, fits: Sequence[Fit]) -> dict[str, list[list[float]]]:
    """By family, the parameters as a config states them. The same records give the same draws."""
    generator = np.random.default_rng(0)
    aics = np.array([fit.aic for fit in fits])
    shares = np.bincount(_resampled(-aics / 2, DRAWS), minlength=len(fits))
    drawn = {}
    for fit, share in zip(fits, shares.tolist(), strict=True):
        if share:
            build, stated = FAMILIES[fit.family]
            logs = _of_family(records, fit, share, generator)
            drawn[fit.family] = [list(stated(build(*np.exp(x).tolist())).values()) for x in logs]
    return drawn


def _of_family(records: Records, fit: Fit, count: int, generator: np.random.Generator) -> Floats:
    size, scores = len(fit.peak), generator.standard_normal((PROPOSALS, len(fit.peak)))
    is_normal = records.failures >= MANY_FAILURES
    if not is_normal:
        scores /= np.sqrt(generator.chisquare(FREEDOM, (PROPOSALS, 1)) / FREEDOM)
    logs = fit.peak + scores @ np.linalg.cholesky(fit.covariance).T
    weights = np.zeros(PROPOSALS)
    if not is_normal:
        deviance = deviance_of(records, fit.family)
        chunks = np.array_split(
            logs, min(math.ceil(PROPOSALS * len(records.age) / MOST_TERMS), PROPOSALS)
        )
        with np.errstate(all="ignore"):
            weights -= np.concatenate([deviance(chunk.T[..., np.newaxis]) for chunk in chunks])
        weights += (FREEDOM + size) / 2 * np.log1p((scores**2).sum(axis=1) / FREEDOM)
    low, high = (1e-6, WIDEST_SIGMA) if fit.family == "lognormal" else SHAPES
    logs[:, 0] = np.clip(logs[:, 0], fit.peak[0] - FARTHEST_SCALE, fit.peak[0] + FARTHEST_SCALE)
    logs[:, 1:] = np.clip(logs[:, 1:], math.log(low), math.log(high))
    order = np.argsort(logs[:, -1])  # evenly over the shapes, on which most depends
    return np.asarray(logs[order[_resampled(weights[order], count)]])


def _resampled(log_weights: Floats, count: int) -> Ints:
    totals = np.exp(log_weights - log_weights.max()).cumsum()
    return np.asarray(np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1]))
