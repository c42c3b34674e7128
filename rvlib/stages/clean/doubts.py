"""Notices that a whole source, and not just one day, is probably being read wrongly."""

from datetime import date

import pyarrow as pa

from rvlib.runtime.progress import count
from rvlib.runtime.run import Run
from rvlib.store.sqlfiles import sql

WRONG_CLOCK = "The time zone or the calendar is probably wrong: see --timezone and --calendar."
LEAST_SHIFTED_SHARE = 0.2
"""The share of days that must fit shifted hours. A few thin days do so by chance."""


def report_doubts(run: Run, days: pa.Table) -> None:
    """Look at the days that have just been cleaned."""
    for query, describe in (("shifted", _shifted), ("misstamped", _misstamped), ("closed", _closed)):
        rows = run.db.rows(sql(f"stages/clean/{query}_symbols"), days=days, least_share=LEAST_SHIFTED_SHARE)
        run.notices_of_a_kind([describe(*row) for row in rows])


def _shifted(symbol: str, calendar: str, outside: float, shift: int | None, is_covered: bool) -> str:
    seen = f"the rows sit {shift:+d} h off" if shift else f"{outside:.0%} of the rows fall outside"
    unless = " If the file includes extended hours, all is well." if is_covered and not shift else ""
    return f"{symbol}: {seen} the trading hours of {calendar}. {WRONG_CLOCK}{unless}"


def _misstamped(symbol: str) -> str:
    doubt = "each timestamp seems to mark the other end of its bar, so one bar a day is lost"
    return f"{symbol}: {doubt}. See --bar-stamp."


def _closed(symbol: str, calendar: str, n_days: int, n_rows: int, first: date) -> str:
    return (
        f"{symbol}: {count(n_rows, 'row')} on {count(n_days, 'day')} when {calendar} is closed (first {first}) "
        "are not used; see the table closed_days. If the market was open, check --calendar and --timezone."
    )
