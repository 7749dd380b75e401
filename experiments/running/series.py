"""The runs of one command, which share their workers and any identical instances."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from jsp.experiments.common.studies import default_folder
from jsp.experiments.config.plan import Plan
from jsp.experiments.running.run_time import RunTimeEstimate
from jsp.experiments.running.runner import execute
from jsp.experiments.running.tasks import Task, split
from jsp.experiments.running.workers import Workers
from jsp.experiments.store.manifest import MANIFEST

if TYPE_CHECKING:
    from jsp.experiments.store.stored_run import StoredRun


class Series:
    """Plans that are carried out in turn, while idle workers begin on the later ones.

    Attributes:
        runs: The runs so far.
    """

    def __init__(self, plans: Sequence[Plan], workers: Workers) -> None:
        self._plans, self._workers = plans, workers
        self._tasks: dict[str, list[Task]] = {}  # by the name of a later plan
        self.runs: list[StoredRun] = []

    def execute_next(self, **options: Any) -> StoredRun:
        """Return the run of the next plan. The options are those of `execute`."""
        plan, *later = self._plans[len(self.runs) :]
        self._tasks.pop(plan.name, None)
        following = self._likely_tasks(later)
        run = execute(plan, self._workers, earlier=self.runs, following=following, **options)
        self.runs.append(run)
        return run

    def _likely_tasks(self, plans: Sequence[Plan]) -> Iterator[Task]:
        """In the order in which they will be wanted, without any that a stored run may supply."""
        for plan in plans:
            if (default_folder(plan.name) / MANIFEST).exists():
                continue
            if plan.name not in self._tasks:
                tasks = split(plan)
                self._tasks[plan.name] = RunTimeEstimate(plan.name, tasks, None).longest_first(
                    tasks
                )
            yield from self._tasks[plan.name]
