"""Waiting for work in such a way that the main thread still hears Ctrl-C."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

Item = TypeVar("Item")


def next_from(queue: SimpleQueue[Item], meanwhile: Callable[[], None] = lambda: None) -> Item:
    """The queue's next item. `meanwhile` is called several times a second until it comes."""
    while True:
        with suppress(Empty):
            return queue.get(timeout=0.2)  # on Windows, no signal ends a wait without a limit
        meanwhile()


def in_background(
    function: Callable[..., Item], *arguments: Any, meanwhile: Callable[[], None] = lambda: None
) -> Item:
    """Call a function that may not return for long, as a kernel or a silent network does.

    If the wait is broken off, the function is left to itself and does not hold up the exit.
    """
    outcome: Future[Item] = Future()
    finished: SimpleQueue[Future[Item]] = SimpleQueue()

    def work() -> None:
        try:
            outcome.set_result(function(*arguments))
        except BaseException as error:
            outcome.set_exception(error)
        finished.put(outcome)

    threading.Thread(target=work, daemon=True).start()
    return next_from(finished, meanwhile).result()
