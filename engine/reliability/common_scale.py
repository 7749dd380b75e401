"""The likelihood-ratio test that groups of units have one Weibull scale η, at a common shape k.

With d failures at the ages t, and the exposure A = Σ (tᵏ − eᵏ) from the entry ages e, the units of
known age in a group have the log-likelihood

    d log k + (k − 1) Σ log t − d k log η − A / ηᵏ,

which is highest at η = (A / d)^(1/k). Units of unknown age have no such closed form, so Newton's
method goes on from there. The shape is profiled out on a grid.
"""

from typing import Any

import numpy as np
from scipy import special

from jsp.engine.arrays import Floats, Ints
from jsp.engine.reliability.distributions import Weibull
from jsp.engine.reliability.lifetime_data import Records
from jsp.engine.reliability.likelihood import TINY
from jsp.engine.reliability.newton import minimise_each

SHAPES = np.geomspace(0.2, 30, 60)


def same_scale_p_value(records: Records, group: Ints) -> float:
    """Return the p-value of the hypothesis that all groups have one scale.

    Args:
        records: The data.
        group: The number of each record's group, from 0.
    """
    together = np.zeros_like(group)
    gain = _max_log_likelihood(records, group) - _max_log_likelihood(records, together)
    return float(special.chdtrc(group.max(), 2 * max(gain, 0)))


def _max_log_likelihood(records: Records, group: Ints) -> float:
    """Return the highest log-likelihood with a common shape and a scale for each group."""
    # A group with no failure has an infinite scale, and then adds nothing.
    has_failures = (np.bincount(group, records.count * records.failed) > 0)[group]
    if not has_failures.any():
        return 0.0
    _, group = np.unique(group[has_failures], return_inverse=True)
    with np.errstate(all="ignore"):
        by_shape = _Profile(records.subset(has_failures), group).log_likelihoods()
    return float(np.nan_to_num(by_shape, nan=-np.inf).max())


class _Profile:
    """The profile likelihood of the shape, for groups that each have a failure."""

    def __init__(self, records: Records, group: Ints) -> None:
        longest = records.age.max() or 1  # as the unit of time, it keeps the powers finite
        self._records = records
        self._group = group
        self._ages = records.age / longest
        self._log_ages = np.log(self._ages)
        self._log_entries = np.log(records.entry / longest)
        self._is_known = records.has_known_age
        self._failures = records.count * records.failed
        self._known_failures = self._by_group(self._failures * self._is_known)

    def log_likelihoods(self) -> Floats:
        """Return the log-likelihood at the best scales, for each of `SHAPES`."""
        exposures, known_exposures = np.array([self._exposures(k) for k in SHAPES]).swapaxes(0, 1)
        shapes = SHAPES[:, np.newaxis]
        log_scales = np.log((exposures + TINY) / self._by_group(self._failures)) / shapes
        if self._is_known.all():
            scale_terms = self._known_terms(shapes, known_exposures, log_scales)
        else:
            rows = zip(SHAPES, known_exposures, log_scales, strict=True)
            scale_terms = np.array([self._best_terms(*row) for row in rows])

        log_ages = np.log(np.maximum(self._ages, TINY))
        sum_of_logs = (self._failures * self._is_known) @ log_ages
        shape_terms = self._known_failures.sum() * np.log(SHAPES) + (SHAPES - 1) * sum_of_logs
        return np.asarray(shape_terms + scale_terms.sum(axis=1))

    def _exposures(self, shape: float) -> tuple[Floats, Floats]:
        """Return A by group: for all units, and for those of known age."""
        differences = np.exp(shape * self._log_ages) - np.exp(shape * self._log_entries)
        by_record = self._records.count * differences
        return self._by_group(by_record), self._by_group(by_record * self._is_known)

    def _by_group(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self._group, values))

    def _best_terms(self, shape: float, known_exposures: Floats, start: Floats) -> Floats:
        """Return the highest value of each group's terms in η, searching from `start`."""

        def terms(log_scales: Floats) -> Floats:
            known = self._known_terms(shape, known_exposures, log_scales)
            return known + self._unknown_terms(shape, log_scales)

        best, _, _ = minimise_each(lambda points: -np.array([terms(x) for x in points]), start)
        return terms(best)

    def _known_terms(self, shape: float | Floats, exposures: Floats, log_scales: Floats) -> Floats:
        """Return −d k log η − A / ηᵏ by group."""
        log_powers = shape * log_scales
        return np.asarray(-self._known_failures * log_powers - exposures * np.exp(-log_powers))

    def _unknown_terms(self, shape: float, log_scales: Floats) -> Floats:
        """Return the log-likelihood of the units of unknown age, by group."""
        rows = ~self._is_known
        scales: Any = np.exp(log_scales[self._group[rows]])
        life, times = Weibull(shape, scales), self._ages[rows]
        failed = self._records.failed[rows]
        logs = np.where(failed, life.log_residual_density(times), life.log_residual_survival(times))
        weighted = self._records.count[rows] * logs
        return np.asarray(np.bincount(self._group[rows], weighted, len(log_scales)))
