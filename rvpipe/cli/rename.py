"""`rvpipe rename`."""

from typing import Annotated

import typer

from rvpipe.cli.execution import run_request
from rvpipe.cli.options import (
    DEFAULT_WORKSPACE,
    DaskOption,
    Engine,
    EngineOption,
    ReasonOption,
    UndoOption,
    WorkspaceOption,
)


def rename(
    symbol: Annotated[str, typer.Option("--symbol", metavar="OLD", help="The old ticker.")],
    to: Annotated[str, typer.Option(metavar="NEW", help="The new ticker.")],
    reason: ReasonOption = "change of ticker",
    undo: UndoOption = False,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
    engine: EngineOption = Engine.prefect,
    dask_address: DaskOption = None,
) -> None:
    """Move a symbol's history to its new ticker.

    Filters and forecasts carry on across the change, and older files that are read again count for the new ticker.
    """
    from rvlib.runtime.request import Decision, Request

    decision = Decision("rename", reason, symbol, undo=undo, new_symbol=to)
    run_request(workspace, Request("rename", decision=decision), engine, dask_address)
