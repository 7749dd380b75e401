"""The work behind `reproduce`, `fit` and `forecast` in the Python interface."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping
from contextlib import closing
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from jsp.experiments.common.errors import InputError, JspError, problem_list
from jsp.experiments.common.outputs import require_writable_folder
from jsp.experiments.common.studies import REPRODUCTIONS
from jsp.experiments.common.units import HOURS
from jsp.experiments.inputs.records.commands import Request
from jsp.experiments.inputs.records.options import FitOptions
from jsp.experiments.inputs.records.parsing import parse_file, parse_frame
from jsp.experiments.inputs.sheets.options import TableOptions
from jsp.experiments.model import Run
from jsp.experiments.model.validation import validate
from jsp.experiments.reproduction.folder import make_paper, write_paper
from jsp.experiments.reproduction.item_figures import draw_item
from jsp.experiments.reproduction.papers import Item, find_paper
from jsp.experiments.reproduction.published import study_plan
from jsp.experiments.reproduction.reproduction import Reproduction
from jsp.experiments.running.runner import execute
from jsp.experiments.running.workers import Workers
from jsp.experiments.store.stored_run import StoredRun
from jsp.experiments.views.fit_report import fit_report
from jsp.experiments.views.plots import canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from jsp.experiments.models.fleet.forecast.report import Forecast

log = logging.getLogger(__name__)


def make_reproduction(
    paper_name: str,
    item_name: str | None,
    *,
    published: bool,
    out: str | PathLike[str] | None,
    seed: int | None,
    jobs: int | None,
    overrides: Mapping[str, Any],
) -> pd.DataFrame | Figure | Path:
    """Return a paper's table or figure, or write the whole paper and return its folder.

    `jsp.experiments.reproduce` describes the arguments.
    """
    paper = find_paper(paper_name)
    if not item_name:
        folder = Path(out or REPRODUCTIONS / paper.name)
        require_writable_folder(folder)
        runs = _run_studies(paper.studies, seed, jobs, overrides)
        write_paper(paper, make_paper(Reproduction(paper, runs, overrides)), folder)
        return folder

    item = paper.item(item_name)
    runs = _run_studies(paper.studies_behind(item), seed, jobs, overrides)
    reproduction = Reproduction(paper, runs, overrides)
    if item.kind == "figure":
        return canvas.notebook_figure(lambda: draw_item(item, reproduction.lookup), has_title=False)
    return _item_frame(reproduction, item, published)


def _run_studies(
    studies: Iterable[str], seed: int | None, jobs: int | None, overrides: Mapping[str, Any]
) -> dict[str, StoredRun]:
    """Run shipped studies on one set of workers. Each may reuse the rows of those before it."""
    plans = {study: study_plan(study, seed, overrides) for study in studies}
    runs: dict[str, StoredRun] = {}
    with closing(Workers(jobs, kept=len(plans) > 1)) as workers:
        for study, plan in plans.items():
            runs[study] = execute(plan, workers, earlier=runs.values())
    return runs


def _item_frame(reproduction: Reproduction, item: Item, published: bool) -> pd.DataFrame:
    """Return a paper's table, with the paper's values beside ours if `published` is true."""
    made_item = reproduction.make(item)
    published_heading = reproduction.published_heading if published else ""
    table = made_item.table.table(published_heading) if made_item.table else made_item.data
    if table is None:
        raise JspError(f"{item.name} cannot be made: {made_item.failure}")
    table.frame.attrs["notes"] = list(table.notes)
    return table.frame


def fit_records(
    data: str | PathLike[str] | pd.DataFrame, options: Mapping[str, Any]
) -> pd.DataFrame:
    """Return the table of the distributions that are fitted to some records, and log any warnings.

    `jsp.experiments.fit` describes the arguments.
    """
    if not isinstance(data, str | PathLike | pd.DataFrame):
        raise InputError(
            f"fit takes a file or a DataFrame, not a {type(data).__name__}; for ages alone, give "
            'pandas.DataFrame({"age": ages})'
        )
    stated, time_unit = _checked_options(options)
    if isinstance(data, pd.DataFrame):
        request = Request(Path("the DataFrame"), time_unit, is_frame=True)
        parsed = parse_frame(data, request, stated)
    else:
        request = Request(Path(data), time_unit)
        parsed = parse_file(request, stated)
    report = fit_report(parsed, stated, request)

    warnings = [*report.reading_warnings, *report.fit_warnings]
    for warning in warnings:
        log.warning("%s", warning)
    frame = report.table.frame
    frame.attrs["notes"] = [report.how, *report.table.notes, *warnings, *report.totals]
    frame.attrs["command"] = report.command
    frame.attrs["options"] = report.options.as_keys() | (
        {"time_unit": time_unit} if time_unit else {}
    )
    return frame


def _checked_options(options: Mapping[str, Any]) -> tuple[FitOptions, str | None]:
    """Return the options of a fit and the unit of time among them, or raise an `InputError`."""
    other_options = dict(options)
    time_unit = other_options.pop("time_unit", None)
    if time_unit not in (None, *HOURS):
        raise InputError(f"time_unit: '{time_unit}' is not known; choose from {', '.join(HOURS)}")
    if isinstance(register := other_options.get("register"), PathLike):
        other_options["register"] = str(Path(register))
    fit_options, problems = validate(FitOptions, other_options)
    if fit_options is None:
        raise problem_list("fit", [f"{keys[0]}: {message}" for keys, message in problems])
    return fit_options, time_unit


def make_forecast(
    run: Run,
    state: str | PathLike[str] | pd.DataFrame,
    *,
    horizon: float | str | None,
    as_of: date | str | None,
    last_buy: bool,
    by_month: bool,
    options: Mapping[str, Any],
) -> tuple[Forecast, str, list[str]]:
    """Return a forecast, a sentence on how its state was read, and the warnings about that state.

    `jsp.experiments.forecast` describes the arguments.
    """
    from jsp.experiments.models.fleet.forecast.horizon import Horizon
    from jsp.experiments.models.fleet.forecast.report import Forecast  # numba is slow to import
    from jsp.experiments.models.fleet.forecast.state import read_state
    from jsp.experiments.models.fleet.forecast.today import Recommendations

    if not isinstance(state, str | PathLike | pd.DataFrame):
        raise InputError(f"a state is a file or a DataFrame, not a {type(state).__name__}")
    stated = {key: value for key, value in options.items() if value is not None}
    table_options, problems = validate(TableOptions, stated)
    if table_options is None:
        raise problem_list("forecast", [f"{keys[0]}: {message}" for keys, message in problems])
    data = state if isinstance(state, pd.DataFrame) else Path(state)
    path = data if isinstance(data, Path) else Path("the DataFrame")
    source = table_options.source(path, units=run.units, has_flags=True)
    recommendations = Recommendations(run)
    period = Horizon.of(horizon, as_of, run.units)
    stock = read_state(data, source, recommendations.machines_of)
    parts, unmatched = recommendations.parts(stock, period.as_of)
    result = Forecast(parts, period, last_buy, by_month, recommendations.budget)
    return result, stock.description, [*stock.warnings, *unmatched]


def forecast_frame(result: Forecast, warnings: list[str], by_month: bool) -> pd.DataFrame:
    """Return a forecast's table with its notes, and log any warnings."""
    table = result.by_month() if by_month else result.by_part()
    if by_month:
        warnings = [*warnings, *result.warnings()]
    for warning in warnings:
        log.warning("%s", warning)
    table.frame.attrs["notes"] = [*table.notes, *warnings, *result.summary()]
    return table.frame
