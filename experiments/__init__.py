"""Run experiments and read their results.

    from jsp.experiments import load, run

    result = run("full-factorial")
    result.table("approximations")
    load("results/full-factorial").policies

The names in `__all__` are the public interface.
"""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

from jsp.experiments.ground.errors import InputError, JspError

# The command line imports this package for `--help`, so the heavy imports wait for a call.
if TYPE_CHECKING:
    from jsp.experiments.results import Run

__all__ = ["InputError", "JspError", "load", "run"]


def run(
    config: str | PathLike[str] | Mapping[str, Any],
    *,
    out: str | PathLike[str] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    fresh: bool = False,
    scheduler: str | None = None,
) -> Run:
    """Run a shipped study, a YAML file or a config given as a mapping.

    The options are those of `jsp run`, with `overrides={"parameters.lead_time": 45}` for `--set`.
    Instances that could not be solved are logged and listed in the result's `failures`.
    """
    from jsp.experiments.config.sources import read_plan
    from jsp.experiments.running.runner import execute

    plan = read_plan(config, seed=seed, overrides=overrides)
    return execute(plan, out=out, jobs=jobs, fresh=fresh, scheduler=scheduler)


def load(folder: str | PathLike[str]) -> Run:
    """Open a stored run."""
    from jsp.experiments.results import Run

    return Run.open(folder)
