"""`rvpipe serve`."""

from typing import Annotated

import typer

from rvlib.errors import SettingsError
from rvlib.runtime.progress import say
from rvlib.store.workspace import Workspace
from rvpipe.cli.execution import cluster_address
from rvpipe.cli.options import DEFAULT_WORKSPACE, DaskOption, Engine, WorkspaceOption


def serve(
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
    port: Annotated[
        int,
        typer.Option(
            "--port",
            metavar="PORT",
            min=0,
            max=65535,
            help="The port of the local server. 0 takes any free port.",
        ),
    ] = 4200,
    engine: Annotated[
        Engine, typer.Option(metavar="prefect|dask", help="Where the runs compute.")
    ] = Engine.prefect,
    dask_address: DaskOption = None,
) -> None:
    """Run the nightly flow on its schedule, with the Prefect UI.

    The UI listens on this machine only.
    """
    from rvpipe import serving

    if engine == Engine.direct:
        raise SettingsError(
            "`serve` needs Prefect. Without it, have cron call `rvpipe nightly --engine direct`."
        )
    try:
        serving.serve(Workspace.at(workspace), port, cluster_address(engine, dask_address))
    except KeyboardInterrupt:
        say("Stopped.")
