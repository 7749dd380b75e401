"""Tasks on this machine's cores."""

import gc
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager

import loky

from jsp.experiments.running.tasks import Task, TaskResult, perform

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def usable_cores() -> int:
    """The cores that affinity and container quotas leave to this process."""
    return int(loky.cpu_count())


def perform_locally(tasks: Sequence[Task], jobs: int) -> Generator[TaskResult]:
    """Yield each task's result as soon as it is ready."""
    if min(jobs, len(tasks)) <= 1:
        yield from map(_in_thread, tasks)
        return
    waiting = deque(tasks)
    while waiting:
        # A dead worker takes the pool with it. Its tasks are tried alone to find the one at fault.
        for suspect in (yield from _in_pool(waiting, min(jobs, len(waiting)))):
            if (yield from _in_pool(deque([suspect]), 1)):
                yield suspect.failed("its worker died twice, perhaps for lack of memory")


def _in_thread(task: Task) -> TaskResult:
    """Perform a task while the main thread stays free to hear Ctrl-C, which kernels do not."""
    future: Future[TaskResult] = Future()

    def work() -> None:
        try:
            future.set_result(perform(task))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    while not wait([future], timeout=0.2).done:
        pass
    return future.result()


def _in_pool(waiting: deque[Task], jobs: int) -> Generator[TaskResult, None, list[Task]]:
    """Work off the queue. If a worker dies, stop and return the tasks that were under way."""
    pool = loky.ProcessPoolExecutor(
        jobs, initializer=_follow_parent, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    under_way: dict[Future[TaskResult], Task] = {}
    try:
        while waiting or under_way:
            while waiting and len(under_way) < 2 * jobs:
                with _interrupts_held():
                    future = pool.submit(perform, waiting[0])
                under_way[future] = waiting.popleft()
            for future in wait(under_way, timeout=0.2, return_when=FIRST_COMPLETED).done:
                yield future.result()
                del under_way[future]
    except BrokenExecutor:
        return list(under_way.values())
    finally:
        pool.shutdown(kill_workers=True)
    return []


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers started in here inherit the mask, so Ctrl-C cannot reach them as they start."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and exit when it is gone, even if it was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # the imports ahead make many objects and no garbage

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
