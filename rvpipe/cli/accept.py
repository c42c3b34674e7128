"""`rvpipe accept`."""

from datetime import datetime
from typing import Annotated

import typer

from rvlib.catalog.decision import Decision
from rvpipe.cli.execution import deciding
from rvpipe.cli.options import ReasonOption, UndoOption, date_option


@deciding
def accept(
    symbol: Annotated[str, typer.Option("--symbol", metavar="SYMBOL", help="The day's symbol.")],
    date: Annotated[datetime, date_option("The trading day.")],
    reason: ReasonOption,
    undo: UndoOption = False,
) -> Decision:
    """Use a quarantined day after all, with the status warning."""
    return Decision("accept", reason, symbol=symbol, trade_date=date.date(), undo=undo)
