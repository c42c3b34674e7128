"""Queueing the stored days that a backfill selects."""

import json

from rvlib.runtime.request import Selection
from rvlib.runtime.run import Run
from rvlib.store import queue
from rvlib.store.sqlfiles import sql


def queue_backfill(run: Run, scope: Selection) -> None:
    """Queue the selected days, unless this same backfill stopped midway: then its queues are still there."""
    db, wanted = run.db, json.dumps(scope.as_json)
    days = db.table(sql("catalog/selected_days"), **scope.as_json)
    found = set(days["symbol"].unique().to_pylist())
    absent = [symbol for symbol in scope.symbols if symbol not in found]
    if absent or not found:
        run.notice(
            f"There is no data for {', '.join(absent) or 'any symbol'} from {scope.start} to {scope.end}."
        )
    if db.state("backfill") == wanted:
        run.notice("Carrying on with the backfill that stopped.")
        return
    with db.transaction():
        queue.add(db, ["clean"], days)
        db.set_state("backfill", wanted if found else "")
