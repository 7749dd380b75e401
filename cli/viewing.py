"""Commands that show a stored run."""

from typing import Annotated

import typer

from jsp.cli import options
from jsp.cli.output import emit_table


def _complete_table(incomplete: str) -> list[str]:
    from jsp.experiments.tables.catalogue import TABLES

    return [name for name in TABLES.names() if name.startswith(incomplete)]


def table(
    name: Annotated[
        str,
        typer.Argument(metavar="NAME", help="See `jsp list`.", autocompletion=_complete_table),
    ],
    run: options.RunArgument = None,
    table_format: options.Format = None,
    output: options.Output = None,
    where: options.Where = None,
) -> None:
    """Print a table of a stored run."""
    from jsp.experiments.tables.catalogue import TABLES, build_table

    conditions = options.pairs("--where", where)
    found = TABLES.find_run(name, run)
    found = found.where(**conditions) if conditions else found
    emit_table(build_table(found, name), table_format, output)
