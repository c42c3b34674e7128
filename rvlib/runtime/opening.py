"""The start and the end of a run: it takes the writer's lock and the warehouse, and records how it ended."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict
from datetime import UTC, datetime

import duckdb

from rvlib._version import __version__
from rvlib.errors import SettingsError
from rvlib.market.names import check_calendar
from rvlib.runtime.faults import plain_errors
from rvlib.runtime.graph import Graph
from rvlib.runtime.progress import say
from rvlib.runtime.request import Request
from rvlib.runtime.revisions import queue_outdated
from rvlib.runtime.run import Run, thread_count
from rvlib.settings import Settings
from rvlib.settings_file import load_settings
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace, write_atomically


@contextmanager
def open_run(graph: Graph, workspace: Workspace, request: Request, engine: str) -> Iterator[Run]:
    with plain_errors(workspace):
        settings = checked_settings(workspace, request)
        with (
            workspace.writer_lock(request.command, settings.resources.lock_wait_seconds, say),
            workspace.empty_scratch(),
            closing(_open_warehouse(workspace, settings)) as db,
        ):
            run = Run(graph, workspace, settings, request, db, _begin(db, request, settings, engine))
            note_outcome(workspace, request.command, "running", [])
            status = "interrupted"
            try:
                with plain_errors(workspace):
                    queue_outdated(run)
                    yield run
                    status = run.record_outcome()
            except Exception as error:
                status = "failed"
                run.fail(str(error))
                raise
            finally:
                with suppress(duckdb.Error):
                    run.record_outcome(status)
                note_outcome(workspace, request.command, status, run.failures)


def checked_settings(workspace: Workspace, request: Request, *, needs_sources: bool = False) -> Settings:
    """The settings. A nightly run that they stop counts as failed, so that monitoring learns of it."""
    try:
        settings = load_settings(workspace.settings)
        if (needs_sources or request.is_nightly) and not settings.source:
            raise SettingsError(
                f"{workspace.settings} names no [[source]], so there is nothing to read. "
                "Run `rvpipe init` and add one."
            )
        calendars = {request.flags.get("calendar"), *(source.calendar for source in settings.source)}
        for calendar in calendars - {None}:
            check_calendar(str(calendar))
    except SettingsError as error:
        if request.is_nightly:
            note_outcome(workspace, request.command, "failed", [str(error)])
        raise
    return settings


def note_outcome(workspace: Workspace, command: str, status: str, failures: list[str]) -> None:
    """Leave the outcome where `rvpipe status` can read it while the warehouse is locked or broken."""
    outcome = {
        "command": command,
        "status": status,
        "at": datetime.now(UTC).isoformat(),
        "failures": failures,
    }
    with suppress(OSError):
        write_atomically(workspace.last_run, json.dumps(outcome))


def _open_warehouse(workspace: Workspace, settings: Settings) -> Warehouse:
    threads, resources = thread_count(settings), settings.resources
    return Warehouse.to_write(
        workspace.warehouse,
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
