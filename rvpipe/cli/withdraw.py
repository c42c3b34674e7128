"""`rvpipe withdraw`."""

from datetime import datetime
from typing import Annotated

import typer

from rvlib.catalog.decision import Decision
from rvlib.errors import SettingsError
from rvpipe.cli.execution import deciding
from rvpipe.cli.options import ReasonOption, UndoOption, date_option


@deciding
def withdraw(
    reason: ReasonOption,
    file: Annotated[
        str | None, typer.Option(metavar="PATH", help="An ingested file, or one that failed.")
    ] = None,
    last_version: Annotated[
        bool, typer.Option("--last-version", help="With --file: go back to the file's previous version.")
    ] = False,
    symbol: Annotated[
        str | None,
        typer.Option("--symbol", metavar="SYMBOL", help="A symbol. With --file, only its rows in that file."),
    ] = None,
    date: Annotated[datetime | None, date_option("With --symbol: take out only this trading day.")] = None,
    undo: UndoOption = False,
) -> Decision:
    """Take a file, a version, a symbol or a day out of the results.

    The rows stay in the warehouse, so --undo brings them back.
    """
    if not file and not symbol:
        raise SettingsError("Say what to withdraw, with --file or --symbol.")
    if last_version and (symbol or date):
        raise SettingsError("--last-version goes with --file alone.")
    if date and file:
        raise SettingsError("--date goes with --symbol alone. It takes the day out of every file.")
    return Decision("withdraw", reason, symbol, date.date() if date else None, file, undo, last_version)
