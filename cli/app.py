"""The `jsp` command, and how it ends.

Commands import what they need when they are called, so that `jsp --help` stays instant.
"""

import gc
import logging
import os
import signal
import sys
import threading
from contextlib import suppress
from types import FrameType
from typing import Annotated, NoReturn

import typer

from jsp.cli import comparing, configuring, fitting, reproducing, running, verifying, viewing
from jsp.cli.output import NoteHandler, emit, note, prepare_streams
from jsp.experiments.common.errors import InputError, JspError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
SHUTDOWN_SECONDS = 5

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("list")(configuring.list_studies)
app.command("run")(running.run)
app.command("table")(viewing.table)
app.command("plot")(viewing.plot)
app.command("report")(viewing.report)
app.command("compare")(comparing.compare)
app.command("reproduce")(reproducing.reproduce)
app.command("verify")(verifying.verify)
app.command("new")(configuring.new)
app.command("fit")(fitting.fit)
app.command("schema")(configuring.schema)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        emit(f"jsp {version('jsp-experiments')}\n")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Experiments on joint maintenance and spare-parts policies.

    Start with `jsp run full-factorial`, then `jsp table approximations`.
    """


class _Interrupt(BaseException):
    """Ctrl-C or SIGTERM. Unlike `KeyboardInterrupt`, it passes through Typer."""

    received = False


def _interrupt(number: int, frame: FrameType | None) -> None:
    """The first signal starts an orderly shutdown with a time limit, and the second exits."""
    if _Interrupt.received:
        os._exit(INTERRUPTED)  # without a message, since a blocked stderr may be the trouble
    _Interrupt.received = True
    with suppress(RuntimeError):  # the system allows no more threads
        limit = threading.Timer(SHUTDOWN_SECONDS, os._exit, [INTERRUPTED])
        limit.daemon = True
        limit.start()
    raise _Interrupt


def _unraisable(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception that a signal raises inside a finaliser, and would carry on."""
    if isinstance(lost.exc_value, _Interrupt):
        _leave_interrupted()
    sys.__unraisablehook__(lost)


def main() -> None:
    sys.unraisablehook = _unraisable
    signal.signal(signal.SIGINT, _interrupt)
    signal.signal(signal.SIGTERM, _interrupt)
    gc.set_threshold(500_000)  # the imports ahead make many objects and no garbage
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")  # work is spread by processes
    prepare_streams()
    logger = logging.getLogger("jsp")
    logger.setLevel(logging.INFO)
    logger.addHandler(NoteHandler())
    try:
        app(prog_name="jsp")
    except BaseException as error:
        # A library that is interrupted while it loads may raise an error of its own instead.
        if _Interrupt.received:
            _leave_interrupted()
        if isinstance(error, JspError):
            note(f"error: {error}")
            sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
        if isinstance(error, OSError):
            note(f"error: {error.filename or 'output'}: {error.strerror or error}")
            sys.exit(FAILED)
        raise
    finally:
        gc.freeze()  # collecting the libraries' objects at the exit takes a fifth of a second


def _leave_interrupted() -> NoReturn:
    note("Interrupted. Finished work is kept, and the same command resumes.")
    os._exit(INTERRUPTED)  # without waiting for a thread that is deep in a kernel
