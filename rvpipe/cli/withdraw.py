"""`rvpipe withdraw`."""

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
)


def withdraw(
    reason: ReasonOption,
    file: Annotated[str | None, typer.Option(metavar="PATH", help="An ingested file.")] = None,
    symbol: Annotated[
        str | None,
        typer.Option("--symbol", metavar="SYMBOL", help="A symbol. With --file, only its rows in that file."),
    ] = None,
    undo: UndoOption = False,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
    engine: EngineOption = Engine.prefect,
    dask_address: DaskOption = None,
) -> None:
    """Take a wrongly ingested file or symbol out of the results."""
    from rvlib.runtime.request import Decision, Request

    if not file and not symbol:
        raise SettingsError("Say what to withdraw, with --file or --symbol.")
    decision = Decision("withdraw", reason, symbol=symbol, path=file, undo=undo)
    run_request(workspace, Request("withdraw", decision=decision), engine, dask_address)
