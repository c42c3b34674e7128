"""`rvpipe rename`."""

from typing import Annotated

import typer

from rvlib.catalog.decision import Decision
from rvpipe.cli.execution import deciding
from rvpipe.cli.options import ReasonOption, UndoOption


@deciding
def rename(
    symbol: Annotated[str, typer.Option("--symbol", metavar="OLD", help="The old ticker.")],
    to: Annotated[str, typer.Option(metavar="NEW", help="The new ticker.")],
    reason: ReasonOption = "change of ticker",
    undo: UndoOption = False,
) -> Decision:
    """Move a symbol's history to its new ticker.

    Filters and forecasts carry on across the change, and older files that are read again count for the new ticker.
    """
    return Decision("rename", reason, symbol, undo=undo, new_symbol=to)
