"""A run as one HTML file that needs no network."""

import base64
from collections.abc import Callable, Iterator
from importlib import resources
from typing import Any, TypeVar

import jinja2

from jsp.experiments.config.yaml_file import to_yaml
from jsp.experiments.evidence import verdicts
from jsp.experiments.evidence.published import caveats
from jsp.experiments.ground.errors import InputError
from jsp.experiments.ground.wording import inert, spaced
from jsp.experiments.model import Run
from jsp.experiments.views.findings import finding
from jsp.experiments.views.plots.catalogue import PLOTS, render_plot
from jsp.experiments.views.tables.catalogue import TABLES, build_table, main_table
from jsp.experiments.views.tables.levels import by_level

MOST_ROWS = 200
MOST_LEVELS = 20
REPORT = "report.html"

Product = TypeVar("Product")


def report(run: Run) -> bytes:
    solved = not run.policies.empty
    main = main_table(run.model, run.manifest["config"], run.outline)
    names = sorted(TABLES.offered(run.model, run.outline), key=lambda name: name != main)
    plots = PLOTS.offered(run.model, run.outline)
    judged = verdicts.judge(run) if solved else []
    content = {
        "run": run,
        "finding": finding(run),
        "design": dict(_design(run)),
        "tables": _possible(lambda name: build_table(run, name), names if solved else []),
        "plots": _possible(lambda name: _image(run, name), list(plots) if solved else []),
        "captions": {name: view.summary for name, view in plots.items()},
        "verdicts": verdicts.summary(judged) if judged else None,
        "cells": verdicts.cells_for_reading(judged),
        "caveats": caveats(run),
        "config": to_yaml(run.manifest["config"]),
        "most_rows": MOST_ROWS,
    }
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["spaced"] = spaced
    template = (resources.files(__package__) / REPORT).read_text("utf-8")
    return inert(environment.from_string(template).render(content)).encode()


def _possible(build: Callable[[str], Product], names: list[str]) -> dict[str, Product]:
    """The views that can be made. A paired test, for one, cannot with a single replication."""
    built = {}
    for name in names:
        try:
            built[name] = build(name)
        except InputError:
            continue
    return built


def _image(run: Run, name: str) -> str:
    return "data:image/png;base64," + base64.b64encode(render_plot(run, name, "png")).decode()


def _design(run: Run) -> Iterator[tuple[str, Any]]:
    outline = run.outline
    yield "model", f"{run.model.name}: {run.model.summary}"
    yield "instances", f"{outline.instances:,}"
    yield "approaches", ", ".join([*outline.approaches, *outline.given_policies])
    for key, value in run.manifest["config"]["simulation"].items():
        yield spaced(key), value
    if run.policies.empty:
        return
    levels: dict[str, list[str]] = {}
    for factor, level, _ in by_level(run, run.policies):
        levels.setdefault(factor, []).append(level)
    for factor, found in levels.items():
        shown = found[:MOST_LEVELS]
        if len(found) > MOST_LEVELS:
            shown.append(f"{len(found) - MOST_LEVELS:,} more")
        yield spaced(factor), " · ".join(shown)
    for name, value in run.policies.iloc[0][outline.parameters].dropna().items():
        if name not in outline.varying:
            yield spaced(str(name)), value if isinstance(value, str) else f"{value:.12g}"
