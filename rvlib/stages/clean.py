"""Clean: turn each day's raw rows into one path of clean prices."""

from datetime import date
from functools import partial

from rvlib.messages import count
from rvlib.runtime.run import Run
from rvlib.runtime.stage import Scope, Stage
from rvlib.runtime.work import Work
from rvlib.store.sqlfiles import sql


def clean(run: Run, work: Work) -> None:
    db, due_days = run.db, sql("stages/clean/due_days")
    if db.value(f"SELECT count(*) FROM ({due_days})", as_of_ns=run.request.as_of_ns):
        from rvlib.catalog.sessions import refresh_sessions
        from rvlib.series.prices import clean_and_set_aside, load_to_clean, note_price_file, plan_raw

        refresh_sessions(db, run.settings.session)
        days = db.table(due_days, as_of_ns=run.request.as_of_ns)
        work.share_out(
            plan_raw(run, db, days),
            partial(load_to_clean, run),
            clean_and_set_aside,
            partial(note_price_file, run),
        )
        closed = db.rows(sql("stages/clean/closed_symbols"), days=days)
        run.notices_of_a_kind([_closed(*row) for row in closed])
    n_held, first = db.rows("SELECT count(*), min(trade_date) FROM work.queued WHERE stage = 'clean'")[0]
    if n_held:
        run.notice(
            f"Held until the market has closed: {count(n_held, 'day')}, from {first}. A later run does them."
        )


STAGE = Stage(
    name="clean",
    function=clean,
    upstream=("ingest",),
    tables=("work.clean_days", "closed_days", "day_sources"),
    records=("work.sessions",),
    settings=("clean",),
    scope=Scope.DAY,
    revision=2,
)


def _closed(symbol: str, calendar: str, n_days: int, n_rows: int, first: date) -> str:
    return (
        f"{symbol}: {count(n_rows, 'row')} on {count(n_days, 'day')} when {calendar} is closed (first {first}) "
        "are not used; see the table closed_days. If the market was open, check --calendar and --timezone, or "
        "add the day with a [[session]] in the settings."
    )
