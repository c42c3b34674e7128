"""Notices that a whole source, and not just one day, is probably being read wrongly."""

from datetime import date

import pyarrow as pa

from rvlib.messages import count
from rvlib.runtime.run import Run
from rvlib.store.sqlfiles import sql

WRONG_CLOCK = "The time zone or the calendar is probably wrong: see --timezone and --calendar."
LEAST_SHIFTED_SHARE = 0.2
"""The share of days that must fit shifted hours. A few thin days do so by chance."""
_DOUBTS_BY_SYMBOL = (
    "SELECT symbol, min(reading_doubt) AS doubt FROM doubts GROUP BY ALL HAVING doubt NOTNULL ORDER BY ALL"
)


def report_doubts(run: Run, days: pa.Table) -> None:
    """Look at the days that have just been cleaned."""
    db = run.db
    doubts = db.table(sql("stages/clean/reading_doubts"), days=days)
    doubted = db.rows(_DOUBTS_BY_SYMBOL, doubts=doubts)
    run.notices_of_a_kind([f"{symbol}: {doubt}." for symbol, doubt in doubted])
    others = db.table(
        "FROM days WHERE symbol NOT IN (SELECT symbol FROM doubts WHERE reading_doubt NOTNULL)",
        days=days,
        doubts=doubts,
    )
    for query, describe, some in (
        ("shifted", _shifted, others),
        ("misstamped", _misstamped, others),
        ("closed", _closed, days),
    ):
        rows = db.rows(sql(f"stages/clean/{query}_symbols"), days=some, least_share=LEAST_SHIFTED_SHARE)
        run.notices_of_a_kind([describe(*row) for row in rows])


def _shifted(symbol: str, calendar: str, outside: float, shift: int | None) -> str:
    seen = f"the rows sit {shift:+d} h off" if shift else f"{outside:.0%} of the rows fall outside"
    return f"{symbol}: {seen} the trading hours of {calendar}. {WRONG_CLOCK}"


def _misstamped(symbol: str) -> str:
    doubt = "each timestamp seems to mark the other end of its bar, so one bar a day is lost"
    return f"{symbol}: {doubt}. See --bar-stamp."


def _closed(symbol: str, calendar: str, n_days: int, n_rows: int, first: date) -> str:
    return (
        f"{symbol}: {count(n_rows, 'row')} on {count(n_days, 'day')} when {calendar} is closed (first {first}) "
        "are not used; see the table closed_days. If the market was open, check --calendar and --timezone, or "
        "add the day with a [[session]] in the settings."
    )
