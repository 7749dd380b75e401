"""Tasks on this machine's cores. Nothing heavy is imported, so that a worker can start early."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, Future
from queue import SimpleQueue
from typing import TYPE_CHECKING

import loky

from jsp.engine import activity
from jsp.experiments.ground.errors import InputError
from jsp.experiments.running.background import in_background, next_from
from jsp.experiments.running.pool import Pool

if TYPE_CHECKING:
    from jsp.experiments.running.tasks import Task, TaskResult

Report = Callable[[str], None]


def usable_cores() -> int:
    """The cores that affinity and container quotas leave to this process."""
    return int(loky.cpu_count())


class Workers:
    """A process for each job. They start when a run needs them, and end with it unless `kept`.

    Runs that follow each other save their start-up that way.
    """

    def __init__(self, jobs: int | None = None, kept: bool = False) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(f"jobs must be at least 1, not {jobs}")
        self.jobs, self._is_kept = jobs or usable_cores(), kept
        self._pool: Pool | None = None

    def start_early(self) -> None:
        """Let one worker load its libraries while this process reads a config of many tasks."""
        if self.jobs > 1:
            self._pool = Pool(self.jobs)
            self._pool.submit(os.getpid, when_done=lambda future: None)  # any call starts one

    def perform(self, tasks: Sequence[Task], report: Report) -> Generator[TaskResult]:
        """Yield each task's result as soon as it is ready, and report what they are doing."""
        if min(self.jobs, len(tasks)) <= 1:
            for task in tasks:
                yield in_background(task.perform, meanwhile=lambda: report(activity.current()))
            return
        waiting = deque(tasks)
        while waiting:
            # A dead worker takes the pool with it. Its tasks are tried alone to find the culprit.
            for suspect in (yield from self._work_off(waiting, report)):
                if (yield from self._work_off(deque([suspect]), report)):
                    yield suspect.failed("its worker died twice, perhaps for lack of memory")
        if not self._is_kept:
            self.close()

    def close(self) -> None:
        if self._pool:
            pool, self._pool = self._pool, None
            pool.close()

    def _work_off(
        self, waiting: deque[Task], report: Report
    ) -> Generator[TaskResult, None, list[Task]]:
        """If a worker dies, stop and return the tasks that were under way."""
        jobs = min(self.jobs, len(waiting))
        pool = self._pool = self._pool or Pool(self.jobs)
        pool.grow(jobs)
        under_way: dict[Future[TaskResult], Task] = {}
        finished: SimpleQueue[Future[TaskResult]] = SimpleQueue()
        try:
            while waiting or under_way:
                while waiting and len(under_way) < 2 * jobs:
                    future = pool.submit(waiting[0].perform, when_done=finished.put)
                    under_way[future] = waiting.popleft()
                future = next_from(finished, lambda: report(pool.activity()))
                report(pool.activity())
                yield future.result()
                del under_way[future]
        except BrokenExecutor:
            self.close()
            return list(under_way.values())
        except BaseException:
            self.close()
            raise
        return []
