"""`rvpipe retire`."""

from datetime import datetime
from typing import Annotated

import typer

from rvlib.catalog.decision import Decision
from rvlib.errors import SettingsError
from rvpipe.cli.execution import deciding
from rvpipe.cli.options import ReasonOption, UndoOption, date_option


@deciding
def retire(
    symbol: Annotated[str, typer.Option("--symbol", metavar="SYMBOL", help="The symbol that was delisted.")],
    date: Annotated[datetime | None, date_option("Its last trading day. Not needed with --undo.")] = None,
    reason: ReasonOption = "delisted",
    undo: UndoOption = False,
) -> Decision:
    """Stop expecting data for a delisted symbol.

    Its history stays. It gets no missing days after its last trading day, and is never stale.
    """
    if not date and not undo:
        raise SettingsError(f"Give the last trading day of {symbol} with --date.")
    return Decision("retire", reason, symbol, date.date() if date else None, undo=undo)
