"""The distributions that are fitted to some records, and the lifetime to plan with."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from jsp.engine.reliability import likelihood, mixture
from jsp.engine.reliability.distributions import MIXTURE, Distribution, fitted_families
from jsp.engine.reliability.lifetime_data import Records
from jsp.engine.reliability.likelihood import Fit
from jsp.engine.reliability.posterior import Posterior, default_posterior, posterior_of
from jsp.engine.reliability.prior import Prior
from jsp.experiments.common.errors import InputError
from jsp.experiments.common.units import HOURS
from jsp.experiments.common.usage import SHORT_PERIODS
from jsp.experiments.common.wording import amount, count, listing
from jsp.experiments.inputs.fit_checks import (
    early_failures_warning,
    prior_warning,
    rate_warning,
    trend_warning,
)
from jsp.experiments.inputs.records.reading import Reading
from jsp.experiments.model import Lifetime, Section, distribution_of
from jsp.experiments.model.distributions import written_draws
from jsp.experiments.model.validation import validate

FEW_FAILURES = 10
SIGNIFICANT = 0.05
MIN_FOR_A_SHAPE = 3  # failures, of one part among many


class StatedLifetime(Section):
    """A lifetime on its own, to check and convert outside a config."""

    lifetime: Lifetime


def stated(fit: Fit) -> dict[str, Any]:
    """Return a fit as a config states it."""
    return {"distribution": fit.family} | {key: x.value for key, x in fit.parameters.items()}


def _is_usable(fit: Fit) -> bool:
    """Return whether a config can hold a fit."""
    lifetime, _ = validate(StatedLifetime, {"lifetime": stated(fit)})
    return lifetime is not None


def _simple_families() -> list[str]:
    return [family for family in fitted_families() if family != MIXTURE]


def _ranked_fits(records: Records, family: str | None, may_have_shape: bool) -> dict[str, Fit]:
    """Return the fits by their AIC. The mixture is among them if it is asked for or is better."""
    families = _simple_families() if may_have_shape else ["exponential"]
    fits = [fit for name in families if (fit := likelihood.fit(records, name))]
    if may_have_shape:
        is_asked_for = family == MIXTURE
        mixed = mixture.fit(records) if is_asked_for else mixture.fit_if_better(records, fits)
        if mixed and _is_usable(mixed):
            fits.append(mixed)
    return {fit.family: fit for fit in sorted(fits, key=lambda fit: fit.aic)}


@dataclass(frozen=True)
class Analysis:
    """The maximum likelihood fits to one group's records, and the lifetime to plan with.

    That lifetime is the fit of a family that the user states, or else the mixture if its BIC is
    lower, or else the centre of the Weibull posterior. The family with the best AIC may have its
    mean far beyond the records.

    Attributes:
        reading: The file.
        group: The name of the group or failure mode, or "" for all the records.
        fits: The fit of each family, the best first.
        stated_fit: The fit of the family that the user states.
        records: The group's records.
        lacks_a_shape: Whether the exponential stands in for the stated family.
        prior: A stated lifetime, which the fits count as further failures.
    """

    reading: Reading
    group: str
    fits: dict[str, Fit]
    stated_fit: Fit | None
    records: Records
    lacks_a_shape: bool
    prior: Prior | None = None

    @classmethod
    def of(
        cls,
        reading: Reading,
        family: str | None = None,
        group: str = "",
        prior: Prior | None = None,
    ) -> Analysis:
        """Fit a group. One of several makes do with the exponential, so that it stops no other."""
        records = (reading.groups if group in reading.groups else reading.modes)[group]
        has_few_failures = bool(group) and records.failures < MIN_FOR_A_SHAPE and not prior
        is_total = reading.layout == "totals"
        if is_total:
            if family not in (None, "exponential"):
                raise InputError(
                    f"the totals in {reading.sheet.path} have no ages, so they fit only an "
                    "exponential; leave out --distribution"
                )
            family = "exponential"
        evidence = prior.added_to(records) if prior else records
        if not evidence.failures and evidence.exposure > 0:
            return cls(reading, group, {}, None, records, lacks_a_shape=False)

        fits = _ranked_fits(evidence, family, may_have_shape=not (has_few_failures or is_total))
        is_usable = family in fits and _is_usable(fits[family])
        lacks_a_shape = bool(group and family) and not is_usable and family != "exponential"
        wanted = "exponential" if lacks_a_shape else family
        if (wanted or "exponential") not in fits:
            raise InputError(
                f"{reading.sheet.path} has too few failures, or too few distinct ages of failure, "
                f"to fit {f'a {wanted}' if wanted else 'any'} distribution; add records. "
                f"{reading.how}"
            )
        stated_fit = fits[wanted] if wanted else None
        return cls(reading, group, fits, stated_fit, records, lacks_a_shape, prior)

    @property
    def chosen_fit(self) -> Fit | None:
        """The fit to plan with. It is None if the plan uses the default posterior."""
        return self.stated_fit or self.fits.get(MIXTURE)

    @cached_property
    def posterior(self) -> Posterior:
        evidence = self.prior.added_to(self.records) if self.prior else self.records
        if not self.chosen_fit:
            return default_posterior(evidence, self.fits.get("weibull"))
        if self.chosen_fit.family == MIXTURE:
            return mixture.posterior(evidence, self.chosen_fit)
        return posterior_of(evidence, self.chosen_fit)

    @property
    def lifetime(self) -> dict[str, Any]:
        """The lifetime to plan with, as a config states it."""
        if self.chosen_fit:
            return stated(self.chosen_fit)
        return {"distribution": self.posterior.family} | self.posterior.centre

    @property
    def distribution(self) -> Distribution:
        if self.chosen_fit:
            return self.chosen_fit.distribution
        return distribution_of(StatedLifetime.model_validate({"lifetime": self.lifetime}).lifetime)

    @property
    def line(self) -> str:
        """The line of YAML that states the lifetime."""
        (_, family), *parameters = self.lifetime.items()
        values = ", ".join(f"{key}: {value:.7g}" for key, value in parameters)
        return f"lifetime: {{distribution: {family}, {values}}}"

    def draws(self) -> str:
        """Return the posterior samples, as the key `draws` holds them."""
        return written_draws(self.posterior.family, self.posterior.samples, self.posterior.weights)

    def warnings(self) -> list[str]:
        """Return the warnings of `jsp fit`."""
        failures = count(self.records.failures, "failure")
        if not self.records.failures:
            return ["With no failure, the mean life is taken to be twice the exposure."]
        if self.reading.layout == "totals":
            return ["Totals cannot show wear-out, so they give an exponential."]
        if self.lacks_a_shape:
            return [f"With only {failures} no shape can be fitted, so the exponential stands in."]
        if list(self.fits) == ["exponential"] and not self.stated_fit:
            return [
                f"With only {failures}, the Weibull shape to paste is mostly that of the prior."
            ]
        warnings = [text[0].upper() + text[1:] for text in self._assumption_warnings]
        if self.records.failures < FEW_FAILURES:
            warnings.append(
                f"With only {failures} there are too few to rely on: the intervals are rough, and "
                "the ranking means little."
            )
        if missing := [name for name in _simple_families() if name not in self.fits]:
            warnings.append(f"These records determine no {listing(missing)} distribution.")
        if (p_value := self._wear_out_p_value()) > SIGNIFICANT:
            warnings.append(
                "There is no evidence of wear-out: the Weibull shape is not significantly "
                f"above 1 (p = {p_value:.2f}). These records alone do not show that preventive "
                "replacement pays."
            )
        if too_extreme := [name for name, fit in self.fits.items() if not _is_usable(fit)]:
            warnings.append(
                f"No config can hold the {listing(too_extreme)} fit, which is too extreme."
            )
        return warnings

    def policy_warnings(self, is_averaged: bool) -> list[str]:
        """Return the warnings that a plan inherits.

        Args:
            is_averaged: Whether the plan is averaged over the posterior, and so allows for the
                chance that the part does not wear out.
        """
        if self.prior:  # the user has made up for the lack of failures
            conflict = prior_warning(self.reading, self.records, self.prior)
            return [*self._assumption_warnings, *filter(None, [conflict])]
        name, failures = self.reading.sheet.path.name, count(self.records.failures, "failure")
        if not self.records.failures:
            exposure = f"{amount(self.records.exposure)} {self.reading.unit}".rstrip()
            return [
                f"{name} has no failure of this part in {exposure} of service, so its lifetime is "
                "taken to be exponential with twice that mean; if you expect more, state it."
            ]
        if self.lacks_a_shape:
            return [
                f"{name} has only {failures} of this part, too few for a shape, so its lifetime is "
                "taken to be exponential."
            ]
        warnings = list(self._assumption_warnings)
        if self.records.failures < FEW_FAILURES:
            warnings.append(
                f"the lifetime is fitted to only {failures} in {name}, too few to rely on."
            )
        is_unproven = not is_averaged and not self._wear_out_p_value() <= SIGNIFICANT
        if is_unproven and self.distribution.wears_out:
            warnings.append(
                f"the fitted lifetime wears out, but {name} holds no significant evidence of "
                "that, so it does not justify preventive replacement."
            )
        return warnings

    def rate_warning(self, parameters: Any) -> str:
        """Warn unless a plan's machines could have had the failures that the dates show."""
        return rate_warning(self.reading, self.records, parameters)

    @cached_property
    def _assumption_warnings(self) -> list[str]:
        """The warnings that the lives do not come from one steady, simple distribution."""
        warnings = []
        if MIXTURE in self.fits and self.stated_fit is not self.fits[MIXTURE]:
            is_used = not self.stated_fit
            warnings.append(early_failures_warning(self.reading, self.fits[MIXTURE], is_used))
        best_fit = next(iter(self.fits.values()))
        warnings.append(trend_warning(self.reading, self.records, best_fit.distribution))
        return [warning for warning in warnings if warning]

    def _wear_out_p_value(self) -> float:
        """Return the p-value of wear-out, or NaN if the records do not determine the fits."""
        if self.chosen_fit and self.chosen_fit.family == MIXTURE:
            return mixture.wear_out_p_value(self.chosen_fit)
        if not {"weibull", "exponential"} <= self.fits.keys():
            return math.nan
        return likelihood.wear_out_p_value(self.fits["weibull"], self.fits["exponential"])


def analyses(reading: Reading, family: str | None = None) -> list[Analysis]:
    """Fit each failure mode, or else each group that has a failure or is a total."""
    is_total, groups = reading.layout == "totals", reading.modes or reading.groups
    names = [name for name, x in groups.items() if x.failures or (is_total and x.exposure)]
    if not names:
        raise InputError(f"{reading.sheet.path} has no failures; add records. {reading.how}")
    return [Analysis.of(reading, family, name) for name in names]


def totals(reading: Reading, groups: Collection[Records]) -> str:
    """Return the figures by which an engineer can tell that a file was misread."""
    failures, exposure = sum(x.failures for x in groups), sum(x.exposure for x in groups)
    units = (
        [] if reading.layout == "totals" else [count(sum(x.count.sum() for x in groups), "unit")]
    )
    unit = f" {reading.unit}".rstrip()
    if reading.measured_in in SHORT_PERIODS:  # operating hours are known as such, and not as days
        exposure *= HOURS[reading.unit] / HOURS[reading.measured_in]
        unit = f" {reading.measured_in}"
    figures = [*units, count(failures, "failure"), f"an exposure of {amount(exposure, 5)}{unit}"]
    if failures:
        figures.append(f"one failure per {amount(exposure / failures)}{unit}")
    if reading.years:
        figures.append(f"{amount(failures / reading.years, 3)} failures per year")
    return listing(figures)


def overall_totals(reading: Reading) -> str:
    return f"In all: {totals(reading, reading.groups.values())}."
