"""The fitted distributions of one file, ranked, with what they say and how they look."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from jsp.engine import survival
from jsp.engine.survival import Fit, Records
from jsp.experiments.fitting.records import FitOptions, read_records
from jsp.experiments.ground.errors import InputError
from jsp.experiments.ground.wording import count, listing
from jsp.experiments.model import Lifetime, Section, Table
from jsp.experiments.model.validation import validate
from jsp.experiments.plots import canvas
from jsp.experiments.sheets.sheet import Sheet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FEW_FAILURES = 10
CLOSE_AIC = 2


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
        wanted = options.distribution or "".join(list(fits)[:1])
        if wanted not in fits:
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

    def table(self) -> Table:
        rows = [
            {"distribution": name, "parameter": key, "estimate": value, "low": low, "high": high}
            | {"log_likelihood": fit.log_likelihood, "aic": fit.aic}
            for name, fit in self.fits.items()
            for key, (value, low, high) in fit.parameters.items()
        ]
        best, *others = self.fits.values()
        notes = ["low and high bound a 95 % interval. A lower AIC is better."]
        if close := [fit.family for fit in others if fit.aic < best.aic + CLOSE_AIC]:
            notes.append(f"The records hardly tell {best.family} from {listing(close)}.")
        return Table(
            f"Lifetime distributions for {self.sheet.path.name}, best first",
            pd.DataFrame(rows),
            ["distribution", "parameter"],
            notes,
            decimals={"log_likelihood": 3, "aic": 1},
            digits={"estimate": 7, "low": 4, "high": 4},
        )

    def figure(self) -> Figure:
        """Each fit beside the Kaplan-Meier curve, both given survival to the earliest entry."""
        start, end = self.records.entry.min(), self.records.age.max()
        failures, surviving, margin = self.records.kaplan_meier()
        steps = np.array([start, *failures, end]), np.array([1, *surviving, surviving[-1]])
        band = np.clip(steps[1] + np.outer([-1, 1], [0, *margin, margin[-1]]), 0, 1)
        ages = np.linspace(start, end, 300)
        title = f"Fits to {self.sheet.path.name}, against the Kaplan-Meier curve"
        figure, grid = canvas.panels(title, len(self.fits), sharex=True, sharey=True)
        for axes, (name, fit) in zip(grid, self.fits.items(), strict=True):
            logs = fit.distribution.log_survival(ages)
            axes.fill_between(
                steps[0], band[0], band[1], step="post", color="0.85", label="95 % interval"
            )
            axes.step(*steps, where="post", color="k", linewidth=1, label="Kaplan-Meier")
            axes.plot(ages, np.exp(logs - logs[0]), **canvas.series(1, marker="", label="fit"))
            axes.set(title=f"{name}, AIC {fit.aic:.1f}", xlabel="age", ylabel="share surviving")
        canvas.legend(figure)
        return figure
