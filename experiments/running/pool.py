"""Worker processes that leave Ctrl-C to their parent, say what they do, and never outlive it."""

import gc
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing import resource_tracker as standard_tracker
from typing import Any

import loky
import psutil
from loky.backend import get_context
from loky.backend import resource_tracker as loky_tracker

from jsp.engine import activity

_MOST_WORKERS = 10_000  # macOS has no semaphore for the queue of many more
_WORKER_ENVIRONMENT = {
    **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"),
    # Loky would take a task that is larger than the first for a leak, warn, and restart.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",
}


class Pool:
    """Up to `most` processes, which start as `grow` asks for them."""

    def __init__(self, most: int) -> None:
        _start_trackers()
        self._news = get_context().SimpleQueue()
        self._activities: dict[int, str] = {}
        self._executor = loky.ProcessPoolExecutor(
            min(most, _MOST_WORKERS),
            initializer=_prepare,
            initargs=(os.getpid(), self._news),
            env=_WORKER_ENVIRONMENT,
        )
        self._executor._max_workers = 1  # loky would start them all with the first call

    def grow(self, size: int) -> None:
        self._executor._max_workers = max(size, self._executor._max_workers)

    def submit(
        self, call: Callable[[], Any], when_done: Callable[[Future[Any]], None]
    ) -> Future[Any]:
        with _interrupts_held():
            future: Future[Any] = self._executor.submit(call)
            future.add_done_callback(when_done)
        return future

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)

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


def _prepare(parent: int, news: Any) -> None:
    _follow_parent(parent, news)
    _load_libraries()


def _follow_parent(parent: int, news: Any) -> None:
    """Leave Ctrl-C to the parent, tell it of our work, and exit when it is gone, even killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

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


def _load_libraries() -> None:
    """They make many objects and no garbage, so the collector is kept away from them."""
    gc.disable()
    for module in "jsp.experiments.running.tasks", "jsp.engine.compiled", "scipy.special":
        import_module(module)
    gc.freeze()
    gc.set_threshold(100_000)  # loading a kernel is no different
    gc.enable()


def wait_for_exit(pid: int) -> None:
    """Return when a process has ended. `os.getppid` cannot tell: on Windows it never changes."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
