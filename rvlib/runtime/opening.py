"""The start and the end of a run: it takes the writer's lock and the warehouse, and records how it ended."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

import duckdb

from rvlib._version import __version__
from rvlib.errors import SettingsError
from rvlib.market.names import check_calendar
from rvlib.runtime.faults import describe, plain_errors
from rvlib.runtime.graph import Graph
from rvlib.runtime.monitoring.watching import watched
from rvlib.runtime.ownership import refuse_foreign_results, refuse_without_warehouse
from rvlib.runtime.progress import say
from rvlib.runtime.request import Request
from rvlib.runtime.revisions import queue_outdated
from rvlib.runtime.run import Run, thread_count
from rvlib.settings import Settings
from rvlib.settings.file import load_settings
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace


@contextmanager
def open_run(graph: Graph, workspace: Workspace, request: Request, engine: str) -> Iterator[Run]:
    with watched(workspace, request) as watch, plain_errors(workspace), ExitStack() as stack:
        settings = checked_settings(workspace, request)
        workspace.create()
        watch.begin()
        stack.enter_context(workspace.writer_lock(request.command, settings.resources.lock_wait_seconds, say))
        stack.enter_context(workspace.empty_scratch())
        refuse_without_warehouse(workspace)
        db = stack.enter_context(closing(open_warehouse(workspace, settings)))
        refuse_foreign_results(workspace, db)
        run = watch.run = Run(graph, workspace, settings, request, db, _begin(db, request, settings, engine))
        status, stopped_by = "interrupted", None
        try:
            with plain_errors(workspace):
                queue_outdated(run)
                yield run
                status = run.record_outcome()
        except Exception as error:
            status, stopped_by = "failed", describe(error)
            if run.decided:
                say("The decision is recorded, although the run failed. `rvpipe run` will publish it.")
            raise
        finally:
            with suppress(duckdb.Error):
                run.record_outcome(status, stopped_by)


def checked_settings(workspace: Workspace, request: Request, *, needs_sources: bool = False) -> Settings:
    settings = load_settings(workspace.settings)
    if (needs_sources or request.is_nightly) and not settings.source:
        raise SettingsError(
            f"{workspace.settings} names no [[source]], so there is nothing to read. Run `rvpipe init` and add one."
        )
    calendars = {request.flags.get("calendar"), *(source.calendar for source in settings.source)}
    for calendar in calendars - {None}:
        check_calendar(str(calendar))
    return settings


def open_warehouse(workspace: Workspace, settings: Settings, path: Path | None = None) -> Warehouse:
    threads, resources = thread_count(settings), settings.resources
    return Warehouse.to_write(
        path or workspace.warehouse,
        scratch=workspace.scratch,
        threads=threads,
        memory_mb=resources.database_memory_mb or 300 + 50 * threads,
        wait_seconds=resources.lock_wait_seconds,
    )


def _begin(db: Warehouse, request: Request, settings: Settings, engine: str) -> int:
    """Record the run as interrupted, which is what it stays if it is killed."""
    run_id: int = db.value(
        sql("runtime/begin_run"),
        command=request.command,
        engine=engine,
        request=json.dumps(asdict(request), default=str),
        settings=settings.model_dump_json(exclude={"alerts"}),
        version=__version__,
    )
    return run_id
