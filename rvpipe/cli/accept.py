"""`rvpipe accept`."""

from datetime import datetime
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
    date_option,
)


def accept(
    symbol: Annotated[str, typer.Option("--symbol", metavar="SYMBOL", help="The day's symbol.")],
    date: Annotated[datetime, date_option("The trading day.")],
    reason: ReasonOption,
    undo: UndoOption = False,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
    engine: EngineOption = Engine.prefect,
    dask_address: DaskOption = None,
) -> None:
    """Use a quarantined day after all, with the status warning."""
    from rvlib.runtime.request import Decision, Request

    decision = Decision("accept", reason, symbol=symbol, trade_date=date.date(), undo=undo)
    run_request(workspace, Request("accept", decision=decision), engine, dask_address)
