"""Tasks on this machine's cores."""

import gc
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker as standard_tracker
from queue import SimpleQueue

import loky
import psutil
from loky.backend import resource_tracker as loky_tracker

from jsp.experiments.running.background import in_background, next_from
from jsp.experiments.running.tasks import Task, TaskResult, perform

_WORKER_ENVIRONMENT = {
    **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"),
    # Loky would take a task that is larger than the first for a leak, warn, and restart.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",
}


def usable_cores() -> int:
    """The cores that affinity and container quotas leave to this process."""
    return int(loky.cpu_count())


def perform_locally(tasks: Sequence[Task], jobs: int) -> Generator[TaskResult]:
    """Yield each task's result as soon as it is ready."""
    if min(jobs, len(tasks)) <= 1:
        for task in tasks:
            yield in_background(perform, task)
        return
    waiting = deque(tasks)
    while waiting:
        # A dead worker takes the pool with it. Its tasks are tried alone to find the one at fault.
        for suspect in (yield from _in_pool(waiting, min(jobs, len(waiting)))):
            if (yield from _in_pool(deque([suspect]), 1)):
                yield suspect.failed("its worker died twice, perhaps for lack of memory")


def _in_pool(waiting: deque[Task], jobs: int) -> Generator[TaskResult, None, list[Task]]:
    """Work off the queue. If a worker dies, stop and return the tasks that were under way."""
    _start_trackers()
    pool = loky.ProcessPoolExecutor(
        jobs, initializer=_follow_parent, initargs=(os.getpid(),), env=_WORKER_ENVIRONMENT
    )
    under_way: dict[Future[TaskResult], Task] = {}
    finished: SimpleQueue[Future[TaskResult]] = SimpleQueue()
    try:
        while waiting or under_way:
            while waiting and len(under_way) < 2 * jobs:
                with _interrupts_held():
                    future = pool.submit(perform, waiting[0])
                    future.add_done_callback(finished.put)
                under_way[future] = waiting.popleft()
            future = next_from(finished)
            yield future.result()
            del under_way[future]
    except BrokenExecutor:
        return list(under_way.values())
    finally:
        pool.shutdown(kill_workers=True)
    return []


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


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and exit when it is gone, even if it was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # the imports ahead make many objects and no garbage

    def watch() -> None:
        wait_for_exit(parent)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def wait_for_exit(pid: int) -> None:
    """Return when a process has ended. `os.getppid` cannot tell: on Windows it never changes."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
