"""The table and the plot of `jsp fit`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from jsp.experiments.ground.wording import listing
from jsp.experiments.inputs.fits import Analysis
from jsp.experiments.model import Table
from jsp.experiments.views.plots import canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CLOSE_AIC = 2


def fit_table(analysis: Analysis) -> Table:
    rows = [
        {"distribution": name, "parameter": key, "estimate": value, "low": low, "high": high}
        | {"log_likelihood": fit.log_likelihood, "aic": fit.aic}
        for name, fit in analysis.fits.items()
        for key, (value, low, high) in fit.parameters.items()
    ]
    best, *others = analysis.fits.values()
    notes = ["low and high bound a 95 % interval. A lower AIC is better."]
    if close := [fit.family for fit in others if fit.aic < best.aic + CLOSE_AIC]:
        notes.append(f"The records hardly tell {best.family} from {listing(close)}.")
    return Table(
        f"Lifetime distributions for {analysis.sheet.path.name}, best first",
        pd.DataFrame(rows),
        ["distribution", "parameter"],
        notes,
        decimals={"log_likelihood": 3, "aic": 1},
        digits={"estimate": 7, "low": 4, "high": 4},
    )


def fit_figure(analysis: Analysis) -> Figure:
    """Each fit beside the Kaplan-Meier curve, both given survival to the earliest entry."""
    start, end = analysis.records.entry.min(), analysis.records.age.max()
    failures, surviving, margin = analysis.records.kaplan_meier()
    steps = np.array([start, *failures, end]), np.array([1, *surviving, surviving[-1]])
    band = np.clip(steps[1] + np.outer([-1, 1], [0, *margin, margin[-1]]), 0, 1)
    ages = np.linspace(start, end, 300)
    title = f"Fits to {analysis.sheet.path.name}, against the Kaplan-Meier curve"
    figure, grid = canvas.panels(title, len(analysis.fits), sharex=True, sharey=True)
    for axes, (name, fit) in zip(grid, analysis.fits.items(), strict=True):
        logs = fit.distribution.log_survival(ages)
        axes.fill_between(
            steps[0], band[0], band[1], step="post", color="0.85", label="95 % interval"
        )
        axes.step(*steps, where="post", color="k", linewidth=1, label="Kaplan-Meier")
        axes.plot(ages, np.exp(logs - logs[0]), **canvas.series(1, marker="", label="fit"))
        axes.set(title=f"{name}, AIC {fit.aic:.1f}", xlabel="age", ylabel="share surviving")
    canvas.legend(figure)
    return figure
