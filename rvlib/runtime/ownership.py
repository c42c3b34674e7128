"""Making sure that the published results came from this warehouse, before a run may replace them."""

from datetime import datetime

import duckdb

from rvlib.errors import RvpipeError
from rvlib.store.results import DamagedResultsError, open_results
from rvlib.store.warehouse import Warehouse
from rvlib.store.workspace import Workspace

LAST_RUN = "SELECT run_id, started_utc FROM runs ORDER BY run_id DESC LIMIT 1"
_CURE = (
    "They may be the last copy of that history, so nothing was changed. `rvpipe restore DIR` goes on from a "
    "backup, and `rvpipe restore` without one; both keep the results. See docs/runbook.md."
)


def refuse_without_warehouse(workspace: Workspace) -> None:
    if workspace.results.exists() and not workspace.warehouse.exists():
        raise RvpipeError(
            f"{workspace.warehouse} is gone, but the results that it published are still there. {_CURE}"
        )


def refuse_foreign_results(workspace: Workspace, db: Warehouse) -> None:
    """The warehouse may be an older copy, or that of another workspace."""
    published = db.state("published")
    if not workspace.results.exists() or (published or "").endswith(results_stamp(workspace)):
        return
    last = publishing_run(workspace)
    if not (knows_run(db, last) if last else published):
        raise RvpipeError(
            f"{workspace.results} was published by a run that {workspace.warehouse} does not know. {_CURE}"
        )


def results_stamp(workspace: Workspace) -> str:
    status = workspace.results.stat()
    return f":{status.st_size}:{status.st_mtime_ns}"


def publishing_run(workspace: Workspace) -> tuple[int, datetime] | None:
    """The run that published the results. None if there are none, or they are damaged."""
    if not workspace.results.exists():
        return None
    try:
        with open_results(workspace) as results:
            return results.execute(LAST_RUN).fetchone()
    except (DamagedResultsError, duckdb.Error):
        return None


def knows_run(db: Warehouse, run: tuple[int, datetime]) -> bool:
    return bool(db.value("SELECT started_utc FROM runs WHERE run_id = $run_id", run_id=run[0]) == run[1])
