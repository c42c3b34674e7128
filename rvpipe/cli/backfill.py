"""`rvpipe backfill`."""

from datetime import datetime
from typing import Annotated

import typer

from rvlib.store.workspace import Workspace
from rvpipe.cli.execution import run_request
from rvpipe.cli.options import (
    DEFAULT_WORKSPACE,
    DaskOption,
    Engine,
    EngineOption,
    WorkspaceOption,
    date_option,
)
from rvpipe.cli.printing import print_lines


def backfill(
    start: Annotated[datetime, date_option("The first day.")],
    end: Annotated[datetime, date_option("The last day, which is included.")],
    symbol: Annotated[
        list[str] | None,
        typer.Option(
            "--symbol", metavar="SYMBOL", help="Do only this symbol. Give it again for more symbols."
        ),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would be done, and change nothing.")
    ] = False,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
    engine: EngineOption = Engine.prefect,
    dask_address: DaskOption = None,
) -> None:
    """Load and recompute a range of dates.

    It ingests what the sources of rvpipe.toml hold for those dates, and recomputes the dates and all that depends
    on them.
    """
    from rvlib.runtime.request import Request, Selection
    from rvpipe.dry_run import describe_backfill

    scope = Selection(start.date(), end.date(), tuple(symbol or ()))
    if dry_run:
        print_lines(describe_backfill(Workspace.at(workspace), scope))
    else:
        run_request(workspace, Request("backfill", scope=scope), engine, dask_address)
