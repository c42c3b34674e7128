"""Ingest: bring the raw rows and queues in line with the files, the settings and the request."""

from concurrent.futures import Executor, ThreadPoolExecutor

from rvlib.messages import count
from rvlib.runtime.run import Run, thread_count
from rvlib.runtime.stage import Stage
from rvlib.runtime.work import Work
from rvlib.stages.ingest.backfill import queue_backfill
from rvlib.stages.ingest.calendars import follow_calendars
from rvlib.stages.ingest.listings import remembered_listings
from rvlib.stages.ingest.planning import plan
from rvlib.stages.ingest.records import delete_attempts, load_records, save_records
from rvlib.stages.ingest.storage import prepare_store, tidy_store
from rvlib.stages.ingest.symbols import Symbols


def ingest(run: Run, work: Work) -> str | None:
    db = run.db
    prepare_store(run)
    if run.request.decision:
        from rvlib.stages.ingest.decisions import apply_decision

        apply_decision(run, run.request.decision)
    symbols = Symbols(db)
    symbols.follow(run.settings.source)
    pool = ThreadPoolExecutor(thread_count(run.settings))
    try:
        with remembered_listings(db):
            words = _take_files(run, symbols, pool)
    finally:
        pool.shutdown(cancel_futures=True)
    follow_calendars(run)
    if db.value("SELECT count(*) FROM work.misdated_blocks"):
        from rvlib.stages.ingest.redating import redate

        redate(run, symbols)
    tidy_store(run)
    if run.request.scope:
        queue_backfill(run, run.request.scope)
    return ", ".join(words) or None


STAGE = Stage(
    name="ingest",
    function=ingest,
    records=(
        *("work.quotes", "work.trades", "work.bars", "work.blocks", "work.venues"),
        *("work.raw_folders", "work.raw_files", "work.raw_places"),
        *("source_files", "work.file_states", "rejected_lines", "symbols", "work.symbol_states"),
        *("decisions", "work.accepted_days", "work.expected", "work.renamings", "work.retirements"),
        "work.sessions",
    ),
    even_if_idle=True,
)


def _take_files(run: Run, symbols: Symbols, pool: Executor) -> list[str]:
    db = run.db
    files = plan(run, load_records(db), symbols, pool)
    with db.transaction():
        symbols.save(db)
        save_records(db, files.touched)
        delete_attempts(db, files.outdated_attempts)
    words = [f"{count(files.n_unchanged, 'file')} unchanged"] if files.n_unchanged else []
    if files.jobs:
        from rvlib.stages.ingest.loading import load_files

        n_files, n_rows = load_files(run, files.jobs, symbols)
        words.insert(0, f"{count(n_rows, 'row')} from {count(n_files, 'file')}")
    return words
