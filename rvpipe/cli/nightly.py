"""`rvpipe nightly`."""

from datetime import datetime
from typing import Annotated

import typer

from rvpipe.cli.execution import run_request
from rvpipe.cli.options import (
    DEFAULT_WORKSPACE,
    DaskOption,
    Engine,
    EngineOption,
    WorkspaceOption,
)

_TIME_FORMATS = ["%Y-%m-%dT%H:%M:%S%z", "%Y-%m-%dT%H:%M%z", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%dT%H:%M"]


def nightly(
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
    engine: EngineOption = Engine.prefect,
    dask_address: DaskOption = None,
    as_of: Annotated[
        datetime | None,
        typer.Option(
            formats=_TIME_FORMATS,
            metavar="YYYY-MM-DDTHH:MM",
            help="Run as if it were this time. Without an offset, the time is in UTC.",
        ),
    ] = None,
) -> None:
    """Process whatever is new or changed in the configured sources."""
    from rvlib.runtime.request import Request

    run_request(workspace, Request.nightly(as_of), engine, dask_address)
