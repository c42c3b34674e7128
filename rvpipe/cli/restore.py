"""`rvpipe restore`."""

from pathlib import Path
from typing import Annotated

import typer

from rvlib.store.workspace import Workspace
from rvpipe.cli.execution import run_request
from rvpipe.cli.options import DEFAULT_WORKSPACE, DaskOption, Engine, EngineOption, WorkspaceOption, argument
from rvpipe.cli.printing import print_lines


def restore(
    folder: Annotated[Path | None, argument("DIR")] = None,
    archive: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATH", help="A folder in which to look for files that have moved. May be repeated."
        ),
    ] = None,
    incomplete: Annotated[
        bool, typer.Option("--incomplete", help="Go on even if some published days cannot be brought back.")
    ] = False,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
    engine: EngineOption = Engine.direct,
    dask_address: DaskOption = None,
) -> None:
    """Rebuild a lost or damaged warehouse, keeping what was there.

    DIR is a folder that `rvpipe backup` wrote. The files and decisions that came after the backup, or all of them
    without one, are repeated in their order. If a published day would not come back as it was, the command lists the
    files that it needs and changes nothing. The old warehouse and results are kept in the folder before_restore.
    """
    from rvlib.runtime.request import Request
    from rvpipe.restoring import restore as rebuild

    backup = Workspace.at(folder) if folder else None
    print_lines(rebuild(Workspace.at(workspace), backup, archive or [], may_be_incomplete=incomplete))
    run_request(workspace, Request("restore"), engine, dask_address)
