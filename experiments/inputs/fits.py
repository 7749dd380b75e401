"""The fitted distributions of one file, ranked, with reasons to doubt them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jsp.engine import survival
from jsp.engine.survival import Fit, Records
from jsp.experiments.ground.errors import InputError
from jsp.experiments.ground.wording import count, listing
from jsp.experiments.inputs.records import FitOptions, read_records
from jsp.experiments.inputs.sheets.sheet import Sheet
from jsp.experiments.model import Lifetime, Section
from jsp.experiments.model.validation import validate

FEW_FAILURES = 10
SIGNIFICANT = 0.05


class _Usable(Section):
    lifetime: Lifetime


def _stated(fit: Fit) -> dict[str, Any]:
    return {"distribution": fit.family} | {key: x.value for key, x in fit.parameters.items()}


@dataclass(frozen=True)
class Analysis:
    records: Records
    sheet: Sheet
    reading: str
    fits: dict[str, Fit]  # best first
    chosen: Fit

    @classmethod
    def of(cls, path: Path, options: FitOptions) -> Analysis:
        records, sheet, reading = read_records(path, options)
        found = [survival.fit(records, name) for name in survival.FAMILIES if records.failures]
        usable = [fit for fit in found if fit and validate(_Usable, {"lifetime": _stated(fit)})[0]]
        fits = {fit.family: fit for fit in sorted(usable, key=lambda fit: fit.aic)}
        best = next(iter(fits), None)
        wanted = options.distribution or best
        if wanted is None or wanted not in fits:
            raise InputError(
                f"{path} has too few failures, or too few distinct ages of failure, to fit "
                f"{f'a {wanted}' if wanted else 'any'} distribution; add records. {reading}"
            )
        return cls(records, sheet, reading, fits, fits[wanted])

    @property
    def lifetime(self) -> dict[str, Any]:
        """As a config states it."""
        return _stated(self.chosen)

    @property
    def line(self) -> str:
        values = (f"{key}: {x.value:.7g}" for key, x in self.chosen.parameters.items())
        return f"lifetime: {{distribution: {self.chosen.family}, {', '.join(values)}}}"

    def cautions(self) -> list[str]:
        fits, cautions = self.fits, []
        if self.records.failures < FEW_FAILURES:
            cautions.append(
                f"With only {count(self.records.failures, 'failure')} there are too few to rely "
                "on: the intervals are rough, and the ranking means little."
            )
        if missing := [name for name in survival.FAMILIES if name not in fits]:
            cautions.append(f"These records determine no {listing(missing)} distribution.")
        if (p_value := self._wear_out_p_value()) > SIGNIFICANT:
            cautions.append(
                "There is no evidence of wear-out: the Weibull shape is not significantly "
                f"above 1 (p = {p_value:.2f}). These records do not justify preventive "
                "replacement."
            )
        return cautions

    def doubts(self) -> list[str]:
        """What a policy that rests on the chosen fit inherits."""
        name, doubts = self.sheet.path.name, []
        if self.records.failures < FEW_FAILURES:
            doubts.append(
                f"the lifetime is fitted to only {count(self.records.failures, 'failure')} in "
                f"{name}, too few to rely on."
            )
        if self.chosen.distribution.wears_out and self._wear_out_p_value() > SIGNIFICANT:
            doubts.append(
                f"the fitted lifetime wears out, but {name} holds no significant evidence of "
                "that, so it does not justify preventive replacement."
            )
        return doubts

    def _wear_out_p_value(self) -> float:
        """NaN if the records do not determine both fits."""
        if not {"weibull", "exponential"} <= self.fits.keys():
            return math.nan
        return survival.wear_out_p_value(self.fits["weibull"], self.fits["exponential"])
