"""`rvpipe run`."""

from typing import Annotated, Any

from rvlib.errors import SettingsError
from rvlib.store.workspace import Workspace
from rvpipe.cli.execution import run_request
from rvpipe.cli.options import (
    DEFAULT_WORKSPACE,
    DaskOption,
    Engine,
    EngineOption,
    WorkspaceOption,
    argument,
    with_source_flags,
)


@with_source_flags
def run(
    paths: Annotated[list[str] | None, argument("PATH")] = None,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
    engine: EngineOption = Engine.prefect,
    dask_address: DaskOption = None,
    *,
    flags: dict[str, Any],
) -> None:
    """Ingest files and bring every table up to date.

    Each PATH is a file, a folder, an archive, a quoted glob pattern, or an address such as s3://bucket/folder.
    With no PATH, it brings the stored days into line with changed settings or a new version of rvpipe.
    """
    from rvlib.runtime.request import Request

    if not paths and (flags or not Workspace.at(workspace).warehouse.exists()):
        raise SettingsError("Name the files to read, as in: rvpipe run quotes.csv --symbol SPY")
    run_request(workspace, Request("run", tuple(paths or ()), flags), engine, dask_address)
