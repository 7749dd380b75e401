"""Data goes to stdout and all else to stderr. Without a terminal, both are plain text."""

from __future__ import annotations

import logging
import os
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from jsp.cli.options import TableFormat, format_of
from jsp.experiments.errors import InputError
from jsp.experiments.files import write_output
from jsp.experiments.wording import inert

if TYPE_CHECKING:
    from jsp.experiments.tables.table import Table

SECONDS_BETWEEN_LINES = 5


def note(text: str) -> None:
    with suppress(OSError):  # nobody is listening, which is no reason to stop a job
        print(inert(text), file=sys.stderr, flush=True)


def note_paragraph(text: str) -> None:
    note(textwrap.fill(text, 80, break_on_hyphens=False, break_long_words=False))


class NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        level = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        note(level + record.getMessage())


def emit(data: str | bytes) -> None:
    """Write to stdout. If its reader has gone, as `head` does, carry on in silence."""
    try:
        if isinstance(data, bytes):
            sys.stdout.buffer.write(data)
        else:
            sys.stdout.write(data)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def width() -> int:
    return max(shutil.get_terminal_size().columns, 40) if sys.stdout.isatty() else 80


def emit_paragraphs(paragraphs: list[str]) -> None:
    from jsp.experiments.tables.terminal import paragraph

    for text in paragraphs:
        is_command = text.startswith("jsp ")  # which must stay on one line to be copied
        emit(f"  {inert(text)}\n" if is_command else f"\n{paragraph(text, min(width(), 100))}\n")


def emit_table(table: Table, chosen: TableFormat | None = None, output: Path | None = None) -> None:
    from jsp.experiments.tables.formats import render
    from jsp.experiments.tables.terminal import layout

    name = chosen or (format_of(output) if output else TableFormat.rich)
    if output:
        write(output, render(table, name))
    elif name == TableFormat.xlsx and sys.stdout.isatty():
        raise InputError("a spreadsheet needs a file; add --output FILE.xlsx")
    elif name != TableFormat.rich:
        emit(render(table, name))
    elif sys.stdout.isatty():
        from rich.console import Console

        Console().print(layout(table, width()), end="", soft_wrap=True)
    else:
        emit(layout(table, width()).plain)


def write(path: Path, content: bytes) -> None:
    write_output(path, content)
    note(f"Wrote {path}.")


@contextmanager
def progress(name: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of the tasks done and in all: it draws a bar, or writes plain lines."""
    if not sys.stderr.isatty():
        yield _progress_lines(name)
        return
    from rich import progress as bars
    from rich.console import Console

    bar = bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeElapsedColumn(),
        console=Console(stderr=True),
        redirect_stdout=False,
        transient=True,
    )
    task = bar.add_task(inert(name))
    with ExitStack() as stack:

        def update(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            if not bar.live.is_started:  # a reused run shows no bar
                stack.enter_context(bar)

        yield update


def _progress_lines(name: str) -> Callable[[int, int], None]:
    last = -float("inf")

    def update(done: int, total: int) -> None:
        nonlocal last
        if done == total or time.monotonic() - last >= SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            note(f"{name}: {done} of {total} tasks done")

    return update
