"""`jsp fit`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from jsp.cli import options
from jsp.cli.output import emit, emit_paragraphs, emit_table, note, note_paragraph, write
from jsp.experiments.ground.errors import InputError
from jsp.experiments.ground.studies import RESULTS


class Family(StrEnum):
    weibull = "weibull"
    gamma = "gamma"
    lognormal = "lognormal"
    exponential = "exponential"


def _column(text: str) -> Any:
    return typer.Option(metavar="COLUMN", help=text)


def fit(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="CSV, TSV, xlsx or Parquet.")],
    age: Annotated[str | None, _column("The age at failure, or so far.")] = None,
    event: Annotated[str | None, _column("Where 1 or yes means failed.")] = None,
    censored: Annotated[str | None, _column("Where 1 or yes means still running.")] = None,
    entry: Annotated[str | None, _column("The age when observation began.")] = None,
    count: Annotated[str | None, _column("How many units a row stands for.")] = None,
    failed: Annotated[
        list[str] | None,
        typer.Option(metavar="WORD", help="Means failed; all else is running. Repeatable."),
    ] = None,
    all_failed: Annotated[
        bool, typer.Option("--all-failed", help="No unit is still running.")
    ] = False,
    distribution: Annotated[
        Family | None, typer.Option(help="The one to print for pasting. By default the best.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default results/NAME-fit.png.")
    ] = None,
    table_format: options.Format = None,
    output: options.Output = None,
) -> None:
    """Fit a lifetime distribution to failure records."""
    from jsp.experiments.inputs.fits import Analysis
    from jsp.experiments.inputs.records import FitOptions
    from jsp.experiments.views.fits import fit_figure, fit_table
    from jsp.experiments.views.plots.canvas import render

    plot = plot or RESULTS / f"{data.stem}-fit.png"
    plot_format = options.plot_format_of(plot)
    if any(target and target.resolve() == data.resolve() for target in (output, plot)):
        raise InputError(f"that would overwrite the records in {data}; name another file")
    columns = {"age": age, "event": event, "censored": censored, "entry": entry, "count": count}
    choices = {"failed": failed or [], "all_failed": all_failed}
    family = {"distribution": distribution.value if distribution else None}
    analysis = Analysis.of(data, FitOptions.model_validate({**columns, **choices, **family}))
    note_paragraph(f"{analysis.sheet.description} {analysis.reading}")
    for doubt in analysis.sheet.doubts:
        note(f"warning: {doubt}")

    emit_table(fit_table(analysis), table_format, output)
    if output or table_format in (None, "rich"):
        emit_paragraphs(analysis.cautions())
        emit(f"\n{analysis.line}\n")
    else:
        note("\n".join([*analysis.cautions(), analysis.line]))
    write(plot, render(lambda: fit_figure(analysis), plot_format))
