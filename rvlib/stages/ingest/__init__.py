"""Ingest: plan which files to read, take them, and commit their deliveries."""

import json
from functools import partial

from rvlib.catalog import CATALOG_TABLES
from rvlib.catalog.calendars import follow_calendars
from rvlib.catalog.files import delete_attempts, load_records, save_records
from rvlib.catalog.listings import remembered_listings
from rvlib.catalog.symbols import Symbols
from rvlib.errors import RawFileError
from rvlib.intake.selection import Selection
from rvlib.messages import count
from rvlib.runtime.run import Run
from rvlib.runtime.stage import INGEST, Stage
from rvlib.runtime.work import Work
from rvlib.stages.ingest.planning import plan
from rvlib.store import queue
from rvlib.store.sqlfiles import sql
from rvlib.store.upkeep import RAW_TABLES, tidy_store


def ingest(run: Run, work: Work) -> str | None:
    db, symbols = run.db, Symbols(run.db, run.settings.session)
    symbols.follow(run.settings.source)
    with remembered_listings(db):
        files = plan(run, load_records(db), symbols)
        with db.transaction():
            symbols.save(db)
            save_records(db, files.touched)
            delete_attempts(db, files.obsolete_attempts)
        words = [f"{count(files.n_unchanged, 'file')} unchanged"] if files.n_unchanged else []
        if files.jobs:
            from rvlib.stages.ingest.committing import commit_jobs

            n_files, n_rows = commit_jobs(run, files.jobs, symbols)
            words.insert(0, f"{count(n_rows, 'row')} from {count(n_files, 'file')}")
    follow_calendars(db, run.settings.session)
    if db.value("SELECT count(*) FROM work.misdated_blocks"):
        from rvlib.catalog.redating import redate
        from rvlib.intake.readings import correction_notices

        for readings in redate(db, partial(symbols.market, None, {}), run.workspace.scratch, run.fail):
            run.notices_of_a_kind(correction_notices(readings))
    try:
        tidy_store(db, run.workers.call)
    except RawFileError as error:
        run.fail(str(error))
    if run.request.scope:
        _queue_backfill(run, run.request.scope)
    return ", ".join(words) or None


STAGE = Stage(
    name=INGEST,
    function=ingest,
    upstream=("prepare",),
    records=(*CATALOG_TABLES, *RAW_TABLES),
    even_if_idle=True,
)


def _queue_backfill(run: Run, scope: Selection) -> None:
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
