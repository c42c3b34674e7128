"""Running a request on the engine that the user chose."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from rvlib.errors import RvpipeError
from rvlib.runtime.execution import run_remaining
from rvlib.runtime.opening import checked_settings, open_run
from rvlib.runtime.request import Request
from rvlib.runtime.summary import Summary, summarise
from rvlib.stages.registry import stage_graph
from rvlib.store.workspace import Workspace
from rvpipe import environment


def execute(
    workspace: Workspace,
    request: Request,
    dask_address: str | None,
    *,
    use_prefect: bool,
    meanwhile: Callable[[], object] = lambda: None,
) -> Summary:
    """`meanwhile` is done before the run, while a temporary server starts."""
    if not use_prefect:
        meanwhile()
        return run_direct(workspace, request)
    checked_settings(workspace, request)
    workspace.create()
    environment.quieten_console()
    with _prefect_server(workspace) as wait_until_ready:
        meanwhile()
        from flows import pipeline

        wait_until_ready()
        try:
            return _call_flow(workspace, request, dask_address)
        except pipeline.PartlyFailedError as error:
            return error.summary
        finally:
            _send_last_events()


def run_direct(workspace: Workspace, request: Request) -> Summary:
    """Run the stages one after another, without Prefect."""
    with open_run(stage_graph(), workspace, request, "direct") as run:
        run_remaining(run)
        return summarise(run)


def served_port_file(workspace: Workspace) -> Path:
    """Exists while `rvpipe serve` runs its own server, so that other commands show up in its UI."""
    return workspace.private / "server.port"


def check_reachable(url: str) -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise RvpipeError(
                f"The Prefect server at {url} does not answer ({error}). Start it, use --engine direct, or take "
                "its address out of PREFECT_API_URL, .env, prefect.toml, pyproject.toml or your Prefect profile."
            )


@contextmanager
def _prefect_server(workspace: Workspace) -> Iterator[Callable[[], None]]:
    """The configured server, else that of `rvpipe serve`, else a temporary one. Gives a way to wait for it."""
    from rvpipe.server import api_url, is_healthy, start_server

    if url := environment.configured_server():
        yield lambda: check_reachable(url)
        return
    served = None
    with suppress(OSError, ValueError):
        served = int(served_port_file(workspace).read_text())
    if served and workspace.is_being_served() and is_healthy(served):
        environment.use_server(api_url(served), workspace.private / "prefect")
        yield lambda: None
        return
    with ExitStack() as stack:
        home = Path(tempfile.mkdtemp(prefix="rvpipe-prefect-"))
        stack.callback(shutil.rmtree, home, ignore_errors=True)
        server = stack.enter_context(start_server(home, is_temporary=True))
        environment.use_server(server.api_url, home)

        def warm_up_and_wait() -> None:
            _warm_up()
            server.wait_until_ready()

        yield warm_up_and_wait


def _warm_up() -> None:
    """Do the slow imports on this core while the server starts on another."""
    import rvlib.stages.measure.compute  # noqa: F401
    from rvlib.quality import gate

    gate.load()


def _call_flow(workspace: Workspace, request: Request, dask_address: str | None) -> Summary:
    from flows import pipeline

    root, scope = str(workspace.root), request.scope
    if request.is_nightly:
        return pipeline.nightly(root, request.as_of, dask_address)
    if scope:
        return pipeline.backfill(root, scope.start, scope.end, list(scope.symbols), dask_address)
    return pipeline.run(
        root, list(request.paths), request.flags, dask_address, request.command, request.decision
    )


def _send_last_events() -> None:
    """Prefect's background senders must finish while the server is still there."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (APILogWorker, EventsWorker):
        worker.drain_all(timeout=20)
