"""`rvpipe prune`."""

from typing import Annotated

import typer

from rvlib.errors import SettingsError
from rvlib.store.workspace import Workspace
from rvpipe.cli.execution import run_request
from rvpipe.cli.options import (
    DEFAULT_WORKSPACE,
    DaskOption,
    Engine,
    EngineOption,
    ReasonOption,
    WorkspaceOption,
)
from rvpipe.cli.printing import print_lines


def prune(
    withdrawn: Annotated[
        bool, typer.Option("--withdrawn", help="Delete the rows of withdrawn files and symbols too.")
    ] = False,
    reason: ReasonOption = "to free disk space",
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
    engine: EngineOption = Engine.prefect,
    dask_address: DaskOption = None,
) -> None:
    """Delete the replaced versions of files, to free disk space.

    No result changes, but this cannot be undone: `withdraw --last-version` can then no longer go back to those
    versions. It writes the warehouse anew, and needs room for that second copy while it runs.
    """
    from rvlib.runtime.request import Decision, Request
    from rvpipe.backups import compact

    place = Workspace.at(workspace)
    if not place.warehouse.exists():
        raise SettingsError(f"There is no warehouse in {place.root}. Check --workspace.")
    decision = Decision("prune", reason, withdrawn_too=withdrawn)
    run_request(workspace, Request("prune", decision=decision), engine, dask_address)
    before, after = compact(place)
    print_lines([f"The warehouse took {before / 1e6:,.1f} MB, and now takes {after / 1e6:,.1f} MB."])
