"""The three Prefect flows. Each runs the graph of flows/graph.py; they differ in what they ask it to read."""

from contextlib import nullcontext
from datetime import UTC, date, datetime
from typing import Any

from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.runtime import flow_run

from flows.graph import run_graph
from rvlib.errors import RvpipeError
from rvlib.runtime.monitoring.watching import alert_of_lost_runs
from rvlib.runtime.opening import open_run
from rvlib.runtime.process import tune_process
from rvlib.runtime.request import Decision, Request, Selection
from rvlib.runtime.summary import Summary, summarise
from rvlib.settings.file import validated
from rvlib.settings.sources import SourceSettings
from rvlib.stages.registry import stage_graph
from rvlib.store.workspace import Workspace
from tasks.cluster import dask_workers

__all__ = ["backfill", "nightly", "run"]


class PartlyFailedError(RvpipeError):
    """Some files or symbols failed, and the rest was done. It makes Prefect show the run as failed."""

    def __init__(self, summary: Summary) -> None:
        super().__init__("\n".join(summary.failures))
        self.summary = summary


def _due_time() -> datetime:
    """A late run keeps the time that it was scheduled for. One started early cannot see the future."""
    return min(datetime.fromtimestamp(flow_run.scheduled_start_time.timestamp(), UTC), datetime.now(UTC))


def _name(command: str) -> str:
    return f"{command} {_due_time():%Y-%m-%d %H:%M} UTC"


def _on_crash(flow: Any, flow_run: Any, state: Any) -> None:
    """Prefect calls this from the serving process if a run's own process was killed, for lack of memory say."""
    alert_of_lost_runs(Workspace.at(flow_run.parameters["workspace"]))


@flow(name="rvpipe-run", flow_run_name=lambda: _name(flow_run.parameters["command"]), persist_result=False)
def run(
    workspace: str,
    paths: list[str],
    flags: dict[str, Any] | None = None,
    dask_address: str | None = None,
    command: str = "run",
    decision: Decision | None = None,
) -> Summary:
    """Ingest files, folders or globs, and bring every table up to date.

    Parameters
    ----------
    workspace : the folder with the settings and the databases
    paths : the files, folders or globs to read. With none, only changed settings are applied.
    flags : the source options of `rvpipe run`, with underscores, such as {"symbol": "SPY"}
    dask_address : the address of a Dask scheduler, or "local" to start a cluster. By default, threads are used.
    command : the name under which the run is logged in the table `runs`
    decision : a decision to apply first, as the commands withdraw, accept, retire, rename and prune pass it

    Returns
    -------
    A summary of the run. If a file failed, the rest is still done, and then the flow fails.
    """
    keys = validated(SourceSettings, {"path": "", **(flags or {})}).keys
    return _execute(workspace, Request(command, tuple(paths), keys, decision=decision), dask_address)


@flow(
    name="rvpipe-nightly",
    flow_run_name=lambda: _name("nightly"),
    persist_result=False,
    on_crashed=[_on_crash],
)
def nightly(workspace: str, as_of: datetime | None = None, dask_address: str | None = None) -> Summary:
    """Do all that is new or changed in the configured sources.

    Parameters
    ----------
    workspace, dask_address : as in `run`
    as_of : only days that had closed by this time are done. By default it is the run's scheduled time. A time
        without a time zone is in UTC.
    """
    return _execute(workspace, Request.nightly(as_of or _due_time()), dask_address)


@flow(
    name="rvpipe-backfill",
    flow_run_name="backfill {start} to {end}",
    persist_result=False,
    on_crashed=[_on_crash],
)
def backfill(
    workspace: str, start: date, end: date, symbols: list[str] | None = None, dask_address: str | None = None
) -> Summary:
    """Ingest what the sources hold for some dates, and recompute those dates and all that depends on them.

    Parameters
    ----------
    workspace, dask_address : as in `run`
    start, end : the first and the last trading day
    symbols : the symbols to do. By default, all are done.
    """
    return _execute(
        workspace, Request("backfill", scope=Selection(start, end, tuple(symbols or ()))), dask_address
    )


def _execute(workspace: str, request: Request, dask_address: str | None) -> Summary:
    tune_process()
    with (
        open_run(
            stage_graph(), Workspace.at(workspace), request, "dask" if dask_address else "prefect"
        ) as state,
        dask_workers(state, dask_address) if dask_address else nullcontext(),
    ):
        run_graph(state)
        summary = summarise(state)
    create_markdown_artifact(summary.as_markdown(), key="rvpipe-summary", description=summary.headline)
    if summary.failures:
        raise PartlyFailedError(summary)
    return summary
