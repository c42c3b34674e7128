"""Notices that a whole source, and not just one day, is probably being read wrongly."""

import pyarrow as pa

from rvlib.runtime.progress import count
from rvlib.runtime.run import Run
from rvlib.store.sqlfiles import sql

WRONG_CLOCK = "The time zone or the calendar is probably wrong: see --timezone and --calendar."
LEAST_SHIFTED_SHARE = 0.2
"""The share of days that must fit shifted hours. A few thin days do so by chance."""
_MOST_SYMBOLS = 5


def report_doubts(run: Run, days: pa.Table) -> None:
    """Look at the days that have just been cleaned."""

    def found(query: str) -> list[tuple]:
        text = sql(f"stages/clean/{query}")
        return run.db.rows(text, days=days, least_share=LEAST_SHIFTED_SHARE)[:_MOST_SYMBOLS]

    for symbol, calendar, outside, shift, is_covered in found("shifted_symbols"):
        seen = f"the rows sit {shift:+d} h off" if shift else f"{outside:.0%} of the rows fall outside"
        unless = " If the file includes extended hours, all is well." if is_covered and not shift else ""
        run.notice(f"{symbol}: {seen} the trading hours of {calendar}. {WRONG_CLOCK}{unless}")
    for (symbol,) in found("misstamped_symbols"):
        run.notice(
            f"{symbol}: each timestamp seems to mark the other end of its bar, so one bar a day is lost. "
            "See --bar-stamp."
        )
    for symbol, calendar, n_days, n_rows, first in found("closed_symbols"):
        run.notice(
            f"{symbol}: {count(n_rows, 'row')} on {count(n_days, 'day')} when {calendar} is closed (first {first}) "
            "are not used; see the table closed_days. If the market was open, check --calendar and --timezone."
        )
