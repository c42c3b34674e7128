"""What the commands that write to a workspace have in common."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from rvlib.catalog.decision import Decision
from rvlib.errors import SettingsError
from rvlib.numerics.cores import usable_cores
from rvlib.quality import gate_process
from rvlib.runtime.progress import say
from rvlib.store.workspace import Workspace
from rvpipe.cli import options
from rvpipe.cli.options import Engine, with_parameters
from rvpipe.cli.printing import print_summary

if TYPE_CHECKING:
    from rvlib.runtime.request import Request


def cluster_address(engine: Engine, dask_address: str | None) -> str | None:
    if engine != Engine.dask:
        if dask_address:
            raise SettingsError("--dask-address needs --engine dask.")
        return None
    from rvlib.runtime.cluster import LOCAL, require_dask

    require_dask()
    return dask_address or LOCAL


def run_request(
    workspace: Path,
    request: "Request",
    engine: Engine,
    dask_address: str | None,
    meanwhile: Callable[[], object] = lambda: None,
) -> None:
    from rvlib.runtime.monitoring.watching import watched

    place = Workspace.at(workspace)
    # The other engines import Great Expectations while their server starts.
    is_overlapped = engine == Engine.direct and usable_cores() > 1
    try:
        with gate_process.started() if is_overlapped else nullcontext(), watched(place, request):
            from rvpipe.engines import execute

            cluster = cluster_address(engine, dask_address)
            summary = execute(
                place, request, cluster, use_prefect=engine != Engine.direct, meanwhile=meanwhile
            )
    except KeyboardInterrupt:
        say("Interrupted. The published results are intact, and the next run carries on from here.")
        raise typer.Exit(130) from None
    print_summary(summary)
    if summary.failures:
        raise typer.Exit(1)


def deciding(command: Callable[..., Decision]) -> Callable[..., None]:
    """Give a command the options of a run, which carries out the decision that it returns."""

    def decide(
        workspace: options.WorkspaceOption = options.DEFAULT_WORKSPACE,
        engine: options.EngineOption = Engine.prefect,
        dask_address: options.DaskOption = None,
        **arguments: Any,
    ) -> None:
        from rvlib.runtime.request import Request

        decision = command(**arguments)
        run_request(workspace, Request(decision.action, decision=decision), engine, dask_address)

    *parameters, _ = *signature(command).parameters.values(), *signature(decide).parameters.values()
    return with_parameters(wraps(command)(decide), parameters)
