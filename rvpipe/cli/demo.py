"""`rvpipe demo`."""

from rvlib.store.workspace import Workspace
from rvpipe.cli.execution import run_request
from rvpipe.cli.options import DEFAULT_WORKSPACE, DaskOption, Engine, EngineOption, WorkspaceOption
from rvpipe.cli.printing import print_lines, print_table


def demo(
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
    engine: EngineOption = Engine.prefect,
    dask_address: DaskOption = None,
) -> None:
    """Run everything on simulated quotes whose truth is known."""
    from rvlib.runtime.request import Request
    from rvpipe.demo import Demo

    market = Demo(Workspace.at(workspace))
    request = Request("demo", (str(market.folder),), {"calendar": "XNYS"})
    run_request(workspace, request, engine, dask_address, market.write_files)
    print_lines(["", "The data is simulated, so the truth is known:"])
    volatilities, betas = market.compare_with_truth()
    print_table(volatilities)
    print_lines([""])
    print_table(betas)
