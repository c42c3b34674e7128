"""`rvpipe retire`."""

from datetime import datetime
from typing import Annotated

import typer

from rvlib.errors import SettingsError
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


def retire(
    symbol: Annotated[str, typer.Option("--symbol", metavar="SYMBOL", help="The symbol that was delisted.")],
    date: Annotated[datetime | None, date_option("Its last trading day. Not needed with --undo.")] = None,
    reason: ReasonOption = "delisted",
    undo: UndoOption = False,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
    engine: EngineOption = Engine.prefect,
    dask_address: DaskOption = None,
) -> None:
    """Stop expecting data for a delisted symbol.

    Its history stays. It gets no missing days after its last trading day, and is never stale.
    """
    from rvlib.runtime.request import Decision, Request

    if not date and not undo:
        raise SettingsError(f"Give the last trading day of {symbol} with --date.")
    decision = Decision("retire", reason, symbol, date.date() if date else None, undo=undo)
    run_request(workspace, Request("retire", decision=decision), engine, dask_address)
