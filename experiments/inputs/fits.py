"""The fitted distributions of one file, ranked, with reasons to doubt them."""

from __future__ import annotations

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
        if {"weibull", "exponential"} <= fits.keys():
            p_value = survival.wear_out_p_value(fits["weibull"], fits["exponential"])
            if p_value > 0.05:
                cautions.append(
                    "There is no evidence of wear-out: the Weibull shape is not significantly "
                    f"above 1 (p = {p_value:.2f}). These records do not justify preventive "
                    "replacement."
                )
        return cautions
