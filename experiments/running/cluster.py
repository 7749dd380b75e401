"""Tasks on a Dask cluster. They and their rows travel through the scheduler, not a shared disk."""

import logging
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from typing import Any

from jsp.experiments.errors import InputError, JspError
from jsp.experiments.manifest import versions
from jsp.experiments.running.tasks import Task, TaskResult, perform

log = logging.getLogger(__name__)

CONNECT_SECONDS = 10
MOST_SUBMITTED = 2000


def perform_on_cluster(tasks: Sequence[Task], address: str) -> Generator[TaskResult]:
    """Yield each task's result as soon as it is ready. Dask moves a dead worker's tasks."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; install jsp with its extra `cluster`") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # we say what went wrong
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address} is no address such as tcp://host:8786: {error}") from None
    except (OSError, TimeoutError):
        raise JspError(
            f"no Dask scheduler answers at {address}; start one with `dask scheduler`, and check "
            "the host and port"
        ) from None

    waiting = deque(tasks)
    under_way: dict[Any, Task] = {}
    finished = distributed.as_completed(loop=client.loop)
    try:
        _check_workers(client)
        while waiting or under_way:
            while waiting and len(under_way) < MOST_SUBMITTED:
                future = client.submit(_perform_if_alike, waiting[0], versions(), pure=False)
                under_way[future] = waiting.popleft()
                finished.add(future)
            future = next(finished)
            task = under_way.pop(future)
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield task.failed("its workers kept dying, perhaps for lack of memory")
    except JspError:
        raise
    except Exception as error:  # Dask has many ways to say that the connection is gone
        raise JspError(
            f"the cluster at {address} failed ({type(error).__name__}: {error}). Finished work is "
            "kept, and the same command resumes"
        ) from None
    finally:
        with suppress(Exception):
            client.close(timeout=2)


def _check_workers(client: Any) -> None:
    found = client.run(versions, on_error="return")
    if not found:
        log.info("The scheduler has no workers yet; waiting for them.")
    for worker, theirs in found.items():
        if isinstance(theirs, BaseException):
            raise JspError(f"the worker {worker} cannot load jsp ({theirs}); install it there")
        _require_alike(f"the worker {worker}", theirs, versions())


def _perform_if_alike(task: Task, expected: dict[str, str]) -> TaskResult:
    """Workers may join at any time, so each task checks its own."""
    _require_alike("a worker", versions(), expected)
    return perform(task)


def _require_alike(who: str, theirs: dict[str, str], ours: dict[str, str]) -> None:
    differing = [
        f"{name} {theirs.get(name)} there and {version} here"
        for name, version in ours.items()
        if name != "python" and theirs.get(name) != version
    ]
    if differing:
        raise JspError(
            f"{who} has another version ({'; '.join(differing)}), which could change the numbers; "
            "install the same versions on all machines"
        )
