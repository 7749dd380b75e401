"""The runs of one command, which share their workers and any identical instances."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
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
        self._expected: dict[int, list[Task]] = {}  # by the place of a later plan
        self.runs: list[StoredRun] = []

    def execute_next(self, **options: Any) -> StoredRun:
        """Return the run of the next plan. The options are those of `execute`."""
        place = len(self.runs)
        self._expected.pop(place, None)
        later = chain.from_iterable(map(self._expected_tasks, range(place + 1, len(self._plans))))
        plan = self._plans[place]
        self.runs.append(
            execute(plan, self._workers, earlier=self.runs, following=later, **options)
        )
        return self.runs[-1]

    def _expected_tasks(self, place: int) -> list[Task]:
        """A plan's tasks, longest first, without the instances that other runs may supply."""
        plan = self._plans[place]
        if (default_folder(plan.name) / MANIFEST).exists():
            return []
        if place not in self._expected:
            solved = {key for earlier in self._plans[:place] for key in earlier.keys.values()}
            tasks = split(plan, {number for number, key in plan.keys.items() if key in solved})
            self._expected[place] = RunTimeEstimate(plan.name, tasks, None).longest_first(tasks)
        return self._expected[place]
