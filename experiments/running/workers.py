"""Tasks on this machine's cores."""

import gc
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker as standard_tracker
from queue import SimpleQueue
from typing import Any

import loky
import psutil
from loky.backend import get_context
from loky.backend import resource_tracker as loky_tracker

from jsp.engine import activity
from jsp.experiments.ground.errors import InputError
from jsp.experiments.running.background import in_background, next_from
from jsp.experiments.running.tasks import Task, TaskResult, perform

Report = Callable[[str], None]

_WORKER_ENVIRONMENT = {
    **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"),
    # Loky would take a task that is larger than the first for a leak, warn, and restart.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",
}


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
        self._pool: _Pool | None = None

    def perform(self, tasks: Sequence[Task], report: Report) -> Generator[TaskResult]:
        """Yield each task's result as soon as it is ready, and report what they are doing."""
        if min(self.jobs, len(tasks)) <= 1:
            for task in tasks:
                yield in_background(perform, task, meanwhile=lambda: report(activity.current()))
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
            pool.executor.shutdown(kill_workers=True)

    def _work_off(
        self, waiting: deque[Task], report: Report
    ) -> Generator[TaskResult, None, list[Task]]:
        """If a worker dies, stop and return the tasks that were under way."""
        jobs = min(self.jobs, len(waiting))
        if self._pool and self._pool.size < jobs:
            self.close()
        pool = self._pool = self._pool or _Pool(jobs)
        under_way: dict[Future[TaskResult], Task] = {}
        finished: SimpleQueue[Future[TaskResult]] = SimpleQueue()
        try:
            while waiting or under_way:
                while waiting and len(under_way) < 2 * jobs:
                    with _interrupts_held():
                        future = pool.executor.submit(perform, waiting[0])
                        future.add_done_callback(finished.put)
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


class _Pool:
    def __init__(self, size: int) -> None:
        _start_trackers()
        self.size, self._news = size, get_context().SimpleQueue()
        self._activities: dict[int, str] = {}
        self.executor = loky.ProcessPoolExecutor(
            size,
            initializer=_follow_parent,
            initargs=(os.getpid(), self._news),
            env=_WORKER_ENVIRONMENT,
        )

    def activity(self) -> str:
        """That of one busy worker, which is enough to show that the run moves."""
        while not self._news.empty():
            worker, doing = self._news.get()
            self._activities[worker] = doing
        busy = [doing for doing in self._activities.values() if doing]
        return activity.COMPILING if activity.COMPILING in busy else next(iter(busy), "")


def _start_trackers() -> None:
    """Start the processes that remove a pool's semaphores once all its users are gone.

    After an interruption or a kill that is just what we need of them. Started by the pool, they
    would warn of a leak as they did it, on our terminal and after our last line.
    """
    before = os.environ.get("PYTHONWARNINGS")
    os.environ["PYTHONWARNINGS"] = "ignore"
    try:
        loky_tracker.ensure_running()
        if os.name == "posix":
            standard_tracker.ensure_running()
    finally:
        if before is None:
            del os.environ["PYTHONWARNINGS"]
        else:
            os.environ["PYTHONWARNINGS"] = before


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM, which would leave a worker half started, or the pool locked."""
    received: list[int] = []
    handlers = {}
    if threading.current_thread() is threading.main_thread():
        for number in signal.SIGINT, signal.SIGTERM:
            if callable(signal.getsignal(number)):
                handlers[number] = signal.signal(number, lambda which, _: received.append(which))
    # Workers inherit the mask, so Ctrl-C cannot reach them before they have learnt to ignore it.
    can_mask = hasattr(signal, "pthread_sigmask")
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT}) if can_mask else set()
    try:
        yield
    finally:
        if can_mask:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])


def _follow_parent(parent: int, news: Any) -> None:
    """Leave Ctrl-C to the parent, tell it of our work, and exit when it is gone, even killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # the imports ahead make many objects and no garbage

    def watch() -> None:
        wait_for_exit(parent)
        os._exit(1)

    def tell() -> None:
        told = ""
        with suppress(OSError):  # the parent is gone
            while True:
                time.sleep(0.25)
                if (doing := activity.current()) != told:
                    news.put((os.getpid(), doing))
                    told = doing

    for duty in watch, tell:
        threading.Thread(target=duty, daemon=True).start()


def wait_for_exit(pid: int) -> None:
    """Return when a process has ended. `os.getppid` cannot tell: on Windows it never changes."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
